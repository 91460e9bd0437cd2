fn main() -> std::process::ExitCode {
    ddmorph::run::<ddmorph::Umat>()
}
