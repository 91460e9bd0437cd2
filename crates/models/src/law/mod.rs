//! What happens at one material point. Each model is a struct of parameters that implements [`Law`].

mod damage;
mod drucker_prager;
mod elastic;
mod interface;
mod nonlinear_elastic;

pub use damage::Damage;
pub use drucker_prager::{DruckerPrager, YieldFunction};
pub use elastic::Elastic;
pub(crate) use interface::{Elasticity, Input, Law, Output};
pub use nonlinear_elastic::NonlinearElastic;
