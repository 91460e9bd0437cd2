//! The terms of q's balance law, read from the rows where q grows:
//!
//! Y = r(q) − c ∇²q + η q̇.

use std::ops::Range;

use ddmorph_diagnostics::rounded;
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_material::{Balance, DamageStep, Doubt, Gap, Point};
use ddmorph_phase::Supplement;
use serde::{Deserialize, Serialize};

use super::growth_fit::{BANDS, Fit, GrowingRow, GrowthFit, SIGNIFICANCE, Term};
use crate::fit::quantile;
use crate::rows::Rows;

/// More bends than this would follow the noise.
const MOST_BENDS: usize = 6;
/// A row stands for at most this share of the range of q, though a snap may take q further.
const LONGEST_GROWTH: f64 = 0.05;
/// Where q grows while the point unloads, some of its neighbours rest and hold it back. Such a row
/// counts for this much.
const UNLOADING_WEIGHT: f64 = 0.03;
/// The data reach this share of their range of q past their greatest.
const Q_MARGIN: f64 = 0.05;
/// A point is doubtful when the standard error of c is above this share.
const TOLERATED_ERROR: f64 = 0.1;
/// Newton's matrix gets at least this share of the drive's slope, where a falling r would take
/// all of it.
const LEAST_SLOPE: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Resistance {
    fit: Fit,
    paths: usize,
    misfit: f64,
}

/// A row at which q has grown, as the material sees it.
pub(crate) struct Driving {
    /// Y.
    pub(crate) drive: f64,
    /// Whether what drives q has fallen since the row before.
    pub(crate) is_unloading: bool,
}

impl Resistance {
    pub(crate) fn read(
        rows: Rows,
        driving: &(dyn Fn(usize) -> Driving + Sync),
    ) -> Result<Self, String> {
        let time_step = shortest_time_step(rows);
        let mut paths = rows.along_paths(|path| vec![growing_rows(rows, path, driving, time_step)]);
        paths.retain(|path| !path.is_empty());
        if paths.iter().map(Vec::len).sum::<usize>() < 2 {
            return Err("q grows in fewer than two rows that have a `q_laplacian`".into());
        }
        let from = rows.first_q;
        let mut terms = vec![
            Term::Constant,
            Term::Ramp { from, power: 1 },
            Term::Gradient,
        ];
        terms.extend(time_step.map(|_| Term::Rate));
        let mut regression = GrowthFit::new(paths);
        let mut fit = regression.robust_fit(terms);
        for _ in 0..MOST_BENDS {
            let Some(bent) = regression.best_bend(&fit, from, rows.q_span()) else {
                break;
            };
            fit = regression.robust_fit(bent.terms);
        }
        // An unsure c is better than none, which would leave the mesh to set the length.
        for (term, significance) in [(Term::Rate, SIGNIFICANCE), (Term::Gradient, 0.0)] {
            if fit.terms.contains(&term) && !regression.shows(&fit, term, significance) {
                fit.terms.retain(|&kept| kept != term);
                fit = regression.robust_fit(fit.terms);
            }
        }
        Ok(Self {
            misfit: regression.misfit(&fit),
            fit,
            paths: regression.paths.len(),
        })
    }

    /// The median share of Y by which the rows miss the law.
    pub(crate) fn misfit(&self) -> f64 {
        self.misfit
    }

    /// r(q) + η q̇ − Y, from Y and −∂Y/∂q. The `range` is that of q in the data.
    #[inline]
    pub(crate) fn balance(
        &self,
        step: &DamageStep,
        [drive, softening]: [f64; 2],
        range: [f64; 2],
    ) -> Balance {
        let (drag, [resistance, hardening]) = (self.viscosity() / step.duration, self.at(step.q));
        let least_slope = LEAST_SLOPE * (softening + resistance.abs() / (range[1] - range[0]));
        Balance::new(
            resistance + drag * (step.q - step.previous) - drive,
            (softening + hardening + drag).max(least_slope),
            self.gradient_modulus(),
        )
    }

    /// π √(c Δq / r) with the greatest r, which is exact for the band of a lifted curve.
    pub(crate) fn band_width(&self, range: [f64; 2]) -> Option<f64> {
        let resistance = range.map(|q| self.at(q)[0]).into_iter().fold(0.0, f64::max);
        let square = self.gradient_modulus() * (range[1] - range[0]) / resistance;
        square
            .is_normal()
            .then(|| std::f64::consts::PI * square.sqrt())
    }

    /// About a q beyond the data's, and about a length that they leave unsure. `released` is the energy that
    /// the point would hold in addition, had q stopped at each end of its range.
    pub(crate) fn doubt(
        &self,
        point: &Point,
        [least, greatest]: [f64; 2],
        released: [f64; 2],
    ) -> Doubt {
        let (q, margin) = (point.damage, Q_MARGIN * (greatest - least));
        let beyond_data = Doubt::new(
            (q - greatest) / margin,
            Gap::Damage {
                reached: q,
                in_data: greatest,
            },
        );
        let unsure = match self.relative_error() {
            Some(error) => error / TOLERATED_ERROR * f64::from(q > least + margin),
            None => (q - point.mean_damage) / margin,
        };
        beyond_data
            .staking(released[1])
            .or(Doubt::new(unsure, Gap::Length).staking(released[0]))
    }

    /// r and r′.
    fn at(&self, q: f64) -> [f64; 2] {
        let mut sum = [0.0; 2];
        for (term, &coefficient) in self.fit.terms.iter().zip(&self.fit.coefficients) {
            add_scaled(&mut sum, coefficient, &term.at(q));
        }
        sum
    }

    /// c.
    fn gradient_modulus(&self) -> f64 {
        self.fit
            .estimate(Term::Gradient)
            .map_or(0.0, |[value, _]| value)
    }

    /// η.
    fn viscosity(&self) -> f64 {
        self.fit
            .estimate(Term::Rate)
            .map_or(0.0, |[value, _]| value)
    }

    /// c's standard error over c. None if the data do not show c, or have too few paths to tell.
    fn relative_error(&self) -> Option<f64> {
        let [value, error] = self.fit.estimate(Term::Gradient)?;
        (self.paths > self.fit.terms.len()).then_some(error / value)
    }

    pub(crate) fn describe(&self) -> String {
        let term = |name: &str, term: Term, absent: &str| match self.fit.estimate(term) {
            Some([value, error]) => format!(
                "{name} = {} ± {:.1}%",
                rounded(value),
                100.0 * error / value
            ),
            None => absent.to_owned(),
        };
        let bends = self
            .fit
            .terms
            .iter()
            .filter(|term| matches!(term, Term::Ramp { .. }))
            .count()
            - 1;
        format!(
            "a resistance with {bends} bend(s); {}; {}",
            term("c", Term::Gradient, "no effect of ∇²q, and so no length"),
            term("η", Term::Rate, "no effect of the rate")
        )
    }
}

fn growing_rows(
    rows: Rows,
    path: Range<usize>,
    driving: &dyn Fn(usize) -> Driving,
    time_step: Option<f64>,
) -> Vec<GrowingRow> {
    let laplacians = rows.column(Supplement::QLaplacian).unwrap_or_default();
    let mut growing = Vec::new();
    for growth in rows.growth(path.clone()) {
        let (
            q,
            Driving {
                drive,
                is_unloading,
            },
        ) = (rows.q(growth.row), driving(growth.row));
        let row = GrowingRow {
            q,
            laplacian: laplacians[growth.row].into(),
            rate: time_step.map_or(0.0, |step| rate(rows, growth.row, path.end, step)),
            drive,
            weight: growth.weight.min(LONGEST_GROWTH * rows.q_span())
                * if is_unloading { UNLOADING_WEIGHT } else { 1.0 },
            band: (((q - rows.first_q) / rows.q_span() * BANDS as f64) as usize).min(BANDS - 1),
        };
        if (row.laplacian + row.rate + row.drive).is_finite() {
            growing.push(row);
        }
    }
    growing
}

/// A row's `smooth_energy` over its own ½ e·s, or 1 if it has none.
pub(super) fn smoothing(rows: Rows, row: usize) -> f64 {
    let (strain, stress) = rows.state(row);
    let ratio = |column: &[f32]| f64::from(column[row]) / (dot(&strain, &stress) / 2.0);
    rows.column(Supplement::SmoothEnergy)
        .map(ratio)
        .filter(|ratio| ratio.is_finite())
        .unwrap_or(1.0)
}

/// The step of time on the most densely logged paths.
fn shortest_time_step(rows: Rows) -> Option<f64> {
    let times = rows.column(Supplement::Time)?;
    let shortest = rows.along_paths(|path| {
        let steps = times[path]
            .windows(2)
            .map(|pair| f64::from(pair[1]) - f64::from(pair[0]));
        Vec::from_iter(steps.filter(|&step| step > 0.0).reduce(f64::min))
    });
    (!shortest.is_empty()).then(|| quantile(shortest, 0.02))
}

/// q̇ over the last `time_step` before a row. Where the row before lies further back, the slope of
/// that chord is carried towards the slope of the next one.
fn rate(rows: Rows, row: usize, path_end: usize, time_step: f64) -> f64 {
    let times = rows.column(Supplement::Time).unwrap_or_default();
    let chord = |to: usize| {
        let duration = f64::from(times[to]) - f64::from(times[to - 1]);
        (duration, (rows.q(to) - rows.q(to - 1)) / duration)
    };
    let (before, slope) = chord(row);
    match (row + 1 < path_end).then(|| chord(row + 1)) {
        Some((after, next_slope)) if after > 0.0 => {
            slope + (next_slope - slope) * (before - time_step).max(0.0) / (before + after)
        }
        _ => slope,
    }
}
