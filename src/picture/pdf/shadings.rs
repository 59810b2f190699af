//! How many pixels hayro will sample for the shadings that SVG has no gradient for. That depends
//! on each one's transform and clip, so the page is run on a device that only measures.

use hayro_svg::hayro_interpret::encode::EncodedShadingType;
use hayro_svg::hayro_interpret::font::GlyphRun;
use hayro_svg::hayro_interpret::pattern::Pattern;
use hayro_svg::hayro_interpret::util::TransformExt;
use hayro_svg::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, Paint, SoftMask, interpret_page,
};
use hayro_svg::hayro_syntax::page::Page;
use kurbo::{BezPath, Rect, Shape};

pub fn sampled_pixels(page: &Page<'_>) -> f32 {
    let ((width, height), cache) = (page.render_dimensions(), InterpreterCache::new());
    let (upright, area) =
        (page.initial_transform(true).to_kurbo(), Rect::new(0.0, 0.0, width.into(), height.into()));
    let mut context =
        Context::new(upright, area, &cache, page.xref(), InterpreterSettings::default());
    let mut meter = Meter(0.0);
    interpret_page(page, &mut context, &mut meter);
    meter.0 as f32
}

struct Meter(f64);

impl<'a> Device<'a> for Meter {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, _: &DrawMode) {
        let Paint::Pattern(pattern) = &props.paint else { return };
        let Pattern::Shading(shading) = &**pattern else { return };
        let (bounds, encoded) =
            (props.transform.transform_rect_bbox(path.bounding_box()), shading.encode());
        let is_gradient = matches!(&encoded.shading_type, EncodedShadingType::RadialAxial(it)
            if it.as_svg_gradient(&encoded, bounds, 0.01).is_some());
        self.0 += if is_gradient { 0.0 } else { bounds.area() };
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn draw_glyph_run(&mut self, _: &GlyphRun<'_, 'a>, _: DrawProps<'a>, _: &DrawMode) {}
    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {}
    fn pop_clip(&mut self) {}
    fn pop_transparency_group(&mut self) {}
}
