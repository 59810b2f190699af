//! Sampled images, as a back end is given them.

use std::borrow::Cow;
use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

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
    /// 1 for gray, 3 for red, green and blue, and in JPEG only, 4 for inks.
    pub channels: usize,
    /// The colours.
    pub pixels: Pixels,
    /// The opacity of each pixel, unless all are opaque.
    pub alpha: Option<Vec<u8>>,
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
}

impl Bitmap {
    /// An image from samples whose last channel is opacity if their number is even.
    pub(crate) fn from_samples(
        width: u32,
        height: u32,
        stride: usize,
        mut samples: Vec<u8>,
    ) -> Self {
        let id = identify(&samples, (width, height));
        let channels = if stride > 2 { 3 } else { 1 };
        let mut alpha = None;
        if stride > channels {
            alpha = Some(
                samples.chunks_exact(stride).map(|pixel| pixel[channels]).collect::<Vec<u8>>(),
            );
            samples = samples
                .chunks_exact(stride)
                .flat_map(|pixel| &pixel[..channels])
                .copied()
                .collect();
        }
        Self {
            id,
            width,
            height,
            channels,
            pixels: Pixels::Samples(samples),
            alpha: alpha.filter(|alpha| alpha.iter().any(|&a| a < 255)),
        }
    }

    /// The number of channels, 1 or 3, and the samples. A JPEG that breaks off is gray from there.
    pub fn samples(&self) -> (usize, Cow<'_, [u8]>) {
        match &self.pixels {
            Pixels::Samples(samples) => (self.channels, samples.into()),
            Pixels::Jpeg { data, .. } => {
                let (channels, space) =
                    if self.channels == 1 { (1, ColorSpace::Luma) } else { (3, ColorSpace::RGB) };
                let mut samples = vec![128; self.width as usize * self.height as usize * channels];
                drop(jpeg_decoder(data, space).decode_into(&mut samples));
                (channels, samples.into())
            }
        }
    }

    /// Red, green, blue and opacity for each pixel.
    pub fn rgba(&self) -> Vec<u8> {
        let (channels, samples) = self.samples();
        let pixel = |(n, colour): (usize, &[u8])| {
            [
                colour[0],
                colour[1 % channels],
                colour[2 % channels],
                self.alpha.as_ref().map_or(255, |alpha| alpha[n]),
            ]
        };
        samples.chunks_exact(channels).enumerate().flat_map(pixel).collect()
    }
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
