//! Bitmaps and PDF figures as XObjects.

use pdf_writer::{Filter, Name, Ref, Stream};
use rustc_hash::FxHashMap;

use super::file::File;
use crate::error::Result;
use crate::page::{Bitmap, ForeignContent, Item, Pixels};

/// Writes the picture of a bitmap or foreign item, and returns its object.
pub fn write(file: &mut File, item: &Item) -> Result<Ref> {
    if let Item::Bitmap(image, _) = item {
        return bitmap(file, image);
    }
    let mut numbers = FxHashMap::default();
    let mut renumber = |old: Ref| *numbers.entry(old).or_insert_with(|| file.reserve());
    let Item::Foreign(figure, _) = item else { return Ok(renumber(Ref::new(1))) };
    let ForeignContent::Pdf(objects, form) = &figure.content else {
        return Ok(renumber(Ref::new(1)));
    };
    let (form, objects) = (renumber(*form), objects.renumber(&mut renumber));
    file.write(|chunk| chunk.extend(&objects)).map(|()| form)
}

fn bitmap(file: &mut File, image: &Bitmap) -> Result<Ref> {
    let describe = |stream: &mut Stream<'_>, channels: usize, mask: Option<Ref>| {
        let space: &[u8] = [b"DeviceGray" as &[u8], b"DeviceRGB", b"DeviceCMYK"]
            [channels.saturating_sub(2).min(2)];
        stream.pair(Name(b"Type"), Name(b"XObject")).pair(Name(b"Subtype"), Name(b"Image"));
        stream.pair(Name(b"Width"), image.width as i32).pair(Name(b"Height"), image.height as i32);
        stream.pair(Name(b"ColorSpace"), Name(space)).pair(Name(b"BitsPerComponent"), 8);
        if let Some(mask) = mask {
            stream.pair(Name(b"SMask"), mask);
        }
    };
    let mask = image
        .alpha
        .as_ref()
        .map(|alpha| file.stream(alpha, |stream| describe(stream, 1, None)))
        .transpose()?;
    match &image.pixels {
        Pixels::Samples(samples) => {
            file.stream(samples, |stream| describe(stream, image.channels, mask))
        }
        Pixels::Jpeg { data, inverted, .. } => {
            let object = file.reserve();
            file.write(|chunk| {
                let mut stream = chunk.stream(object, data);
                describe(stream.filter(Filter::DctDecode), image.channels, mask);
                if *inverted {
                    stream.insert(Name(b"Decode")).array().items([1, 0].repeat(4));
                }
            })?;
            Ok(object)
        }
    }
}
