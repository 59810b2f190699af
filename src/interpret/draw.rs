//! The `D` commands: lines, circles, ellipses, arcs, splines and polygons.

use std::f64::consts::TAU;

use super::Interpreter;
use super::graphics::Thickness;
use crate::error::Result;
use crate::page::{Colour, Path, Point, Rect, Segment};
use crate::reader::Draw;

impl Interpreter<'_> {
    pub(super) fn draw(&mut self, draw: Draw<'_>) -> Result<()> {
        let first = draw.numbers().next().unwrap_or(0);
        match draw.kind {
            b't' => {
                self.pen.thickness =
                    if first < 0 { Thickness::Usual } else { Thickness::Points(self.points(first)) }
            }
            b'f' if (0..=1000).contains(&first) => {
                self.pen.fill = Colour::Gray(1.0 - first as f32 / 1000.0)
            }
            b'f' => self.pen.fill = self.pen.state.colour,
            b'F' => return Ok(()),
            _ => self.figure(draw)?,
        }
        if draw.kind != b'f' || self.dialect.moves_by_grey_level() {
            let (right, down) = draw.motion();
            (self.h, self.v) =
                (self.within_reach(self.h + right)?, self.within_reach(self.v + down)?);
        }
        Ok(())
    }

    fn figure(&mut self, draw: Draw<'_>) -> Result<()> {
        self.need_page()?;
        if !self.is_marking() {
            return Ok(());
        }
        draw.numbers().try_for_each(|number| self.within_reach(number.into()).map(drop))?;
        let start = self.here();
        let mut numbers = draw.numbers().map(|number| self.points(number));
        let (a, b) = (numbers.next().unwrap_or(0.0), numbers.next().unwrap_or(0.0));
        let oval = |width: f32, height: f32| {
            Path::ellipse(Rect::new(
                start.x,
                start.y - height / 2.0,
                start.x + width,
                start.y + height / 2.0,
            ))
        };
        let path = match draw.kind {
            b'l' => Path::through([start, start.plus(a, b)]),
            b'c' | b'C' => oval(a, a),
            b'e' | b'E' => oval(a, b),
            b'a' | b'A' | b'~' | b'q' => self.edges(draw),
            b'p' if !self.dialect.closes_polygons() => self.edges(draw),
            b'p' | b'P' => self.edges(draw).closed(),
            kind => {
                self.warn(format!(
                    "the drawing command 'D{}' is unknown, and draws nothing",
                    char::from(kind)
                ));
                return Ok(());
            }
        };
        if path.0.len() < 2 {
            return Ok(());
        }
        self.paint(path, matches!(draw.kind, b'C' | b'E' | b'P'))
    }

    /// A chain of edges. In a polygon, neatroff's words `l`, `a` and `~` say what kind comes next.
    fn edges(&self, draw: Draw<'_>) -> Path {
        let (mut h, mut v) = (self.h, self.v);
        let mut path = Path::through([self.here()]);
        let mut start = self.here();
        let mut words = draw.words().peekable();
        let mut kind = draw.kind;
        loop {
            let mut next_number = || {
                let number = str::from_utf8(words.peek()?).ok()?.parse::<i32>().ok()?;
                words.next().map(|_| i64::from(number))
            };
            // Vertices are summed in device units, so that a long chain ends where troff says.
            let vertices = std::iter::from_fn(|| {
                (h, v) = (h + next_number()?, v + next_number().unwrap_or(0));
                Some(Point::new(self.points(h as f64), self.points(v as f64)))
            });
            let points: Vec<Point> = [start].into_iter().chain(vertices).collect();
            match kind {
                b'a' | b'A' => {
                    let clockwise = kind == b'A' && self.dialect.has_clockwise_arcs();
                    for ends in points.windows(3).step_by(2) {
                        arc(
                            &mut path,
                            [ends[0], ends[1], ends[2]],
                            clockwise,
                            self.dialect.centres_arcs(),
                        );
                    }
                }
                b'~' => spline(&mut path, &points, self.dialect.bends_splines_early()),
                b'q' => path = inner_spline(&points),
                _ => path.0.extend(points[1..].iter().copied().map(Segment::Line)),
            }
            start = points[points.len() - 1];
            match words.next() {
                Some(&[next @ (b'l' | b'a' | b'~')]) => kind = next,
                _ => return path,
            }
        }
    }
}

/// Adds the arc from `start` round `centre` towards `end`, anticlockwise unless told.
///
/// With `recentre`, the centre slides along the chord until both ends are on the circle;
/// without, `end` gives only the angle at which to stop.
fn arc(path: &mut Path, [start, mut centre, end]: [Point; 3], clockwise: bool, recentre: bool) {
    let from = |origin: Point, point: Point| {
        (f64::from(point.x) - f64::from(origin.x), f64::from(point.y) - f64::from(origin.y))
    };
    if recentre {
        let (chord, offset) = (from(start, end), from(start, centre));
        let length = chord.0 * chord.0 + chord.1 * chord.1;
        if length == 0.0 {
            // With round ends, this line is a dot.
            return path.0.push(Segment::Line(end));
        }
        let slide = 0.5 - (offset.0 * chord.0 + offset.1 * chord.1) / length;
        centre = centre.plus((slide * chord.0) as f32, (slide * chord.1) as f32);
    }
    let (first, last) = (from(centre, start), from(centre, end));
    if first == (0.0, 0.0) || last == (0.0, 0.0) {
        return;
    }
    // With y down the page, anticlockwise is towards smaller angles.
    let (begin, finish) = (first.1.atan2(first.0), last.1.atan2(last.0));
    let sweep = if clockwise {
        (finish - begin).rem_euclid(TAU)
    } else {
        -(begin - finish).rem_euclid(TAU)
    };
    if sweep != 0.0 {
        path.arc(centre, first.0.hypot(first.1), begin, sweep);
    }
}

/// The curved part of a quadratic B-spline: from the middle of each leg to the middle of the next.
fn inner_spline(points: &[Point]) -> Path {
    let mut path = Path::through(points.windows(2).take(1).map(|leg| leg[0].towards(leg[1], 0.5)));
    for bend in points.windows(3) {
        path.quadratic(bend[0].towards(bend[1], 0.5), bend[1], bend[1].towards(bend[2], 0.5));
    }
    path
}

/// Adds troff's spline, which runs straight along the outer half of its first and last legs.
fn spline(path: &mut Path, points: &[Point], bends_early: bool) {
    if points.len() > 2 {
        let inner = inner_spline(points);
        path.0.extend((!bends_early).then(|| Segment::Line(points[0].towards(points[1], 0.5))));
        path.0.extend(&inner.0[1..]);
    }
    path.0.extend(points[1..].last().copied().map(Segment::Line));
}
