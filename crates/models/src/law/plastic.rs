use ddmorph_diagnostics::Result;
use ddmorph_phase::Space;

use super::Law;
use super::cone::{Cone, Outcome, Part, Tensor};
use crate::{DruckerPrager, YieldFunction};

/// σ, τ and the three directions of μ.
const MOST_TENSORS: usize = 5;
type Tensors = [Tensor; MOST_TENSORS];

/// Drucker-Prager plasticity, worked in 3D so that plane strain keeps σ_zz and εᵖ_zz.
/// A point remembers κ, the accumulated multiplier, and then its plastic strains.
pub(crate) struct Plastic {
    /// Where each of the continuum's components lies among the 3D ones.
    embedding: Vec<usize>,
    /// (λ, G) of each tensor.
    lame: Vec<[f64; 2]>,
    cones: Vec<Cone>,
}

impl Plastic {
    pub(crate) fn new(model: &DruckerPrager, space: Space) -> Result<Self> {
        let solid = Space::new(3, space.continuum);
        let solid_names = solid.component_names();
        let place = |name| {
            solid_names
                .iter()
                .position(|known| known == name)
                .expect("2D components are among the 3D ones")
        };
        let embedding = space.component_names()[..space.strain_size()]
            .iter()
            .map(place)
            .collect();
        let metric = model.moduli.metric(solid)?;
        let entry = |k: usize, i: usize, j: usize| metric.stiffness()[[6 * k + i, 6 * k + j]];
        let lame: Vec<_> = (0..solid.strain_size() / 6)
            .map(|k| [entry(k, 0, 1), entry(k, 5, 5) / 2.0])
            .collect();
        let part = |tensors: std::ops::Range<usize>, shear_weight: f64, pressure_weight: f64| {
            let [lambda, shear_modulus] = *lame
                .get(tensors.start)
                .filter(|_| shear_weight + pressure_weight > 0.0)?;
            Some(Part {
                tensors,
                shear_modulus,
                bulk_modulus: lambda + 2.0 * shear_modulus / 3.0,
                shear_weight,
                pressure_weight,
            })
        };
        let cone = |parts: Vec<Option<Part>>, share: f64| Cone {
            parts: parts.into_iter().flatten().collect(),
            strength: share * model.strength,
            friction: model.friction,
            dilation: model.dilation,
        };
        let [a1, a2, a3, a4, a5, a6] = model.a;
        let mut cones = match model.yield_function {
            YieldFunction::Combined => {
                vec![cone(
                    vec![part(0..1, 1.0, 1.0), part(1..2, a1, a2), part(2..5, a3, a4)],
                    1.0,
                )]
            }
            YieldFunction::Independent => {
                vec![
                    cone(vec![part(0..1, 1.0, 1.0)], 1.0),
                    cone(vec![part(1..2, a1 * a1, a2)], a5),
                    cone(vec![part(2..5, a3 * a3, a4)], a6),
                ]
            }
        };
        cones.retain(|cone| !cone.parts.is_empty());
        Ok(Self {
            embedding,
            lame,
            cones,
        })
    }

    /// σ_zz along a path of plane `strains`, one state after another.
    pub(crate) fn out_of_plane_stresses(
        model: &DruckerPrager,
        plane: Space,
        strains: &[f64],
    ) -> Option<Vec<f64>> {
        const ZZ: usize = 2;
        let solid = Space::new(3, plane.continuum);
        let embedding = Self::new(model, plane).ok()?.embedding;
        let law = Self::new(model, solid).ok()?;
        let mut memory = vec![0.0; law.memory_size()];
        let (mut strain, mut stress) = (
            vec![0.0; solid.strain_size()],
            vec![0.0; solid.strain_size()],
        );
        let advance = |in_plane: &[f64]| {
            for (&place, &value) in embedding.iter().zip(in_plane) {
                strain[place] = value;
            }
            law.respond(&strain, &mut memory, &mut stress, &mut [])
                .then_some(stress[ZZ])
        };
        strains.chunks(plane.strain_size()).map(advance).collect()
    }

    fn elastic_stress(&self, mut strain: Tensors) -> Tensors {
        for (tensor, [lambda, shear]) in strain.iter_mut().zip(&self.lame) {
            let pressure = lambda * (tensor[0] + tensor[1] + tensor[2]);
            *tensor = std::array::from_fn(|i| {
                2.0 * shear * tensor[i] + if i < 3 { pressure } else { 0.0 }
            });
        }
        strain
    }
}

impl Law for Plastic {
    fn memory_size(&self) -> usize {
        1 + 6 * self.lame.len()
    }

    fn respond(
        &self,
        strain: &[f64],
        memory: &mut [f64],
        stress: &mut [f64],
        tangent: &mut [f64],
    ) -> bool {
        let (kappa, plastic) = memory[..self.memory_size()]
            .split_first_mut()
            .expect("κ comes first");
        let mut elastic = Tensors::default();
        self.embedding
            .iter()
            .zip(strain)
            .for_each(|(&place, &value)| elastic.as_flattened_mut()[place] = value);
        elastic
            .as_flattened_mut()
            .iter_mut()
            .zip(&*plastic)
            .for_each(|(elastic, plastic)| *elastic -= plastic);
        let trial = self.elastic_stress(elastic);
        let (mut returned, mut returns) = (trial, Vec::new());
        for cone in &self.cones {
            match cone.check(&trial) {
                Outcome::Elastic => {}
                Outcome::Stranded => return false,
                Outcome::Plastic(flow) => {
                    flow.apply(&mut returned);
                    *kappa += flow.multiplier;
                    returns.push(flow);
                }
            }
        }
        for (k, [lambda, shear]) in self.lame.iter().enumerate() {
            let relaxed: Tensor = std::array::from_fn(|i| trial[k][i] - returned[k][i]);
            let pressure =
                lambda / (3.0 * lambda + 2.0 * shear) * (relaxed[0] + relaxed[1] + relaxed[2]);
            (0..6).for_each(|i| {
                plastic[6 * k + i] +=
                    (relaxed[i] - if i < 3 { pressure } else { 0.0 }) / (2.0 * shear)
            });
        }
        for (j, &place) in self.embedding.iter().enumerate() {
            stress[j] = returned.as_flattened()[place];
            if tangent.is_empty() {
                continue;
            }
            let mut unit = Tensors::default();
            unit.as_flattened_mut()[place] = 1.0;
            let mut change = self.elastic_stress(unit);
            returns
                .iter()
                .for_each(|flow| flow.differentiate(&mut change));
            self.embedding
                .iter()
                .enumerate()
                .for_each(|(i, &row)| tangent[i * strain.len() + j] = change.as_flattened()[row]);
        }
        true
    }
}
