//! Paths and images.

use base64::Engine;

use super::colour;
use crate::backend::syntax::{Put, thousandths};
use crate::page::{Bitmap, Cap, Join, Path, Pixels, Point, Segment, Shape, png};

/// What stands for the thinnest line that shows: a dot at 300 to the inch.
const HAIRLINE: f32 = 0.24;

/// Path data, in steps, which are shorter than positions.
pub fn data(out: &mut Vec<u8>, path: &Path) {
    let (mut at, mut start) = ((0, 0), (0, 0));
    let mut step = |out: &mut Vec<u8>, letter: u8, points: &[Point]| {
        out.push(letter);
        let from = at;
        for point in points {
            at = (thousandths(point.x), thousandths(point.y));
            for units in [at.0 - from.0, at.1 - from.1] {
                let needs_blank = units >= 0 && out.last().is_some_and(u8::is_ascii_digit);
                out.put(if needs_blank { " " } else { "" }).fixed(units, 3);
            }
        }
        match letter {
            b'm' => start = at,
            b'z' => at = start,
            _ => {}
        }
    };
    for segment in &path.0 {
        match *segment {
            Segment::Move(p) => step(out, b'm', &[p]),
            Segment::Line(p) => step(out, b'l', &[p]),
            Segment::Curve(p, q, r) => step(out, b'c', &[p, q, r]),
            Segment::Close => step(out, b'z', &[]),
        }
    }
}

pub fn shape(out: &mut Vec<u8>, shape: &Shape) {
    let attribute = |out: &mut Vec<u8>, name: &str, value: f32, usual: f32| {
        if value != usual {
            out.put(" ").put(name).put("=\"").number(value).put("\"");
        }
    };
    data(out.put("<path d=\""), &shape.path);
    out.put("\"");
    match shape.fill {
        Some(fill) => {
            colour(out, "fill", fill.colour).put(if fill.even_odd {
                " fill-rule=\"evenodd\""
            } else {
                ""
            });
            attribute(out, "fill-opacity", fill.opacity, 1.0);
        }
        None => {
            out.put(" fill=\"none\"");
        }
    }
    if let Some(stroke) = &shape.stroke {
        colour(out, "stroke", stroke.colour);
        attribute(
            out,
            "stroke-width",
            if stroke.width > 0.0 { stroke.width } else { HAIRLINE },
            1.0,
        );
        attribute(out, "stroke-opacity", stroke.opacity, 1.0);
        match stroke.cap {
            Cap::Butt => {}
            cap => {
                out.put(if cap == Cap::Round {
                    " stroke-linecap=\"round\""
                } else {
                    " stroke-linecap=\"square\""
                });
            }
        }
        match stroke.join {
            _ if shape.path.0.len() <= 2 => {}
            Join::Mitre => attribute(out, "stroke-miterlimit", stroke.mitre_limit, 4.0),
            join => {
                out.put(if join == Join::Round {
                    " stroke-linejoin=\"round\""
                } else {
                    " stroke-linejoin=\"bevel\""
                });
            }
        }
        if !stroke.dashes.is_empty() {
            out.put(" stroke-dasharray=\"").numbers(&stroke.dashes).put("\"");
            attribute(out, "stroke-dashoffset", stroke.dash_offset, 0.0);
        }
    }
    out.put("/>\n");
}

pub fn image(out: &mut Vec<u8>, bitmap: &Bitmap, id: &str) {
    // Browsers honour a profile, but few other readers do.
    let (width, height, is_srgb) = (bitmap.width, bitmap.height, bitmap.profile.is_none());
    let packed;
    let (kind, file) = match &bitmap.pixels {
        Pixels::Jpeg { data, .. } if is_srgb && bitmap.channels < 4 => ("jpeg", data),
        Pixels::Png { data, .. } if is_srgb => ("png", data),
        _ => {
            let (stride, mut samples) = (bitmap.layout().1, Vec::new());
            bitmap.rows(true, &mut |row| samples.extend_from_slice(row));
            let image = png::Image { width, height, bits: 8 * stride, samples: &samples };
            packed = png::encode(&image, None);
            ("png", &packed)
        }
    };
    // Sized in pixels, because some viewers round an image's box before they transform it.
    out.put(&format!(
        "<image id=\"{id}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\""
    ));
    out.put(&format!(" xlink:href=\"data:image/{kind};base64,"))
        .put(&base64::engine::general_purpose::STANDARD.encode(file))
        .put("\"/>\n");
}
