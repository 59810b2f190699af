//! Rules on the pixel grid: sharp, of even weight, never thinner than a pixel, and meeting.
//!
//! Every edge that comes from one coordinate is rounded in one way, so rules that meet on the
//! page meet in pixels.

use crate::page::{Cap, Path, Point, Rect, Segment, Stroke};

/// A line wider than this, in pixels, is drawn exactly, round ends and all.
const WIDEST: f32 = 4.0;

/// The pixels that a line of `width` covers across its `middle`.
fn band(middle: f32, width: f32) -> (f32, f32) {
    let whole = width.round().max(1.0);
    // The nudge keeps a coordinate that lies on a boundary from going either way by rounding error.
    let start = (middle - whole / 2.0 + 0.01).round();
    (start, start + whole)
}

/// The corners of a path that is one chain of level and upright lines, back to its start if closed.
fn corners(path: &Path) -> Option<Vec<Point>> {
    let [Segment::Move(start), rest @ ..] = &path.0[..] else { return None };
    let point = |segment: &Segment| match *segment {
        Segment::Line(point) => Some(point),
        Segment::Close => Some(*start),
        _ => None,
    };
    let points: Vec<Point> =
        [Some(*start)].into_iter().chain(rest.iter().map(point)).collect::<Option<_>>()?;
    points
        .windows(2)
        .all(|leg| (leg[0].x - leg[1].x).abs().min((leg[0].y - leg[1].y).abs()) < 0.01)
        .then_some(points)
}

/// The area of a thin stroke of level and upright lines. The path and `width` are in pixels.
pub fn stroked(path: &Path, stroke: &Stroke, width: f32) -> Option<Path> {
    let points = corners(path).filter(|_| width <= WIDEST && stroke.dashes.is_empty())?;
    let pen = |point: Point| {
        let ((left, right), (top, bottom)) = (band(point.x, width), band(point.y, width));
        Rect::new(left, top, right, bottom)
    };
    let legs = points.windows(2).filter(|leg| stroke.cap != Cap::Butt || leg[0] != leg[1]);
    Some(Path(legs.flat_map(|leg| Path::rect(pen(leg[0]).union(pen(leg[1]))).0).collect()))
}

/// The area of a filled rectangle that is thin enough to be a rule.
pub fn filled(path: &Path) -> Option<Path> {
    let area = Rect::around(corners(path).filter(|points| points.len() == 5)?)?;
    let weight = area.size().width.min(area.size().height);
    // Each end is where a rule of the same weight across it would have its far edge.
    let span = |from: f32, to: f32| {
        (band(from + weight / 2.0, weight).0, band(to - weight / 2.0, weight).1)
    };
    let ((left, right), (top, bottom)) =
        (span(area.min.x, area.max.x), span(area.min.y, area.max.y));
    (weight > 0.0 && weight <= WIDEST).then(|| Path::rect(Rect::new(left, top, right, bottom)))
}
