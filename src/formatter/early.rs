//! Reading a pass while troff is still writing it.
//!
//! troff writes to a file, and the reader looks for more every so often. A pipe would make troff
//! wake the reader for every few kilobytes, and wait whenever that fell behind.

use std::io::{self, Read};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::stream::Stream;
use crate::options::Options;
use crate::parallel::locked;
use crate::reader::Input;

/// How long a reader that has caught up with troff waits.
const PAUSE: Duration = Duration::from_millis(3);

/// How far a pass has come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Running,
    Ended,
    /// Its output is the document.
    Kept,
    /// Nobody wants its output.
    Dropped,
}

#[derive(Default)]
struct Progress {
    stage: Mutex<Stage>,
    changed: Condvar,
}

impl Progress {
    fn stage(&self) -> MutexGuard<'_, Stage> {
        locked(&self.stage)
    }
}

/// The formatter's end of a pass that others read. Dropping it stops them, unless it was kept.
pub struct Live {
    stream: Stream,
    progress: Arc<Progress>,
}

impl Live {
    /// `stream` is what troff is about to write.
    pub fn new(stream: Stream) -> Self {
        Self { stream, progress: Arc::default() }
    }

    /// The output as it comes.
    pub fn input(&self) -> Input {
        follow(&self.stream, &self.progress)
    }

    /// Says that troff has written all that it will.
    pub fn end(&self) {
        self.advance(Stage::Ended);
    }

    /// Says which stream is the document.
    pub fn conclude(self, document: &Stream) {
        if document.is(&self.stream) {
            self.advance(Stage::Kept);
        }
    }

    /// The pass as a driver with these options should have it.
    pub fn early(&self, options: Options) -> Early {
        Early { stream: self.stream.clone(), progress: self.progress.clone(), options }
    }

    fn advance(&self, next: Stage) {
        let mut stage = self.progress.stage();
        if *stage != Stage::Kept {
            *stage = next;
        }
        self.progress.changed.notify_all();
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.advance(Stage::Dropped);
    }
}

/// Where each pass that may be the last is announced.
pub type Follower = Sender<Early>;

/// A pass that has just been started, and may prove to be the document.
pub struct Early {
    stream: Stream,
    progress: Arc<Progress>,
    /// The driver's options for it.
    pub options: Options,
}

impl Early {
    /// troff's output as it comes. Reading fails if the pass is dropped before it ends, but to
    /// reach the end does not show that it was kept.
    pub fn input(&self) -> Input {
        follow(&self.stream, &self.progress)
    }

    /// Waits to hear whether the pass is the document.
    pub fn is_kept(&self) -> bool {
        let is_open = |stage: &mut Stage| matches!(stage, Stage::Running | Stage::Ended);
        let stage = self.progress.changed.wait_while(self.progress.stage(), is_open);
        *stage.unwrap_or_else(PoisonError::into_inner) == Stage::Kept
    }
}

fn follow(stream: &Stream, progress: &Arc<Progress>) -> Input {
    let progress = progress.clone();
    Input::reader(stream.name(), stream.bytes_through(|bytes| Reader { bytes, progress }))
}

struct Reader<R> {
    bytes: R,
    progress: Arc<Progress>,
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let before = *self.progress.stage();
            if before == Stage::Dropped {
                return Err(io::Error::other("this run of troff was not the last"));
            }
            let length = self.bytes.read(buffer)?;
            if length > 0 || before != Stage::Running || buffer.is_empty() {
                return Ok(length);
            }
            let is_running = |stage: &mut Stage| *stage == Stage::Running;
            drop(self.progress.changed.wait_timeout_while(
                self.progress.stage(),
                PAUSE,
                is_running,
            ));
        }
    }
}
