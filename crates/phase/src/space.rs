use std::fmt;
use std::ops::Range;

use ddmorph_diagnostics::{Error, Result};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::basis::{self, AXES, Component};
use crate::{Continuum, Idealisation, curl};

/// One entry of the kinematic table: `strain += factor × (a nodal field, or its derivative)`.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub strain: usize,
    pub field: usize,
    /// 0 for the value, 1 + k for the derivative along axis k. In axisymmetry the place of the
    /// derivative along z holds the value over the radius.
    pub derivative: usize,
    pub factor: f64,
}

/// The phase space of one continuum in 1, 2 or 3 dimensions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Space {
    pub dimension: usize,
    pub continuum: Continuum,
    /// Not written at its default, since a space is part of the key of every cached run.
    #[serde(default, skip_serializing_if = "Idealisation::is_default")]
    pub idealisation: Idealisation,
}

/// Such as `2D plane-stress cauchy`.
impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.dimension {
            2 => write!(f, "2D {} {}", self.idealisation, self.continuum),
            dimension => write!(f, "{dimension}D {}", self.continuum),
        }
    }
}

impl Space {
    /// In 2D the strain is plane.
    pub fn new(dimension: usize, continuum: Continuum) -> Self {
        assert!((1..=3).contains(&dimension), "the dimension is 1, 2 or 3");
        Self {
            dimension,
            continuum,
            idealisation: Idealisation::default(),
        }
    }

    /// The same continuum in another idealisation. A bar and a solid stay as they are.
    pub fn idealised(self, idealisation: Idealisation) -> Self {
        match self.dimension {
            2 => Self {
                idealisation,
                ..self
            },
            _ => self,
        }
    }

    pub fn is_axisymmetric(self) -> bool {
        self.idealisation == Idealisation::Axisymmetric
    }

    /// χ and its gradient have no hoop components here, and a bar has no curl.
    pub fn validate(self) -> Result<()> {
        if self.dimension == 1 && self.continuum.is_relaxed() {
            return Err(Error::new(format!(
                "a {} continuum needs 2D or 3D, since χ has no curl along a bar; use \"microstrain\"",
                self.continuum
            )));
        }
        if self.is_axisymmetric() && self.continuum != Continuum::Cauchy {
            return Err(Error::new(format!(
                "a {} continuum cannot be axisymmetric; use \"cauchy\", or revolve the mesh into a solid",
                self.continuum
            )));
        }
        Ok(())
    }

    /// How many of the components of ε, which come first, are normal strains.
    pub fn normal_count(self) -> usize {
        self.dimension + usize::from(self.is_axisymmetric())
    }

    /// The basis of ε and σ.
    pub fn strain_basis(self) -> Vec<Component> {
        if self.is_axisymmetric() {
            basis::axisymmetric()
        } else {
            basis::symmetric(self.dimension)
        }
    }

    /// The basis of χ. Where ζ = ∇χ, ζ and μ repeat it once for each gradient direction.
    pub fn micro_basis(self) -> Vec<Component> {
        match self.continuum {
            Continuum::Cauchy => Vec::new(),
            Continuum::Micropolar => basis::skew(self.dimension),
            Continuum::Microstrain => basis::symmetric(self.dimension),
            _ => basis::full(self.dimension),
        }
    }

    /// The basis of γ and τ.
    pub fn relative_basis(self) -> Vec<Component> {
        match self.continuum {
            Continuum::Relaxed => basis::symmetric(self.dimension),
            _ => self.micro_basis(),
        }
    }

    /// ζ and μ as second-order tensors, each with its direction and its basis: a slice of ∇χ for
    /// each of `x`, `y` and `z`, or the one curl χ, which has no direction.
    pub fn gradient_slices(self) -> Vec<(&'static str, Vec<Component>)> {
        if self.continuum.is_relaxed() {
            return vec![("", curl::basis(self.dimension))];
        }
        let directions = ["x", "y", "z"].into_iter().take(self.dimension);
        directions.map(|axis| (axis, self.micro_basis())).collect()
    }

    /// The number of components of χ.
    pub fn micro_size(self) -> usize {
        let n = self.dimension;
        match self.continuum {
            Continuum::Cauchy => 0,
            Continuum::Micropolar => n * (n - 1) / 2,
            Continuum::Microstrain => n * (n + 1) / 2,
            _ => n * n,
        }
    }

    /// Unknowns at a node: u, then χ.
    pub fn fields(self) -> usize {
        self.dimension + self.micro_size()
    }

    /// Where ε, γ and ζ lie among the strains, and σ, τ and μ among the stresses.
    pub fn blocks(self) -> [Range<usize>; 3] {
        let (n, micro) = (self.dimension, self.micro_size());
        let shears = n * (n - 1) / 2;
        let (relative, gradient) = match self.continuum {
            Continuum::Relaxed => (n + shears, n * shears),
            Continuum::RelaxedCosserat => (micro, n * shears),
            _ => (micro, n * micro),
        };
        let strain = self.normal_count() + shears;
        [
            0..strain,
            strain..strain + relative,
            strain + relative..strain + relative + gradient,
        ]
    }

    /// The diagonal blocks of the moduli. A relaxed continuum couples ε and γ, so there the first
    /// holds both, and the second is empty.
    pub fn moduli_blocks(self) -> [Range<usize>; 3] {
        let [classical, relative, gradient] = self.blocks();
        if self.continuum.is_relaxed() {
            [0..relative.end, relative.end..relative.end, gradient]
        } else {
            [classical, relative, gradient]
        }
    }

    pub fn strain_size(self) -> usize {
        self.blocks()[2].end
    }

    pub fn state_size(self) -> usize {
        2 * self.strain_size()
    }

    /// ε = sym ∇u, γ = (the part that γ has of) ∇u − χ, and ζ = ∇χ or curl χ.
    pub fn kinematics(self) -> Vec<Term> {
        let n = self.dimension;
        let [_, relative, gradient] = self.blocks();
        let mut table = Vec::new();
        let mut add = |strain, field, derivative, factor| {
            if factor != 0.0 {
                table.push(Term {
                    strain,
                    field,
                    derivative,
                    factor,
                });
            }
        };
        for (strain, part) in self
            .strain_basis()
            .iter()
            .chain(&self.relative_basis())
            .enumerate()
        {
            for (i, j) in (0..n * n).map(|entry| (entry / n, entry % n)) {
                add(strain, i, 1 + j, part.tensor[i][j]);
            }
        }
        if self.is_axisymmetric() {
            // ε_zz = u_x / x
            add(2, 0, 3, 1.0);
        }
        let (parts, of_gradient) = (self.relative_basis(), self.zeta_of_gradient());
        for (c, micro) in self.micro_basis().iter().enumerate() {
            for (row, part) in parts.iter().enumerate() {
                add(relative.start + row, n + c, 0, -part.share_of(micro));
            }
            for k in 0..n {
                let factors = of_gradient.column(k * self.micro_size() + c);
                for (row, &factor) in factors.iter().enumerate() {
                    add(gradient.start + row, n + c, 1 + k, factor);
                }
            }
        }
        table
    }

    /// The matrix that takes ∇χ to ζ.
    fn zeta_of_gradient(self) -> Array2<f64> {
        if self.continuum.is_relaxed() {
            curl::of_gradient(self.dimension)
        } else {
            Array2::eye(self.dimension * self.micro_size())
        }
    }

    /// Names of the nodal fields as tensor entries, with the factor that gives the stored value.
    pub fn field_names(self) -> Vec<(String, f64)> {
        let displacements = AXES[..self.dimension]
            .iter()
            .map(|axis| (format!("u{axis}"), 1.0));
        let micro = self
            .micro_basis()
            .into_iter()
            .map(|part| (format!("chi_{}", part.label()), part.mandel_factor()));
        displacements.chain(micro).collect()
    }

    /// Names of a state's components as tensor entries (`eps_xy`, `mu_yyx`), with the factor that
    /// gives the stored value.
    pub fn tensor_names(self) -> Vec<(String, f64)> {
        let mut names = Vec::new();
        for [classical, relative, gradient] in [["eps", "gamma", "zeta"], ["sigma", "tau", "mu"]] {
            let mut add = |symbol: &str, basis: Vec<Component>, axis: &str| {
                names.extend(basis.iter().map(|part| {
                    (
                        format!("{symbol}_{}{axis}", part.label()),
                        part.mandel_factor(),
                    )
                }));
            };
            add(classical, self.strain_basis(), "");
            add(relative, self.relative_basis(), "");
            for (axis, basis) in self.gradient_slices() {
                add(gradient, basis, axis);
            }
        }
        names
    }

    /// Names of a state's stored components. Shears end in `_mandel`, so that a table states its
    /// convention even after another program has rewritten it.
    pub fn component_names(self) -> Vec<String> {
        let stored = |(name, factor): (String, f64)| {
            if factor == 1.0 {
                name
            } else {
                name + "_mandel"
            }
        };
        self.tensor_names().into_iter().map(stored).collect()
    }

    /// The matrix that takes strains, or stresses, to their image under an orthogonal map.
    pub fn transformation(self, map: &[[f64; 3]; 3]) -> Array2<f64> {
        let entry = |to: &Component, from: &Component| {
            to.contract(|i, j| from.contract(|k, l| map[i][k] * map[j][l]))
        };
        let gradient = self.blocks()[2].start;
        let parts = [self.strain_basis(), self.relative_basis()].concat();
        let curl = curl::basis(self.dimension);
        let (micro, m) = (self.micro_basis(), self.micro_size());
        let block = |index| {
            self.blocks()
                .iter()
                .position(|range| range.contains(&index))
        };
        Array2::from_shape_fn((self.strain_size(), self.strain_size()), |(row, column)| {
            if block(row) != block(column) {
                0.0
            } else if row < gradient {
                entry(&parts[row], &parts[column])
            } else if self.continuum.is_relaxed() {
                curl::handedness(map) * entry(&curl[row - gradient], &curl[column - gradient])
            } else {
                let (row, column) = (row - gradient, column - gradient);
                map[row / m][column / m] * entry(&micro[row % m], &micro[column % m])
            }
        })
    }

    /// The Cauchy state (ε, σ + sym τ) that a classical continuum sees in `state`.
    pub fn cauchy_state(self, state: &[f64]) -> Vec<f64> {
        let [classical, relative, _] = self.blocks();
        let stress = &state[self.strain_size()..];
        let parts = self.relative_basis();
        let mut reduced = state[classical].to_vec();
        for (part, sigma) in self.strain_basis().iter().zip(stress) {
            let shares = parts
                .iter()
                .map(|other| part.contract(|i, j| other.tensor[i][j]));
            reduced.push(
                sigma
                    + shares
                        .zip(&stress[relative.clone()])
                        .map(|(share, tau)| share * tau)
                        .sum::<f64>(),
            );
        }
        reduced
    }
}
