use std::fmt::Display;
use std::path::Path;

use crate::wording::with_exponents;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, worded for the user.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    key: Vec<String>,
}

impl Error {
    pub fn new(message: impl Display) -> Self {
        Self {
            message: with_exponents(&message.to_string()),
            key: Vec::new(),
        }
    }

    pub fn in_file(path: &Path, message: impl Display) -> Self {
        Self::new(format!("{}: {message}", path.display()))
    }

    /// `line` counts from 1.
    pub fn at_line(path: &Path, line: usize, message: impl Display) -> Self {
        Self::new(format!("{}:{line}: {message}", path.display()))
    }

    /// A wrong setting. The case file's reader turns the key into a line.
    pub fn setting(key: &str, message: impl Display) -> Self {
        Self::new(message).under(key)
    }

    /// Nests the key in a table, or in an array's entry.
    pub fn under(mut self, parent: impl Display) -> Self {
        self.key.insert(0, parent.to_string());
        self
    }

    /// The path to the setting at fault, outermost first; empty when no setting is.
    pub fn key(&self) -> &[String] {
        &self.key
    }
}

/// Names the file in another library's error.
pub trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::in_file(path, cause))
    }
}

/// Refuses a setting that is zero, negative or not finite.
pub fn require_positive(key: &str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(Error::setting(
        key,
        format!("`{key}` is {value}; give a positive number"),
    ))
}
