//! TeX's page builder: sections 980 to 1028 of "TeX: The Program".
//!
//! Each row of the stream is a penalty, glue and a box. Each float is an insertion after the row
//! that cites it. What TeX holds over for the next page is simply still in its queue.

use super::compose::{float_space, separator_space};
use super::galley::{Cursor, FIGURES, FORCED, Float, LISTS, Row, STREAM, TIED, natural};
use super::glue::{Glue, INFINITELY_BAD, Len, Total, share};
use super::plan::{Column, Frame};
use super::pm;

const DEPLORABLE: i64 = 100_000;
const AWFUL_BAD: i64 = i64::MAX;
/// Plain TeX's penalty for letting a figure float to a later page.
const HELD_FIGURE: i64 = 100;
/// Plain TeX's penalty for a footnote that comes after one that was split.
const HELD_NOTE: i64 = 20_000;

/// Fills a column up to its cheapest break.
pub fn fill(frame: Frame<'_>, from: Cursor) -> Column {
    let mut page = CurrentPage::new(frame, from);
    page.build();
    match page.best.take() {
        Some(best) => Column { trace: page.trace, ..best },
        // Where TeX would ship an overfull page, or has no text to go on with, PM's rules serve.
        None => Column { trace: page.trace, ..pm::fill(frame, from) },
    }
}

/// What a page knows of one insertion class.
#[derive(Clone, Copy, Default)]
struct Inserts {
    begun: bool,
    has_separator: bool,
    split_up: bool,
    height: Len,
    /// The end of what has been contributed, which is beyond what is on the page after a split.
    seen: usize,
}

struct CurrentPage<'g> {
    frame: Frame<'g>,
    from: Cursor,
    at: Cursor,
    goal: Len,
    total: Len,
    depth: Len,
    stretch: [Len; 4],
    shrink: Len,
    top: Len,
    /// The height of insertions that their class's scale does not charge for.
    uncharged: Len,
    inserts: [Inserts; LISTS],
    insert_penalties: i64,
    least_cost: i64,
    best: Option<Column>,
    trace: Vec<String>,
}

impl<'g> CurrentPage<'g> {
    fn new(frame: Frame<'g>, from: Cursor) -> Self {
        Self {
            frame,
            from,
            at: from,
            goal: frame.room,
            total: 0,
            depth: 0,
            stretch: [0; 4],
            shrink: 0,
            top: 0,
            uncharged: 0,
            inserts: from.map(|seen| Inserts { seen, ..Inserts::default() }),
            insert_penalties: 0,
            least_cost: AWFUL_BAD,
            best: None,
            trace: Vec::new(),
        }
    }

    fn build(&mut self) {
        let frame = self.frame;
        let Some(first) =
            frame.row(self.from[STREAM]).filter(|row| !(row.eject && frame.follows_text))
        else {
            return;
        };
        self.note(|page| {
            let depth = page.points(frame.layout.max_depth);
            format!("%% goal height={}, max depth={depth}", page.points(page.goal))
        });
        self.contribute_insertions();
        // TeX would hold a figure over for ever if its space made it taller than a page.
        let stuck = frame.fresh
            && self.at == self.from
            && frame.due(self.at, FIGURES).is_some_and(|row| !frame.spans(row));
        if stuck || first.flush && frame.any_due(self.at) {
            return;
        }
        // The topskip glue is a legal break if insertions come before it.
        if self.inserts.iter().any(|class| class.begun) && self.try_break(0, false) {
            return;
        }
        let ascent = first.opening() - first.vbox.depth;
        self.top = (frame.layout.top_skip - ascent).max(0);
        self.total += self.top;
        self.add_box(ascent, first.vbox.depth);
        loop {
            self.at[STREAM] += 1;
            self.contribute_insertions();
            let next = frame.row(self.at[STREAM]);
            let Some(row) = next.filter(|row| !(row.flush && frame.any_due(self.at))) else {
                self.try_break(FORCED, true);
                return;
            };
            if self.try_break(row.penalty, row.ragged) {
                return;
            }
            self.add_glue(row.gap.glue, row.gap.height());
            self.add_box(row.vbox.height - row.vbox.depth, row.vbox.depth);
        }
    }

    /// Sections 1002 and 1003.
    fn add_box(&mut self, height: Len, depth: Len) {
        let hanging = depth.min(self.frame.layout.max_depth);
        self.total += self.depth + height + depth - hanging;
        self.depth = hanging;
    }

    /// Section 1004.
    fn add_glue(&mut self, glue: Glue, height: Len) {
        self.stretch[glue.order] += glue.stretch;
        self.shrink += glue.shrink;
        self.total += self.depth + height;
        self.depth = 0;
    }

    /// Sections 1005 to 1007: weighs a break, and says whether the page is done.
    /// A ragged break has `\vfil` before it, which is taken back if the page goes on.
    fn try_break(&mut self, penalty: i32, ragged: bool) -> bool {
        if penalty >= TIED {
            return false;
        }
        let saved = (self.total, self.depth, self.stretch);
        if ragged {
            self.add_glue(Glue { stretch: 1, order: 1, ..Glue::default() }, 0);
        }
        let fils = self.stretch[1..].iter().sum();
        let total =
            Total { height: self.total, stretch: self.stretch[0], fils, shrink: self.shrink };
        let badness = total.badness(self.goal);
        let cost = match badness {
            _ if self.insert_penalties >= 10_000 => AWFUL_BAD,
            None => AWFUL_BAD,
            Some(_) if penalty <= FORCED => penalty.into(),
            Some(INFINITELY_BAD) => DEPLORABLE,
            Some(badness) => badness + i64::from(penalty) + self.insert_penalties,
        };
        let champion = cost <= self.least_cost;
        self.note(|page| page.candidate(badness, penalty, cost, champion));
        if champion && cost != AWFUL_BAD {
            self.least_cost = cost;
            let (top, hang) = (self.top, self.depth + self.uncharged);
            let column = Column { to: self.at, ragged, top, hang, ..Column::empty(self.from) };
            self.best = Some(column).filter(|_| self.at != self.from);
        }
        (self.total, self.depth, self.stretch) = saved;
        cost == AWFUL_BAD || penalty <= FORCED
    }

    /// Contributes the floats that have come due, in the order in which they were read.
    fn contribute_insertions(&mut self) {
        loop {
            let mut seen = self.inserts.map(|class| class.seen);
            seen[STREAM] = self.at[STREAM];
            let due = (FIGURES..LISTS)
                .filter_map(|list| Some((self.frame.due(seen, list)?.float.as_deref()?, list)));
            let Some((float, list)) = due.min_by_key(|(float, _)| float.id) else { return };
            let queue = &self.frame.galley.lists[list];
            let end = queue.float_end(seen[list]).min(self.frame.stop[list]);
            self.inserts[list].seen = end;
            if !float.spans(self.frame.count) {
                self.insert(list, float, queue.slice(seen[list]..end));
            } else if seen[list] < self.frame.spanned[list] && self.at[list] == seen[list] {
                self.at[list] = end;
            } else {
                self.inserts[list].split_up = true;
            }
        }
    }

    /// Sections 1008 to 1010.
    fn insert(&mut self, list: usize, float: &Float, rows: &[Row]) {
        let class = self.frame.layout.classes[list - 1];
        let mut inserts = self.inserts[list];
        if !std::mem::replace(&mut inserts.begun, true) {
            self.goal -= class.skip.natural;
            self.stretch[class.skip.order] += class.skip.stretch;
            self.shrink += class.skip.shrink;
        }
        if float.note && !std::mem::replace(&mut inserts.has_separator, true) {
            let separator = separator_space(float);
            self.goal -= separator.height;
            self.stretch[0] += separator.stretch;
            self.shrink += separator.shrink;
        }
        let space = float_space(float, self.frame.layout);
        let space = Total { height: space.height + natural(rows[0].head()), ..space };
        let charge = |height: Len| {
            if class.scale == 1000 {
                height
            } else {
                height / 1000 * class.scale
                    + coarse(height, class.scale, self.frame.layout.per_inch)
            }
        };
        let mut height = space.height + natural(rows);
        if inserts.split_up {
            self.insert_penalties += if float.note { HELD_NOTE } else { 0 };
            self.inserts[list] = inserts;
            return;
        }
        let room = self.goal - self.total - self.depth;
        let mut count = rows.len();
        if charge(height) > (room + self.shrink).max(0) || height + inserts.height > class.limit {
            let wanted = match class.scale {
                0 => Len::from(i32::MAX / 2),
                1000 => room,
                scale => room / scale * 1000,
            };
            let wanted = wanted.min(class.limit - inserts.height);
            let penalty;
            (count, height, penalty) = if float.note {
                split(rows, space, wanted, self.frame.layout.max_depth)
            } else {
                // A figure may be left whole for the next page.
                Some(split(rows, space, wanted, self.frame.layout.max_depth))
                    .filter(|&(_, height, _)| height <= wanted)
                    .unwrap_or((0, 0, HELD_FIGURE))
            };
            self.note(|page| {
                format!(
                    "% split{} to {},{} p={penalty}",
                    list - 1,
                    page.points(wanted),
                    page.points(height)
                )
            });
            self.insert_penalties += penalty;
            inserts.split_up = true;
        }
        self.goal -= charge(height);
        self.uncharged += height - charge(height);
        inserts.height += height;
        self.at[list] += count;
        self.inserts[list] = inserts;
    }

    fn note(&mut self, line: impl FnOnce(&Self) -> String) {
        if self.frame.trace {
            self.trace.push(line(self));
        }
    }

    /// Section 1006.
    fn candidate(&self, badness: Option<i64>, penalty: i32, cost: i64, champion: bool) -> String {
        let mut total = self.points(self.total);
        for (order, &stretch) in
            self.stretch.iter().enumerate().filter(|(_, stretch)| **stretch != 0)
        {
            total += &match order {
                0 => format!(" plus {}", self.points(stretch)),
                _ => format!(" plus {stretch}.0fi{}", "l".repeat(order)),
            };
        }
        if self.shrink != 0 {
            total += &format!(" minus {}", self.points(self.shrink));
        }
        let shown = |value: Option<i64>| value.map_or("*".to_owned(), |value| value.to_string());
        let (goal, badness, cost) =
            (self.points(self.goal), shown(badness), shown((cost != AWFUL_BAD).then_some(cost)));
        format!(
            "% t={total} g={goal} b={badness} p={penalty} c={cost}{}",
            if champion { "#" } else { "" }
        )
    }

    /// A length as TeX prints it: the shortest decimal that means the same 65536th of a point.
    fn points(&self, length: Len) -> String {
        let per_inch = self.frame.layout.per_inch;
        let scaled = (share(length.abs(), 2 * 72 * 65536, per_inch) + 1) / 2;
        let sign = if length < 0 { "-" } else { "" };
        let (whole, fraction) = (scaled >> 16, scaled & 0xFFFF);
        let decimal = |places: u32| {
            let ten = 10_i64.pow(places);
            let digits = (fraction * ten + 0x8000) >> 16;
            (((digits << 16) + ten / 2) / ten == fraction)
                .then(|| format!("{digits:00$}", places as usize))
        };
        format!("{sign}{whole}.{}", (1..=5).find_map(decimal).unwrap_or_default())
    }
}

/// TeX scales a height in whole thousands of its unit. On a device much coarser than TeX,
/// the rest matters too.
fn coarse(height: Len, scale: Len, per_inch: Len) -> Len {
    if per_inch < 72 << 16 { height % 1000 * scale / 1000 } else { 0 }
}

/// The best place to split an insertion so that its first part is `wanted` high (sections 970
/// to 976): the rows and height of that part, and the penalty. `space` stands above the rows.
fn split(rows: &[Row], space: Total, wanted: Len, max_depth: Len) -> (usize, Len, i64) {
    let (mut total, mut least, mut best) = (space - rows[0].gap.into(), AWFUL_BAD, (0, 0, 0));
    for (at, row) in rows.iter().enumerate() {
        total = total + row.total();
        let penalty = rows.get(at + 1).map_or(FORCED, |next| next.penalty);
        if penalty >= TIED {
            continue;
        }
        let hanging = Total::rigid(row.vbox.depth.min(max_depth));
        let cost = match (total - hanging).badness(wanted) {
            None => AWFUL_BAD,
            Some(_) if penalty <= FORCED => penalty.into(),
            Some(INFINITELY_BAD) => DEPLORABLE,
            Some(badness) => badness + i64::from(penalty),
        };
        if cost <= least {
            (least, best) = (cost, (at + 1, total.height, penalty.into()));
        }
        if cost == AWFUL_BAD {
            break;
        }
    }
    best
}
