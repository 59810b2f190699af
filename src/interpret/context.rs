//! All that a device control may ask of the interpreter, or do to it.
//!
//! The fields are private to this file, so a control cannot move troff's position, change its
//! font or reach the back end. No run of text is open while a control has a [`Context`].

use std::ops::Range;
use std::sync::Arc;

use super::Interpreter;
use super::controls::Controls;
use super::fonts::{Fonts, UseSite};
use super::graphics::Pen;
use super::navigation::{Navigation, Spot};
use super::pages::{self, Book, OpenPage, PageStatus};
use super::text::TextState;
use crate::error::{Place, Result, Warnings};
use crate::files::Files;
use crate::options::Options;
use crate::page::{
    Accepts, Annotation, Bookmark, Face, Glyph, Item, Label, NeededFont, Point, Rect, Size, Target,
    Text, Transform, Value, View,
};
use crate::picture::FontAsked;

/// The interpreter, as it is lent to a control.
pub struct Context<'a> {
    options: &'a Options,
    accepts: Accepts,
    warnings: &'a Warnings,
    file: &'a Arc<str>,
    line: u64,
    files: &'a Files,
    unit: f64,
    here: Point,
    hidden: &'a mut bool,
    fonts: &'a mut Fonts,
    text_state: &'a mut TextState,
    pen: &'a mut Pen,
    page: &'a mut OpenPage,
    book: &'a mut Book,
    navigation: &'a mut Navigation,
}

/// A line of text that has been set.
pub struct SetLine {
    pub text: String,
    pub baseline: f32,
    /// The size of its last glyph.
    pub size: f32,
}

impl Interpreter<'_> {
    /// Lets the controls act.
    pub(super) fn with_controls<T>(
        &mut self,
        act: impl FnOnce(&mut Controls, &mut Context<'_>) -> T,
    ) -> T {
        let mut context = Context {
            here: self.here(),
            options: self.options,
            accepts: self.accepts,
            warnings: &self.warnings,
            file: &self.file,
            line: self.line,
            files: &self.files,
            unit: self.unit,
            hidden: &mut self.hidden,
            fonts: &mut self.fonts,
            text_state: &mut self.text_state,
            pen: &mut self.pen,
            page: &mut self.page,
            book: &mut self.book,
            navigation: &mut self.navigation,
        };
        act(&mut self.controls, &mut context)
    }
}

/// The run, and the place in it.
impl Context<'_> {
    pub fn options(&self) -> &Options {
        self.options
    }

    pub fn accepts(&self) -> Accepts {
        self.accepts
    }

    pub fn files(&self) -> &Files {
        self.files
    }

    fn place(&self) -> Place {
        Place::new(self.file.clone(), self.line)
    }

    pub fn warn(&self, message: impl Into<String>) {
        self.warnings.warn(Some(self.place()), message);
    }

    /// Points in a device unit.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// A length in device units, in points.
    pub fn points(&self, units: f32) -> f32 {
        (f64::from(units) * self.unit) as f32
    }

    /// The current position, before any turning by the document's own PostScript.
    pub fn here(&self) -> Point {
        self.here
    }
}

/// Text.
impl Context<'_> {
    /// The type size in points.
    pub fn em(&mut self) -> Result<f32> {
        self.text_state.em(self.fonts)
    }

    pub fn is_line_empty(&self) -> bool {
        self.text_state.is_line_empty()
    }

    /// The text of this page that shares a baseline with the last glyph.
    pub fn last_line(&self) -> Option<SetLine> {
        let runs = || {
            let items = self.page.items.iter().rev();
            items.filter_map(|item| if let Item::Text(text) = item { Some(text) } else { None })
        };
        let last = runs().next()?;
        let baseline = last.transform.0[5];
        let line: Vec<_> = runs().take_while(|run| run.transform.0[5] == baseline).collect();
        let glyphs = line.iter().rev().flat_map(|run| self.text_state.glyphs_of(run));
        let text = glyphs
            .flat_map(|glyph| [if glyph.after_space { " " } else { "" }, glyph.letters.as_str()])
            .collect();
        Some(SetLine { text, baseline, size: last.size })
    }

    /// Widens later glyphs by a factor, until the font or the size changes.
    pub fn stretch_glyphs(&mut self, factor: Option<f32>) {
        self.text_state.stretch = factor;
    }

    /// Starts or stops turning glyphs left for right.
    pub fn toggle_mirroring(&mut self) {
        self.text_state.mirrored = !self.text_state.mirrored;
    }

    /// Says of the line in hand what kind of paragraph it is in.
    pub fn mark_line(&mut self, mark: super::direction::Mark) {
        self.page.lines.mark(mark);
    }

    /// Names the file that holds the program for a PostScript name.
    pub fn supply_font(&mut self, name: &str, file: &str) {
        self.fonts.supply(name, file);
    }
}

/// Fonts as PostScript names them.
impl Context<'_> {
    fn with_fonts<T>(&mut self, act: impl FnOnce(&mut Fonts, UseSite<'_>) -> T) -> T {
        let place = self.place();
        act(self.fonts, UseSite { place: &place, files: self.files })
    }

    /// The PostScript name of troff's font, and its size in points.
    pub fn type_in_force(&mut self) -> Option<(String, f32)> {
        let position = self.text_state.position()?;
        let font = self.with_fonts(|fonts, site| fonts.at(position, site)).ok()?;
        Some((self.fonts.loaded[font].usage.wanted.clone(), self.em().ok()?))
    }

    /// The glyph name at each of a font's codes.
    pub fn font_encoding(&mut self, font: &str) -> Vec<String> {
        self.with_fonts(|fonts, site| fonts.encoding_of(font, site))
    }

    pub fn glyph_called(&mut self, font: &str, name: &str) -> Option<(Arc<Face>, Glyph)> {
        self.with_fonts(|fonts, site| fonts.glyph_called(font, name, site))
    }

    /// Finds the fonts that PostScript asks for, to go before it.
    pub fn fonts_for(&mut self, asked: &[FontAsked]) -> Vec<NeededFont> {
        self.with_fonts(|fonts, site| {
            asked.iter().filter_map(|it| fonts.needed(it, site)).collect()
        })
    }

    /// Has the back end download or declare fonts for the page in hand.
    pub fn need_fonts(&mut self, fonts: &[NeededFont]) {
        self.page.needed_fonts.extend(fonts.iter().map(|font| (font.name.clone(), font.clone())));
    }
}

/// Marks on the page in hand.
impl Context<'_> {
    /// The graphics state, which a document's own PostScript shares with troff.
    pub fn pen(&self) -> &Pen {
        self.pen
    }

    pub fn pen_mut(&mut self) -> &mut Pen {
        self.pen
    }

    /// The width of troff's lines, in points.
    pub fn line_width(&mut self) -> Result<f32> {
        self.pen.line_width(self.options, self.text_state, self.fonts)
    }

    pub fn has_page(&self) -> bool {
        self.page.status != PageStatus::Absent
    }

    /// Whether the page is one that was not selected.
    pub fn is_skipping(&self) -> bool {
        self.page.status == PageStatus::Skipped
    }

    /// Makes later marks and links invisible, or visible again.
    pub fn hide(&mut self, hidden: bool) {
        *self.hidden = hidden;
    }

    /// Puts a mark on the page, unless the page is not wanted or marks are hidden.
    pub fn mark(&mut self, item: Item) {
        if self.page.status == PageStatus::Kept && !*self.hidden {
            self.page.weight += pages::weight(&item);
            self.page.items.push(item);
        }
    }

    /// Counts more marks against the page's limit, and pixels against theirs.
    pub fn weigh(&mut self, marks: usize, pixels: u64) -> Result<()> {
        self.page.weight += marks;
        self.page.add_pixels(pixels)
    }

    /// Takes the marks from some place on off the page, to be changed and restored.
    pub fn take_marks(&mut self, first: usize) -> Vec<Item> {
        self.page.items.split_off(first.min(self.page.items.len()))
    }

    pub fn restore_marks(&mut self, items: Vec<Item>) {
        self.page.items.extend(items);
    }

    /// The glyphs of a run on this page.
    pub fn glyphs_of(&self, run: &Text) -> Vec<Glyph> {
        self.text_state.glyphs_of(run).to_vec()
    }

    /// Whether the last mark is PostScript that was passed on, and may have set a font.
    pub fn ends_in_postscript(&self) -> bool {
        let last = self.page.items.iter().rfind(|item| !matches!(item, Item::Tag(_)));
        matches!(last, Some(Item::PostScript(..)))
    }

    /// Puts a link or a note on the page, unless marks are hidden.
    pub fn annotate(&mut self, annotation: Annotation) {
        if !*self.hidden {
            self.page.weight += 1 + annotation.bytes() / pages::BYTES_TO_A_MARK;
            self.page.annotations.push(annotation);
        }
    }

    pub fn mark_count(&self) -> usize {
        self.page.items.len()
    }

    pub fn remove_marks(&mut self, range: Range<usize>) {
        self.page.items.drain(range);
    }

    /// Moves the marks so far, if all of them are shapes.
    pub fn move_lone_shapes(&mut self, shift: Transform) {
        if self.page.items.iter().all(|item| matches!(item, Item::Shape(_) | Item::Tag(_))) {
            for item in &mut self.page.items {
                if let Item::Shape(shape) = item {
                    shape.path = std::mem::take(&mut shape.path).transformed(shift);
                }
            }
        }
    }

    /// How many steps of a slide have been made of the page.
    pub fn steps(&self) -> usize {
        self.page.steps
    }
}

/// Paper, and the names and order of pages.
impl Context<'_> {
    /// The size of the page in hand.
    pub fn paper(&mut self) -> Result<Size> {
        self.book.page_size(self.options, self.fonts)
    }

    /// Sets the paper, whatever `-p` says.
    pub fn set_paper(&mut self, size: Size) {
        self.book.paper = Some(size);
    }

    /// Sets the paper, unless `-p` or the document says otherwise.
    pub fn suggest_paper(&mut self, size: Size) {
        self.book.formatted_for = Some(size);
    }

    /// Sets one of the printers' boxes, for this page or for later ones too.
    pub fn set_box(&mut self, name: &'static str, area: Rect, lasting: bool) {
        if lasting { &mut self.book.boxes } else { &mut self.page.boxes }.insert(name, area);
    }

    pub fn label_pages(&mut self, first: Label) {
        self.book.label = Some(first);
    }

    /// Labels pages from a place in this run, counted from 0.
    pub fn label_pages_from(&mut self, place: usize, first: Label) {
        self.book.label_ranges.insert(place, first);
    }

    /// Labels the page in hand, and no other.
    pub fn label_page(&mut self, label: Label) {
        self.page.label = Some(label);
    }

    pub fn name_page(&mut self, name: &str) {
        self.book.name_page(name);
    }

    /// Makes later pages go before or after a named page. Returns whether there is such a page.
    pub fn switch_to_page(&mut self, name: &str, after: bool) -> bool {
        self.book.switch_to(name, after)
    }

    /// As [`Self::switch_to_page`], and the page in hand goes too.
    pub fn move_to_page(&mut self, name: &str, after: bool) -> bool {
        self.book.move_to(name, after)
    }
}

/// Anchors, the outline, and the document's information.
impl Context<'_> {
    /// A point on the page in hand, given in troff's coordinates.
    pub fn spot(&self, at: Point) -> Spot {
        let at = self.pen.state.transform.apply(at);
        Spot { page: self.book.current(), step: self.page.steps, at, view: View::Width }
    }

    /// A point on the page of this run that has an ordinal, from 1.
    pub fn spot_on(&self, ordinal: i32, at: Point) -> Spot {
        let page = self.book.run_start + ordinal.max(1) as usize - 1;
        Spot { page, step: 0, at, view: View::Width }
    }

    pub fn define_anchor(&mut self, name: &str, spot: Spot) {
        self.navigation.define(name, spot);
    }

    /// The target for an anchor, which may be defined later.
    pub fn named_target(&mut self, name: &str) -> Target {
        self.navigation.named(name, self.place())
    }

    /// A target for a place that the document gave no name.
    pub fn target_at(&mut self, spot: Spot) -> Target {
        self.navigation.unnamed(spot)
    }

    pub fn bookmark(&mut self, title: &str, level: i32, folded: bool, target: Target) {
        let bookmark = Bookmark { title: title.trim().into(), level: 0, folded, target };
        self.navigation.bookmark(self.book.current(), level, bookmark);
    }

    /// Gives the document's title, author or the like.
    pub fn inform(&mut self, key: &str, value: String) {
        self.navigation.inform(key, value);
    }

    /// Says how a viewer opens the document. The first value counts, unless this one is `insistent`.
    pub fn set_view(&mut self, key: &str, value: Value, insistent: bool) {
        self.navigation.set_view(key, value, insistent);
    }
}
