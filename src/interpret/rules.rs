//! Rules that AT&T troff builds from characters.
//!
//! tbl and eqn repeat `ul`, `ru`, `rn` and `br` to make lines. Set as glyphs they show seams
//! and ragged corners, so each run becomes one rectangle, and rectangles that nearly meet do.

use super::Interpreter;
use crate::font::drawn::ROOT_BAR;
use crate::page::{Colour, Item, Path, Rect, Transform};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuleKind {
    Under,
    Baseline,
    Root,
    Box,
}

/// How far apart, in ems, two pieces may be and still be meant to touch.
const SLACK: f32 = 0.09;

/// Past this many pairs of rules on a page, corners are left as they are.
const MOST_CROSSINGS: usize = 1 << 22;

impl RuleKind {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "ul" => Some(Self::Under),
            "ru" => Some(Self::Baseline),
            "rn" => Some(Self::Root),
            "br" => Some(Self::Box),
            _ => None,
        }
    }

    /// The character's ink, in thousandths of an em with y up.
    fn ink(self) -> Rect {
        match self {
            Self::Under => Rect::new(0.0, -252.0, 500.0, -206.0),
            Self::Baseline => Rect::new(0.0, -43.0, 500.0, 3.0),
            Self::Root => Rect::new(0.0, ROOT_BAR.0, 500.0, ROOT_BAR.1),
            Self::Box => Rect::new(-23.0, -252.0, 23.0, 755.0),
        }
    }
}

#[derive(Clone)]
pub struct BuiltRule {
    kind: RuleKind,
    ink: Rect,
    slack: f32,
    colour: Colour,
    transform: Transform,
}

impl BuiltRule {
    /// Its extent along its length, and across it.
    fn spans(&self) -> [(f32, f32); 2] {
        let (x, y) = ((self.ink.min.x, self.ink.max.x), (self.ink.min.y, self.ink.max.y));
        if self.kind == RuleKind::Box { [y, x] } else { [x, y] }
    }

    fn continues(&self, other: &Self) -> bool {
        let ([along, across], [other_along, other_across]) = (self.spans(), other.spans());
        (self.kind, across, self.colour, self.transform)
            == (other.kind, other_across, other.colour, other.transform)
            && along.0 <= other_along.1 + self.slack
            && other_along.0 <= along.1 + self.slack
    }

    /// The ink, with each end that is close to a crossing rule brought to that rule's far edge.
    fn joined(&self, crossing: &[&Self]) -> Rect {
        let [(mut start, mut end), across] = self.spans();
        let (old_start, old_end) = (start, end);
        for [reach, edges] in crossing.iter().map(|rule| rule.spans()) {
            if reach.0 - self.slack <= across.1 && across.0 <= reach.1 + self.slack {
                let middle = edges.0.midpoint(edges.1);
                start = if (middle - old_start).abs() <= self.slack { edges.0 } else { start };
                end = if (middle - old_end).abs() <= self.slack { edges.1 } else { end };
            }
        }
        if self.kind == RuleKind::Box {
            Rect::new(across.0, start, across.1, end)
        } else {
            Rect::new(start, across.0, end, across.1)
        }
    }
}

impl Interpreter<'_> {
    /// Sets one rule character of this width and height, in points to the em.
    pub(super) fn rule(&mut self, kind: RuleKind, size: f32, height: f32) {
        let at = self.here();
        let ink = kind.ink().transformed(Transform([
            size / 1000.0,
            0.0,
            0.0,
            -height / 1000.0,
            at.x,
            at.y,
        ]));
        let rule = BuiltRule {
            kind,
            ink,
            slack: SLACK * size,
            colour: self.pen.state.colour,
            transform: self.pen.state.transform,
        };
        match self.page.rules.iter_mut().rev().take(16).find(|earlier| rule.continues(earlier)) {
            Some(earlier) => earlier.ink = earlier.ink.union(ink),
            None => self.page.rules.push(rule),
        }
    }
}

/// The rules of a page as marks.
pub fn items(rules: &[BuiltRule]) -> impl Iterator<Item = Item> {
    let of_kind = |kind| rules.iter().filter(|rule| rule.kind == kind).collect::<Vec<_>>();
    let (mut upright, mut level) = (of_kind(RuleKind::Box), of_kind(RuleKind::Under));
    if upright.len() * level.len() > MOST_CROSSINGS {
        (upright, level) = Default::default();
    }
    rules.iter().map(move |rule| {
        let ink = match rule.kind {
            RuleKind::Box => rule.joined(&level),
            RuleKind::Under => rule.joined(&upright),
            _ => rule.ink,
        };
        Item::filled(Path::rect(ink).transformed(rule.transform), rule.colour)
    })
}
