//! The rules of a good page: where none may end, and which spaces may stretch.

use rustc_hash::{FxHashMap, FxHashSet};

use super::proof::{Line, Proof, Role, commonest};
use crate::makeup::galley::TIED;
use crate::makeup::glue::Len;
use crate::makeup::slug::word_space;

/// Why no page may end above a line. If one has to, the first of these gives way first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tie {
    Doubt,
    Hyphen,
    Need,
    Orphan,
    Widow,
    TableEnd,
    TableStart,
    Keep,
    Tag,
    Heading,
}

impl Tie {
    pub fn penalty(self) -> i32 {
        TIED + self as i32 / 3
    }

    /// What is wrong with a page that ends there.
    pub fn fault(self) -> &'static str {
        match self {
            Self::Doubt => "may leave a line alone on the next",
            Self::Hyphen => "ends with a hyphen",
            Self::Need => "ends inside the room that .ne asks for",
            Self::Orphan => "ends with the first line of a paragraph",
            Self::Widow => "leaves the last line of a paragraph for the next",
            Self::TableEnd => "leaves the end of a table alone on the next",
            Self::TableStart => "ends with the start of a table",
            Self::Keep => "ends inside something that is to be kept together",
            Self::Tag => "ends with a tag",
            Self::Heading => "ends with a heading",
        }
    }
}

/// More headings or tags than this in a row are a list, which may be broken.
const MOST_INTRODUCTIONS: usize = 4;
/// Each part of a table has this many rows, or else this many lines.
const TABLE_ROWS: usize = 3;
const TABLE_LINES: Len = 5;
/// More lines than this are not tied together for the sake of hyphens.
const LONGEST_CHAIN: usize = 4;
/// A space of more lines than this is room for something, and must not vanish at a break.
const RESERVED: Len = 4;

/// Finds the paragraphs, and ties the lines that belong together.
pub fn tie(proof: &mut Proof) {
    let (pitch, leading, adjusted) = (proof.pitch, proof.leading, adjusted(&proof.lines));
    let page = proof
        .frames
        .iter()
        .filter_map(|frame| Some(frame.end? - frame.top))
        .max()
        .unwrap_or(Len::MAX);
    let lines = &mut proof.lines[..];
    // A keep that no page could hold is broken as any text is.
    for keep in lines.chunk_by_mut(|_, next| next.kept) {
        if keep.iter().skip(1).map(|line| line.height() + line.gap.unwrap_or(0)).sum::<Len>() > page
        {
            keep.iter_mut().for_each(|line| line.kept = false);
        }
    }
    let mut start = 0;
    for end in 1..=lines.len() {
        if lines
            .get(end)
            .is_none_or(|next| starts_block(&lines[end - 1], next, leading + pitch / 6))
        {
            paragraphs(&mut lines[start..end], &adjusted[start..end]);
            start = end;
        }
    }
    introductions(lines);
    let same_table = |a: &Line, b: &Line| a.table.map(|a| a.table) == b.table.map(|b| b.table);
    lines
        .chunk_by_mut(same_table)
        .filter(|rows| rows[0].table.is_some())
        .for_each(|rows| table(rows, pitch));
    needs(lines, pitch, leading);
    for at in 1..lines.len() {
        let [above, line] = &mut lines[at - 1..=at] else { continue };
        let gap = line.gap.unwrap_or(0);
        if line.kept || gap > RESERVED * pitch {
            bind(line, Tie::Keep);
        }
        if proof.whole_words && above.hyphenated && !line.opens {
            bind(line, Tie::Hyphen);
        }
        // A line by itself above a table is likely to be its title.
        if above.opens && above.table.is_none() && line.table.is_some() {
            bind(line, Tie::Doubt);
        }
        if line.eject {
            line.tie = None;
        }
        if !proof.grid {
            line.stretch = stretch(above, line, gap - leading, pitch);
        }
    }
    // troff can be told to keep one word whole after all. That may change the lines after it,
    // and cost another run, so it is only for where a page would otherwise be far short.
    for chain in
        lines.chunk_by_mut(|_, next| next.tie.is_some()).filter(|chain| chain.len() > LONGEST_CHAIN)
    {
        chain.iter_mut().for_each(|line| line.tie = line.tie.filter(|&tie| tie != Tie::Hyphen));
    }
}

/// How much the space above a line may grow if it is `gap` high: it may double, but gain no more
/// than half a line, and never reach two.
pub fn stretch(above: &Line, line: &Line, gap: Len, pitch: Len) -> Len {
    if !line.parted || line.rigid || line.kept || above.role != Role::Text {
        return 0;
    }
    gap.min(pitch / 2).min(2 * pitch - 1 - gap).max(0)
}

pub fn bind(line: &mut Line, tie: Tie) {
    line.tie = line.tie.max(Some(tie));
}

fn starts_block(above: &Line, line: &Line, least: Len) -> bool {
    line.parted
        || line.eject
        || line.gap > Some(least)
        || above.role != line.role
        || line.table.is_some()
}

/// Whether each line was spread to reach the margin, which shows that its paragraph goes on.
fn adjusted(lines: &[Line]) -> Vec<bool> {
    let spaces: Vec<(Len, usize)> = lines.iter().map(|line| word_space(&line.vbox.slugs)).collect();
    let mut by_face = FxHashMap::<_, Vec<Len>>::default();
    for (line, space) in lines.iter().zip(&spaces).filter(|(_, space)| space.1 > 0) {
        by_face.entry(line.vbox.slugs.last().map(|slug| slug.face())).or_default().push(space.0);
    }
    let usual = |widths: Vec<Len>| {
        commonest(widths.iter().copied())
            .filter(|usual| widths.iter().filter(|&width| width == usual).count() > 1)
    };
    let natural: FxHashSet<Len> = by_face.into_values().filter_map(usual).collect();
    let spread = |space: &(Len, usize)| space.1 > 0 && !natural.contains(&space.0);
    spaces.iter().map(spread).collect()
}

/// A block is what no mark or space parts. Breaks may still make several paragraphs of it.
fn paragraphs(block: &mut [Line], adjusted: &[bool]) {
    let count = block.len();
    if block[0].table.is_some() {
        (block[0].opens, block[0].closes) = (true, true);
        return;
    }
    let left = |line: &Line| line.vbox.across.map(|across| across.from);
    let bold = |line: &Line| !line.blank && line.vbox.slugs.iter().all(|slug| slug.is_bold());
    // Many documents make their own headings and tags, of bold type or an indent.
    let labelled = !adjusted[0]
        && !block[0].hyphenated
        && !block[0].rigid
        && block[0].vbox.slugs.len() == 1
        && match &*block {
            [first] => bold(first),
            [first, second, ..] => {
                adjusted[1] || left(first) < left(second) || bold(first) && !bold(second)
            }
            [] => false,
        };
    if labelled && block[0].role == Role::Text {
        block[0].role = Role::Tag;
    }
    for at in 0..count {
        let broken = at > 0
            && !adjusted[at - 1]
            && !block[at - 1].hyphenated
            && (adjusted[at] || at > 1 && adjusted[at - 2]);
        block[at].opens = at == 0 || at == 1 && labelled || broken && !block[at].rigid;
    }
    for paragraph in block.chunk_by_mut(|_, next| !next.opens) {
        tie_paragraph(paragraph);
    }
    // A full line may need no spreading by chance, and then only seems to end a paragraph.
    if count > 1 {
        bind(&mut block[count - 1], Tie::Doubt);
    }
}

/// Keeps two lines together at each end.
pub fn tie_paragraph(lines: &mut [Line]) {
    let last = lines.len() - 1;
    lines[last].closes = true;
    if last > 0 {
        bind(&mut lines[1], Tie::Orphan);
        bind(&mut lines[last], Tie::Widow);
    }
}

fn introductions(lines: &mut [Line]) {
    let mut start = 0;
    for at in 1..lines.len() {
        let role = lines[at - 1].role;
        if role == Role::Text {
            start = at;
            continue;
        }
        let rest = lines[at..]
            .iter()
            .take(MOST_INTRODUCTIONS + 1)
            .take_while(|line| line.role != Role::Text)
            .count();
        // A tag with nothing under it does not introduce the next section.
        let ends_section = role == Role::Tag && lines[at].role == Role::Heading;
        let listed = at - start + rest > MOST_INTRODUCTIONS && rest > 1 && at - start > 1;
        if !ends_section && !listed {
            bind(&mut lines[at], if role == Role::Heading { Tie::Heading } else { Tie::Tag });
        }
    }
}

fn table(rows: &mut [Line], pitch: Len) {
    // If the document names no heading, the first row is likely to be one.
    let head = rows.iter().take_while(|row| row.table.is_some_and(|row| row.head)).count().max(1);
    let little = |rows: &[Line]| {
        rows.len() < TABLE_ROWS && rows.iter().map(Line::height).sum::<Len>() < TABLE_LINES * pitch
    };
    for at in 1..rows.len() {
        if at <= head || little(&rows[head..at]) {
            bind(&mut rows[at], Tie::TableStart);
        } else if little(&rows[at..]) {
            bind(&mut rows[at], Tie::TableEnd);
        }
    }
}

/// A need ties the lines that start within it. A later one that reaches further takes over,
/// and allows a break above itself; otherwise a list of short items could never be broken.
fn needs(lines: &mut [Line], pitch: Len, leading: Len) {
    let mut left = 0;
    for line in lines {
        left -= line.gap.unwrap_or(leading + if line.parted { pitch / 2 } else { 0 });
        // A need of a line and a hair asks for two lines, which the other rules see to.
        if left > pitch / 6 && line.need < left {
            bind(line, Tie::Need);
        }
        left = if line.eject { 0 } else { left.max(line.need) } - line.height();
    }
}
