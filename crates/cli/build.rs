//! Lists the files that `ddmorph-new` carries: every case in `pipelines/`, and what those name in `data/`.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=pipelines");
    let (mut cases, mut data) = (BTreeSet::new(), BTreeSet::new());
    for entry in fs::read_dir("pipelines")? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        if let Some(name) = file.strip_suffix(".toml") {
            let text = fs::read_to_string(Path::new("pipelines").join(&file))?;
            let named = text
                .split('"')
                .filter_map(|text| text.strip_prefix("../data/"));
            let is_there = |name: &&str| Path::new("data").join(name).is_file();
            data.extend(named.filter(is_there).map(str::to_owned));
            cases.insert(name.to_owned());
        }
    }
    let mut code = String::from("const CASES: &[(&str, &str)] = &[\n");
    for name in cases {
        code += &entry(&name, "include_str", &format!("/pipelines/{name}.toml"));
    }
    code += "];\nconst DATA: &[(&str, &[u8])] = &[\n";
    for name in data {
        code += &entry(&name, "include_bytes", &format!("/data/{name}"));
    }
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("shipped.rs"), code + "];\n")
}

fn entry(name: &str, include: &str, path: &str) -> String {
    format!("({name:?}, {include}!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
}
