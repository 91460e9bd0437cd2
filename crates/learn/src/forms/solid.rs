//! A classical solid, in the space of any data.

use ddmorph_material::{
    Doubt, FreeFaces, Increment, Material, Point, Response, ShorterStep, Start,
};
use ddmorph_phase::{Continuum, Idealisation, Metric, Space};
use ndarray::{Array2, s};

/// The material of these `moduli` whose ε and σ are those of the `solid`. That is made for the
/// classical space that it is given, which has ε_zz wherever σ_zz vanishes.
pub(super) fn in_space_of(
    moduli: &Metric,
    solid: impl FnOnce(Space) -> Box<dyn Material>,
) -> Box<dyn Material> {
    let space = Space {
        continuum: Continuum::Cauchy,
        ..moduli.space()
    };
    let has_free_faces = space.dimension == 1 || space.idealisation == Idealisation::PlaneStress;
    let classical = match has_free_faces {
        true => {
            let with_zz = Space {
                dimension: 2,
                idealisation: Idealisation::Axisymmetric,
                ..space
            };
            Box::new(
                FreeFaces::new(solid(with_zz), space)
                    .expect("the solid has the lateral components"),
            )
        }
        false => solid(space),
    };
    with_elastic_gradients(classical, moduli)
}

/// C, in the classical `space`.
pub(super) fn classical_part(moduli: &Metric, space: Space) -> Metric {
    let size = space.strain_size();
    Metric::from_stiffness(
        space,
        &moduli.stiffness().slice(s![..size, ..size]).to_owned(),
    )
    .expect("a block of moduli is positive definite")
}

/// The moduli of a classical `space`, from the stress that a tensor of strain gives.
pub(super) fn moduli_of(space: Space, stress: impl Fn(&[f64; 6]) -> [f64; 6]) -> Metric {
    use ddmorph_material::tensor::{embed, extract};
    let size = space.strain_size();
    let mut stiffness = Array2::<f64>::eye(size);
    for mut row in stiffness.rows_mut() {
        let row = row.as_slice_mut().expect("the matrix is row-major");
        extract(&stress(&embed(row)), row);
    }
    Metric::from_stiffness(space, &((&stiffness + &stiffness.t()) / 2.0))
        .expect("learned moduli are positive definite")
}

pub(super) fn with_elastic_gradients(
    classical: Box<dyn Material>,
    moduli: &Metric,
) -> Box<dyn Material> {
    match moduli.space().micro_size() {
        0 => classical,
        _ => Box::new(ElasticGradients {
            size: classical.space().strain_size(),
            classical,
            moduli: moduli.clone(),
        }),
    }
}

/// A classical material, with τ = Dγ and μ = Aζ.
struct ElasticGradients {
    classical: Box<dyn Material>,
    /// The number of components of ε.
    size: usize,
    moduli: Metric,
}

impl ElasticGradients {
    fn classical_point<'a>(&self, point: &Point<'a>) -> Point<'a> {
        Point::new(
            &point.strain[..self.size],
            &point.stress[..self.size],
            point.state,
        )
    }
}

impl Material for ElasticGradients {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        self.classical.describe()
    }

    fn state_names(&self) -> Vec<String> {
        self.classical.state_names()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        response.set_elastic(&self.moduli, 1.0, step.after);
        let (size, mut block) = (self.size, [0.0; 36]);
        let tangent = response
            .tangent
            .is_some()
            .then_some(&mut block[..size * size]);
        let outcome = self.classical.update(
            &Increment::new(
                &step.before[..size],
                &step.after[..size],
                step.duration,
                step.state,
            )
            .with_damage(step.damage),
            &mut Response::new(&mut response.stress[..size], response.state, tangent),
        );
        if let Some(tangent) = &mut response.tangent {
            for (row, own) in tangent
                .chunks_mut(step.after.len())
                .zip(block[..size * size].chunks(size))
            {
                row[..size].copy_from_slice(own);
            }
        }
        outcome
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        self.classical.start(start, state)
    }

    fn band_width(&self) -> Option<f64> {
        self.classical.band_width()
    }

    fn q_meaning(&self) -> Option<&'static str> {
        self.classical.q_meaning()
    }

    fn q(&self, point: &Point) -> f64 {
        self.classical.q(&self.classical_point(point))
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.classical.doubt(&self.classical_point(point))
    }
}
