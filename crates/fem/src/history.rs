use serde::{Deserialize, Serialize};

/// A piecewise-linear load factor: [time, factor] pairs, from time 0. It holds its last value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<[f64; 2]>")]
pub struct History(Vec<[f64; 2]>);

impl Default for History {
    fn default() -> Self {
        Self(vec![[0.0, 0.0], [1.0, 1.0]])
    }
}

impl TryFrom<Vec<[f64; 2]>> for History {
    type Error = &'static str;

    fn try_from(corners: Vec<[f64; 2]>) -> Result<Self, Self::Error> {
        let ascending = corners.windows(2).all(|pair| pair[0][0] < pair[1][0]);
        if corners.len() < 2
            || corners[0][0] != 0.0
            || !ascending
            || !corners.as_flattened().iter().all(|x| x.is_finite())
        {
            return Err(
                "a history is [time, factor] pairs whose times rise from 0, such as [[0, 0], [1, 1], [2, 0]]",
            );
        }
        Ok(Self(corners))
    }
}

impl History {
    pub(crate) fn factor(&self, time: f64) -> f64 {
        let after = self
            .0
            .partition_point(|corner| corner[0] < time)
            .clamp(1, self.0.len() - 1);
        let ([start, from], [end, to]) = (self.0[after - 1], self.0[after]);
        if time >= end {
            to
        } else {
            from + (to - from) * (time - start) / (end - start)
        }
    }
}

/// The times of step 0 to `steps`: even, but moved to meet every corner of the histories, so that
/// no load reversal is cut short. None if there are fewer steps than straight pieces.
pub(crate) fn step_times<'a>(
    histories: impl Iterator<Item = &'a History>,
    steps: usize,
) -> Option<Vec<f64>> {
    let mut corners: Vec<f64> = histories
        .flat_map(|history| history.0.iter().map(|corner| corner[0]))
        .collect();
    corners.sort_by(f64::total_cmp);
    corners.dedup();
    let (pieces, end) = (corners.len() - 1, corners[corners.len() - 1]);
    let spare = steps.checked_sub(pieces)?;
    let mut times = vec![0.0];
    for (piece, span) in corners.windows(2).enumerate() {
        let last =
            ((span[1] / end * steps as f64).round() as usize).clamp(times.len(), spare + piece + 1);
        let count = last + 1 - times.len();
        times.extend(
            (1..count).map(|step| span[0] + (span[1] - span[0]) * step as f64 / count as f64),
        );
        times.push(span[1]);
    }
    Some(times)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_meet_every_reversal() {
        let history = History(vec![[0.0, 0.0], [0.01, 1.0], [0.7, -1.0], [1.0, 0.0]]);
        for steps in 3..20 {
            let times = step_times([&history].into_iter(), steps).unwrap();
            assert_eq!(times.len(), steps + 1);
            assert!(times.windows(2).all(|pair| pair[0] < pair[1]));
            assert!(
                [1.0, -1.0]
                    .iter()
                    .all(|peak| times.iter().any(|&time| history.factor(time) == *peak))
            );
        }
        assert!(step_times([&history].into_iter(), 2).is_none());
    }
}
