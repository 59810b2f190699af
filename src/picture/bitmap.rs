//! Sampled images: PNG, which is decoded, and JPEG, which is kept as it is.

use std::io::Cursor;
use std::sync::Arc;

use zune_jpeg::zune_core::colorspace::ColorSpace;

use super::LoadedPicture;
use crate::error::{Error, Result};
use crate::page::{Bitmap, Item, Pixels, Size, Transform, identify, jpeg_decoder};

/// The most pixels in a picture.
const MOST_PIXELS: u64 = 100_000_000;

/// The picture, if the bytes claim to be PNG or JPEG.
pub fn read(bytes: &[u8]) -> Option<Result<LoadedPicture>> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some(png(bytes)),
        [0xFF, 0xD8, 0xFF, ..] => Some(jpeg(bytes)),
        _ => None,
    }
}

pub fn check_size(width: u32, height: u32) -> Result<()> {
    if u64::from(width) * u64::from(height) > MOST_PIXELS {
        return Err(Error::limit(format!(
            "{width} by {height} pixels is past the limit of {MOST_PIXELS} in a picture"
        )));
    }
    Ok(())
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("it is damaged ({})", cause.to_string().trim()))
}

/// `density` is pixels to the inch; without one, a pixel is a point.
fn picture(
    bitmap: Bitmap,
    density: Option<(f32, f32)>,
    turn: Transform,
    bytes: usize,
) -> LoadedPicture {
    let (across, down) = density.filter(|&(x, y)| x >= 1.0 && y >= 1.0).unwrap_or((72.0, 72.0));
    let size = Size::new(bitmap.width as f32 * 72.0 / across, bitmap.height as f32 * 72.0 / down);
    LoadedPicture::new(
        if turn.0[0] == 0.0 { size.turned() } else { size },
        Item::Bitmap(Arc::new(bitmap), turn),
        bytes,
    )
}

fn png(bytes: &[u8]) -> Result<LoadedPicture> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    check_size(width, height)?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let per_metre = reader.info().pixel_dims.filter(|density| density.unit == png::Unit::Meter);
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(damaged)?;
    samples.truncate(frame.buffer_size());
    let length = samples.len();
    let bitmap =
        Bitmap::from_samples(frame.width, frame.height, frame.color_type.samples(), samples);
    Ok(picture(
        bitmap,
        per_metre.map(|density| (density.xppu as f32 * 0.0254, density.yppu as f32 * 0.0254)),
        Transform::IDENTITY,
        length,
    ))
}

fn jpeg(bytes: &[u8]) -> Result<LoadedPicture> {
    let mut decoder = jpeg_decoder(bytes, ColorSpace::RGB);
    decoder.decode_headers().map_err(damaged)?;
    let info = decoder.info().ok_or_else(|| damaged("no frame"))?;
    check_size(info.width.into(), info.height.into())?;
    let (mut density, mut adobe, mut orientation, mut data) = (None, false, 1, bytes.to_vec());
    let mut at = 2;
    while let Some(&[0xFF, marker @ 0xE0..=0xFE, high, low]) =
        bytes.get(at..).and_then(<[u8]>::first_chunk)
    {
        let end = at + 2 + usize::from(u16::from_be_bytes([high, low]));
        match (marker, bytes.get(at + 4..end).unwrap_or_default()) {
            (0xE0, &[b'J', b'F', b'I', b'F', 0, _, _, unit @ (1 | 2), x0, x1, y0, y1, ..]) => {
                let per_inch =
                    |pair| f32::from(u16::from_be_bytes(pair)) * if unit == 2 { 2.54 } else { 1.0 };
                density = Some((per_inch([x0, x1]), per_inch([y0, y1])));
            }
            (0xE1, [b'E', b'x', b'i', b'f', 0, 0, tiff @ ..]) if orientation == 1 => {
                orientation =
                    exif_orientation(tiff).filter(|turn| (1..=8).contains(turn)).unwrap_or(1);
                // The picture is turned as it is placed, and a browser must not turn it again.
                data.drain(if orientation == 1 { at..at } else { at..end });
            }
            (0xEE, segment) => adobe |= segment.starts_with(b"Adobe"),
            _ => {}
        }
        at = end;
    }
    let channels = usize::from(info.components);
    let pixels = Pixels::Jpeg {
        data,
        progressive: info.sof.is_progressive(),
        inverted: adobe && channels == 4,
    };
    let bitmap = Bitmap {
        id: identify(bytes, ()),
        width: info.width.into(),
        height: info.height.into(),
        channels,
        pixels,
        alpha: None,
    };
    // Exif's eight orientations: turned about the diagonal or not, then flipped each way or not.
    let (swapped, flips) = (
        orientation > 4,
        [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)][usize::from(orientation - 1) % 4],
    );
    let swap =
        if swapped { Transform([0.0, 1.0, 1.0, 0.0, 0.0, 0.0]) } else { Transform::IDENTITY };
    let turn =
        swap.then(Transform::scale(flips.0, flips.1).about(crate::page::Point::new(0.5, 0.5)));
    Ok(picture(bitmap, density, turn, bytes.len()))
}

fn exif_orientation(tiff: &[u8]) -> Option<u16> {
    const ORIENTATION: u16 = 0x112;
    let little = tiff.starts_with(b"II");
    let short = |at: usize| {
        tiff.get(at..)?
            .first_chunk()
            .map(|&pair| if little { u16::from_le_bytes(pair) } else { u16::from_be_bytes(pair) })
    };
    let directory = usize::from(short(if little { 4 } else { 6 })?);
    let entry = (0..usize::from(short(directory)?))
        .map(|n| directory + 2 + 12 * n)
        .find(|&entry| short(entry) == Some(ORIENTATION))?;
    short(entry + 8)
}
