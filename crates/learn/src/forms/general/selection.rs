//! Chooses the pieces: each is a hypothesis, and stays only if rows left out of the fit bear it out.

use super::fitting::Fitting;
use super::model::Model;
use super::pieces::Piece;
use crate::proof::Miss;

/// A piece must take this share off the error.
const LEAST_GAIN: f64 = 0.1;
/// Below this error, what is left is that of the integration.
const EXACT: f64 = 2e-3;
/// The rare pieces and the hidden variables are tried above this error, which the rough substeps stay below.
const ROUGH: f64 = 0.01;
/// A first piece that leaves more than this error is no place to go on from.
const ASTRAY: f64 = 0.4;
/// Iterations that show what a piece may do, and that bring a model to its best.
const TRIAL_ITERATIONS: usize = 5;
const FULL_ITERATIONS: usize = 20;
/// So many of the trials are carried on to their best.
const FINALISTS: usize = 3;

#[derive(Clone)]
struct Candidate {
    model: Model,
    /// On all the rows, and on those that are left out.
    all: Miss,
    left_out: Miss,
}

impl Candidate {
    fn fit(fitting: &Fitting, model: Model, iterations: usize) -> Self {
        let model = fitting.fit(model, iterations);
        let [fitted, left_out] = fitting.misses(&model);
        Self {
            model,
            all: fitted + left_out,
            left_out,
        }
    }

    /// Noise is the same for both, so the gain is measured against the error that is not noise.
    fn is_better_than(&self, other: &Self) -> bool {
        let gain = other.all.total().powi(2) - self.all.total().powi(2);
        let is_borne_out = self.left_out.total() <= other.left_out.total().max(other.all.total());
        other.all.error() > EXACT
            && gain > (1.0 - (1.0 - LEAST_GAIN).powi(2)) * other.all.error().powi(2)
            && is_borne_out
    }
}

/// Adds the piece that gains most, for as long as one gains enough. Then drops any that the later
/// ones have made needless.
pub(super) fn select(fitting: &Fitting) -> Model {
    let given = Vec::from_iter(Piece::given(fitting.scales));
    let first = given.iter().fold(Model(Vec::new()), |model, &piece| {
        model.with(piece, fitting.scales)
    });
    // A fit would turn the first moduli into secants.
    let mut best = Candidate::fit(fitting, first, 0);
    let tiers = [
        (Piece::COMMON, 0.0),
        (Piece::RARE, ROUGH),
        (Piece::HIDDEN, ROUGH),
    ];
    let improved = |best: &Candidate| {
        let mut open = tiers
            .iter()
            .filter(|(_, error)| best.all.smooth_error() >= *error);
        let usual = open.find_map(|(pieces, _)| add_piece(fitting, best, pieces));
        // Without plasticity a trial costs next to nothing, and a rare piece may be all that is needed.
        let is_rough = !best.model.has(Piece::Plasticity) && best.all.smooth_error() >= ROUGH;
        let rare = is_rough
            .then(|| add_piece(fitting, best, Piece::RARE))
            .flatten();
        let rare = rare.filter(|rare| {
            rare.all.smooth_error() < 2.0 * ROUGH
                && usual
                    .as_ref()
                    .is_none_or(|usual| rare.all.total() < usual.all.total())
        });
        // Where pressure alone causes yield, plasticity without a cap fits nothing and leads astray.
        let has_failed = usual
            .as_ref()
            .is_none_or(|usual| usual.all.error() > ASTRAY);
        let capped = (is_rough && has_failed && Piece::Cap.is_testable(fitting.scales))
            .then(|| best.model.with(Piece::Cap, fitting.scales))
            .map(|model| Candidate::fit(fitting, model, TRIAL_ITERATIONS + FULL_ITERATIONS))
            .filter(|capped| capped.all.error() < ASTRAY / 2.0);
        rare.or(capped).or(usual)
    };
    while let Some(better) = improved(&best) {
        best = better;
    }
    for piece in best.model.pieces().into_iter().skip(given.len()).rev() {
        let is_needed = best
            .model
            .pieces()
            .iter()
            .any(|other| other.needs() == Some(piece));
        if best.model.0.len() > 2 && !is_needed {
            let simpler = Candidate::fit(fitting, best.model.without(piece), 2 * TRIAL_ITERATIONS);
            if simpler.all.total().is_finite() && !best.is_better_than(&simpler) {
                best = simpler;
            }
        }
    }
    best.model
}

fn add_piece(fitting: &Fitting, best: &Candidate, pieces: &[Piece]) -> Option<Candidate> {
    if best.all.error() < EXACT {
        return None;
    }
    // A piece that carries much of the stress is tried with plasticity even where that alone has failed.
    let is_open = |piece: &Piece| {
        piece.is_testable(fitting.scales)
            && !best.model.has(*piece)
            && piece
                .needs()
                .is_none_or(|needed| best.model.has(needed) || piece.relief() > 0.0)
    };
    let trial = |piece: Piece| {
        Candidate::fit(
            fitting,
            best.model.with(piece, fitting.scales),
            TRIAL_ITERATIONS,
        )
    };
    let mut trials = Vec::from_iter(pieces.iter().copied().filter(is_open).map(trial));
    trials.retain(|trial| trial.all.total() < best.all.total());
    trials.sort_by(|a, b| a.all.total().total_cmp(&b.all.total()));
    let finalists = trials
        .into_iter()
        .take(FINALISTS)
        .map(|trial| Candidate::fit(fitting, trial.model, FULL_ITERATIONS));
    let better = finalists.filter(|finalist| finalist.is_better_than(best));
    better.min_by(|a, b| a.all.total().total_cmp(&b.all.total()))
}
