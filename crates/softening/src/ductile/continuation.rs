//! The flow curve past its last measured point, by its hardening modulus h at a few strains.
//!
//! ln h runs straight from one to the next, against ln ε. So the stress rises and is smooth, and a
//! power law is the table without bends.

use ddmorph_data::lift::Tensile;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_material::metal::{FlowCurve, Metal, Surface};

pub(super) const KNOTS: usize = 6;
/// After the knots' ln h comes the yield stress in shear.
pub(super) const SHEAR: usize = KNOTS;
pub(super) const UNKNOWNS: usize = KNOTS + 1;
pub(super) type Unknowns = [f64; UNKNOWNS];

/// A unit of its unknown changes the logarithm of the yield stress in shear by this.
const SHEAR_UNIT: f64 = 0.04;
/// The last knot lies at this strain, or at so many times the first.
const LAST_STRAIN: f64 = 1.5;
const LEAST_SPAN: f64 = 3.0;
/// The table has so many rows from knot to knot, and goes on for so many such pieces past the last.
const ROWS_PER_PIECE: usize = 12;
const FURTHER_PIECES: usize = 2;
/// The last slope of a curve is read over this share of its strain.
const LAST_SHARE: f64 = 0.2;
/// A level curve hardens by this share of its stress in a unit of strain, so that ln h is finite.
const LEAST_HARDENING: f64 = 1e-4;

/// A flow curve as far as it was measured, and how it goes on.
#[derive(Clone)]
pub struct Continuation {
    young: f64,
    poisson: f64,
    surface: Surface,
    known: Vec<[f64; 2]>,
    pub(super) unknowns: Unknowns,
}

impl Continuation {
    /// The power law that joins the curve with its slope. At a neck that slope is the stress itself,
    /// by Considère's condition.
    pub fn power_law(tensile: &Tensile, surface: Surface) -> Self {
        let mut continuation = Self {
            young: tensile.young,
            poisson: tensile.poisson,
            known: tensile.flow.clone(),
            unknowns: [0.0; UNKNOWNS],
            surface,
        };
        let [kappa, stress] = continuation.start();
        let earlier = ddmorph_dataset::curve::value_at(&tensile.flow, (1.0 - LAST_SHARE) * kappa);
        let exponent = match tensile.neck {
            Some(_) => continuation.first_strain(),
            None => (earlier / stress).ln() / (1.0 - LAST_SHARE).ln(),
        };
        continuation.follow(exponent.clamp(LEAST_HARDENING * continuation.first_strain(), 1.0));
        continuation
    }

    /// The same guess, from just before the neck: the summit of a measured curve is too level to
    /// tell where that begins.
    pub fn before_the_neck(tensile: &Tensile, surface: Surface) -> Self {
        let mut continuation = Self::power_law(tensile, surface);
        if let Some(neck) = &tensile.neck {
            let exponent = continuation.first_strain().min(1.0);
            continuation.known.clone_from(&neck.flow);
            continuation.follow(exponent);
        }
        continuation
    }

    /// The metal, whose curve counts as known to the plastic strain `shown` if that is further than
    /// it was measured.
    pub fn metal(&self, shown: f64) -> Result<Metal> {
        let ([start, mut stress], mut points) = (self.start(), self.known.clone());
        let strain = |row: f64| self.strain_at(row / ROWS_PER_PIECE as f64);
        for row in (0..(KNOTS - 1 + FURTHER_PIECES) * ROWS_PER_PIECE).map(|row| row as f64) {
            stress += self.hardening_at((row + 0.5) / ROWS_PER_PIECE as f64)
                * (strain(row + 1.0) - strain(row));
            points.push([start + strain(row + 1.0) - strain(0.0), stress]);
        }
        let curve = FlowCurve::new(points, start.max(shown)).ok_or_else(|| {
            Error::new("the tests give no flow curve with a positive stress; check their columns")
        })?;
        let mut metal = Metal::new(self.young, self.poisson, curve);
        metal.surface = self.surface.with_shear_ratio(
            self.surface.shear_ratio() * (SHEAR_UNIT * self.unknowns[SHEAR]).exp(),
        );
        Ok(metal)
    }

    /// Whether a knot bears on the curve below the plastic strain `kappa`.
    pub(super) fn reaches(&self, knot: usize, kappa: f64) -> bool {
        self.strain_at(knot as f64 - 1.0) < self.first_strain() + kappa - self.start()[0]
    }

    /// σ ∝ εⁿ.
    fn follow(&mut self, exponent: f64) {
        let (first, stress) = (self.first_strain(), self.start()[1]);
        for knot in 0..KNOTS {
            let growth = (self.strain_at(knot as f64) / first).ln();
            self.unknowns[knot] = (exponent * stress / first).ln() + (exponent - 1.0) * growth;
        }
    }

    fn start(&self) -> [f64; 2] {
        self.known[self.known.len() - 1]
    }

    fn first_strain(&self) -> f64 {
        self.start()[0] + self.start()[1] / self.young
    }

    /// At a place that counts in knots.
    fn strain_at(&self, place: f64) -> f64 {
        let span = (LAST_STRAIN / self.first_strain()).max(LEAST_SPAN);
        self.first_strain() * span.powf(place / (KNOTS - 1) as f64)
    }

    /// Past the last knot it does not rise.
    fn hardening_at(&self, place: f64) -> f64 {
        let knot = (place as usize).min(KNOTS - 2);
        let [from, to] = [self.unknowns[knot], self.unknowns[knot + 1]];
        (from + (to - from) * (place - knot as f64))
            .min(from.max(to))
            .exp()
    }
}
