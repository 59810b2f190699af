//! SVG figures as paths and images. Only a part that needs a filter, a mask, a pattern or
//! blending, which PostScript lacks, is turned into pixels.

mod gradient;
mod survey;

use std::path::Path as FilePath;
use std::sync::Mutex;

use resvg::usvg::{self, ImageKind, Node};

use super::limits::Work;
use super::{LoadedPicture, Request, bitmap};
use crate::error::{Error, Result, quoted};
use crate::page::{
    Accepts, Bitmap, Cap, Colour, Fill, Item, Join, Path, Rect, Size, Stroke, Transform,
};
use crate::parallel::locked;

/// A CSS pixel, in points.
const PIXEL: f32 = 0.75;

/// Parts that become pixels get this many to the figure's longer side.
const SAMPLES: f32 = 2400.0;

/// A part that would cost too much at that gets fewer, but no fewer than this.
const FEWEST_SAMPLES: f32 = 300.0;

/// Groups that are nested deeper than this become pixels too.
const DEEPEST: usize = 64;

/// `folder` is where the figure's own references are sought; none allows it none.
pub fn read(
    bytes: &[u8],
    folder: Option<&FilePath>,
    request: &Request<'_>,
) -> Result<LoadedPicture> {
    let mut work = Work::default();
    survey::source(bytes, &mut work)?;
    // The parser asks for images from within, where an error cannot be returned.
    let shared = Mutex::new((work, Vec::new(), Ok(())));
    let lock = || locked(&shared);
    let resolve_string: usvg::ImageHrefStringResolverFn<'_> = Box::new(|name, _, _| {
        let (work, notes, outcome) = &mut *lock();
        outcome.as_ref().ok()?;
        let file =
            folder.map(|folder| folder.join(name)).filter(|file| request.files.confines(file));
        let data = file.and_then(|file| crate::files::read(&file).ok()).unwrap_or_default();
        *outcome = work.bytes(data.len());
        match data[..] {
            [0xFF, 0xD8, 0xFF, ..] => Some(ImageKind::JPEG(data.into())),
            [0x89, b'P', b'N', b'G', ..] => Some(ImageKind::PNG(data.into())),
            _ => {
                let cause = "which is not a picture in its folder or under -I";
                notes.push(format!("may not load {}, {cause}", quoted(name)));
                None
            }
        }
    });
    let usual = usvg::ImageHrefResolver::default_data_resolver();
    let resolve_data: usvg::ImageHrefDataResolverFn<'_> =
        Box::new(|kind, data, options, others| {
            {
                let (work, _, outcome) = &mut *lock();
                outcome.as_ref().ok()?;
                let is_drawing = matches!(data.trim_ascii_start(), [b'<' | 0x1F | 0xEF, ..]);
                *outcome =
                    if is_drawing { survey::source(&data, work) } else { work.bytes(data.len()) };
                outcome.as_ref().ok()?;
            }
            usual(kind, data, options, others)
        });
    let system = request.system_fonts;
    let fonts = usvg::FontdbResolver::new(move || fonts(system));
    let image_href = usvg::ImageHrefResolver { resolve_data, resolve_string };
    let resolvers = usvg::Resolvers { image_href, font: &fonts };
    let tree = usvg::Tree::from_data(bytes, &usvg::Options::default(), &resolvers)
        .map_err(|cause| Error::input(format!("it is not good SVG ({cause})")))?;
    drop(resolvers);
    let (work, mut notes, outcome) =
        std::mem::replace(&mut *lock(), (Work::default(), Vec::new(), Ok(())));
    outcome?;
    let frame = Rect::new(0.0, 0.0, tree.size().width(), tree.size().height());
    let mut items = Vec::new();
    let mut walk = Walk { frame, accepts: request.accepts, work, is_coarse: false };
    walk.group(tree.root(), Transform::IDENTITY, 0, &mut items)?;
    let item =
        Item::group(Transform::between(frame, Rect::UNIT), Some((Path::rect(frame), false)), items);
    let coarse = "has filters, masks or patterns that cost so much that they are drawn coarsely";
    notes.extend(walk.is_coarse.then(|| coarse.to_owned()));
    let size = Size::new(frame.max.x * PIXEL, frame.max.y * PIXEL);
    Ok(LoadedPicture { notes, ..LoadedPicture::new(size, item, bytes.len()) })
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
    accepts: Accepts,
    work: Work,
    /// Whether a part was drawn with so few pixels that it may show.
    is_coarse: bool,
}

impl Walk {
    fn group(
        &mut self,
        group: &usvg::Group,
        outer: Transform,
        depth: usize,
        items: &mut Vec<Item>,
    ) -> Result<()> {
        for node in group.children() {
            let before = items.len();
            if self.node(node, outer, depth, items)?.is_none() {
                items.truncate(before);
                items.extend(self.pixels(node, outer)?);
            }
        }
        share_clips(items);
        Ok(())
    }

    /// Adds a node's marks, or gives none if paths cannot show it.
    fn node(
        &mut self,
        node: &Node,
        outer: Transform,
        depth: usize,
        items: &mut Vec<Item>,
    ) -> Result<Option<()>> {
        let group = match node {
            Node::Path(path) if path.is_visible() => {
                let is_banded =
                    path.fill().is_some_and(|it| !matches!(it.paint(), usvg::Paint::Color(_)));
                self.work.steps(if is_banded { 3 * u64::from(gradient::BANDS) } else { 0 })?;
                return Ok(shape(path, outer, items));
            }
            Node::Image(image) if image.is_visible() => {
                let (ImageKind::JPEG(data) | ImageKind::PNG(data)) = image.kind() else {
                    return Ok(None);
                };
                let place =
                    Transform::scale(image.size().width(), image.size().height()).then(outer);
                self.work.image(image.size().width() as u32, image.size().height() as u32)?;
                items.push(bitmap::read(data, self.accepts)?.item(place));
                return Ok(Some(()));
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
    fn pixels(&mut self, node: &Node, outer: Transform) -> Result<Option<Item>> {
        let Some(layer) = node.abs_layer_bounding_box() else { return Ok(None) };
        let area = Rect::new(layer.left(), layer.top(), layer.right(), layer.bottom());
        let Some(area) = area.intersection(self.frame) else { return Ok(None) };
        let mut samples = SAMPLES;
        let (width, height, onto, cost) = loop {
            let scale = samples / self.frame.max.x.max(self.frame.max.y);
            let (width, height) =
                ((area.size().width * scale).ceil(), (area.size().height * scale).ceil());
            let onto = outer.then(Transform::between(area, Rect::new(0.0, 0.0, width, height)));
            let cost = survey::drawing(node, onto, width * height, &mut self.work)?;
            if samples <= FEWEST_SAMPLES || self.work.is_cheap(cost) {
                break (width, height, onto, cost);
            }
            samples /= 2.0;
        };
        self.work.paint(cost)?;
        self.is_coarse |= samples < SAMPLES / 2.0;
        let Some(mut pixmap) = tiny_skia::Pixmap::new(width as u32, height as u32) else {
            return Ok(None);
        };
        // resvg moves the node's layer to the origin first, which has to be undone.
        let onto = Transform::translate(layer.x(), layer.y()).then(onto);
        resvg::render_node(node, onto.into(), &mut pixmap.as_mut());
        let image =
            Bitmap::from_samples(pixmap.width(), pixmap.height(), 4, &pixmap.take_demultiplied());
        Ok(Some(bitmap::item(image, Transform::between(Rect::UNIT, area), self.accepts)))
    }
}

/// Puts neighbours that have the same clip in one group. A PDF figure arrives with a group
/// round each of its marks, and a clip costs far more than a mark does.
fn share_clips(items: &mut Vec<Item>) {
    let are_alike = |one: &Item, other: &Item| match (one, other) {
        (Item::Group(one), Item::Group(other)) => {
            (one.transform, &one.clip) == (other.transform, &other.clip)
        }
        _ => false,
    };
    if !items.windows(2).any(|pair| are_alike(&pair[0], &pair[1])) {
        return;
    }
    let merged = |run: &[Item]| match run {
        [Item::Group(first), _, ..] => {
            let groups = run
                .iter()
                .filter_map(|item| if let Item::Group(it) = item { Some(it) } else { None });
            let mut inner = groups.flat_map(|group| group.items.iter().cloned()).collect();
            share_clips(&mut inner);
            Item::group(first.transform, first.clip.clone(), inner)
        }
        _ => run[0].clone(),
    };
    *items = items.chunk_by(are_alike).map(merged).collect();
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
                Some(Fill {
                    colour: colour(solid),
                    opacity: fill.opacity().get(),
                    even_odd,
                    is_exact: true,
                }),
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
