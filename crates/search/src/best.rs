//! The best answers so far, during a search.

use crate::States;

/// A row of the data, and its weighted squared distance from the query.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Match {
    pub row: usize,
    pub squared_distance: f64,
}

pub(crate) trait Best {
    /// Only a squared distance below this is worth offering.
    fn bound(&self) -> f32;
    fn offer(&mut self, row: u32, squared_distance: f32);
}

/// The nearest row.
pub(crate) struct Nearest(pub(crate) Option<u32>, pub(crate) f32);

impl Best for Nearest {
    #[inline(always)]
    fn bound(&self) -> f32 {
        self.1
    }

    #[inline(always)]
    fn offer(&mut self, row: u32, squared_distance: f32) {
        if squared_distance < self.1 {
            *self = Self(Some(row), squared_distance);
        }
    }
}

/// The nearest few rows, or the nearest row of each of the nearest few paths.
pub(crate) struct Several<'a> {
    count: usize,
    by_path: Option<&'a States>,
    /// (squared distance, row, path or row), nearest first.
    pub(crate) found: Vec<(f32, u32, u32)>,
}

impl<'a> Several<'a> {
    pub(crate) fn new(count: usize, by_path: Option<&'a States>) -> Self {
        Self {
            count,
            by_path,
            found: Vec::with_capacity(count + 1),
        }
    }
}

impl Best for Several<'_> {
    #[inline(always)]
    fn bound(&self) -> f32 {
        self.found
            .get(self.count - 1)
            .map_or(f32::INFINITY, |worst| worst.0)
    }

    #[inline]
    fn offer(&mut self, row: u32, squared_distance: f32) {
        let group = self.by_path.map_or(row, |states| states.path(row as usize));
        let mut place = self
            .found
            .iter()
            .position(|known| known.2 == group)
            .unwrap_or(self.found.len().min(self.count - 1));
        match self.found.get(place) {
            Some(known) if known.0 <= squared_distance => return,
            Some(_) => {}
            None => self.found.push((squared_distance, row, group)),
        }
        while place > 0 && self.found[place - 1].0 > squared_distance {
            self.found[place] = self.found[place - 1];
            place -= 1;
        }
        self.found[place] = (squared_distance, row, group);
    }
}
