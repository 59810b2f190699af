//! The graphics state, which troff's commands and a document's own PostScript share.

use super::Interpreter;
use super::fonts::Fonts;
use super::text::TextState;
use crate::error::Result;
use crate::options::Options;
use crate::page::{Colour, Fill, Item, Path, Stroke, Transform};

/// What PostScript's `gsave` saves. Each page starts afresh.
#[derive(Clone)]
pub struct GraphicsState {
    /// From troff's coordinates in points to the page; pic turns text with it.
    pub transform: Transform,
    /// The colour of text and lines.
    pub colour: Colour,
    /// The ends, corners and dashes of lines; its width counts only for raw PostScript.
    pub line: Stroke,
    /// The path that raw PostScript is building, in the page's coordinates.
    pub path: Path,
    /// The outlines that raw PostScript has clipped to, and whether each is by the even-odd rule.
    pub clips: Vec<(Path, bool)>,
    /// The font that raw PostScript has set, as a number in its machine's memory.
    pub font: Option<usize>,
    /// In a saved state: whether the back end was sent a `gsave` that must be undone with it.
    pub saved_raw: bool,
}

impl Default for GraphicsState {
    fn default() -> Self {
        let line = Stroke::new(Colour::BLACK, 1.0);
        Self {
            transform: Transform::IDENTITY,
            colour: Colour::BLACK,
            line,
            path: Path::default(),
            clips: Vec::new(),
            font: None,
            saved_raw: false,
        }
    }
}

impl GraphicsState {
    /// The stroke for a line whose width is given in troff's coordinates.
    pub fn stroke(&self, width: f32) -> Stroke {
        let scale = self.transform.magnification();
        let dashes = self.line.dashes.iter().map(|dash| dash * scale).collect();
        Stroke {
            colour: self.colour,
            width: width * scale,
            dashes,
            dash_offset: self.line.dash_offset * scale,
            ..self.line
        }
    }
}

#[derive(Clone, Copy, Default)]
pub enum Thickness {
    #[default]
    Usual,
    /// gropdf's width for a page on which the document has set none.
    Opening,
    Points(f32),
    Ems(f32),
}

/// How marks are painted: the graphics state, those that were saved, and troff's own settings.
pub struct Pen {
    pub state: GraphicsState,
    pub saved: Vec<GraphicsState>,
    /// The state that the next page starts in.
    pub fresh: GraphicsState,
    pub fill: Colour,
    pub thickness: Thickness,
    /// Whether drawings are joining [`GraphicsState::path`] instead of being painted.
    pub gathering: bool,
}

impl Default for Pen {
    fn default() -> Self {
        let (state, fresh) = (GraphicsState::default(), GraphicsState::default());
        Self {
            state,
            saved: Vec::new(),
            fresh,
            fill: Colour::BLACK,
            thickness: Thickness::Usual,
            gathering: false,
        }
    }
}

impl Pen {
    /// Sets the colour of text and lines, on this page and later ones.
    pub fn set_colour(&mut self, colour: Colour) {
        (self.state.colour, self.fresh.colour) = (colour, colour);
    }

    /// Starts a page as gropdf does: ends and corners last, and the thickness starts afresh.
    /// After a thin line it starts in proportion to the type, and otherwise at 0.4 points.
    pub fn turn_page_as_gropdf(&mut self, is_first: bool) {
        (self.fresh.line.cap, self.fresh.line.join) = (self.state.line.cap, self.state.line.join);
        self.thickness = match self.thickness {
            Thickness::Usual if !is_first => Thickness::Usual,
            Thickness::Points(..1.0) => Thickness::Usual,
            _ => Thickness::Opening,
        };
    }

    /// The width of troff's lines, in points.
    pub fn line_width(
        &self,
        options: &Options,
        text_state: &TextState,
        fonts: &mut Fonts,
    ) -> Result<f32> {
        let ems = match self.thickness {
            Thickness::Points(points) => return Ok(points),
            Thickness::Ems(ems) => ems,
            Thickness::Opening if options.line_width.is_none() => return Ok(0.4),
            Thickness::Usual | Thickness::Opening => {
                options.line_width.unwrap_or(fonts.dialect.line_width())
            }
        };
        Ok(ems * text_state.em(fonts)?)
    }
}

impl Interpreter<'_> {
    /// `m`.
    pub(super) fn set_colour(&mut self, colour: Colour) {
        if colour != self.pen.state.colour {
            self.end_text_run();
        }
        self.pen.set_colour(colour);
    }

    /// Puts a mark on the page, unless the page is not wanted or marks are hidden.
    fn mark(&mut self, item: Item) {
        self.end_text_run();
        if self.is_marking() {
            self.page.items.push(item);
        }
    }

    /// Fills or strokes a path in troff's coordinates.
    pub(super) fn paint(&mut self, path: Path, filled: bool) -> Result<()> {
        let path = path.transformed(self.pen.state.transform);
        if self.pen.gathering || self.is_marking() {
            self.page.weight += 1 + path.0.len() / 8;
        }
        if self.pen.gathering {
            // Drawings that meet are one piece, which can be filled and has proper corners.
            let end = self.pen.state.path.end();
            let meets = Path(path.0.iter().take(1).copied().collect())
                .end()
                .zip(end)
                .is_some_and(|(a, b)| a.distance(b) < 0.2);
            self.pen.state.path.0.extend(path.0.iter().skip(meets.into()));
        } else if filled {
            let colour =
                if self.dialect.has_fill_colour() { self.pen.fill } else { self.pen.state.colour };
            self.mark(Item::shape(path, Some(Fill::new(colour)), None));
        } else {
            let width = self.pen.line_width(self.options, &self.text_state, &mut self.fonts)?;
            self.mark(Item::shape(path, None, Some(self.pen.state.stroke(width))));
        }
        Ok(())
    }
}
