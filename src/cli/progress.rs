//! A count of pages on a terminal, for a run that takes long.

use std::io::{self, IsTerminal, Write, stderr};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tympan::Options;

/// A run that is shorter than this shows nothing.
const QUIET: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(150);

/// Shows progress until it is dropped, and then clears its line.
#[derive(Default)]
pub struct Progress {
    thread: Option<(Sender<()>, JoinHandle<()>)>,
    is_shown: Arc<AtomicBool>,
}

impl Progress {
    pub fn start(options: &mut Options) -> Self {
        if !stderr().is_terminal() {
            return Self::default();
        }
        let pages = options.progress.insert(Arc::new(AtomicUsize::new(0))).clone();
        let (running, stopped) = mpsc::channel();
        let is_shown = Arc::new(AtomicBool::new(false));
        let shown = is_shown.clone();
        let show = move || {
            let mut wait = QUIET;
            while stopped.recv_timeout(std::mem::replace(&mut wait, TICK))
                == Err(RecvTimeoutError::Timeout)
            {
                if let page @ 1.. = pages.load(Ordering::Relaxed) {
                    let mut out = stderr().lock();
                    shown.store(write!(out, "\rtympan: page {page}").is_ok(), Ordering::Relaxed);
                }
            }
        };
        let thread = thread::Builder::new().spawn(show).ok().map(|thread| (running, thread));
        Self { thread, is_shown }
    }

    fn clear(&self, out: &mut impl Write) -> io::Result<()> {
        let is_shown = self.is_shown.swap(false, Ordering::Relaxed);
        if is_shown { out.write_all(b"\r\x1B[K") } else { Ok(()) }
    }
}

/// Standard error, for messages that come while the count is on show.
impl Write for &Progress {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut out = stderr().lock();
        self.clear(&mut out)?;
        out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.thread.take() {
            drop(running);
            drop(thread.join());
            drop(self.clear(&mut stderr()));
        }
    }
}
