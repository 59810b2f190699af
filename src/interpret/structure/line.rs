//! What can be seen of one line of output.

use std::sync::Arc;

use crate::interpret::navigation::Spot;
use crate::interpret::text::TextState;
use crate::page::{Glyph, Item, Point, Text};

pub struct Line<'a> {
    pub items: &'a [Item],
    pub glyphs: &'a TextState,
    pub baseline: f32,
    /// The space that troff left before and after the baseline; none for a lone picture.
    pub spacing: Option<[f32; 2]>,
    /// Where a link to it leads.
    pub spot: Spot,
    pub is_hyphenated: bool,
}

/// What some items show.
#[derive(Clone, Copy, Default)]
pub struct Ink {
    pub text: Option<Type>,
    pub has_picture: bool,
    pub has_shape: bool,
}

/// Where some text starts, the face that it starts in, and its largest size.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Type {
    pub x: f32,
    pub face: usize,
    pub size: f32,
}

fn face(text: &Text) -> usize {
    Arc::as_ptr(&text.face) as usize
}

/// The left and right of a glyph on the page.
pub fn sides(text: &Text, glyph: &Glyph) -> (f32, f32) {
    let x = |along| text.transform.apply(Point::new(along, 0.0)).x;
    (x(glyph.x), x(text.end_of(glyph)))
}

impl Ink {
    pub fn of(items: &[Item]) -> Self {
        let mut ink = Self::default();
        for item in items {
            match item {
                Item::Text(text) => {
                    let first = Type { x: text.transform.0[4], face: face(text), size: 0.0 };
                    let seen = ink.text.get_or_insert(first);
                    seen.size = seen.size.max(text.size);
                }
                Item::Shape(_) | Item::PostScript(..) => ink.has_shape = true,
                Item::Tag(_) => {}
                _ => ink.has_picture = true,
            }
        }
        ink
    }
}

impl Line<'_> {
    /// Where the text starts that follows a label or a heading in the same line. The package gave
    /// that `width` before troff widened the spaces, and it may include padding on either side.
    pub fn cut(&self, width: f32, is_heading: bool) -> Option<f32> {
        // Each word but the first: its left, the gap before it, and whether the face changes.
        let (mut words, mut start, mut last, mut em) =
            (Vec::new(), None, None::<(f32, usize)>, 0.0);
        for item in self.items {
            let Item::Text(text) = item else { continue };
            for glyph in self.glyphs.glyphs_of(text) {
                let (left, right) = sides(text, glyph);
                start.get_or_insert(left);
                if let Some((end, before)) = last.filter(|last| left - last.0 > 0.1 * text.size) {
                    words.push((left, left - end, before != face(text)));
                }
                (last, em) = (Some((right, face(text))), text.size);
            }
        }
        let end = start? + width;
        let found = words.iter().find(|word| (word.0 - end).abs() < 0.1).or_else(|| {
            if is_heading {
                let mut later = words.iter().filter(|word| word.0 > end - em);
                return later.clone().take(3).find(|word| word.2).or(later.next());
            }
            let within = words.iter().filter(|word| word.0 < end);
            let widest = within.max_by(|a, b| a.1.total_cmp(&b.1));
            widest
                .filter(|_| last.is_some_and(|last| last.0 > end))
                .or(words.iter().find(|it| it.0 >= end))
        });
        found.map(|word| word.0 - word.1 / 2.0)
    }
}
