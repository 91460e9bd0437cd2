use ddmorph_soil::Laboratory;

use crate::data::Data;

/// What is known beside the data. Start from the default, which is nothing.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Hints<'a> {
    /// How many paths or states a local fit combines.
    pub neighbours: Option<usize>,
    /// Young's modulus, for records whose elastic part is not resolved.
    pub young: Option<f64>,
    /// Poisson's ratio, for uniaxial records.
    pub poisson: Option<f64>,
    /// Whether the paths were made from a few tests and a declaration, and not measured.
    pub is_lifted: bool,
    /// Whether they were made for a material that is declared to be isotropic and free of pressure.
    pub is_ductile: bool,
    /// The tests of a soil. It is learned from those, and the paths only name its space.
    pub laboratory: Option<&'a Laboratory>,
    /// The uniaxial tests of a ductile material, as they were measured.
    pub ductile_tests: Option<&'a Data>,
    /// The metal that was found from those tests at finite strain, and whose flow curve was lifted.
    pub metal: Option<&'a ddmorph_material::metal::Metal>,
}
