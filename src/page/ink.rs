//! How far the marks on a page reach.

use rustc_hash::FxHashMap;

use super::{GlyphId, Item, Page, Path, Rect, Shape, Text, Transform};

impl Page {
    /// The smallest rectangle that holds every mark, on the paper or off it.
    pub fn ink(&self) -> Option<Rect> {
        Ink::default().of(&self.items, Transform::IDENTITY)
    }
}

#[derive(Default)]
struct Ink {
    glyphs: FxHashMap<(usize, GlyphId), Option<Rect>>,
}

impl Ink {
    fn of(&mut self, items: &[Item], outer: Transform) -> Option<Rect> {
        let bounds = |item: &Item| match item {
            Item::Text(text) => self.text(text, outer),
            Item::Shape(it) => shape(it, outer),
            Item::Bitmap(_, place) | Item::Foreign(_, place) => {
                Some(Rect::new(0.0, 0.0, 1.0, 1.0).transformed(place.then(outer)))
            }
            Item::Group(group) => {
                let inner = group.transform.then(outer);
                let all = self.of(&group.items, inner)?;
                match &group.clip {
                    Some((clip, _)) => all.intersection(clip.clone().transformed(inner).bounds()?),
                    None => Some(all),
                }
            }
            Item::PostScript(..) | Item::Tag(_) => None,
        };
        items.iter().filter_map(bounds).reduce(Rect::union)
    }

    fn text(&mut self, text: &Text, outer: Transform) -> Option<Rect> {
        let bounds = text.glyphs.iter().filter_map(|glyph| {
            let place = text.place(glyph).then(outer);
            let outline = || text.face.outline(glyph.shape);
            if place.0[1] != 0.0 || place.0[2] != 0.0 {
                return outline().transformed(place).bounds();
            }
            let upright = self
                .glyphs
                .entry((text.face.id(), glyph.shape))
                .or_insert_with(|| outline().bounds());
            upright.map(|bounds| bounds.transformed(place))
        });
        bounds.reduce(Rect::union)
    }
}

fn shape(shape: &Shape, outer: Transform) -> Option<Rect> {
    let stroked = shape
        .stroke
        .as_ref()
        .and_then(|stroke| shape.path.to_skia()?.stroke(&stroke.to_skia(), 4.0));
    let outline = stroked.map_or_else(|| shape.path.clone(), |path| Path::from_skia(&path));
    outline.transformed(outer).bounds()
}
