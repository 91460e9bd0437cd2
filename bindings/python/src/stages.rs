//! Learning and solving. They run in a process of their own, which Ctrl-C can end at any moment, and
//! write what they tell as a line of JSON each.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use ddmorph_host::Body;
use ddmorph_phase::{Idealisation, Space};
use ddmorph_pipeline::{
    Case, Changes, Error, Learned, Material, Message, MessageKind, Observer, Options, Progress,
    Result, learn_without_part, run, space_of_part,
};
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;
use toml::{Table, Value};

use crate::material::body_named;
use crate::raised;

/// The keys of `[mesh]` that mean the same beside any other mesh.
const OF_ANY_MESH: [&str; 7] = [
    "area",
    "thickness",
    "idealisation",
    "integration",
    "order",
    "sets",
    "regions",
];

#[derive(Deserialize)]
#[serde(untagged)]
enum Source {
    File(PathBuf),
    Keys(Table),
}

#[derive(Deserialize)]
struct Request {
    case: Source,
    out: PathBuf,
    cache: Option<PathBuf>,
    #[serde(default)]
    changes: Table,
    #[serde(default)]
    data: Vec<PathBuf>,
    #[serde(default)]
    measured: Vec<PathBuf>,
    mesh: Option<String>,
    /// A copy, which may be replaced by the same material in the case's space.
    material: Option<PathBuf>,
    /// Where to save the material, if it is only to be learned.
    learn_into: Option<PathBuf>,
    idealisation: Option<String>,
}

/// Does what the JSON of the `request` asks.
#[pyfunction]
pub(crate) fn work(py: Python, request: &str) -> PyResult<()> {
    let request: Request = serde_json::from_str(request).map_err(raised)?;
    let space = request
        .idealisation
        .as_deref()
        .map(space_named)
        .transpose()?;
    py.detach(|| request.serve(space)).map_err(raised)
}

fn space_named(name: &str) -> PyResult<Space> {
    Ok(match name {
        "axisymmetric" => Body::Slice.space(),
        "plane-strain" => Body::Slice.space().idealised(Idealisation::PlaneStrain),
        _ => body_named(name)?.space(),
    })
}

impl Request {
    fn serve(&self, space: Option<Space>) -> Result<()> {
        let (case, mut options) = (self.open()?, Options::new(&self.out));
        options.cache = self.cache.clone().unwrap_or(options.cache);
        if let Some(file) = &self.learn_into {
            return learn_without_part(&case, space, &options, &Lines)?.save(file);
        }
        if let Some(file) = &self.material {
            adapt(file, space_of_part(&case)?)?;
        }
        run(&case, &options, &Lines).map(drop)
    }

    fn open(&self) -> Result<Case> {
        let mut changes = Changes::default();
        if let Some(file) = &self.mesh {
            let mut mesh = self.mesh_keys();
            mesh.retain(|key, _| OF_ANY_MESH.contains(&key));
            mesh.insert("file".into(), file.as_str().into());
            changes = changes.with("mesh", Value::Table(mesh));
        }
        for (key, value) in &self.changes {
            changes = changes.with(key, value);
        }
        changes.data = self.data.iter().chain(&self.material).cloned().collect();
        changes.measured.clone_from(&self.measured);
        match &self.case {
            Source::File(path) => Case::open_with(path, &changes),
            Source::Keys(keys) => Case::from_text(&keys.to_string(), Path::new("case"), &changes),
        }
    }

    /// Empty for a file that cannot be read, whose error the case gives.
    fn mesh_keys(&self) -> Table {
        let keys = match &self.case {
            Source::File(path) => fs::read_to_string(path)
                .ok()
                .and_then(|text| text.parse().ok()),
            Source::Keys(keys) => Some(keys.clone()),
        };
        keys.and_then(|keys: Table| keys.get("mesh")?.as_table().cloned())
            .unwrap_or_default()
    }
}

fn adapt(file: &Path, space: Space) -> Result<()> {
    let learned = Learned::load(file)?;
    let adapted = learned.in_space(space).ok_or_else(|| {
        Error::new(format!(
            "the material was learned in {}, in a form that cannot serve a case in {space}; give its data to the run, with `multiaxial` declared if they are curves",
            learned.space()
        ))
    })?;
    adapted.save(file)
}

struct Lines;

impl Observer for Lines {
    fn message(&self, message: &Message) {
        send(&match message.kind {
            MessageKind::Warning => json!({ "warning": message.text }),
            _ => json!({ "note": message.to_string() }),
        });
    }

    fn progress(&self, own: &Progress) {
        send(
            &json!({ "stage": own.stage, "done": own.done, "total": own.total, "detail": own.detail }),
        );
    }
}

fn send(line: &serde_json::Value) {
    let _ = writeln!(std::io::stdout().lock(), "{line}");
}
