//! A proof: the text of one run of troff as lines, each with what the marks say of it.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::frames::{Frame, Frames, Insert};
use super::gather::Gatherer;
use super::ties::{self, Tie};
use crate::error::{Place, Result};
use crate::makeup::galley::VBox;
use crate::makeup::glue::Len;
use crate::reader::mark::Part;
use crate::reader::{Input, read};

/// What a line is known by in every run: the last mark that starts something, and its rank since.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key(pub u64, pub u32);

/// Whether a line introduces the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    #[default]
    Text,
    Heading,
    /// A tag with nothing beside it.
    Tag,
}

/// A row's place in its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InTable {
    pub table: u32,
    /// Whether the package repeats it on each page.
    pub head: bool,
}

/// What cannot be parted: a line, some that overlap, a table's row, or a figure.
#[derive(Clone, Default)]
pub struct Line {
    pub vbox: Arc<VBox>,
    pub key: Key,
    pub source: Option<Place>,
    pub frame: usize,
    pub top: Len,
    pub bottom: Len,
    /// The lines of the stream on which it starts and ends.
    pub stream: (u64, u64),
    /// The space above it, which is not known if it opens a frame; and a hash of the marks there.
    pub gap: Option<Len>,
    pub signature: u64,
    /// How much that space may grow.
    pub stretch: Len,
    /// Whether the document wants it on a new page.
    pub eject: bool,
    /// Whether a mark above it starts or ends something, and if a paragraph, that mark's name.
    pub parted: bool,
    pub paragraph: Option<Arc<str>>,
    /// The word space of that paragraph in twelfths, if it is not its own.
    pub varied: Option<Len>,
    pub role: Role,
    pub table: Option<InTable>,
    /// Whether it goes on with a keep or figure, and whether with anything whose spaces are rigid.
    pub kept: bool,
    pub rigid: bool,
    /// How much room the package makes sure of below it, if it is to be wholly above the foot.
    pub clearance: Option<Len>,
    /// The room that `.ne` asks for from its top, and how much of that troff insists on.
    pub need: Len,
    pub firm_need: Len,
    pub hyphenated: bool,
    pub ends_in_colon: bool,
    /// Whether it has no ink, and whether it ends with such a line.
    pub blank: bool,
    pub ends_blank: bool,
    /// Whether it is the first line of a paragraph, and whether the last.
    pub opens: bool,
    pub closes: bool,
    /// Why no page may end above it.
    pub tie: Option<Tie>,
}

impl Line {
    pub fn height(&self) -> Len {
        self.bottom - self.top
    }
}

/// A mark that troff can be given an order at.
#[derive(Clone)]
pub struct Anchor {
    pub name: Arc<str>,
    pub frame: usize,
    pub v: Len,
    pub stream: u64,
    /// Whether no space comes between it and the next line, even at the top of a page.
    pub tight: bool,
    pub rest: Rest,
}

/// Whether a page could be ended at an anchor at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rest {
    /// The next thing has started.
    No,
    /// The package is still finishing the last.
    Soon,
    Done,
    /// It has just dealt with a note or float.
    Placed,
}

/// The citation of a note or float.
#[derive(Clone)]
pub struct Cite {
    pub id: (Part, i32),
    /// The line that it is in, or follows.
    pub line: usize,
    pub stream: u64,
    pub source: Option<Place>,
}

/// One run of troff.
#[derive(Default)]
pub struct Proof {
    pub per_inch: Len,
    /// The usual distance between lines, and how much of it is space that `.ls` adds.
    pub pitch: Len,
    pub leading: Len,
    pub frames: Vec<Frame>,
    pub lines: Vec<Line>,
    pub anchors: Vec<Anchor>,
    pub cites: Vec<Cite>,
    pub inserts: BTreeMap<(Part, i32), Insert>,
    pub grid: bool,
    pub whole_words: bool,
}

pub fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The commonest of some values, and the least of those that are equally common.
pub fn commonest(values: impl IntoIterator<Item = Len>) -> Option<Len> {
    let mut counts = FxHashMap::<Len, usize>::default();
    values.into_iter().for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().max_by_key(|&(value, count)| (count, -value)).map(|(value, _)| value)
}

impl Frames {
    pub fn read(input: Input) -> Result<Self> {
        let mut frames = Self::default();
        read(input, &mut frames).map(|()| frames)
    }
}

impl Proof {
    pub fn new(frames: Frames) -> Self {
        let Frames { per_inch, list, inserts, grid, whole_words, .. } = frames;
        let per_inch = per_inch.max(1);
        let empty = Self { per_inch, inserts, grid, whole_words, ..Self::default() };
        let mut proof = Gatherer::new(empty, &list).gather(list);
        ties::tie(&mut proof);
        proof
    }

    pub fn has_columns(&self) -> bool {
        self.frames.iter().any(|frame| frame.column > 0)
    }

    /// The lines of a frame.
    pub fn lines_of(&self, frame: usize) -> std::ops::Range<usize> {
        let start = self.lines.partition_point(|line| line.frame < frame);
        start..start + self.lines[start..].partition_point(|line| line.frame == frame)
    }

    /// The index of the line that has, or is the first to follow, a line of the stream.
    pub fn line_at(&self, stream: u64) -> usize {
        self.lines.partition_point(|line| line.stream.1 < stream)
    }

    /// Whether a frame may be short: no text follows it, or only on a page that is asked for.
    pub fn is_ragged(&self, frame: usize) -> bool {
        self.lines.get(self.lines_of(frame).end).is_none_or(|next| next.eject)
    }
}
