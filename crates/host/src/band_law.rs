//! How a band of gradient damage opens in a bar, and what one cell must do to open alike.
//!
//! A point at q carries the stress σ₁(q) while q grows evenly, and has the compliance x(q). From the
//! peak of σ₁ on, it gains the compliance X and dissipates W = ∫ ½σ₁² dx. Across a band under the
//! stress σ,
//!
//! ```text
//! ½ c q′² = W − ½ σ² X,    δ = σ ∫ X dy = σ k,
//! ```
//!
//! and at its centre σ² = 2W/X. A cell of the size h opens by as much if it carries σ where X = k/h.

use ddmorph_material::{
    DamageStep, Driver, GradientDamage, Increment, Material, Response, ShorterStep, Target,
};
use ddmorph_phase::Metric;

/// So long that the viscous term of q vanishes.
pub(crate) const FOREVER: f64 = 1e30;
/// From each tabulated q to the next, the compliance grows by at most this factor,
const MOST_GROWTH: f64 = 1.03;
/// and q by at most this share of its range, and by at least this one.
const WIDEST_STEP: f64 = 0.005;
const NARROWEST_STEP: f64 = 1e-10;
/// The table ends where this share of the stiffness is left.
const BROKEN: f64 = 1e-7;
/// Too small a strain to crush anything.
const PROBING_STRAIN: f64 = 1e-6;

/// A point in uniaxial tension.
#[derive(Clone, Copy)]
struct Uniform {
    q: f64,
    /// x.
    compliance: f64,
    /// σ₁.
    stress: f64,
}

/// A band.
#[derive(Clone, Copy)]
struct Opened {
    /// k.
    compliance: f64,
    /// σ.
    stress: f64,
    /// q at its centre.
    centre: f64,
}

pub(crate) struct BandLaw {
    /// From the peak on.
    uniform: Vec<Uniform>,
    opened: Vec<Opened>,
}

impl BandLaw {
    /// None if the material has no length, does not soften, or flows as it does.
    pub(crate) fn of(material: &dyn Material, damage: &dyn GradientDamage) -> Option<Self> {
        damage.band_width().filter(|_| !damage.reads_new_state())?;
        let mut uniform = tabulate(material, damage)?;
        let measured = uniform.partition_point(|point| point.q <= damage.range()[1]);
        let strongest = |a: &usize, b: &usize| uniform[*a].stress.total_cmp(&uniform[*b].stress);
        uniform.drain(..(0..measured).max_by(strongest)?);
        let rest = vec![0.0; material.space().strain_size()];
        let state = vec![0.0; material.state_names().len()];
        let at_peak =
            DamageStep::new(&rest, uniform[0].q, uniform[0].q, FOREVER).with_state(&state);
        let opened = open(&uniform, damage.balance(&at_peak).gradient_modulus);
        (opened.len() > 1).then_some(Self { uniform, opened })
    }

    /// The q at which the table ends.
    pub(crate) fn last_q(&self) -> f64 {
        self.uniform[self.uniform.len() - 1].q
    }

    /// The factor on the strain that drives q, by which a cell of this `size` carries σ and not σ₁.
    pub(crate) fn scale(&self, q: f64, size: f64) -> f64 {
        if q <= self.uniform[0].q {
            return 1.0;
        }
        let own = self.uniform_at(q);
        own.stress / self.band_like(&own, size).stress
    }

    /// q at the centre of the band that a cell stands for, and the strain there over the cell's.
    pub(crate) fn centre(&self, q: f64, size: f64) -> [f64; 2] {
        if q <= self.uniform[0].q {
            return [q, 1.0];
        }
        let own = self.uniform_at(q);
        let band = self.band_like(&own, size);
        let centre = self.uniform_at(band.centre);
        [centre.q, centre.compliance / own.compliance]
    }

    /// Above 1, a cell that has passed its peak had stored more energy than its crack takes, so that it
    /// breaks at once and dissipates too much.
    pub(crate) fn oversize(&self, q: f64, size: f64) -> f64 {
        let peak = self.uniform[0];
        if q <= peak.q {
            return 0.0;
        }
        let work = |pair: &[Opened]| {
            pair[0].stress * pair[1].stress * (pair[1].compliance - pair[0].compliance) / 2.0
        };
        let fracture_energy: f64 = self.opened.windows(2).map(work).sum();
        size * peak.stress.powi(2) * peak.compliance / 2.0 / fracture_energy
    }

    fn uniform_at(&self, q: f64) -> Uniform {
        let (a, b, mix) = between(&self.uniform, |point| point.q, q);
        Uniform {
            q,
            compliance: mix(a.compliance, b.compliance),
            stress: mix(a.stress, b.stress),
        }
    }

    fn band_like(&self, cell: &Uniform, size: f64) -> Opened {
        let compliance = size * (cell.compliance - self.uniform[0].compliance);
        let (a, b, mix) = between(&self.opened, |band| band.compliance, compliance);
        // 1/σ is linear in k along a straight piece of σ(δ). Past the table, δ stays as it is.
        let beyond = (compliance / b.compliance).max(1.0);
        Opened {
            compliance,
            stress: (beyond * mix(a.stress.recip(), b.stress.recip())).recip(),
            centre: mix(a.centre, b.centre),
        }
    }
}

/// The two rows whose rising `key` lies round the `value`, and the interpolation between them.
fn between<T: Copy>(
    rows: &[T],
    key: fn(&T) -> f64,
    value: f64,
) -> (T, T, impl Fn(f64, f64) -> f64) {
    let next = (rows.partition_point(|row| key(row) < value)).clamp(1, rows.len() - 1);
    let (a, b) = (rows[next - 1], rows[next]);
    let share = ((value - key(&a)) / (key(&b) - key(&a))).clamp(0.0, 1.0);
    (a, b, move |from: f64, to: f64| from + share * (to - from))
}

/// From the first q until the point is broken, or q is no longer driven.
fn tabulate(material: &dyn Material, damage: &dyn GradientDamage) -> Option<Vec<Uniform>> {
    let [least, greatest] = damage.range();
    let [narrowest, widest] = [NARROWEST_STEP, WIDEST_STEP].map(|own| own * (greatest - least));
    let first = probe(material, damage, least)?;
    let (mut table, mut last, mut step) = (vec![first], first, widest);
    while last.compliance * BROKEN < first.compliance && last.q + narrowest < damage.ceiling() {
        step = step.min((damage.ceiling() - last.q) / 2.0);
        match probe(material, damage, last.q + step) {
            Some(next) if next.compliance <= last.compliance => break,
            Some(next) if next.compliance < MOST_GROWTH * last.compliance || step < narrowest => {
                table.push(next);
                (last, step) = (next, (1.5 * step).min(widest));
            }
            None if step < narrowest => break,
            _ => step /= 2.0,
        }
    }
    Some(table)
}

/// None where tension does not drive q.
fn probe(material: &dyn Material, damage: &dyn GradientDamage, q: f64) -> Option<Uniform> {
    let (space, frozen) = (material.space(), Frozen { material, q });
    let mut targets = vec![Target::Strain(0.0); space.strain_size()];
    targets[space.blocks()[0].clone()].fill(Target::Stress(0.0));
    targets[0] = Target::Strain(PROBING_STRAIN);
    let mut point = Driver::new(&frozen);
    point.advance(&targets, 1.0).ok()?;
    let residual = |scale: f64| {
        let strain = Vec::from_iter(point.strain().iter().map(|value| scale * value));
        let guess = DamageStep::new(&strain, q, q, FOREVER).with_state(point.state());
        damage.balance(&guess).residual
    };
    // The driving force goes as the square of the strain.
    let (resistance, compliance) = (residual(0.0), PROBING_STRAIN / point.stress()[0]);
    let drive_at_unit_strain = resistance - residual(PROBING_STRAIN.recip());
    let stress = (resistance.max(0.0) / drive_at_unit_strain).sqrt() / compliance;
    (drive_at_unit_strain > 0.0 && compliance > 0.0).then_some(Uniform {
        q,
        compliance,
        stress,
    })
}

/// The band whose centre is at each q in turn.
fn open(uniform: &[Uniform], gradient_modulus: f64) -> Vec<Opened> {
    let peak = uniform[0];
    let gained = Vec::from_iter(uniform.iter().map(|own| own.compliance - peak.compliance));
    let (mut dissipated, mut stress) = (vec![0.0], peak.stress);
    for i in 1..uniform.len() {
        // A fit's ripples may raise σ₁ a little, and a band would have no profile there.
        let next = uniform[i].stress.min(stress);
        dissipated.push(dissipated[i - 1] + stress * next * (gained[i] - gained[i - 1]) / 2.0);
        stress = next;
    }
    let mut bands = vec![Opened {
        compliance: 0.0,
        stress: peak.stress,
        centre: peak.q,
    }];
    for centre in 2..uniform.len() {
        let half_square = dissipated[centre] / gained[centre];
        let slope = |i: usize| {
            (2.0 * (dissipated[i] - half_square * gained[i]).max(0.0) / gradient_modulus).sqrt()
        };
        // The width of a piece is exact if q′² is linear in q, as it is where q′ vanishes.
        let of_piece = |i: usize| {
            let width = 2.0 * (uniform[i + 1].q - uniform[i].q) / (slope(i) + slope(i + 1));
            width * (gained[i] + gained[i + 1]) / 2.0
        };
        let compliance = 2.0 * (0..centre).map(of_piece).sum::<f64>();
        if compliance.is_finite() && compliance > bands[bands.len() - 1].compliance {
            bands.push(Opened {
                compliance,
                stress: (2.0 * half_square).sqrt(),
                centre: uniform[centre].q,
            });
        }
    }
    bands
}

/// A material whose q stays as it is.
struct Frozen<'a> {
    material: &'a dyn Material,
    q: f64,
}

impl Material for Frozen<'_> {
    fn moduli(&self) -> &Metric {
        self.material.moduli()
    }

    fn describe(&self) -> String {
        self.material.describe()
    }

    fn state_names(&self) -> Vec<String> {
        self.material.state_names()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        self.material.update(&step.with_damage(self.q), response)
    }
}
