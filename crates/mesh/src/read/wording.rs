//! Lists in messages.

/// A longer list would bury the rest of its message.
const MOST_NAMED: usize = 40;

/// `a, b, c`, or `a, b and 7 more`.
pub(super) fn list(items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    let named = items[..items.len().min(MOST_NAMED)].join(", ");
    match items.len().saturating_sub(MOST_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// A [`list`] of names, each in backquotes.
pub(super) fn quoted_list(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    list(names.into_iter().map(|name| format!("`{name}`")))
}
