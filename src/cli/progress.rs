//! The progress of a slow command: a bar on a terminal, or lines at growing intervals in a log.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub struct Progress {
    start: Instant,
    /// When next to say something, counted from the start.
    next: Cell<Duration>,
    bar: OnceCell<Option<ProgressBar>>,
}

impl Progress {
    pub fn new() -> Self {
        Self { start: Instant::now(), next: Duration::from_secs(2).into(), bar: OnceCell::new() }
    }

    /// `done` is the share of the work, if its total is known.
    pub fn show(&self, what: fmt::Arguments, done: Option<f64>) {
        let elapsed = self.start.elapsed();
        if elapsed < self.next.get() {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let template = if done.is_some() { "{msg} {wide_bar} {percent:>3}%" } else { "{msg}" };
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            let bar = ProgressBar::new(1000).with_style(style);
            std::io::stderr().is_terminal().then(|| bar.with_finish(ProgressFinish::AndClear))
        });
        let pause = if let Some(bar) = bar {
            bar.set_message(what.to_string());
            bar.set_position((1000.0 * done.unwrap_or(0.0)) as u64);
            Duration::from_millis(200)
        } else {
            let share = done.map_or(String::new(), |done| format!(": {:.0}% done", 100.0 * done));
            tracing::info!("{what}{share} after {} s", elapsed.as_secs());
            elapsed.min(Duration::from_secs(600))
        };
        self.next.set(elapsed + pause);
    }
}
