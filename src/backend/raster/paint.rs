//! Drawing a page's items on a canvas.

use tiny_skia::{FillRule, FilterQuality, IntSize, Mask, Paint, Pixmap, PixmapPaint};

use super::canvas::Canvas;
use super::glyphs::{Masks, STEPS};
use super::rules;
use crate::backend::syntax::nearest;
use crate::page::{Bitmap, Colour, Group, Item, Path, Point, Rect, Shape, Text, Transform};

pub struct Painter<'a> {
    pub canvas: &'a mut Canvas,
    pub glyphs: &'a mut Masks,
    /// Whether edges are anti-aliased.
    pub smooth: bool,
}

fn rule(even_odd: bool) -> FillRule {
    if even_odd { FillRule::EvenOdd } else { FillRule::Winding }
}

impl Painter<'_> {
    /// `map` takes the items' space to pixels.
    pub fn items(&mut self, items: &[Item], map: Transform, clip: Option<&Mask>) {
        for item in items {
            match item {
                Item::Text(text) => self.text(text, map, clip),
                Item::Shape(shape) => self.shape(shape, map, clip),
                Item::Bitmap(bitmap, place) => drop(self.bitmap(bitmap, place.then(map), clip)),
                Item::Group(group) => drop(self.group(group, group.transform.then(map), clip)),
                Item::Foreign(..) | Item::PostScript(..) => {}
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
            let origin = run.apply(Point::new(glyph.x, 0.0));
            let steps = |length: f32, step: i64| {
                nearest(f64::from(length.clamp(-1e9, 1e9)) * (STEPS / step) as f64) * step
            };
            let (x, y) = (
                steps(origin.x, if self.smooth { 1 } else { STEPS }),
                steps(origin.y, if is_snapped { STEPS } else { 1 }),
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
                rules::filled(&path).as_ref().unwrap_or(&path).to_skia(),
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
        let Canvas::Colour(pixmap) = self.canvas else { return None };
        let sides = [place.0[0].hypot(place.0[1]), place.0[2].hypot(place.0[3])];
        if !sides.iter().all(|side| (0.01..1e7).contains(side)) {
            return None;
        }
        // Filtering looks at only a few samples, so a large image is first averaged down.
        let blocks = [(bitmap.width, sides[0]), (bitmap.height, sides[1])]
            .map(|(samples, pixels)| ((samples as f32 / pixels) as u32).clamp(1, samples));
        let image = averaged(bitmap, blocks)?;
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
    let (samples, row) = (bitmap.rgba(), 4 * bitmap.width as usize);
    let mut pixels = Vec::with_capacity(4 * size.width() as usize * size.height() as usize);
    for band in samples.chunks(row * down as usize) {
        for start in (0..row).step_by(4 * across as usize) {
            let (mut sums, mut count) = ([0_u64; 4], 0);
            for sample in band
                .chunks(row)
                .flat_map(|line| line[start..].chunks_exact(4).take(across as usize))
            {
                sums.iter_mut()
                    .zip([sample[0], sample[1], sample[2], 255])
                    .for_each(|(sum, part)| *sum += u64::from(part) * u64::from(sample[3]));
                count += 255;
            }
            pixels.extend(sums.map(|sum| ((sum + count / 2) / count) as u8));
        }
    }
    Pixmap::from_vec(pixels, size)
}
