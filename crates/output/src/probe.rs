use ddmorph_fem::Gauge;

/// A gauge with a name, which is read at every step.
pub struct Probe {
    pub(crate) name: String,
    pub(crate) gauge: Gauge,
}

impl Probe {
    /// Ends the name of the reference's column.
    pub const REFERENCE_SUFFIX: &'static str = "_reference";

    /// The name becomes part of a column's name, and of a file's.
    pub fn new(name: &str, gauge: Gauge) -> Self {
        Self {
            name: name.into(),
            gauge,
        }
    }

    pub(crate) fn column(&self) -> String {
        format!("probe_{}", self.name)
    }

    pub(crate) fn reference_column(&self) -> String {
        self.column() + Self::REFERENCE_SUFFIX
    }
}
