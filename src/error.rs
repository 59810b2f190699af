//! Errors and warnings, each with the place in the input that caused it.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use crate::parallel::locked;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A file, and a line in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The file's name as the user gave it.
    pub file: Arc<str>,
    /// The line, counted from 1; 0 stands for the whole file.
    pub line: u64,
}

impl Place {
    pub(crate) fn new(file: impl Into<Arc<str>>, line: u64) -> Self {
        Self { file: file.into(), line }
    }

    pub(crate) fn of(path: &Path) -> Self {
        Self::new(path.display().to_string(), 0)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}", self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A stream, description, font or picture is malformed or missing.
    Input,
    /// The stream ends before its trailer.
    Truncated,
    /// The input is past one of the limits in tympan(1).
    Limit,
    /// The options contradict each other or the document.
    Usage,
    /// The operating system refused a read or a write.
    Io,
    /// The reader of the output went away.
    ClosedPipe,
}

/// A failure: its kind, its place if it has one, and its cause in words.
#[derive(Clone, Debug)]
pub struct Error(Box<(ErrorKind, Option<Place>, String)>);

impl Error {
    /// An error with no place yet.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, None, message.into())))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// The failure of `action` ("read", "write") on a file.
    pub fn io(action: &str, path: &Path, cause: io::Error) -> Self {
        let Self(error) = cause.into();
        Self::new(error.0, format!("cannot {action}: {}", error.2)).at(Place::of(path))
    }

    /// Gives the error a place, unless it has one already.
    #[must_use]
    pub fn at(mut self, place: Place) -> Self {
        self.0.1.get_or_insert(place);
        self
    }

    /// The error with a further clause in its message.
    pub(crate) fn adding(mut self, clause: &str) -> Self {
        self.0.2 = format!("{}; {clause}", self.0.2);
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    /// Where it went wrong.
    pub fn place(&self) -> Option<&Place> {
        self.0.1.as_ref()
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.2
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        write!(f, "error: {}", self.message())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let kind = match cause.kind() {
            io::ErrorKind::BrokenPipe => ErrorKind::ClosedPipe,
            _ => ErrorKind::Io,
        };
        let text = cause.to_string();
        Self::new(kind, text.split(" (os error").next().unwrap_or(&text))
    }
}

/// Something in the document that could not be honoured exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Where it first happened.
    pub place: Option<Place>,
    /// What happened, and what to do about it.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "warning: {}", self.message)
    }
}

/// Collects warnings, one for each cause. Clones share one collection.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Collected>>);

#[derive(Default)]
struct Collected {
    seen: FxHashSet<String>,
    list: Vec<Warning>,
    /// How many warnings other programs gave, and showed themselves.
    others: usize,
}

/// Warnings past this many are summed up in one.
const MOST_WARNINGS: usize = 1000;

impl Warnings {
    /// Records a warning, unless one with the same words is there already.
    pub fn warn(&self, place: Option<Place>, message: impl Into<String>) {
        let mut all = locked(&self.0);
        let mut message = message.into();
        if all.list.len() >= MOST_WARNINGS {
            message = format!("more than {MOST_WARNINGS} warnings; the rest are not shown");
        }
        if all.seen.insert(message.clone()) {
            all.list.push(Warning { place, message });
        }
    }

    /// Adds those of another collection.
    pub(crate) fn take_over(&self, other: &Self) {
        other.list().into_iter().for_each(|warning| self.warn(warning.place, warning.message));
    }

    /// Counts warnings that troff or a preprocessor gave.
    pub(crate) fn count_others(&self, count: usize) {
        locked(&self.0).others += count;
    }

    /// Fails if there has been any warning.
    pub(crate) fn refuse_any(&self) -> Result<()> {
        let all = locked(&self.0);
        match all.list.len() + all.others {
            0 => Ok(()),
            count => Err(Error::input(format!("--strict makes a failure of {count} warning(s)"))),
        }
    }

    /// Lets `change` correct the warnings from number `first` on, and an error that came with them.
    pub(crate) fn revise(
        &self,
        first: usize,
        error: Option<&mut Error>,
        change: impl FnOnce(Vec<(&mut Place, &str)>),
    ) {
        let mut all = locked(&self.0);
        let warnings = all.list.iter_mut().skip(first).map(|it| (&mut it.place, &it.message));
        let both = warnings.chain(error.map(|error| (&mut error.0.1, &error.0.2)));
        change(both.filter_map(|(place, message)| Some((place.as_mut()?, &**message))).collect());
    }

    /// The warnings so far, oldest first.
    pub fn list(&self) -> Vec<Warning> {
        locked(&self.0).list.clone()
    }
}

/// Input text made fit for a message: short, and with no control characters.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    const MOST: usize = 60;
    let text = crate::text::decode(text.as_ref());
    let mut shown = String::from("'");
    for c in text.chars().take(MOST) {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    if text.chars().nth(MOST).is_some() {
        shown.push_str("...");
    }
    shown + "'"
}
