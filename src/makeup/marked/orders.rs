//! Says how troff is to be brought to the planned pages: at which mark to do what.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cast::{Cast, Measured};
use super::proof::{Anchor, Key, Proof, Rest};
use crate::makeup::compose::separator_space;
use crate::makeup::galley::{FIGURES, NOTES, Row, STREAM};
use crate::makeup::glue::Len;
use crate::makeup::plan::Page;
use crate::reader::mark::Part;

/// What troff is to do at one mark, or at the top of the page that is named after it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    pub mark: String,
    /// About where on the page the mark will be.
    pub expected: Len,
    /// How far below it the page ends, if that is said here.
    pub end: Option<Len>,
    /// How much longer than others the page is, if that is said here.
    pub spread: Len,
    /// Whether the page's last word is to be kept whole, which it would not be by itself.
    pub whole_word: bool,
}

/// All that troff is told.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Orders {
    pub pages: Vec<Order>,
    /// The marks that start paragraphs which are to have other word spaces, in twelfths.
    pub spaces: Vec<(Arc<str>, Len)>,
    /// The marks that end floats which are to wait for a later page.
    pub held: Vec<Arc<str>>,
}

/// What a page is expected to hold.
pub struct Forecast {
    /// Its lines, each with the room that is left below it, and the space that is assumed above.
    pub lines: Vec<(Key, Len, Len)>,
    /// The first line of the next, unless the document asks for that page.
    pub next: Option<Key>,
    pub floats: Vec<(Part, i32)>,
    pub spread: Len,
}

/// A line as it is planned, and the line of the proof that is the same, if there is one.
pub type Planned = (Measured, Option<usize>);

/// Goes through the pages of a plan.
pub struct Planner<'a> {
    pub proof: &'a Proof,
    pub cast: &'a Cast,
    pub lines: &'a [Planned],
    /// The index in `lines` of each line of the proof, or of the last line of its paragraph.
    pub moved: &'a [usize],
    /// The lines that have lost a hyphen in some plan, and lose it again whenever they end a page.
    pub whole_words: &'a mut FxHashSet<Key>,
    pub orders: Orders,
    pub forecasts: Vec<Forecast>,
    /// The first anchor that no page has had, and the name of the next page's top.
    pub anchor: usize,
    pub top_name: String,
}

impl<'a> Planner<'a> {
    /// The planned line that an anchor is in, or above.
    fn line_of(&self, anchor: &Anchor) -> usize {
        self.moved[self.proof.line_at(anchor.stream)]
    }

    pub fn page(&mut self, page: &Page) {
        let (from, to) = (page.start(), page.end());
        let range = from[STREAM]..to[STREAM];
        let floats = &self.cast.figures[from[FIGURES]..to[FIGURES]];
        self.hold_floats(page);
        if range.is_empty() {
            // The text would go on in whatever room the floats leave.
            let expected = page.layout.top
                + floats.iter().map(|id| self.proof.inserts[id].height).sum::<Len>();
            let goes_on = self.lines.get(range.end).is_some_and(|next| !next.0.line.eject);
            if goes_on && !floats.is_empty() && expected < page.layout.bottom {
                self.orders.pages.push(Order {
                    mark: self.top_name.clone(),
                    expected,
                    end: Some(0),
                    ..Order::default()
                });
                self.top_name.push('+');
            }
            return;
        }
        let bottoms = self.bottoms(page, floats);
        let (last, next) =
            (&self.lines[range.end - 1].0.line, self.lines.get(range.end).map(|next| &next.0.line));
        let next = next.filter(|next| !next.eject);
        let in_table = last
            .table
            .zip(next.and_then(|next| next.table))
            .is_some_and(|(a, b)| a.table == b.table);

        let (own, rest) = self.take_anchors(&range, in_table, floats);
        // Where each anchor will be, if that can be told.
        let places = own.iter().filter_map(|anchor| {
            let at = self.line_of(anchor);
            let seen = &self.proof.lines
                [self.lines[at].1.filter(|&seen| seen == self.proof.line_at(anchor.stream))?];
            let is_above = anchor.stream < seen.stream.0;
            let at_a_top = (at == range.start || seen.gap.is_none()) && !seen.eject && at > 0;
            let is_sure = anchor.frame == seen.frame && (anchor.tight || !is_above || !at_a_top);
            is_sure.then(|| {
                (anchor, is_above, at, bottoms[at - range.start] - (seen.bottom - anchor.v))
            })
        });
        let places: Vec<_> = places.collect();
        let first = &self.lines[range.start].0;
        let lead = if first.line.table.is_some() { 0 } else { first.lead };
        let top = (self.top_name.as_str(), bottoms[0] - first.line.height() - lead);

        // The rules of a table that goes on are drawn by the foot, and could not be moved.
        let spread = if in_table { 0 } else { Len::from(page.spread) * self.proof.pitch };
        let mut orders = Vec::new();
        if spread != 0 {
            let early = |v: Len| (v - page.layout.top) * 3 < page.layout.height() * 2;
            let free = places.iter().find(|&&(_, is_above, at, v)| {
                is_above && early(v) && self.lines[at].0.line.table.is_none()
            });
            let (mark, expected) = free.map_or(top, |place| (&*place.0.name, place.3));
            orders.push(Order { mark: mark.into(), expected, spread, ..Order::default() });
        }
        if next.is_some() {
            let bottom = bottoms[bottoms.len() - 1];
            // tbl ends the page itself, and closes its frame, when the next row would not fit.
            // Any other trap is set a little early, since a line springs it by passing it.
            let early = self.proof.pitch.min(last.height()) / 4;
            let stop = if in_table { bottom + self.proof.pitch / 2 } else { bottom - early };
            let (mark, expected) = places.last().map_or(top, |place| (&*place.0.name, place.3));
            let (mark, expected, end) = rest
                .map_or((mark, expected, (stop - expected).max(1)), |rest| {
                    (&*rest.name, bottom, 0)
                });
            if self.proof.whole_words && last.hyphenated {
                self.whole_words.insert(last.key);
            }
            let first = orders.pop_if(|order| order.mark == mark).unwrap_or_default();
            let whole_word = self.whole_words.contains(&last.key);
            orders.push(Order { mark: mark.into(), expected, end: Some(end), whole_word, ..first });
        }
        self.orders.pages.append(&mut orders);
        if let Some(last) = rest.or(own.last()) {
            self.top_name = last.name.to_string();
        }
        self.top_name.push('+');

        let cited_here = |id: &&(Part, i32)| {
            self.proof
                .cites
                .iter()
                .any(|cite| cite.id == **id && self.moved[cite.line] >= range.start)
        };
        let below = floats
            .iter()
            .filter(cited_here)
            .map(|id| &self.proof.inserts[id])
            .filter(|float| float.below);
        let room = page.layout.top + page.height()
            - self.notes_height(page)
            - below.map(|float| float.height).sum::<Len>();
        let lines = self.lines[range.clone()].iter().zip(&bottoms).enumerate();
        let lines = lines.map(|(at, ((line, _), bottom))| {
            (line.line.key, room - bottom, if at == 0 { line.lead } else { line.gap })
        });
        let (next, floats) = (next.map(|next| next.key), floats.to_vec());
        self.forecasts.push(Forecast { lines: lines.collect(), next, floats, spread });
    }

    fn notes_height(&self, page: &Page) -> Len {
        let rows = self.cast.galley.lists[NOTES].slice(page.start()[NOTES]..page.end()[NOTES]);
        let above = |row: &Row| row.float.as_ref().map_or(0, |float| float.above.height());
        let separator = rows
            .first()
            .and_then(|row| row.float.as_deref())
            .map_or(0, |float| separator_space(float).height);
        separator + rows.iter().map(|row| row.vbox.height + above(row)).sum::<Len>()
    }

    /// Where the lines of a page will end. A float comes after the line that cites it, or at the top.
    fn bottoms(&self, page: &Page, floats: &[(Part, i32)]) -> Vec<Len> {
        let (start, mut v) = (page.start()[STREAM], page.layout.top);
        let cited = |id| {
            self.proof
                .cites
                .iter()
                .find(|cite| cite.id == id)
                .map_or(0, |cite| self.moved[cite.line])
        };
        let mut floats = floats.iter().map(|&id| (cited(id), &self.proof.inserts[&id])).peekable();
        let bottoms = (start..page.end()[STREAM]).map(|at| {
            while let Some((cited, float)) = floats.next_if(|float| float.0 < at) {
                v += if float.below && cited >= start { 0 } else { float.height };
            }
            let line = &self.lines[at].0;
            v += if at == start { line.lead } else { line.gap } + line.line.height();
            v
        });
        bottoms.collect()
    }

    /// The anchors that troff will pass on a page. A keep, figure or float has to be out of the
    /// package's hands before the page can end; if one ends it, the anchor after that comes too.
    fn take_anchors(
        &mut self,
        range: &Range<usize>,
        in_table: bool,
        floats: &[(Part, i32)],
    ) -> (&'a [Anchor], Option<&'a Anchor>) {
        let proof = self.proof;
        let anchors = &proof.anchors[self.anchor..];
        let (own, later) = anchors
            .split_at(anchors.iter().take_while(|anchor| self.line_of(anchor) < range.end).count());
        let cited_last = |id| {
            proof.cites.iter().any(|cite| cite.id == id && self.moved[cite.line] + 1 == range.end)
        };
        let inline = floats.iter().filter(|&&id| cited_last(id)).count();
        let mut after =
            later.iter().enumerate().take_while(|(_, anchor)| self.line_of(anchor) == range.end);
        let next = proof
            .lines
            .get(later.first().map_or(usize::MAX, |anchor| proof.line_at(anchor.stream)));
        let is_above = |anchor: &Anchor| next.is_some_and(|next| anchor.stream < next.stream.0);
        let rest = if inline > 0 {
            after
                .filter(|(_, anchor)| anchor.rest == Rest::Placed && is_above(anchor))
                .nth(inline - 1)
        } else if self.lines[range.end - 1].0.line.clearance.is_some() && !in_table {
            let closing = after
                .by_ref()
                .take_while(|(_, anchor)| anchor.rest != Rest::No && is_above(anchor));
            closing.filter(|(_, anchor)| anchor.rest == Rest::Done).last()
        } else {
            None
        };
        self.anchor += own.len() + rest.map_or(0, |(at, _)| at + 1);
        (own, rest.map(|(_, anchor)| anchor))
    }

    /// A package sets a float at once if it fits, so one that is to wait has to be held back.
    fn hold_floats(&mut self, page: &Page) {
        let (from, to) = (page.start(), page.end());
        for id in &self.cast.figures[to[FIGURES]..] {
            let Some(cite) = self.proof.cites.iter().find(|cite| cite.id == *id) else { continue };
            let next = self.moved[self.proof.line_at(cite.stream)];
            if next >= to[STREAM] {
                break;
            }
            if next >= from[STREAM] {
                self.orders.held.extend(self.proof.inserts[id].name.clone());
            }
        }
    }
}
