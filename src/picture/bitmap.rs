//! Sampled images: PNG, JPEG and JPEG 2000. They stay packed for a back end that takes them so.

use std::io::Cursor;
use std::sync::Arc;

use zune_jpeg::zune_core::colorspace::ColorSpace;

use super::{LoadedPicture, limits};
use crate::error::{Error, Result};
use crate::page::{
    Accepts, Bitmap, Item, Pixels, Size, ToSrgb, Transform, ideal_inks, identify,
    jpeg_2000_samples, jpeg_decoder,
};

const PNG: &[u8] = b"\x89PNG";
const JPEG: &[u8] = b"\xFF\xD8\xFF";
/// What opens a JPEG 2000 file, and a bare stream of one.
const JPEG_2000: [&[u8]; 2] = [b"\0\0\0\x0CjP  ", b"\xFF\x4F\xFF\x51"];

pub fn is_bitmap(head: &[u8]) -> bool {
    [PNG, JPEG].iter().chain(&JPEG_2000).any(|opening| head.starts_with(opening))
}

pub fn read(bytes: &[u8], accepts: Accepts) -> Result<LoadedPicture> {
    let found = match bytes {
        _ if bytes.starts_with(PNG) => png(bytes),
        _ if bytes.starts_with(JPEG) => jpeg(bytes),
        _ => jpeg_2000(bytes, accepts),
    };
    Ok(found?.picture(accepts, bytes.len()))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("it is damaged ({})", cause.to_string().trim()))
}

struct Found {
    bitmap: Bitmap,
    /// Pixels to the inch; without it, a pixel is a point.
    density: Option<(f32, f32)>,
    turn: Transform,
}

impl Found {
    fn picture(self, accepts: Accepts, length: usize) -> LoadedPicture {
        let Self { mut bitmap, density, turn } = self;
        let mut notes = Vec::new();
        if let Some(profile) = bitmap.profile.take() {
            match ToSrgb::new(&profile, bitmap.channels) {
                Some(to_srgb) if !accepts.pdf && to_srgb.changes_nothing() => {}
                Some(_) => bitmap.profile = Some(profile),
                None => notes.push(
                    "has an ICC profile that cannot be used, so its colours may be off".to_owned(),
                ),
            }
        }
        let (across, down) = density.filter(|&(x, y)| x >= 1.0 && y >= 1.0).unwrap_or((72.0, 72.0));
        let size =
            Size::new(bitmap.width as f32 * 72.0 / across, bitmap.height as f32 * 72.0 / down);
        let size = if turn.0[0] == 0.0 { size.turned() } else { size };
        LoadedPicture { notes, ..LoadedPicture::new(size, item(bitmap, turn, accepts), length) }
    }
}

/// The mark for an image, which is unpacked if the back end needs that.
pub fn item(bitmap: Bitmap, place: Transform, accepts: Accepts) -> Item {
    let is_taken = accepts.packed || matches!(bitmap.pixels, Pixels::Jpeg { .. });
    Item::Bitmap(Arc::new(if is_taken { bitmap } else { bitmap.unpacked() }), place)
}

fn png(bytes: &[u8]) -> Result<Found> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_ignore_text_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    limits::check_image(width, height, limits::MOST_IN_IMAGE)?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    // The rows are read only to see that they are sound, since they may be passed on unread.
    while reader.next_row().map_err(damaged)?.is_some() {}
    let info = reader.info();
    let per_metre = info.pixel_dims.filter(|density| density.unit == png::Unit::Meter);
    let (stride, is_indexed) =
        (info.color_type.samples(), info.color_type == png::ColorType::Indexed);
    if is_indexed && info.palette.is_none() {
        return Err(damaged("no palette"));
    }
    let translucent = stride.is_multiple_of(2) || info.trns.is_some();
    let bitmap = Bitmap {
        id: identify(bytes, ()),
        width,
        height,
        channels: if stride > 2 || is_indexed { 3 } else { 1 },
        pixels: Pixels::Png { data: crate::page::png::bare(bytes), translucent },
        alpha: None,
        profile: info.icc_profile.as_ref().map(|profile| profile.to_vec()),
    };
    let density = per_metre.map(|it| (it.xppu as f32 * 0.0254, it.yppu as f32 * 0.0254));
    Ok(Found { bitmap, density, turn: Transform::IDENTITY })
}

fn jpeg_2000(bytes: &[u8], accepts: Accepts) -> Result<Found> {
    let image = hayro_jpeg2000::Image::new(bytes, &Default::default()).map_err(damaged)?;
    let (width, height) = (image.width(), image.height());
    let channels = usize::from(image.color_space().num_channels());
    if ![1, 3, 4].contains(&channels) || channels == 4 && image.has_alpha() {
        return Err(Error::input("its channels are not gray, RGB or CMYK"));
    }
    let mut profile = match image.color_space() {
        hayro_jpeg2000::ColorSpace::Icc { profile, .. } => Some(profile.clone()),
        _ => None,
    };
    // PDF takes a whole file but not a bare stream, and viewers disagree about its opacity.
    let bitmap = if accepts.pdf && accepts.packed && bytes[0] == 0 && !image.has_alpha() {
        limits::check_image(width, height, limits::MOST_IN_IMAGE)?;
        let (id, pixels) = (identify(bytes, ()), Pixels::Jpeg2000(bytes.to_vec()));
        Bitmap { id, width, height, channels, pixels, alpha: None, profile }
    } else {
        limits::check_image(width, height, limits::MOST_UNPACKED)?;
        let mut samples = jpeg_2000_samples(bytes).ok_or_else(|| damaged("in its pixels"))?;
        if channels == 4 {
            let to_srgb = profile.take().and_then(|profile| ToSrgb::new(&profile, 4));
            samples = to_srgb.map_or_else(|| ideal_inks(&samples), |it| it.convert(&samples));
        }
        let stride = channels.min(3) + usize::from(image.has_alpha());
        if samples.len() != width as usize * height as usize * stride {
            return Err(damaged("in its channels"));
        }
        Bitmap {
            id: identify(bytes, ()),
            profile,
            ..Bitmap::from_samples(width, height, stride, &samples)
        }
    };
    Ok(Found { bitmap, density: None, turn: Transform::IDENTITY })
}

fn jpeg(bytes: &[u8]) -> Result<Found> {
    let mut decoder = jpeg_decoder(bytes, ColorSpace::RGB);
    decoder.decode_headers().map_err(damaged)?;
    let info = decoder.info().ok_or_else(|| damaged("no frame"))?;
    limits::check_image(info.width.into(), info.height.into(), limits::MOST_IN_IMAGE)?;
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
        profile: decoder.icc_profile(),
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
    Ok(Found { bitmap, density, turn })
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
