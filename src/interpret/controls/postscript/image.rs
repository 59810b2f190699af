//! The machine's operators for small sampled images, as logos in dpost's library have them.

use super::machine::{Machine, Ran, unable};
use super::memory::Object;
use super::scan::Literal;
use crate::page::{Bitmap, Item, Path, Rect, Transform};
use crate::picture;

pub const OPERATORS: &str = "image imagemask colorimage currentfile readhexstring";

impl Machine<'_, '_> {
    pub(super) fn image(&mut self, name: &str) -> Ran {
        match name {
            "currentfile" => self.push(Object::File),
            "readhexstring" => self.read_hex(),
            "colorimage" => match (self.count()?, self.truth()?) {
                (channels @ (1 | 3), false) => self.samples(channels, false),
                _ => unable(),
            },
            _ => self.samples(1, name == "imagemask"),
        }
    }

    fn read_hex(&mut self) -> Ran {
        let (wanted, Object::File) = (2 * self.pop_bytes()?.len(), self.pop()?) else {
            return unable();
        };
        let mut digits = (1..).zip(self.data).filter(|(_, byte)| byte.is_ascii_hexdigit());
        let end =
            wanted.checked_sub(1).and_then(|last| digits.nth(last)).ok_or_else(String::new)?.0;
        let bytes = crate::text::from_hex(self.data.split_off(..end).unwrap_or_default());
        self.push(Object::String(Literal::Bytes(bytes.into())))?;
        self.push(Object::Bool(true))
    }

    fn samples(&mut self, channels: usize, is_mask: bool) -> Ran {
        let (source, matrix) = (self.pop()?, self.pop_matrix()?);
        let (bits, painted) = if is_mask { (1, self.truth()?) } else { (self.count()?, false) };
        let (height @ 1..65536, width @ 1..65536) = (self.count()?, self.count()?) else {
            return unable();
        };
        let place =
            matrix.inverse().filter(|_| [1, 2, 4, 8].contains(&bits)).ok_or_else(String::new)?;
        let (place, row_length) =
            (place.then(self.matrix()), (width * channels * bits).div_ceil(8));
        self.spend(width * height * channels / 16)?;
        let mut data = Vec::new();
        while data.len() < row_length * height {
            self.execute_within(&source)?;
            data.extend(
                &*Some(self.pop_bytes()?)
                    .filter(|more| !more.is_empty())
                    .ok_or_else(String::new)?,
            );
        }
        let most = (1_u16 << bits) - 1;
        let level = |row: &[u8], n: usize| {
            ((u16::from(row[n * bits / 8]) >> (8 - bits - n * bits % 8) & most) * 255 / most) as u8
        };
        let rows = data.chunks(row_length).take(height);
        let samples: Vec<u8> =
            rows.flat_map(|row| (0..width * channels).map(move |n| level(row, n))).collect();
        if !is_mask {
            let bitmap = Bitmap::from_samples(width as u32, height as u32, channels, &samples);
            let place = Transform::scale(width as f32, height as f32).then(place);
            return self.paint(picture::bitmap_item(bitmap, place, self.context.accepts()));
        }
        // A mask becomes a path, which leaves its ground clear in PostScript too.
        let mut path = Path::default();
        for (y, row) in samples.chunks(width).enumerate() {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                if (run[0] > 0) == painted {
                    let (left, right, top) = (x as f32, (x + run.len()) as f32, y as f32);
                    path.0.extend(Path::rect(Rect::new(left, top, right, top + 1.0)).0);
                    self.spend(2)?;
                }
                x += run.len();
            }
        }
        if path.0.is_empty() {
            Ok(())
        } else {
            self.paint(Item::filled(path.transformed(place), self.state.colour))
        }
    }
}
