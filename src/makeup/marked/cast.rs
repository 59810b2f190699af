//! Turns a proof back into a galley, so that the methods can choose its breaks and the report
//! can judge them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::proof::{Line, Proof};
use super::shape::Shape;
use crate::error::Place;
use crate::makeup::Method;
use crate::makeup::galley::{
    Choice, Cursor, FIGURES, FORCED, Float, Galley, Layout, NOTES, Row, STREAM, Setting, TIED,
    Table, VBox,
};
use crate::makeup::glue::{Gap, Glue, Len};
use crate::makeup::plan::{Band, Column, Page};
use crate::reader::mark::Part;

/// The default tolerance lets a space grow by this many times its stretch.
const TOLERATED: Len = 3;
/// The cost of a break after a hyphen, after a paragraph whose colon announces what follows, and in
/// a table or a display.
const HYPHEN: i32 = 2000;
const ANNOUNCED: i32 = 2000;
const INSIDE: i32 = 150;
/// A new plan keeps to the breaks that have worked, where it can: each other is a new risk.
const PROVEN: i32 = -3000;

/// One way to set a paragraph: its cost, and its lines.
pub type Way = (Len, Vec<Line>);

/// A line as the methods are to see it.
#[derive(Clone, Default)]
pub struct Measured {
    pub line: Line,
    pub gap: Len,
    /// The room that it takes above itself if it opens a frame, and below if it ends one.
    pub lead: Len,
    pub pad: Len,
    /// Whether a run has shown that a page cannot end here as planned.
    pub doubted: bool,
    /// Whether one has shown that a page can start here.
    pub proven: bool,
    /// The ways to set the paragraph that it starts, with their costs, and which it is in.
    pub settings: Option<(Arc<[Way]>, usize)>,
}

impl Measured {
    pub fn of(line: &Line) -> Self {
        Self { line: line.clone(), gap: line.gap.unwrap_or(0), ..Self::default() }
    }
}

/// A galley, and the note or float that each row of its queues is part of.
pub struct Cast {
    pub galley: Galley,
    pub figures: Vec<(Part, i32)>,
    pub notes: Vec<(Part, i32)>,
    /// The layout of each frame.
    layouts: Vec<Arc<Layout>>,
}

fn rigid(height: Len, layout: &Arc<Layout>) -> Row {
    Row {
        penalty: 0,
        ragged: false,
        eject: false,
        flush: false,
        gap: Gap::default(),
        vbox: Arc::new(VBox { height, ..VBox::default() }),
        serial: 0,
        opens: true,
        closes: true,
        least: 0,
        lid: false,
        layout: layout.clone(),
        source: Place::new("", 0),
        float: None,
        table: None,
        choice: None,
    }
}

/// The row of a line that follows `above`.
pub fn row(line: &Line, above: Option<&Line>, layout: &Arc<Layout>) -> Row {
    let after = match above {
        Some(above) if above.hyphenated => HYPHEN,
        Some(above) if above.ends_in_colon && above.closes => ANNOUNCED,
        _ => 0,
    };
    let free = after + if line.rigid { INSIDE } else { 0 };
    Row {
        penalty: if line.eject { FORCED } else { line.tie.map_or(free, |tie| tie.penalty()) },
        ragged: line.eject,
        eject: line.eject,
        gap: Gap::rigid(line.gap.unwrap_or(0)),
        vbox: line.vbox.clone(),
        opens: line.opens,
        closes: line.closes,
        source: line.source.clone().unwrap_or_else(|| Place::new("", 0)),
        ..rigid(0, layout)
    }
}

pub fn layout(proof: &Proof, top: Len, bottom: Len) -> Arc<Layout> {
    let paper = Some(bottom + proof.per_inch);
    Arc::new(Layout {
        top,
        bottom,
        paper,
        line: proof.pitch,
        steered: true,
        ..Layout::new(proof.per_inch)
    })
}

impl Cast {
    /// `taller` has what runs have shown that floats need beyond their heights.
    pub fn new(
        proof: &Proof,
        shape: &Shape,
        lines: &[Measured],
        taller: &FxHashMap<(Part, i32), Len>,
    ) -> Self {
        let usual = layout(proof, shape.top, shape.goal(shape.foot));
        let layouts: Vec<_> =
            (0..proof.frames.len()).map(|frame| frame_layout(proof, shape, frame)).collect();
        let mut galley = Galley { lists: Default::default(), layout: usual.clone() };
        // How much of the next space the last line's pad has taken.
        let mut taken = 0;
        for (at, measured) in lines.iter().enumerate() {
            let Measured { line, gap, lead, pad, .. } = measured;
            let layout = nearest_frame(proof, at).map_or(&usual, |frame| &layouts[frame]);
            let mut row = row(line, at.checked_sub(1).map(|above| &lines[above].line), layout);
            let glue = Glue { stretch: line.stretch / TOLERATED, ..Glue::default() };
            (row.serial, row.gap) = (at as u64 + 1, Gap { glue, kern: gap - taken });
            if *pad != 0 || measured.doubted {
                let vbox = Arc::make_mut(&mut row.vbox);
                (vbox.height, vbox.depth) = (vbox.height + pad, *pad);
                // A frozen page that could not be had must not be found again.
                vbox.doubted = measured.doubted;
            }
            taken = *pad;
            if measured.proven && row.penalty > FORCED && row.may_break() {
                row.penalty = PROVEN;
            }
            if *lead != 0 {
                row.table =
                    Some(Arc::new(Table { head: vec![rigid(*lead, layout)], framed: false }));
            }
            row.choice =
                measured.settings.as_ref().map(|(settings, taken)| choice(settings, *taken, &row));
            galley.lists[STREAM].push(row);
        }
        let mut cast = Self { galley, figures: Vec::new(), notes: Vec::new(), layouts };
        cast.add_inserts(proof, shape, taller);
        cast
    }

    fn add_inserts(&mut self, proof: &Proof, shape: &Shape, taller: &FxHashMap<(Part, i32), Len>) {
        let layout = self.galley.layout.clone();
        let rule = shape.separator - shape.between + shape.overhang(shape.foot);
        // The white above the notes may be a line more, which nobody minds.
        let gap =
            Gap { glue: Glue { stretch: proof.pitch / TOLERATED, ..Glue::default() }, kern: 0 };
        let separator: Arc<[Row]> = [Row { gap, ..rigid(rule.max(0), &layout) }].into();
        for (number, cite) in (1..).zip(&proof.cites) {
            let Some(insert) = proof.inserts.get(&cite.id) else { continue };
            let note = cite.id.0 == Part::Note;
            let float = Some(Arc::new(Float {
                id: number,
                after: cite.line as u64 + 1,
                goals: vec![if note { layout.bottom } else { layout.top }],
                above: Gap::rigid(if note { shape.between } else { 0 }),
                breakable: note,
                note,
                columns: 1,
                separator: note.then(|| separator.clone()),
                ..Float::default()
            }));
            let around = if note || insert.inline { 0 } else { shape.round_float };
            let height = (insert.height + around + taller.get(&cite.id).unwrap_or(&0)).max(0);
            // A package breaks a note only after the line that cites it, which may be a bad break.
            let long = note && height * 3 > layout.height() * 2;
            let parts = if long { (height / proof.pitch).clamp(1, 1000) } else { 1 };
            for part in 0..parts {
                let height =
                    (height * (part + 1) / parts - height * part / parts).min(layout.height());
                let vbox = Arc::new(VBox { height, across: insert.across, ..VBox::default() });
                let penalty = if part == 1 || part > 0 && part + 1 == parts { TIED } else { 0 };
                let source = cite.source.clone().unwrap_or_else(|| Place::new("", 0));
                let row = Row { penalty, vbox, source, float: float.clone(), ..rigid(0, &layout) };
                self.galley.lists[if note { NOTES } else { FIGURES }].push(row);
                if note { &mut self.notes } else { &mut self.figures }.push(cite.id);
            }
        }
    }

    /// The frames as troff made them, one page for each.
    pub fn pages(&self, proof: &Proof, method: Method) -> Vec<Page> {
        let mut at = Cursor::default();
        let pages =
            proof.frames.iter().zip(&self.layouts).enumerate().map(|(number, (frame, layout))| {
                let from = at;
                at[STREAM] = proof.lines_of(number).end;
                for (list, ids) in [(FIGURES, &self.figures), (NOTES, &self.notes)] {
                    let is_out = |id: &&(Part, i32)| proof.inserts[id].frame <= number;
                    at[list] += ids[at[list]..].iter().take_while(is_out).count();
                }
                let spread = frame.spread.signum() as i8;
                let mut page = Page { spread, ..Page::new(layout, method) };
                let column =
                    Column { to: at, ragged: proof.is_ragged(number), ..Column::empty(from) };
                page.bands.push(Band { columns: vec![column], ..Band::new(layout, page.height()) });
                page
            });
        pages.collect()
    }
}

fn frame_layout(proof: &Proof, shape: &Shape, number: usize) -> Arc<Layout> {
    let (frame, lines) = (&proof.frames[number], &proof.lines[proof.lines_of(number)]);
    let mut bottom = shape.goal(shape.foot_of(proof, number));
    // What troff got on a page of its own stays there, however it did that.
    if is_alone(proof, number) {
        bottom = bottom.max(lines.last().map_or(0, |last| last.bottom)) + 4 * proof.pitch;
    }
    // The space that some packages put above a float is counted with the float.
    let top = frame
        .clear_top
        .map(|top| if (top - shape.top).abs() <= 2 * proof.pitch { shape.top } else { top });
    layout(proof, top.unwrap_or(frame.top), bottom)
}

/// Whether a frame has all the text between two forced breaks.
pub fn is_alone(proof: &Proof, frame: usize) -> bool {
    let start = proof.lines_of(frame).start;
    proof.lines.get(start).is_some_and(|first| start == 0 || first.eject) && proof.is_ragged(frame)
}

/// The frame whose shape a page has if it starts at a line: that which starts nearest to it.
/// The first after a forced break is like no other.
fn nearest_frame(proof: &Proof, at: usize) -> Option<usize> {
    let frame = proof.lines[at].frame;
    let own = proof.lines_of(frame);
    let opens = own.start == 0 || proof.lines[own.start].eject;
    if at == own.start || !opens && at - own.start < own.end - at {
        return Some(frame);
    }
    let next = proof.lines.get(own.end).filter(|next| !next.eject);
    next.map(|next| next.frame).or((!opens).then_some(frame))
}

fn choice(settings: &[Way], taken: usize, first: &Row) -> Choice {
    let last = first.serial + settings[taken].1.len() as u64 - 1;
    let setting = |(cost, lines): &Way| {
        let rows = lines.iter().enumerate().map(|(at, line)| Row {
            serial: if at + 1 == lines.len() { last } else { first.serial },
            ..row(line, at.checked_sub(1).map(|above| &lines[above]), &first.layout)
        });
        Setting { cost: *cost, rows: rows.collect() }
    };
    Choice { settings: settings.iter().map(setting).collect(), taken }
}
