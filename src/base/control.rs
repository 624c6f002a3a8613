//! A computation's link to the outside: its resources, its progress, and the request to stop.

use super::error::{Fault, Kind, Result};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

#[derive(Debug)]
pub struct Control {
    /// `None` means one a core.
    pub threads: Option<usize>,
    /// In bytes.
    pub memory: f64,
    interrupted: AtomicBool,
    tasks: AtomicUsize,
    done: AtomicU64,
    total: AtomicU64,
}

/// Progress is shown for as long as this lives.
pub struct Task<'a>(&'a Control);

impl Default for Control {
    fn default() -> Self {
        Self::new(None, super::limits::DEFAULT_MEMORY)
    }
}

impl Control {
    pub fn new(threads: Option<usize>, memory: f64) -> Self {
        let (interrupted, tasks, done, total) = Default::default();
        Self { threads, memory, interrupted, tasks, done, total }
    }

    pub fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub fn set_interrupted(&self, interrupted: bool) {
        self.interrupted.store(interrupted, Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        match self.interrupted.load(Relaxed) {
            true => Err(Fault::of_kind(Kind::Interrupted, "interrupted")),
            false => Ok(()),
        }
    }

    /// Announces `work` units, to be ticked off with [`Control::advance`].
    pub fn begin(&self, work: f64) -> Task<'_> {
        self.tasks.fetch_add(1, Relaxed);
        self.total.fetch_add(work as u64, Relaxed);
        Task(self)
    }

    pub fn advance(&self, work: f64) -> Result<()> {
        self.done.fetch_add(work as u64, Relaxed);
        self.check()
    }

    /// Units done and units announced, while a task runs.
    pub fn progress(&self) -> Option<(u64, u64)> {
        let total = self.total.load(Relaxed);
        (self.tasks.load(Relaxed) > 0).then(|| (self.done.load(Relaxed).min(total), total))
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        if self.0.tasks.fetch_sub(1, Relaxed) == 1 {
            self.0.done.store(0, Relaxed);
            self.0.total.store(0, Relaxed);
        }
    }
}
