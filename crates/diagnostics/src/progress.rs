use std::collections::VecDeque;
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

const LOG_INTERVAL: Duration = Duration::from_secs(5);
/// The time left goes by the pace over this many lines, since steps slow down as a crack grows.
const LINES_OF_PACE: usize = 6;

/// Progress of long work on standard error: a bar on a terminal, a line now and then elsewhere.
pub struct Progress {
    label: String,
    total: usize,
    bar: Option<ProgressBar>,
    last_line: Instant,
    /// When each of the latest lines was due, and how much was done by then.
    marks: VecDeque<(Instant, usize)>,
}

impl Progress {
    pub fn new(label: &str, total: usize) -> Self {
        let bar = std::io::stderr().is_terminal().then(|| {
            let style =
                ProgressStyle::with_template("{prefix} {bar:30} {pos}/{len} {eta} left, {msg}")
                    .expect("the template is valid");
            ProgressBar::new(total as u64)
                .with_style(style)
                .with_prefix(label.to_owned())
        });
        Self {
            label: label.to_owned(),
            total,
            bar,
            last_line: Instant::now(),
            marks: VecDeque::new(),
        }
    }

    pub fn set(&mut self, done: usize, detail: &str) {
        if self.marks.is_empty() {
            // A resumed run has not done its earlier steps in this time.
            self.marks
                .push_back((self.last_line, done.saturating_sub(1)));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(done as u64);
            bar.set_message(detail.to_owned());
        } else if self.last_line.elapsed() >= LOG_INTERVAL {
            self.last_line = Instant::now();
            let (since, done_before) = self.marks[0];
            let left = time_left(since.elapsed(), [done_before, done, self.total]);
            self.say(&format!("{done}/{} {detail}{left}", self.total));
            self.marks.push_back((self.last_line, done));
            if self.marks.len() > LINES_OF_PACE {
                self.marks.pop_front();
            }
        }
    }

    /// Prints a line that stays, above the bar.
    pub fn say(&self, line: &str) {
        // A closed standard error must not stop the work.
        let print = || drop(writeln!(std::io::stderr(), "{}: {line}", self.label));
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

/// The end of a line, if the work went from `before` to `done` in the time `taken`.
fn time_left(taken: Duration, [before, done, total]: [usize; 3]) -> String {
    if done <= before || done >= total {
        return String::new();
    }
    let left = taken.mul_f64((total - done) as f64 / (done - before) as f64);
    format!("; about {} left", HumanDuration(left))
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_goes_by_the_steps_done_in_this_run() {
        let minute = Duration::from_secs(60);
        assert_eq!(time_left(minute, [90, 100, 200]), "; about 10 minutes left");
        assert_eq!(time_left(minute, [90, 200, 200]), "");
    }
}
