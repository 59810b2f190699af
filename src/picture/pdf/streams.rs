//! Streams, before hayro unpacks them: it sets no limit on their length, and misreads PNG
//! predictors if the last row is short, as Ghostscript leaves it, or a row ends within a pixel.

use std::borrow::Cow;
use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::{DeflateDecoder, ZlibDecoder};
use hayro_svg::hayro_syntax::Filter;
use hayro_svg::hayro_syntax::content::UntypedIter;
use hayro_svg::hayro_syntax::object::{Dict, Object, Stream};

use super::copy::is;
use crate::ascii85;
use crate::error::Result;
use crate::picture::limits::{self, Work};

pub fn deflated(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Compression::new(3));
    // The output is memory, so there is nothing to fail.
    encoder.write_all(data).and_then(|()| encoder.finish()).unwrap_or_default()
}

/// As much as can be read, up to `room` bytes.
fn inflated(data: &[u8], room: usize) -> Vec<u8> {
    let mut plain = Vec::new();
    if ZlibDecoder::new(data).take(room as u64).read_to_end(&mut plain).is_err() && plain.is_empty()
    {
        drop(DeflateDecoder::new(data).take(room as u64).read_to_end(&mut plain));
    }
    plain
}

fn unpacked_lzw(mut data: &[u8], room: usize) -> Vec<u8> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    let (mut plain, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    while plain.len() < room {
        let step = decoder.decode_bytes(data, &mut buffer);
        data = &data[step.consumed_in..];
        plain.extend_from_slice(&buffer[..step.consumed_out]);
        if !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            break;
        }
    }
    plain
}

fn unpacked_runs(mut data: &[u8], room: usize) -> Vec<u8> {
    let mut plain = Vec::new();
    while let [count @ (..=127 | 129..), first, ..] = *data
        && plain.len() < room
    {
        let taken = if count < 128 { data.len().min(usize::from(count) + 2) } else { 2 };
        match count {
            ..128 => plain.extend_from_slice(&data[1..taken]),
            _ => plain.resize(plain.len() + 257 - usize::from(count), first),
        }
        data = &data[taken..];
    }
    plain
}

/// Measures the streams that list a file's objects, which hayro unpacks as it opens the file.
pub fn check_indexes(file: &[u8], work: &mut Work) -> Result<()> {
    for kind in ["/ObjStm", "/XRef"] {
        for at in memchr::memmem::find_iter(file, kind) {
            let near = &file[at..file.len().min(at + 4096)];
            let Some(start) = memchr::memmem::find(near, b"stream") else { continue };
            let mut data = Cow::from(file[at + start + 6..].trim_ascii_start());
            // One stream may be packed several times over.
            for _ in 0..4 {
                data = inflated(&data, work.room()).into();
                work.bytes(data.len() + 1024)?;
            }
        }
    }
    Ok(())
}

/// Counts the bytes that a stream unpacks to. If all its filters are general ones, returns
/// those bytes, with any predictor not yet undone.
pub fn measure(stream: &Stream<'_>, work: &mut Work) -> Result<Option<Vec<u8>>> {
    let mut data = stream.raw_data();
    for filter in stream.filters() {
        let plain = match filter {
            Filter::FlateDecode => inflated(&data, work.room()),
            Filter::LzwDecode => unpacked_lzw(&data, work.room()),
            Filter::RunLengthDecode => unpacked_runs(&data, work.room()),
            Filter::Ascii85Decode => ascii85::read(&data),
            Filter::AsciiHexDecode => crate::text::from_hex(&data),
            Filter::Crypt => continue,
            _ => return check_image_size(filter, &data).map(|()| None),
        };
        work.bytes(plain.len())?;
        data = plain.into();
    }
    Ok(Some(data.into_owned()))
}

/// An image's own header may claim more pixels than its dictionary does.
fn check_image_size(filter: Filter, data: &[u8]) -> Result<()> {
    let size = match filter {
        Filter::DctDecode => {
            let space = zune_jpeg::zune_core::colorspace::ColorSpace::RGB;
            let mut decoder = crate::page::jpeg_decoder(data, space);
            decoder
                .decode_headers()
                .ok()
                .and(decoder.info())
                .map(|it| (it.width.into(), it.height.into()))
        }
        Filter::JpxDecode => hayro_jpeg2000::Image::new(data, &Default::default())
            .ok()
            .map(|it| (it.width(), it.height())),
        _ => None,
    };
    size.map_or(Ok(()), |(width, height)| limits::check_image(width, height, limits::MOST_UNPACKED))
}

/// Measures a stream. Returns data to stand, with no filter, in the place of what hayro would misread.
pub fn prepared(stream: &Stream<'_>, work: &mut Work) -> Result<Option<Vec<u8>>> {
    let Some(data) = measure(stream, work)? else { return Ok(None) };
    let dict = stream.dict();
    if let Some(rows) = Rows::awkward(dict, &data) {
        return Ok(Some(rows.unpredicted(&data).concat()));
    }
    if is(dict, "Subtype", "Form") || dict.contains_key("PatternType") {
        return with_inline_images_mended(&stream.decoded().unwrap_or_default(), work);
    }
    Ok(None)
}

/// Measures the images within a content stream. Returns the stream anew if any needs mending.
pub fn with_inline_images_mended(marks: &[u8], work: &mut Work) -> Result<Option<Vec<u8>>> {
    if memchr::memmem::find(marks, b"BI").is_none() {
        return Ok(None);
    }
    let (mut instructions, mut mended, mut done) = (UntypedIter::new(marks), Vec::new(), 0);
    while let Some(instruction) = instructions.next() {
        let Some(Object::Stream(image)) = instruction.operands().next() else { continue };
        let data = measure(image, work)?.unwrap_or_default();
        let Some(rows) = Rows::awkward(image.dict(), &data) else { continue };
        let (Cow::Borrowed(raw), [Filter::FlateDecode]) = (image.raw_data(), &image.filters()[..])
        else {
            continue;
        };
        // The dictionary stays, so each row is packed again under the predictor that does nothing.
        let plain: Vec<u8> = rows
            .unpredicted(&data)
            .into_iter()
            .flat_map(|row| [0].into_iter().chain(row))
            .collect();
        let start = raw.as_ptr().addr() - marks.as_ptr().addr();
        mended.extend([&marks[done..start], &deflated(&plain), b"\n"].concat());
        done = start + raw.len();
    }
    Ok((done > 0).then(|| [&mended, &marks[done..]].concat()))
}

/// The rows of an image under PNG's predictors, in bytes.
struct Rows {
    length: usize,
    pixel: usize,
}

impl Rows {
    /// The rows of a stream, if they are of the kind that hayro misreads.
    fn awkward(stream: &Dict<'_>, data: &[u8]) -> Option<Self> {
        let settings = match stream.get::<Object<'_>>("DecodeParms").or(stream.get("DP"))? {
            Object::Array(list) => {
                list.iter::<Object<'_>>().filter_map(Object::into_dict).last()?
            }
            other => other.into_dict()?,
        };
        let number = |key: &str, usual: u16| usize::from(settings.get::<u16>(key).unwrap_or(usual));
        let bits = number("Colors", 1) * number("BitsPerComponent", 8);
        let (length, pixel) = ((bits * number("Columns", 1)).div_ceil(8), bits.div_ceil(8).max(1));
        let is_read_well = data.len().is_multiple_of(length + 1)
            && length.is_multiple_of(pixel)
            && [1, 2, 3, 4, 6, 8].contains(&pixel);
        (number("Predictor", 1) >= 10 && length < 1 << 24 && !is_read_well)
            .then_some(Self { length, pixel })
    }

    fn unpredicted(&self, data: &[u8]) -> Vec<Vec<u8>> {
        let mut rows: Vec<Vec<u8>> = Vec::new();
        for packed in data.chunks(self.length + 1) {
            let mut row = packed[1..].to_vec();
            row.resize(self.length, 0);
            for n in 0..row.len() {
                let above = |n: usize| rows.last().map_or(0, |row| i16::from(row[n]));
                let before = n.checked_sub(self.pixel);
                let (left, up, corner) =
                    (before.map_or(0, |n| i16::from(row[n])), above(n), before.map_or(0, above));
                let guess = match packed[0] {
                    1 => left,
                    2 => up,
                    3 => (left + up) / 2,
                    4 => [up, corner].into_iter().fold(left, |best, next| {
                        let miss = |value: i16| (left + up - corner - value).abs();
                        if miss(next) < miss(best) { next } else { best }
                    }),
                    _ => 0,
                };
                row[n] = row[n].wrapping_add(guess as u8);
            }
            rows.push(row);
        }
        rows
    }
}
