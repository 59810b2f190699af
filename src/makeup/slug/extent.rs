//! How far up and down the marks of a line reach.

use crate::makeup::glue::Len;
use crate::reader::Draw;

/// A range of positions, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub from: Len,
    pub to: Len,
}

impl Span {
    #[inline]
    pub fn at(position: Len) -> Self {
        Self { from: position, to: position }
    }

    #[inline]
    pub fn with(self, other: Self) -> Self {
        Self { from: self.from.min(other.from), to: self.to.max(other.to) }
    }

    /// Makes `span` reach over `other`.
    #[inline]
    pub fn grow(span: &mut Option<Self>, other: Self) {
        *span = Some(span.map_or(other, |span| span.with(other)));
    }

    /// The heights that a drawing covers if it starts at `v`.
    pub fn drawn(draw: Draw<'_>, v: Len) -> Self {
        let numbers: Vec<Len> = draw.numbers().map(Len::from).collect();
        let round =
            |diameter: Len| Self { from: v - diameter.abs() / 2, to: v + diameter.abs() / 2 };
        match (draw.kind, &numbers[..]) {
            (b'c' | b'C', &[diameter, ..]) | (b'e' | b'E', &[_, diameter, ..]) => round(diameter),
            (b'a', &[x1, y1, x2, y2, ..]) => arc(v + y1, (-x1, -y1), (x2, y2)),
            (b'A', &[x1, y1, x2, y2, ..]) => arc(v + y1, (x2, y2), (-x1, -y1)),
            (b'l', &[_, down, ..]) => Self::at(v).with(Self::at(v + down)),
            // A spline stays inside the polygon of its points.
            _ => {
                let downs = numbers.iter().skip(1).step_by(2);
                downs
                    .fold((Self::at(v), v), |(span, v), down| {
                        (span.with(Self::at(v + down)), v + down)
                    })
                    .0
            }
        }
    }
}

/// An anticlockwise arc about a centre at height `v`, between two radii.
fn arc(v: Len, start: (Len, Len), end: (Len, Len)) -> Span {
    use std::f64::consts::{FRAC_PI_2, TAU};
    let angle = |(x, y): (Len, Len)| (-y as f64).atan2(x as f64);
    let turn = |to: f64| (to - angle(start)).rem_euclid(TAU);
    let radius = (start.0 as f64).hypot(start.1 as f64).round() as Len;
    let mut span = Span::at(v + start.1).with(Span::at(v + end.1));
    for (pole, height) in [(FRAC_PI_2, v - radius), (-FRAC_PI_2, v + radius)] {
        if turn(pole) < turn(angle(end)) {
            span = span.with(Span::at(height));
        }
    }
    span
}

/// On which side of its control the macros leave room for an included picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureSide {
    Above,
    Below,
}

impl PictureSide {
    pub fn of(control: &[u8]) -> Option<Self> {
        let mut words = control.split(|byte| b": ".contains(byte)).filter(|word| !word.is_empty());
        let tagged = control.starts_with(b"pdf:");
        match (words.next()?, words.next()?) {
            (b"pdf", b"pdfpic") | (b"PI" | b"PictureInclusion", _) => Some(Self::Below),
            (b"ps" | b"pdf", b"import") | (b"eps", _) => Some(Self::Above),
            (b"pdf", _) if !tagged => Some(Self::Above),
            _ => None,
        }
    }
}

/// What is known of a line's shape.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    /// The baselines of its glyphs.
    pub text: Option<Span>,
    pub drawn: Option<Span>,
    /// The baseline of the first glyph, and of the longest run of them.
    pub first: Len,
    pub main: Len,
    /// The position at the end of the line, and whether troff moved there after the last mark.
    pub exit: Len,
    pub returned: bool,
    /// The numbers of `n`; both 0 if the line had none.
    pub before: Len,
    pub after: Len,
    /// Where it starts and, as far as troff's motions tell, ends.
    pub across: Option<Span>,
    pub picture: Option<PictureSide>,
    pub hyphenated: bool,
    pub ends_in_colon: bool,
    /// Whether any of its text is not bold.
    pub light: bool,
}

/// A line's place in the galley.
pub struct Bounds {
    pub top: Len,
    pub baseline: Len,
    pub bottom: Len,
}

impl Extent {
    /// The line's bounds, if the one before it left off at `previous`. A mark that strays by no
    /// more than `slack` is like a descender, and takes no room.
    pub fn bounds(&self, previous: Len, slack: Len) -> Bounds {
        let expected = previous + self.before;
        let line = |baseline| Bounds {
            top: baseline - self.before,
            baseline,
            bottom: baseline + self.after,
        };
        // A drawing that sits on the next baseline is a line like any other.
        let on_line = expected - self.before / 2..=expected + slack;
        let mut bounds = match (self.text, self.drawn) {
            (None, None) => line(self.exit),
            (None, Some(ink)) if ink.from >= previous - slack && on_line.contains(&ink.to) => {
                line(expected)
            }
            (None, Some(ink)) => Bounds { top: ink.from, baseline: ink.to, bottom: ink.to },
            _ if [self.first, self.main, self.exit].contains(&expected) => line(expected),
            (_, None) if self.returned => line(self.exit),
            _ => line(self.main),
        };
        if let Some(ink) = self.drawn {
            bounds.reach(ink, slack);
        }
        if let Some(text) = self.text {
            if text.from < bounds.top {
                bounds.top = text.from - self.before;
            }
            bounds.reach(Span::at(text.to), slack.max(self.before / 2));
        }
        bounds
    }
}

impl Bounds {
    fn reach(&mut self, ink: Span, slack: Len) {
        if ink.from < self.top - slack {
            self.top = ink.from;
        }
        if ink.to > self.bottom + slack {
            self.bottom = ink.to;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(kind: u8, args: &str) -> (Len, Len) {
        let span = Span::drawn(Draw { kind, args: args.as_bytes() }, 100);
        (span.from, span.to)
    }

    #[test]
    fn an_arc_reaches_only_the_poles_that_it_passes() {
        // Anticlockwise from the left end of a diameter is the lower half.
        assert_eq!(span(b'a', "10 0 10 0"), (100, 110));
        assert_eq!(span(b'a', "-10 0 -10 0"), (90, 100));
        assert_eq!(span(b'A', "10 0 10 0"), (90, 100));
    }

    #[test]
    fn closed_shapes_reach_half_their_height_each_way() {
        assert_eq!(span(b'c', "40"), (80, 120));
        assert_eq!(span(b'E', "400 20"), (90, 110));
        assert_eq!(span(b'P', "0 -30 5 70"), (70, 140));
    }
}
