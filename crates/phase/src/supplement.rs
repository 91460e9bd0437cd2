//! What a row of data may hold besides its state and q.

/// An optional column of a dataset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Supplement {
    /// ∇²q, which tells how a point's neighbours drive its q.
    QLaplacian,
    /// Gives rates along one path. It is no clock that paths share.
    Time,
    /// The out-of-plane stress of a state of plane strain.
    SigmaZz,
    /// The out-of-plane strain of a state of plane stress.
    EpsZz,
    /// The energy ½ e·s, projected onto the nodal fields as ∇²q is. q's balance law then holds row
    /// by row, and not only on average over each element.
    SmoothEnergy,
}

impl Supplement {
    pub const ALL: [Self; 5] = [
        Self::QLaplacian,
        Self::Time,
        Self::SigmaZz,
        Self::EpsZz,
        Self::SmoothEnergy,
    ];

    /// The column's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::QLaplacian => "q_laplacian",
            Self::Time => "time",
            Self::SigmaZz => "sigma_zz",
            Self::EpsZz => "eps_zz",
            Self::SmoothEnergy => "smooth_energy",
        }
    }
}

/// The optional columns that a dataset has. NaN marks a row whose source lacked the column.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Supplements([Option<Vec<f32>>; Supplement::ALL.len()]);

impl Supplements {
    pub fn get(&self, supplement: Supplement) -> Option<&[f32]> {
        self.0[supplement as usize].as_deref()
    }

    pub fn set(&mut self, supplement: Supplement, column: Vec<f32>) {
        self.0[supplement as usize] = Some(column);
    }

    pub fn remove(&mut self, supplement: Supplement) {
        self.0[supplement as usize] = None;
    }

    pub fn iter(&self) -> impl Iterator<Item = (Supplement, &[f32])> {
        Supplement::ALL
            .into_iter()
            .filter_map(|supplement| Some((supplement, self.get(supplement)?)))
    }

    /// The same columns, cut to some of their rows.
    pub fn of_rows(&self, rows: std::ops::Range<usize>) -> Self {
        let cut = |column: &Option<Vec<f32>>| Some(column.as_ref()?[rows.clone()].to_vec());
        Self(self.0.each_ref().map(cut))
    }

    /// Puts the other's `other_rows` rows after these `rows`.
    pub fn append(&mut self, rows: usize, other: Self, other_rows: usize) {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            if own.is_some() || other.is_some() {
                own.get_or_insert_with(|| vec![f32::NAN; rows])
                    .extend(other.unwrap_or_else(|| vec![f32::NAN; other_rows]));
            }
        }
    }
}
