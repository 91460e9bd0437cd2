//! The tables of strength and dilatancy, over the void ratio, the confinement and κ.

use ddmorph_linalg::dense::dot;
use serde::{Deserialize, Serialize};

use crate::blend::{Between, Blend, range};
use crate::meridian::Meridian;

/// The stages are at κ ∝ (i / STAGES)^CROWDING, since a soil hardens most at the start.
const STAGES: u32 = 64;
const CROWDING: f64 = 2.5;
/// Past the tests, each stage is at this many times the last.
const TAIL_SPACING: f64 = 1.12;
/// A test is short if it ends before this share of the longest's strain.
const SHORT: f64 = 0.5;
/// With three unknowns in the trend, so many tests can tell their scatter from it.
const ENOUGH_TO_SMOOTH: usize = 6;
/// No blend's sin φ comes nearer to 0 or 1 than this share of the nearest test's distance.
const LEAST_BLEND: f64 = 0.5;
/// dv/dκ. At 1.5 a sample would no longer bulge at all.
const GREATEST_CONTRACTION: f64 = 1.2;
/// Flow that is not associated forms bands with no softening at all. A band is held as though the soil
/// lost this share of its peak beside what it does lose.
const ADDED_LOSS: f64 = 0.2;
/// A loss below this share of the peak is too small to tell how fast it comes.
const LEAST_LOSS: f64 = 0.1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Shear {
    /// a: the tension at which no strength is left.
    pub(crate) attraction: f64,
    pub(crate) stages: Vec<f64>,
    /// ln(c + a) of each tested confinement c.
    pub(crate) levels: Vec<f64>,
    /// For each void ratio, one for each level.
    columns: Vec<Vec<Column>>,
}

/// The soil at one void ratio and one confinement.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Column {
    /// ρ and v at each stage.
    ratio: Vec<f64>,
    compaction: Vec<f64>,
    /// κ and ρ at the peak.
    pub(crate) summit: f64,
    pub(crate) top: f64,
    /// What ρ loses after it, and the κ that it takes to lose all but 1/e of that.
    pub(crate) loss: f64,
    pub(crate) softening_strain: f64,
    /// The κ at which the tests end, and how far the residual ρ may be off, as a share of the peak.
    pub(crate) reach: f64,
    pub(crate) uncertainty: f64,
}

/// A test, at its [ln(c + a), void ratio].
pub(crate) type Placed = ([f64; 2], Meridian);

impl Shear {
    pub(crate) fn of(
        tests: &[Placed],
        attraction: f64,
        pressures: &[f64],
        void_ratios: &[f64],
    ) -> Self {
        let stages = stages(tests);
        let longest = range(tests.iter().map(|(_, own)| own.sample_reach))[1];
        let is_long = |(_, own): &&Placed| own.sample_reach >= SHORT * longest;
        let long = Tests(tests.iter().filter(is_long).collect());
        let among_long = long.blend();
        // A short test goes on as the long ones do.
        let course = |test: &Placed| {
            let (place, own) = test;
            let (weights, reach) = (among_long.weights(*place), own.reach());
            let at = |kappa: f64| match is_long(&test) || kappa <= reach {
                true => own.at(kappa),
                false => [0, 1].map(|entry| {
                    let gain = |other: &Meridian| other.at(kappa)[entry] - other.at(reach)[entry];
                    own.at(reach)[entry] + long.mean(&weights, gain)
                }),
            };
            Vec::from_iter(stages.iter().map(|&kappa| at(kappa)))
        };
        let courses = Vec::from_iter(tests.iter().map(course));
        let blend = Tests(tests.iter().collect()).blend();
        let levels = Vec::from_iter(
            pressures
                .iter()
                .map(|pressure| (pressure + attraction).ln()),
        );
        let column = |place: [f64; 2]| {
            let weights = blend.weights(place);
            let at = |stage: usize| {
                let [ratios, compactions] =
                    [0, 1].map(|entry| Vec::from_iter(courses.iter().map(|own| own[stage][entry])));
                let sines = Vec::from_iter(ratios.into_iter().map(sine_of));
                let [weakest, strongest] = range(sines.iter().copied());
                let sine = dot(&weights, &sines)
                    .clamp(LEAST_BLEND * weakest, 1.0 - LEAST_BLEND * (1.0 - strongest));
                (2.0 * sine / (1.0 - sine), dot(&weights, &compactions))
            };
            let ((ratio, compaction), weights) =
                ((0..stages.len()).map(at).unzip(), among_long.weights(place));
            let [reach, uncertainty] =
                [Meridian::reach, Meridian::uncertainty].map(|of| long.mean(&weights, of).max(0.0));
            let stress_ratio =
                |ratio: f64| 1.0 + ratio / (1.0 - attraction / place[0].exp()).max(1e-6);
            Column::new(
                &stages,
                ratio,
                compaction,
                [reach, uncertainty],
                stress_ratio,
            )
        };
        let of_density = |&void_ratio: &f64| {
            levels
                .iter()
                .map(|&level| column([level, void_ratio]))
                .collect()
        };
        Self {
            columns: void_ratios.iter().map(of_density).collect(),
            attraction,
            stages,
            levels,
        }
    }

    /// Where a confinement lies among the tested ones. Past them, ρ and v are those of the nearest.
    #[inline]
    pub(crate) fn level(&self, confinement: f64) -> Between {
        Between::of(
            &self.levels,
            (confinement + self.attraction).max(f64::MIN_POSITIVE).ln(),
        )
    }

    #[inline]
    pub(crate) fn read(
        &self,
        density: Between,
        level: Between,
        of: impl Fn(&Column) -> f64,
    ) -> f64 {
        density.mix(|row| level.mix(|column| of(&self.columns[row][column])))
    }

    /// q.
    #[inline]
    pub(crate) fn strength(&self, density: Between, confinement: f64, kappa: f64) -> f64 {
        let stage = Between::of(&self.stages, kappa);
        let ratio = self.read(density, self.level(confinement), |own| {
            stage.mix(|k| own.ratio[k])
        });
        ratio * (confinement + self.attraction).max(0.0)
    }

    /// v.
    #[inline]
    pub(crate) fn compaction(&self, density: Between, level: Between, kappa: f64) -> f64 {
        let stage = Between::of(&self.stages, kappa);
        self.read(density, level, |own| stage.mix(|k| own.compaction[k]))
    }
}

/// sin φ = ρ/(2 + ρ). Tests are blended in it, for it is the straighter against density.
pub(crate) fn sine_of(ratio: f64) -> f64 {
    ratio / (2.0 + ratio)
}

struct Tests<'a>(Vec<&'a Placed>);

impl Tests<'_> {
    fn blend(&self) -> Blend {
        let places = Vec::from_iter(self.0.iter().map(|(place, _)| *place));
        let has_densities = places.iter().any(|place| place[1] != places[0][1]);
        match has_densities && places.len() >= ENOUGH_TO_SMOOTH {
            true => Blend::smoothing(&places),
            false => Blend::exact(&places),
        }
    }

    fn mean(&self, weights: &[f64], of: impl Fn(&Meridian) -> f64) -> f64 {
        self.0
            .iter()
            .zip(weights)
            .map(|((_, own), weight)| weight * of(own))
            .sum()
    }
}

fn stages(tests: &[Placed]) -> Vec<f64> {
    let greatest = |of: fn(&Meridian) -> f64| range(tests.iter().map(|(_, own)| of(own)))[1];
    let (reach, residual) = (
        greatest(|own| own.sample_reach),
        greatest(Meridian::residual),
    );
    let within =
        (0..=STAGES).map(|step| reach * (f64::from(step) / f64::from(STAGES)).powf(CROWDING));
    let beyond = std::iter::successors(Some(reach), |last| {
        (*last < residual).then_some(TAIL_SPACING * last)
    });
    let summits = tests.iter().map(|(_, own)| own.summit()[0]);
    let mut stages = Vec::from_iter(within.chain(beyond).chain(summits));
    stages.sort_by(f64::total_cmp);
    stages.dedup_by(|later, earlier| *later - *earlier <= 0.01 * *later);
    stages
}

impl Column {
    /// `stress_ratio` gives σ₁/σ₃ for a ρ.
    fn new(
        stages: &[f64],
        ratio: Vec<f64>,
        measured: Vec<f64>,
        [reach, uncertainty]: [f64; 2],
        stress_ratio: impl Fn(f64) -> f64,
    ) -> Self {
        // Dissipation is negative where the sample widens by more than σ₁/σ₃ times its shortening.
        let mut compaction = vec![0.0];
        for k in 1..stages.len() {
            let (span, most) = (
                stages[k] - stages[k - 1],
                stress_ratio(ratio[k].min(ratio[k - 1])),
            );
            let bounds =
                [3.0 * (1.0 - most) / (2.0 + most), GREATEST_CONTRACTION].map(|slope| slope * span);
            compaction.push(
                compaction[k - 1]
                    + (measured[k] - measured[k - 1]).clamp(bounds[0].min(0.0), bounds[1]),
            );
        }
        let higher = |best: usize, k: usize| if ratio[k] > ratio[best] { k } else { best };
        let summit = (0..ratio.len()).fold(0, higher);
        let (top, residual) = (ratio[summit], ratio[ratio.len() - 1]);
        let loss = top - residual;
        let softened =
            (summit..ratio.len()).find(|&k| ratio[k] - residual <= loss / std::f64::consts::E);
        Self {
            summit: stages[summit],
            loss: loss + ADDED_LOSS * top,
            softening_strain: match softened {
                Some(k) if loss > LEAST_LOSS * top => stages[k] - stages[summit],
                _ => reach.max(stages[1]),
            },
            top,
            reach,
            uncertainty,
            ratio,
            compaction,
        }
    }
}
