//! A choice of pieces, with values for their unknowns.

use super::law::Law;
use super::pieces::Piece;
use super::scales::Scales;

/// Pieces in their order, each with the values of its unknowns.
#[derive(Clone)]
pub(super) struct Model(pub(super) Vec<(Piece, Vec<f64>)>);

impl Model {
    pub(super) fn has(&self, piece: Piece) -> bool {
        self.0.iter().any(|(own, _)| *own == piece)
    }

    pub(super) fn pieces(&self) -> Vec<Piece> {
        self.0.iter().map(|(piece, _)| *piece).collect()
    }

    /// With a piece at its start, and the one that it needs.
    pub(super) fn with(&self, piece: Piece, scales: &Scales) -> Self {
        let mut model = self.clone();
        for new in piece
            .needs()
            .into_iter()
            .chain([piece])
            .filter(|&new| !self.has(new))
        {
            model.0.push((
                new,
                new.unknowns(scales)
                    .iter()
                    .map(|unknown| unknown.start)
                    .collect(),
            ));
        }
        for (_, hardening) in model
            .0
            .iter_mut()
            .filter(|(own, _)| *own == Piece::Plasticity)
        {
            hardening
                .iter_mut()
                .for_each(|value| *value -= piece.relief());
        }
        model.0.sort_by_key(|(piece, _)| *piece);
        model
    }

    /// Without a piece, and those that need it.
    pub(super) fn without(&self, piece: Piece) -> Self {
        Self(
            self.0
                .iter()
                .filter(|(own, _)| *own != piece && own.needs() != Some(piece))
                .cloned()
                .collect(),
        )
    }

    pub(super) fn law(&self, scales: &Scales) -> Law {
        let mut law = Law::default();
        self.0
            .iter()
            .for_each(|(piece, values)| piece.enter(values, scales, &mut law));
        law
    }

    pub(super) fn values(&self) -> Vec<f64> {
        self.0
            .iter()
            .flat_map(|(_, values)| values.iter().copied())
            .collect()
    }

    pub(super) fn at(&self, values: &[f64]) -> Self {
        let mut model = self.clone();
        model
            .0
            .iter_mut()
            .flat_map(|(_, own)| own)
            .zip(values)
            .for_each(|(own, value)| *own = *value);
        model
    }
}
