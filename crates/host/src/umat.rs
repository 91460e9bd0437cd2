//! Abaqus's user material. docs/umat.md gives its conventions.
//!
//! The point keeps the rotation R that the increments DROT add up to, and the material works in the
//! axes that R turns. So every tensor of its state turns with the body, and so do its own axes:
//!
//! ```text
//! R ← ΔR R,    ε̂ ← ε̂ + Rᵀ Δε R,    σ = R σ̂(ε̂) Rᵀ.
//! ```

use std::array::from_fn;

use ddmorph_diagnostics::Error;
use ddmorph_linalg::dense::{add_scaled, norm, solve_positive, squared_gap};
use ddmorph_material::Start;
use ddmorph_material::finite::matrix::{UNIT, product, transpose};
use ddmorph_material::tensor::{IDENTITY, Tensor};

use crate::matrix::{MANDEL, Matrix, Tangent, turned, turned_tangent};
use crate::{Body, Failure, Hosted, Step, View};

/// What the first state variables are. R − 1 follows them, and then the point's own state.
pub const OUTPUTS: [&str; 3] = [
    "the doubt; above 1 the data do not support the point",
    "the greatest doubt so far",
    "q: how far the point has yielded or been damaged",
];
const ROTATION: usize = OUTPUTS.len();
const OWN_STATE: usize = ROTATION + 9;
/// ΔRᵀΔR may miss 1 by so much.
const ROTATION_TOLERANCE: f64 = 1e-4;
/// An initial stress is met to this share of it.
const STRESS_TOLERANCE: f64 = 1e-8;
const MOST_ITERATIONS: usize = 50;

/// The number to give to *DEPVAR.
pub fn state_size(material: &Hosted) -> usize {
    OWN_STATE + material.state_size()
}

/// What Abaqus gives. Its arrays are in the order 11, 22, 33, 12, 13, 23, with engineering shears.
#[derive(Default)]
#[non_exhaustive]
pub struct Given<'a> {
    /// NDI and NSHR.
    pub components: [usize; 2],
    /// DSTRAN.
    pub strain_increment: &'a [f64],
    /// DTIME.
    pub duration: f64,
    /// Whether that time is in the data's unit, and not a mere measure of the load.
    pub is_timed: bool,
    /// DROT, or None where the strains are given in axes that turn with the body.
    pub rotation: Option<Matrix>,
    /// Whether the step has NLGEOM.
    pub is_nonlinear: bool,
    /// The width of a band through one row of elements.
    pub cell_size: Option<f64>,
    /// A soil's, before any loading.
    pub void_ratio: Option<f64>,
}

/// Updates STRESS and STATEV, and writes DDSDDE column after column. A failure changes none of them.
pub fn update(
    material: &Hosted,
    given: &Given,
    stress: &mut [f64],
    variables: &mut [f64],
    jacobian: &mut [f64],
) -> Result<(), Failure> {
    let (body, places) = layout(given.components)?;
    let view = material.view(body, given.is_timed)?;
    check(material, given, variables.len())?;
    let rotation = rotation_after(given, &variables[ROTATION..OWN_STATE])?;
    let (back, mut start) = (transpose(&rotation), Start::default());
    (start.cell_size, start.void_ratio) = (given.cell_size, given.void_ratio);

    let mut old = variables[OWN_STATE..state_size(material)].to_vec();
    if !View::has_started(&old) {
        start.stress = turned(&back, &spread(places, stress, |place| MANDEL[place]));
        if start.stress != [0.0; 6] && !view.can_start(&start) {
            old = loaded(view, &start, &old, places)?;
        }
    }
    let change = spread(places, given.strain_increment, |place| 1.0 / MANDEL[place]);
    let mut strain = View::strain(&old);
    add_scaled(&mut strain, 1.0, &turned(&back, &change));
    let (mut new, mut tangent) = (old.clone(), Tangent::default());
    let step = Step::new(strain, given.duration, &old, &start);
    let own_stress = view.update(&step, &mut new, Some(&mut tangent))?;
    let (q, doubt) = view.assess(&own_stress, &new);

    let cauchy = turned(&rotation, &own_stress);
    tangent = turned_tangent(&rotation, &tangent);
    // Abaqus wants (1/J) ∂(Jσ)/∂ε = ∂σ/∂ε + σ ⊗ 1. Free faces are taken to keep the volume.
    if given.is_nonlinear && !body.has_free_faces() {
        for (row, &entry) in tangent.iter_mut().zip(&cauchy) {
            add_scaled(row, entry, &IDENTITY);
        }
    }
    for (i, &row) in places.iter().enumerate() {
        stress[i] = cauchy[row] / MANDEL[row];
        for (j, &column) in places.iter().enumerate() {
            jacobian[j * places.len() + i] = tangent[row][column] / (MANDEL[row] * MANDEL[column]);
        }
    }
    let outputs = [doubt.size.max(0.0), variables[1].max(doubt.size), q];
    let turn = (0..9).map(|k| rotation[k / 3][k % 3] - UNIT[k / 3][k % 3]);
    for (variable, value) in variables
        .iter_mut()
        .zip(outputs.into_iter().chain(turn).chain(new))
    {
        *variable = value;
    }
    Ok(())
}

/// The body, and where each of Abaqus's components lies in a tensor.
fn layout(components: [usize; 2]) -> Result<(Body, &'static [usize]), Error> {
    match components {
        [3, 3] => Ok((Body::Solid, &[0, 1, 2, 5, 4, 3])),
        [3, 1] => Ok((Body::Slice, &[0, 1, 2, 5])),
        [2, 1] => Ok((Body::Sheet, &[0, 1, 5])),
        [1, 0] => Ok((Body::Bar, &[0])),
        [normal, shear] => Err(Error::new(format!(
            "an element has {normal} direct and {shear} shear components; use solid, plane, axisymmetric or truss elements"
        ))),
    }
}

fn check(material: &Hosted, given: &Given, variables: usize) -> Result<(), Error> {
    let needed = state_size(material);
    if variables < needed {
        return Err(Error::new(format!(
            "the material needs {needed} state variables, and has {variables}; give {needed} under *DEPVAR"
        )));
    }
    if material.needs_cell_size() && given.cell_size.is_none() {
        return Err(Error::new(
            "the material softens, and the program gives no size of its elements; give it as the first constant under *USER MATERIAL",
        ));
    }
    Ok(())
}

/// ΔR R, from R − 1.
fn rotation_after(given: &Given, stored: &[f64]) -> Result<Matrix, Failure> {
    let before = from_fn(|i| from_fn(|j| UNIT[i][j] + stored[3 * i + j]));
    let after = product(&given.rotation.unwrap_or(UNIT), &before);
    let square = product(&transpose(&after), &after);
    let miss = squared_gap(square.as_flattened(), UNIT.as_flattened()).sqrt();
    if miss.is_nan() {
        return Err(Failure::ShorterStep);
    }
    match miss < ROTATION_TOLERANCE {
        true => Ok(after),
        false => {
            Err(Error::new("DROT is no rotation; give the unit matrix where nothing turns").into())
        }
    }
}

fn spread(places: &[usize], values: &[f64], factor: fn(usize) -> f64) -> Tensor {
    let mut tensor = [0.0; 6];
    for (&place, value) in places.iter().zip(values) {
        tensor[place] = factor(place) * value;
    }
    tensor
}

/// The state of a point that has been loaded at once, from rest to the stress of `start`.
fn loaded(view: &View, start: &Start, rest: &[f64], places: &[usize]) -> Result<Vec<f64>, Failure> {
    let (mut unstressed, mut state, mut strain) = (*start, rest.to_vec(), [0.0; 6]);
    unstressed.stress = [0.0; 6];
    let mut tangent = Tangent::default();
    for _ in 0..MOST_ITERATIONS {
        let step = Step::new(strain, 0.0, rest, &unstressed);
        let stress = match view.update(&step, &mut state, Some(&mut tangent)) {
            Err(Failure::ShorterStep) => break,
            outcome => outcome?,
        };
        let mut miss = Vec::from_iter(places.iter().map(|&k| start.stress[k] - stress[k]));
        if norm(&miss) <= STRESS_TOLERANCE * norm(&start.stress) {
            return Ok(state);
        }
        let row = |&i: &usize| {
            places
                .iter()
                .map(move |&j| (tangent[i][j] + tangent[j][i]) / 2.0)
        };
        let mut symmetric = Vec::from_iter(places.iter().flat_map(row));
        if !solve_positive(&mut symmetric, places.len(), &mut miss) {
            break;
        }
        add_scaled(&mut strain, 1.0, &spread(places, &miss, |_| 1.0));
    }
    Err(
        Error::new("the material cannot carry the initial stress; check *INITIAL CONDITIONS")
            .into(),
    )
}
