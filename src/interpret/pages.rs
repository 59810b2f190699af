//! Starting and ending pages, their paper, and their order.

use std::collections::BTreeMap;
use std::mem::take;
use std::ops::Range;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::Interpreter;
use super::controls::Controls;
use super::direction::Lines;
use super::fonts::Fonts;
use super::rules::{self, BuiltRule};
use crate::device::DeviceTable;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::page::{Annotation, Document, Item, LETTER, Label, Leaf, NeededFont, Page, Rect, Size};

/// The most marks on a page. A glyph is one, and so is a control or a path of a few pieces.
const MOST_MARKS: usize = 1_000_000;

/// Code and text count as a mark for each so many bytes.
pub const BYTES_TO_A_MARK: usize = 256;

/// The most pixels in the pictures on a page, beyond what the lengths of their files account for.
const MOST_PIXELS: u64 = 300_000_000;

/// How many marks an item counts as.
pub fn weight(item: &Item) -> usize {
    let mut weight = 0;
    item.visit(&mut |item| {
        weight += 1 + match item {
            Item::Shape(shape) => shape.path.0.len() / 8,
            Item::Text(text) => text.glyphs.len(),
            Item::PostScript(code, _) => code.len() / BYTES_TO_A_MARK,
            Item::Group(group) => group.clip.as_ref().map_or(0, |clip| clip.0.0.len() / 8),
            _ => 0,
        }
    });
    weight
}

/// Whether a text has the form that RFC 3066 gives to the names of languages.
fn is_language_tag(tag: &str) -> bool {
    let is_part = |part: &str| {
        (1..=8).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_alphanumeric())
    };
    tag.split('-').all(is_part)
        && tag.split('-').take(1).all(|first| !first.contains(char::is_numeric))
}

/// Whether there is a page in hand, and whether it is wanted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum PageStatus {
    /// There is no page to put marks on.
    #[default]
    Absent,
    /// The page will be sent to the back end.
    Kept,
    /// The page is not selected, so its commands are read only for the state that they set.
    Skipped,
}

/// The page in hand.
#[derive(Default)]
pub struct OpenPage {
    pub status: PageStatus,
    pub number: i32,
    pub items: Vec<Item>,
    pub rules: Vec<BuiltRule>,
    pub annotations: Vec<Annotation>,
    pub lines: Lines,
    /// The printers' boxes that are for this page alone.
    pub boxes: BTreeMap<&'static str, Rect>,
    /// How many marks it has, besides troff's glyphs and rules.
    pub weight: usize,
    /// How many pixels its pictures count as.
    pub pixels: u64,
    /// The fonts that its figures and its own PostScript ask for.
    pub needed_fonts: BTreeMap<String, NeededFont>,
    /// The label that is for this page alone.
    pub label: Option<Label>,
    /// How many steps of a slide have been made of it.
    pub steps: usize,
    /// For each output line, how many items there were at its end, and the input's line.
    pub line_ends: Vec<(usize, u64)>,
}

impl OpenPage {
    pub fn add_pixels(&mut self, pixels: u64) -> Result<()> {
        self.pixels += pixels;
        if self.pixels > MOST_PIXELS {
            return Err(Error::limit(format!(
                "a page is past the limit of {MOST_PIXELS} pixels in pictures"
            )));
        }
        Ok(())
    }
}

/// The pages so far.
#[derive(Default)]
pub struct Book {
    /// For each of troff's pages, the pages that were sent for it, and how many there could have been.
    sent: Vec<(Range<usize>, usize)>,
    /// troff's pages in reading order.
    order: Vec<usize>,
    /// Where in that order the next page goes, if not at the end.
    insertion: Option<usize>,
    names: FxHashMap<String, usize>,
    /// The first of troff's pages in this run.
    pub run_start: usize,
    /// The paper that the document asks for, which overrides `-p`.
    pub paper: Option<Size>,
    /// The paper that it was formatted for, which does not.
    pub formatted_for: Option<Size>,
    device_paper: Option<Option<Size>>,
    pub boxes: BTreeMap<&'static str, Rect>,
    pub label: Option<Label>,
    /// How many pages of this run have ink beyond their edges.
    pub overrun: usize,
    /// The labels that start at places in this run.
    pub label_ranges: BTreeMap<usize, Label>,
}

impl Book {
    /// The label of the page in hand.
    fn current_label(&self) -> Option<Label> {
        let place = self.current() - self.run_start;
        let ranged = self.label_ranges.range(..=place).next_back().map(|(start, first)| Label {
            number: first.number.saturating_add((place - start) as i32),
            ..first.clone()
        });
        self.label.clone().or(ranged)
    }

    pub fn start_run(&mut self) {
        let (sent, order) = (take(&mut self.sent), take(&mut self.order));
        *self = Self { run_start: sent.len(), sent, order, ..Self::default() };
    }

    /// The size of the page in hand.
    pub fn page_size(&mut self, options: &Options, fonts: &mut Fonts) -> Result<Size> {
        if self.device_paper.is_none() {
            let counts = fonts.dialect.takes_paper_from_device();
            self.device_paper =
                Some(fonts.description()?.filter(|_| counts).and_then(DeviceTable::paper));
        }
        let asked = self.paper.or(options.paper).or(self.formatted_for);
        let size = asked.or(self.device_paper.flatten()).unwrap_or(LETTER);
        // gropdf turns whatever paper the document gives, even if that is wide already.
        let always = self.paper.is_some() && fonts.dialect.follows_gropdf(&fonts.device_name);
        let turns = options.landscape && (always || size.width < size.height);
        Ok(if turns { size.turned() } else { size })
    }

    /// The page in hand, counted from 0 in the order of the input. Before any, the first.
    pub fn current(&self) -> usize {
        self.sent.len().saturating_sub(1).max(self.run_start)
    }

    /// Which page was sent for a step of one of troff's pages.
    pub fn sent_for(&self, page: usize, step: usize) -> Option<usize> {
        let sent = &self.sent.get(page)?.0;
        (!sent.is_empty()).then(|| (sent.start + step).min(sent.end - 1))
    }

    /// For each of troff's pages, its place in the reading order.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(rank, &page)| ranks[page] = rank);
        ranks
    }

    pub fn name_page(&mut self, name: &str) {
        self.names.insert(name.to_owned(), self.current());
    }

    /// Moves the page in hand, and later ones, as [`Self::switch_to`] does.
    pub fn move_to(&mut self, name: &str, after: bool) -> bool {
        let page = self.current();
        let Some(old) = self.order.iter().rposition(|&other| other == page) else {
            return self.switch_to(name, after);
        };
        self.order.remove(old);
        let found = self.switch_to(name, after);
        let place = if found { self.insertion.unwrap_or(self.order.len()) } else { old };
        self.order.insert(place, page);
        self.insertion = self.insertion.map(|next| next + usize::from(found));
        found
    }

    /// Makes later pages go before or after a named page. Returns whether there is such a page.
    pub fn switch_to(&mut self, name: &str, after: bool) -> bool {
        let named =
            self.names.get(name).and_then(|page| self.order.iter().position(|other| other == page));
        self.insertion = match (name, named) {
            ("top", _) => Some(self.run_start),
            ("bottom", _) => None,
            ("first", None) => Some((self.run_start + usize::from(after)).min(self.order.len())),
            (_, Some(place)) => Some(place + usize::from(after)),
            (_, None) => return false,
        };
        true
    }
}

impl Interpreter<'_> {
    /// `p`.
    pub(super) fn begin_page(&mut self, number: i32) -> Result<()> {
        self.end_page()?;
        if self.unit == 0.0 {
            return Err(Error::input("a page starts before 'x res' has given the resolution"));
        }
        if let Some(opening) = self.opening.take() {
            self.set_dialect(self.dialect.at_first_page(
                &self.fonts.device_name,
                opening.moved,
                opening.chose_font,
            ));
        }
        let book = &mut self.book;
        let page = book.sent.len();
        book.sent.push((self.tally.selected..self.tally.selected, 0));
        book.order.insert(book.insertion.unwrap_or(page), page);
        book.insertion = book.insertion.map(|place| place + 1);
        self.page.number = number;
        self.page.status = if self.options.selection.wants(number, page + 1) {
            PageStatus::Kept
        } else {
            PageStatus::Skipped
        };
        // grops keeps h, but troff never relies on that; and on a skipped page h is not tracked.
        (self.h, self.v) = (0, 0);
        if self.dialect.follows_gropdf(&self.fonts.device_name) {
            self.pen.turn_page_as_gropdf(page == self.book.run_start);
        }
        self.pen.state = self.pen.fresh.clone();
        self.pen.saved.clear();
        self.pen.gathering = false;
        self.with_controls(Controls::begin_page)
    }

    #[inline(always)]
    pub(super) fn need_page(&self) -> Result<()> {
        match self.page.status {
            PageStatus::Absent => {
                Err(Error::input("text or a drawing comes outside any page; 'p' must come first"))
            }
            _ => self.check_weight(),
        }
    }

    #[inline(always)]
    pub(super) fn check_weight(&self) -> Result<()> {
        #[cold]
        fn too_many() -> Error {
            Error::limit(format!("a page is past the limit of {MOST_MARKS} marks"))
        }
        let marks = self.page.weight + self.page.rules.len() + self.text_state.glyph_count();
        if marks > MOST_MARKS { Err(too_many()) } else { Ok(()) }
    }

    pub(super) fn is_marking(&self) -> bool {
        self.page.status == PageStatus::Kept && !self.hidden
    }

    pub(super) fn end_page(&mut self) -> Result<()> {
        if self.page.status == PageStatus::Absent {
            return Ok(());
        }
        if self.structure.is_marked() {
            self.end_marked_line(None);
        }
        self.end_line();
        self.with_controls(Controls::finish_page)?;
        // Pages tend to be alike, so the next is given as much room as this one took.
        let room = Vec::with_capacity(self.page.items.len());
        let (items, annotations) = (take(&mut self.page.items), take(&mut self.page.annotations));
        self.send(items, annotations)?;
        self.controls.end_page();
        self.structure.turn_page();
        self.page = OpenPage { items: room, ..OpenPage::default() };
        self.book.label.iter_mut().for_each(|label| label.number = label.number.saturating_add(1));
        Ok(())
    }

    /// Forgets the page in hand, which the input did not finish.
    pub(super) fn abandon_page(&mut self) {
        self.end_text_run();
        self.page = OpenPage::default();
    }

    /// Sends the page in hand, or one step of it, with these marks.
    pub(super) fn send(
        &mut self,
        mut items: Vec<Item>,
        mut annotations: Vec<Annotation>,
    ) -> Result<()> {
        self.text_state.seal();
        self.page.lines.reorder(&mut items, &mut annotations);
        let size = self.book.page_size(self.options, &mut self.fonts)?;
        if self.tally.pages == 0 {
            self.tally.device.clone_from(&self.fonts.device_name);
            (self.tally.dialect, self.tally.resolution) = (self.dialect, self.fonts.resolution);
        }
        self.tally.pages += 1;
        self.options
            .progress
            .iter()
            .for_each(|pages| pages.store(self.tally.pages, Ordering::Relaxed));
        let transition = self.controls.transition(self.page.steps);
        self.page.steps += 1;
        let Some((sent, possible)) = self.book.sent.last_mut() else { return Ok(()) };
        *possible += 1;
        if self.page.status != PageStatus::Kept {
            return Ok(());
        }
        sent.end += 1;
        self.tally.selected += 1;
        self.tally.paper.get_or_insert(size);
        if self.options.watches_edges {
            self.check_edges(&items, size);
        }
        let printed = self.tag_page(&mut items, &mut annotations);
        items.splice(..0, self.controls.backgrounds(size));
        items.extend(rules::items(&self.page.rules));
        self.backend.page(Page {
            size,
            items,
            annotations,
            number: self.page.number,
            label: self.page.label.clone().or_else(|| self.book.current_label()).or(printed),
            landscape: self.options.landscape,
            transition,
            boxes: self
                .book
                .boxes
                .iter()
                .chain(&self.page.boxes)
                .map(|(&name, &area)| (name, area))
                .collect::<BTreeMap<_, _>>()
                .into_iter()
                .collect(),
            definitions: self.controls.definitions(),
            needed_fonts: self
                .page
                .needed_fonts
                .values()
                .chain(self.controls.needed_fonts())
                .cloned()
                .collect(),
            clockwise: self.dialect.has_upward_axes(),
            drop: self.options.dpost_y * if self.dialect.has_upward_axes() { -1.0 } else { 1.0 },
        })
    }

    /// What the back end needs at the end. It is an error if no page was sent.
    pub(super) fn document(&mut self) -> Result<Document> {
        if self.tally.selected == 0 {
            return Err(match (self.options.selection.text(), self.tally.pages) {
                (Some(list), pages @ 1..) => Error::input(format!(
                    "the page list {list} selects none of the document's {pages} pages"
                )),
                _ => Error::input(
                    "the input has no pages: the document that troff read printed nothing",
                ),
            });
        }
        let (mut leaves, mut position) = (Vec::new(), 1);
        for (sent, possible) in self.book.order.iter().map(|&page| &self.book.sent[page]) {
            leaves.extend(
                sent.clone().zip(position..).map(|(page, position)| Leaf { page, position }),
            );
            position += possible;
        }
        let mut navigation = take(&mut self.navigation);
        navigation.suggest("Title", self.options.title.clone().unwrap_or_default());
        let (structure, hyphenated) = take(&mut self.structure).finish(&mut navigation, &self.book);
        let mut document = navigation.finish(&self.book, &self.warnings);
        let own = document.view.iter().position(|entry| entry.0 == "Lang");
        let own = own.and_then(|at| document.view.remove(at).1.as_str().map(str::to_owned));
        let language = self.options.language.as_ref().map(|tag| tag.replace('_', "-"));
        let language = language.or(own).or(hyphenated).filter(|tag| is_language_tag(tag));
        Ok(Document { leaves, structure, language, ..document })
    }
}
