//! Puts the tags among a finished page's items.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::line::sides;
use super::tree::{Id, ROOT, Tree};
use super::{Segment, Structure};
use crate::font::Class;
use crate::page::{Annotation, Ending, Glyph, Glyphs, Item, Rect, Role, Text, Transform, Value};

/// This many dots in a row are a leader.
const LEADER: usize = 5;

/// A page's items, each with the number of its segment.
pub type Placed = Vec<(Item, usize)>;

pub fn by_segment(items: Vec<Item>) -> Placed {
    let (mut placed, mut done) = (Placed::with_capacity(items.len()), 0);
    for item in items {
        match item {
            Item::Tag(number) => {
                placed[done..].iter_mut().for_each(|it| it.1 = number.unwrap_or(0) as usize);
                done = placed.len();
            }
            item => placed.push((item, usize::MAX)),
        }
    }
    placed
}

/// Whether a run is a superscript.
pub fn is_raised(text: &Text, segment: &Segment) -> bool {
    segment.baseline - text.transform.0[5] > 0.15 * text.size
}

/// Some of a run's glyphs as a run of their own.
fn part(text: &Text, range: Range<usize>) -> Text {
    if range.len() == text.glyphs.len() {
        return text.clone();
    }
    let shift = text.glyphs[range.start].x;
    let moved = text.glyphs[range].iter().map(|glyph| Glyph { x: glyph.x - shift, ..*glyph });
    let all = Vec::from_iter(moved);
    let glyphs = Glyphs { range: 0..all.len(), all: Arc::new(OnceLock::from(all)) };
    Text {
        glyphs,
        transform: Transform::translate(shift, 0.0).then(text.transform),
        ..text.clone()
    }
}

/// The page's items as they are being written out again.
struct Tagger<'a> {
    tree: &'a mut Tree,
    out: Vec<Item>,
    /// The owner of the last item, and the last that was not an artifact.
    current: Option<Option<Id>>,
    last_owner: Id,
    /// For each annotation: its area if it is a link, and its element once that has text.
    links: Vec<(Option<Rect>, Option<Id>)>,
}

/// Where a glyph goes: to an element and perhaps to a link in that, or nowhere.
type Owner = Option<(Id, Option<usize>)>;

impl Tagger<'_> {
    fn put(&mut self, owner: Option<Id>, item: Item) {
        if self.current.replace(owner) != Some(owner) {
            self.out.push(Item::Tag(owner.map(|owner| self.tree.add_piece(owner))));
        }
        self.out.push(item);
    }

    /// The element for what is at `x` in a segment: its owner, or a formula within that.
    fn element(&mut self, segment: &Segment, x: f32) -> Option<Id> {
        let owner = segment.cut.filter(|cut| x >= cut.0).map(|cut| cut.1).or(segment.owner)?;
        self.last_owner = owner;
        let is_whole = matches!(self.tree.role(owner), Role::Figure | Role::Formula);
        let formula = segment.formula.filter(|_| !is_whole);
        formula.iter().for_each(|&formula| self.tree.attach(owner, formula));
        formula.or(Some(owner))
    }

    fn other(&mut self, item: Item, segment: &Segment) {
        let mut owner = self.element(segment, f32::MAX);
        if let Some(text) =
            owner.filter(|&it| !matches!(self.tree.role(it), Role::Figure | Role::Formula))
        {
            match item {
                Item::Shape(_) | Item::PostScript(..) => owner = None,
                Item::Bitmap(..) | Item::Foreign(..) => {
                    owner = Some(self.tree.add_figure(text, Role::Figure, None, None));
                }
                _ => {}
            }
        }
        self.put(owner, item);
    }

    fn text(&mut self, text: Text, segment: &Segment, ending: Ending) {
        let Some(first) = segment.owner else {
            return self.put(None, Item::Text(Text { ending, ..text }));
        };
        let (glyphs, y) = (&text.glyphs[..], text.transform.0[5] - 0.25 * text.size);
        let is_fixed = text.face.style().class == Class::Mono;
        let is_plain = segment.formula.is_none()
            && !matches!(self.tree.role(first), Role::Figure | Role::Formula);
        let crosses = |area: &Rect| is_plain && (area.min.y..=area.max.y).contains(&y);
        let areas = self.links.iter().enumerate();
        let areas =
            Vec::from_iter(areas.filter_map(|(n, link)| Some((n, link.0.filter(crosses)?))));
        let is_dot = |glyph: &Glyph| glyph.letters.ascii() == Some(b'.');
        let has_leader = is_plain
            && !is_fixed
            && glyphs.iter().step_by(LEADER).any(is_dot)
            && glyphs.windows(LEADER).any(|row| row.iter().all(is_dot));

        let mut parts: Vec<(Owner, Range<usize>)> = Vec::new();
        if areas.is_empty() && !has_leader && segment.cut.is_none() {
            parts.push((self.element(segment, 0.0).map(|owner| (owner, None)), 0..glyphs.len()));
        } else {
            let mut at = 0;
            for row in glyphs.chunk_by(|one, next| is_dot(one) && is_dot(next)) {
                let (left, right) = sides(&text, &row[0]);
                let x = (left + right) / 2.0;
                let link = areas.iter().find(|(_, area)| (area.min.x..=area.max.x).contains(&x));
                let owner = self.element(segment, x).filter(|_| !has_leader || row.len() < LEADER);
                let owner = owner.map(|owner| (owner, link.map(|link| link.0)));
                match parts.last_mut() {
                    // A glyph of no width belongs with the one before it.
                    Some(last) if last.0 == owner || left == right => last.1.end += row.len(),
                    _ => parts.push((owner, at..at + row.len())),
                }
                at += row.len();
            }
        }
        let is_divided = ending == Ending::SoftHyphen && is_plain;
        if let Some(last) = parts.last_mut().filter(|_| is_divided) {
            last.1.end -= 1;
            parts.pop_if(|last| last.1.is_empty());
            parts.push((None, glyphs.len() - 1..glyphs.len()));
        }
        for (owner, range) in parts {
            let ending = if range.end == glyphs.len() { ending } else { Ending::Open };
            let run = Text { ending, ..part(&text, range) };
            let owner = owner.map(|(owner, link)| {
                self.tree.note_pitch(owner, is_fixed);
                if !is_raised(&run, segment) || !self.tree.is_name(owner) {
                    self.record(owner, &run);
                }
                link.map_or(owner, |link| self.link(owner, link, &run))
            });
            self.put(owner, Item::Text(run));
        }
        if is_divided {
            self.tree.add(self.last_owner, Role::SoftHyphen);
        }
    }

    fn link(&mut self, parent: Id, number: usize, run: &Text) -> Id {
        let tree = &mut *self.tree;
        let link = *self.links[number].1.get_or_insert_with(|| tree.add(parent, Role::Link));
        tree.keep_text(link);
        self.record(link, run);
        link
    }

    fn record(&mut self, element: Id, run: &Text) {
        let Some(kept) = self.tree.text_mut(element) else { return };
        let length = run.glyphs.len() - usize::from(run.ending == Ending::SoftHyphen);
        for glyph in &run.glyphs[..length] {
            kept.extend([if glyph.after_space { " " } else { "" }, glyph.letters.as_str()]);
        }
        *kept += if run.ending == Ending::Space { " " } else { "" };
    }
}

/// What follows the last run of a line.
fn ending(text: &Text, segment: &Segment) -> Ending {
    let last = text.glyphs.last().map_or("", |glyph| glyph.letters.as_str());
    let is_joined = text.glyphs.len() > 1 && text.glyphs.last().is_some_and(|it| !it.after_space);
    match last {
        _ if segment.is_hyphenated => Ending::SoftHyphen,
        "-" | "\u{2010}" | "\u{2014}" if is_joined => Ending::Open,
        _ => Ending::Space,
    }
}

impl Structure {
    pub(super) fn tag(&mut self, placed: Placed, annotations: &mut [Annotation]) -> Vec<Item> {
        let area = |it: &Annotation| (it.is_link().then(|| it.bounds()), None);
        let mut tagger = Tagger {
            tree: &mut self.tree,
            out: Vec::with_capacity(placed.len() + 32),
            current: None,
            last_owner: ROOT,
            links: annotations.iter().map(area).collect(),
        };
        // For each item, whether it is the last text of its line or cell.
        let (mut is_last, mut later) = (vec![false; placed.len()], usize::MAX);
        for (at, (item, number)) in placed.iter().enumerate().rev() {
            if let (Item::Text(_), Some(rest)) = (item, self.segments.get(*number..)) {
                let end = number + rest.iter().position(|it| it.ends_line).unwrap_or(0);
                is_last[at] = std::mem::replace(&mut later, end) != end;
            }
        }
        for ((item, number), is_last) in placed.into_iter().zip(is_last) {
            match (item, self.segments.get(number)) {
                (Item::Text(text), Some(segment)) => {
                    let ending = if is_last { ending(&text, segment) } else { Ending::Open };
                    tagger.text(text, segment, ending);
                }
                (item, Some(segment)) => tagger.other(item, segment),
                (item, None) => tagger.put(None, item),
            }
        }
        let Tagger { tree, mut out, links, last_owner, .. } = tagger;
        for (annotation, (area, element)) in annotations.iter_mut().zip(links) {
            let role = if area.is_some() { Role::Link } else { Role::Comment };
            let element = element.unwrap_or_else(|| tree.add(last_owner, role));
            annotation.piece = Some(tree.add_piece(element));
            let text = tree.text(element);
            if !text.is_empty() && annotation.entries.iter().all(|entry| entry.0 != "Contents") {
                annotation.description = Some(text.into());
            }
        }
        out.push(Item::Tag(None));
        out
    }
}

impl Annotation {
    fn is_link(&self) -> bool {
        self.entries.iter().any(|(key, value)| key == "Subtype" && *value == Value::name("Link"))
    }
}
