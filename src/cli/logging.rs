//! Progress and warnings, on standard error.

use std::fmt;
use std::io::Write;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

pub fn start(quiet: bool) {
    let logger = tracing_subscriber::fmt()
        .with_max_level(if quiet { Level::WARN } else { Level::INFO })
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .event_format(Plain);
    // A program that calls `rbim::main` may have a logger of its own already.
    let _ = logger.try_init();
}

/// Does `work`, and gives `say` each message that this thread would have printed meanwhile.
pub fn with_log<T>(say: impl Fn(&str) + Send + Sync + 'static, work: impl FnOnce() -> T) -> T {
    struct Writer<F>(F);
    impl<F: Fn(&str)> Write for &Writer<F> {
        fn write(&mut self, message: &[u8]) -> std::io::Result<usize> {
            self.0(&String::from_utf8_lossy(message));
            Ok(message.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let logger = tracing_subscriber::fmt().with_writer(std::sync::Arc::new(Writer(say)));
    tracing::subscriber::with_default(logger.event_format(Plain).finish(), work)
}

/// Like `eprintln`, which would panic if the log's disk were full.
pub fn say(message: fmt::Arguments) {
    let _ = std::io::stderr().write_all(format!("{message}\n").as_bytes());
}

struct Plain;

impl<S, N> FormatEvent<S, N> for Plain
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<S, N>,
        mut writer: Writer,
        event: &Event,
    ) -> fmt::Result {
        let prefix = if *event.metadata().level() <= Level::WARN { "warning" } else { "rbim" };
        write!(writer, "{prefix}: ")?;
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}

/// Prints the error, if there is one.
pub fn exit_code(outcome: crate::error::Result<u8>) -> u8 {
    outcome.unwrap_or_else(|error| {
        say(format_args!("error: {error}"));
        error.exit_code()
    })
}
