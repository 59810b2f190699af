//! How a font program is varied before use: along its axes, by its features, or by hand.
//!
//! A variant is spelt at the end of the program's name, as in `Inter__700wght_smcp`. The name in a
//! font description is therefore enough to make the same variant again.

use read_fonts::types::Tag;

use crate::geometry::{Path, Point, Segment, Transform};

const SEPARATOR: &str = "__";

/// The angle of a face that is slanted by hand, in degrees.
pub const SLANT: f32 = 12.0;
/// How much thicker the strokes of a face that is made bold by hand are, in ems.
const THICKENING: f32 = 0.03;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    /// Places on a variable font's axes.
    pub axes: Vec<(Tag, i32)>,
    /// The OpenType features that are turned on.
    pub features: Vec<Tag>,
    /// Whether it stands in for a bold, or an italic, that the family lacks.
    pub thickened: bool,
    pub slanted: bool,
    /// Whether its name says `Italic`. Some variable fonts' romans and italics have one name.
    pub called_italic: bool,
}

impl Variant {
    /// The name of this variant of a program.
    pub fn name(&self, plain: &str) -> String {
        let words =
            [(self.called_italic, "Italic"), (self.thickened, "Thick"), (self.slanted, "Slant")];
        let parts: Vec<String> = (self.axes.iter().map(|(tag, place)| format!("{place}{tag}")))
            .chain(self.features.iter().map(Tag::to_string))
            .chain(words.iter().filter(|word| word.0).map(|word| word.1.to_owned()))
            .collect();
        if parts.is_empty() { plain.to_owned() } else { [plain, &parts.join("_")].join(SEPARATOR) }
    }

    /// The name of the plain program, and the variant, that a name stands for.
    pub fn split(name: &str) -> (&str, Self) {
        let read = || {
            let ((plain, parts), mut variant) = (name.rsplit_once(SEPARATOR)?, Self::default());
            for part in parts.split('_') {
                let (place, tag) = part.split_at_checked(part.len().checked_sub(4)?)?;
                let tag = Tag::new_checked(tag.as_bytes()).ok()?;
                match part {
                    "Italic" => variant.called_italic = true,
                    "Thick" => variant.thickened = true,
                    "Slant" => variant.slanted = true,
                    _ if place.is_empty() => variant.features.push(tag),
                    _ => variant.axes.push((tag, place.parse().ok()?)),
                }
            }
            Some((plain, variant))
        };
        read().unwrap_or((name, Self::default()))
    }

    /// Its place on an axis, if that is not the default.
    pub fn place(&self, axis: &[u8; 4]) -> Option<i32> {
        self.axes.iter().find(|known| known.0 == Tag::new(axis)).map(|known| known.1)
    }

    /// How far right a point moves for each unit of its height.
    pub fn lean(&self) -> f32 {
        if self.slanted { SLANT.to_radians().tan() } else { 0.0 }
    }

    /// An outline with the changes that are made by hand.
    pub fn alter(&self, mut outline: Path, units_per_em: f32) -> Path {
        if self.thickened {
            thicken(&mut outline, THICKENING * units_per_em / 2.0);
        }
        match self.slanted {
            true => outline.transformed(Transform([1.0, 0.0, self.lean(), 1.0, 0.0, 0.0])),
            false => outline,
        }
    }
}

/// Moves every edge of an outline outward, by moving the points and the control points round it.
fn thicken(outline: &mut Path, by: f32) {
    let mut contours: Vec<Vec<&mut Point>> = Vec::new();
    for segment in &mut outline.0 {
        match (segment, contours.last_mut()) {
            (Segment::Move(p), _) => contours.push(vec![p]),
            (Segment::Line(p), Some(contour)) => contour.push(p),
            (Segment::Curve(p, q, r), Some(contour)) => contour.extend([p, q, r]),
            _ => {}
        }
    }
    let area = |contour: &Vec<&mut Point>| -> f32 {
        contour.iter().zip(contour.iter().cycle().skip(1)).map(|(p, q)| p.x * q.y - q.x * p.y).sum()
    };
    // TrueType's outer contours run clockwise, and PostScript's the other way.
    let by = by.copysign(contours.iter().map(area).sum());
    for contour in &mut contours {
        let old: Vec<Point> = contour.iter().map(|point| **point).collect();
        for (number, point) in contour.iter_mut().enumerate() {
            let here = old[number];
            let mut others = old[number..].iter().chain(&old[..number]).filter(|&&it| it != here);
            let (Some(next), Some(last)) = (others.clone().next(), others.next_back()) else {
                continue;
            };
            let normal = |from: &Point, to: &Point| {
                let length = (to.x - from.x).hypot(to.y - from.y);
                ((to.y - from.y) / length, (from.x - to.x) / length)
            };
            let (a, b) = (normal(last, &here), normal(&here, next));
            // The mitre of a sharp corner is cut short.
            let mitre = by / (1.0 + a.0 * b.0 + a.1 * b.1).max(0.5);
            **point = Point::new(here.x + (a.0 + b.0) * mitre, here.y + (a.1 + b.1) * mitre);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Rect;

    #[test]
    fn a_thickened_stem_grows_on_every_side_whichever_way_it_winds() {
        let thick = Variant { thickened: true, ..Variant::default() };
        for turn in [1.0, -1.0] {
            let stem = Path::rect(Rect::new(-40.0, 0.0, 40.0, 700.0))
                .transformed(Transform::scale(turn, 1.0));
            assert_eq!(
                thick.alter(stem, 1000.0).bounds(),
                Some(Rect::new(-55.0, -15.0, 55.0, 715.0))
            );
        }
    }

    #[test]
    fn a_name_gives_the_variant_back() {
        let name = "My_Font__700wght_-10slnt_smcp_ss01_Thick";
        let (plain, variant) = Variant::split(name);
        assert_eq!((plain, variant.axes.len(), variant.features.len()), ("My_Font", 2, 2));
        assert_eq!(variant.name(plain), name);
        assert_eq!(Variant::split("Odd__name-here"), ("Odd__name-here", Variant::default()));
    }
}
