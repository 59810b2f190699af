//! A count of pages on a terminal, for a run that takes long.

use std::io::{IsTerminal, Write, stderr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tympan::Options;

/// A run that is shorter than this shows nothing.
const QUIET: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(150);

/// Shows progress until it is dropped, and then clears its line.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn start(options: &mut Options) -> Self {
        if !stderr().is_terminal() {
            return Self(None);
        }
        let pages = options.progress.insert(Arc::new(AtomicUsize::new(0))).clone();
        let (running, stopped) = mpsc::channel();
        let show = move || {
            let (mut wait, mut shown) = (QUIET, false);
            while stopped.recv_timeout(std::mem::replace(&mut wait, TICK))
                == Err(RecvTimeoutError::Timeout)
            {
                if let page @ 1.. = pages.load(Ordering::Relaxed) {
                    shown |= write!(stderr(), "\rtympan: page {page}").is_ok();
                }
            }
            if shown {
                drop(write!(stderr(), "\r\x1B[K"));
            }
        };
        Self(thread::Builder::new().spawn(show).ok().map(|thread| (running, thread)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.0.take() {
            drop(running);
            drop(thread.join());
        }
    }
}
