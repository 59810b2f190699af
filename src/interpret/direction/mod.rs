//! Putting the lines of a page into the order of UAX 9.
//!
//! troff fills lines in the order of reading, from left to right, and the widths are the same either
//! way. When the page is whole, each line with right-to-left text is cut into clusters and gaps, and
//! those change places. A line of a right-to-left paragraph also goes to the other side of its
//! measure, so that indents, tags and short last lines are at the right.

mod line;

use std::ops::Range;

use unicode_bidi::{Direction, Level, ParagraphBidiInfo, get_base_direction};

use crate::page::{Annotation, Item, Transform};
use line::{Line, SEPARATOR};

/// Lengths that differ by less than this many points are meant to be the same.
const SLACK: f32 = 0.1;

/// How many of a page's measures are compared with each of its lines.
const MOST_MEASURES: usize = 256;

/// What the formatter says after each word of a paragraph that has right-to-left text.
#[derive(Clone, Copy)]
pub struct Mark {
    pub right_to_left: bool,
    /// Whether the word is the paragraph's first.
    pub is_first: bool,
    /// Whether it is in a table's block of text, whose place on the page troff did not yet know.
    pub is_cell: bool,
    pub is_diverted: bool,
    pub is_filled: bool,
    /// Whether the document has centred the line or set it flush right.
    pub is_placed: bool,
    /// troff's page offset, indent, line length and title length, in points.
    pub offset: f32,
    pub indent: f32,
    pub length: f32,
    pub title_length: f32,
}

/// Where a line ends among the page's items and annotations, and what was said of it.
struct End {
    items: usize,
    annotations: usize,
    /// From troff's coordinates to the page's.
    transform: Transform,
    /// Its first mark and its last.
    marks: Option<[Mark; 2]>,
}

/// The lines of the page in hand.
#[derive(Default)]
pub struct Lines {
    /// Whether any of them may need reordering.
    pub is_reordered: bool,
    ends: Vec<End>,
    marks: Option<[Mark; 2]>,
}

impl Lines {
    pub fn mark(&mut self, mark: Mark) {
        self.is_reordered |= mark.right_to_left;
        self.marks.get_or_insert([mark; 2])[1] = mark;
    }

    #[inline]
    pub fn end(&mut self, items: usize, annotations: usize, transform: Transform) {
        self.ends.push(End { items, annotations, transform, marks: self.marks.take() });
    }

    /// Moves the page's text, and the links and marks that go with it.
    pub fn reorder(&self, items: &mut Vec<Item>, annotations: &mut Vec<Annotation>) {
        if !self.is_reordered {
            return;
        }
        // A slide may be shown in the middle of a line.
        let transform = self.ends.last().map_or(Transform::IDENTITY, |end| end.transform);
        let rest = End { items: usize::MAX, annotations: usize::MAX, transform, marks: self.marks };
        let (mut old_items, mut old_annotations) =
            (std::mem::take(items).into_iter(), std::mem::take(annotations).into_iter());
        let (mut lines, mut done) = (Vec::new(), (0, 0));
        for end in self.ends.iter().chain([&rest]) {
            let own = old_items.by_ref().take(end.items.saturating_sub(done.0)).collect();
            let links =
                old_annotations.by_ref().take(end.annotations.saturating_sub(done.1)).collect();
            lines.push(Line::new(own, links, end.transform, end.marks));
            done = (end.items, end.annotations);
        }
        let mut with_text: Vec<&mut Line> =
            lines.iter_mut().filter(|line| !line.text.is_empty()).collect();
        for paragraph in with_text.chunk_by_mut(|line, next| goes_on(line, next)) {
            resolve(paragraph);
        }
        place(&mut with_text);
        lines.into_iter().for_each(|line| line.finish(items, annotations));
    }
}

/// Whether two lines are of one paragraph.
fn goes_on(line: &Line, next: &Line) -> bool {
    let (Some([_, last]), Some([first, end])) = (line.marks, next.marks) else { return false };
    last.is_filled && end.is_filled && !first.is_first
}

/// Gives each part of a paragraph's lines its level.
fn resolve(lines: &mut [&mut Line]) {
    let Some([first, last]) = lines[0].marks else {
        // The cells of a table and the parts of a title each have their own direction and place.
        let line = &mut *lines[0];
        let (text, mut start) = (line.text.clone(), 0);
        for cell in text.split(SEPARATOR) {
            let levels = ParagraphBidiInfo::new(cell, None).reordered_levels(0..cell.len());
            line.order(start..start + cell.len(), &levels);
            start += cell.len() + SEPARATOR.len_utf8();
        }
        return;
    };
    let mut text = String::new();
    let ranges: Vec<Range<usize>> = (lines.iter())
        .map(|line| {
            text += &line.text;
            text.push(' ');
            text.len() - 1 - line.text.len()..text.len() - 1
        })
        .collect();
    let right_to_left = match get_base_direction(&*text) {
        // A line that is not filled is a paragraph by itself, unless it has no letters.
        direction @ (Direction::Ltr | Direction::Rtl) if !last.is_filled => {
            direction == Direction::Rtl
        }
        _ => first.right_to_left,
    };
    let info = ParagraphBidiInfo::new(
        &text,
        Some(if right_to_left { Level::rtl() } else { Level::ltr() }),
    );
    for (line, range) in lines.iter_mut().zip(ranges) {
        line.order(0..range.len(), &info.reordered_levels(range.clone())[range]);
        line.right_to_left = right_to_left;
    }
}

/// Sends each line of a right-to-left paragraph to the other side of its measure.
fn place(lines: &mut [&mut Line]) {
    let mut page: Vec<Mark> = lines.iter().filter_map(|line| Some(line.marks?[1])).collect();
    page.dedup_by_key(|it| (it.offset, it.indent, it.length, it.is_diverted));
    page.truncate(MOST_MEASURES);
    for paragraph in lines.chunk_by_mut(|line, next| goes_on(line, next)) {
        // tbl makes a column only as wide as its text, whatever length the lines were allowed.
        let extents = paragraph.iter().map(|line| line.extent());
        let block = extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        for line in paragraph {
            let mark = line.marks.map(|it| it[1]).filter(|it| line.right_to_left && !it.is_placed);
            let own = |mark: Mark| measure(mark, line.extent(), &page).filter(|_| !mark.is_cell);
            line.measure = mark.and_then(|mark| own(mark).or(block));
        }
    }
    // A paragraph's tag may be a line of its own on the same baseline, and must go where that goes.
    for number in (1..lines.len()).rev() {
        let [.., tag, body] = &mut lines[..=number] else { continue };
        let is_cell = |line: &Line| line.marks.is_some_and(|it| it[1].is_cell);
        if tag.baseline == body.baseline && !is_cell(tag) && !is_cell(body) {
            let fits = |&(left, right): &(f32, f32)| {
                tag.extent().0 >= left - SLACK && tag.extent().1 <= right + SLACK
            };
            tag.measure = body.measure.filter(fits);
        }
    }
}

/// The left and right edges of the column that a line with this extent is in, unless the line has
/// been moved out of that.
fn measure(mark: Mark, (start, end): (f32, f32), page: &[Mark]) -> Option<(f32, f32)> {
    // A block that is narrower on both sides, such as a quotation, stays within the wider text.
    let column = || page.iter().filter(|it| it.offset == mark.offset && !it.is_diverted);
    let title = Some(mark.title_length).filter(|_| column().all(|it| it.indent > 0.0));
    let margin = match mark.is_diverted {
        // It may have been moved since, and footnotes are often a little narrower than the text.
        true => mark.indent.max(2.0 * (start - mark.offset)).max(mark.length / 4.0),
        false => mark.indent,
    };
    let wider =
        column().map(|it| it.length).chain(title).filter(|it| it - mark.length <= margin + SLACK);
    let mut length = wider.fold(mark.length, f32::max);
    // A tag may be set in an environment whose line length was never chosen.
    let longest = column().map(|it| it.length).reduce(f32::max);
    if let Some(longest) = longest
        .filter(|&it| mark.is_diverted && mark.length > it && end <= mark.offset + it + SLACK)
    {
        length = longest;
    }
    let has_moved =
        mark.is_diverted && (start < mark.offset - SLACK || end > mark.offset + length + SLACK);
    // A title, or a line that is too long, must not leave the page on the other side.
    (!has_moved).then_some((mark.offset, end.max(mark.offset + length)))
}
