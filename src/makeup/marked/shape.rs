//! How high the text of each frame may be, and how much of that the notes take.

use super::proof::{Proof, commonest};
use crate::makeup::glue::Len;
use crate::reader::mark::Part;

/// The measures of a proof's pages.
#[derive(Clone, Debug)]
pub struct Shape {
    pitch: Len,
    /// Where the text of most frames starts, and their foot.
    pub top: Len,
    pub foot: Len,
    /// How much all pages are shortened: by the space under their last line, and so that a long
    /// one still clears its running foot.
    shortened: Len,
    /// The room that the first note of a frame takes besides its lines, and that each other does.
    pub separator: Len,
    pub between: Len,
    /// The room that a float takes at the top or foot of a page besides its height.
    pub round_float: Len,
}

impl Shape {
    pub fn of(proof: &Proof, spreads: bool) -> Self {
        let pitch = proof.pitch;
        // A first page is seldom like the others.
        let usual = &proof.frames[usize::from(proof.frames.len() > 1)..];
        let top =
            commonest(usual.iter().map(|frame| frame.clear_top.unwrap_or(frame.top))).unwrap_or(0);
        let has_feet = proof.frames.iter().any(|frame| frame.end.is_some());
        let feet = proof
            .frames
            .iter()
            .filter(|frame| frame.end.is_some() || !has_feet)
            .map(|frame| frame.foot)
            .filter(|&foot| foot > top + pitch);
        let foot = commonest(feet.map(|foot| -foot)).map_or(10 * proof.per_inch, |foot| -foot);
        let mut shape = Self {
            pitch,
            top,
            foot,
            shortened: proof.leading,
            round_float: 0,
            separator: 2 * pitch,
            between: pitch / 4,
        };
        let footer = commonest(proof.frames.iter().filter_map(|frame| frame.footer));
        if spreads && footer.is_some_and(|footer| footer < shape.goal(foot) + pitch) {
            shape.shortened += pitch;
        }
        shape.measure_notes(proof);
        shape.measure_floats(proof);
        shape
    }

    /// A frame's foot as the document has set it. Where notes hide that, or the frame never
    /// reached it, it is the usual one.
    pub fn foot_of(&self, proof: &Proof, frame: usize) -> Len {
        let own = &proof.frames[frame];
        let hidden = own.end.is_none() && frame > 0
            || own.inserts_line.is_some()
            || own.raised.is_some_and(|raised| raised < own.foot);
        if hidden || own.foot <= own.top + self.pitch { self.foot } else { own.foot }
    }

    /// Where a page of solid text would end, which is where all are made to.
    pub fn goal(&self, foot: Len) -> Len {
        self.top + (foot - self.top + self.pitch - 1).div_euclid(self.pitch) * self.pitch
            - self.shortened
    }

    /// How far below the foot that is; a keep, unlike a line, has to end above the foot.
    pub fn overhang(&self, foot: Len) -> Len {
        (self.goal(foot) - foot).max(0)
    }

    fn measure_floats(&mut self, proof: &Proof) {
        let at_top = proof
            .inserts
            .values()
            .filter(|insert| !insert.inline && !insert.below && !insert.broken);
        let floats: Vec<_> = at_top.collect();
        let spaces = floats.chunk_by(|a, b| a.frame == b.frame).filter_map(|floats| {
            let frame = floats[0].frame;
            let first = proof
                .lines
                .get(proof.lines_of(frame))
                .and_then(<[_]>::first)
                .filter(|first| first.table.is_none())?;
            let heights: Len = floats.iter().map(|float| float.height).sum();
            Some((first.top - self.top - heights) / floats.len() as Len)
        });
        let below: Vec<_> = proof.inserts.iter().filter(|(_, insert)| insert.below).collect();
        let alone = below.iter().filter(|(id, float)| {
            id.0 == Part::Float
                && below.iter().filter(|other| other.1.frame == float.frame).count() == 1
        });
        let at_foot = alone.filter_map(|(_, float)| {
            let raised = proof.frames[float.frame].raised?;
            Some(self.goal(self.foot).max(self.foot) - raised - float.height)
        });
        self.round_float =
            commonest(spaces).max(commonest(at_foot)).unwrap_or(0).clamp(0, 3 * self.pitch);
    }

    fn measure_notes(&mut self, proof: &Proof) {
        let notes: Vec<_> = proof.inserts.iter().filter(|(_, insert)| insert.below).collect();
        let frames: Vec<_> = notes.chunk_by(|a, b| a.1.frame == b.1.frame).collect();
        let pairs = frames.iter().flat_map(|notes| notes.windows(2));
        let gaps = pairs
            .filter(|pair| pair[1].0.0 == Part::Note)
            .map(|pair| pair[1].1.top - pair[0].1.top - pair[0].1.height);
        self.between = commonest(gaps).map_or(self.between, |gap| gap.clamp(0, 2 * self.pitch));
        let separators = frames.iter().filter_map(|notes| {
            let frame = notes[0].1.frame;
            let taken = self.foot_of(proof, frame) - proof.frames[frame].raised?;
            let lines: Len = notes.iter().map(|(_, note)| note.height + self.between).sum();
            let whole = notes.iter().all(|(id, note)| id.0 == Part::Note && !note.broken);
            Some(taken - lines + self.between).filter(|&rest| whole && rest >= 0)
        });
        self.separator = commonest(separators).unwrap_or(self.separator);
    }
}
