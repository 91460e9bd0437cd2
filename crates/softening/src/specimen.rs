//! The test, solved from a table.

use ddmorph_data::Brittle;
use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Laplacian, Loading, Motion, Operator, Stiffness};
use ddmorph_phase::Space;
use ddmorph_search::{Index, IndexSpec, States};
use ddmorph_solver::{Material, QConditions, Solver, SolverSpec};
use serde::{Deserialize, Serialize};

use crate::record::first_slope;
use crate::sensitivity::Sensitivity;
use crate::table::UNKNOWNS;
use crate::{Record, Table};

/// What is known of the test and declared of its material.
pub struct Specimen<'a> {
    pub grid: &'a Discretisation,
    /// Its load is what the record's gauge read.
    pub loading: &'a Loading,
    pub space: Space,
    pub solver: &'a SolverSpec,
    pub q_conditions: QConditions,
    pub poisson: f64,
    pub material_length: f64,
}

/// A table, and the curve that the solver gives from it.
#[derive(Serialize, Deserialize)]
pub struct Trial {
    pub table: Table,
    /// [reading, force] at each step.
    pub curve: Vec<[f64; 2]>,
    /// ∂force/∂unknown at each step.
    pub(crate) slopes: Vec<[f64; UNKNOWNS]>,
    pub warnings: Vec<String>,
    /// Iterations times material points.
    pub(crate) work: usize,
}

impl Specimen<'_> {
    pub fn material(&self, table: &Table) -> Result<Brittle> {
        let softening = table.softening();
        Brittle::from_softening(
            &softening,
            table.young(),
            self.poisson,
            self.material_length,
        )
    }

    /// From one elastic solve. E gives the first slope. The strength is the stress where the energy
    /// gathers under the peak force, and the softening decays over the reading at the peak.
    pub(crate) fn first_guess(&self, record: &Record) -> Result<Table> {
        let unit = self
            .material(&Table::even(1.0, 1.0, 1.0))?
            .solid(self.space)?;
        let (grid, operator, of_cell) = (self.grid, Operator::new(self.space), self.one_material());
        let mut motion = Motion::rest(grid.mesh().nodes.len() * self.space.fields());
        let (time, whole) = (self.loading.time(1), vec![1.0; grid.point_count()]);
        Stiffness::under(self.loading, grid, &[unit.metric()], &of_cell).balance_at(
            self.loading,
            time,
            &whole,
            &mut motion,
        )?;
        let strains = grid.strains(&operator, &motion.nodal);
        let strains = Vec::from_iter(strains.chunks(operator.size()));
        let internal = grid.forces_of(&operator, |point, stress| {
            let product = unit
                .metric()
                .stiffness()
                .dot(&ndarray::aview1(strains[point]));
            stress.copy_from_slice(&product.to_vec());
        });
        let force = self.loading.force(motion.level(time), &internal);
        let young = record.stiffness * self.loading.load(time) / force;
        if !(young > 0.0 && young.is_finite()) {
            return Err(Error::new(
                "in the case the force and the gauge do not rise together, as they do in the record; check the signs of the loads and of the probe",
            ));
        }
        let moment = |power: i32| {
            let of_point = |(strain, weight): (&&[f64], &f64)| {
                weight * unit.releasable_energy(strain).powi(power)
            };
            strains
                .iter()
                .zip(grid.weights())
                .map(of_point)
                .sum::<f64>()
        };
        let [at_peak, peak] = record.peak();
        let strength = (2.0 * moment(2) / moment(1)).sqrt() * peak / force;
        Ok(Table::even(young, strength, at_peak))
    }

    /// Solves up to the reading `reach`. `tell` hears of each step.
    pub fn try_table(
        &self,
        table: Table,
        reach: f64,
        mut tell: impl FnMut(usize),
    ) -> Result<Trial> {
        let (materials, of_cell) = ([self.indexed(&table)?], self.one_material());
        let mut solver = Solver::new(self.grid, self.loading, &materials, &of_cell, self.solver)?
            .with_q_conditions(self.q_conditions.clone());
        let laplacian = Laplacian::new(self.grid, vec![true; self.grid.point_count()], &[])
            .ok_or_else(|| Error::new("a cell has no volume; mend the mesh"))?;
        let solid_of = |table: &Table| self.material(table)?.solid(self.space);
        let mut sensitivity = Sensitivity::new(&table, solid_of)?;
        let (mut curve, mut work) = (Vec::new(), 0);
        let is_measured = |&step: &usize| self.loading.load(self.loading.time(step)) <= reach;
        for number in (1..=self.loading.steps()).take_while(is_measured) {
            let step = solver.advance()?;
            sensitivity.observe(self.grid.weights(), &step, &laplacian.of(&step.q));
            curve.push([step.load, step.force_mechanical]);
            work += step.iterations * self.grid.point_count();
            tell(number);
        }
        if curve.len() < UNKNOWNS {
            return Err(Error::new(format!(
                "only {} load steps fall within the record, for {UNKNOWNS} unknowns; raise `loading.steps`, or shorten the loading",
                curve.len()
            )));
        }
        Ok(Trial {
            table,
            slopes: sensitivity.slopes(&curve),
            curve,
            warnings: solver.warnings(),
            work,
        })
    }

    fn indexed(&self, table: &Table) -> Result<Material> {
        let material = self.material(table)?;
        let metric = material.solid(self.space)?.metric().clone();
        let dataset = material.dataset(self.space)?;
        let supplements = dataset.supplements().clone();
        let (values, q, paths) = dataset.into_whitened(&metric);
        let states = States::new(self.space.state_size(), values, q, paths);
        let index = Index::build(states, &IndexSpec::default());
        Ok(Material::new(index, metric, None).with_supplements(supplements))
    }

    fn one_material(&self) -> Vec<usize> {
        vec![0; self.grid.mesh().cells.len()]
    }
}

impl Trial {
    /// [force, least, greatest] of the record, over half of each step.
    pub(crate) fn measured(&self, record: &Record) -> Vec<[f64; 3]> {
        // A crack that starts early bends the first slope, and that much of the record's toe is none.
        let own_rows = [[0.0; 2]]
            .iter()
            .chain(&self.curve)
            .map(|&[reading, force]| [reading, force, force, force]);
        let own_toe = first_slope(&Vec::from_iter(own_rows)).map_or(0.0, |[_, toe]| toe);
        let mut last = 0.0;
        let around = |&[reading, _]: &[f64; 2]| {
            let width = (reading - std::mem::replace(&mut last, reading)) / 2.0;
            record.around(reading - own_toe, width)
        };
        self.curve.iter().map(around).collect()
    }

    /// The step of the greatest force.
    pub(crate) fn peak(&self) -> usize {
        let by_force = |&a: &usize, &b: &usize| self.curve[a][1].total_cmp(&self.curve[b][1]);
        (0..self.curve.len()).max_by(by_force).unwrap_or_default()
    }

    /// The most that the force falls in the step before this one's end, or in the one after.
    pub(crate) fn fall_around(&self, step: usize) -> f64 {
        let near = &self.curve[step.saturating_sub(1)..(step + 2).min(self.curve.len())];
        let falls = near.windows(2).map(|ends| ends[0][1] - ends[1][1]);
        falls.fold(0.0, f64::max)
    }

    /// The root mean square of the force's misses, over the peak.
    pub fn gap(&self, record: &Record) -> f64 {
        let steps = self.curve.iter().zip(self.measured(record));
        let squares: f64 = steps
            .map(|(own, measured)| (own[1] - measured[0]).powi(2))
            .sum();
        (squares / self.curve.len() as f64).sqrt() / record.peak()[1]
    }
}
