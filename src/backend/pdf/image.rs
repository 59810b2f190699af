//! Bitmaps and PDF figures as XObjects. Packed pixels go in as they are wherever PDF allows.

use pdf_writer::{Filter, Name, Ref, Str, Stream};
use rustc_hash::FxHashMap;

use super::file::File;
use crate::backend::Encoding;
use crate::error::Result;
use crate::page::{Bitmap, ForeignContent, Form, Item, Pixels, identify, png};

/// The pictures that have been written.
pub struct Pictures {
    /// Whether the version of PDF has JPEG 2000.
    has_jpeg_2000: bool,
    /// The object of each picture and each profile, by its identity.
    objects: FxHashMap<u64, Ref>,
    /// The layers of the figures, and whether each shows.
    pub layers: Vec<(Ref, bool)>,
}

/// An image's stream, and what its dictionary must say.
#[derive(Default)]
struct Packed {
    data: Vec<u8>,
    filter: Option<Filter>,
    /// The channels that are stored, and the bits in each.
    channels: usize,
    bits: u8,
    palette: Vec<u8>,
    /// For each stored channel, the value in the one colour that is clear.
    clear: Vec<i32>,
    inverted: bool,
}

impl Packed {
    /// PDF's Flate filter reads the rows of a PNG, unless they are interlaced or hold opacity.
    fn png(file: &[u8]) -> Option<Self> {
        let [.., bits @ ..=8, kind @ (0 | 2 | 3), _, _, 0] = png::data(file, b"IHDR")[..] else {
            return None;
        };
        let (channels, opacities) = (if kind == 2 { 3 } else { 1 }, png::data(file, b"tRNS"));
        let thin: Vec<_> = (0..).zip(&opacities).filter(|entry| *entry.1 < 255).collect();
        let clear = match (kind, &thin[..]) {
            (3, &[(index, 0)]) => vec![index],
            (3, _) => Vec::new(),
            _ => opacities.chunks_exact(2).take(channels).map(|value| value[1].into()).collect(),
        };
        let palette = if kind == 3 { png::data(file, b"PLTE") } else { Vec::new() };
        let (data, filter) = (png::data(file, b"IDAT"), Some(Filter::FlateDecode));
        Some(Self { data, filter, channels, bits, palette, clear, inverted: false })
    }

    fn samples(image: &Bitmap, channels: usize, samples: &[u8]) -> Self {
        let (width, height) = (image.width, image.height);
        let file = png::encode(&png::Image { width, height, bits: 8 * channels, samples }, None);
        Self::png(&file).unwrap_or_default()
    }

    fn write(
        &self,
        file: &mut File,
        image: &Bitmap,
        profile: Option<Ref>,
        mask: Option<Ref>,
    ) -> Result<Ref> {
        let object = file.reserve();
        file.write(|chunk| {
            let mut stream = chunk.stream(object, &self.data);
            stream.pair(Name(b"Type"), Name(b"XObject")).pair(Name(b"Subtype"), Name(b"Image"));
            stream
                .pair(Name(b"Width"), image.width as i32)
                .pair(Name(b"Height"), image.height as i32);
            self.describe_colours(&mut stream, profile);
            if let Some(filter) = self.filter {
                stream.filter(filter);
            }
            if self.filter == Some(Filter::FlateDecode) {
                let mut rows = stream.insert(Name(b"DecodeParms")).dict();
                rows.pair(Name(b"Predictor"), 15).pair(Name(b"Columns"), image.width as i32);
                rows.pair(Name(b"Colors"), self.channels as i32);
                rows.pair(Name(b"BitsPerComponent"), i32::from(self.bits));
            }
            if let Some(mask) = mask {
                stream.pair(Name(b"SMask"), mask);
            } else if !self.clear.is_empty() {
                stream.insert(Name(b"Mask")).array().items(self.clear.iter().flat_map(|&n| [n, n]));
            }
        })?;
        Ok(object)
    }

    fn describe_colours(&self, stream: &mut Stream<'_>, profile: Option<Ref>) {
        let space = |out: pdf_writer::Obj<'_>, channels: usize| match profile {
            Some(profile) => drop(out.array().item(Name(b"ICCBased")).item(profile)),
            None => out.primitive(device_space(channels)),
        };
        if self.palette.len() < 3 {
            space(stream.insert(Name(b"ColorSpace")), self.channels);
        } else {
            let mut indexed = stream.insert(Name(b"ColorSpace")).array();
            space(indexed.item(Name(b"Indexed")).push(), 3);
            indexed.item(self.palette.len() as i32 / 3 - 1).item(Str(&self.palette));
        }
        stream.pair(Name(b"BitsPerComponent"), i32::from(self.bits));
        if self.inverted {
            stream.insert(Name(b"Decode")).array().items([1, 0].repeat(4));
        }
    }
}

fn device_space(channels: usize) -> Name<'static> {
    Name(match channels {
        1 => b"DeviceGray",
        3 => b"DeviceRGB",
        _ => b"DeviceCMYK",
    })
}

impl Pictures {
    pub fn new(encoding: &Encoding) -> Self {
        Self {
            has_jpeg_2000: encoding.pdf_version >= 5,
            objects: FxHashMap::default(),
            layers: Vec::new(),
        }
    }

    /// The object for the picture of a bitmap or foreign item, which is written if it is new.
    pub fn object(&mut self, file: &mut File, id: u64, item: &Item) -> Result<Ref> {
        if let Some(&object) = self.objects.get(&id) {
            return Ok(object);
        }
        let object = match item {
            Item::Bitmap(image, _) => self.bitmap(file, image)?,
            Item::Foreign(figure, _) => match &figure.content {
                ForeignContent::Pdf(form) => self.form(file, form)?,
                ForeignContent::PostScript(_) => file.reserve(),
            },
            _ => file.reserve(),
        };
        self.objects.insert(id, object);
        Ok(object)
    }

    fn form(&mut self, file: &mut File, form: &Form) -> Result<Ref> {
        let mut numbers = FxHashMap::default();
        let mut renumber = |old: Ref| *numbers.entry(old).or_insert_with(|| file.reserve());
        let (root, objects) = (renumber(form.root), form.objects.renumber(&mut renumber));
        self.layers.extend(form.layers.iter().map(|&(layer, shows)| (renumber(layer), shows)));
        file.write(|chunk| chunk.extend(&objects)).map(|()| root)
    }

    fn profile(&mut self, file: &mut File, profile: &[u8], channels: usize) -> Result<Ref> {
        let id = identify(profile, "profile");
        if let Some(&object) = self.objects.get(&id) {
            return Ok(object);
        }
        let object = file.stream(profile, |stream| {
            stream
                .pair(Name(b"N"), channels as i32)
                .pair(Name(b"Alternate"), device_space(channels));
        })?;
        self.objects.insert(id, object);
        Ok(object)
    }

    fn bitmap(&mut self, file: &mut File, image: &Bitmap) -> Result<Ref> {
        let whole = |data: &[u8], filter: Filter, inverted: bool| {
            let (data, filter, channels) = (data.to_vec(), Some(filter), image.channels);
            Some(Packed { data, filter, channels, bits: 8, inverted, ..Packed::default() })
        };
        let kept = match &image.pixels {
            Pixels::Jpeg { data, inverted, .. } => whole(data, Filter::DctDecode, *inverted),
            Pixels::Jpeg2000(data) if self.has_jpeg_2000 => whole(data, Filter::JpxDecode, false),
            Pixels::Png { data, .. } => Packed::png(data),
            _ => None,
        };
        // Inks cannot be packed afresh, so they become sRGB.
        let (is_managed, (channels, stride)) =
            (kept.is_none() && image.channels == 4, image.layout());
        let (colours, alpha) = match kept {
            Some(kept) if stride == channels || !kept.clear.is_empty() => (kept, None),
            kept => {
                let (samples, alpha) = image.planes(is_managed);
                (kept.unwrap_or_else(|| Packed::samples(image, channels, &samples)), alpha)
            }
        };
        let mask =
            alpha.map(|alpha| Packed::samples(image, 1, &alpha).write(file, image, None, None));
        let profile = image.profile.as_ref().filter(|_| !is_managed);
        let profile = profile.map(|profile| self.profile(file, profile, image.channels));
        colours.write(file, image, profile.transpose()?, mask.transpose()?)
    }
}
