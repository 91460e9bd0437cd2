//! Images of a computed field, with the faults of real ones.

use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_mesh::{Locator, Mesh};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::Image;

const MOST_POINTS: f64 = 1e7;
/// An outlier is off by about this share of the image's greatest value.
const OUTLIER_SIZE: f64 = 0.3;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct CameraSpec {
    /// Of the grid of points.
    pub spacing: f64,
    /// The standard deviation of a displacement. That of χ is this over the spacing.
    pub noise: f64,
    /// The shares of an image's points that are lost, and that are far off.
    pub gaps: f64,
    pub outliers: f64,
    pub seed: u64,
}

impl CameraSpec {
    pub fn validate(&self) -> Result<()> {
        require_positive("spacing", self.spacing)?;
        if self.noise != 0.0 {
            require_positive("noise", self.noise)?;
        }
        for (key, share) in [("gaps", self.gaps), ("outliers", self.outliers)] {
            if !(0.0..=1.0).contains(&share) {
                let message = format!("`{key}` is {share}; give a share from 0 to 1");
                return Err(Error::setting(key, message));
            }
        }
        Ok(())
    }
}

pub struct Camera<'a> {
    spec: &'a CameraSpec,
    mesh: &'a Mesh,
    positions: Vec<[f64; 3]>,
    /// Each point's nodes, with their shape functions there.
    shapes: Vec<Vec<(usize, f64)>>,
    random: ChaCha8Rng,
}

impl<'a> Camera<'a> {
    /// Its points lie on a square grid, centred on the mesh.
    pub fn new(mesh: &'a Mesh, spec: &'a CameraSpec) -> Result<Self> {
        spec.validate()?;
        let [low, high] = mesh.bounds();
        let counts = [0, 1, 2].map(|k| ((high[k] - low[k]) / spec.spacing).ceil().max(1.0));
        if counts.iter().product::<f64>() > MOST_POINTS {
            let message = format!("this gives over {MOST_POINTS} points; widen the `spacing`");
            return Err(Error::setting("spacing", message));
        }
        let [columns, rows, layers] = counts.map(|count| count as usize);
        let locator = Locator::new(mesh, 0..mesh.cells.len());
        let (mut positions, mut shapes) = (Vec::new(), Vec::new());
        for n in 0..columns * rows * layers {
            let place = [n % columns, n / columns % rows, n / columns / rows];
            let position = std::array::from_fn(|k| {
                let steps = place[k] as f64 - (counts[k] - 1.0) / 2.0;
                (low[k] + high[k]) / 2.0 + steps * spec.spacing
            });
            if let Some(location) = locator.locate(position, 1e-9).into_iter().next() {
                positions.push(position);
                shapes.push(location.shapes);
            }
        }
        Ok(Self {
            spec,
            mesh,
            positions,
            shapes,
            random: ChaCha8Rng::seed_from_u64(spec.seed),
        })
    }

    pub fn image(&mut self, nodal: &[f64], force: f64) -> Image {
        let (spec, dimension) = (self.spec, self.mesh.dimension);
        let fields = nodal.len() / self.mesh.nodes.len();
        let greatest = Vec::from_iter((0..fields).map(|field| {
            let values = nodal.iter().skip(field).step_by(fields);
            values.fold(0.0_f64, |most, value| most.max(value.abs()))
        }));
        let mut values = Vec::new();
        for shapes in &self.shapes {
            let is_lost = self.random.random_bool(spec.gaps);
            let is_outlier = self.random.random_bool(spec.outliers);
            for field in 0..fields {
                let deviation = match field < dimension {
                    _ if is_lost => f64::NAN,
                    _ if is_outlier => OUTLIER_SIZE * greatest[field],
                    true => spec.noise,
                    false => spec.noise / spec.spacing,
                };
                let exact = shapes.iter().map(|&(a, n)| n * nodal[a * fields + field]);
                let scatter: f64 = self.random.sample(StandardNormal);
                values.push(exact.sum::<f64>() + deviation * scatter);
            }
        }
        Image {
            positions: self.positions.clone(),
            values,
            force,
        }
    }
}
