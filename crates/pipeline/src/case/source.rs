//! A TOML file's text, so that an error can point at its line.

use std::ops::Range;
use std::path::{Path, PathBuf};

use ddmorph_diagnostics::{Error, Result};
use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource, Report,
};
use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::keys::is_under;

/// Outside files take the place of the case's data, and of how those were thinned and disturbed.
const REPLACED_BY_OUTSIDE_FILES: [&str; 4] = ["files", "cases", "sample", "noise"];

/// A change to one key, and where the user asked for it.
#[derive(Clone)]
pub(crate) struct Override {
    origin: String,
    /// The dotted key, as the user counts.
    pub(crate) name: String,
    key: Vec<String>,
    value: Value,
}

impl Override {
    /// `key` is dotted; a number in it counts an array's entries from 1.
    pub(crate) fn new(origin: &str, key: &str, value: Value) -> Self {
        let from_zero = |part: &str| {
            part.trim()
                .parse::<usize>()
                .map_or(part.trim().to_owned(), |number| {
                    number.wrapping_sub(1).to_string()
                })
        };
        Self {
            origin: origin.into(),
            name: Vec::from_iter(key.split('.').map(str::trim)).join("."),
            key: key.split('.').map(from_zero).collect(),
            value,
        }
    }

    /// From `key=value`, where a value that is not TOML is text.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (key, value) = text.split_once('=').ok_or_else(|| {
            Error::new(format!("--set {text}: give KEY=VALUE, as in data.seed=2"))
        })?;
        Ok(Self::new(
            &format!("--set {}", text.trim()),
            key,
            value.trim().parse().unwrap_or_else(|_| value.trim().into()),
        ))
    }

    /// Whether the two give one key different values.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        let number = |value: &Value| {
            value
                .as_float()
                .or(value.as_integer().map(|whole| whole as f64))
        };
        let is_same_number =
            number(&self.value).is_some() && number(&self.value) == number(&other.value);
        self.key == other.key && self.value != other.value && !is_same_number
    }

    /// An error that blames this override.
    pub(crate) fn refuse(&self, reason: impl std::fmt::Display) -> Error {
        Error::new(format!("{}: {reason}", self.origin))
    }

    fn apply(&self, mut place: &mut Value) -> Result<()> {
        for part in &self.key {
            let entry = match place {
                Value::Table(table) => Some(table.entry(part).or_insert(Table::new().into())),
                Value::Array(entries) => part
                    .parse()
                    .ok()
                    .and_then(|number: usize| entries.get_mut(number)),
                _ => None,
            };
            place = entry
                .ok_or_else(|| self.refuse("the case has no such table or entry; check the key"))?;
        }
        *place = self.value.clone();
        Ok(())
    }
}

pub(crate) struct Source {
    pub(crate) path: PathBuf,
    text: String,
    pub(super) overrides: Vec<Override>,
    /// From `--data`, relative to the working folder.
    pub(super) outside_files: Vec<PathBuf>,
}

impl Source {
    pub(crate) fn open(path: &Path, overrides: Vec<Override>) -> Result<Self> {
        Ok(Self::new(path, ddmorph_text::read_text(path)?, overrides))
    }

    pub(crate) fn blank(overrides: Vec<Override>) -> Self {
        Self::new(Path::new("--set"), String::new(), overrides)
    }

    pub(super) fn new(path: &Path, text: String, overrides: Vec<Override>) -> Self {
        Self {
            path: path.to_owned(),
            text,
            overrides,
            outside_files: Vec::new(),
        }
    }

    /// The file's keys, with the outside files and the overrides.
    pub(crate) fn table(&self) -> Result<Value> {
        let table: Table = self.text.parse().map_err(|error: toml::de::Error| {
            self.point_at(error.span().unwrap_or_default(), error.message())
        })?;
        let mut table = Value::Table(table);
        let has_outside_files = !self.outside_files.is_empty();
        if has_outside_files && let Some(Value::Table(data)) = table.get_mut("data") {
            data.retain(|key, _| !REPLACED_BY_OUTSIDE_FILES.contains(&key));
        }
        for change in &self.overrides {
            change.apply(&mut table)?;
        }
        if has_outside_files {
            let data = table.get("data");
            if ["files", "cases"]
                .iter()
                .any(|key| data.and_then(|data| data.get(key)).is_some())
            {
                return Err(Error::new(
                    "--data and --set both name the data; give the files with one of them",
                ));
            }
            let names = self
                .outside_files
                .iter()
                .map(|file| file.display().to_string());
            Override::new("--data", "data.files", Vec::from_iter(names).into())
                .apply(&mut table)?;
        }
        Ok(table)
    }

    /// The overridden keys that lie within these tables.
    pub(crate) fn overridden_under(&self, tables: &[&str]) -> Vec<&str> {
        let names = self.overrides.iter().map(|change| change.name.as_str());
        names.filter(|name| is_under(name, tables)).collect()
    }

    /// The settings that ran: the text if nothing changed it, and else the keys as they became.
    pub(super) fn listing(&self) -> String {
        let mut origins =
            Vec::from_iter(self.overrides.iter().map(|change| change.origin.as_str()));
        if !self.outside_files.is_empty() {
            origins.push("--data");
        }
        match self
            .table()
            .ok()
            .and_then(|table| toml::to_string(&table).ok())
        {
            Some(keys) if !origins.is_empty() => format!("# With {}\n\n{keys}", origins.join(", ")),
            _ => self.text.clone(),
        }
    }

    /// A path that the file gives, which is relative to the file.
    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// Shows the line of the error's key, or of the nearest table around it.
    pub(crate) fn locate(&self, error: Error) -> Error {
        let key = error.key();
        let concerns = |change: &&Override| {
            let mut parts = key.iter();
            change.key.iter().all(|own| parts.any(|part| part == own))
                || (change.key.starts_with(key) && error.to_string().starts_with("unknown"))
        };
        if key.is_empty() {
            return error;
        }
        if let Some(change) = self.overrides.iter().rev().find(concerns) {
            return change.refuse(error);
        }
        let Ok(root) = DeTable::parse(&self.text) else {
            return error;
        };
        let (root, mut span) = (DeValue::Table(root.into_inner()), 0..0);
        let mut place = &root;
        // A part that the file lacks is passed over: defaults and `kind` add parts of their own.
        for part in key {
            let found = match place {
                DeValue::Table(table) => table
                    .iter()
                    .find(|(name, _)| name.get_ref() == part)
                    .map(|(name, value)| (name.span(), value)),
                _ => part
                    .parse()
                    .ok()
                    .and_then(|number: usize| place.get(number))
                    .map(|value| (value.span(), value)),
            };
            if let Some((at, value)) = found {
                span = at;
                place = Some(value.get_ref())
                    .filter(|value| value.is_table() || value.is_array())
                    .unwrap_or(place);
            }
        }
        self.point_at(span, &error.to_string())
    }

    fn point_at(&self, span: Range<usize>, message: &str) -> Error {
        let line = 1 + self
            .text
            .bytes()
            .take(span.start)
            .filter(|&byte| byte == b'\n')
            .count();
        let diagnostic = MietteDiagnostic::new("").with_label(LabeledSpan::underline(span));
        let report = Report::new(diagnostic).with_source_code(NamedSource::new(
            self.path.to_string_lossy(),
            self.text.clone(),
        ));
        let mut excerpt = String::new();
        let _ = GraphicalReportHandler::new_themed(GraphicalTheme::none())
            .render_report(&mut excerpt, report.as_ref());
        // The first two lines would repeat the message and the place.
        let excerpt: Vec<_> = excerpt.lines().skip(2).collect();
        Error::at_line(
            &self.path,
            line,
            format!("{message}\n{}", excerpt.join("\n")),
        )
    }
}

/// Deserialises a value. An error carries the key at which it arose.
pub(crate) fn typed<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let message = error
            .inner()
            .message()
            .replace("unknown field", "unknown key")
            .replace("missing field", "add the missing key")
            .replace("unknown variant", "unknown choice");
        let parts: Vec<_> = error
            .path()
            .iter()
            .map(|part| part.to_string().trim_matches(['[', ']']).to_owned())
            .collect();
        parts.iter().rev().fold(Error::new(message), Error::under)
    })
}
