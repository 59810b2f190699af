//! SVG's gradients as bands of flat colour, which stay vectors even in PostScript Level 2.

use resvg::usvg::{BaseGradient, Paint, SpreadMethod};

use crate::page::{Colour, Item, Path, Point, Rect, Transform};

/// Steps of at most two levels in 255, which the eye does not see.
pub const BANDS: u16 = 128;

/// Fills an outline, already placed, with an opaque gradient that does not repeat.
pub fn fill(paint: &Paint, outline: (Path, bool), place: Transform) -> Option<Item> {
    let base: &BaseGradient = match paint {
        Paint::LinearGradient(gradient) => gradient,
        Paint::RadialGradient(gradient) => gradient,
        _ => return None,
    };
    if base.spread_method() != SpreadMethod::Pad
        || base.stops().iter().any(|stop| stop.opacity().get() < 1.0)
    {
        return None;
    }
    let (space, area) = (Transform::from(base.transform()).then(place), outline.0.bounds()?);
    // Each band covers all that later ones will, so that no seam shows between them.
    let mut items = vec![Item::filled(Path::rect(area.grown(1.0)), colour_at(base, 1.0))];
    for along in (0..BANDS).rev().map(|band| f32::from(band + 1) / f32::from(BANDS)) {
        let band = match paint {
            Paint::LinearGradient(line) => {
                let (dx, dy) = (line.x2() - line.x1(), line.y2() - line.y1());
                let axis = Transform([dx, dy, -dy, dx, line.x1(), line.y1()]).then(space);
                let reach = area.grown(1.0).transformed(axis.inverse()?);
                Path::rect(Rect::new(reach.min.x.min(0.0), reach.min.y, along, reach.max.y))
                    .transformed(axis)
            }
            Paint::RadialGradient(disc) => {
                let centre = Point::new(disc.fx(), disc.fy())
                    .towards(Point::new(disc.cx(), disc.cy()), along);
                Path::ellipse(Rect { min: centre, max: centre }.grown(disc.r().get() * along))
                    .transformed(space)
            }
            _ => return None,
        };
        items.push(Item::filled(band, colour_at(base, along - 0.5 / f32::from(BANDS))));
    }
    Some(Item::group(Transform::IDENTITY, Some(outline), items))
}

fn colour_at(gradient: &BaseGradient, along: f32) -> Colour {
    let stops = gradient.stops();
    let next = stops.partition_point(|stop| stop.offset().get() <= along);
    let (Some(from), Some(to)) =
        (stops.get(next.saturating_sub(1)), stops.get(next).or(stops.last()))
    else {
        return Colour::BLACK;
    };
    let share = ((along - from.offset().get())
        / (to.offset().get() - from.offset().get()).max(1e-6))
    .clamp(0.0, 1.0);
    let (from, to) = (super::colour(from.color()), super::colour(to.color()));
    Colour::Rgb(std::array::from_fn(|n| {
        from.components()[n] * (1.0 - share) + to.components()[n] * share
    }))
}
