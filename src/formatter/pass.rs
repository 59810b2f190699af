//! One run of troff: what is asked of it, and what comes of it.

use std::process::ExitStatus;

use super::messages::Said;
use super::stream::Stream;

/// Why troff is run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// To set the document. The last such pass is printed, and its messages are shown.
    #[default]
    Document,
    /// To see what another setting would look like. What troff says of it is not about the
    /// document.
    Trial,
    /// To hear the document's labels, which the macros print only when they are asked to.
    References,
}

/// What one pass adds to the user's own command.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pass {
    pub purpose: Purpose,
    /// Options for troff, such as `-rNAME=1`.
    pub arguments: Vec<String>,
    /// Macro text, read after every package and before the document.
    pub macros: String,
}

impl Pass {
    pub fn new(purpose: Purpose, arguments: Vec<String>) -> Self {
        Self { purpose, arguments, macros: String::new() }
    }
}

/// What a pass made.
pub struct Run {
    pub pass: Pass,
    pub stream: Stream,
    pub status: ExitStatus,
    pub said: Said,
}
