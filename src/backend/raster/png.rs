//! Samples as a PNG file.

use png::{BitDepth, ColorType, DeflateCompression, Encoder, Filter, PixelDimensions, Unit};

/// Rows of pixels from the top, each row starting on a byte.
#[derive(Clone, Copy)]
pub struct Image<'a> {
    pub width: u32,
    pub height: u32,
    /// In a pixel: 1 or 8 for gray, 16 for gray and opacity, 24 for colour, 32 for colour and opacity.
    pub bits: usize,
    pub samples: &'a [u8],
}

/// A page has a `dpi`, and is packed for speed; a picture has none, and is packed for size.
pub fn encode(image: &Image<'_>, dpi: Option<f32>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, image.width, image.height);
    encoder.set_depth(if image.bits == 1 { BitDepth::One } else { BitDepth::Eight });
    encoder.set_color(
        [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
            [image.bits.div_ceil(8) - 1],
    );
    if let Some(dpi) = dpi {
        let per_metre = (dpi / 0.0254).round() as u32;
        encoder.set_pixel_dims(Some(PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: Unit::Meter,
        }));
        encoder.set_deflate_compression(DeflateCompression::Level(1));
        encoder.set_filter(Filter::NoFilter);
    }
    // The sizes agree and the output is memory, so there is nothing to fail.
    drop(encoder.write_header().and_then(|mut writer| writer.write_image_data(image.samples)));
    file
}
