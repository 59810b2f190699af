//! Cuts a stream of commands into slugs.

use std::sync::Arc;

use super::look::{MOST_MOUNTS, lasting};
use super::{Extent, Look, PictureSide, Recorder, Slug, Span};
use crate::error::{Error, Result};
use crate::makeup::glue::Len;
use crate::reader::{Command, Draw};

/// Positions are held to this, so that no sum of them overflows.
const FARTHEST: Len = i32::MAX as Len;

/// A finished slug, and its shape.
pub struct Finished {
    pub slug: Slug,
    pub extent: Extent,
    /// If it is one upright line and nothing more: the line's h, and the state it is drawn in.
    pub rule: Option<(Len, Arc<Look>)>,
    /// Whether it has neither marks nor controls.
    pub blank: bool,
}

/// Follows troff's state, and records the current line.
#[derive(Default)]
pub struct Cutter {
    pub state: Arc<Look>,
    /// The control that opened a link which is not yet closed.
    pub link: Option<Arc<[u8]>>,
    /// Whether the link is open on the recording.
    linked: bool,
    recorder: Recorder,
    /// The state and position at the start of the recording, once there is one.
    start: Option<(Arc<Look>, Len, Len)>,
    /// True until the first word, whose width only the fonts know.
    h: Len,
    v: Len,
    /// Whether an `H` has come since the last line: a control after one is part of a line.
    placed: bool,
    /// Whether glyphs are going on at the current v, and where on the recording they started.
    run: Option<usize>,
    longest_run: usize,
    extent: Extent,
    rule: Option<(Len, Arc<Look>)>,
    /// The number of drawings and controls.
    others: usize,
    /// neatroff ends no line with `n`, and writes `H` only to start one.
    pub unmarked: bool,
}

impl Cutter {
    /// Takes the commands that make up nearly all of a stream, and declines the rest.
    #[inline(always)]
    pub fn quick(&mut self, command: Command<'_>, line: u64) -> bool {
        if self.run.is_none() {
            return false;
        }
        match command {
            Command::Right(_) | Command::WordSpace => self.recorder.push(command, line),
            Command::Word { .. } | Command::Char(_) | Command::RightChar(..) => {
                self.ends_with(command);
                self.recorder.push(command, line);
            }
            Command::H(h) if !self.unmarked => {
                (self.h, self.placed) = (h.into(), true);
                Span::grow(&mut self.extent.across, Span::at(self.h));
                self.recorder.push(command, line);
            }
            _ => return false,
        }
        true
    }

    /// Whether the current line has any marks yet.
    pub fn inked(&self) -> bool {
        self.extent.text.is_some() || self.extent.drawn.is_some()
    }

    /// Whether troff has begun a line.
    pub fn in_line(&self) -> bool {
        self.placed
    }

    /// Takes any command that belongs in a slug, and gives back a slug that it ends.
    pub fn command(&mut self, command: Command<'_>, line: u64) -> Result<Option<Finished>> {
        let mut cut = None;
        match command {
            Command::H(h) => {
                if self.unmarked && self.inked() {
                    cut = self.finish(line);
                }
                (self.h, self.placed) = (h.into(), true);
                if self.inked() {
                    Span::grow(&mut self.extent.across, Span::at(self.h));
                }
            }
            Command::V(v) => self.move_to(v.into()),
            Command::Down(down) => self.move_to(self.v + Len::from(down)),
            Command::Right(right) => self.h = limited(self.h + Len::from(right)),
            Command::WordSpace => {}
            Command::Word { .. }
            | Command::Char(_)
            | Command::RightChar(..)
            | Command::Named(_)
            | Command::Indexed(_) => self.glyph(command, line),
            Command::EndLine { before, after } => {
                self.open(line);
                self.close_link(line);
                self.recorder.push(command, line);
                (self.extent.before, self.extent.after) =
                    (before.max(0).into(), after.max(0).into());
                self.unmarked = false;
                return Ok(self.finish(line));
            }
            Command::Draw(draw) => self.draw(draw, line),
            Command::Control(control) if lasting(control).is_none() => {
                return Ok(self.control(control, line));
            }
            Command::Source(_) | Command::Other(_) => return Ok(self.pass(command, line)),
            _ => {
                if !Look::apply(&mut self.state, command) {
                    return Ok(None);
                }
                // The glyphs that follow in the same run go by `quick`.
                if self.run.is_some() && matches!(command, Command::Font(_)) {
                    self.extent.light = self.extent.light || !self.state.is_bold();
                }
                if self.state.mounts() > MOST_MOUNTS {
                    let limit = format!("page makeup follows at most {MOST_MOUNTS} font positions");
                    return Err(Error::limit(limit));
                }
            }
        }
        if self.start.is_some() {
            self.recorder.push(command, line);
        }
        Ok(cut)
    }

    /// Starts a new page of the galley.
    pub fn page(&mut self) {
        (self.h, self.v, self.placed) = (0, 0, false);
    }

    /// Ends the current line, if there is one.
    pub fn finish(&mut self, line: u64) -> Option<Finished> {
        self.close_link(line);
        self.end_run();
        let blank = !self.inked() && self.others == 0;
        let rule = self.rule.take().filter(|_| self.others == 1 && self.extent.text.is_none());
        let extent = Extent { exit: self.v, ..std::mem::take(&mut self.extent) };
        (self.placed, self.others, self.longest_run) = (false, 0, 0);
        let (start, h, v) = self.start.take()?;
        let (recording, end) = (self.recorder.recording(), self.state.clone());
        let slug = Slug { recording, start, end, h, v, origin: 0, rider: false, word_space: None };
        Some(Finished { slug, extent, rule, blank })
    }

    fn open(&mut self, line: u64) {
        if self.start.is_none() {
            self.start = Some((self.state.clone(), self.h, self.v));
            self.recorder.start(line);
        }
    }

    fn move_to(&mut self, v: Len) {
        if v != self.v {
            self.end_run();
            (self.v, self.extent.returned) = (limited(v), true);
        }
    }

    fn end_run(&mut self) {
        let length = self.run.take().map_or(0, |start| self.recorder.len() - start);
        if length > self.longest_run {
            (self.longest_run, self.extent.main) = (length, self.v);
        }
    }

    /// Gets ready for a mark. A link is opened afresh on each line, so that none spans slugs.
    fn mark(&mut self, line: u64) {
        self.open(line);
        Span::grow(&mut self.extent.across, Span::at(self.h));
        self.extent.returned = false;
        if let Some(link) = self.link.as_ref().filter(|_| !self.linked) {
            self.recorder.push(Command::Control(link), line);
            self.linked = true;
        }
    }

    fn close_link(&mut self, line: u64) {
        if std::mem::take(&mut self.linked) {
            self.recorder.push(Command::Control(b"pdf: markend"), line);
        }
    }

    fn glyph(&mut self, command: Command<'_>, line: u64) {
        self.mark(line);
        if self.extent.text.is_none() {
            self.extent.first = self.v;
        }
        Span::grow(&mut self.extent.text, Span::at(self.v));
        self.extent.light = self.extent.light || !self.state.is_bold();
        self.run.get_or_insert(self.recorder.len());
        self.ends_with(command);
    }

    /// Takes note of the last text so far.
    #[inline(always)]
    fn ends_with(&mut self, command: Command<'_>) {
        self.extent.hyphenated = matches!(command, Command::Named(b"hy"));
        self.extent.ends_in_colon = matches!(
            command,
            Command::Word { text: [.., b':'], .. }
                | Command::Char(b":")
                | Command::RightChar(_, b":")
        );
    }

    fn draw(&mut self, draw: Draw<'_>, line: u64) {
        let (right, down) = draw.motion();
        if matches!(draw.kind, b't' | b'f') {
            Look::apply(&mut self.state, Command::Draw(draw));
        } else {
            self.mark(line);
            Span::grow(&mut self.extent.drawn, Span::drawn(draw, self.v));
            Span::grow(&mut self.extent.across, Span::at(limited(self.h + right)));
            self.others += 1;
            if draw.kind == b'l' && right == 0 {
                self.rule = Some((self.h, self.state.clone()));
            }
        }
        self.h = limited(self.h + right);
        self.move_to(self.v + down);
    }

    fn control(&mut self, control: &[u8], line: u64) -> Option<Finished> {
        let pdf = control.strip_prefix(b"pdf:").unwrap_or_default().trim_ascii_start();
        if pdf.starts_with(b"markstart") {
            self.close_link(line);
            self.link = Some(control.into());
            self.end_run();
        } else if pdf.starts_with(b"markend") {
            self.close_link(line);
            self.link = None;
        } else if !pdf.starts_with(b"marksuspend") && !pdf.starts_with(b"markrestart") {
            if let Some(picture) = PictureSide::of(control) {
                self.mark(line);
                Span::grow(&mut self.extent.drawn, Span::at(self.v));
                self.extent.picture = Some(picture);
            }
            return self.pass(Command::Control(control), line);
        }
        None
    }

    /// Records a command that means nothing to page makeup.
    fn pass(&mut self, command: Command<'_>, line: u64) -> Option<Finished> {
        let rider = !self.placed && self.start.is_none();
        self.open(line);
        self.recorder.push(command, line);
        self.others += 1;
        let mut cut = if rider { self.finish(line) } else { None }?;
        cut.slug.rider = true;
        Some(cut)
    }
}

fn limited(position: Len) -> Len {
    position.clamp(-FARTHEST, FARTHEST)
}
