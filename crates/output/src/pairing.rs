//! The measured force at each predicted step, through every turn that both curves make.

pub(crate) type Point = [f64; 2];

/// The predicted steps that the test reached, and the measured force at the travel of each.
#[derive(Default)]
pub(crate) struct Pairing {
    pub(crate) predicted: Vec<Point>,
    pub(crate) measured: Vec<Point>,
    /// How many strokes, each in one direction, the two curves share.
    pub(crate) strokes: usize,
}

impl Pairing {
    /// Both curves start at the origin. The prediction's turns are exact, so they tell which of the
    /// record's are turns and which are noise.
    pub(crate) fn of(predicted: &[Point], mut record: &[Point]) -> Self {
        let (strokes, mut pairing) = (strokes(predicted), Self::default());
        let mut has_turned = true;
        for (number, stroke) in strokes.iter().enumerate() {
            // The test left this stroke out, and went on into the next.
            if !std::mem::replace(&mut has_turned, true) {
                continue;
            }
            let back = (strokes.get(number + 1)).map_or(f64::INFINITY, |next| travel(next).abs());
            let measured = advance(&mut record, stroke, back, &mut has_turned);
            let direction = travel(stroke).signum();
            let before = pairing.predicted.len();
            for &[x, force] in &stroke[1..] {
                if let Some(own) = force_at(&measured, x, direction) {
                    pairing.predicted.push([x, force]);
                    pairing.measured.push([x, own]);
                }
            }
            pairing.strokes += usize::from(pairing.predicted.len() > before);
        }
        pairing
    }

    /// The mean size of the gap in force. NaN if no step is paired.
    pub(crate) fn mean_gap(&self) -> f64 {
        let pairs = self.predicted.iter().zip(&self.measured);
        pairs.map(|(a, b)| (a[1] - b[1]).abs()).sum::<f64>() / self.predicted.len() as f64
    }
}

fn travel(stroke: &[Point]) -> f64 {
    stroke[stroke.len() - 1][0] - stroke[0][0]
}

/// Each starts at the point where the one before it ends.
fn strokes(curve: &[Point]) -> Vec<&[Point]> {
    let (mut strokes, mut start) = (Vec::new(), 0);
    for end in 1..curve.len() {
        if travel(&curve[start..end]) * (curve[end][0] - curve[end - 1][0]) < 0.0 {
            strokes.push(&curve[start..end]);
            start = end - 1;
        }
    }
    strokes.push(&curve[start..]);
    strokes
}

/// Takes off the `record` the rows that advance along the `stroke`. It has turned once it is past
/// the stroke's middle and has gone half of the way `back`, and has not if it overshoots by all of it.
fn advance(
    record: &mut &[Point],
    stroke: &[Point],
    back: f64,
    has_turned: &mut bool,
) -> Vec<Point> {
    let (rows, direction, length) = (*record, travel(stroke).signum(), travel(stroke).abs());
    let along = |row: usize| direction * (rows[row][0] - stroke[0][0]);
    let (mut advancing, mut tip) = (Vec::from_iter(rows.first().copied()), 0);
    *record = &[];
    for row in 1..rows.len() {
        if along(row) > along(tip) {
            advancing.push(rows[row]);
            if along(row) > length + back {
                (*record, *has_turned) = (&rows[tip..], false);
                break;
            }
            tip = row;
        } else if along(tip) > length / 2.0 && along(tip) - along(row) > back / 2.0 {
            *record = &rows[tip..];
            break;
        }
    }
    advancing
}

/// None outside the `rows`, which advance in this `direction`.
fn force_at(rows: &[Point], x: f64, direction: f64) -> Option<f64> {
    // The tolerance is for a step that ends where the test does, but for rounding.
    let next = rows.partition_point(|row| direction * (row[0] - x) < -1e-9 * x.abs());
    let ([x0, y0], [x1, y1]) = (*rows.get(next.checked_sub(1)?)?, *rows.get(next)?);
    Some(y0 + (y1 - y0) * (x - x0) / (x1 - x0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A loop through the `turns`, whose force is x + 1 on the way out and x − 1 on the way back.
    fn cycles(turns: &[f64], rows: usize, jitter: f64) -> Vec<Point> {
        let mut curve = vec![[0.0; 2]];
        for ends in turns.windows(2) {
            for row in 1..=rows {
                let x = ends[0] + (ends[1] - ends[0]) * row as f64 / rows as f64;
                let read = x + jitter * (1.7 * row as f64).sin();
                curve.push([read, read + (ends[1] - ends[0]).signum()]);
            }
        }
        curve
    }

    #[test]
    fn a_noisy_record_is_followed_through_large_and_small_turns_until_it_ends() {
        let turns = [0.0, 2.0, 1.8, 3.0, -3.0, 1.0, -2.0];
        let pairing = Pairing::of(&cycles(&turns, 7, 0.0), &cycles(&turns[..6], 900, 0.004));
        assert_eq!(pairing.strokes, 5);
        assert!(pairing.predicted.len() >= 30 && pairing.mean_gap() < 1e-9);
    }

    #[test]
    fn a_turn_that_the_test_left_out_shifts_no_later_one() {
        let predicted = cycles(&[0.0, 0.5, 0.45, 3.0, -3.0, 1.0], 7, 0.0);
        let pairing = Pairing::of(&predicted, &cycles(&[0.0, 3.0, -3.0, 1.0], 900, 0.0));
        assert!(pairing.strokes == 4 && pairing.mean_gap() < 1e-9);
    }
}
