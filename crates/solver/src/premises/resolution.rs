//! Whether the mesh can show the answer: its gradients, a crack's band, and flow at constant volume.

use ddmorph_fem::{Discretisation, Stepper, poisson_of};
use ddmorph_linalg::dense::{dot, norm};
use ddmorph_material::tensor::{embed, square, trace};
use ddmorph_material::{Material, Point};
use ddmorph_mesh::CellKind;
use ddmorph_phase::Idealisation;

use super::{Breach, Finding, Situation, dyad, is_uniform};
use crate::answer::{Answer, Size};
use crate::problem::Body;

/// The share of the force by which the mesh may err.
const COARSE: f64 = 0.1;
/// A point is in a crack's band once it has less than this share of its stiffness left.
const IN_BAND: f64 = 0.3;
/// Above this Poisson's ratio, a cell of constant strain is too stiff by more than a few percent.
const NEARLY_INCOMPRESSIBLE: f64 = 0.47;
/// Flow keeps its volume if the trace of the inelastic strain is below this share of its size.
const ISOCHORIC: f64 = 0.1;
/// Cells lock if those that may carry this share of the energy.
const LOCKED_ENERGY: f64 = 0.2;

/// A bar's cells carry its force exactly.
pub(super) fn coarse_mesh(now: Situation, accepts_full: bool) -> Option<Finding> {
    let Situation { body, answer, .. } = now;
    let (grid, space) = (body.grid, body.materials[0].metric().space());
    if space.dimension == 1 || !now.is_estimate_due {
        return None;
    }
    let first = |cell: usize| grid.points_of(cell).start;
    let material = |cell: usize| body.material_of_point[first(cell)];
    let errors = grid.errors_of_work(space, &answer.mechanical.values, |a, b| {
        material(a) == material(b)
    });
    // Softening that is scaled to the cell is meant to fill one row of them.
    let is_scaled = |cell: usize| space.micro_size() == 0 && now.has_band(first(cell));
    let counted = (0..errors.len()).filter(|&cell| !is_scaled(cell));
    let worst = counted
        .clone()
        .max_by(|&a, &b| errors[a].total_cmp(&errors[b]))?;
    let share = counted.map(|cell| errors[cell]).sum::<f64>() / now.work;
    // A case that asks for full integration accepts that it is too stiff in flow.
    let is_spared = accepts_full && !grid.has_assumed_strains(worst) && is_box(grid, worst);
    // A limit load errs by about twice what the work does. Second-order cells hide half of that
    // again, unless a micro-length smooths their bands.
    let is_hidden = grid.mesh().cells[worst].kind.order() > 1 && space.micro_size() == 0;
    let in_full_flow = match (is_spared, is_hidden) {
        (true, _) => 1.0,
        (false, false) => 2.0,
        (false, true) => 4.0,
    };
    let of_force = share * (1.0 + (in_full_flow - 1.0) * inelasticity(body, answer));
    (of_force > COARSE).then_some((Breach::CoarseMesh(of_force), first(worst)))
}

/// From 0 where s = Me, to 1 in full flow.
fn inelasticity(body: &Body, answer: &Answer) -> f64 {
    let sum = |of: fn(&Size) -> f64| -> f64 {
        let points = answer.sizes.iter().zip(body.grid.weights());
        points.map(|(size, weight)| weight * of(size)).sum()
    };
    1.0 - 4.0 * sum(|size| size.energy) / sum(|size| size.square)
}

/// Whether it is a first-order quadrilateral or hexahedron.
fn is_box(grid: &Discretisation, cell: usize) -> bool {
    matches!(
        grid.mesh().cells[cell].kind,
        CellKind::Quadrilateral | CellKind::Hexahedron
    )
}

/// A crack opens along n, so its strain is near a multiple of n ⊗ n. That tells the cell's size across it.
pub(super) fn coarse_band(body: &Body, stepper: &Stepper) -> Option<Finding> {
    let mesh = body.grid.mesh();
    let at_cell = |(number, cell): (usize, &ddmorph_mesh::Cell)| {
        let first = body.grid.points_of(number).start;
        let (material, point) = stepper.point(first);
        let (damage, classical) = (material.damage()?, material.space().blocks()[0].clone());
        let (width, mut whitened) = (damage.band_width()?, point.strain.to_vec());
        material.moduli().whiten(point.strain, &mut whitened);
        if dot(point.strain, point.stress) >= IN_BAND * dot(&whitened, &whitened) {
            return None;
        }
        let opening = match point.strain[classical] {
            [_] => [1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            ref strain => square(&embed(strain)),
        };
        // The extent along n of each pair of nodes that lies within 45° of it.
        let across = |(&a, &b): (&usize, &usize)| {
            let dyad = dyad([0, 1, 2].map(|axis| mesh.nodes[a][axis] - mesh.nodes[b][axis]));
            let square = dot(&opening, &dyad) / trace(&opening);
            (a != b && 2.0 * square >= trace(&dyad)).then(|| square.sqrt())
        };
        let pairs = cell
            .nodes
            .iter()
            .flat_map(|a| cell.nodes.iter().map(move |b| (a, b)));
        let size = pairs.filter_map(across).reduce(f64::min)?;
        (point.damage > 0.0 && size.is_finite()).then_some((point.damage, size, width, first))
    };
    // The band's core is what must be resolved. Its skirts may lie in coarser cells.
    let (_, size, width, point) = mesh
        .cells
        .iter()
        .enumerate()
        .filter_map(at_cell)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    (size > width).then_some((Breach::CoarseBand([size, width]), point))
}

/// Where the case has chosen full integration, only the cells that have no cure are looked at.
pub(super) fn locking(
    body: &Body,
    stepper: &Stepper,
    answer: &Answer,
    accepts_full: bool,
) -> Option<Finding> {
    let (grid, space) = (body.grid, stepper.point(0).0.space());
    if space.dimension == 1
        || space.idealisation == Idealisation::PlaneStress
        || space.micro_size() > 0
    {
        return None;
    }
    // Of each material: whether it may flow at all.
    let mut may_flow = vec![None; body.materials.len()];
    let mut keeps_volume = |point: usize| {
        let (material, own) = stepper.point(point);
        let may_flow =
            may_flow[body.material_of_point[point]].get_or_insert_with(|| material.has_history());
        poisson_of(material.moduli()) > NEARLY_INCOMPRESSIBLE
            || (*may_flow && flows_at_constant_volume(material, &own))
    };
    let may_lock = |&cell: &usize| {
        grid.mesh().cells[cell].kind.order() == 1
            && !(is_box(grid, cell) && (accepts_full || grid.has_assumed_strains(cell)))
    };
    let energy = |point: usize| grid.weights()[point] * answer.sizes[point].energy;
    let cells = (0..grid.mesh().cells.len()).filter(may_lock);
    let points = cells.flat_map(|cell| grid.points_of(cell).map(move |point| (cell, point)));
    let locked = Vec::from_iter(points.filter(|&(_, point)| keeps_volume(point)));
    let &(cell, worst) = locked
        .iter()
        .max_by(|a, b| energy(a.1).total_cmp(&energy(b.1)))?;
    let share = locked.iter().map(|&(_, point)| energy(point)).sum::<f64>()
        / (0..body.points()).map(energy).sum::<f64>();
    (share > LOCKED_ENERGY && !is_uniform(body, answer))
        .then_some((Breach::Locking(is_box(grid, cell)), worst))
}

fn flows_at_constant_volume(material: &dyn Material, point: &Point) -> bool {
    let (moduli, size) = (material.moduli(), point.strain.len());
    // M⁻¹s, by whitening the stress twice.
    let (mut state, mut whitened) = ([point.strain, point.stress].concat(), vec![0.0; 2 * size]);
    moduli.whiten(&state, &mut whitened);
    moduli.whiten(&whitened, &mut state);
    let elastic = &state[size..];
    let inelastic = Vec::from_iter(
        point
            .strain
            .iter()
            .zip(elastic)
            .map(|(whole, part)| whole - part),
    );
    let swelling: f64 = inelastic[..material.space().normal_count()].iter().sum();
    norm(&inelastic) > norm(elastic) && swelling.abs() < ISOCHORIC * norm(&inelastic)
}
