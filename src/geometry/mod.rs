//! Points, rectangles, transforms and paths, and the sizes of paper.

mod paper;

pub(crate) use paper::LETTER;
pub use paper::length;

/// A position, or a step from one position to another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// To the right.
    pub x: f32,
    /// Down a page, but up in a glyph's outline.
    pub y: f32,
}

impl Point {
    /// The point (x, y).
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

    /// The point that is the share `t` of the way to `other`.
    #[must_use]
    pub fn towards(self, other: Self, t: f32) -> Self {
        Self::new(self.x + (other.x - self.x) * t, self.y + (other.y - self.y) * t)
    }

    pub(crate) fn plus(self, x: f32, y: f32) -> Self {
        Self::new(self.x + x, self.y + y)
    }

    pub(crate) fn distance(self, other: Self) -> f32 {
        (other.x - self.x).hypot(other.y - self.y)
    }
}

/// A width and a height in points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    /// Across.
    pub width: f32,
    /// Down.
    pub height: f32,
}

impl Size {
    /// The size `width` by `height`.
    pub const fn new(width: f32, height: f32) -> Self {
        Self { width, height }
    }

    pub(crate) fn turned(self) -> Self {
        Self::new(self.height, self.width)
    }
}

/// A rectangle with its sides along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    /// The corner with the smaller coordinates.
    pub min: Point,
    /// The corner with the larger ones.
    pub max: Point,
}

impl Rect {
    /// The square in which pictures are drawn before they are placed.
    pub(crate) const UNIT: Self = Self { min: Point::new(0.0, 0.0), max: Point::new(1.0, 1.0) };

    /// The rectangle with these opposite corners, in any order.
    pub fn new(x0: f32, y0: f32, x1: f32, y1: f32) -> Self {
        Self { min: Point::new(x0.min(x1), y0.min(y1)), max: Point::new(x0.max(x1), y0.max(y1)) }
    }

    pub(crate) fn of(size: Size) -> Self {
        Self::new(0.0, 0.0, size.width, size.height)
    }

    /// The smallest rectangle that holds the points, if there are any.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        points.into_iter().map(|p| Self { min: p, max: p }).reduce(Self::union)
    }

    /// Its width and height.
    pub fn size(self) -> Size {
        Size::new(self.max.x - self.min.x, self.max.y - self.min.y)
    }

    pub(crate) fn corners(self) -> [Point; 4] {
        [self.min, Point::new(self.max.x, self.min.y), self.max, Point::new(self.min.x, self.max.y)]
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            min: Point::new(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: Point::new(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    pub(crate) fn intersection(self, other: Self) -> Option<Self> {
        let min = Point::new(self.min.x.max(other.min.x), self.min.y.max(other.min.y));
        let max = Point::new(self.max.x.min(other.max.x), self.max.y.min(other.max.y));
        (min.x <= max.x && min.y <= max.y).then_some(Self { min, max })
    }

    pub(crate) fn grown(self, by: f32) -> Self {
        Self { min: self.min.plus(-by, -by), max: self.max.plus(by, by) }
    }

    /// The bounds of the transformed rectangle.
    pub(crate) fn transformed(self, transform: Transform) -> Self {
        Self::around(self.corners().map(|corner| transform.apply(corner))).unwrap_or(self)
    }
}

/// An affine map `[a, b, c, d, e, f]`, as in PostScript: x' = ax + cy + e, y' = bx + dy + f.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform(pub [f32; 6]);

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Transform {
    /// The map that moves nothing.
    pub const IDENTITY: Self = Self::scale(1.0, 1.0);

    /// A shift.
    pub const fn translate(x: f32, y: f32) -> Self {
        Self([1.0, 0.0, 0.0, 1.0, x, y])
    }

    /// A stretch away from the origin.
    pub const fn scale(x: f32, y: f32) -> Self {
        Self([x, 0.0, 0.0, y, 0.0, 0.0])
    }

    /// A turn about the origin, which is clockwise on a page.
    pub fn rotate(degrees: f32) -> Self {
        // In double precision a quarter turn comes out exact once rounded.
        let exact = |value: f64| if value.abs() < 1e-12 { 0.0 } else { value as f32 };
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        Self([exact(cos), exact(sin), -exact(sin), exact(cos), 0.0, 0.0])
    }

    /// The map that takes one rectangle onto another.
    pub(crate) fn between(from: Rect, to: Rect) -> Self {
        let (old, new) = (from.size(), to.size());
        Self::translate(-from.min.x, -from.min.y)
            .then(Self::scale(new.width / old.width, new.height / old.height))
            .then(Self::translate(to.min.x, to.min.y))
    }

    /// The map that turns a sheet of this height upside down.
    pub(crate) const fn flip(height: f32) -> Self {
        Self([1.0, 0.0, 0.0, -1.0, 0.0, height])
    }

    /// This map, followed by `next`.
    #[must_use]
    #[inline]
    pub fn then(self, next: Self) -> Self {
        let ([a, b, c, d, e, f], n) = (self.0, next.0);
        let end = next.apply(Point::new(e, f));
        Self([
            a * n[0] + b * n[2],
            a * n[1] + b * n[3],
            c * n[0] + d * n[2],
            c * n[1] + d * n[3],
            end.x,
            end.y,
        ])
    }

    /// This map, with `centre` in the place of the origin.
    pub(crate) fn about(self, centre: Point) -> Self {
        Self::translate(-centre.x, -centre.y).then(self).then(Self::translate(centre.x, centre.y))
    }

    /// Where a point goes.
    #[inline]
    pub fn apply(self, point: Point) -> Point {
        let [a, b, c, d, e, f] = self.0;
        Point::new(a * point.x + c * point.y + e, b * point.x + d * point.y + f)
    }

    pub(crate) fn inverse(self) -> Option<Self> {
        let [a, b, c, d, e, f] = self.0;
        let det = a * d - b * c;
        let linear = Self([d / det, -b / det, -c / det, a / det, 0.0, 0.0]);
        Some(Self::translate(-e, -f).then(linear)).filter(|map| map.0.iter().all(|n| n.is_finite()))
    }

    /// The map less its shift.
    pub(crate) fn linear(self) -> [f32; 4] {
        [self.0[0], self.0[1], self.0[2], self.0[3]]
    }

    #[inline]
    pub(crate) fn is_shift(self) -> bool {
        self.linear() == [1.0, 0.0, 0.0, 1.0]
    }

    /// By how much the map lengthens lines, on the average.
    pub(crate) fn magnification(self) -> f32 {
        (self.0[0] * self.0[3] - self.0[1] * self.0[2]).abs().sqrt()
    }
}

/// One step of a [`Path`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Segment {
    /// Starts a new piece.
    Move(Point),
    /// A straight line.
    Line(Point),
    /// A cubic Bézier curve: two handles, and the end.
    Curve(Point, Point, Point),
    /// A line back to the start of the piece.
    Close,
}

/// Lines and curves. Each piece starts with [`Segment::Move`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Path(pub Vec<Segment>);

impl Path {
    /// Straight lines through the points.
    pub fn through(points: impl IntoIterator<Item = Point>) -> Self {
        let step = |(n, point)| if n == 0 { Segment::Move(point) } else { Segment::Line(point) };
        Self(points.into_iter().enumerate().map(step).collect())
    }

    /// The outline of a rectangle.
    pub fn rect(rect: Rect) -> Self {
        Self::through(rect.corners()).closed()
    }

    /// The ellipse that just fits in a rectangle.
    pub fn ellipse(rect: Rect) -> Self {
        let mut circle = Self::through([Point::new(-1.0, 0.0)]);
        circle.arc(Point::default(), 1.0, std::f64::consts::PI, std::f64::consts::TAU);
        circle.closed().transformed(Transform::between(Rect::new(-1.0, -1.0, 1.0, 1.0), rect))
    }

    pub(crate) fn closed(mut self) -> Self {
        self.0.push(Segment::Close);
        self
    }

    /// The point that the next segment would start from.
    pub(crate) fn end(&self) -> Option<Point> {
        let closed = self.0.last() == Some(&Segment::Close);
        self.0.iter().rev().find_map(|segment| match *segment {
            Segment::Move(point) => Some(point),
            Segment::Line(point) | Segment::Curve(.., point) if !closed => Some(point),
            _ => None,
        })
    }

    /// Adds the quadratic Bézier curve from `start`, which is the end of the path.
    pub(crate) fn quadratic(&mut self, start: Point, handle: Point, end: Point) {
        self.0.push(Segment::Curve(
            start.towards(handle, 2.0 / 3.0),
            end.towards(handle, 2.0 / 3.0),
            end,
        ));
    }

    /// Adds an arc of a circle from the angle `start`, at which the path ends, in radians.
    pub(crate) fn arc(&mut self, centre: Point, radius: f64, start: f64, sweep: f64) {
        // A quarter circle is off by 0.03% of its radius, which shows only in a large one.
        let most =
            if radius > 72.0 { std::f64::consts::FRAC_PI_4 } else { std::f64::consts::FRAC_PI_2 };
        let pieces = (sweep.abs() / most - 1e-6).ceil().clamp(1.0, 16.0);
        let step = sweep / pieces;
        let handle = 4.0 / 3.0 * (step / 4.0).tan();
        let at = |angle: f64, along: f64| {
            let (sin, cos) = angle.sin_cos();
            let x = f64::from(centre.x) + radius * (cos - along * sin);
            Point::new(x as f32, (f64::from(centre.y) + radius * (sin + along * cos)) as f32)
        };
        for piece in 0..pieces as u32 {
            let from = start + step * f64::from(piece);
            self.0.push(Segment::Curve(
                at(from, handle),
                at(from + step, -handle),
                at(from + step, 0.0),
            ));
        }
    }

    /// The path with every point mapped.
    #[must_use]
    pub fn transformed(mut self, transform: Transform) -> Self {
        let map = |point| transform.apply(point);
        for segment in &mut self.0 {
            *segment = match *segment {
                Segment::Move(p) => Segment::Move(map(p)),
                Segment::Line(p) => Segment::Line(map(p)),
                Segment::Curve(p, q, r) => Segment::Curve(map(p), map(q), map(r)),
                Segment::Close => Segment::Close,
            };
        }
        self
    }

    pub(crate) fn to_skia(&self) -> Option<tiny_skia::Path> {
        let mut path = tiny_skia::PathBuilder::with_capacity(self.0.len(), self.0.len() * 2);
        for segment in &self.0 {
            match *segment {
                Segment::Move(p) => path.move_to(p.x, p.y),
                Segment::Line(p) => path.line_to(p.x, p.y),
                Segment::Curve(p, q, r) => path.cubic_to(p.x, p.y, q.x, q.y, r.x, r.y),
                Segment::Close => path.close(),
            }
        }
        path.finish()
    }

    pub(crate) fn from_skia(from: &tiny_skia::Path) -> Self {
        use tiny_skia::PathSegment as Skia;
        let point = |p: tiny_skia::Point| Point::new(p.x, p.y);
        let mut path = Self::default();
        for segment in from.segments() {
            match segment {
                Skia::MoveTo(p) => path.0.push(Segment::Move(point(p))),
                Skia::LineTo(p) => path.0.push(Segment::Line(point(p))),
                Skia::QuadTo(p, q) => {
                    path.quadratic(path.end().unwrap_or_default(), point(p), point(q))
                }
                Skia::CubicTo(p, q, r) => path.0.push(Segment::Curve(point(p), point(q), point(r))),
                Skia::Close => path.0.push(Segment::Close),
            }
        }
        path
    }

    /// The smallest rectangle that holds the curves themselves, whatever their handles do.
    pub fn bounds(&self) -> Option<Rect> {
        let tight = self.to_skia()?.compute_tight_bounds()?;
        Some(Rect::new(tight.left(), tight.top(), tight.right(), tight.bottom()))
    }
}

impl From<Transform> for tiny_skia::Transform {
    fn from(Transform([a, b, c, d, e, f]): Transform) -> Self {
        Self::from_row(a, b, c, d, e, f)
    }
}

impl From<tiny_skia::Transform> for Transform {
    fn from(map: tiny_skia::Transform) -> Self {
        Self([map.sx, map.ky, map.kx, map.sy, map.tx, map.ty])
    }
}
