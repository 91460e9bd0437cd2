use ddmorph_material::metal::{FlowCurve, FractureLocus, Metal, Tearing};
use ddmorph_phase::{Continuum, Space};

use super::*;

/// Simo's bar: a quarter of it, 1.8% thinner in the middle, pulled by 6 mm at each end.
fn necking_bar(kind: CellKind, divisions: [usize; 2], steps: usize) -> Body {
    let (radius, length) = (6.413, 26.667);
    let mut mesh = rectangle([1.0, 1.0], divisions, kind, Idealisation::Axisymmetric);
    for node in &mut mesh.nodes {
        let along = 0.2 * node[1] + 0.8 * node[1].powi(3);
        *node = [
            radius * node[0] * (0.982 + 0.018 * along),
            length * along,
            0.0,
        ];
    }
    let stress = |kappa: f64| 450.0 + 129.24 * kappa + 265.0 * (1.0 - (-16.93 * kappa).exp());
    let table = (0..60)
        .map(|row| 1e-3 * f64::from(row * row))
        .map(|kappa| [kappa, stress(kappa)]);
    let metal = Metal::new(206.9e3, 0.29, FlowCurve::new(table.collect(), 3.0).unwrap());
    let space = Space::new(2, Continuum::Cauchy).idealised(Idealisation::Axisymmetric);
    let fix = [rollers(), vec![Condition::new("top", &[("uy", 6.0)])]].concat();
    Body::new(mesh, metal.in_space(space).unwrap(), steps, fix, Vec::new())
}

/// The force has then fallen by half. A cell that locked would be far stronger.
#[test]
fn a_bar_necks_alike_in_every_kind_of_cell() {
    let [reference, others @ ..] = [
        (CellKind::Quadrilateral, [6, 28]),
        (CellKind::Quadrilateral8, [3, 14]),
        (CellKind::Triangle6, [3, 14]),
    ]
    .map(|(kind, divisions)| {
        let body = necking_bar(kind, divisions, 30);
        let (stepper, forces) = body.solve();
        assert!(!stepper.is_unstable(), "{kind}");
        forces
    });
    assert!(reference[29] < 0.55 * reference[13]);
    for (force, reference) in others.iter().flat_map(|own| own.iter().zip(&reference)) {
        assert!(
            (force / reference - 1.0).abs() < 0.025,
            "{force} {reference}"
        );
    }
}

/// A bar breaks at its weakest end. Without a length, a third of the cell size would leave a third of the work.
/// With it nine tenths are left, as the manual says.
#[test]
fn the_band_and_not_the_mesh_sets_the_work_of_tearing() {
    let works = [(0.4, 50), (0.4, 150), (0.2, 100)].map(|(width, cells)| {
        let mut mesh = block(&[1.0], &[cells], CellKind::Line);
        for (number, cell) in mesh.cells.iter_mut().enumerate() {
            cell.section = 1.0 + 0.2 * (number as f64 + 0.5) / cells as f64;
        }
        let mut metal = Metal::new(
            200e3,
            0.3,
            FlowCurve::new(vec![[0.0, 300.0], [1.0, 1000.0]], 1.0).unwrap(),
        );
        metal.locus = FractureLocus::of_histories(&[vec![[1.0 / 3.0, 0.1]]]);
        let whole = metal.in_space(Space::new(1, Continuum::Cauchy)).unwrap();
        let fix = [("right", 0.1), ("left", 0.0)]
            .map(|(set, travel)| Condition::new(set, &[("ux", travel)]));
        let tearing = Box::new(Tearing::new(whole.into(), width).unwrap());
        let forces = Body::new(mesh, tearing, 100, fix.into(), Vec::new())
            .solve()
            .1;
        let peak = forces.iter().copied().fold(0.0, f64::max);
        assert!(forces[99] < 0.05 * peak);
        forces
            .iter()
            .skip_while(|&&force| force < peak)
            .sum::<f64>()
    });
    assert!(
        (works[0] / works[1] - 1.0).abs() < 0.15 && works[2] < 0.7 * works[1],
        "{works:?}"
    );
}

#[test]
fn a_snapshot_goes_on_bit_for_bit() {
    let body = necking_bar(CellKind::Quadrilateral, [2, 4], 8);
    let (mut first, mut second) = (body.stepper(), body.stepper());
    for _ in 0..4 {
        first.advance().unwrap();
    }
    second.restore(&first.snapshot()).unwrap();
    assert_eq!(
        first.advance().unwrap().force,
        second.advance().unwrap().force
    );
    assert_eq!(true_states(&first), true_states(&second));
}
