//! Judges the pages of a proof: their faults, the report, and the freeze file.

use rustc_hash::FxHashMap;

use super::cast::{Cast, Measured};
use super::proof::{Line, Proof};
use super::settings::plain_paragraphs;
use super::shape::Shape;
use super::ties::Tie;
use crate::error::{Place, Result, Warnings};
use crate::makeup::compose::Composer;
use crate::makeup::glue::Len;
use crate::makeup::output::lay_out;
use crate::makeup::report::Survey;
use crate::makeup::{Marks, Options, Outcome};
use crate::reader::mark::Part;

/// A page has a hole if more than this part of it is empty.
const HOLE: Len = 3;

/// Something that is wrong with a page.
pub struct Fault {
    pub frame: usize,
    pub cause: &'static str,
    pub source: Option<Place>,
    /// Whether it is only a blemish, or is what the document asks for.
    pub slight: bool,
}

impl Proof {
    /// All that is wrong with the pages, in their order.
    pub fn faults(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        let shape = Shape::of(self, false);
        for pair in
            self.lines.windows(2).filter(|pair| pair[0].frame != pair[1].frame && !pair[1].eject)
        {
            let (frame, source) = (pair[0].frame, pair[1].source.clone());
            let hyphen =
                (self.whole_words && pair[0].hyphenated && !pair[1].opens).then_some(Tie::Hyphen);
            if let Some(tie) = pair[1].tie.or(hyphen) {
                let slight = tie <= Tie::Need;
                faults.push(Fault { frame, cause: tie.fault(), source: source.clone(), slight });
            }
            for frame in frame..pair[1].frame {
                if self.lacking(&shape, frame) * HOLE > shape.foot - shape.top {
                    faults.push(Fault {
                        frame,
                        cause: "is left far short",
                        source: source.clone(),
                        slight: true,
                    });
                }
            }
        }
        for cite in self.cites.iter().filter(|cite| cite.id.0 == Part::Note) {
            let Some(frame) = self.lines.get(cite.line).map(|line| line.frame) else { continue };
            if self
                .inserts
                .get(&cite.id)
                .is_some_and(|note| self.frames[note.frame].page != self.frames[frame].page)
            {
                let (cause, source) = ("cites a note that starts on another", cite.source.clone());
                faults.push(Fault { frame, cause, source, slight: false });
            }
        }
        faults.sort_by_key(|fault| fault.frame);
        faults
    }

    /// How far the text of a frame is from where it should end.
    pub(super) fn lacking(&self, shape: &Shape, number: usize) -> Len {
        let (frame, lines) = (&self.frames[number], &self.lines[self.lines_of(number)]);
        let floats = self.inserts.values().filter(|float| float.inline && float.frame == number);
        let floats = floats.map(|float| float.top + float.height + frame.lift());
        let bottom = floats.chain(lines.last().map(|last| last.bottom)).max().unwrap_or(frame.top);
        let goal = match frame.end.filter(|_| frame.inserts_line.is_some()) {
            Some(end) => end + frame.spread.min(0),
            None => shape.goal(shape.foot_of(self, number)) + frame.spread,
        };
        goal - bottom
    }

    /// Warns of each fault that is more than slight.
    pub(super) fn complain(&self, warnings: &Warnings) {
        for fault in self.faults().into_iter().filter(|fault| !fault.slight) {
            let frame = &self.frames[fault.frame];
            let columns = frame.column > 0
                || self.frames.get(fault.frame + 1).is_some_and(|next| next.column > 0);
            let column =
                if columns { format!("column {} of ", frame.column + 1) } else { String::new() };
            let message = format!(
                "{column}page {} {}; page makeup found no way round that",
                frame.number, fault.cause
            );
            warnings.warn(fault.source, message);
        }
    }

    /// Adds the pages to the report and to the freeze file, if those are wanted.
    pub(super) fn review(
        &self,
        shape: &Shape,
        options: &Options,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let before = outcome.pages;
        outcome.pages += self.frames.last().map_or(0, |last| last.page);
        if outcome.report.is_none() && outcome.freeze.is_none() {
            return Ok(());
        }
        let cast = Cast::new(self, shape, &self.as_set(), &FxHashMap::default());
        let mut pages = cast.pages(self, options.method);
        if let Some(freeze) = &mut outcome.freeze {
            let filled: Vec<_> =
                pages.iter().filter(|page| page.start() != page.end()).cloned().collect();
            freeze.add(&cast.galley, &filled);
        }
        let Some(report) = &mut outcome.report else { return Ok(()) };
        let mut survey = Survey::default();
        let first_is_odd = self.frames.first().is_none_or(|frame| frame.number % 2 != 0);
        for (number, (frame, page)) in self.frames.iter().zip(&mut pages).enumerate() {
            // troff lets the last line hang below the foot, and so has made no page too tall.
            let excess = Composer::of(&cast.galley, page).page(page).total().height - page.height();
            page.bands[0].columns[0].hang = excess.max(0);
            let placed = lay_out(&cast.galley, page, true)?;
            let name = (before + frame.page, frame.number, first_is_odd == (frame.page % 2 == 1));
            let mut surveyed =
                survey.page(&cast.galley, page, &placed, name, false, &Marks::default());
            let tie = self.lines.get(self.lines_of(number).end).and_then(|next| next.tie);
            surveyed.columns[0].stranded =
                matches!(tie, Some(Tie::Heading | Tie::Tag | Tie::TableStart | Tie::TableEnd));
            match report.pages.last_mut().filter(|_| frame.column > 0) {
                Some(whole) => whole.add_column(surveyed),
                None => report.pages.push(surveyed),
            }
        }
        report.figures.extend(survey.figures(&report.pages));
        Ok(())
    }

    /// The lines with the spaces that troff gave them.
    fn as_set(&self) -> Vec<Measured> {
        let measured = |line: &Line| {
            let lead = if line.gap.is_none() { line.top - self.frames[line.frame].top } else { 0 };
            Measured { lead, ..Measured::of(line) }
        };
        let mut lines: Vec<Measured> = self.lines.iter().map(measured).collect();
        // The freeze file names each paragraph that is not in its first setting.
        for (_, range) in
            plain_paragraphs(self).filter(|(_, range)| self.lines[range.start].varied.is_some())
        {
            let setting = (0, self.lines[range.clone()].to_vec());
            lines[range.start].settings = Some(([setting.clone(), setting].into(), 1));
        }
        lines
    }
}
