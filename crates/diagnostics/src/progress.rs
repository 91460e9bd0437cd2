use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// Progress of long work on standard error: a bar on a terminal, a line now and then elsewhere.
pub struct Progress {
    label: String,
    total: usize,
    bar: Option<ProgressBar>,
    last_line: Instant,
}

impl Progress {
    pub fn new(label: &str, total: usize) -> Self {
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{prefix} {bar:30} {pos}/{len} {eta} {msg}")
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
        }
    }

    pub fn set(&mut self, done: usize, detail: &str) {
        if let Some(bar) = &self.bar {
            bar.set_position(done as u64);
            bar.set_message(detail.to_owned());
        } else if self.last_line.elapsed() >= LOG_INTERVAL {
            self.last_line = Instant::now();
            self.say(&format!("{done}/{} {detail}", self.total));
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

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
