use ddmorph_phase::Continuum;

use super::*;
use crate::{Driver, Target};

pub(crate) fn metal(surface: Surface) -> Metal {
    let points = vec![[0.0, 200.0], [0.05, 300.0], [0.3, 380.0], [2.0, 500.0]];
    let curve = FlowCurve::new(points, 0.3).unwrap();
    Metal {
        surface,
        ..Metal::new(70e3, 0.3, curve)
    }
}

fn solid(metal: Metal) -> Box<dyn Material> {
    metal.in_space(Space::new(3, Continuum::Cauchy)).unwrap()
}

pub(crate) fn surfaces() -> [Surface; 3] {
    let round = Surface::default();
    let orthotropic = round.with_anisotropy([0.0, 0.1, -0.05, 0.08, 0.12, 0.04]);
    [
        round,
        round.with_shear_ratio(0.95),
        orthotropic.with_shear_ratio(1.04),
    ]
}

/// The stress of one component at its `strain`, while all other stresses vanish.
fn pulled(material: &dyn Material, component: usize, strain: f64) -> (f64, Doubt) {
    let (mut point, mut targets) = (Driver::new(material), [Target::Stress(0.0); 6]);
    for step in 1..=10 {
        targets[component] = Target::Strain(strain * f64::from(step) / 10.0);
        point.advance(&targets, 1.0).unwrap();
    }
    (point.stress()[component], point.doubt())
}

#[test]
fn tension_follows_the_table_and_is_doubted_past_its_known_part() {
    for surface in &surfaces()[..2] {
        let material = solid(metal(*surface));
        let (stress, doubt) = pulled(&*material, 0, 0.175 + 340.0 / 70e3);
        assert!(
            (stress - 340.0).abs() < 1e-6 && !doubt.is_doubtful(),
            "{stress}"
        );
        assert!(pulled(&*material, 0, 0.5).1.is_doubtful());
    }
}

#[test]
fn a_plateau_is_not_trusted_to_go_on() {
    let plateau = FlowCurve::new(vec![[0.0, 200.0], [0.02, 200.0]], 0.02).unwrap();
    let material = solid(Metal::new(70e3, 0.3, plateau));
    let is_doubted = [0.02, 0.05].map(|strain| pulled(&*material, 0, strain).1.is_doubtful());
    assert_eq!(is_doubted, [false, true]);
}

#[test]
fn shear_yields_at_its_ratio() {
    let level = FlowCurve::new(vec![[0.0, 200.0]], 1.0).unwrap();
    let material = solid(Metal {
        curve: level,
        ..metal(surfaces()[1])
    });
    let shear = pulled(&*material, 5, 0.1).0 / 2.0_f64.sqrt();
    assert!(
        (shear - 0.95 * 200.0 / 3.0_f64.sqrt()).abs() < 1e-6,
        "{shear}"
    );
}

#[test]
fn a_history_that_broke_a_specimen_uses_up_the_ductility() {
    let histories = [
        vec![[0.33, 0.2], [0.5, 0.3], [0.8, 0.3]],
        vec![[0.0, 0.4], [0.2, 0.2]],
    ];
    let locus = FractureLocus::of_histories(&histories);
    for history in histories {
        let used: f64 = history
            .iter()
            .map(|step| locus.used(step[0], step[1]))
            .sum();
        assert!((used - 1.0).abs() < 1e-9, "{used}");
    }
    assert_eq!(locus.used(-0.5, 1.0), 0.0);
}
