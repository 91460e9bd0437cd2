//! Which kinds of body a learned material can serve, and how.

use std::sync::OnceLock;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_learn::Learned;
use ddmorph_material::{FreeFaces, Increment, Material, Response};
use ddmorph_phase::{Continuum, Idealisation, Space};

use crate::View;
use crate::crack_band::CrackBand;

/// A bar that is made of a solid remembers its two lateral strains.
const MOST_FREE_FACES: usize = 2;
/// Moduli that join ε to γ or ζ are negligible below this share of those that they join.
const NEGLIGIBLE_COUPLING: f64 = 0.02;

/// Which strains a host gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Body {
    /// All six.
    Solid,
    /// xx, yy, zz and xy: plane strain, or axisymmetry.
    Slice,
    /// xx, yy and xy, in plane stress.
    Sheet,
    /// xx, with no lateral normal stress.
    Bar,
}

impl Body {
    const COUNT: usize = 4;

    /// The kind that data in this space were measured on.
    pub fn of(space: Space) -> Self {
        match (space.dimension, space.idealisation) {
            (1, _) => Self::Bar,
            (2, Idealisation::PlaneStress) => Self::Sheet,
            (2, _) => Self::Slice,
            _ => Self::Solid,
        }
    }

    /// The classical space with these strains.
    pub fn space(self) -> Space {
        let classical = |dimension| Space::new(dimension, Continuum::Cauchy);
        match self {
            Self::Solid => classical(3),
            Self::Slice => classical(2).idealised(Idealisation::Axisymmetric),
            Self::Sheet => classical(2).idealised(Idealisation::PlaneStress),
            Self::Bar => classical(1),
        }
    }

    /// Whether some normal strain follows from a stress of zero.
    pub fn has_free_faces(self) -> bool {
        matches!(self, Self::Sheet | Self::Bar)
    }

    fn words(self) -> &'static str {
        match self {
            Self::Solid => "a solid",
            Self::Slice => "plane strain or axisymmetry",
            Self::Sheet => "plane stress",
            Self::Bar => "uniaxial stress",
        }
    }
}

/// A learned material, ready for any host. Threads may share it.
pub struct Hosted {
    learned: Learned,
    state_size: usize,
    /// For each body, without and with a time that means something.
    views: [OnceLock<Result<View>>; 2 * Body::COUNT],
}

impl Hosted {
    /// Nothing is prepared until a view is asked for.
    pub fn new(learned: Learned) -> Self {
        let of_band = learned
            .damage()
            .map_or(0, |_| CrackBand::added_state(&learned).len());
        Self {
            state_size: View::OWN_STATE + learned.state_names().len() + of_band + MOST_FREE_FACES,
            learned,
            views: Default::default(),
        }
    }

    /// The material as it was learned.
    pub fn learned(&self) -> &Learned {
        &self.learned
    }

    /// How many numbers a point remembers, in any view. They are zero before any loading.
    pub fn state_size(&self) -> usize {
        self.state_size
    }

    /// Whether it softens in bands, and so needs the size of each point's cell.
    pub fn needs_cell_size(&self) -> bool {
        self.learned.damage().is_some() || self.learned.band_width().is_some()
    }

    /// Whether it takes any strain of a solid.
    pub fn is_solid(&self) -> bool {
        self.view(Body::Solid, false).is_ok_and(View::is_whole)
    }

    /// The material for one kind of body. If the host's time `is_timed` in the data's unit, a rate
    /// that no test had is doubted. A material that depends on time always takes it to be.
    pub fn view(&self, body: Body, is_timed: bool) -> Result<&View> {
        let is_timed = is_timed || self.learned.depends_on_time();
        let number = 2 * body as usize + usize::from(is_timed);
        let view = self.views[number].get_or_init(|| {
            let material = self.material_for(body, is_timed)?;
            Ok(View::new(material, body, number, &self.learned))
        });
        view.as_ref().map_err(Error::clone)
    }

    fn material_for(&self, body: Body, is_timed: bool) -> Result<Box<dyn Material>> {
        let own = self.learned.space();
        let learned = (self.learned.in_space(body.space()))
            .or_else(|| self.learned.in_space(own))
            .expect("a material serves its own space");
        let (space, measured) = (learned.space(), Body::of(learned.space()));
        refuse_coupling(&learned)?;
        let learned = if is_timed { learned } else { learned.untimed() };
        let material: Box<dyn Material> = match learned.damage() {
            Some(_) => Box::new(CrackBand::new(Box::new(learned))),
            None => Box::new(learned),
        };
        let knows_zz = space.normal_count() == 3 || measured == Body::Sheet;
        if measured == body || !(measured.has_free_faces() || body.has_free_faces()) {
            Ok(material)
        } else if body.has_free_faces() && knows_zz {
            Ok(Box::new(FreeFaces::new(material, body.space())?))
        } else {
            Err(cannot_serve(own, body.words()))
        }
    }
}

/// A host has no χ, so γ and ζ stay zero. That is the uniform state unless the moduli join them to ε.
fn refuse_coupling(material: &dyn Material) -> Result<()> {
    let space = material.space();
    let (size, classical) = (space.strain_size(), space.blocks()[0].end);
    if size == classical {
        return Ok(());
    }
    let (rest, state) = (vec![0.0; size], vec![0.0; material.state_names().len()]);
    let (mut stress, mut new, mut k) = (rest.clone(), state.clone(), vec![0.0; size * size]);
    let outcome = material.update(
        &Increment::new(&rest, &rest, 1.0, &state),
        &mut Response::new(&mut stress, &mut new, Some(&mut k)),
    );
    let is_coupled = |(i, j): (usize, usize)| {
        k[i * size + j].abs() > NEGLIGIBLE_COUPLING * (k[i * size + i] * k[j * size + j]).sqrt()
    };
    let mut pairs = (0..classical).flat_map(|i| (classical..size).map(move |j| (i, j)));
    if outcome.is_err() || pairs.any(is_coupled) {
        return Err(Error::new(format!(
            "the stress of this {} material depends on χ, which only ddmorph's own solver carries; solve there, or learn it with continuum = \"cauchy\"",
            space.continuum
        )));
    }
    Ok(())
}

/// For a material that was learned in `own`.
pub(crate) fn cannot_serve(own: Space, what: &str) -> Error {
    Error::new(match own.dimension {
        1 => format!(
            "this material was learned for a bar, and a bar's record says nothing of {what}; declare `multiaxial` and `poisson` with the data, as in multiaxial = \"ductile\" and poisson = 0.3, and learn it again"
        ),
        _ => format!(
            "this material was learned in {own}, in a form that says nothing of {what}; learn it in 3D, from a solid's states or from curves with `multiaxial` declared"
        ),
    })
}
