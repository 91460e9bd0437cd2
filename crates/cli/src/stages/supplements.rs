//! The optional columns of a dataset that is sampled from a reference run.

use std::path::Path;

use ddmorph_data::Dataset;
use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_fem::{Discretisation, Laplacian};
use ddmorph_models::{Damage, Model};
use ddmorph_phase::{Space, Supplement};
use ddmorph_store::{Series, Table};
use rayon::prelude::*;

/// The points of one material of a run, and those of them that were sampled.
pub(super) struct SampledRun<'a> {
    pub(super) folder: &'a Path,
    pub(super) grid: &'a Discretisation,
    pub(super) model: &'a Model,
    pub(super) has_material: Vec<bool>,
    pub(super) points: &'a [usize],
}

impl SampledRun<'_> {
    /// Adds what an observer of the run could have measured. `dataset` has a path for each point.
    pub(super) fn supplement(&self, dataset: &mut Dataset) -> Result<()> {
        dataset.supplement(Supplement::Time, self.times()?.repeat(self.points.len()));
        if let Model::Damage(damage) = self.model {
            dataset.supplement(Supplement::QLaplacian, self.q_laplacians(damage)?);
        }
        if let Some(stresses) = self.retrace(dataset, Model::out_of_plane_stresses) {
            dataset.supplement(Supplement::SigmaZz, stresses);
        }
        if let Some(strains) = self.retrace(dataset, Model::out_of_plane_strains) {
            dataset.supplement(Supplement::EpsZz, strains);
        }
        Ok(())
    }

    /// A run's clock is the distance that its load has travelled.
    fn times(&self) -> Result<Vec<f32>> {
        let path = self.folder.join("steps.parquet");
        let table = Table::read(&path)?;
        let (mut times, mut travelled, mut last_load) = (vec![0.0], 0.0, 0.0);
        for &load in table.floats("load").in_file(&path)? {
            travelled += (load - last_load).abs();
            last_load = load;
            times.push(travelled as f32);
        }
        Ok(times)
    }

    fn q_laplacians(&self, damage: &Damage) -> Result<Vec<f32>> {
        let mut held = Vec::new();
        for name in &damage.undamaged {
            held.extend(self.grid.mesh().set(name)?);
        }
        let laplacian = Laplacian::new(self.grid, self.has_material.clone(), &held)
            .ok_or_else(|| Error::in_file(self.folder, "a cell has no volume; mend the mesh"))?;
        let q = Series::open(&self.folder.join("q.npy"))?;
        let at_step = |step: usize| {
            let field = laplacian.of(&q.step(step)?);
            Ok(Vec::from_iter(
                self.points.iter().map(|&point| field[point] as f32),
            ))
        };
        let steps: Vec<Vec<f32>> = (0..q.shape()[0])
            .into_par_iter()
            .map(at_step)
            .collect::<Result<_>>()?;
        let along_path =
            |path: usize| std::iter::once(0.0).chain(steps.iter().map(move |step| step[path]));
        Ok((0..self.points.len()).flat_map(along_path).collect())
    }

    /// A run in a plane stores no σ_zz or ε_zz, so the model retraces each sampled path.
    fn retrace(
        &self,
        dataset: &Dataset,
        entries_zz: fn(&Model, Space, &[f64]) -> Option<Vec<f64>>,
    ) -> Option<Vec<f32>> {
        let space = dataset.space();
        let along_path = |rows: std::ops::Range<usize>| {
            let strains = rows.flat_map(|row| &dataset.state(row)[..space.strain_size()]);
            let strains: Vec<f64> = strains.map(|&strain| strain.into()).collect();
            entries_zz(self.model, space, &strains)
        };
        let paths: Vec<Vec<f64>> = Vec::from_iter(dataset.paths())
            .into_par_iter()
            .map(along_path)
            .collect::<Option<_>>()?;
        Some(paths.iter().flatten().map(|&entry| entry as f32).collect())
    }
}
