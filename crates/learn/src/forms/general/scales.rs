//! Rough sizes of what the records show. They give the fit its units and its first guess.

use ddmorph_linalg::dense::{dot, squared_gap};

use super::coordinates::{Vector, deviator, inner, length, plus, to_tensor};
use super::integration::whole_length;
use super::modes::{Mode, Modes};
use super::records::{Record, Row, Test};
use crate::Hints;
use crate::fit::{median, quantile, range, root_mean_square};

/// Poisson's ratio of a material that is known from uniaxial tests alone, unless it is given. It has
/// next to no effect on a bar.
const POISSON: f64 = 0.3;
/// The stiffest steps of a record are elastic, and this quantile of the slopes is among them.
const ELASTIC_SLOPES: f64 = 0.9;
/// The pieces are chosen with substeps of the first share of the yield strain, which err by up to 1% at
/// a sharp turn. They are fitted and used with the second.
const ROUGH_SUBSTEP: f64 = 0.3;
pub(super) const FINE_SUBSTEP: f64 = 0.12;
/// A chord spans this share of the peak stress.
const CHORD: f64 = 0.25;
/// Records reverse if one of them reaches this share of its peak stress against that peak.
const REVERSED: f64 = 0.3;
/// Rates differ if they span this factor.
const SEVERAL_RATES: f64 = 3.0;

pub(super) struct Scales {
    pub(super) test: Test,
    pub(super) modes: Modes,
    /// The modulus of each of them.
    pub(super) micro_moduli: Vec<f64>,
    /// How far q grows, if it is a field of damage.
    pub(super) damage: Option<f64>,
    /// 3K and 2G.
    pub(super) bulk: f64,
    pub(super) shear: f64,
    /// Whether those are given, and are not to be fitted.
    pub(super) are_moduli_given: bool,
    /// The root mean square of |dev σ|.
    pub(super) stress: f64,
    /// The greatest |ε|, |dev εᵖ|, κ and plastic compaction.
    pub(super) strain: f64,
    pub(super) plastic_strain: f64,
    pub(super) kappa: f64,
    pub(super) compaction: f64,
    /// The greatest net plastic gain of volume.
    pub(super) dilation: f64,
    /// A substep, as a share of the yield strain.
    pub(super) substep: f64,
    pub(super) reverses: bool,
    /// None unless every record has its time, and the rates differ.
    pub(super) time: Option<Times>,
}

#[derive(Clone, Copy)]
pub(super) struct Times {
    /// A slow and a fast |ε̇|.
    pub(super) rates: [f64; 2],
    /// A short step, and the longest record.
    pub(super) spans: [f64; 2],
}

impl Scales {
    /// None if there is no stiffness.
    pub(super) fn of(
        records: &[Record],
        (test, modes): (Test, &Modes),
        hints: &Hints,
    ) -> Option<Self> {
        let poisson = hints.poisson.unwrap_or(POISSON);
        let given = hints
            .young
            .filter(|_| test == Test::Uniaxial || hints.poisson.is_some());
        let of_young = |young: f64| [young / (1.0 - 2.0 * poisson), young / (1.0 + poisson)];
        let mut micro_moduli =
            Vec::from_iter(modes.list.iter().map(|mode| micro_slope(records, mode)));
        let [bulk, shear] = match (given, test) {
            (_, Test::Micro) => [range(micro_moduli.iter().copied())[1]; 2],
            (Some(young), _) => of_young(young),
            (None, Test::Uniaxial) => of_young(median(records.iter().map(steepest_chord))),
            (None, _) => steepest_slopes(records, test),
        };
        let rows = || records.iter().flat_map(|record| &record.rows);
        // A mode that no record strains keeps the metric's share of the stiffness.
        micro_moduli
            .iter_mut()
            .filter(|own| **own <= 0.0)
            .for_each(|own| *own = shear);
        let stress = root_mean_square(rows().map(Row::stress_size));
        let mut scales = Self {
            test,
            modes: modes.clone(),
            micro_moduli,
            damage: None,
            bulk,
            shear,
            are_moduli_given: given.is_some() || test == Test::Micro,
            stress,
            strain: range(rows().map(Row::strain_size))[1],
            plastic_strain: stress / shear,
            kappa: stress / shear,
            compaction: stress / shear,
            dilation: 0.0,
            substep: ROUGH_SUBSTEP,
            reverses: records.iter().any(reverses),
            time: Times::of(records, stress),
        };
        records
            .iter()
            .for_each(|record| scales.measure_flow(record));
        (bulk > 0.0 && shear > 0.0 && stress > 0.0).then_some(scales)
    }

    /// The strain at which the typical stress is elastic.
    pub(super) fn yield_strain(&self) -> f64 {
        self.stress / self.shear
    }

    /// Widens the scales to this record's εᵖ = ε − C⁻¹σ.
    fn measure_flow(&mut self, record: &Record) {
        let (mut last, mut kappa, mut compaction) = ([0.0; 6], 0.0, 0.0);
        let mut last_micro = vec![0.0; self.modes.size()];
        for row in &record.rows {
            let mut micro = row.micro_strain.clone();
            for (mode, modulus) in self.modes.list.iter().zip(&self.micro_moduli) {
                mode.coordinates
                    .clone()
                    .for_each(|i| micro[i] -= row.micro_stress[i] / modulus);
            }
            let stress = row.rough_stress();
            let mut elastic = stress.map(|entry| entry / self.shear);
            elastic[0] = stress[0] / self.bulk;
            let mut plastic = plus(&row.strain, -1.0, &elastic);
            // The free strain was not measured. Flow at constant volume stands in for it.
            if let Some(free) = self.test.free_direction() {
                plastic = plus(&plastic, -plastic[0] / free[0], &free);
            }
            kappa += (squared_gap(&plastic, &last) + squared_gap(&micro, &last_micro)).sqrt();
            compaction += 3.0_f64.sqrt() * (last[0] - plastic[0]).max(0.0);
            self.plastic_strain = self
                .plastic_strain
                .max(whole_length(&deviator(plastic), &micro));
            self.dilation = self.dilation.max(3.0_f64.sqrt() * plastic[0]);
            (last, last_micro) = (plastic, micro);
        }
        (self.kappa, self.compaction) = (self.kappa.max(kappa), self.compaction.max(compaction));
    }
}

/// The slope of the stiffest steps, from the size of each step of strain and its slope.
fn steepest(steps: impl Iterator<Item = (f64, f64)>) -> f64 {
    // Noise rules the slopes of the shortest steps.
    let steps = Vec::from_iter(steps);
    let short = quantile(steps.iter().map(|step| step.0), 0.3);
    let long = steps.iter().filter(|step| step.0 >= short);
    quantile(long.map(|step| step.1), ELASTIC_SLOPES)
}

fn micro_slope(records: &[Record], mode: &Mode) -> f64 {
    let steps = records.iter().flat_map(Record::steps);
    steepest(steps.filter_map(|(row, before)| {
        let change = |of: fn(&Row) -> &[f64]| {
            Vec::from_iter(mode.coordinates.clone().map(|i| of(row)[i] - of(before)[i]))
        };
        let (own, rise) = (
            change(|row| &row.micro_strain),
            change(|row| &row.micro_stress),
        );
        let square = dot(&own, &own);
        (square > 0.0).then(|| (square, dot(&own, &rise) / square))
    }))
}

/// 3K and 2G, from the steps that are stiffest in volume and in shape.
fn steepest_slopes(records: &[Record], test: Test) -> [f64; 2] {
    let slopes = |part: &dyn Fn(Vector) -> Vector| {
        let steps = records.iter().flat_map(Record::steps);
        steepest(steps.filter_map(|(row, before)| {
            let change = plus(&row.strain, -1.0, &before.strain);
            let (own, rise) = (
                part(change),
                plus(&row.rough_stress(), -1.0, &before.rough_stress()),
            );
            (length(&own) > length(&change) / 10.0)
                .then(|| (length(&own), inner(&own, &rise) / inner(&own, &own)))
        }))
    };
    let shear = slopes(&deviator);
    let usual = shear * (1.0 + POISSON) / (1.0 - 2.0 * POISSON);
    let bulk = slopes(&|change| plus(&change, -1.0, &deviator(change)));
    [
        if test == Test::PlaneStress || bulk <= 0.0 {
            usual
        } else {
            bulk
        },
        shear,
    ]
}

/// E of a uniaxial record, from chords that rise or fall by enough to stand clear of the noise.
fn steepest_chord(record: &Record) -> f64 {
    let points = record
        .rows
        .iter()
        .map(|row| [to_tensor(&row.strain)[0], row.stress[0]]);
    let points = Vec::from_iter(std::iter::once([0.0; 2]).chain(points));
    let rise = CHORD * range(points.iter().map(|point| point[1].abs()))[1];
    let slope = |(first, from): (usize, &[f64; 2])| {
        let to = points[first..]
            .iter()
            .find(|to| (to[1] - from[1]).abs() > rise)?;
        Some((to[1] - from[1]) / (to[0] - from[0]))
            .filter(|slope| slope.is_normal() && *slope > 0.0)
    };
    quantile(points.iter().enumerate().filter_map(slope), ELASTIC_SLOPES)
}

fn reverses(record: &Record) -> bool {
    let product = |a: &Row, b: &Row| {
        inner(&deviator(a.rough_stress()), &b.rough_stress())
            + dot(&a.micro_stress, &b.micro_stress)
    };
    let rows = || record.rows.iter();
    let peak = rows().max_by(|a, b| a.stress_size().total_cmp(&b.stress_size()));
    peak.is_some_and(|peak| rows().any(|row| product(row, peak) < -REVERSED * product(peak, peak)))
}

impl Times {
    fn of(records: &[Record], stress: f64) -> Option<Self> {
        if !records.iter().all(Record::is_timed) {
            return None;
        }
        // Each row counts as far as its record is loaded there.
        let is_loaded = |(row, _): &(&Row, _)| {
            row.duration > 0.0
                && whole_length(&row.rough_stress(), &row.micro_stress) > stress / 10.0
        };
        let travel = |(row, before): (&Row, &Row)| row.squared_gaps(before)[0].sqrt();
        let steps = || records.iter().flat_map(Record::steps).filter(is_loaded);
        let rates = || steps().map(|step| travel(step) / step.0.duration);
        let mean_rate =
            |record: &Record| record.steps().map(travel).sum::<f64>() / whole_time(record);
        let [slowest, fastest] = range(
            records
                .iter()
                .map(mean_rate)
                .filter(|rate| rate.is_normal()),
        );
        let [slow, fast] = [
            quantile(rates(), 0.1).min(slowest),
            quantile(rates(), 0.9).max(fastest),
        ];
        (fast > SEVERAL_RATES * slow && slowest.is_finite()).then(|| Self {
            rates: [slow.max(slowest / 100.0), fast],
            spans: [
                quantile(steps().map(|(row, ..)| row.duration), 0.05),
                range(records.iter().map(whole_time))[1],
            ],
        })
    }
}

fn whole_time(record: &Record) -> f64 {
    record.rows.iter().map(|row| row.duration).sum()
}
