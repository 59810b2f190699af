//! Sampled images, as a back end is given them.

use std::borrow::Cow;
use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{ToSrgb, png};

/// A sampled image.
#[derive(Debug)]
#[non_exhaustive]
pub struct Bitmap {
    /// The same for every use of one image, and different for different ones.
    pub id: u64,
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// 1 for gray, 3 for red, green and blue, and in the two JPEGs only, 4 for inks.
    pub channels: usize,
    /// The colours.
    pub pixels: Pixels,
    /// The opacity of each pixel, unless all are opaque or the pixels are packed with it.
    pub alpha: Option<Vec<u8>>,
    /// The ICC profile of packed pixels. [`Self::samples`] and [`Self::rgba`] give sRGB.
    pub profile: Option<Vec<u8>>,
}

/// The colours of a [`Bitmap`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Pixels {
    /// A byte for each channel of each pixel, row by row from the top.
    Samples(Vec<u8>),
    /// A JPEG file.
    Jpeg {
        /// The file.
        data: Vec<u8>,
        /// Whether it is progressive, which PostScript Level 2 cannot read.
        progressive: bool,
        /// Whether its inks are stored as their complements, as Adobe's programs do.
        inverted: bool,
    },
    /// A PNG file. Only a back end that [accepts](super::Accepts::packed) it is sent one.
    Png {
        /// The file.
        data: Vec<u8>,
        /// Whether it gives pixels an opacity.
        translucent: bool,
    },
    /// A JPEG 2000 file with no opacity, for a back end that accepts both PDF and packed pixels.
    Jpeg2000(Vec<u8>),
}

impl Bitmap {
    /// A packed image from samples whose last channel is opacity if their number is even.
    pub(crate) fn from_samples(width: u32, height: u32, stride: usize, samples: &[u8]) -> Self {
        let data =
            png::encode(&png::Image { width, height, bits: 8 * stride, samples }, Some(72.0));
        Self {
            id: identify(&data, ()),
            width,
            height,
            channels: if stride > 2 { 3 } else { 1 },
            pixels: Pixels::Png { data: png::bare(&data), translucent: stride.is_multiple_of(2) },
            alpha: None,
            profile: None,
        }
    }

    /// The same image as plain samples of sRGB.
    pub(crate) fn unpacked(&self) -> Self {
        let (samples, alpha) = self.planes(true);
        let channels = self.channels.min(3);
        Self { channels, pixels: Pixels::Samples(samples), alpha, profile: None, ..*self }
    }

    pub(crate) fn area(&self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// The channels of colour in a row of [`Self::rows`], and all its channels.
    pub(crate) fn layout(&self) -> (usize, usize) {
        let is_translucent =
            self.alpha.is_some() || matches!(self.pixels, Pixels::Png { translucent: true, .. });
        (self.channels.min(3), self.channels.min(3) + usize::from(is_translucent))
    }

    /// Hands over each row as gray or as red, green and blue, then any opacity. The colours are
    /// `managed` into sRGB, or left as they are stored. A JPEG that breaks off is gray from there.
    pub(crate) fn rows(&self, managed: bool, take: &mut dyn FnMut(&[u8])) {
        let profile = self.profile.as_ref().filter(|_| managed);
        let to_srgb = profile.and_then(|profile| ToSrgb::new(profile, self.channels));
        let (width, (channels, stride)) = (self.width as usize, self.layout());
        let mut opaque = |row: &[u8]| match &to_srgb {
            Some(to_srgb) => take(&to_srgb.convert(row)),
            None if self.channels == 4 => take(&ideal_inks(row)),
            None => take(row),
        };
        let whole = match &self.pixels {
            Pixels::Samples(samples) => {
                let Some(alpha) = &self.alpha else {
                    return samples.chunks_exact(width * channels).for_each(take);
                };
                let rows = samples.chunks_exact(width * channels).zip(alpha.chunks_exact(width));
                return rows.for_each(|(row, alpha)| take(&joined(row, channels, alpha)));
            }
            // The file was read through when it was loaded, so it cannot fail now.
            Pixels::Png { data, translucent: false } => return drop(png::rows(data, &mut opaque)),
            Pixels::Png { data, .. } => {
                return drop(png::rows(data, &mut |row| {
                    let Some(to_srgb) = &to_srgb else { return take(row) };
                    let (mut colours, mut alpha) = (Vec::new(), Vec::new());
                    part(row, stride, &mut colours, &mut alpha);
                    take(&joined(&to_srgb.convert(&colours), channels, &alpha));
                }));
            }
            Pixels::Jpeg { data, inverted, .. } => self.jpeg_samples(data, *inverted),
            Pixels::Jpeg2000(data) => jpeg_2000_samples(data).unwrap_or_default(),
        };
        whole.chunks_exact(width * self.channels).for_each(opaque);
    }

    fn jpeg_samples(&self, data: &[u8], inverted: bool) -> Vec<u8> {
        let mut decoder = jpeg_decoder(data, ColorSpace::RGB);
        let stored = decoder.decode_headers().ok().and(decoder.input_colorspace());
        let space = match self.channels {
            1 => ColorSpace::Luma,
            4 => stored.unwrap_or(ColorSpace::CMYK),
            _ => ColorSpace::RGB,
        };
        let mut samples = vec![128; self.area() as usize * self.channels];
        drop(jpeg_decoder(data, space).decode_into(&mut samples));
        if space == ColorSpace::YCCK {
            for pixel in samples.chunks_exact_mut(4) {
                let [y, blue, red] = [0, 1, 2].map(|n| f32::from(pixel[n]));
                let (blue, red) = (blue - 128.0, red - 128.0);
                let rgb = [y + 1.402 * red, y - 0.344 * blue - 0.714 * red, y + 1.772 * blue];
                pixel[..3].copy_from_slice(&rgb.map(|part| 255 - (part + 0.5) as u8));
            }
        }
        if inverted {
            samples.iter_mut().for_each(|ink| *ink = !*ink);
        }
        samples
    }

    /// The colours, and the opacities unless all are full.
    pub(crate) fn planes(&self, managed: bool) -> (Vec<u8>, Option<Vec<u8>>) {
        let (channels, stride) = self.layout();
        let (mut colours, mut alpha) =
            (Vec::with_capacity(self.area() as usize * channels), Vec::new());
        self.rows(managed, &mut |row| match stride == channels {
            true => colours.extend_from_slice(row),
            false => part(row, stride, &mut colours, &mut alpha),
        });
        colours.resize(self.area() as usize * channels, 128);
        (colours, Some(alpha).filter(|alpha| alpha.iter().any(|&opacity| opacity < 255)))
    }

    /// The number of channels, 1 or 3, and the samples. A JPEG that breaks off is gray from there.
    pub fn samples(&self) -> (usize, Cow<'_, [u8]>) {
        match &self.pixels {
            Pixels::Samples(samples) => (self.channels, samples.into()),
            _ => (self.channels.min(3), self.planes(true).0.into()),
        }
    }

    /// Red, green, blue and opacity for each pixel.
    pub fn rgba(&self) -> Vec<u8> {
        let ((channels, stride), mut all) = (self.layout(), Vec::new());
        self.rows(true, &mut |row| {
            all.extend(row.chunks_exact(stride).flat_map(|pixel| {
                let opacity = pixel.get(channels).copied().unwrap_or(255);
                [pixel[0], pixel[1 % channels], pixel[2 % channels], opacity]
            }));
        });
        all
    }
}

/// Takes the opacities out from between the colours.
fn part(row: &[u8], stride: usize, colours: &mut Vec<u8>, alpha: &mut Vec<u8>) {
    for pixel in row.chunks_exact(stride) {
        colours.extend_from_slice(&pixel[..stride - 1]);
        alpha.push(pixel[stride - 1]);
    }
}

fn joined(colours: &[u8], channels: usize, alpha: &[u8]) -> Vec<u8> {
    let pixels = colours.chunks_exact(channels).zip(alpha);
    pixels.flat_map(|(colour, opacity)| colour.iter().chain([opacity])).copied().collect()
}

/// Inks with no profile as red, green and blue.
pub(crate) fn ideal_inks(inks: &[u8]) -> Vec<u8> {
    let light = |ink: u8, black: u8| (u16::from(!ink) * u16::from(!black) / 255) as u8;
    inks.chunks_exact(4).flat_map(|ink| [0, 1, 2].map(|n| light(ink[n], ink[3]))).collect()
}

/// The samples of a JPEG 2000 file, with a byte for each channel and any opacity last.
pub(crate) fn jpeg_2000_samples(data: &[u8]) -> Option<Vec<u8>> {
    let image = hayro_jpeg2000::Image::new(data, &Default::default()).ok()?;
    let mut context = hayro_jpeg2000::DecoderContext::default();
    Some(image.decode(&mut context).ok()?.data_u8())
}

pub(crate) fn jpeg_decoder(data: &[u8], space: ColorSpace) -> JpegDecoder<Cursor<&[u8]>> {
    let options = DecoderOptions::default()
        .set_max_width(1 << 16)
        .set_max_height(1 << 16)
        .jpeg_set_out_colorspace(space);
    JpegDecoder::new_with_options(Cursor::new(data), options)
}

/// An identity for a picture, from what it is made of.
pub(crate) fn identify(bytes: &[u8], variant: impl std::hash::Hash) -> u64 {
    use std::hash::BuildHasher;
    rustc_hash::FxBuildHasher.hash_one((crc32fast::hash(bytes), bytes, variant))
}
