/// Makes text safe in HTML and XML, between tags or in a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let printable: String = text
        .chars()
        .filter(|c| !c.is_control() || c.is_ascii_whitespace())
        .collect();
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A number to about three significant digits.
pub(crate) fn short(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e5).contains(&value.abs()) {
        return format!("{:e}", format!("{value:.2e}").parse().unwrap_or(value));
    }
    format!("{value:.3e}").parse().unwrap_or(value).to_string()
}
