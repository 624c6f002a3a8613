//! Standard output and standard error: results, complaints and progress.

use crate::base::control::Control;
use crate::base::error::{Fault, Kind, Result};
use crate::report::{Format, Report};
use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);
/// Shorter work shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);

pub struct Console {
    format: Format,
    bar: Mutex<Option<ProgressBar>>,
}

impl Console {
    pub fn new(format: Format) -> Self {
        Self { format, bar: Mutex::new(None) }
    }

    pub fn is_styled() -> bool {
        AutoStream::choice(&std::io::stdout()) != ColorChoice::Never
    }

    /// Takes the progress bar off the screen, and keeps it off while the guard lives.
    fn cleared(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        bar.take().inspect(ProgressBar::finish_and_clear);
        bar
    }

    pub fn print(&self, text: &str) -> Result<()> {
        let (_bar, mut out) = (self.cleared(), AutoStream::always(std::io::stdout().lock()));
        out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Fault::of_kind(Kind::OutputClosed, "the output was closed"),
            _ => Fault::new(format!("cannot write the output: {error}")).help("check that its disk has room"),
        })
    }

    /// Writes to standard error the text that `render` gives, with colour if that is wanted there.
    pub fn complain(&self, render: impl FnOnce(bool) -> String) {
        let (_bar, text) =
            (self.cleared(), render(AutoStream::choice(&std::io::stderr()) != ColorChoice::Never));
        // If standard error is gone, there is nowhere left to say so.
        _ = AutoStream::always(std::io::stderr().lock()).write_all(text.as_bytes());
    }

    pub fn emit(&self, report: &Report) -> Result<()> {
        match report {
            Report::Warning(_) | Report::Written(_) => {
                self.complain(|styled| report.render(Format::Text, styled));
                Ok(())
            }
            _ => self.print(&report.render(self.format, Self::is_styled())),
        }
    }

    /// Shows how far `work` has got, if standard error is a terminal and it takes a while.
    pub fn with_progress<T>(&self, control: &Control, work: impl FnOnce() -> T) -> T {
        if !std::io::stderr().is_terminal() {
            return work();
        }
        let (finished, waiting) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let (mut started, mut last) = (Instant::now(), 0);
                while waiting.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    match control.progress().filter(|&(done, _)| done >= std::mem::replace(&mut last, done)) {
                        Some((done, total)) if started.elapsed() >= PATIENCE => {
                            self.show_progress(done, total, started.elapsed())
                        }
                        Some(_) => {}
                        None => {
                            drop(self.cleared());
                            started = Instant::now();
                        }
                    }
                }
                drop(self.cleared());
            });
            let outcome = work();
            drop(finished);
            outcome
        })
    }

    fn show_progress(&self, done: u64, total: u64, elapsed: Duration) {
        let style = || {
            ProgressStyle::with_template("solving [{bar:30}] {percent:>3}%, {msg}")
                .expect("the template is valid")
                .progress_chars("=> ")
        };
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        let bar = bar.get_or_insert_with(|| ProgressBar::new(total).with_style(style()));
        let left = elapsed.as_secs_f64() * (total - done) as f64 / done as f64;
        bar.set_length(total);
        bar.set_position(done);
        bar.set_message(match left {
            ..120.0 => format!("{} s left", left.ceil()),
            _ if left.is_finite() => format!("{} min left", (left / 60.0).round()),
            _ => "time left unknown".to_owned(),
        });
    }
}
