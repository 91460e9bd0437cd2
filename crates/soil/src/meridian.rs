//! One triaxial test against its plastic shear strain κ, and on past its end.

use ddmorph_dataset::curve::{Point, end, peak, value_at};

use crate::elasticity::{Elasticity, Principal};
use crate::laboratory::{Laboratory, Reading, Triaxial};

/// A soil flows from its first load. Below this share of its peak it is taken to be elastic.
const FIRST_YIELD: f64 = 0.05;
/// A plastic strain below this share of the elastic one is the error of the moduli.
const STILL_ELASTIC: f64 = 0.01;
/// A gauge of volume moves in steps, so a slope is taken over this share of κ.
const SLOPE_SPAN: f64 = 0.2;
/// A test softens if it ends below this share of its peak.
const SOFTENED: f64 = 0.97;
/// A change of −dv/dκ below this explains no softening.
const LEAST_DILATANCY: f64 = 0.02;
/// A sample has liquefied, and its stress ratio is noise, below this share of its first confinement.
const LIQUEFIED: f64 = 0.05;

pub(crate) struct Meridian {
    /// ρ = q/(c + a), with the confinement c and the attraction a.
    ratio: Vec<Point>,
    /// The plastic loss of volume v.
    compaction: Vec<Point>,
    /// The last κ of the sample as a whole.
    pub(crate) sample_reach: f64,
    tail: Tail,
}

/// The way to the residual state, on which the dilatancy dies out as exp(−Δκ/L).
#[derive(Default)]
struct Tail {
    /// L.
    length: f64,
    /// −dv/dκ at the end of the test.
    dilatancy: f64,
    /// What ρ has yet to lose.
    fall: f64,
    /// How far the residual ρ may be off, as a share of the peak.
    uncertainty: f64,
}

impl Meridian {
    /// `cap` gives the loss of volume that a confinement causes by itself.
    pub(crate) fn of(
        test: &Triaxial,
        laboratory: &Laboratory,
        elasticity: &Elasticity,
        attraction: f64,
        cap: impl Fn(f64) -> f64,
    ) -> Self {
        let first = test.rows[0];
        let elastic = |row: &Reading| elasticity.strain(axisymmetric(row.stress));
        let (unloaded, mut greatest) = (elastic(&first), first.confinement());
        let is_confined = |row: &&Reading| row.confinement() >= LIQUEFIED * first.confinement();
        let (mut ratio, mut compaction) = (vec![[0.0; 2]], vec![[0.0; 2]]);
        for row in test.rows.iter().take_while(is_confined) {
            greatest = greatest.max(row.confinement());
            let [axial, radial] = [0, 1].map(|axis| elastic(row)[axis] - unloaded[axis]);
            let plastic = [row.strain[0] - axial, row.strain[1] - radial];
            let compressed = cap(greatest) - cap(first.confinement());
            let volume = plastic[0] + 2.0 * plastic[1] - compressed;
            // In extension both radial axes shorten.
            let shortening = match row.stress[0] >= row.stress[1] {
                true => plastic[0] - compressed / 3.0,
                false => 2.0 * (plastic[1] - compressed / 3.0),
            };
            let kappa = shortening - volume / 3.0;
            let own_ratio = row.deviator() / (row.confinement() + attraction);
            if kappa > end(&ratio).max(STILL_ELASTIC * axial.abs()) {
                ratio.push([kappa, own_ratio]);
                compaction.push([kappa, volume]);
            } else if ratio.len() == 1 {
                ratio[0][1] = ratio[0][1].max(own_ratio);
            }
        }
        let first_yield = ratio[0][1].max(FIRST_YIELD * peak(&ratio)[1]);
        let summit = peak(&ratio)[0];
        for point in ratio.iter_mut().filter(|point| point[0] <= summit) {
            point[1] = point[1].max(first_yield);
        }
        let mut meridian = Self {
            sample_reach: end(&ratio),
            ratio,
            compaction,
            tail: Tail::default(),
        };
        if let (Some(width), Some(height)) = (laboratory.band_width, laboratory.sample_height) {
            meridian.keep_to_band(width, height);
        }
        meridian.tail = meridian.tail();
        meridian
    }

    /// Past the peak only a band flows, at 45° + φ/2 to the horizontal. It fills the share
    /// w/(H cos θ) of the sample, and tan²θ = 1 + ρ.
    fn keep_to_band(&mut self, width: f64, height: f64) {
        let [summit, top] = peak(&self.ratio);
        let share = width / height * (2.0 + top).sqrt();
        if !self.softens() || share >= 1.0 {
            return;
        }
        let at_summit = value_at(&self.compaction, summit);
        let points = self.ratio.iter_mut().zip(&mut self.compaction);
        for (ratio, compaction) in points.filter(|(ratio, _)| ratio[0] > summit) {
            ratio[0] = summit + (ratio[0] - summit) / share;
            *compaction = [ratio[0], at_summit + (compaction[1] - at_summit) / share];
        }
    }

    fn softens(&self) -> bool {
        value_at(&self.ratio, self.reach()) < SOFTENED * self.summit()[1]
    }

    /// A dense soil's strength falls in step with its dilatancy, and goes on so until that is spent.
    /// It cannot lose more than Rowe's rule, σ₁/σ₃ = K D, gives to the dilatancy D.
    fn tail(&self) -> Tail {
        let ([summit, top], reach) = (self.summit(), self.reach());
        let slope = |curve: &[Point], to: f64| {
            let span = (SLOPE_SPAN * to).max(f64::MIN_POSITIVE);
            (value_at(curve, to) - value_at(curve, to - span)) / span
        };
        let (last, dilatancy) = (
            value_at(&self.ratio, reach),
            -slope(&self.compaction, reach),
        );
        let at_summit = -slope(
            &self.compaction,
            (summit * (1.0 + SLOPE_SPAN / 2.0)).min(reach),
        );
        // What the test would gain or lose if it went on as far again.
        let drift = (slope(&self.ratio, reach) * reach).abs();
        if !(self.softens() && at_summit > dilatancy.max(0.0) + LEAST_DILATANCY) {
            return Tail {
                length: reach,
                dilatancy,
                fall: 0.0,
                uncertainty: drift / top,
            };
        }
        // The slope is that of the middle of its span, and has fallen with ρ since.
        let middle = value_at(&self.ratio, (1.0 - SLOPE_SPAN / 2.0) * reach);
        let per_dilatancy = (top - middle).max(f64::MIN_POSITIVE) / (at_summit - dilatancy);
        let left = (dilatancy - (middle - last).max(0.0) / per_dilatancy).max(0.0);
        let of_rowe = (1.0 + last) * left / (1.0 + 2.0 * left / 3.0);
        let fall = (per_dilatancy * left).min(of_rowe).min(last / 2.0);
        let length = (reach - summit) / (at_summit / left).ln();
        Tail {
            length: length.clamp(SLOPE_SPAN * reach, reach),
            dilatancy: left,
            fall,
            uncertainty: drift.min(of_rowe - fall) / top,
        }
    }

    /// The [κ, ρ] of the peak.
    pub(crate) fn summit(&self) -> Point {
        peak(&self.ratio)
    }

    /// The last κ that was measured.
    pub(crate) fn reach(&self) -> f64 {
        end(&self.ratio)
    }

    /// The κ at which the residual state is all but reached.
    pub(crate) fn residual(&self) -> f64 {
        self.reach() + 5.0 * self.tail.length
    }

    pub(crate) fn uncertainty(&self) -> f64 {
        self.tail.uncertainty
    }

    /// ρ and v.
    pub(crate) fn at(&self, kappa: f64) -> [f64; 2] {
        let Tail {
            length,
            dilatancy,
            fall,
            ..
        } = self.tail;
        let spent = -(-(kappa - self.reach()).max(0.0) / length.max(f64::MIN_POSITIVE)).exp_m1();
        [
            value_at(&self.ratio, kappa) - fall * spent,
            value_at(&self.compaction, kappa) - dilatancy * length * spent,
        ]
    }
}

pub(crate) fn axisymmetric([axial, radial]: [f64; 2]) -> Principal {
    [axial, radial, radial]
}
