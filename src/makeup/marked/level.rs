//! Brings the foot of each full page to the same level, by stretching its spaces.

use super::proof::Proof;
use super::shape::Shape;
use crate::error::{Result, Warnings};
use crate::makeup::glue::{Len, share};
use crate::makeup::slug::{Recording, Shift, moved, narrow};
use crate::reader::{Command, Sink};

/// From each of these lines of the stream on, everything is so much lower.
pub type Shifts = Vec<(u64, Len)>;

/// The shifts that level a proof. `short` hears of each page that cannot be.
pub fn shifts(proof: &Proof, shape: &Shape, short: Option<&Warnings>) -> Shifts {
    let mut shifts = Shifts::new();
    for (number, frame) in proof.frames.iter().enumerate() {
        let range = proof.lines_of(number);
        let (lines, next) = (&proof.lines[range.clone()], proof.lines.get(range.end));
        // What stands above the columns of a page does not belong to the first alone.
        let beside = proof.frames.get(number + 1).filter(|next| next.column > 0);
        let below = beside.map_or(0, |next| next.clear_top.unwrap_or(next.top));
        let spaces =
            || lines.windows(2).filter(|pair| pair[0].bottom > below && pair[1].stretch > 0);
        let whole: Len = spaces().map(|pair| pair[1].stretch).sum();
        let lacking = if proof.is_ragged(number) { 0 } else { proof.lacking(shape, number) };
        // The foot draws the rules of a table that goes on, from where troff had its top.
        let is_pinned = frame.backed
            || lines
                .last()
                .zip(next)
                .is_some_and(|(last, next)| last.table.is_some() && next.rigid);
        let mut steps = vec![(frame.spread_line, frame.lift())];
        if lacking > 0 && lacking <= whole && !is_pinned {
            let mut given = 0;
            for pair in spaces() {
                let before = share(lacking, given, whole);
                given += pair[1].stretch;
                steps.push((pair[0].stream.1 + 1, share(lacking, given, whole) - before));
            }
        } else if let Some(warnings) = short.filter(|_| lacking > 0) {
            let points = lacking as f64 * 72.0 / proof.per_inch as f64;
            let cause = format!("page {} is left {points:.1} points short", frame.number);
            warnings.warn(next.and_then(|next| next.source.clone()), cause);
        }
        steps.retain(|step| step.1 != 0);
        steps.sort_unstable();
        let mut total = 0;
        for (line, step) in steps {
            total += step;
            shifts.push((line, total));
        }
        // Notes go with the foot of the text, and the running foot stays.
        shifts.push((frame.end_line, frame.inserts_line.map_or(0, |_| frame.spread)));
        shifts.extend(frame.inserts_line.map(|last| (last + 1, 0)));
    }
    shifts
}

/// Plays a stream with its lines, and the links and anchors among them, moved down.
pub fn play(stream: &Recording, shifts: &Shifts, sink: &mut impl Sink) -> Result<()> {
    let (mut shifts, mut down) = (shifts.iter().peekable(), 0);
    stream.play(|command, line| {
        while let Some(&(_, shift)) = shifts.next_if(|shift| shift.0 <= line) {
            down = shift;
        }
        match command {
            Command::V(v) if down != 0 => {
                sink.command(Command::V(narrow(Len::from(v) + down)), line)
            }
            Command::Control(control) if down != 0 => {
                let moved = moved(control, Shift { down, ..Shift::default() });
                sink.command(Command::Control(moved.as_deref().unwrap_or(control)), line)
            }
            _ => sink.command(command, line),
        }
    })
}
