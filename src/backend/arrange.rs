//! Cropping, scaling, reversing and imposing pages, between the interpreter and any back end.

use std::mem::take;

use super::shelf::{Shelf, Shelved};
use crate::error::Result;
use crate::page::{
    Accepts, Arrangement, Backend, Document, Imposition, Item, Leaf, Page, Path, Rect, Size,
    Transform,
};

/// A back end that arranges pages for another.
pub struct Arranger<'a> {
    next: &'a mut dyn Backend,
    how: Arrangement,
    /// For each page, the sheet that it went on and how it was moved there.
    moves: Vec<(usize, Transform)>,
    /// The pages that are to share sheets, which wait until their order is known.
    held: Vec<Option<Shelved>>,
    shelf: Shelf,
}

impl<'a> Arranger<'a> {
    pub fn new(next: &'a mut dyn Backend, how: &Arrangement) -> Self {
        Self { next, how: how.clone(), moves: Vec::new(), held: Vec::new(), shelf: Shelf::new() }
    }

    /// Sends on the sheets for the pages in `order`, and returns how many there are.
    fn impose(&mut self, imposition: Imposition, order: &[Leaf]) -> Result<usize> {
        let (cells, slots): (usize, Vec<usize>) = match imposition {
            Imposition::Up(cells) => (cells.max(1), (0..order.len()).collect()),
            Imposition::Booklet => (2, booklet(order.len())),
        };
        let Some(Shelved { page: first, .. }) =
            order.first().and_then(|leaf| self.held[leaf.page].as_ref())
        else {
            return Ok(0);
        };
        let (size, columns, rows) = grid(first.size, cells, imposition == Imposition::Booklet);
        let landscape = first.landscape != (size != first.size);
        let cell = Size::new(size.width / columns as f32, size.height / rows as f32);
        for (number, slots) in slots.chunks(cells).enumerate() {
            let mut sheet = Page { number: number as i32 + 1, landscape, ..Page::new(size) };
            for (n, leaf) in
                slots.iter().enumerate().filter_map(|(n, &slot)| Some((n, order.get(slot)?)))
            {
                let Some(shelved) = self.held[leaf.page].take() else { continue };
                let mut page = self.shelf.take(shelved)?;
                shift(&mut page, self.moves[leaf.page].1, None);
                let factor = fit(page.size, cell);
                let centre = |place: usize, cell: f32, side: f32| {
                    (place as f32 + 0.5) * cell - side * factor / 2.0
                };
                let x = centre(n % columns, cell.width, page.size.width);
                let place = Transform([
                    factor,
                    0.0,
                    0.0,
                    factor,
                    x,
                    centre(n / columns, cell.height, page.size.height),
                ]);
                let paper = Path::rect(Rect::of(page.size));
                shift(&mut page, place, Some(paper));
                self.moves[leaf.page] = (number, self.moves[leaf.page].1.then(place));
                sheet.items.append(&mut page.items);
                sheet.needed_fonts.append(&mut page.needed_fonts);
                sheet.clockwise = page.clockwise;
                sheet.annotations.append(&mut page.annotations);
                if page.definitions.len() > sheet.definitions.len() {
                    sheet.definitions = page.definitions;
                }
            }
            self.next.page(sheet)?;
        }
        Ok(slots.len().div_ceil(cells))
    }
}

impl Backend for Arranger<'_> {
    fn accepts(&self) -> Accepts {
        self.next.accepts()
    }

    fn page(&mut self, mut page: Page) -> Result<()> {
        let (across, down) = self.how.magnify.unwrap_or((1.0, 1.0));
        let offset = self.how.offset.plus(0.0, page.drop);
        let mut place = Transform([across, 0.0, 0.0, down, offset.x, offset.y]);
        if let Some(margin) = self.how.crop {
            let ink =
                page.ink().and_then(|ink| ink.transformed(place).intersection(Rect::of(page.size)));
            // A blank page has nothing to be trimmed to, and keeps its size.
            if let Some(kept) = ink.map(|ink| ink.grown(margin)) {
                place = place.then(Transform::translate(-kept.min.x, -kept.min.y));
                page.size = Size::new(kept.size().width.max(1.0), kept.size().height.max(1.0));
                page.landscape = false;
                page.boxes.clear();
            }
        }
        if let Some(factor) = self.how.scale {
            place = place.then(Transform::scale(factor, factor));
            page.size = Size::new(page.size.width * factor, page.size.height * factor);
        }
        page.size.checked()?;
        self.moves.push((self.moves.len(), place));
        if self.how.imposition.is_none() {
            shift(&mut page, place, None);
            return self.next.page(page);
        }
        self.held.push(Some(self.shelf.put(page)?));
        Ok(())
    }

    fn finish(&mut self, mut document: Document) -> Result<()> {
        if let Some(imposition) = self.how.imposition {
            let sheets = self.impose(imposition, &document.leaves)?;
            document.leaves = (0..sheets).map(|page| Leaf { page, position: page + 1 }).collect();
        }
        if self.how.reverse {
            document.leaves.reverse();
            document
                .leaves
                .iter_mut()
                .zip(1..)
                .for_each(|(leaf, position)| leaf.position = position);
        }
        for anchor in &mut document.anchors {
            let (sheet, place) = self.moves[anchor.page];
            (anchor.page, anchor.at) = (sheet, place.apply(anchor.at));
        }
        self.next.finish(document)
    }
}

/// Moves everything on a page.
fn shift(page: &mut Page, place: Transform, clip: Option<Path>) {
    if place == Transform::IDENTITY && clip.is_none() {
        return;
    }
    page.items = vec![Item::group(place, clip.map(|path| (path, false)), take(&mut page.items))];
    for annotation in &mut page.annotations {
        annotation.corners = annotation.corners.map(|corner| place.apply(corner));
    }
    page.boxes.iter_mut().for_each(|(_, rect)| *rect = rect.transformed(place));
}

fn fit(page: Size, cell: Size) -> f32 {
    (cell.width / page.width).min(cell.height / page.height)
}

/// The way up of the sheet, and the columns and rows on it, that leave the pages largest.
fn grid(page: Size, cells: usize, one_row: bool) -> (Size, usize, usize) {
    let most_rows = if one_row { 1 } else { cells };
    let grids = [page, page.turned()]
        .into_iter()
        .flat_map(|sheet| (1..=most_rows).map(move |rows| (sheet, cells.div_ceil(rows), rows)));
    let factor = |&(sheet, columns, rows): &(Size, usize, usize)| {
        fit(page, Size::new(sheet.width / columns as f32, sheet.height / rows as f32))
    };
    grids
        .reduce(|best, next| if factor(&next) > factor(&best) { next } else { best })
        .unwrap_or((page, 1, 1))
}

/// The pages of a booklet, left and right, front and back. Numbers from `pages` on are blanks.
fn booklet(pages: usize) -> Vec<usize> {
    let last = pages.next_multiple_of(4).saturating_sub(1);
    (0..pages.div_ceil(4))
        .flat_map(|n| [last - 2 * n, 2 * n, 2 * n + 1, last - 2 * n - 1])
        .collect()
}
