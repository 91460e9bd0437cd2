//! Chooses a form for the data, by how well each reproduces paths that it has not seen.

use std::ops::Range;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::{Metric, Supplement};
use ddmorph_soil::Laboratory;

use crate::elasticity::Elasticity;
use crate::forms::form::Saved;
use crate::forms::general::Draft;
use crate::forms::soil::{SOIL, SoilInSpace};
use crate::forms::{FORMS, GENERAL, has_one_secant, load};
use crate::learned::{Header, Learned, Sample};
use crate::necking::before_the_neck;
use crate::pace::Pace;
use crate::proof::{LeftOut, Proof, Split};
use crate::rows::Rows;
use crate::{Data, Hints};

/// A form that misses by less than this share leaves the general material nothing to gain.
const GOOD_ENOUGH: f64 = 0.005;
/// The same for damage with a length, whose rows are rougher, since they obey its law only on average.
const GOOD_ENOUGH_DAMAGE: f64 = 0.03;
/// The general material takes a form's place if it leaves less than this share of that form's error.
const CLEARLY_BETTER: f64 = 0.85;
/// Data that soften along their secant are local, and need no length, if they are replayed to this share.
const LOCAL: f64 = 0.01;

/// A form, as it is saved, with its proof.
struct Candidate {
    form: &'static str,
    bytes: Vec<u8>,
    proof: Option<Proof>,
    depends_on_time: bool,
    has_length: bool,
}

impl Candidate {
    fn error(&self) -> f64 {
        self.proof.as_ref().map_or(0.0, |proof| proof.error)
    }

    fn holds(&self) -> bool {
        self.proof.as_ref().is_some_and(Proof::holds)
    }
}

/// A dataset, ready to be learned from.
struct Source<'a> {
    data: &'a Data,
    hints: &'a Hints<'a>,
    paths: Vec<Range<usize>>,
    split: Split,
    /// The same paths as the general material takes them: tensile records end where they neck.
    unnecked: Vec<Range<usize>>,
    elasticity: Elasticity,
}

/// Learns the material of the `data`. The error says, as a clause, why they fit no form.
pub fn learn(data: &Data, hints: &Hints) -> Result<Learned> {
    if let Some(laboratory) = hints.laboratory {
        return soil(laboratory, data).ok_or_else(|| Error::new("no test yields"));
    }
    let source = Source::new(data, hints)?;
    let moduli = &source.elasticity.moduli;
    let tests = hints
        .ductile_tests
        .and_then(|tests| Source::new(tests, hints).ok());
    let chosen = match tests
        .as_ref()
        .and_then(|tests| tests.general_from_uniaxial(moduli))
    {
        Some(general) => general,
        None => source.choose().map_err(Error::new)?,
    };
    let timed = tests.as_ref().unwrap_or(&source).rows();
    let header = Header {
        form: chosen.form.into(),
        // The balance law of q has its own term in the rate.
        pace: Pace::of(timed, data.space().blocks()[0].end)
            .filter(|_| !chosen.has_length || chosen.depends_on_time),
        depends_on_time: chosen.depends_on_time,
        proof: chosen.proof,
        sample: Sample::of(data),
    };
    Learned::new(header, chosen.bytes).ok_or_else(|| Error::new("what was learned is not finite"))
}

fn soil(laboratory: &Laboratory, data: &Data) -> Option<Learned> {
    let (soil, proof) = SoilInSpace::learn(laboratory, &data.metric)?;
    let header = Header {
        form: SOIL.into(),
        pace: None,
        depends_on_time: false,
        sample: Sample::of(data),
        proof,
    };
    Learned::new(header, soil.to_bytes())
}

impl<'a> Source<'a> {
    fn new(data: &'a Data, hints: &'a Hints) -> Result<Self> {
        let paths = Vec::from_iter(data.paths());
        let rows = Rows::new(data, &paths, hints);
        let elasticity = Elasticity::read(rows, rows.column(Supplement::QLaplacian).is_some());
        // The first rows of a Hopkinson bar say nothing, and the rest of its record may.
        let is_bar = data.space().strain_size() == 1 && data.has_paths;
        let elasticity = elasticity.or_else(|| is_bar.then(|| Elasticity::of(data.metric.clone())));
        Ok(Self {
            elasticity: elasticity.ok_or_else(|| Error::new("the data show no stiffness"))?,
            split: Split::of(rows, &paths),
            unnecked: match data.space().dimension {
                1 => paths
                    .iter()
                    .map(|path| before_the_neck(rows, path.clone()))
                    .collect(),
                _ => paths.clone(),
            },
            data,
            hints,
            paths,
        })
    }

    fn rows(&self) -> Rows<'_> {
        Rows::new(self.data, &self.paths, self.hints)
    }

    fn choose(&self) -> Result<Candidate, String> {
        let form = self.first_form();
        let is_final = form.as_ref().is_ok_and(|form| {
            (form.has_length && form.error() < GOOD_ENOUGH_DAMAGE) || self.hints.is_lifted
        });
        if is_final || !self.data.has_paths {
            return form;
        }
        let is_uniaxial = self.data.space().dimension == 1;
        let has_memory = is_uniaxial && Draft::is_called_for(self.rows(), &self.split);
        if !has_memory && form.as_ref().is_ok_and(|form| form.error() < GOOD_ENOUGH) {
            return form;
        }
        let Some((general, draft)) = self.general(&self.elasticity.moduli) else {
            return form;
        };
        let is_chosen = match &form {
            Ok(form) => {
                (has_memory && self.outdoes_curves(&general, &draft))
                    || general.error() < CLEARLY_BETTER * form.error()
            }
            Err(_) if general.error() < LOCAL => true,
            // Micro-stresses that it misses are better tracked: their damage can pass for flow.
            Err(_) if draft.has_micro() => false,
            Err(_) => !has_one_secant(self.rows(), &self.elasticity),
        };
        if is_chosen { Ok(general) } else { form }
    }

    /// The first of the forms that the data do not refuse, or else the first reason.
    fn first_form(&self) -> Result<Candidate, String> {
        let mut reason = None;
        for entry in FORMS {
            let bytes = match (entry.learn)(self.rows(), &self.elasticity) {
                Ok(bytes) => bytes,
                Err(why) => {
                    reason = reason.or(why);
                    continue;
                }
            };
            let material = load(entry.name, &bytes).ok_or("what was learned is not finite")?;
            let on_left_out = || {
                let fitted = self.split.fitted();
                let bytes =
                    (entry.learn)(Rows::new(self.data, &fitted, self.hints), &self.elasticity)
                        .ok()?;
                Proof::of(&*load(entry.name, &bytes)?, self.rows(), &self.split)
            };
            let proof = (self.data.has_paths && !self.hints.is_lifted)
                .then(on_left_out)
                .flatten();
            return Ok(Candidate {
                form: entry.name,
                proof: proof
                    .or_else(|| Proof::of(&*material, self.rows(), &Split::in_sample(&self.paths))),
                depends_on_time: false,
                has_length: material.damage().is_some(),
                bytes,
            });
        }
        Err(reason.unwrap_or("the data fit none of its forms".into()))
    }

    /// The best of its hypotheses, for the space of these `moduli`.
    fn general(&self, moduli: &Metric) -> Option<(Candidate, Draft)> {
        let split = Split::of(self.rows(), &self.unnecked);
        let prove = |draft: &Draft, split: &Split| {
            let general = draft.general(self.rows(), &self.elasticity.moduli)?;
            Proof::of(&*load(GENERAL, &general.to_bytes())?, self.rows(), split)
        };
        let error =
            |proof: &Option<Proof>| proof.as_ref().map_or(f64::INFINITY, |proof| proof.error);
        let mut hypotheses = Draft::hypotheses(self.rows(), &split, &self.elasticity)
            .map(|draft| (prove(&draft, &split), draft));
        let (mut proof, mut draft) = hypotheses.next()?;
        while error(&proof) >= GOOD_ENOUGH
            && let Some(other) = hypotheses.next()
        {
            if error(&other.0) < error(&proof) {
                (proof, draft) = other;
            }
        }
        draft.take_in_all();
        let proof = proof.or_else(|| prove(&draft, &Split::in_sample(&self.unnecked)))?;
        let bytes = draft.general(self.rows(), moduli)?.to_bytes();
        let general = Candidate {
            form: GENERAL,
            has_length: load(GENERAL, &bytes)?.damage().is_some(),
            bytes,
            proof: Some(proof),
            depends_on_time: draft.depends_on_time(),
        };
        Some((general, draft))
    }

    /// Whether it holds, and has found a memory of direction or of time, or has been given a modulus
    /// that the curves lack. Too few rows to leave some out are too few to tell the pieces by.
    fn outdoes_curves(&self, general: &Candidate, draft: &Draft) -> bool {
        general.holds()
            && general
                .proof
                .as_ref()
                .is_some_and(|proof| proof.left_out != LeftOut::Nothing)
            && (self.hints.young.is_some()
                || draft.depends_on_time()
                || draft.remembers_direction())
    }

    /// None where the curve that was lifted from these tests says all that they do.
    fn general_from_uniaxial(&self, moduli: &Metric) -> Option<Candidate> {
        let is_called_for = Draft::is_called_for(self.rows(), &self.split);
        let (general, draft) = is_called_for.then(|| self.general(moduli))??;
        self.outdoes_curves(&general, &draft).then_some(general)
    }
}
