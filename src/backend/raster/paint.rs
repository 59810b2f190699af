//! Drawing a page's items on a canvas.

use rustc_hash::FxHashMap;
use tiny_skia::{FillRule, FilterQuality, IntSize, Mask, Paint, Pixmap, PixmapPaint};

use super::canvas::Canvas;
use super::glyphs::{Masks, STEPS};
use super::rules;
use crate::backend::syntax::nearest;
use crate::error::{Error, Result};
use crate::page::{Bitmap, Colour, Group, Item, Path, Point, Rect, Shape, Text, Transform};

/// How many times over the marks of a page may paint its area, or that of a letter page at
/// 150 pixels to the inch if that is more.
const MOST_COATS: f32 = 2500.0;
const LEAST_AREA: f32 = 2e6;

/// A pixel of an edge costs as much as this many inside a shape, and so does a point of a path.
const EDGE_COST: f32 = 64.0;
const POINT_COST: f32 = 200.0;

pub struct Painter<'a> {
    canvas: &'a mut Canvas,
    glyphs: &'a mut Masks,
    /// Whether edges are anti-aliased.
    smooth: bool,
    /// How many more pixels may be painted.
    allowance: f64,
    /// The images that have been averaged down for this page.
    images: FxHashMap<(u64, [u32; 2]), Pixmap>,
}

/// About how many pixels filling a path touches on a canvas of this area.
fn cost(path: &tiny_skia::Path, canvas: Rect) -> f32 {
    let within =
        |p: &tiny_skia::Point| (p.x.clamp(0.0, canvas.max.x), p.y.clamp(0.0, canvas.max.y));
    let points = || path.points().iter().map(within);
    let (mut inside, mut edges) = (0.0, 0.0);
    for ((x0, y0), (x1, y1)) in points().zip(points().cycle().skip(1)) {
        inside += (x0 + x1) / 2.0 * (y1 - y0);
        edges += (y1 - y0).abs();
    }
    inside.abs().min(canvas.max.x * canvas.max.y)
        + edges * EDGE_COST
        + path.points().len() as f32 * POINT_COST
}

fn rule(even_odd: bool) -> FillRule {
    if even_odd { FillRule::EvenOdd } else { FillRule::Winding }
}

impl<'a> Painter<'a> {
    pub fn new(canvas: &'a mut Canvas, glyphs: &'a mut Masks, smooth: bool) -> Self {
        let area = canvas.size().0 as f32 * canvas.size().1 as f32;
        let allowance = (MOST_COATS * area.max(LEAST_AREA)).into();
        Self { canvas, glyphs, smooth, allowance, images: FxHashMap::default() }
    }

    /// `map` takes the items' space to pixels.
    pub fn page(mut self, items: &[Item], map: Transform) -> Result<()> {
        self.items(items, map, None);
        if self.allowance < 0.0 {
            return Err(Error::limit(format!(
                "the marks of a page are past the limit of painting it over {MOST_COATS} times"
            )));
        }
        Ok(())
    }

    /// Counts pixels that are about to be painted, and says whether they may be.
    fn spend(&mut self, pixels: f32) -> bool {
        self.allowance -= f64::from(pixels);
        self.allowance >= 0.0
    }

    fn items(&mut self, items: &[Item], map: Transform, clip: Option<&Mask>) {
        for item in items {
            if self.allowance < 0.0 {
                return;
            }
            match item {
                Item::Text(text) => self.text(text, map, clip),
                Item::Shape(shape) => self.shape(shape, map, clip),
                Item::Bitmap(bitmap, place) => drop(self.bitmap(bitmap, place.then(map), clip)),
                Item::Group(group) => drop(self.group(group, group.transform.then(map), clip)),
                Item::Foreign(..) | Item::PostScript(..) | Item::Tag(_) => {}
            }
        }
    }

    fn area(&self) -> Rect {
        let (width, height) = self.canvas.size();
        Rect::new(0.0, 0.0, width as f32, height as f32)
    }

    fn fill(
        &mut self,
        path: Option<tiny_skia::Path>,
        even_odd: bool,
        (colour, opacity): (Colour, f32),
        clip: Option<&Mask>,
    ) {
        let [r, g, b] = colour.rgb();
        let mut paint = Paint { anti_alias: self.smooth, ..Paint::default() };
        paint.set_color_rgba8(r, g, b, (opacity * 255.0).round() as u8);
        // tiny-skia's fixed-point arithmetic does not reach further than this.
        if let Some(path) = path
            .filter(|path| path.points().iter().all(|point| point.x.abs().max(point.y.abs()) < 1e8))
            && self.spend(cost(&path, self.area()))
        {
            self.canvas.fill(&path, rule(even_odd), &paint, clip);
        }
    }

    fn text(&mut self, text: &Text, map: Transform, clip: Option<&Mask>) {
        let (run, outline) = (text.transform.then(map), text.place(&text.glyphs[0]).then(map));
        let (strike, rgb) = (self.glyphs.strike(&text.face, outline), text.colour.rgb());
        // Level text is sharpest with its baseline between two rows of pixels. Pieces of
        // brackets and roots must instead stay where their neighbours expect them.
        let is_snapped = run.0[1] == 0.0 && !text.face.program.is_drawn();
        for glyph in text.glyphs.iter() {
            let origin = run.apply(Point::new(glyph.x, text.y_of(glyph)));
            let steps = |length: f32, step: i64| {
                nearest(f64::from(length.clamp(-1e9, 1e9)) * (STEPS / step) as f64) * step
            };
            let (x, y) = (
                steps(origin.x, if self.smooth { 1 } else { STEPS }),
                steps(origin.y, if is_snapped && glyph.rise == 0 { STEPS } else { 1 }),
            );
            match self.glyphs.stamp(
                strike,
                &text.face,
                glyph.shape,
                outline,
                [x, y].map(|n| n.rem_euclid(STEPS) as u8),
                self.smooth,
            ) {
                Some(stamp) => {
                    self.allowance -= stamp.cover.len() as f64;
                    self.canvas.stamp(stamp, (x.div_euclid(STEPS), y.div_euclid(STEPS)), rgb, clip)
                }
                None => self.fill(
                    text.face
                        .outline(glyph.shape)
                        .transformed(text.place(glyph).then(map))
                        .to_skia(),
                    false,
                    (text.colour, 1.0),
                    clip,
                ),
            }
        }
    }

    fn shape(&mut self, shape: &Shape, map: Transform, clip: Option<&Mask>) {
        let path = shape.path.clone().transformed(map);
        if let Some(fill) = shape.fill {
            self.fill(
                rules::filled(&path).filter(|_| !fill.is_exact).as_ref().unwrap_or(&path).to_skia(),
                fill.even_odd,
                (fill.colour, fill.opacity),
                clip,
            );
        }
        let Some(stroke) = &shape.stroke else { return };
        let scale = map.magnification();
        let outline = match rules::stroked(&path, stroke, stroke.width * scale) {
            Some(area) => area.to_skia(),
            None => shape.path.to_skia().and_then(|path| {
                // A line too thin to see is drawn as thin as can be seen.
                let pen = tiny_skia::Stroke {
                    width: stroke.width.max(if self.smooth { 0.6 } else { 1.0 } / scale),
                    ..stroke.to_skia()
                };
                let dashed = pen.dash.as_ref().and_then(|dash| path.dash(dash, scale));
                dashed.as_ref().unwrap_or(&path).stroke(&pen, scale)?.transform(map.into())
            }),
        };
        self.fill(outline, false, (stroke.colour, stroke.opacity), clip);
    }

    fn group(&mut self, group: &Group, map: Transform, outer: Option<&Mask>) -> Option<()> {
        let Some((path, even_odd)) = &group.clip else {
            self.items(&group.items, map, outer);
            return Some(());
        };
        let path: Path = path.clone().transformed(map);
        path.bounds()?.intersection(self.area()).filter(|_| {
            path.bounds().is_some_and(|it| it.size().width.max(it.size().height) < 1e8)
        })?;
        let (path, same) = (path.to_skia()?, tiny_skia::Transform::identity());
        self.spend(self.area().max.x * self.area().max.y / 4.0).then_some(())?;
        let mut mask =
            outer.cloned().or_else(|| Mask::new(self.canvas.size().0, self.canvas.size().1))?;
        match outer {
            Some(_) => mask.intersect_path(&path, rule(*even_odd), self.smooth, same),
            None => mask.fill_path(&path, rule(*even_odd), self.smooth, same),
        }
        self.items(&group.items, map, Some(&mask));
        Some(())
    }

    fn bitmap(&mut self, bitmap: &Bitmap, place: Transform, clip: Option<&Mask>) -> Option<()> {
        let covered = Rect::UNIT.transformed(place).intersection(self.area())?.size();
        self.spend(8.0 * covered.width * covered.height).then_some(())?;
        let Canvas::Colour(pixmap) = self.canvas else { return None };
        let sides = [place.0[0].hypot(place.0[1]), place.0[2].hypot(place.0[3])];
        if !sides.iter().all(|side| (0.01..1e7).contains(side)) {
            return None;
        }
        // Filtering looks at only a few samples, so a large image is first averaged down.
        let blocks = [(bitmap.width, sides[0]), (bitmap.height, sides[1])]
            .map(|(samples, pixels)| ((samples as f32 / pixels) as u32).clamp(1, samples));
        let key = (bitmap.id, blocks);
        if !self.images.contains_key(&key) {
            // Only small ones are kept, such as a logo on every label of a sheet.
            self.images.retain(|_, image| image.data().len() < 1 << 20);
            self.images.insert(key, averaged(bitmap, blocks)?);
        }
        let image = &self.images[&key];
        let is_enlarged = sides[0] > 2.0 * image.width() as f32;
        let paint = PixmapPaint {
            quality: if is_enlarged { FilterQuality::Nearest } else { FilterQuality::Bilinear },
            ..PixmapPaint::default()
        };
        let map =
            Transform::scale(1.0 / image.width() as f32, 1.0 / image.height() as f32).then(place);
        pixmap.draw_pixmap(0, 0, image.as_ref(), &paint, map.into(), clip);
        Some(())
    }
}

/// An image with each block of samples made one, and its colours multiplied by its opacity.
fn averaged(bitmap: &Bitmap, [across, down]: [u32; 2]) -> Option<Pixmap> {
    let size = IntSize::from_wh(bitmap.width.div_ceil(across), bitmap.height.div_ceil(down))?;
    let (width, (channels, stride)) = (bitmap.width as usize, bitmap.layout());
    let mut pixels = Vec::with_capacity(4 * size.width() as usize * size.height() as usize);
    // The sums down each column of the band in hand. Rows are unpacked one at a time.
    let (mut columns, mut done) = (vec![0_u64; width * stride], 0);
    bitmap.rows(true, &mut |row| {
        if stride == channels {
            columns.iter_mut().zip(row).for_each(|(sum, &part)| *sum += u64::from(part) * 255);
        } else {
            for (sums, sample) in columns.chunks_exact_mut(stride).zip(row.chunks_exact(stride)) {
                let opacity = u64::from(sample[channels]);
                (0..channels).for_each(|n| sums[n] += u64::from(sample[n]) * opacity);
                sums[channels] += 255 * opacity;
            }
        }
        done += 1;
        if done % down == 0 || done == bitmap.height {
            let rows = u64::from((done - 1) % down + 1);
            for block in columns.chunks(across as usize * stride) {
                let count = 255 * rows * (block.len() / stride) as u64;
                let mean = |n: usize| {
                    ((block[n..].iter().step_by(stride).sum::<u64>() + count / 2) / count) as u8
                };
                let colour = if channels == 1 { [mean(0); 3] } else { [0, 1, 2].map(mean) };
                pixels.extend(colour);
                pixels.push(if stride == channels { 255 } else { mean(channels) });
            }
            columns.fill(0);
        }
    });
    Pixmap::from_vec(pixels, size)
}
