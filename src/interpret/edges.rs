//! Warns of ink that falls off the paper, and so would vanish.

use super::Interpreter;
use crate::error::Place;
use crate::page::{Item, Point, Rect, Size, Transform};

/// How far ink may pass an edge, in points: a frame round the whole page is drawn on the edge.
const SLACK: f32 = 1.0;
/// How many pages are named.
const MOST_PAGES: usize = 20;

/// About where an item is. Areas are left out, since they are often meant to bleed.
fn extent(item: &Item, outer: Transform) -> Option<Rect> {
    match item {
        Item::Text(text) => {
            let (first, last) = (text.glyphs.first()?, text.glyphs.last()?);
            let base =
                Rect { min: Point::new(first.x, 0.0), max: Point::new(text.end_of(last), 0.0) };
            Some(base.transformed(text.transform.then(outer)))
        }
        Item::Shape(shape) if shape.fill.is_none() => Some(shape.path.bounds()?.transformed(outer)),
        Item::Bitmap(_, place) | Item::Foreign(_, place) => {
            Some(Rect::new(0.0, 0.0, 1.0, 1.0).transformed(place.then(outer)))
        }
        Item::Group(group) => {
            let inner = group.transform.then(outer);
            match &group.clip {
                Some((clip, _)) => Some(clip.bounds()?.transformed(inner)),
                None => {
                    group.items.iter().filter_map(|item| extent(item, inner)).reduce(Rect::union)
                }
            }
        }
        _ => None,
    }
}

impl Interpreter<'_> {
    pub(super) fn check_edges(&mut self, items: &[Item], paper: Size) {
        let overrun = |(number, item)| {
            let Rect { min, max } = extent(item, Transform::IDENTITY)?;
            let sides = [
                ("left edge", -min.x),
                ("right edge", max.x - paper.width),
                ("top", -min.y),
                ("foot", max.y - paper.height),
            ];
            sides.into_iter().find(|side| side.1 > SLACK).map(|(side, _)| (number, side))
        };
        let Some((number, side)) = items.iter().enumerate().find_map(overrun) else { return };
        let end = self.page.line_ends.iter().find(|(count, _)| *count > number);
        let place = Place::new(self.file.clone(), end.map_or(self.line, |&(_, line)| line));
        let what = if matches!(items[number], Item::Text(_)) { "text" } else { "a drawing" };
        self.book.overrun += 1;
        let cause = match self.page.number {
            _ if self.book.overrun > MOST_PAGES => {
                "ink runs off the paper on later pages too".into()
            }
            page => format!(
                "{what} runs off the {side} of the paper on page {page}; \
                 make it smaller, or the paper larger"
            ),
        };
        self.warnings.warn(Some(place), cause);
    }
}
