//! The glyphs of colour fonts, as marks that every back end can draw.

use std::sync::Arc;

use read_fonts::types::{BoundingBox, GlyphId};
use skrifa::MetadataProvider;
use skrifa::bitmap::{BitmapData, Origin};
use skrifa::color::{Brush, ColorPainter, ColorStop, CompositeMode};
use skrifa::instance::Size;

use crate::font::Program;
use crate::font::shape::PlacedGlyph;
use crate::page::{Accepts, Colour, Fill, Item, Path, Point, Rect, Transform};

/// A gradient is drawn as this many bands, which is plenty at the size of text.
const BANDS: u8 = 16;
/// A rectangle this many units from the origin covers any glyph.
const FAR: f32 = 20_000.0;

/// The marks for a cluster in ems with y up, if its font has it in colour.
pub fn picture(program: &Program, glyphs: &[PlacedGlyph]) -> Option<Arc<[Item]>> {
    let (mut items, mut pen) = (Vec::new(), 0.0);
    for glyph in glyphs {
        let [x, y] = [pen + f32::from(glyph.shift), f32::from(glyph.rise)];
        let place = Transform::scale(1.0 / program.units_per_em, 1.0 / program.units_per_em)
            .then(Transform::translate(x / 1000.0, y / 1000.0));
        let marks =
            layers(program, glyph.index).or_else(|| Some(vec![bitmap(program, glyph.index)?]));
        items.extend(marks.map(|marks| Item::group(place, None, marks)));
        pen += f32::from(glyph.advance);
    }
    (!items.is_empty()).then(|| items.into())
}

pub fn scaled(marks: Arc<[Item]>, factor: f32) -> Arc<[Item]> {
    [Item::group(Transform::scale(factor, factor), None, marks)].into()
}

/// The largest picture of a glyph in a CBDT or sbix table, in the font's units.
fn bitmap(program: &Program, index: u16) -> Option<Item> {
    let glyph =
        program.open_type()?.bitmap_strikes().glyph_for_size(Size::unscaled(), index.into())?;
    let BitmapData::Png(data) = glyph.data else { return None };
    let (across, down) = (program.units_per_em / glyph.ppem_x, program.units_per_em / glyph.ppem_y);
    let (width, height) = (glyph.width as f32 * across, glyph.height as f32 * down);
    let left = glyph.bearing_x + glyph.inner_bearing_x * across;
    let edge = glyph.bearing_y + glyph.inner_bearing_y * down;
    let top = if glyph.placement_origin == Origin::TopLeft { edge } else { edge + height };
    let place = Transform([width, 0.0, 0.0, -height, left, top]);
    let picture = crate::picture::read_bitmap(data, Accepts::default()).ok()?;
    place.0.iter().all(|number| number.is_finite()).then(|| picture.item(place))
}

/// The layers of a glyph in a COLR table, in the font's units.
fn layers(program: &Program, index: u16) -> Option<Vec<Item>> {
    let font = program.open_type()?;
    let glyph = font.color_glyphs().get(index.into())?;
    let palettes = font.color_palettes();
    let palette = palettes.get(0)?;
    let palette =
        palette.colors().iter().map(|it| [it.red, it.green, it.blue, it.alpha].map(f32::from));
    let mut painter =
        Painter { program, palette: palette.collect(), open: Vec::new(), items: Vec::new() };
    glyph.paint(&program.location, &mut painter).ok()?;
    Some(painter.items)
}

struct Painter<'a> {
    program: &'a Program,
    /// Red, green, blue and opacity, out of 255.
    palette: Vec<[f32; 4]>,
    /// The groups that have been begun, each with the marks that came before it.
    open: Vec<(Effect, Vec<Item>)>,
    items: Vec<Item>,
}

enum Effect {
    Move(Transform),
    Clip(Path),
    Blend(CompositeMode),
}

impl Painter<'_> {
    fn begin(&mut self, effect: Effect) {
        self.open.push((effect, std::mem::take(&mut self.items)));
    }

    fn end(&mut self) {
        let Some((effect, before)) = self.open.pop() else { return };
        let inner = std::mem::replace(&mut self.items, before);
        match effect {
            Effect::Move(transform) => self.items.push(Item::group(transform, None, inner)),
            Effect::Clip(path) => {
                self.items.push(Item::group(Transform::IDENTITY, Some((path, false)), inner))
            }
            Effect::Blend(CompositeMode::SrcOver) => self.items.extend(inner),
            // A page has no other blending. Fonts use it for shading, which is better left out.
            Effect::Blend(_) => {}
        }
    }

    fn outline(&self, glyph: GlyphId) -> Path {
        self.program.glyph(glyph.to_u32() as u16).unwrap_or_default().0
    }

    fn colour(&self, index: u16, alpha: f32) -> [f32; 4] {
        let [red, green, blue, own] =
            *self.palette.get(usize::from(index)).unwrap_or(&[0.0, 0.0, 0.0, 255.0]);
        [red, green, blue, own * alpha]
    }

    fn colour_at(&self, stops: &[ColorStop], offset: f32) -> [f32; 4] {
        let after = stops.partition_point(|stop| stop.offset < offset);
        let Some(next) = stops.get(after).or(stops.last()) else { return [0.0; 4] };
        let last = &stops[after.saturating_sub(1)];
        let share =
            ((offset - last.offset) / (next.offset - last.offset).max(1e-6)).clamp(0.0, 1.0);
        let [from, to] = [last, next].map(|stop| self.colour(stop.palette_index, stop.alpha));
        [0, 1, 2, 3].map(|part| from[part] + (to[part] - from[part]) * share)
    }

    fn paint(&mut self, (path, even_odd): (Path, bool), [red, green, blue, alpha]: [f32; 4]) {
        let colour = Colour::from_rgb([red, green, blue].map(|part| part as u8));
        let fill = Fill { opacity: alpha / 255.0, even_odd, ..Fill::new(colour) };
        self.items.extend((alpha > 0.0).then(|| Item::shape(path, Some(fill), None)));
    }

    /// Paints a gradient, given the area in which it has not yet reached an offset.
    fn bands(&mut self, stops: &[ColorStop], before: impl Fn(f32) -> Path) {
        let is_opaque =
            stops.iter().all(|stop| self.colour(stop.palette_index, stop.alpha)[3] >= 255.0);
        for band in (0..=BANDS).rev() {
            let offset = f32::from(band) / f32::from(BANDS);
            let mut area =
                if band == BANDS { everywhere() } else { before(offset + 0.5 / f32::from(BANDS)) };
            // Opaque bands lie on each other, so that no seam shows. Others must not.
            if !is_opaque && band > 0 {
                area.0.extend(before(offset - 0.5 / f32::from(BANDS)).0);
            }
            self.paint((area, true), self.colour_at(stops, offset));
        }
    }
}

fn everywhere() -> Path {
    Path::rect(Rect::new(-FAR, -FAR, FAR, FAR))
}

impl ColorPainter for Painter<'_> {
    fn push_transform(&mut self, it: skrifa::color::Transform) {
        self.begin(Effect::Move(Transform([it.xx, it.yx, it.xy, it.yy, it.dx, it.dy])));
    }

    fn push_clip_glyph(&mut self, glyph: GlyphId) {
        self.begin(Effect::Clip(self.outline(glyph)));
    }

    fn push_clip_box(&mut self, it: BoundingBox<f32>) {
        self.begin(Effect::Clip(Path::rect(Rect::new(it.x_min, it.y_min, it.x_max, it.y_max))));
    }

    fn push_layer(&mut self, mode: CompositeMode) {
        self.begin(Effect::Blend(mode));
    }

    fn pop_transform(&mut self) {
        self.end();
    }

    fn pop_clip(&mut self) {
        self.end();
    }

    fn pop_layer(&mut self) {
        self.end();
    }

    fn fill(&mut self, brush: Brush<'_>) {
        match brush {
            Brush::Solid { palette_index, alpha } => {
                self.paint((everywhere(), false), self.colour(palette_index, alpha))
            }
            Brush::LinearGradient { p0, p1, color_stops, .. } => {
                let (x, y) = (p1.x - p0.x, p1.y - p0.y);
                let length = x.hypot(y).max(1e-3);
                let along =
                    Transform([x / length, y / length, -y / length, x / length, p0.x, p0.y]);
                let side =
                    |offset: f32| Rect::new(-FAR / 2.0, -FAR / 2.0, offset * length, FAR / 2.0);
                self.bands(color_stops, |offset| Path::rect(side(offset)).transformed(along));
            }
            Brush::RadialGradient { c0, r0, c1, r1, color_stops, .. } => {
                self.bands(color_stops, |offset| {
                    let centre = Point::new(c0.x, c0.y).towards(Point::new(c1.x, c1.y), offset);
                    let radius = (r0 + (r1 - r0) * offset).max(0.0);
                    Path::ellipse(Rect::new(centre.x, centre.y, centre.x, centre.y).grown(radius))
                })
            }
            Brush::SweepGradient { color_stops, .. } => {
                self.paint((everywhere(), false), self.colour_at(color_stops, 0.5))
            }
        }
    }

    fn fill_glyph(
        &mut self,
        glyph: GlyphId,
        transform: Option<skrifa::color::Transform>,
        brush: Brush<'_>,
    ) {
        if let Brush::Solid { palette_index, alpha } = brush {
            return self.paint((self.outline(glyph), false), self.colour(palette_index, alpha));
        }
        self.push_clip_glyph(glyph);
        self.push_transform(transform.unwrap_or_default());
        self.fill(brush);
        self.end();
        self.end();
    }
}
