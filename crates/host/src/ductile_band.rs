//! A crack band for damage that plastic flow drives, whose band has no closed form.
//!
//! A cell of the size h stands for a band of the width w that deforms uniformly. From the peak on,
//! its strain grows w/h times as fast as the band's, so q is driven by the state
//!
//! ```text
//! z = z_peak + (h/w) (z_cell − z_peak).
//! ```

use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_material::{Increment, Material, Response, ShorterStep};

/// What a cell remembers for this: 1 once it has passed its peak, and the material's state there.
pub(crate) fn memory_names(material: &dyn Material) -> Vec<String> {
    if !material.damage().is_some_and(|own| own.reads_new_state()) {
        return Vec::new();
    }
    let at_peak = material
        .state_names()
        .into_iter()
        .map(|name| name + "_at_peak");
    std::iter::once("has_peaked".into())
        .chain(at_peak)
        .collect()
}

/// z at the end of the `step`, where `ratio` is h/w.
pub(crate) fn driving_state(
    material: &dyn Material,
    step: &Increment,
    memory: &[f64],
    ratio: f64,
) -> Result<Vec<f64>, ShorterStep> {
    let (_, mut state) = respond(material, step)?;
    if memory[0] > 0.0 {
        for (own, at_peak) in state.iter_mut().zip(&memory[1..]) {
            *own = at_peak + ratio * (*own - at_peak);
        }
    }
    Ok(state)
}

/// Notes the peak in the first `step` with Δσ·Δε < 0. The step has the q of its start, and has led to
/// this `stress` and `state`.
pub(crate) fn watch_for_peak(
    material: &dyn Material,
    step: &Increment,
    [stress, state]: [&[f64]; 2],
    memory: &mut [f64],
) -> Result<(), ShorterStep> {
    if memory[0] > 0.0 {
        return Ok(());
    }
    let at_rest = Increment::new(step.before, step.before, 0.0, step.state);
    let (before, _) = respond(material, &at_rest.with_damage(step.damage))?;
    let mut change = step.after.to_vec();
    add_scaled(&mut change, -1.0, step.before);
    if dot(stress, &change) < dot(&before, &change) {
        memory[0] = 1.0;
        memory[1..].copy_from_slice(state);
    }
    Ok(())
}

/// The stress and the state.
fn respond(material: &dyn Material, step: &Increment) -> Result<(Vec<f64>, Vec<f64>), ShorterStep> {
    let (mut stress, mut state) = (vec![0.0; step.after.len()], step.state.to_vec());
    material.update(step, &mut Response::new(&mut stress, &mut state, None))?;
    Ok((stress, state))
}

#[cfg(test)]
mod tests {
    use ddmorph_material::{Balance, DamageStep, GradientDamage, Start};
    use ddmorph_phase::{Continuum, Metric, Moduli, Space};

    use super::*;
    use crate::crack_band::CrackBand;

    const YOUNG: f64 = 1e5;
    const WIDTH: f64 = 2.0;

    /// A bar in tension with σ = (1 − q) (1 + 2κ) while it flows, and q = κ. The peak is at κ = ¼.
    struct Ductile(Metric);

    impl Material for Ductile {
        fn moduli(&self) -> &Metric {
            &self.0
        }

        fn describe(&self) -> String {
            "ductile damage".into()
        }

        fn state_names(&self) -> Vec<String> {
            vec!["kappa".into()]
        }

        fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
            let kappa = step.state[0].max((YOUNG * step.after[0] - 1.0) / (YOUNG + 2.0));
            response.state[0] = kappa;
            response.stress[0] = (1.0 - step.damage) * YOUNG * (step.after[0] - kappa);
            Ok(())
        }

        fn damage(&self) -> Option<&dyn GradientDamage> {
            Some(self)
        }
    }

    impl GradientDamage for Ductile {
        fn range(&self) -> [f64; 2] {
            [0.0, 1.0]
        }

        fn ceiling(&self) -> f64 {
            1.0
        }

        fn band_width(&self) -> Option<f64> {
            Some(WIDTH)
        }

        fn reads_new_state(&self) -> bool {
            true
        }

        fn balance(&self, step: &DamageStep) -> Balance {
            Balance::new(step.q - step.new_state[0], 1.0, 1.0)
        }
    }

    #[test]
    fn a_cell_of_any_size_keeps_its_peak_and_breaks_at_the_bands_opening() {
        let moduli = Moduli::new(YOUNG, 0.0, 1.0, 1.0).metric(Space::new(1, Continuum::Cauchy));
        let cell = CrackBand::new(Box::new(Ductile(moduli.unwrap())));
        for size in [WIDTH, 2.0 * WIDTH, 10.0 * WIDTH] {
            let (mut state, mut start) = (vec![0.0; cell.state_names().len()], Start::default());
            start.cell_size = Some(size);
            assert!(cell.start(&start, &mut state));
            let (mut strain, mut stress, mut peak) = (0.0, vec![1.0], 0.0_f64);
            while stress[0] > 0.0 {
                let (before, after) = ([strain], [strain + 2e-4]);
                (stress, state) =
                    respond(&cell, &Increment::new(&before, &after, 1.0, &state)).unwrap();
                (strain, peak) = (after[0], peak.max(stress[0]));
            }
            let opening = size * (strain - 0.25);
            assert!((peak - 1.125).abs() < 1e-6, "{peak}");
            assert!(
                (opening / (0.75 * WIDTH) - 1.0).abs() < 0.01,
                "{opening} at {size}"
            );
        }
    }
}
