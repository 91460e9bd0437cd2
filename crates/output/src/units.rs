/// The names of a case's units. `1` stands for none.
#[derive(Debug, Clone)]
pub struct UnitNames {
    pub length: String,
    pub stress: String,
    pub force: String,
    /// Of the `load` column.
    pub load: String,
}

impl UnitNames {
    /// A field's name with its unit, for an axis.
    pub fn label(&self, name: &str) -> String {
        self.label_like(name, name)
    }

    /// The label of a q that was derived from the data as dissipated work per volume.
    pub fn derived_q_label(&self) -> String {
        self.label_like("q", "sigma")
    }

    /// `name`, with the unit of the field `like`.
    pub fn label_like(&self, name: &str, like: &str) -> String {
        let unit = match like.split('_').next().unwrap_or_default() {
            _ if self.length == "1" => "1".into(),
            "x" | "ux" | "uy" | "uz" => self.length.clone(),
            "sigma" | "tau" => self.stress.clone(),
            "zeta" => format!("1/{}", self.length),
            "mu" => format!("{}·{}", self.stress, self.length),
            "force" => self.force.clone(),
            "load" => self.load.clone(),
            _ => "1".into(),
        };
        format!("{name} [{}]", if unit == "1" { "–" } else { &unit })
    }
}
