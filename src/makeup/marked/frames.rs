//! Sorts a marked stream into frames, and takes the heads, feet, notes and floats out of the text.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::Result;
use crate::makeup::glue::Len;
use crate::makeup::protocol::is_directive;
use crate::makeup::slug::{Cutter, Fingerprint, Finished, Span, word_space};
use crate::reader::mark::{Mark, Meaning, Part};
use crate::reader::{Command, Sink};

/// Something in the text of a frame.
pub enum Item {
    /// A line, and the line of the stream on which it ends.
    Line(Box<Finished>, u64),
    /// A mark, and the line of the stream that it is on.
    Mark(Mark, u64),
    /// A float that was set where it was cited.
    Float(Span),
}

/// What troff fills from top to bottom: a page, or a column of one.
#[derive(Default)]
pub struct Frame {
    /// Its page's place in the stream, from 1, and the number that troff gave that.
    pub page: usize,
    pub number: i32,
    pub column: usize,
    pub items: Vec<Item>,
    /// Where the text starts, and where it would if no float or table heading stood above it.
    pub top: Len,
    pub clear_top: Option<Len>,
    /// The trap that ends it, when no note has raised that; and the highest that it has been.
    pub foot: Len,
    pub raised: Option<Len>,
    traps: Vec<Len>,
    /// Where it did end, the line of the stream that says so, and the space that was cut off.
    pub end: Option<Len>,
    pub end_line: u64,
    pub lost_space: Len,
    /// Whether the document asked for the end.
    pub forced: bool,
    /// How much longer than others it was told to be, and on which line of the stream.
    pub spread: Len,
    pub spread_line: u64,
    /// The last line of the stream that is a note or float below the text.
    pub inserts_line: Option<u64>,
    /// The top of its running foot.
    pub footer: Option<Len>,
    /// Whether something is painted behind the text, which would not move with it.
    pub backed: bool,
}

impl Frame {
    /// A long page is made by moving up, so all that follows is lower than troff says.
    pub fn lift(&self) -> Len {
        self.spread.max(0)
    }
}

/// A note or a float.
#[derive(Clone, Default)]
pub struct Insert {
    /// The frame in which it starts.
    pub frame: usize,
    pub top: Len,
    pub height: Len,
    pub across: Option<Span>,
    /// Whether it stands in the text, and if not, whether below it.
    pub inline: bool,
    pub below: bool,
    /// Its letters, unless a trap came in the middle and may have added its own.
    pub text: Option<Fingerprint>,
    pub ended: bool,
    /// Whether it ends in another frame.
    pub broken: bool,
    /// The name of the mark that ends it.
    pub name: Option<Arc<str>>,
}

/// An insert whose lines are coming.
struct Open {
    id: (Part, i32),
    depth: usize,
    /// How many more, once its end has been marked.
    left: Option<u8>,
}

/// A [`Sink`] that gathers the frames of one run of troff.
#[derive(Default)]
pub struct Frames {
    pub per_inch: Len,
    pub list: Vec<Frame>,
    pub inserts: BTreeMap<(Part, i32), Insert>,
    pub grid: bool,
    pub whole_words: bool,
    /// The mark with which the macros gave up, and whether the stream is a galley.
    pub unfit: Option<Mark>,
    pub galley: bool,
    cutter: Cutter,
    /// How many traps are running, and the frame in which the outermost sprang.
    depth: usize,
    sprung: Option<(usize, Mark, u64)>,
    open: Vec<Open>,
}

impl Sink for Frames {
    fn file(&mut self, _name: &Arc<str>) {}

    #[inline]
    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        if self.cutter.quick(command, line) {
            return Ok(());
        }
        match command {
            Command::Resolution { per_inch, .. } => self.per_inch = per_inch.into(),
            Command::Page(number) => {
                self.cutter.finish(line);
                self.cutter.page();
                let page = self.list.last().map_or(0, |last| last.page) + 1;
                self.turn(Frame { page, number, ..Frame::default() }, line);
            }
            Command::Trailer => self.close(line),
            Command::Device(_) | Command::Init | Command::Stop => {}
            Command::Control(control) if control.starts_with(Mark::PREFIX) => {
                Mark::parse(control).into_iter().for_each(|mark| self.mark(mark, line));
            }
            _ => {
                if let (Command::Control(control), Some(frame)) = (command, self.list.last_mut()) {
                    self.galley |= is_directive(control);
                    frame.backed |= control.starts_with(b"pdf: background");
                }
                let finished = self.cutter.command(command, line)?;
                finished
                    .into_iter()
                    .filter(|one| !one.slug.rider)
                    .for_each(|one| self.line(one, line));
            }
        }
        Ok(())
    }
}

impl Frames {
    fn close(&mut self, line: u64) {
        let current = self.list.len().wrapping_sub(1);
        let Some(frame) = self.list.last_mut() else { return };
        frame.end_line = line;
        if let Some((_, mark, line)) = self.sprung.as_ref().filter(|sprung| sprung.0 == current) {
            (frame.end, frame.end_line) = (Some(Len::from(mark.v) + frame.lift()), *line);
            match mark.meaning {
                Meaning::Begin(_, lost) => frame.lost_space = Len::from(lost).max(0),
                _ => frame.forced = true,
            }
        }
        // A package may have nearer traps for its own purposes, and farther ones before it has
        // planted its foot or while it has traps turned off. Notes raise the foot for a time.
        let end = frame.end.filter(|_| frame.inserts_line.is_none()).map(|end| end - frame.lift());
        let reached = frame.traps.iter().copied().filter(|&trap| end.is_none_or(|end| trap <= end));
        frame.foot = reached.max().or(frame.traps.iter().copied().min()).unwrap_or(0);
    }

    fn turn(&mut self, next: Frame, line: u64) {
        self.close(line);
        // The rest of a note cannot be told from the titles round it.
        // A float may go on, but one whose end is never marked must not swallow the text.
        let is_recent = |open: &Open| {
            self.inserts.get(&open.id).is_some_and(|float| float.frame + 3 > self.list.len())
        };
        self.open.retain(|open| open.id.0 == Part::Float && open.left.is_none() && is_recent(open));
        self.list.push(next);
    }

    /// Whether a trap is running that sprang in this frame, below the top.
    fn in_foot(&self) -> bool {
        self.depth > 0 && self.sprung.as_ref().is_some_and(|sprung| sprung.0 + 1 == self.list.len())
    }

    fn line(&mut self, mut line: Finished, end: u64) {
        let (in_foot, count) = (self.in_foot(), self.list.len());
        let Some(frame) = self.list.last_mut() else { return };
        let Some(open) = self.open.last_mut().filter(|open| open.depth == self.depth) else {
            if self.depth == 0 {
                // troff is still running, and the proof will need this.
                line.slug.word_space = Some(word_space(std::slice::from_ref(&line.slug)));
                frame.items.push(Item::Line(Box::new(line), end));
            } else if let Some(text) = line.extent.text.filter(|_| in_foot) {
                let top = text.from - line.extent.before;
                if self.sprung.as_ref().is_some_and(|sprung| top >= sprung.1.v.into())
                    && frame.footer.is_none_or(|footer| top < footer)
                {
                    frame.footer = Some(top);
                }
            }
            return;
        };
        if let Some(insert) = self.inserts.get_mut(&open.id) {
            if let Some(text) = &mut insert.text {
                line.slug.letters(|letters| text.add(letters));
            }
            insert.across = line.extent.across.into_iter().chain(insert.across).reduce(Span::with);
            if insert.frame + 1 == count && open.id.0 == Part::Note {
                insert.height = insert.height.max(line.extent.exit - insert.top);
            }
        }
        if in_foot {
            frame.inserts_line = Some(end);
        }
        open.left = open.left.map(|left| left - 1);
        if open.left == Some(0) {
            self.finish_insert();
        }
    }

    fn mark(&mut self, mark: Mark, line: u64) {
        let v = Len::from(mark.v);
        // A trap that goes back up the page has started another column.
        let returned = self.in_foot()
            && matches!(
                mark.meaning,
                Meaning::End(Part::Foot, ..) | Meaning::Begin(Part::Float | Part::Row, _)
            )
            && self.sprung.as_ref().is_some_and(|sprung| v + self.per_inch / 3 < sprung.1.v.into());
        if let Some(&Frame { page, number, column, .. }) = self.list.last().filter(|_| returned) {
            self.turn(Frame { page, number, column: column + 1, ..Frame::default() }, line);
        }
        let (in_foot, current) = (self.in_foot(), self.list.len().wrapping_sub(1));
        let Some(frame) = self.list.last_mut() else { return };
        match mark.meaning {
            Meaning::Begin(Part::Head | Part::Foot, _) | Meaning::Eject => {
                if self.depth == 0 && v > 0 {
                    self.sprung = Some((current, mark, line));
                }
                self.depth += 1;
                for open in &self.open {
                    self.inserts.entry(open.id).or_default().text = None;
                }
            }
            Meaning::End(Part::Head | Part::Foot, ..) => {
                self.depth = self.depth.saturating_sub(1);
                if self.depth == 0 {
                    if !in_foot {
                        frame.top = v;
                    }
                    self.sprung = None;
                    frame.measure(&mark);
                }
            }
            Meaning::Begin(part @ (Part::Note | Part::Float), number) => {
                let (inline, text) = (self.depth == 0, Some(Fingerprint::EMPTY));
                if !inline && !in_foot {
                    frame.clear_top.get_or_insert(v);
                }
                let insert = Insert {
                    frame: current,
                    top: v,
                    inline,
                    below: in_foot,
                    text,
                    ..Insert::default()
                };
                self.inserts.insert((part, number), insert);
                self.open.push(Open { id: (part, number), depth: self.depth, left: None });
            }
            Meaning::End(part @ (Part::Note | Part::Float), number, stated) => {
                let Some(insert) = self.inserts.get_mut(&(part, number)) else { return };
                (insert.ended, insert.broken, insert.name) =
                    (true, insert.frame != current, mark.name);
                insert.height = match part {
                    Part::Note if !insert.broken => insert.height.max(v - insert.top),
                    _ => stated.into(),
                };
                if let Some(at) = self.open.iter().rposition(|open| open.id == (part, number)) {
                    self.open.truncate(at + 1);
                    self.open[at].left = Some(mark.ahead.min(1));
                    if mark.ahead == 0 {
                        self.finish_insert();
                    }
                }
            }
            Meaning::Grid => self.grid = true,
            Meaning::WholeWords => self.whole_words = true,
            Meaning::Unfit => self.unfit = Some(mark),
            Meaning::Spread(amount) => {
                (frame.spread, frame.spread_line) = (amount.into(), line);
                frame.items.push(Item::Mark(mark, line));
            }
            Meaning::Begin(Part::Row, _) if self.depth > 0 && !in_foot => {
                frame.clear_top.get_or_insert(v);
            }
            _ if self.depth == 0 && self.open.is_empty() => {
                frame.measure(&mark);
                frame.items.push(Item::Mark(mark, line));
            }
            _ => {}
        }
    }

    fn finish_insert(&mut self) {
        let insert = self.open.pop().and_then(|open| self.inserts.get(&open.id));
        if let Some((insert, frame)) =
            insert.filter(|insert| insert.inline).zip(self.list.last_mut())
        {
            let from = if insert.broken { frame.top } else { insert.top };
            frame.items.push(Item::Float(Span { from, to: from + insert.height }));
        }
    }
}

impl Frame {
    /// Notes where the next trap is.
    fn measure(&mut self, mark: &Mark) {
        let trap = Len::from(mark.v) + Len::from(mark.room);
        if self.traps.last() != Some(&trap) {
            self.traps.push(trap);
        }
        if matches!(mark.meaning, Meaning::Placed | Meaning::Cite(..)) && mark.room > 1 {
            self.raised = Some(self.raised.map_or(trap, |raised| raised.min(trap)));
        }
    }
}
