//! One line, cut into the parts that UAX 9 moves, and put together again.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use unicode_bidi::{Level, ParagraphBidiInfo};

use super::Mark;
use crate::font::script;
use crate::page::{Annotation, Glyph, Glyphs, Item, Point, Rect, Text, Transform};

/// What stands in a line's text for a jump to a tab stop or to the next cell of a table.
pub const SEPARATOR: char = '\t';

/// In ems: the least gap that is a space, and the least motion that is a jump.
const SPACE: f32 = 0.09;
const JUMP: f32 = 0.6;

/// Past this many pairs of a mark and a part, a line's marks stay where they are. It would take
/// a thousand links among ten thousand letters.
const MOST_PAIRS: usize = 10_000_000;

pub struct Line {
    items: Vec<Item>,
    annotations: Vec<Annotation>,
    /// From troff's coordinates to the page's, and back.
    to_page: Transform,
    from_page: Transform,
    pub marks: Option<[Mark; 2]>,
    /// In the order of reading. They cover the line from end to end.
    parts: Vec<Part>,
    pub text: String,
    pub baseline: f32,
    size: f32,
    /// How many isolates are open where the text ends.
    isolates: u32,
    pub right_to_left: bool,
    /// The edges between which the line is turned over, if it is.
    pub measure: Option<(f32, f32)>,
}

/// A cluster, or the gap between two.
struct Part {
    /// Its run among the items, and its glyphs there.
    cluster: Option<(usize, Range<usize>)>,
    /// Where its text starts in the line's.
    text: usize,
    left: f32,
    width: f32,
    level: Level,
    /// How far right it goes.
    shift: f32,
}

impl Line {
    pub fn new(
        items: Vec<Item>,
        annotations: Vec<Annotation>,
        to_page: Transform,
        marks: Option<[Mark; 2]>,
    ) -> Self {
        let mut line = Self {
            items: Vec::new(),
            annotations,
            to_page,
            from_page: to_page.inverse().unwrap_or(Transform::IDENTITY),
            marks,
            parts: Vec::new(),
            text: String::new(),
            baseline: 0.0,
            size: 0.0,
            isolates: 0,
            right_to_left: false,
            measure: None,
        };
        for (number, item) in items.iter().enumerate() {
            if let Item::Text(run) = item {
                line.cut(number, run);
            }
        }
        Self { items, ..line }
    }

    fn cut(&mut self, number: usize, run: &Text) {
        let (place, mut first) = (run.transform.then(self.from_page), 0);
        let x = |along: f32| place.apply(Point::new(along, 0.0)).x;
        if self.parts.is_empty() {
            self.baseline = place.0[5];
        }
        self.size = self.size.max(run.size);
        for glyphs in run.glyphs.chunk_by(|_, next| next.continues) {
            let (left, right) =
                (x(glyphs[0].pen(run.size)), x(run.end_of(&glyphs[glyphs.len() - 1])));
            if let Some(last) = self.parts.last_mut() {
                let (end, gap) = (last.left + last.width, left - last.left - last.width);
                // An isolate, such as an equation, stays whole however its parts move about.
                let is_jump = self.isolates == 0
                    && (gap > JUMP * run.size && !glyphs[0].after_w || left < last.left - run.size);
                match is_jump || gap > SPACE * run.size || glyphs[0].after_space {
                    true => self.push(None, if is_jump { "\t" } else { " " }, end, gap),
                    // A kern stays with the glyph before it.
                    false => last.width += gap,
                }
            }
            self.isolates = match glyphs[0].letters.as_str() {
                "\u{2066}" | "\u{2067}" | "\u{2068}" => self.isolates + 1,
                "\u{2069}" => self.isolates.saturating_sub(1),
                _ => self.isolates,
            };
            let letters = Some(glyphs[0].letters.as_str()).filter(|it| !it.is_empty());
            self.push(
                Some((number, first..first + glyphs.len())),
                letters.unwrap_or("\u{FFFC}"),
                left,
                right - left,
            );
            first += glyphs.len();
        }
    }

    fn push(&mut self, cluster: Option<(usize, Range<usize>)>, text: &str, left: f32, width: f32) {
        self.parts.push(Part {
            cluster,
            text: self.text.len(),
            left,
            width,
            level: Level::ltr(),
            shift: 0.0,
        });
        self.text += text;
    }

    /// Where troff started the line and where it ended it.
    pub fn extent(&self) -> (f32, f32) {
        let end = self.parts.last().map_or(0.0, |last| last.left + last.width);
        (self.parts.first().map_or(0.0, |first| first.left), end)
    }

    /// Reorders a stretch of the text within the room that it has, given the level of each byte.
    pub fn order(&mut self, text: Range<usize>, levels: &[Level]) {
        let [start, end] =
            [text.start, text.end].map(|at| self.parts.partition_point(|it| it.text < at));
        let parts = &mut self.parts[start..end];
        parts.iter_mut().for_each(|part| part.level = levels[part.text - text.start]);
        let levels = Vec::from_iter(parts.iter().map(|part| part.level));
        if levels.iter().any(|level| level.number() > 0) {
            let mut x = parts[0].left;
            for number in ParagraphBidiInfo::reorder_visual(&levels) {
                parts[number].shift = x - parts[number].left;
                x += parts[number].width;
            }
        }
    }

    /// Adds the line's marks and links to a page's, in their new places.
    pub fn finish(mut self, items: &mut Vec<Item>, annotations: &mut Vec<Annotation>) {
        let (start, end) = self.extent();
        let across = self.measure.map_or(0.0, |(left, right)| left + right - start - end);
        self.parts.iter_mut().for_each(|part| part.shift += across);
        let is_still = |part: &Part| part.shift == 0.0 && part.level.is_ltr();
        if self.parts.iter().all(is_still) && !self.text.contains(script::is_direction_control) {
            items.append(&mut self.items);
            return annotations.append(&mut self.annotations);
        }
        // Each mark and link is looked for under every part.
        let marks = self.items.iter().filter(|item| !matches!(item, Item::Text(_))).count();
        let is_crowded =
            (marks + self.annotations.len()).saturating_mul(self.parts.len()) > MOST_PAIRS;
        // A direction control has done its work, but the space before it has not.
        let (mut clusters, mut owes_space) = (Vec::new(), false);
        for part in &self.parts {
            let Some((number, range)) = &part.cluster else { continue };
            let Item::Text(run) = &self.items[*number] else { continue };
            let first = &run.glyphs[range.start];
            owes_space |= first.after_space;
            if !first.letters.as_str().starts_with(script::is_direction_control) {
                clusters.push((
                    *number,
                    part,
                    &run.glyphs[range.clone()],
                    std::mem::take(&mut owes_space),
                ));
            }
        }
        let mut runs = clusters.chunk_by(|a, b| a.0 == b.0 && a.1.level == b.1.level).peekable();
        for (number, item) in self.items.iter().enumerate() {
            match item {
                Item::Text(old) => {
                    let own = std::iter::from_fn(|| runs.next_if(|run| run[0].0 == number));
                    items.extend(own.map(|clusters| Item::Text(self.run(old, clusters))));
                }
                other if is_crowded => items.push(other.clone()),
                other => items.push(self.moved(other.clone())),
            }
        }
        for annotation in &self.annotations {
            let area = Rect::around(annotation.corners.map(|it| self.from_page.apply(it)));
            let area = area.filter(|_| !is_crowded);
            let Some((area, spans)) = area.and_then(|area| Some((area, self.spans(area)?))) else {
                annotations.push(annotation.clone());
                continue;
            };
            annotations.extend(spans.into_iter().map(|(left, right)| {
                let corners = Rect::new(left, area.min.y, right, area.max.y).corners();
                Annotation {
                    corners: corners.map(|it| self.to_page.apply(it)),
                    ..annotation.clone()
                }
            }));
        }
    }

    /// A run of the clusters of one level, each with whether a space comes before it.
    fn run(&self, old: &Text, clusters: &[(usize, &Part, &[Glyph], bool)]) -> Text {
        let right_to_left = clusters[0].1.level.is_rtl();
        let stretch = old.transform.then(self.from_page).0[0];
        let (mut glyphs, count) = (Vec::new(), clusters.len());
        for place in 0..count {
            let (_, part, own, after_space) =
                clusters[if right_to_left { count - 1 - place } else { place }];
            let first = glyphs.len();
            glyphs.extend(own.iter().map(|it| Glyph {
                x: it.x + part.shift / stretch,
                right_to_left,
                ..*it
            }));
            let glyph = &mut glyphs[first];
            glyph.after_space = after_space;
            let mirror =
                crate::font::names::only_char(glyph.letters.as_str()).and_then(script::mirror);
            if let Some(index) =
                mirror.filter(|_| right_to_left).and_then(|c| old.face.program.by_char(c))
            {
                glyph.shape.index = index;
            }
        }
        let origin = glyphs[0].pen(old.size);
        glyphs.iter_mut().for_each(|glyph| glyph.x -= origin);
        Text {
            transform: Transform::translate(origin, 0.0).then(old.transform),
            glyphs: Glyphs { range: 0..glyphs.len(), all: Arc::new(OnceLock::from(glyphs)) },
            ..old.clone()
        }
    }

    /// Where the text under an area has gone, from left to right, if the area is on this line.
    fn spans(&self, area: Rect) -> Option<Vec<(f32, f32)>> {
        if area.min.y < self.baseline - 2.0 * self.size || area.max.y > self.baseline + self.size {
            return None;
        }
        let is_under =
            |part: &&Part| (area.min.x..=area.max.x).contains(&(part.left + part.width / 2.0));
        let mut under: Vec<&Part> = self.parts.iter().filter(is_under).collect();
        // A link's box reaches a little into the spaces round it, which may go elsewhere.
        let first = under.iter().position(|part| part.cluster.is_some())?;
        let last = under.iter().rposition(|part| part.cluster.is_some())?;
        let margins =
            (under[first].left - area.min.x, area.max.x - under[last].left - under[last].width);
        under = under[first..=last].to_vec();
        let shift = under[0].shift;
        if under.iter().all(|part| (part.shift - shift).abs() < super::SLACK) {
            return Some(vec![(area.min.x + shift, area.max.x + shift)]);
        }
        under.sort_by(|a, b| (a.left + a.shift).total_cmp(&(b.left + b.shift)));
        let touches =
            |a: &&Part, b: &&Part| b.left + b.shift - (a.left + a.shift + a.width) < super::SLACK;
        let span = |parts: &[&Part]| {
            let (first, last) = (parts[0], parts[parts.len() - 1]);
            (first.left + first.shift - margins.0, last.left + last.shift + last.width + margins.1)
        };
        Some(under.chunk_by(touches).map(span).collect())
    }

    /// An underline, an emoji or some other mark, moved with the text that it goes with.
    fn moved(&self, mut item: Item) -> Item {
        let area = match &item {
            Item::Shape(shape) => shape.path.bounds(),
            Item::Group(group) => Some(Rect::new(0.0, 0.0, 0.9, 0.5).transformed(group.transform)),
            Item::Bitmap(_, place) | Item::Foreign(_, place) => {
                Some(Rect::new(0.0, 0.0, 1.0, 1.0).transformed(*place))
            }
            _ => None,
        };
        let Some(area) = area.map(|area| area.transformed(self.from_page)) else { return item };
        let shift = self
            .spans(area)
            .map(|spans| spans[0].0 - area.min.x)
            .or_else(|| self.shift_in_gap(area));
        let shift =
            self.from_page.then(Transform::translate(shift.unwrap_or(0.0), 0.0)).then(self.to_page);
        match &mut item {
            Item::Shape(shape) => shape.path = std::mem::take(&mut shape.path).transformed(shift),
            Item::Group(group) => group.transform = group.transform.then(shift),
            Item::Bitmap(_, place) | Item::Foreign(_, place) => *place = place.then(shift),
            _ => {}
        }
        item
    }

    /// How far a mark that is under no glyph goes, such as a drawn bullet or a fraction's bar.
    fn shift_in_gap(&self, area: Rect) -> Option<f32> {
        if area.min.y < self.baseline - 2.0 * self.size || area.max.y > self.baseline + self.size {
            return None;
        }
        let (start, end) = (area.min.x, area.max.x);
        let holds =
            |part: &&Part| (part.left..part.left + part.width).contains(&start.midpoint(end));
        match self.parts.iter().find(holds) {
            Some(part) if part.level.is_rtl() => {
                Some(part.shift + 2.0 * part.left + part.width - start - end)
            }
            Some(part) => Some(part.shift),
            None => self.measure.map(|(left, right)| left + right - start - end),
        }
    }
}
