//! A progress bar on a terminal, and lines at growing intervals in a log.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const STEPS: f64 = 1000.0;

pub struct Progress {
    bar: Option<ProgressBar>,
    start: Instant,
    /// Then the time that is left is only that of the current one.
    has_rounds: bool,
    /// When next to say something, counted from the start.
    next: Duration,
}

impl Progress {
    pub fn new(quiet: bool, has_rounds: bool) -> Self {
        let bar = (!quiet && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg:24}");
            ProgressBar::new(STEPS as u64).with_style(style.expect("the template is valid"))
        });
        let next = Duration::from_secs(if bar.is_some() { 0 } else { 10 });
        Self { bar, start: Instant::now(), has_rounds, next }
    }

    pub fn update(&mut self, fraction: f64, seconds_left: f64) {
        let elapsed = self.start.elapsed();
        if elapsed < self.next {
            return;
        }
        let part = if self.has_rounds { " of this round" } else { "" };
        let left = format!("about {} left{part}", duration(seconds_left));
        if let Some(bar) = &self.bar {
            bar.set_position((fraction * STEPS) as u64);
            bar.set_message(left);
            self.next = elapsed + Duration::from_millis(200);
        } else {
            tracing::info!(
                "{:.1}% done after {}, {left}",
                100.0 * fraction,
                duration(elapsed.as_secs_f64())
            );
            self.next = elapsed + elapsed.min(Duration::from_secs(1800));
        }
    }

    /// Hides the bar while `write` prints.
    pub fn suspend(&self, write: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

/// A time in a fitting unit, to about two digits.
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86400.0),
    }
}
