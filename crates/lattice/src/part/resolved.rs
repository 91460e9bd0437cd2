//! The balance of a frame, a load step at a time.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{LoadSpec, Loading};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::descent::{Descent, Iterate};
use ddmorph_linalg::{Cholesky, SparseMatrix};
use ddmorph_mesh::Mesh;
use rayon::prelude::*;

use super::attachment::Attachment;
use super::frame::{FIELDS, Frame};
use crate::beam::{Response, Triple, kinematics};
use crate::plane::in_space;

/// A frame under a case's supports and loads.
pub struct Resolved<'a> {
    frame: &'a Frame,
    attachment: Attachment<'a>,
    incidence: Vec<Vec<usize>>,
    stiffness: SparseMatrix,
    /// With the platens' joints made one, and the supports taken out.
    constrained: SparseMatrix,
    factor: Cholesky,
    values: Vec<f64>,
}

pub struct ResolvedStep {
    /// As [`Loading::force`] defines it.
    pub force: f64,
    /// f·u of the loads.
    pub work: f64,
    /// u_x, u_y and φ at each joint.
    pub joints: Vec<f64>,
    /// In each strut, the size of the strain in its most strained fibre.
    pub strains: Vec<f64>,
    /// How far along its curve the most strained fibre is. Above 1 it is past the end.
    pub share_used: f64,
    pub iterations: usize,
    pub(super) strut_forces: Vec<Triple>,
}

impl<'a> Resolved<'a> {
    /// `loading` is what `spec` gives for a micropolar continuum on the `mesh` that the frame was cut to.
    pub fn new(
        frame: &'a Frame,
        mesh: &Mesh,
        spec: &LoadSpec,
        loading: &'a Loading,
    ) -> Result<Self> {
        let attachment = Attachment::new(frame, mesh, spec, loading)?;
        let incidence = frame.incidence();
        let graph = Vec::from_iter(incidence.iter().map(|members| {
            let mut joints = Vec::from_iter(members.iter().flat_map(|&n| frame.members[n].joints));
            joints.sort_unstable();
            joints.dedup();
            joints
        }));
        let stiffness = SparseMatrix::from_graph(&graph, FIELDS);
        let constrained = attachment.platens.pattern(&stiffness);
        let positions = Vec::from_iter(frame.positions().into_iter().map(in_space));
        Ok(Self {
            factor: Cholesky::analyse(&constrained, &positions),
            values: vec![0.0; stiffness.size()],
            frame,
            attachment,
            incidence,
            stiffness,
            constrained,
        })
    }

    /// Goes on from the `joints` of an earlier step.
    pub fn restore(&mut self, joints: &[f64]) {
        self.values.copy_from_slice(joints);
    }

    pub fn advance_to(&mut self, time: f64) -> Result<ResolvedStep> {
        self.balance(time).ok_or_else(|| {
            Error::new(format!(
                "the resolved lattice found no balance at the time {time}"
            ))
        })
    }

    fn balance(&mut self, time: f64) -> Option<ResolvedStep> {
        let external = self.attachment.external(time);
        let (mut values, mut iterations) = (self.predict(time, &external)?, 1);
        if !self.frame.cell.is_linear() {
            Descent::EXACT.minimise(&mut values, |values| {
                iterations += 1;
                self.iterate(values, &external)
            })?;
        }
        let responses = self.responses(&values)?;
        let members = self.frame.members.iter().zip(&responses);
        let shares = members.map(|(member, response)| {
            self.frame.cell.struts[member.kind]
                .section
                .share_used(response)
        });
        self.values.clone_from(&values);
        Some(ResolvedStep {
            force: self.attachment.force(time, &self.internal(&responses)),
            work: dot(&external, &values),
            joints: values,
            strains: responses.iter().map(Response::greatest_strain).collect(),
            share_used: shares.fold(0.0, f64::max),
            iterations,
            strut_forces: responses.iter().map(|response| response.forces).collect(),
        })
    }

    /// Takes the change of the supports and loads along the last step's tangent.
    fn predict(&mut self, time: f64, external: &[f64]) -> Option<Vec<f64>> {
        let responses = self.responses(&self.values)?;
        let mut values = self.values.clone();
        self.attachment.prescribe(time, &mut values);
        let mut change = values.clone();
        add_scaled(&mut change, -1.0, &self.values);
        self.assemble(&responses);
        let mut residual = self.residual(&responses, external);
        add_scaled(&mut residual, -1.0, &self.stiffness.multiply(&change));
        add_scaled(&mut values, 1.0, &self.solve(residual)?);
        Some(values)
    }

    fn iterate(&mut self, values: &[f64], external: &[f64]) -> Option<Iterate<()>> {
        let responses = self.responses(values)?;
        let members = self.frame.members.iter().zip(&responses);
        let stored: f64 = members
            .map(|(member, response)| member.thickness * response.energy)
            .sum();
        self.assemble(&responses);
        let residual = self.residual(&responses, external);
        let step = self.solve(residual.clone())?;
        Some(Iterate {
            potential: stored - dot(external, values),
            stored,
            promise: dot(&residual, &step),
            step,
            outcome: (),
        })
    }

    fn responses(&self, values: &[f64]) -> Option<Vec<Response>> {
        let members = self.frame.members.par_iter();
        members
            .map(|member| self.frame.respond(member, values))
            .collect()
    }

    /// Σ Bᵀq.
    fn internal(&self, responses: &[Response]) -> Vec<f64> {
        let mut forces = vec![0.0; self.values.len()];
        for (member, response) in self.frame.members.iter().zip(responses) {
            let rows = kinematics(self.frame.span(member));
            for (k, unknown) in member.unknowns().into_iter().enumerate() {
                forces[unknown] +=
                    member.thickness * dot(&rows.map(|row| row[k]), &response.forces);
            }
        }
        forces
    }

    fn residual(&self, responses: &[Response], external: &[f64]) -> Vec<f64> {
        let mut residual = external.to_vec();
        add_scaled(&mut residual, -1.0, &self.internal(responses));
        residual
    }

    /// Σ Bᵀ(∂q/∂v)B.
    fn assemble(&mut self, responses: &[Response]) {
        let (frame, incidence) = (self.frame, &self.incidence);
        self.stiffness.fill_rows(|joint, neighbours, entries| {
            for &number in &incidence[joint] {
                let member = &frame.members[number];
                let rows = kinematics(frame.span(member));
                let column = |k: usize| rows.map(|row| row[k]);
                let first = FIELDS * usize::from(member.joints[1] == joint);
                for (field, entries) in entries.chunks_mut(FIELDS * neighbours.len()).enumerate() {
                    let forces = responses[number]
                        .tangent
                        .map(|row| dot(&row, &column(first + field)));
                    for k in 0..2 * FIELDS {
                        let place =
                            neighbours.partition_point(|&other| other < member.joints[k / FIELDS]);
                        entries[place * FIELDS + k % FIELDS] +=
                            member.thickness * dot(&forces, &column(k));
                    }
                }
            }
        });
    }

    /// The motion under these forces that leaves the supports where they are.
    fn solve(&mut self, mut forces: Vec<f64>) -> Option<Vec<f64>> {
        let Attachment { platens, fixed, .. } = &self.attachment;
        platens.condense(&self.stiffness, &mut self.constrained);
        self.constrained.constrain(fixed);
        self.factor.factorise(&self.constrained).then_some(())?;
        platens.gather(&mut forces);
        fixed.iter().for_each(|&unknown| forces[unknown] = 0.0);
        self.factor.solve(&mut forces);
        platens.spread(&mut forces);
        Some(forces)
    }
}
