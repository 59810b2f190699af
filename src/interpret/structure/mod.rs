//! From marks (tympan-marks(7)) to the document's structure, and to the links, outline, title and
//! page labels that follow from it.
//!
//! As each line ends, `flow` decides which element owns it, and a placeholder among the page's
//! items records that. When the page is whole, `links` finds the text that is to be linked, and
//! `pieces` puts tags in the place of the placeholders. `tree` is finished with the document.

mod event;
mod flow;
mod folios;
mod line;
mod links;
mod pieces;
mod table;
mod tree;

use rustc_hash::FxHashMap;

use super::Interpreter;
use super::navigation::Spot;
use crate::page::{Annotation, Item, Label, Point, View};
use event::{Event, Inline};
use flow::Flow;
use line::{Ink, Line};
use tree::{Id, Tree};

pub use links::manual_key;

/// All that is known of the structure so far.
#[derive(Default)]
pub struct Structure {
    /// Whether this run of troff has sent a mark.
    is_marked: bool,
    /// Whether a page had no marks, so that a tree would leave out some of the text.
    has_gaps: bool,
    tree: Tree,
    /// The body text, and above it whatever has interrupted that: a trap, a note, a float.
    flows: Vec<Flow>,
    /// A note that the end of a page has divided.
    divided: Option<Flow>,
    /// The notes and floats of this run, by their kinds and numbers.
    asides: FxHashMap<(bool, i32), Id>,
    /// The page offset, from which the indents of lists are measured.
    margin: f32,
    /// The parts of this page's lines. Each has a placeholder after its items.
    segments: Vec<Segment>,
    /// How many of them have been given to their owners.
    settled: usize,
    /// How many glyphs the page had after the last hyphen, if that may be one that troff added.
    pub after_hyphen: Option<usize>,
    /// `--toc-first`: the page in hand when the contents were announced, and whether they start
    /// on the next.
    to_front: Option<(usize, bool)>,
    has_moved: bool,
    links: links::Links,
    folios: folios::Folios,
}

/// A line, or a part of one between inline marks.
#[derive(Default)]
struct Segment {
    ink: Ink,
    /// The inline mark that ends it.
    closer: Option<Inline>,
    /// Its element; none for a running head or the like.
    owner: Option<Id>,
    formula: Option<Id>,
    /// From this x on, the text belongs to another element.
    cut: Option<(f32, Id)>,
    /// Its line, by the first segment of that, and the baseline.
    line: usize,
    baseline: f32,
    ends_line: bool,
    is_hyphenated: bool,
}

impl Structure {
    pub fn start_run(&mut self) {
        self.end_flows();
        self.asides.clear();
        self.links.start_run();
        (self.is_marked, self.margin, self.to_front, self.has_moved) = (false, 0.0, None, false);
        self.folios = folios::Folios::default();
    }

    pub fn turn_page(&mut self) {
        self.segments.clear();
        self.settled = 0;
        self.links.turn_page();
    }

    #[inline]
    pub fn is_marked(&self) -> bool {
        self.is_marked
    }
}

impl Interpreter<'_> {
    /// Takes a device control if it is a mark.
    pub(super) fn take_mark(&mut self, control: &[u8]) -> bool {
        if let Some(inline) = Inline::parse(control) {
            if self.structure.is_marked {
                self.end_text_run();
                self.end_segment(Some(inline));
            }
            return true;
        }
        let Some((ahead, event)) = Event::parse(control, self.unit) else { return false };
        self.structure.is_marked = true;
        self.end_text_run();
        // A picture may have come with no line round it.
        if !matches!(self.page.items.last(), None | Some(Item::Tag(_))) {
            self.end_marked_line(None);
        }
        self.structure.tree.page = self.book.current();
        match event {
            Event::ToFront { is_next } => self.ask_for_front(is_next),
            Event::LabelledItem => {
                self.structure.take(ahead, Event::Item);
                self.structure.take(ahead, Event::Label);
            }
            event => self.structure.take(ahead, event),
        }
        true
    }

    fn end_segment(&mut self, closer: Option<Inline>) {
        let items = &mut self.page.items;
        let first = items.iter().rposition(|it| matches!(it, Item::Tag(_))).map_or(0, |at| at + 1);
        let ink = Ink::of(&items[first..]);
        items.push(Item::Tag(Some(self.structure.segments.len() as u32)));
        self.page.weight += 1;
        self.structure.segments.push(Segment { ink, closer, ..Segment::default() });
    }

    /// A line ends. One that troff made has the space before and after its baseline.
    pub(super) fn end_marked_line(&mut self, spacing: Option<[i32; 2]>) {
        self.end_text_run();
        self.end_segment(None);
        let settled = self.structure.settled as u32;
        let is_earlier = |item: &Item| matches!(item, Item::Tag(Some(number)) if *number < settled);
        let first = self.page.items.iter().rposition(is_earlier).map_or(0, |at| at + 1);
        let baseline = self.here().y;
        let spacing = spacing.map(|sides| sides.map(|side| self.points(side)));
        let top = Point::new(0.0, (baseline - 2.0 * spacing.map_or(0.0, |it| it[0])).max(0.0));
        let (page, step) = (self.book.current(), self.page.steps);
        let line = Line {
            items: &self.page.items[first..],
            glyphs: &self.text_state,
            baseline,
            spacing,
            spot: Spot { page, step, at: top, view: View::Width },
            is_hyphenated: self.structure.after_hyphen.take()
                == Some(self.text_state.glyph_count()),
        };
        self.structure.tree.page = page;
        self.structure.settle(&line);
        if let Some((asked, true)) = self.structure.to_front
            && page > asked
        {
            self.ask_for_front(false);
        }
    }

    /// Moves the pages of the contents to the front, if they have pages of their own.
    fn ask_for_front(&mut self, is_next: bool) {
        let structure = &mut self.structure;
        structure.to_front = is_next.then_some((self.book.current(), true));
        if is_next || std::mem::replace(&mut structure.has_moved, true) {
            return;
        }
        // A heading may stand above them.
        const HEADING_LINES: usize = 3;
        let lines = structure.segments.iter().filter(|it| it.owner.is_some() && it.ends_line);
        if lines.count() > HEADING_LINES {
            let cause = "--toc-first has no effect: the contents do not start a page; \
                put .bp before them";
            return self.warnings.warn(None, cause);
        }
        let has_cover = structure.tree.has_cover;
        self.book.move_to(if has_cover { "first" } else { "top" }, has_cover);
    }

    /// Adds links and tags to a page that is being sent, and returns its printed number.
    pub(super) fn tag_page(
        &mut self,
        items: &mut Vec<Item>,
        annotations: &mut Vec<Annotation>,
    ) -> Option<Label> {
        let structure = &mut self.structure;
        if !structure.is_marked {
            structure.has_gaps |= !items.is_empty();
            return None;
        }
        let placed = pieces::by_segment(std::mem::take(items));
        let here = (self.book.current(), self.page.steps - 1);
        structure.find_links(&placed, annotations, &self.options.manuals, here);
        let label = structure.folios.read(&placed, &structure.segments, self.page.number);
        *items = structure.tag(placed, annotations);
        Some(label)
    }
}
