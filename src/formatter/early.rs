//! Reading a pass while troff is still writing it.
//!
//! Whether a pass is the last is known only after it. So its reader is kept waiting at the end of
//! the bytes, and then gets either their end or an error. A driver that succeeds has therefore
//! read the document, and one that read a pass for nothing fails, and commits no file.

use std::io::{self, Read, Write};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::Formatter;
use super::job::{driver_options, with_paper};
use super::pass::Run;
use super::stream::Stream;
use crate::error::Result;
use crate::options::Options;
use crate::reader::Input;

/// A pass that has just been started, and may prove to be the document.
pub struct Early {
    stream: Stream,
    growth: Arc<Growth>,
    paper: Option<String>,
    /// The driver's options for it.
    pub options: Options,
}

impl Early {
    /// troff's output as it comes.
    pub fn input(&self) -> Result<Input> {
        let reader = Reader { bytes: self.stream.bytes(), place: 0, growth: self.growth.clone() };
        Ok(Input::reader(self.stream.name(), with_paper(reader, self.paper.as_deref())?.0))
    }
}

/// Whoever wants to read passes early.
pub struct Follower {
    pub passes: Sender<Early>,
    pub paper: Option<String>,
}

impl Follower {
    /// Announces a pass, and returns what troff's output must be written to.
    pub(super) fn announce(&self, formatter: &Formatter) -> Result<Tee> {
        let stream = Stream::new(formatter.troff.output_name(), tempfile::tempfile()?);
        let tee = Tee { stream: stream.clone(), growth: Arc::default() };
        let (paper, options) = (self.paper.clone(), driver_options(&[formatter]));
        // A follower that has lost interest is no reason to stop.
        drop(self.passes.send(Early { stream, growth: tee.growth.clone(), paper, options }));
        Ok(tee)
    }
}

#[derive(Default)]
struct Growth {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    length: u64,
    /// Whether the pass is the document, once that is known.
    is_kept: Option<bool>,
}

impl Growth {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn decide(&self, is_kept: bool) {
        self.state().is_kept.get_or_insert(is_kept);
        self.changed.notify_all();
    }
}

/// The writing end. Dropping it tells the reader that the pass was for nothing.
pub struct Tee {
    pub stream: Stream,
    growth: Arc<Growth>,
}

impl Tee {
    /// Tells the reader whether what it has read is the run that will be printed.
    pub fn conclude(self, printed: &Run) {
        self.growth.decide(printed.status.success() && printed.stream.is(&self.stream));
    }
}

impl Drop for Tee {
    fn drop(&mut self) {
        self.growth.decide(false);
    }
}

impl Write for Tee {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.append(bytes)?;
        self.growth.state().length += bytes.len() as u64;
        self.growth.changed.notify_all();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Reader<R> {
    bytes: R,
    place: u64,
    growth: Arc<Growth>,
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_dry = |state: &mut State| state.length <= self.place && state.is_kept.is_none();
        let state = self.growth.changed.wait_while(self.growth.state(), is_dry);
        if state.unwrap_or_else(PoisonError::into_inner).is_kept == Some(false) {
            return Err(io::Error::other("this run of troff was not the last"));
        }
        self.bytes.read(buffer).inspect(|&length| self.place += length as u64)
    }
}
