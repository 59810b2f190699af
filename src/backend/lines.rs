//! Runs of glyphs as strings, for PDF and PostScript, which set text in the same way.
//!
//! The pen that the viewer will move is followed here, so that a number is written only where
//! a glyph is not where the widths put it. Word spaces are real spaces, widened all at once.

use super::syntax::{Put, nearest, thousandths};
use crate::font::subset::{SPACE, SPACE_WIDTH, Subset, Subsets};
use crate::page::{Glyph, Text, Transform};

/// How a format spells the steps of setting text.
pub trait Spelling {
    /// What opens and closes a string that may have kerns in it.
    const STRING: [&str; 2];
    /// What stands before and after a kern.
    const KERN: [&str; 2];
    /// The operator that sets the extra width of spaces.
    const WORD_SPACE: &str;
    /// Whether the output is lines of ASCII, and short ones.
    const IS_TEXT: bool;

    fn font(&mut self, out: &mut Vec<u8>, font: u32, size: f32);
    /// Puts the pen at the origin of a run.
    fn start(&mut self, out: &mut Vec<u8>, run: Transform);
}

/// The state of the text on one page.
#[derive(Default)]
pub struct Lines<S> {
    pub spelling: S,
    pub font: Option<(u32, f32)>,
    /// In thousandths of a point.
    pub word_space: Option<i64>,
    /// The run whose space the pen is in, and how far along its baseline the pen is.
    pen: Option<(Transform, f64)>,
    /// Where the open string starts in the output.
    string: Option<usize>,
    /// Operators to go before the next run's first glyph. They must not move the pen.
    pub between: Vec<u8>,
}

/// A PostScript string is closed once it is this long.
const LONGEST_STRING: usize = 70;

impl<S: Spelling> Lines<S> {
    /// Closes the open string, so that something else can be written.
    #[inline]
    pub fn close(&mut self, out: &mut Vec<u8>) {
        if self.string.take().is_some() {
            out.put(S::STRING[1]);
        }
    }

    /// Closes the string, and forgets where the pen is.
    pub fn lift(&mut self, out: &mut Vec<u8>) {
        self.close(out);
        self.pen = None;
    }

    /// Ends a line of text, with a space if words are to be kept apart.
    pub fn end_line(&mut self, out: &mut Vec<u8>, has_space: bool) {
        if has_space && self.string.is_some() {
            // The space lies under the last glyph, so that readers find the line's true end.
            out.put(S::KERN[0]).whole(SPACE_WIDTH.into()).put(S::KERN[1]);
            out.push(SPACE);
        }
        self.lift(out);
    }

    #[inline]
    fn open(&mut self, out: &mut Vec<u8>) {
        if S::IS_TEXT && self.string.is_some_and(|start| out.len() - start > LONGEST_STRING) {
            self.close(out);
        }
        if self.string.is_none() {
            self.string = Some(out.len());
            out.put(S::STRING[0]);
        }
    }

    fn choose(&mut self, out: &mut Vec<u8>, font: u32, size: f32) {
        if self.font != Some((font, size)) {
            self.close(out);
            self.spelling.font(out, font, size);
            self.font = Some((font, size));
        }
    }

    fn widen_spaces(&mut self, out: &mut Vec<u8>, extra: i64) {
        self.close(out);
        out.fixed(extra, 3).put(S::WORD_SPACE);
        self.word_space = Some(extra);
    }

    pub fn set(&mut self, out: &mut Vec<u8>, subsets: &mut Subsets, text: &Text) {
        let first = subsets.first(&text.face);
        let unit = thousandths(text.size).max(1) as f64 / 1e6;
        let (per_unit, space) = (1.0 / unit, f64::from(SPACE_WIDTH) * unit);
        let run = text.transform;
        // A run on the baseline of the last goes on from where that one ended.
        let is_backward = text.glyphs[0].right_to_left;
        let going_on = self.pen.filter(|(last, _)| {
            last.is_shift() && run.is_shift() && last.0[5] == run.0[5] && !is_backward
        });
        let mut pen =
            going_on.map_or(0.0, |(last, pen)| f64::from(last.0[4]) + pen - f64::from(run.0[4]));
        let mut spaced =
            going_on.is_some() && pen < f64::from(text.size) && pen > -30.0 * f64::from(text.size);
        if !spaced {
            let follows_space = text.glyphs[0].after_space && !is_backward && self.pen.is_some();
            if self.string.is_some() && follows_space && self.word_space.is_some() {
                out.push(SPACE);
            }
            self.close(out);
            self.spelling.start(out, run);
            pen = 0.0;
        }
        if !self.between.is_empty() {
            self.close(out);
            out.append(&mut self.between);
        }
        // One width serves for all the spaces of a run; the few that differ get a kern.
        if let Some(gap) = usual_gap(text, unit, spaced.then_some(pen)) {
            let extra = nearest((gap - space) * 1000.0);
            if self.word_space.is_none_or(|current| (current - extra).abs() > 1) {
                self.widen_spaces(out, extra);
            }
        }
        let space = space + self.word_space.unwrap_or(0) as f64 / 1000.0;
        let mut glyphs = &text.glyphs[..];
        // In a run that is read backward, a cluster's space is on its right.
        let mut owes_space = false;
        while let [glyph, others @ ..] = glyphs {
            let (cluster, rest) =
                glyphs.split_at(1 + others.iter().take_while(|it| it.continues).count());
            let code =
                match cluster.len() == 1 && (glyph.shift, glyph.rise) == (0, 0) && !is_backward {
                    true => subsets.code(first, glyph),
                    false => subsets.cluster_code(first, cluster),
                };
            let after_space = match is_backward {
                true => std::mem::replace(&mut owes_space, glyph.after_space),
                false => glyph.after_space,
            };
            self.choose(out, code.font, text.size);
            let mut gap = f64::from(glyph.pen(text.size)) - pen;
            if after_space && spaced {
                self.open(out);
                out.push(SPACE);
                (pen, gap) = (pen + space, gap - space);
            }
            if self.string.is_none() || S::IS_TEXT {
                self.open(out);
            }
            // Readers put a ligature's last letter at its end, and some sort letters by their
            // places. So a drift that would bring this glyph before that is mended at the next.
            let previous =
                text.glyphs.len().checked_sub(glyphs.len() + 1).map(|at| &text.glyphs[at]);
            let waits = || {
                (-2.0 * TOLERANCE..0.0).contains(&gap)
                    && previous.is_some_and(|it| it.letters.as_str().chars().count() > 1)
            };
            if gap.abs() > TOLERANCE && !waits() {
                let kern = nearest(gap * per_unit);
                if kern != 0 {
                    out.put(S::KERN[0]).whole(-kern).put(S::KERN[1]);
                    pen += kern as f64 * unit;
                }
            }
            match code.byte {
                byte @ (b'(' | b')' | b'\\') => out.extend([b'\\', byte]),
                byte if byte == b'\r' || S::IS_TEXT && !byte.is_ascii_graphic() => out.extend([
                    b'\\',
                    b'0' + (byte >> 6),
                    b'0' + (byte >> 3 & 7),
                    b'0' + (byte & 7),
                ]),
                byte => out.push(byte),
            }
            pen += cluster.iter().map(|it| f64::from(it.shape.width)).sum::<f64>() * unit;
            spaced = true;
            glyphs = rest;
            if code.font == first && !is_backward {
                let (next, font) =
                    (&rest[..rest.len().min(AT_ONCE)], &subsets.fonts[first as usize]);
                glyphs = &rest[plain(out, next, font, unit, space, &mut pen)..];
            }
        }
        self.pen = Some((run, pen)).filter(|_| !is_backward);
    }
}

/// The middle one of a run's first three word spaces, since one may end a sentence or have a kern.
/// A run that goes on from a `pen` may begin with a space.
fn usual_gap(text: &Text, unit: f64, pen: Option<f64>) -> Option<f64> {
    let start = |glyph: &Glyph| f64::from(glyph.pen(text.size));
    let first = &text.glyphs[0];
    let leading = pen.filter(|_| first.after_space).map(|pen| start(first) - pen);
    let spaced =
        text.glyphs.windows(2).filter(|pair| pair[usize::from(!first.right_to_left)].after_space);
    let gap =
        |pair: &[Glyph]| start(&pair[1]) - start(&pair[0]) - f64::from(pair[0].shape.width) * unit;
    let mut gaps = leading.into_iter().chain(spaced.map(gap));
    let a = gaps.next()?;
    let b = gaps.next().unwrap_or(a);
    Some(gaps.next().map_or(a.min(b), |c| c.min(a.max(b)).max(a.min(b))))
}

const AT_ONCE: usize = 64;

/// Adds as many glyphs as need nothing but their codes, and perhaps a space of the width in force.
///
/// This is most of all text. It takes no branch that depends on where the words end.
#[inline(always)]
fn plain(
    out: &mut Vec<u8>,
    glyphs: &[Glyph],
    font: &Subset,
    unit: f64,
    space: f64,
    pen: &mut f64,
) -> usize {
    let spaces = [0.0, space];
    let (mut bytes, mut length, mut count, mut at) = ([SPACE; 2 * AT_ONCE], 0, 0, *pen);
    for glyph in glyphs {
        let space = spaces[usize::from(glyph.after_space)];
        let Some(byte) =
            font.plain_code(glyph).filter(|_| (f64::from(glyph.x) - space - at).abs() <= TOLERANCE)
        else {
            break;
        };
        length += usize::from(glyph.after_space);
        bytes[length % bytes.len()] = byte;
        (length, count) = (length + 1, count + 1);
        at += space + f64::from(glyph.shape.width) * unit;
    }
    // A copy whose length is known beforehand needs no call.
    let end = out.len() + length;
    out.extend_from_slice(&bytes);
    out.truncate(end);
    *pen = at;
    count
}

/// How far from its place a glyph may be left, in points: a pixel at 3,600 to the inch.
const TOLERANCE: f64 = 0.02;
