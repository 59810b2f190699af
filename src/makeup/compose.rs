//! Composition and justification: steps 2 and 3 of the paper's Algorithm 1, for every method.
//!
//! PM coalesces the spaces round a float with their neighbours, which it can afford because it
//! composes each trial. The other methods add heights up, so for them a float brings the same
//! space wherever it goes.

use super::Method;
use super::galley::{FIGURES, Float, Galley, LISTS, Layout, MOST_STRETCH, Row, natural};
use super::glue::{Gap, INFINITELY_BAD, Len, Total, share};
use super::plan::{Band, Column, Page};
use crate::error::Place;

/// A column of figures alone is judged as if it could stretch by this part of its height.
pub const FIGURES_ALONE: Len = 6;

/// Why a row is on the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Text,
    Figure,
    Note,
    /// A table's heading or the footnote rule, which comes out more than once.
    Repeat,
}

pub enum Content<'g> {
    Row(&'g Row, Role),
    Columns(&'g Band, Vec<Pile<'g>>),
}

/// Something with the space above it.
pub struct Item<'g> {
    pub gap: Gap,
    pub height: Len,
    pub content: Content<'g>,
}

impl<'g> Item<'g> {
    fn row(row: &'g Row, role: Role) -> Self {
        Self { gap: row.gap, height: row.vbox.height, content: Content::Row(row, role) }
    }

    pub fn source(&self) -> Option<Place> {
        match self.content {
            Content::Row(row, _) => Some(row.source.clone()),
            Content::Columns(..) => None,
        }
    }

    fn text(&self) -> Option<&'g Row> {
        match self.content {
            Content::Row(row, Role::Text) => Some(row),
            _ => None,
        }
    }

    /// How much of its height comes before the stream is past `serial`.
    fn before(&self, serial: u64, galley: &Galley) -> Len {
        let Content::Columns(band, _) = self.content else {
            let passed = self.text().is_none_or(|row| row.serial <= serial);
            return if passed { self.gap.height() + self.height } else { 0 };
        };
        let rows = || band.columns.iter().flat_map(|column| column.text(galley));
        let passed = rows().filter(|row| row.serial <= serial).count();
        share(self.height, passed as Len, rows().count() as Len)
    }
}

/// The rows of one float that are in one column.
struct Part<'g> {
    rows: &'g [Row],
    float: &'g Float,
    list: usize,
    continued: bool,
}

/// A composed column or page.
#[derive(Default)]
pub struct Pile<'g> {
    pub items: Vec<Item<'g>>,
    /// Where the footnotes start.
    notes: Option<usize>,
    top: Len,
    hang: Len,
    pub ragged: bool,
}

/// The one space that a float brings when spaces are added up.
fn facing_gap(float: &Float) -> Gap {
    if float.above.height() > float.below.height() { float.above } else { float.below }
}

/// The part of [`float_space`] that a float does without if it ends a column that has no text.
pub fn last_gap(float: &Float) -> Gap {
    if float.stays() { float.below } else { facing_gap(float) }
}

/// Whether a goal is neither the top of the page nor the bottom.
fn in_the_middle(goal: Len, layout: &Layout) -> bool {
    let near = layout.per_inch / 36;
    goal > layout.top + near && goal < layout.bottom - near
}

/// The space that a float needs beside its rows when spaces are added up.
pub fn float_space(float: &Float, layout: &Layout) -> Total {
    let gap = Total::from(facing_gap(float));
    match float.goals.iter().any(|&goal| in_the_middle(goal, layout)) {
        _ if float.note => float.above.into(),
        _ if float.stays() => float.above.then(float.below).into(),
        true => gap + gap,
        false => gap,
    }
}

/// The room that a footnote's separator takes.
pub fn separator_space(float: &Float) -> Total {
    float
        .separator
        .iter()
        .flat_map(|rows| rows.iter())
        .fold(Total::default(), |sum, row| sum + row.total())
}

/// Composes from a galley by the rules of one page.
#[derive(Clone, Copy)]
pub struct Composer<'g> {
    pub galley: &'g Galley,
    pub layout: &'g Layout,
    pub method: Method,
}

impl<'g> Composer<'g> {
    pub fn of(galley: &'g Galley, page: &'g Page) -> Self {
        Self { galley, layout: &page.layout, method: page.method }
    }

    /// One of `count` columns, without the floats that span them.
    pub fn column(self, column: &Column, count: usize, room: Len) -> Pile<'g> {
        let (mut text, mut parts) = (Vec::new(), Vec::new());
        self.text(column, &mut text);
        self.parts(column, |float| !float.spans(count), &mut parts);
        Pile {
            top: column.top,
            hang: column.hang,
            ragged: column.ragged,
            ..self.pile(text, parts, room)
        }
    }

    pub fn page(self, page: &'g Page) -> Pile<'g> {
        let (mut text, mut parts, mut pile) = (Vec::new(), Vec::new(), Pile::default());
        for band in &page.bands {
            for column in &band.columns {
                self.parts(column, |float| band.count == 1 || float.spans(band.count), &mut parts);
                pile.ragged = column.ragged || !band.full && band.count > 1;
                if band.count == 1 {
                    pile.top += if text.is_empty() { column.top } else { 0 };
                    pile.hang += column.hang;
                    self.text(column, &mut text);
                }
            }
            if band.count > 1 {
                text.extend(self.columns(band));
            }
        }
        Pile {
            top: pile.top,
            hang: pile.hang,
            ragged: pile.ragged,
            ..self.pile(text, parts, page.height())
        }
    }

    /// The space that is trimmed from round the page's floats now, and may not be once more
    /// text has come.
    pub fn trimmed(self, page: &Page) -> Len {
        let mut parts = Vec::new();
        for band in &page.bands {
            let on_page = |float: &Float| band.count == 1 || float.spans(band.count);
            band.columns.iter().for_each(|column| self.parts(column, on_page, &mut parts));
        }
        let spaces = parts.iter().map(|Part { float, .. }| {
            let all = float_space(float, self.layout).height;
            match page.has_text() {
                true if float.note => 0,
                true if float.stays() => all,
                true => all - facing_gap(float).height(),
                false => all + separator_space(float).height,
            }
        });
        spaces.sum()
    }

    /// The piles by which a page is judged, each with its goal: its columns if they reach its
    /// foot, and otherwise the page as a whole.
    pub fn judged(self, page: &'g Page) -> Vec<(Pile<'g>, Len)> {
        match page.bands.last().filter(|band| band.count > 1 && band.full) {
            Some(band) => band
                .columns
                .iter()
                .map(|column| (self.column(column, band.count, band.room), band.room))
                .collect(),
            None => vec![(self.page(page), page.height())],
        }
    }

    fn columns(self, band: &'g Band) -> Option<Item<'g>> {
        let piles: Vec<_> =
            band.columns.iter().map(|column| self.column(column, band.count, band.room)).collect();
        piles.iter().find(|pile| !pile.items.is_empty())?;
        let tallest = piles.iter().map(|pile| pile.total().height).max()?;
        let least = piles.iter().map(|pile| pile.total().least()).max()?;
        let height = if band.full { band.room } else { tallest.min(band.room) }.max(least);
        let first = band.columns.iter().find_map(|column| column.text(self.galley).first());
        let gap = first.map_or(Gap::default(), |row| row.gap);
        Some(Item { gap, height, content: Content::Columns(band, piles) })
    }

    fn text(self, column: &Column, items: &mut Vec<Item<'g>>) {
        let rows = column.text(self.galley);
        let head = rows.first().map_or(&[][..], Row::head);
        items.extend(head.iter().map(|row| Item::row(row, Role::Repeat)));
        let first = items.len();
        items.extend(rows.iter().map(|row| Item::row(row, Role::Text)));
        if !head.is_empty() {
            items[first].gap = Gap::default();
        }
    }

    fn parts(self, column: &Column, wanted: impl Fn(&Float) -> bool, parts: &mut Vec<Part<'g>>) {
        for list in FIGURES..LISTS {
            let queue = &self.galley.lists[list];
            let mut at = column.from[list];
            while let Some(float) = queue.float(at).filter(|_| at < column.to[list]) {
                let end = (at + 1..column.to[list]).find(|&next| queue.starts_float(next));
                let end = end.unwrap_or(column.to[list]);
                if wanted(float) {
                    let continued = !queue.starts_float(at);
                    parts.push(Part { rows: queue.slice(at..end), float, list, continued });
                }
                at = end;
            }
        }
    }

    /// Floats the parts among the text of a column `room` high, and trims the spaces.
    fn pile(self, mut text: Vec<Item<'g>>, mut parts: Vec<Part<'g>>, room: Len) -> Pile<'g> {
        if let Some(first) = text.first_mut() {
            first.gap = Gap::default();
        }
        if parts.is_empty() {
            return Pile { items: text, ..Pile::default() };
        }
        parts.sort_by_key(|part| part.float.id);
        let (notes, figures): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| part.float.note);
        let mut stacker = Stacker {
            composer: self,
            items: Vec::new(),
            below: Gap::default(),
            classes: [false; LISTS],
        };
        let lid = text
            .iter()
            .rposition(|item| item.text().is_some_and(|row| row.lid))
            .map_or(0, |at| at + 1);
        let (staying, aimed): (Vec<_>, Vec<_>) =
            figures.into_iter().partition(|part| part.float.stays());
        let mut places = self.places(&text, &aimed, lid, room);
        if !staying.is_empty() {
            let cited = |part| (self.citation(&text, part), false, part);
            places.extend(staying.iter().map(cited));
            // With no text, the search counts on the figures being in their order.
            let rank = |place: usize, part: &Part<'_>| match part.float.stays() {
                _ if text.is_empty() => part.float.id,
                true => 1,
                false => 2 * u64::from(place == text.len()),
            };
            places.sort_by_key(|&(place, _, part)| (place, rank(place, part)));
        }
        let count = text.len();
        let mut text = text.into_iter().enumerate().peekable();
        for (place, middle, part) in places {
            while let Some((_, item)) = text.next_if(|(at, _)| *at < place) {
                stacker.push(item);
            }
            if part.float.stays() {
                let cited_here = stacker.items.iter().any(|item| item.text().is_some());
                if let Some((_, next)) = text.peek_mut().filter(|_| cited_here) {
                    next.gap = next.gap.less(part.float.lead);
                }
                stacker.part(part, true, true);
                continue;
            }
            // The space under a title stays with the title.
            if let Some((_, next)) = text.peek_mut().filter(|_| place == lid && !middle) {
                stacker.below = stacker.below.then(std::mem::take(&mut next.gap));
            }
            let foot = place == count && count > 0;
            stacker.part(part, middle && count > 0 || foot, !foot);
        }
        text.for_each(|(_, item)| stacker.push(item));
        let first_note = notes.first().map(|_| stacker.items.len());
        if let Some(first) = notes.first() {
            stacker.skip(first.list);
            let separator = first.float.separator.iter().flat_map(|rows| rows.iter());
            separator.for_each(|row| stacker.push(Item::row(row, Role::Repeat)));
        }
        notes.iter().for_each(|note| stacker.part(note, true, false));
        Pile { items: stacker.items, notes: first_note, ..Pile::default() }
    }

    /// The item of text that comes after a figure's citation; the first, if that is not here.
    fn citation(self, text: &[Item<'g>], part: &Part<'g>) -> usize {
        let comes_before = |item: &Item<'g>| match item.content {
            Content::Row(row, role) => role == Role::Text && row.serial <= part.float.after,
            Content::Columns(..) => item.before(part.float.after, self.galley) > 0,
        };
        text.iter().rposition(comes_before).map_or(0, |at| at + 1)
    }

    /// For each figure, from the top down: the item of text that it goes above, and whether
    /// its goal is in the middle of the page.
    fn places<'p>(
        self,
        text: &[Item<'g>],
        figures: &'p [Part<'g>],
        lid: usize,
        room: Len,
    ) -> Vec<(usize, bool, &'p Part<'g>)> {
        let layout = self.layout;
        let in_column =
            |goal: Len| share((goal - layout.top).clamp(0, layout.height()), room, layout.height());
        let mut earlier = 0;
        let mut aimed: Vec<(Len, &Part<'g>)> = Vec::new();
        for part in figures {
            let height = natural(part.rows);
            let above: Len =
                text.iter().map(|item| item.before(part.float.after, self.galley)).sum();
            let centre = above + earlier + height / 2;
            let goals = part.float.goals.iter().copied();
            let nearest = |&goal: &Len| ((in_column(goal) - centre).abs(), -goal);
            // The rest of a broken float keeps only its least goal.
            let goal = if part.continued { goals.min() } else { goals.min_by_key(nearest) };
            aimed.push((goal.unwrap_or(0).clamp(layout.top, layout.bottom.max(layout.top)), part));
            earlier += height;
        }
        // With no text, the search counts on the last figure's space being the one to go.
        if self.method == Method::Pm || !text.is_empty() {
            aimed.sort_by_key(|&(goal, _)| goal);
        }
        let extent = |item: &Item<'_>| item.gap.height() + item.height;
        let (mut place, mut v) = (lid, text[..lid].iter().map(extent).sum::<Len>());
        let places = aimed.into_iter().map(|(goal, part)| {
            let (middle, height) = (in_the_middle(goal, layout), natural(part.rows));
            if middle {
                let miss =
                    |v: Len| (v + part.float.above.height() + height / 2 - in_column(goal)).abs();
                let mut further = v;
                for next in place + 1..=text.len() {
                    further += extent(&text[next - 1]);
                    let free = |item: &Item<'_>| match item.content {
                        Content::Row(row, role) => {
                            role == Role::Text && row.may_break() && row.table.is_none()
                        }
                        Content::Columns(..) => true,
                    };
                    if text.get(next).is_none_or(free) && miss(further) < miss(v) {
                        (place, v) = (next, further);
                    }
                }
            } else if goal > (layout.top + layout.bottom) / 2 {
                place = text.len();
            }
            v += height + part.float.above.height() + part.float.below.height();
            (place, middle, part)
        });
        places.collect()
    }
}

/// Puts items one below another.
struct Stacker<'g> {
    composer: Composer<'g>,
    items: Vec<Item<'g>>,
    /// The space under the last.
    below: Gap,
    /// The classes whose skip is in.
    classes: [bool; LISTS],
}

impl<'g> Stacker<'g> {
    fn push(&mut self, mut item: Item<'g>) {
        let below = std::mem::take(&mut self.below);
        item.gap = match self.composer.method {
            _ if self.items.is_empty() => Gap::default(),
            Method::Pm => below.join(item.gap),
            _ => below.then(item.gap),
        };
        self.items.push(item);
    }

    fn skip(&mut self, list: usize) {
        if self.composer.method == Method::Tex && !std::mem::replace(&mut self.classes[list], true)
        {
            let glue = self.composer.layout.classes[list - 1].skip;
            self.below = self.below.then(Gap { glue, kern: 0 });
        }
    }

    /// Adds a part that has text above it, or below it, or both.
    fn part(&mut self, part: &Part<'g>, above: bool, below: bool) {
        let float = part.float;
        let facing = |faces: bool| if faces { facing_gap(float) } else { Gap::default() };
        let (over, under) = match self.composer.method {
            Method::Pm => (float.above, float.below),
            // These methods have counted both spaces, and the one above would be trimmed.
            _ if float.stays() && self.items.is_empty() => {
                (Gap::default(), float.above.then(float.below))
            }
            _ if float.stays() => (float.above, float.below),
            _ if float.note => (float.above, Gap::default()),
            _ => (facing(above), facing(below)),
        };
        if above {
            self.skip(part.list);
        }
        let role = if float.note { Role::Note } else { Role::Figure };
        let head = part.rows[0]
            .head()
            .iter()
            .filter(|_| part.continued)
            .map(|row| Item::row(row, Role::Repeat));
        let rows = part.rows.iter().enumerate().map(|(at, row)| Item {
            gap: if at == 0 { Gap::default() } else { row.gap },
            ..Item::row(row, role)
        });
        for (at, item) in head.chain(rows).enumerate() {
            self.push(if at == 0 { Item { gap: over, ..item } } else { item });
        }
        self.below = under;
        self.skip(part.list);
    }
}

impl Pile<'_> {
    pub fn total(&self) -> Total {
        let sum = |sum: Total, item: &Item<'_>| sum + item.gap.into() + Total::rigid(item.height);
        self.items.iter().fold(Total::rigid(self.top - self.hang), sum)
    }

    /// How bad it is at the height `goal`; none if it is too tall.
    pub fn badness(&self, goal: Len) -> Option<i64> {
        let mut total = self.total();
        if self.items.iter().all(|item| matches!(item.content, Content::Row(_, Role::Figure))) {
            total.stretch += goal / FIGURES_ALONE;
        }
        Total { fils: total.fils + Len::from(self.ragged), ..total }.badness(goal)
    }

    /// Whether it is to be stretched to `goal`, if it is not the end of the document.
    pub fn is_padded(&self, goal: Len, page: &Page) -> bool {
        let total = self.total();
        let full = total.height * 100 > goal * page.layout.min_full;
        let wanted = match page.method {
            Method::Pm => full && !(self.ragged && page.layout.bound),
            _ => !self.ragged && (full || total.badness(goal) != Some(INFINITELY_BAD)),
        };
        wanted && (!page.layout.bound || self.pads_well(goal, page))
    }

    /// Whether padding would leave every space within its bound. A short page is better than not.
    fn pads_well(&self, goal: Len, page: &Page) -> bool {
        // Only the optimal method has looked for a better page, and found none.
        let ratio = if page.method == Method::Optimal { MOST_STRETCH } else { MOST_STRETCH - 1 };
        let (line, widest) = (page.layout.line(), page.layout.widest_gap());
        let mut bottom = self.top;
        self.items.iter().zip(self.justify(goal, true)).enumerate().all(|(at, (item, top))| {
            let (gap, glue) = (top - bottom, item.gap.glue);
            bottom = top + item.height;
            let added = gap - item.gap.height();
            // Sharing out rounds, and badness is in 297ths.
            added <= ratio * glue.stretch + glue.stretch / 100 + 1
                || added <= line / 2 && gap < widest
                || glue.order > 0
                || self.notes == Some(at) && glue.stretch == 0
        })
    }

    /// The top of each item when the pile is set to `goal`. The spaces share out what is lacking
    /// in proportion, and exactly; if they may not, the footnotes still go to the foot.
    pub fn justify(&self, goal: Len, pad: bool) -> Vec<Len> {
        let lacking = goal - self.total().height;
        let order = self.items.iter().map(|item| item.gap.glue.order).max().unwrap_or(0);
        // Plain text that has no paddable space at all is padded at its blank lines.
        let plain = |item: &Item<'_>| {
            item.gap.glue.stretch == 0 && item.text().is_some_and(|row| !row.vbox.drawn)
        };
        let by_kerns = pad && self.items.iter().all(plain);
        let give = |item: &Item<'_>| match item.gap.glue {
            glue if lacking < 0 => glue.shrink,
            _ if by_kerns && item.gap.kern * 2 >= item.height => item.gap.kern,
            glue if glue.order == order && (pad || order > 0) => glue.stretch,
            _ => 0,
        };
        let whole: Len = self.items.iter().map(give).sum();
        let (mut v, mut given) = (self.top, 0);
        let tops = self.items.iter().enumerate().map(|(at, item)| {
            given += give(item);
            v += item.gap.height()
                + if whole == 0 && self.notes == Some(at) { lacking.max(0) } else { 0 };
            let top = v + share(lacking.max(-whole), given, whole);
            v += item.height;
            top
        });
        tops.collect()
    }
}
