//! From an image's points to the nodes of the mesh, by least squares.

use std::collections::HashMap;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::ScalarSystem;
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::{Cholesky, SparseMatrix};
use ddmorph_mesh::Locator;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::outliers::{self, Plane};
use crate::{Specimen, difference};

/// A point may lie this share of a cell outside it, since a curved edge is meshed by chords.
const OVERSHOOT: f64 = 0.05;
/// Smoothness weighs as much in a cell as this many points. It decides only where there are none.
const SMOOTHING: f64 = 0.01;
/// Each pass of refinement takes the smoothing out of what the points do see.
const PASSES: usize = 4;
/// A node is seen if Σ N² over the points reaches this: one point at the middle of a cell beside it.
const SEEN: f64 = 0.05;
/// An image must see this share of the nodes.
const LEAST_SEEN: f64 = 0.5;
/// The noise shows only if the fit leaves this share of it in the residuals.
const LEAST_REDUNDANCY: f64 = 0.1;
/// A rigid rotation θ looks like a strain of θ²/2. It is taken out above this share of the strain.
const FALSE_STRAIN: f64 = 0.01;

/// Measured points in the mesh's axes, and the force at that moment.
#[derive(Clone)]
pub struct Image {
    pub positions: Vec<[f64; 3]>,
    /// Each point's u and χ, in the order of a node's. NaN marks a gap.
    pub values: Vec<f64>,
    pub force: f64,
}

/// What became of an image's points.
#[derive(Debug, Clone, Default)]
pub struct Census {
    pub used: usize,
    pub gaps: usize,
    pub outside: usize,
    /// Their positions.
    pub outliers: Vec<[f64; 3]>,
}

/// An image, fitted to the mesh.
pub struct View {
    pub census: Census,
    /// The standard deviation of each field. None if there are no more points than nodes.
    pub noise: Option<Vec<f64>>,
    pub(crate) force: f64,
    pub(crate) nodal: Vec<f64>,
    /// H = Σ NᵀN over the points: v·Hv is the sum of a nodal field's squares there.
    pub(crate) sampling: SparseMatrix,
    /// v·Hv for the fit v to noise of unit variance.
    pub(crate) degrees_of_freedom: f64,
}

/// A point's nodes, each with its shape function there.
type Shapes = Vec<(usize, f64)>;

/// Fits one image after another.
pub struct Viewer<'a> {
    specimen: &'a Specimen<'a>,
    locator: Locator<'a>,
    /// Most programs keep their points from image to image. The key is a position's bits.
    located: HashMap<[u64; 3], Option<Shapes>>,
    smoothing: SparseMatrix,
    cholesky: Cholesky,
    random: ChaCha8Rng,
}

impl<'a> Viewer<'a> {
    pub fn new(specimen: &'a Specimen<'a>) -> Self {
        let (grid, mesh) = (specimen.grid, specimen.grid.mesh());
        let per_cell = specimen.gradient_weights().into_iter();
        let mut system = ScalarSystem::new(grid);
        system.assemble(&Vec::from_iter(per_cell.map(|b| [0.0, SMOOTHING * b])));
        Self {
            specimen,
            locator: Locator::new(mesh, 0..mesh.cells.len()),
            located: HashMap::new(),
            smoothing: system.matrix().clone(),
            cholesky: Cholesky::analyse(system.matrix(), &mesh.nodes),
            random: ChaCha8Rng::seed_from_u64(0),
        }
    }

    /// The error says why the points do not give a field on this mesh.
    pub fn view(&mut self, image: &Image) -> Result<View> {
        let (kept, census) = self.sift(image);
        let shapes_at = |position: &[f64; 3]| self.located[&position.map(f64::to_bits)].as_ref();
        let shapes = Vec::from_iter(kept.positions.iter().filter_map(shapes_at));
        let sampling = sampling_matrix(self.smoothing.clone(), &shapes);
        let mut system = sampling.clone();
        add_scaled(system.values_mut(), 1.0, self.smoothing.values_mut());
        require_coverage(&sampling, &census)?;
        if !self.cholesky.factorise(&system) {
            return Err(Error::new(
                "a piece of the mesh has no point on it; mesh only what the camera sees",
            ));
        }
        let fitter = Fitter {
            nodes: &self.specimen.grid.mesh().nodes,
            positions: &kept.positions,
            shapes,
            cholesky: &self.cholesky,
        };
        // Fitting pure noise tells how much of it the fit keeps, and how much it leaves.
        let sign = |_| if self.random.random() { 1.0 } else { -1.0 };
        let probe = fitter.fit(&Vec::from_iter((0..census.used).map(sign)));
        let fields = self.specimen.space.fields();
        let fit_field = |field: usize| fitter.fit(&component(&kept.values, field, fields));
        let fits: Vec<Fit> = (0..fields).into_par_iter().map(fit_field).collect();
        let at_node = |node: usize| fits.iter().map(move |fit| fit.nodal[node]);
        let mut nodal = Vec::from_iter((0..sampling.size()).flat_map(at_node));
        if fields == 2 && self.specimen.space.dimension == 2 {
            remove_rotation(fitter.nodes, [fits[0].trend, fits[1].trend], &mut nodal);
        }
        let deviation = |fit: &Fit| (fit.squared_residual / probe.squared_residual).sqrt();
        Ok(View {
            noise: (probe.squared_residual > LEAST_REDUNDANCY * census.used as f64)
                .then(|| fits.iter().map(deviation).collect()),
            degrees_of_freedom: dot(&probe.nodal, &sampling.multiply(&probe.nodal)),
            force: image.force,
            census,
            nodal,
            sampling,
        })
    }

    /// The image without its gaps, its outliers and what lies outside the mesh.
    fn sift(&mut self, image: &Image) -> (Image, Census) {
        let space = self.specimen.space;
        let is_number = |value: &f64| value.is_finite();
        let whole = image.select(|point| {
            image.positions[point].iter().all(is_number) && image.at(point).iter().all(is_number)
        });
        self.locate(&whole.positions);
        let inside =
            whole.select(|point| self.located[&whole.positions[point].map(f64::to_bits)].is_some());
        let is_outlier = outliers::find(&inside.positions, &inside.values, space.dimension);
        let kept = inside.select(|point| !is_outlier[point]);
        let census = Census {
            used: kept.positions.len(),
            gaps: image.positions.len() - whole.positions.len(),
            outside: whole.positions.len() - inside.positions.len(),
            outliers: inside.select(|point| is_outlier[point]).positions,
        };
        (kept, census)
    }

    /// Makes `located` hold these positions, and no others.
    fn locate(&mut self, positions: &[[f64; 3]]) {
        let locate = |&position: &[f64; 3]| {
            let key = position.map(f64::to_bits);
            let shapes = self.located.get(&key).cloned().unwrap_or_else(|| {
                let nearest = self.locator.locate(position, OVERSHOOT).into_iter().next();
                nearest.map(|location| location.shapes)
            });
            (key, shapes)
        };
        self.located = positions.par_iter().map(locate).collect();
    }
}

impl Image {
    fn at(&self, point: usize) -> &[f64] {
        let fields = self.values.len() / self.positions.len();
        &self.values[point * fields..][..fields]
    }

    fn select(&self, keeps: impl Fn(usize) -> bool) -> Self {
        let kept = Vec::from_iter((0..self.positions.len()).filter(|&point| keeps(point)));
        Self {
            positions: kept.iter().map(|&point| self.positions[point]).collect(),
            values: Vec::from_iter(kept.iter().flat_map(|&point| self.at(point)).copied()),
            force: self.force,
        }
    }
}

impl View {
    /// Whether any point bears on this node.
    pub fn sees(&self, node: usize) -> bool {
        self.sampling.diagonal(node) >= SEEN
    }
}

/// One of the `fields` that lie interleaved in `values`.
pub(crate) fn component(values: &[f64], field: usize, fields: usize) -> Vec<f64> {
    values.iter().skip(field).step_by(fields).copied().collect()
}

/// H, in the pattern of `matrix`.
fn sampling_matrix(mut matrix: SparseMatrix, points: &[&Shapes]) -> SparseMatrix {
    let mut around = vec![Vec::new(); matrix.size()];
    for &shapes in points {
        for &(node, shape) in shapes {
            around[node].push((shape, shapes));
        }
    }
    matrix.fill_rows(|node, neighbours, row| {
        for &(own, shapes) in &around[node] {
            for (other, shape) in shapes {
                row[neighbours.partition_point(|known| known < other)] += own * shape;
            }
        }
    });
    matrix
}

fn require_coverage(sampling: &SparseMatrix, census: &Census) -> Result<()> {
    let nodes = sampling.size();
    let seen = (0..nodes).filter(|&node| sampling.diagonal(node) >= SEEN);
    let seen = seen.count();
    if seen.min(census.used) as f64 >= LEAST_SEEN * nodes as f64 {
        return Ok(());
    }
    let cure = if census.outside > census.used {
        "place the points on the mesh with `centre`, `angle` and `scale` in [fields.import]"
    } else {
        "use a coarser mesh, or mesh only what the camera sees"
    };
    Err(Error::new(format!(
        "too few points: {} lie on the mesh and bear on {seen} of its {nodes} nodes, while {} lie outside it and {} are gaps; {cure}",
        census.used, census.outside, census.gaps
    )))
}

struct Fitter<'a> {
    nodes: &'a [[f64; 3]],
    positions: &'a [[f64; 3]],
    shapes: Vec<&'a Shapes>,
    cholesky: &'a Cholesky,
}

struct Fit {
    nodal: Vec<f64>,
    trend: Plane,
    squared_residual: f64,
}

impl Fitter<'_> {
    /// It starts from the plane through all points, so a uniform strain crosses a gap exactly.
    fn fit(&self, values: &[f64]) -> Fit {
        let arm = |position: &[f64; 3]| std::array::from_fn(|k| position[k] - self.nodes[0][k]);
        let samples = self.positions.iter().map(arm).zip(values.iter().copied());
        let trend = Plane::fit(&Vec::from_iter(samples));
        let mut nodal = Vec::from_iter(self.nodes.iter().map(|node| trend.at(arm(node))));
        for _ in 0..PASSES {
            let mut step = vec![0.0; nodal.len()];
            for (shapes, residual) in self.shapes.iter().zip(self.residuals(values, &nodal)) {
                for &(node, shape) in *shapes {
                    step[node] += shape * residual;
                }
            }
            self.cholesky.solve(&mut step);
            add_scaled(&mut nodal, 1.0, &step);
        }
        let residuals = self.residuals(values, &nodal);
        Fit {
            nodal,
            trend,
            squared_residual: dot(&residuals, &residuals),
        }
    }

    fn residuals(&self, values: &[f64], nodal: &[f64]) -> Vec<f64> {
        let interpolate = |shapes: &&Shapes| shapes.iter().map(|&(a, n)| n * nodal[a]).sum();
        difference(values, &Vec::from_iter(self.shapes.iter().map(interpolate)))
    }
}

/// Turns a plane field back by its mean rotation: u ← Rᵀ(x + u) − x.
fn remove_rotation(nodes: &[[f64; 3]], [u, v]: [Plane; 2], nodal: &mut [f64]) {
    let (trace, spin) = (u.slope(0) + v.slope(1), v.slope(0) - u.slope(1));
    let deviator = (u.slope(0) - v.slope(1)).hypot(u.slope(1) + v.slope(0));
    let angle = spin.atan2(2.0 + trace);
    if angle * angle / 2.0 <= FALSE_STRAIN * trace.hypot(deviator) {
        return;
    }
    let (sine, cosine) = angle.sin_cos();
    for (node, u) in nodes.iter().zip(nodal.chunks_mut(2)) {
        let arm = [0, 1].map(|k| node[k] - nodes[0][k]);
        let [x, y] = [arm[0] + u[0], arm[1] + u[1]];
        u[0] = cosine * x + sine * y - arm[0];
        u[1] = cosine * y - sine * x - arm[1];
    }
}
