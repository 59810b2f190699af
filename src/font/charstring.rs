//! Outlines as Type 1 and Type 2 charstrings (Adobe's Type 1 Font Format; Technical Note 5177).
//!
//! Every embedded font is written from outlines, so one subsetter serves each format of font
//! in each format of output, and a fitted or slanted face is embedded like any other.

use super::program::Stems;
use crate::geometry::{Path, Point, Segment};

const HSTEM: u8 = 1;
const VSTEM: u8 = 3;
const RLINETO: u8 = 5;
const HLINETO: u8 = 6;
const VLINETO: u8 = 7;
const RRCURVETO: u8 = 8;
const CLOSEPATH: u8 = 9;
const HSBW: u8 = 13;
pub const ENDCHAR: u8 = 14;
const RMOVETO: u8 = 21;
const VHCURVETO: u8 = 30;
const HVCURVETO: u8 = 31;

/// The largest coordinate; any step between two then fits in sixteen bits.
const REACH: f32 = 16_000.0;

/// A glyph in the operators that the two formats share.
#[derive(Default)]
pub struct Charstring {
    width: i32,
    stems: Stems,
    steps: Vec<(u8, Vec<i32>)>,
}

impl Charstring {
    pub fn new(outline: &Path, width: f32, stems: Stems) -> Self {
        // Points are rounded before they are subtracted, so that errors do not add up.
        let whole = |n: f32| n.clamp(-REACH, REACH).round() as i32;
        let mut at = (0, 0);
        let mut step = |point: Point| {
            let from = std::mem::replace(&mut at, (whole(point.x), whole(point.y)));
            (at.0 - from.0, at.1 - from.1)
        };
        let operation = |segment: &Segment| match *segment {
            Segment::Move(point) => Some(step(point)).map(|(x, y)| (RMOVETO, vec![x, y])),
            Segment::Line(point) => match step(point) {
                (0, 0) => None,
                (x, 0) => Some((HLINETO, vec![x])),
                (0, y) => Some((VLINETO, vec![y])),
                (x, y) => Some((RLINETO, vec![x, y])),
            },
            Segment::Curve(p, q, r) => Some(match (step(p), step(q), step(r)) {
                ((a, 0), (b, c), (0, d)) => (HVCURVETO, vec![a, b, c, d]),
                ((0, a), (b, c), (d, 0)) => (VHCURVETO, vec![a, b, c, d]),
                ((a, b), (c, d), (e, f)) => (RRCURVETO, vec![a, b, c, d, e, f]),
            }),
            Segment::Close => None,
        };
        let drawn = outline.0.iter().skip_while(|segment| !matches!(segment, Segment::Move(_)));
        Self { width: whole(width), stems, steps: drawn.filter_map(operation).collect() }
    }

    fn stems(&self) -> impl Iterator<Item = (u8, &[(i32, i32)])> {
        [(HSTEM, &self.stems.horizontal[..]), (VSTEM, &self.stems.vertical[..])]
            .into_iter()
            .filter(|kind| !kind.1.is_empty())
    }

    pub fn type2(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let number = |out: &mut Vec<u8>, n: i32| {
            short_number(out, n).unwrap_or_else(|| out.extend([28, (n >> 8) as u8, n as u8]))
        };
        number(&mut out, self.width);
        for (operator, stems) in self.stems() {
            let mut last = 0;
            for edge in stems.iter().flat_map(|stem| [stem.0, stem.1]) {
                number(&mut out, edge - std::mem::replace(&mut last, edge));
            }
            out.push(operator);
        }
        for (operator, operands) in &self.steps {
            operands.iter().for_each(|&n| number(&mut out, n));
            out.push(*operator);
        }
        out.push(ENDCHAR);
        out
    }

    pub fn type1(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let mut put = |operator: u8, operands: &[i32]| {
            for &n in operands {
                short_number(&mut out, n)
                    .unwrap_or_else(|| out.extend([255].into_iter().chain(n.to_be_bytes())));
            }
            out.push(operator);
        };
        put(HSBW, &[0, self.width]);
        for (operator, stems) in self.stems() {
            stems.iter().for_each(|&(a, b)| put(operator, &[a.min(b), (b - a).abs()]));
        }
        for (index, (operator, operands)) in self.steps.iter().enumerate() {
            put(*operator, operands);
            if self.steps.get(index + 1).is_none_or(|next| next.0 == RMOVETO) {
                put(CLOSEPATH, &[]);
            }
        }
        put(ENDCHAR, &[]);
        out
    }
}

/// Writes a number in one or two bytes, as both formats do, if it is small enough.
fn short_number(out: &mut Vec<u8>, n: i32) -> Option<()> {
    match n.abs() {
        0..=107 => out.push((n + 139) as u8),
        size @ 108..=1131 => out.extend([
            ((size - 108) >> 8) as u8 + if n > 0 { 247 } else { 251 },
            (size - 108) as u8,
        ]),
        _ => return None,
    }
    Some(())
}
