//! Marks that follow text: mom's underlining, and dpost's reverse video.

use crate::interpret::graphics::GraphicsState;
use crate::page::{Colour, Item, Path, Rect};

/// Where a run of text lies, in troff's coordinates, and its type size.
#[derive(Clone, Copy)]
pub struct Span {
    pub left: f32,
    pub right: f32,
    pub baseline: f32,
    pub size: f32,
}

#[derive(Default)]
pub struct Decoration {
    /// The weight of the line, and the depth of its middle below the baseline.
    pub underline: Option<(f32, f32)>,
    /// The colour behind the text.
    pub ground: Option<Colour>,
    /// The end and the baseline of the last run, so that word spaces are covered too.
    last: Option<(f32, f32)>,
}

impl Decoration {
    /// Whether text is being decorated. When it is not, the next decoration starts afresh.
    #[inline]
    pub fn is_on(&mut self) -> bool {
        let on = self.underline.is_some() || self.ground.is_some();
        self.last = self.last.filter(|_| on);
        on
    }

    pub fn turn_page(&mut self) {
        self.last = None;
    }

    /// What goes beneath a run of text.
    pub fn items(&mut self, span: Span, state: &GraphicsState) -> Vec<Item> {
        let Span { left, right, baseline, size } = span;
        let joined = self
            .last
            .replace((right, baseline))
            .filter(|&(end, line)| line == baseline && end <= left + size);
        let left = joined.map_or(left, |(end, _)| end);
        let band = |top: f32, bottom: f32, colour: Colour| {
            Item::filled(
                Path::rect(Rect::new(left, baseline + top, right, baseline + bottom))
                    .transformed(state.transform),
                colour,
            )
        };
        let ground = self.ground.map(|colour| band(-0.9 * size, 0.25 * size, colour));
        let line = self
            .underline
            .map(|(weight, depth)| band(depth - weight / 2.0, depth + weight / 2.0, state.colour));
        ground.into_iter().chain(line).collect()
    }
}
