use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::hash_file;

/// The newest layout of stage folders that this release reads, and the one that it writes.
pub const FORMAT_VERSION: u32 = 1;

pub(crate) const MANIFEST_FILE: &str = "manifest.json";

/// Hashes of all that a stage's result depends on, by name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Inputs(BTreeMap<String, String>);

impl Inputs {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds settings by value, so that comments and the order of keys do not count.
    pub fn with(mut self, name: &str, value: &impl Serialize) -> Self {
        self.0.insert(name.to_owned(), hash_value(value));
        self
    }

    /// Whether these have every one of the `other` inputs.
    pub fn includes(&self, other: &Self) -> bool {
        other
            .0
            .iter()
            .all(|(name, hash)| self.0.get(name) == Some(hash))
    }

    /// Whether these and the `other` inputs have the same value under a name.
    pub fn agree_on(&self, name: &str, other: &Self) -> bool {
        self.0.get(name) == other.0.get(name)
    }

    /// One hash for them all.
    pub fn key(&self) -> String {
        hash_value(self)
    }
}

fn hash_value(value: &impl Serialize) -> String {
    let canonical = serde_json::to_value(value).expect("settings have string keys");
    blake3::hash(canonical.to_string().as_bytes()).to_string()
}

/// `manifest.json`: what a stage's folder holds, and what it was made from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub stage: String,
    pub inputs: Inputs,
    /// The hash of each file, by its path in the folder.
    pub outputs: BTreeMap<String, String>,
    /// The stage's own description: continuum, component order, units and so on.
    pub details: serde_json::Value,
    /// A hash of the inputs, outputs and details: the folder's identity for later stages.
    pub content: String,
    pub seconds: f64,
    pub peak_memory_mb: Option<f64>,
}

impl Manifest {
    /// Reads a folder's manifest, without reading its other files.
    pub fn read(folder: &Path) -> Result<Self> {
        Self::read_if_sound(folder)?.ok_or_else(|| {
            Error::in_file(
                &folder.join(MANIFEST_FILE),
                "missing or altered; run the stage that writes this folder",
            )
        })
    }

    /// Reads a folder's manifest, and checks every file against its hash.
    pub fn read_verified(folder: &Path) -> Result<Self> {
        let manifest = Self::read(folder)?;
        match manifest.first_altered(folder) {
            None => Ok(manifest),
            Some(name) => Err(Error::in_file(
                &folder.join(name),
                format!(
                    "missing, cut or altered; run the {} stage again",
                    manifest.stage
                ),
            )),
        }
    }

    /// The manifest, if the folder is whole and was made from `inputs`.
    /// A folder of a newer format is an error, so that it is never overwritten.
    pub fn current(folder: &Path, inputs: &Inputs) -> Result<Option<Self>> {
        let manifest = Self::read_if_sound(folder)?;
        Ok(manifest.filter(|manifest| {
            manifest.inputs == *inputs && manifest.first_altered(folder).is_none()
        }))
    }

    pub fn details<T: DeserializeOwned>(&self, folder: &Path) -> Result<T> {
        T::deserialize(&self.details)
            .map_err(|cause| {
                format!(
                    "this is the {} stage's folder, and not the one expected: {cause}",
                    self.stage
                )
            })
            .in_file(&folder.join(MANIFEST_FILE))
    }

    pub(crate) fn content_hash(&self) -> String {
        hash_value(&(&self.inputs, &self.outputs, &self.details))
    }

    pub(crate) fn read_if_sound(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(MANIFEST_FILE);
        let text = fs::read(&path).unwrap_or_default();
        let value: serde_json::Value = serde_json::from_slice(&text).unwrap_or_default();
        if let Some(version) = value["format_version"]
            .as_u64()
            .filter(|&version| version > FORMAT_VERSION.into())
        {
            let message = format!(
                "format version {version} is newer than this release's {FORMAT_VERSION}; upgrade ddmorph"
            );
            return Err(Error::in_file(&path, message));
        }
        Ok(Self::deserialize(value)
            .ok()
            .filter(|manifest| manifest.content == manifest.content_hash()))
    }

    fn first_altered(&self, folder: &Path) -> Option<&str> {
        let altered = |(name, hash): &(&String, &String)| {
            hash_file(&folder.join(name)).ok().as_ref() != Some(hash)
        };
        Vec::from_iter(&self.outputs)
            .into_par_iter()
            .with_max_len(1)
            .find_first(altered)
            .map(|(name, _)| name.as_str())
    }
}
