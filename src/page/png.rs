//! PNG files, which also hold the images of a page while it waits for a back end.

use std::io::Cursor;

use png::chunk::IDAT;
use png::{
    BitDepth, ColorType, Decoder, DecodingError, DeflateCompression, Encoder, EncodingError,
    Filter, PixelDimensions, Transformations, Unit,
};

use crate::deflate::{Matter, Zlib};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";

/// Rows of pixels from the top, each row starting on a byte.
#[derive(Clone, Copy)]
pub struct Image<'a> {
    pub width: u32,
    pub height: u32,
    /// In a pixel: 1 or 8 for gray, 16 for gray and opacity, 24 for colour, 32 for colour and opacity.
    pub bits: usize,
    pub samples: &'a [u8],
}

/// How many bytes of a page are compressed together, which is what the processor's cache holds.
const BAND: usize = 512 << 10;

/// A page has a `dpi`, and is packed for speed; a picture has none, and is packed for size.
pub fn encode(image: &Image<'_>, dpi: Option<f32>) -> Vec<u8> {
    if dpi.is_some() {
        return file(image, dpi, |it| it.write_header()?.write_chunk(IDAT, &unfiltered(image)));
    }
    let with = |level: u8, filter: Filter| {
        file(image, None, |mut encoder| {
            encoder.set_deflate_compression(DeflateCompression::Level(level));
            encoder.set_filter(filter);
            encoder.write_header()?.write_image_data(image.samples)
        })
    };
    if image.samples.len() > 16 << 20 {
        return with(3, Filter::Adaptive);
    }
    // Photographs pack better with filters, and drawings without.
    let [filtered, plain] = [Filter::Adaptive, Filter::NoFilter].map(|filter| with(6, filter));
    if filtered.len() < plain.len() { filtered } else { plain }
}

/// The compressed rows, each after the byte that says it has no filter.
fn unfiltered(image: &Image<'_>) -> Vec<u8> {
    let stride = (image.width as usize * image.bits).div_ceil(8).max(1);
    let (mut stream, mut band) = (Zlib::new(Matter::Pixels), Vec::new());
    for rows in image.samples.chunks(BAND.next_multiple_of(stride)) {
        band.clear();
        band.reserve(rows.len() + rows.len() / stride);
        for row in rows.chunks(stride) {
            band.push(0);
            band.extend_from_slice(row);
        }
        stream.add(&band);
    }
    stream.finish()
}

fn file(
    image: &Image<'_>,
    dpi: Option<f32>,
    write: impl FnOnce(Encoder<'_, &mut Vec<u8>>) -> Result<(), EncodingError>,
) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, image.width, image.height);
    encoder.set_depth(if image.bits == 1 { BitDepth::One } else { BitDepth::Eight });
    encoder.set_color(
        [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
            [image.bits.div_ceil(8) - 1],
    );
    let per_metre = dpi.map(|dpi| (dpi / 0.0254).round() as u32);
    encoder.set_pixel_dims(per_metre.map(|n| PixelDimensions {
        xppu: n,
        yppu: n,
        unit: Unit::Meter,
    }));
    // The sizes agree and the output is memory, so there is nothing to fail.
    drop(write(encoder));
    file
}

/// Each chunk whole: its length, its name, its data and its sum.
fn chunks(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = file.get(SIGNATURE.len()..).unwrap_or_default();
    std::iter::from_fn(move || {
        let length = u32::from_be_bytes(*rest.first_chunk()?) as usize;
        rest.split_off(..length.checked_add(12)?)
    })
}

/// The data of all the chunks of one name.
pub fn data(file: &[u8], name: &[u8; 4]) -> Vec<u8> {
    let named = chunks(file).filter(|chunk| chunk[4..8] == *name);
    named.map(|chunk| &chunk[8..chunk.len() - 4]).collect::<Vec<_>>().concat()
}

/// The file less all but its pixels, so that no reader turns, tints or animates it.
pub fn bare(file: &[u8]) -> Vec<u8> {
    let is_needed = |chunk: &&[u8]| matches!(&chunk[4..8], b"IHDR" | b"PLTE" | b"tRNS" | b"IDAT");
    let end = b"\0\0\0\0IEND\xAE\x42\x60\x82".as_slice();
    [SIGNATURE]
        .into_iter()
        .chain(chunks(file).filter(is_needed))
        .chain([end])
        .collect::<Vec<_>>()
        .concat()
}

/// Hands over each row, with a byte for each channel and any opacity last.
pub fn rows(file: &[u8], take: &mut dyn FnMut(&[u8])) -> Result<(), DecodingError> {
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::normalize_to_color8());
    let mut reader = decoder.read_info()?;
    if reader.info().interlaced {
        let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut samples)?;
        samples.chunks_exact(frame.line_size).for_each(take);
        return Ok(());
    }
    while let Some(row) = reader.next_row()? {
        take(row.data());
    }
    Ok(())
}
