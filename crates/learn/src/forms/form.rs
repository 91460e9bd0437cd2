//! What a form must do.

use ddmorph_material::Material;
use ddmorph_phase::Metric;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::elasticity::Elasticity;
use crate::rows::Rows;

/// Why the data are not of a form, as a clause. None where they were never meant to be.
pub(crate) type Refusal = Option<String>;

/// What is learned, as it is saved. A material is always made from those bytes, so that it is the
/// same whether it has just been learned or is loaded.
pub(crate) trait Saved: Serialize + DeserializeOwned {
    fn into_material(self) -> Box<dyn Material>;

    /// The same law in the classical space that these moduli name, if it is one for whole tensors.
    fn in_space(self, _naming: Metric) -> Option<Self> {
        None
    }

    fn bytes_in_space(bytes: &[u8], naming: Metric) -> Option<Vec<u8>> {
        let own: Self = ciborium::from_reader(bytes).ok()?;
        Some(own.in_space(naming)?.to_bytes())
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes).expect("a vector has room");
        bytes
    }

    fn load(bytes: &[u8]) -> Option<Box<dyn Material>> {
        ciborium::from_reader(bytes).ok().map(Self::into_material)
    }
}

/// A hypothesis about the material, which the data can refuse.
pub(crate) trait Form: Saved {
    fn learn(rows: Rows, elasticity: &Elasticity) -> Result<Self, Refusal>;
}
