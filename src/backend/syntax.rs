//! Numbers, paths and strings as PDF, PostScript and SVG spell them.

use crate::page::{Path, Segment, Stroke, Transform};

/// The program's name and version, for a file's metadata.
pub const PRODUCER: &str = concat!("tympan ", env!("CARGO_PKG_VERSION"));

/// Writing into a buffer, which cannot fail.
pub trait Put {
    fn put(&mut self, text: &str) -> &mut Self;
    /// A whole number of units, each of which is one in ten to the power of `places`.
    fn fixed(&mut self, units: i64, places: usize) -> &mut Self;

    fn whole(&mut self, number: i64) -> &mut Self {
        self.fixed(number, 0)
    }

    /// A number to three places, which for a length is finer than any device.
    fn number(&mut self, number: f32) -> &mut Self {
        self.fixed(thousandths(number), 3)
    }

    /// Numbers with a blank after each.
    fn numbers(&mut self, numbers: &[f32]) -> &mut Self {
        numbers.iter().fold(self, |out, &number| out.number(number).put(" "))
    }

    /// The six numbers of a transform. An error in the first four grows with distance.
    fn matrix(&mut self, transform: Transform) -> &mut Self {
        let linear = transform
            .linear()
            .iter()
            .fold(self, |out, &n| out.fixed((f64::from(n) * 1e8).round() as i64, 8).put(" "));
        linear.number(transform.0[4]).put(" ").number(transform.0[5])
    }

    /// A path in the operators that PDF has, and the PostScript prologue defines.
    fn path(&mut self, path: &Path) -> &mut Self {
        path.0.iter().fold(self, |out, segment| match *segment {
            Segment::Move(p) => out.numbers(&[p.x, p.y]).put("m\n"),
            Segment::Line(p) => out.numbers(&[p.x, p.y]).put("l\n"),
            Segment::Curve(p, q, r) => out.numbers(&[p.x, p.y, q.x, q.y, r.x, r.y]).put("c\n"),
            Segment::Close => out.put("h\n"),
        })
    }
}

/// Rounds without `round`, which is a call into the C library on the plainest x86-64.
#[inline]
pub fn nearest(number: f64) -> i64 {
    (number + 0.5_f64.copysign(number)) as i64
}

#[inline]
pub fn thousandths(number: f32) -> i64 {
    nearest(f64::from(number.clamp(-2e9, 2e9)) * 1000.0)
}

impl Put for Vec<u8> {
    #[inline]
    fn put(&mut self, text: &str) -> &mut Self {
        self.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn fixed(&mut self, units: i64, mut places: usize) -> &mut Self {
        let mut left = units.unsigned_abs();
        while places > 0 && left.is_multiple_of(10) {
            (left, places) = (left / 10, places - 1);
        }
        let (mut digits, mut start) = ([b'-'; 32], 32);
        for place in 1.. {
            start -= 1;
            digits[start] = b'0' + (left % 10) as u8;
            left /= 10;
            if place == places {
                start -= 1;
                digits[start] = b'.';
            }
            if left == 0 && place >= places {
                break;
            }
        }
        self.extend_from_slice(&digits[start - usize::from(units < 0)..]);
        self
    }
}

/// Writes what differs between two pens, given the operators for width, cap, join, mitre limit and dashes.
pub fn line_style(out: &mut Vec<u8>, old: &Stroke, new: &Stroke, operators: [&str; 5]) {
    let settings =
        |it: &Stroke| [it.width, f32::from(it.cap as u8), f32::from(it.join as u8), it.mitre_limit];
    for ((new, old), operator) in settings(new).into_iter().zip(settings(old)).zip(operators) {
        if new != old {
            out.number(new).put(operator);
        }
    }
    if (&new.dashes, new.dash_offset) != (&old.dashes, old.dash_offset) {
        // Dashes that all round to nothing are an error.
        let dashes =
            if new.dashes.iter().any(|&dash| dash >= 0.001) { &new.dashes[..] } else { &[] };
        out.put("[").numbers(dashes).put("]").number(new.dash_offset).put(operators[4]);
    }
}

/// Text as PDF stores it: plain if it is ASCII, and otherwise UTF-16 after a byte-order mark.
pub fn text_string(text: &str) -> Vec<u8> {
    match text.is_ascii() {
        true => text.into(),
        false => {
            [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_as_short_as_they_can_be() {
        let mut out = Vec::new();
        out.numbers(&[0.0, 1.0, -0.5, 0.012, 120.0, 72.1254, -0.0001, f32::NAN]);
        assert_eq!(out, b"0 1 -.5 .012 120 72.125 0 0 ");
    }
}
