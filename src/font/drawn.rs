//! Glyphs that tympan draws itself, in thousandths of an em: those that dpost takes from its
//! library, and the pieces of brackets and roots, which must join whatever fonts there are.

use super::Program;
use crate::geometry::{Path, Point, Rect, Segment, Transform};

/// The stem that every piece of a bracket shares. Pieces are stacked an em apart, and overlap.
const STEM: (f32, f32) = (201.0, 255.0);
const FOOT: f32 = -85.0;
const HEAD: f32 = 925.0;

/// The lower and upper edges of the bar over a root.
pub const ROOT_BAR: (f32, f32) = (861.0, 913.0);

/// The piece that a name stands for in AT&T's eqn, and its usual width.
pub fn piece(name: &str, width: Option<f32>) -> Option<(Path, f32)> {
    let (left, right) = STEM;
    let across = Transform([-1.0, 0.0, 0.0, 1.0, left + right, 0.0]);
    let down = Transform::flip(HEAD + FOOT);
    let corner = || {
        polygon(&[
            (left, FOOT),
            (right, FOOT),
            (right, HEAD - 54.0),
            (540.0, HEAD - 54.0),
            (540.0, HEAD),
            (left, HEAD),
        ])
    };
    let hook = || {
        let mut path =
            Path::through([(left, 690.0), (left, FOOT), (right, FOOT), (right, 690.0)].map(point));
        curve(&mut path, [(right, 820.0), (310.0, 885.0), (440.0, 900.0)]);
        path.0.push(Segment::Line(Point::new(440.0, HEAD)));
        curve(&mut path, [(280.0, 915.0), (left, 840.0), (left, 690.0)]);
        path.closed()
    };
    let cusp = || {
        let mut path =
            Path::through([(left, 200.0), (left, FOOT), (right, FOOT), (right, 200.0)].map(point));
        curve(&mut path, [(right, 320.0), (200.0, 390.0), (90.0, 420.0)]);
        curve(&mut path, [(200.0, 450.0), (right, 520.0), (right, 640.0)]);
        path.0.extend(
            [(right, HEAD), (left, HEAD), (left, 640.0)].map(|to| Segment::Line(point(to))),
        );
        curve(&mut path, [(left, 520.0), (140.0, 450.0), (14.0, 430.0)]);
        path.0.push(Segment::Line(Point::new(14.0, 410.0)));
        curve(&mut path, [(140.0, 390.0), (left, 320.0), (left, 200.0)]);
        path.closed()
    };
    let outline = match name {
        "sr" => return Some(root(width.unwrap_or(550.0))),
        "bv" => Path::rect(Rect::new(left, FOOT, right, HEAD)),
        "lc" => corner(),
        "lf" => corner().transformed(down),
        "rc" => corner().transformed(across),
        "rf" => corner().transformed(across.then(down)),
        "lt" => hook(),
        "lb" => hook().transformed(down),
        "rt" => hook().transformed(across),
        "rb" => hook().transformed(across.then(down)),
        "lk" => cusp(),
        "rk" => cusp().transformed(across),
        _ => return None,
    };
    Some((outline, width.unwrap_or(490.0)))
}

/// A radical sign whose tip runs into the bar, which starts where its width ends.
fn root(width: f32) -> (Path, f32) {
    let (under, over) = ROOT_BAR;
    let x = |at: f32| at * width / 550.0;
    let tick = [
        (x(5.0), 440.0),
        (x(150.0), 520.0),
        (x(365.0), 95.0),
        (width - 90.0, over),
        (width + 10.0, over),
    ];
    let rest = [
        (width + 10.0, under),
        (width - 58.0, under),
        (x(385.0), -38.0),
        (x(355.0), -38.0),
        (x(100.0), 455.0),
        (x(20.0), 412.0),
    ];
    (polygon(&[&tick[..], &rest].concat()), width)
}

/// A glyph for a character that fonts often lack, from plain shapes or from `letters`.
pub fn stand_in(c: char, letters: &Program) -> Option<(Path, f32)> {
    let square = |inset: f32| Path::rect(Rect::new(0.0, 0.0, 500.0, 500.0).grown(-inset));
    let disc = |radius: f32| Path::ellipse(Rect::new(radius, 250.0, radius, 250.0).grown(radius));
    // A hole runs the other way round.
    let ring = |outer: Path, centre: Point, share: f32| {
        let hole = outer.clone().transformed(Transform::scale(-share, share).about(centre));
        Path([outer.0, hole.0].concat())
    };
    let set = |parts: &[PlacedLetter]| set(parts, letters);
    let joined = |text: &str| {
        set(&text
            .chars()
            .enumerate()
            .map(|(n, c)| (c, 1.0, 0.0, if n == 0 { 0.0 } else { -50.0 }))
            .collect::<Vec<_>>())
    };
    let fraction = |over: char, under: char| {
        set(&[(over, 0.58, 285.0, 0.0), ('⁄', 1.0, 0.0, 0.0), (under, 0.58, 0.0, 0.0)])
    };
    match c {
        '■' => Some((square(0.0), 500.0)),
        '□' => Some((ring(square(-15.0), Point::new(250.0, 250.0), 0.87), 500.0)),
        '○' => Some((ring(disc(375.0), Point::new(375.0, 250.0), 0.91), 750.0)),
        '◦' => Some((ring(disc(187.5), Point::new(187.5, 250.0), 0.82), 380.0)),
        '│' => Some((Path::rect(Rect::new(-23.0, -252.0, 23.0, 755.0)), 0.0)),
        'ﬀ' => joined("ff"),
        'ﬁ' => joined("fi"),
        'ﬂ' => joined("fl"),
        'ﬃ' => joined("ffi"),
        'ﬄ' => joined("ffl"),
        '⅛' | '⅜' | '⅝' | '⅞' => {
            fraction(['1', '3', '5', '7'][c as usize - '⅛' as usize], '8')
        }
        _ => None,
    }
}

/// The box that stands for a character that no font has.
pub fn missing(width: f32) -> Path {
    let frame = Rect::new(0.12 * width, 0.0, 0.88 * width, 700.0);
    let hole = Path::rect(frame.grown(-45.0));
    // A hole runs the other way round.
    let turn = Transform::scale(-1.0, 1.0).about(Point::new(width / 2.0, 0.0));
    Path([Path::rect(frame).0, hole.transformed(turn).0].concat())
}

/// A character, its scale, its rise, and the kern before it.
type PlacedLetter = (char, f32, f32, f32);

fn set(parts: &[PlacedLetter], letters: &Program) -> Option<(Path, f32)> {
    let (mut outline, mut x) = (Path::default(), 0.0);
    for &(c, scale, rise, kern) in parts {
        let (glyph, width) = letters.glyph(letters.by_char(c)?)?;
        let scale = scale * 1000.0 / letters.units_per_em;
        outline.0.extend(glyph.transformed(Transform([scale, 0.0, 0.0, scale, x + kern, rise])).0);
        x += kern + width * scale;
    }
    Some((outline, x))
}

/// One glyph for several characters, such as a letter and accents that Unicode does not compose.
pub fn spelled(text: &str, letters: &Program) -> Option<(Path, f32)> {
    set(&text.chars().map(|c| (c, 1.0, 0.0, 0.0)).collect::<Vec<_>>(), letters)
}

fn point((x, y): (f32, f32)) -> Point {
    Point::new(x, y)
}

fn polygon(corners: &[(f32, f32)]) -> Path {
    Path::through(corners.iter().copied().map(point)).closed()
}

fn curve(path: &mut Path, points: [(f32, f32); 3]) {
    let [p, q, r] = points.map(point);
    path.0.push(Segment::Curve(p, q, r));
}
