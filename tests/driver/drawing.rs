//! The `D` commands, against their equations.

use tympan::page::{Colour, Path, Point, Segment};

use crate::support::*;

fn path(stream: &str) -> Path {
    shapes(&page(stream))[0].path.clone()
}

/// Points along a path, seventeen to a curve, less the starting point of the test streams.
fn along(path: &Path) -> Vec<Point> {
    let (mut points, mut last) = (Vec::new(), Point::default());
    for segment in &path.0 {
        match *segment {
            Segment::Move(p) | Segment::Line(p) => points.push(p),
            Segment::Curve(p, q, r) => points.extend((0..=16).map(|n| {
                let (t, s) = (n as f32 / 16.0, 1.0 - n as f32 / 16.0);
                let mix = |a: f32, b: f32, c: f32, d: f32| {
                    s * s * s * a + 3.0 * s * s * t * b + 3.0 * s * t * t * c + t * t * t * d
                };
                Point::new(mix(last.x, p.x, q.x, r.x), mix(last.y, p.y, q.y, r.y))
            })),
            Segment::Close => {}
        }
        last = *points.last().unwrap();
    }
    points.iter().map(|point| Point::new(point.x - 72.0, point.y - 72.0)).collect()
}

#[track_caller]
fn on_circle(points: &[Point], x: f32, y: f32, radius: f32) {
    points.iter().for_each(|point| {
        near(&[(point.x - x).hypot(point.y - y)], &[radius], 0.0003 * radius + 0.001)
    });
}

#[test]
fn each_command_leaves_the_position_where_troff_believes() {
    for (command, x, y) in [
        ("Dl 3000 4000", 3.0, 4.0),
        ("Dl 3000 4000 7", 3.0, 4.0),
        ("Dc 5000", 5.0, 0.0),
        ("DC 5000 0", 5.0, 0.0),
        ("De 6000 2000", 6.0, 0.0),
        ("DE 6000 2000", 6.0, 0.0),
        ("Da 1000 0 0 -1000", 1.0, -1.0),
        ("D~ 1000 2000 3000 -500", 4.0, 1.5),
        ("Dp 1000 0 0 2000", 1.0, 2.0),
        ("DP 1000 0 0 2000", 1.0, 2.0),
        ("Dt 500 0", 0.5, 0.0),
        ("Dt -1000 0", -1.0, 0.0),
        ("Df 250 0", 0.25, 0.0),
        ("DFg 9", 0.0, 0.0),
    ] {
        let origin = glyphs(&page(&groff(&format!("{command}\nca"))))[0].1;
        near(&[origin.x - 72.0, origin.y - 72.0], &[x, y], 0.001);
    }
}

#[test]
fn circles_and_ellipses_satisfy_their_equations() {
    on_circle(&along(&path(&groff("Dc 40000"))), 20.0, 0.0, 20.0);
    on_circle(&along(&path(&groff("Dc -40000"))), -20.0, 0.0, 20.0);
    let ellipse = path(&groff("De 60000 20000"));
    along(&ellipse)
        .iter()
        .for_each(|p| near(&[((p.x - 30.0) / 30.0).hypot(p.y / 10.0)], &[1.0], 0.0004));
    near(&sides(ellipse.bounds().unwrap()), &[72.0, 62.0, 132.0, 82.0], 0.001);
}

#[test]
fn an_arc_runs_anticlockwise_on_its_circle_through_any_angle() {
    for degrees in (10..360).step_by(25) {
        // It starts at the left of its circle, and so sets out downwards.
        let (sin, cos) = (degrees as f32).to_radians().sin_cos();
        let points = along(&path(&groff(&format!(
            "Da 200000 0 {} {}",
            (-200_000.0 * cos).round(),
            (200_000.0 * sin).round()
        ))));
        on_circle(&points, 200.0, 0.0, 200.0);
        let length: f32 = points
            .windows(2)
            .map(|step| (step[1].x - step[0].x).hypot(step[1].y - step[0].y))
            .sum();
        near(&[length], &[200.0 * (degrees as f32).to_radians()], 0.3);
        assert!(points[2].y > 0.0);
    }
}

#[test]
fn groff_moves_a_centre_that_is_off_and_the_others_keep_it() {
    let moved = along(&path(&groff("Da 30000 0 40000 0")));
    on_circle(&moved, 35.0, 0.0, 35.0);
    at(*moved.last().unwrap(), 70.0, 0.0);
    let kept = along(&path(&att("post", "Da 300 0 400 0")));
    on_circle(&kept, 30.0, 0.0, 30.0);
    at(*kept.last().unwrap(), 60.0, 0.0);
}

#[test]
fn a_spline_is_the_quadratic_b_spline_of_its_points() {
    let p = [(0.0, 0.0), (30.0, -40.0), (60.0, 0.0), (100.0, -20.0)];
    let points = along(&path(&groff("D~ 30000 -40000 30000 40000 40000 -20000")));
    at(points[1], 15.0, -20.0);
    for (n, point) in points[2..36].iter().enumerate() {
        let (k, t) = (n / 17, (n % 17) as f32 / 16.0);
        let weights = [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t * (1.0 - t), t * t / 2.0];
        let (x, y) = (0..3).fold((0.0, 0.0), |sum, i| {
            (sum.0 + weights[i] * p[k + i].0, sum.1 + weights[i] * p[k + i].1)
        });
        at(*point, x, y);
    }
    at(points[36], 100.0, -20.0);
    assert_eq!(points.len(), 37);
}

#[test]
fn degenerate_figures_are_dots_lines_or_nothing() {
    let dot = Path::through([Point::new(72.0, 72.0); 2]);
    assert_eq!(path(&groff("Da 1000 0 -1000 0")), dot);
    assert_eq!(path(&groff("Dl 0 0")), dot);
    assert_eq!(
        path(&groff("D~ 1000 0")),
        Path::through([Point::new(72.0, 72.0), Point::new(73.0, 72.0)])
    );
    assert!(shapes(&page(&att("post", "Da 0 0 10 0"))).is_empty());
    assert!(along(&path(&groff("Dc 0"))).iter().all(|point| *point == Point::default()));
}

#[test]
fn thickness_follows_the_size_until_it_is_set() {
    let run = run(&grops(
        "Dl 9 0\ns20000\nDl 9 0\nDt 300 0\ns5000\nDl 9 0\np2\nDl 9 0\nDt 0 0\nDl 9 0\nDt -1 0\nDl 9 0",
    ));
    let widths: Vec<_> = run
        .pages
        .iter()
        .flat_map(shapes)
        .map(|shape| shape.stroke.as_ref().unwrap().width)
        .collect();
    near(&widths, &[0.4, 0.8, 0.3, 0.3, 0.0, 0.2], 1e-6);
}

#[test]
fn fills_have_their_own_colour_and_no_outline() {
    let page = page(&groff(
        "mr 65535 0 0\nDC 900 0\nDf 250 0\nDE 900 500\nDf -1 0\nDP 9 0 0 9\nDFg 65535\nDC 9 0",
    ));
    let fills: Vec<_> = shapes(&page)
        .iter()
        .map(|shape| (shape.fill.unwrap().colour, shape.stroke.is_some()))
        .collect();
    assert_eq!(
        fills,
        [Colour::BLACK, Colour::Gray(0.75), Colour::Rgb([1.0, 0.0, 0.0]), Colour::WHITE]
            .map(|colour| (colour, false))
    );
}
