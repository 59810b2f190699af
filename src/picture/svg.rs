//! SVG figures as paths and images. Only a part that needs a filter, a mask, a pattern or
//! blending, which PostScript lacks, is turned into pixels.

use std::path::Path as FilePath;
use std::sync::{Arc, Mutex, PoisonError};

use resvg::usvg::{self, ImageKind, Node};

use super::{LoadedPicture, Request, bitmap, gradient};
use crate::error::{Error, Result};
use crate::page::{Bitmap, Cap, Colour, Fill, Item, Join, Path, Rect, Size, Stroke, Transform};

/// A CSS pixel, in points.
const PIXEL: f32 = 0.75;

/// Parts that become pixels get this many to the figure's longer side.
const SAMPLES: f32 = 2400.0;

/// Groups that are nested deeper than this become pixels too.
const DEEPEST: usize = 64;

/// `folder` is where the figure's own references are sought; none allows it none.
pub fn read(
    bytes: &[u8],
    folder: Option<&FilePath>,
    request: &Request<'_>,
) -> Result<LoadedPicture> {
    let refused = Mutex::new(Vec::new());
    let resolve_string: usvg::ImageHrefStringResolverFn<'_> = Box::new(|name, _, _| {
        let file =
            folder.map(|folder| folder.join(name)).filter(|file| request.files.confines(file));
        let data = file
            .and_then(|file| crate::files::read(&file).ok())
            .filter(|data| matches!(bitmap::read(data), Some(Ok(_))));
        if data.is_none() {
            refused.lock().unwrap_or_else(PoisonError::into_inner).push(name.to_owned());
        }
        data.map(|data| {
            if data[0] == 0xFF { ImageKind::JPEG(data.into()) } else { ImageKind::PNG(data.into()) }
        })
    });
    let system = request.system_fonts;
    let fonts = usvg::FontdbResolver::new(move || fonts(system));
    let image_href = usvg::ImageHrefResolver { resolve_string, ..Default::default() };
    let resolvers = usvg::Resolvers { image_href, font: &fonts };
    let tree = usvg::Tree::from_data(bytes, &usvg::Options::default(), &resolvers)
        .map_err(|cause| Error::input(format!("it is not good SVG ({cause})")))?;
    drop(resolvers);
    let frame = Rect::new(0.0, 0.0, tree.size().width(), tree.size().height());
    let mut items = Vec::new();
    Walk { frame }.group(tree.root(), Transform::IDENTITY, 0, &mut items)?;
    let item =
        Item::group(Transform::between(frame, Rect::UNIT), Some((Path::rect(frame), false)), items);
    let refused = refused.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(LoadedPicture {
        refused,
        ..LoadedPicture::new(Size::new(frame.max.x * PIXEL, frame.max.y * PIXEL), item, bytes.len())
    })
}

/// Loads fonts for a figure's text, and gives the generic families faces that are there.
fn fonts(system: bool) -> fontdb::Database {
    let mut fonts = crate::font::installed_fonts(system);
    let mut families: Vec<String> = fonts
        .faces()
        .flat_map(|face| face.families.first())
        .map(|family| family.0.clone())
        .collect();
    families.sort();
    let choose = |wanted: [&str; 3]| {
        wanted
            .iter()
            .find_map(|name| families.iter().find(|family| family == name))
            .or(families.first())
            .cloned()
            .unwrap_or_default()
    };
    fonts.set_serif_family(choose(["Nimbus Roman", "Times New Roman", "DejaVu Serif"]));
    fonts.set_sans_serif_family(choose(["Nimbus Sans", "Arial", "DejaVu Sans"]));
    fonts.set_monospace_family(choose(["Nimbus Mono PS", "Courier New", "DejaVu Sans Mono"]));
    fonts
}

pub fn colour(colour: usvg::Color) -> Colour {
    Colour::from_rgb([colour.red, colour.green, colour.blue])
}

struct Walk {
    frame: Rect,
}

impl Walk {
    fn group(
        &self,
        group: &usvg::Group,
        outer: Transform,
        depth: usize,
        items: &mut Vec<Item>,
    ) -> Result<()> {
        for node in group.children() {
            let before = items.len();
            if self.node(node, outer, depth, items)?.is_none() {
                items.truncate(before);
                items.extend(self.pixels(node, outer));
            }
        }
        Ok(())
    }

    /// Adds a node's marks, or gives none if paths cannot show it.
    fn node(
        &self,
        node: &Node,
        outer: Transform,
        depth: usize,
        items: &mut Vec<Item>,
    ) -> Result<Option<()>> {
        let group = match node {
            Node::Path(path) if path.is_visible() => return Ok(shape(path, outer, items)),
            Node::Image(image) if image.is_visible() => {
                let (ImageKind::JPEG(data) | ImageKind::PNG(data)) = image.kind() else {
                    return Ok(None);
                };
                let place =
                    Transform::scale(image.size().width(), image.size().height()).then(outer);
                return Ok(bitmap::read(data)
                    .transpose()?
                    .map(|picture| items.push(picture.item(place))));
            }
            Node::Group(group) => group,
            Node::Text(text) => text.flattened(),
            _ => return Ok(Some(())),
        };
        let is_plain = group.mask().is_none()
            && group.filters().is_empty()
            && group.blend_mode() == usvg::BlendMode::Normal;
        if !is_plain || depth > DEEPEST {
            return Ok(None);
        }
        let (inner, mut own) = (Transform::from(group.transform()).then(outer), Vec::new());
        self.group(group, inner, depth + 1, &mut own)?;
        // One coat of paint can be thinned by itself; several would show through each other.
        match (group.opacity().get(), &mut own[..]) {
            (1.0, _) | (_, []) => {}
            (opacity, [Item::Shape(shape)]) if shape.fill.is_none() || shape.stroke.is_none() => {
                shape.fill.iter_mut().for_each(|fill| fill.opacity *= opacity);
                shape.stroke.iter_mut().for_each(|stroke| stroke.opacity *= opacity);
            }
            _ => return Ok(None),
        }
        for clip in std::iter::successors(group.clip_path(), |clip| clip.clip_path()) {
            let Some(outline) =
                clip_outline(clip.root(), Transform::from(clip.transform()).then(inner))
            else {
                return Ok(None);
            };
            own = vec![Item::group(Transform::IDENTITY, Some(outline), own)];
        }
        items.append(&mut own);
        Ok(Some(()))
    }

    /// A node as an image, cut to the figure's frame.
    fn pixels(&self, node: &Node, outer: Transform) -> Option<Item> {
        let layer = node.abs_layer_bounding_box()?;
        let area = Rect::new(layer.left(), layer.top(), layer.right(), layer.bottom())
            .intersection(self.frame)?;
        let scale = SAMPLES / self.frame.max.x.max(self.frame.max.y);
        let (width, height) =
            ((area.size().width * scale).ceil(), (area.size().height * scale).ceil());
        let mut pixmap = tiny_skia::Pixmap::new(width as u32, height as u32)?;
        // resvg moves the node's layer to the origin first, which has to be undone.
        let onto = outer.then(Transform::between(area, Rect::new(0.0, 0.0, width, height)));
        resvg::render_node(
            node,
            Transform::translate(layer.x(), layer.y()).then(onto).into(),
            &mut pixmap.as_mut(),
        )?;
        let image =
            Bitmap::from_samples(pixmap.width(), pixmap.height(), 4, pixmap.take_demultiplied());
        Some(Item::Bitmap(Arc::new(image), Transform::between(Rect::UNIT, area)))
    }
}

/// A clip that is one path.
fn clip_outline(group: &usvg::Group, outer: Transform) -> Option<(Path, bool)> {
    match group.children() {
        [Node::Path(path)] => {
            let even_odd = path.fill().is_some_and(|fill| fill.rule() == usvg::FillRule::EvenOdd);
            Some((Path::from_skia(path.data()).transformed(outer), even_odd))
        }
        [Node::Group(inner)] if inner.clip_path().is_none() => {
            clip_outline(inner, Transform::from(inner.transform()).then(outer))
        }
        _ => None,
    }
}

fn shape(shape: &usvg::Path, place: Transform, items: &mut Vec<Item>) -> Option<()> {
    let path = Path::from_skia(shape.data());
    let start = items.len();
    if let Some(fill) = shape.fill() {
        let (outline, even_odd) =
            (path.clone().transformed(place), fill.rule() == usvg::FillRule::EvenOdd);
        items.push(match fill.paint() {
            &usvg::Paint::Color(solid) => Item::shape(
                outline,
                Some(Fill { colour: colour(solid), opacity: fill.opacity().get(), even_odd }),
                None,
            ),
            paint if fill.opacity().get() == 1.0 => {
                gradient::fill(paint, (outline, even_odd), place)?
            }
            _ => return None,
        });
    }
    if let Some(pen) = shape.stroke() {
        let &usvg::Paint::Color(solid) = pen.paint() else { return None };
        // Where the transform keeps circles round, the pen can be scaled with the path.
        let [a, b, c, d] = place.linear();
        let is_even =
            (a.hypot(b) - c.hypot(d)).abs() + (a * c + b * d).abs().sqrt() < 1e-3 * a.hypot(b);
        let scale = if is_even { place.magnification() } else { 1.0 };
        let stroke = Stroke {
            opacity: pen.opacity().get(),
            cap: [(usvg::LineCap::Butt, Cap::Butt), (usvg::LineCap::Square, Cap::Square)]
                .iter()
                .find(|cap| cap.0 == pen.linecap())
                .map_or(Cap::Round, |cap| cap.1),
            join: [(usvg::LineJoin::Round, Join::Round), (usvg::LineJoin::Bevel, Join::Bevel)]
                .iter()
                .find(|join| join.0 == pen.linejoin())
                .map_or(Join::Mitre, |join| join.1),
            mitre_limit: pen.miterlimit().get(),
            dashes: pen.dasharray().unwrap_or_default().iter().map(|dash| dash * scale).collect(),
            dash_offset: pen.dashoffset() * scale,
            ..Stroke::new(colour(solid), pen.width().get() * scale)
        };
        items.push(match is_even {
            true => Item::shape(path.transformed(place), None, Some(stroke)),
            false => Item::group(place, None, [Item::shape(path, None, Some(stroke))]),
        });
    }
    if shape.paint_order() == usvg::PaintOrder::StrokeAndFill {
        items[start..].reverse();
    }
    Some(())
}
