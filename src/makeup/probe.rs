//! Tells a galley from an ordinary stream, and from pages that DWB's pm has already made up.

use super::protocol::is_directive;
use super::slug::{Recorder, Recording};
use crate::reader::Command;

/// The most of a first page that is held back, in bytes.
const LONGEST: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Galley,
    Ordinary,
    /// It has page makeup's commands, but they have done their work.
    MadeUp,
}

/// Holds back the first page of a run until it is clear which of these it is.
///
/// pm leaves its commands in its output. What gives it away is a top title that is followed
/// by a motion to the top of the text, and then text and a bottom title, all on one page.
#[derive(Default)]
pub struct Probe {
    held: Recorder,
    paged: bool,
    commanded: bool,
    in_title: bool,
    after_title: bool,
    /// Where the motion after the top title went, and the top of the text.
    landing: Option<i32>,
    top: Option<i32>,
    body: bool,
    footed: bool,
}

impl Probe {
    pub fn new(line: u64) -> Self {
        let mut probe = Self::default();
        probe.held.start(line);
        probe
    }

    pub fn held(&self) -> Recording {
        self.held.recording()
    }

    pub fn verdict(&self) -> Verdict {
        match self.commanded {
            true if self.footed && self.landing == self.top => Verdict::MadeUp,
            true => Verdict::Galley,
            false => Verdict::Ordinary,
        }
    }

    /// Holds a command, and says whether the verdict is in.
    pub fn take(&mut self, command: Command<'_>, line: u64) -> bool {
        self.held.push(command, line);
        let after_title = std::mem::take(&mut self.after_title);
        match command {
            Command::Page(_) => return std::mem::replace(&mut self.paged, true),
            Command::Trailer | Command::Stop => return true,
            Command::V(v) if after_title => self.landing = Some(v),
            Command::EndLine { .. } if self.commanded && !self.in_title => {
                self.body = self.landing.is_some();
                if !self.body {
                    return true;
                }
            }
            Command::Control(control)
                if is_directive(control) && !control.starts_with(b"COORD") =>
            {
                self.commanded = true;
                self.after_title = control.starts_with(b"END PT");
                self.in_title = control.starts_with(b"PT") || self.in_title && !self.after_title;
                self.footed |= self.body && control.starts_with(b"BT");
                if let Some(rest) = control.strip_prefix(b"PARM NP ").filter(|_| self.top.is_none())
                {
                    self.top = String::from_utf8_lossy(rest)
                        .split(' ')
                        .next()
                        .and_then(|top| top.parse().ok());
                }
                return control.starts_with(b"pm:");
            }
            _ => {}
        }
        self.held.len() > LONGEST
    }
}
