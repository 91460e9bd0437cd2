//! A mesh as a case file describes it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ddmorph_diagnostics::{Error, Result, require_positive};
use serde::{Deserialize, Serialize};

use crate::generate::{Bar, Beam, Block, HoledPlate, VNotch};
use crate::{CellKind, Census, Idealisation, Mesh, MeshFile, SIZE_LIMIT};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shape {
    Bar(Bar),
    Rectangle(Block),
    Box(Block),
    VNotch(VNotch),
    PlateWithHole(HoledPlate),
    Beam(Beam),
}

impl Shape {
    /// About how large the mesh will be, and the key that does most to make it so. None for counts
    /// that building will refuse, and for a beam, whose counts follow from its grading.
    pub fn census(&self) -> Option<(Census, &'static str)> {
        let (census, key) = match self {
            Self::Bar(bar) => (bar.census(), "elements"),
            Self::Rectangle(block) => (block.census(CellKind::Quadrilateral)?, "divisions"),
            Self::Box(block) => (block.census(CellKind::Hexahedron)?, "divisions"),
            Self::VNotch(strip) => (strip.census(), "columns"),
            Self::PlateWithHole(plate) => (plate.census(), "columns"),
            Self::Beam(_) => return None,
        };
        (1.0..=SIZE_LIMIT as f64)
            .contains(&census.cells)
            .then_some((census, key))
    }

    fn build(&self) -> Result<Mesh> {
        let mut mesh = match self {
            Self::Bar(bar) => bar.build(),
            Self::Rectangle(block) => block.build(CellKind::Quadrilateral),
            Self::Box(block) => block.build(CellKind::Hexahedron),
            Self::VNotch(strip) => strip.build(),
            Self::PlateWithHole(plate) => plate.build(),
            Self::Beam(beam) => beam.build(),
        }?;
        if !mesh.cells.iter_mut().all(|cell| cell.orient(&mesh.nodes)) {
            return Err(Error::setting(
                "shape",
                "these dimensions give flat or tangled elements; choose less extreme ones",
            ));
        }
        Ok(mesh)
    }
}

/// A box, by its [least, greatest] coordinates. An axis that is left out is unbounded.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    x: Option<[f64; 2]>,
    y: Option<[f64; 2]>,
    z: Option<[f64; 2]>,
}

impl Bounds {
    fn select(
        &self,
        positions: impl Iterator<Item = [f64; 3]>,
        tolerance: f64,
    ) -> Result<Vec<usize>> {
        let holds = |position: &[f64; 3]| {
            let within = |(range, x): (&Option<[f64; 2]>, &f64)| {
                range.is_none_or(|[low, high]| (low - tolerance..=high + tolerance).contains(x))
            };
            [self.x, self.y, self.z].iter().zip(position).all(within)
        };
        let members: Vec<_> = positions
            .enumerate()
            .filter(|(_, position)| holds(position))
            .map(|(number, _)| number)
            .collect();
        if members.is_empty() {
            Err(Error::new("this box holds nothing of the mesh; widen it"))
        } else {
            Ok(members)
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct MeshSpec {
    pub shape: Option<Shape>,
    pub file: Option<PathBuf>,
    /// A bar's cross-section, in place of a file's.
    pub area: Option<f64>,
    /// A 2D mesh's thickness, in place of a file's.
    pub thickness: Option<f64>,
    /// What a 2D mesh stands for, in place of what a file's element types say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub idealisation: Option<Idealisation>,
    /// More sets: the nodes in each box.
    pub sets: BTreeMap<String, Bounds>,
    /// More regions: the cells whose centres are in each box.
    pub regions: BTreeMap<String, Bounds>,
}

impl MeshSpec {
    pub fn build(&self) -> Result<Mesh> {
        Ok(self.build_with_warnings()?.0)
    }

    /// Each warning names something in the file that bears on the answer and is not used as is.
    pub fn build_with_warnings(&self) -> Result<(Mesh, Vec<String>)> {
        let (mut mesh, implied, mut warnings) = match (&self.shape, &self.file) {
            (Some(shape), None) => (shape.build()?, None, Vec::new()),
            (None, Some(path)) => {
                let file = MeshFile::read(path).map_err(|error| error.under("file"))?;
                (file.mesh, file.idealisation, file.warnings)
            }
            _ => {
                return Err(Error::setting(
                    "file",
                    "a mesh needs either a `shape` or a `file`, and not both",
                ));
            }
        };
        self.apply_idealisation(&mut mesh, implied, &mut warnings)?;
        self.apply_section(&mut mesh, &mut warnings)?;
        self.name_boxes(&mut mesh)?;
        Ok((mesh, warnings))
    }

    /// `implied` is what the file's element types say.
    fn apply_idealisation(
        &self,
        mesh: &mut Mesh,
        implied: Option<Idealisation>,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let Some(idealisation) = self.idealisation.or(implied) else {
            return Ok(());
        };
        let file = self.file.clone().unwrap_or_default();
        let mut warn = |text: String| warnings.push(format!("{}: {text}", file.display()));
        if let Some(implied) = implied.filter(|&implied| implied != idealisation) {
            warn(format!(
                "the element types are {implied}, but run as {idealisation}, since the case says so"
            ));
        }
        if idealisation == Idealisation::Axisymmetric {
            if self.thickness.is_some() {
                return Err(Error::setting(
                    "thickness",
                    "an axisymmetric mesh stands for the full circle, and has no `thickness`; remove it",
                ));
            }
            if let Some(cell) = mesh.cells.iter().find(|cell| cell.section != 1.0) {
                warn(format!(
                    "a section's thickness of {} is not used, since the mesh is axisymmetric",
                    cell.section
                ));
            }
        }
        mesh.idealise(idealisation)
            .map_err(|error| match self.idealisation {
                Some(_) => error.under("idealisation"),
                None => Error::in_file(&file, error).under("file"),
            })
    }

    fn apply_section(&self, mesh: &mut Mesh, warnings: &mut Vec<String>) -> Result<()> {
        for (key, section, dimension) in [("area", self.area, 1), ("thickness", self.thickness, 2)]
        {
            let Some(section) = section else { continue };
            require_positive(key, section)?;
            if mesh.dimension != dimension {
                return Err(Error::setting(
                    key,
                    format!(
                        "`{key}` is for {dimension}D meshes, and this one is {}D; remove it",
                        mesh.dimension
                    ),
                ));
            }
            let Some(path) = &self.file else {
                // A shape's sections are ratios, such as that of a bar's notch.
                mesh.cells
                    .iter_mut()
                    .for_each(|cell| cell.section *= section);
                continue;
            };
            let mut of_file = mesh.cells.iter().map(|cell| cell.section);
            if let Some(other) = of_file.find(|&other| other != 1.0 && other != section) {
                warnings.push(format!(
                    "{}: a section's {key} of {other} is not used, since the case gives {section}",
                    path.display()
                ));
            }
            mesh.cells
                .iter_mut()
                .for_each(|cell| cell.section = section);
        }
        Ok(())
    }

    fn name_boxes(&self, mesh: &mut Mesh) -> Result<()> {
        let tolerance = match self.file {
            Some(_) => mesh.file_tolerance(),
            None => mesh.tolerance(),
        };
        for (name, bounds) in &self.sets {
            let nodes = bounds.select(mesh.nodes.iter().copied(), tolerance);
            let nodes = nodes.map_err(|error| error.under(name).under("sets"))?;
            mesh.sets.insert(name.clone(), nodes);
            mesh.define_surface(name, &[]);
        }
        for (name, bounds) in &self.regions {
            let cells = bounds.select(mesh.cells.iter().map(|cell| mesh.centre(cell)), tolerance);
            let cells = cells.map_err(|error| error.under(name).under("regions"))?;
            mesh.regions.insert(name.clone(), cells);
        }
        Ok(())
    }
}
