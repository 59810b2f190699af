//! Commands back to bytes, one to a line, as every driver accepts them.

use std::io::{self, Write};
use std::sync::Arc;

use super::{Colour, Command, Sink, Size};
use crate::error::Result;

/// A [`Sink`] that writes intermediate output. Give it a buffered writer.
pub struct Writer<W>(pub W);

impl<W: Write> Sink for Writer<W> {
    fn file(&mut self, _name: &Arc<str>) {}

    fn command(&mut self, command: Command<'_>, _line: u64) -> Result<()> {
        Ok(command.write(&mut self.0)?)
    }
}

impl Command<'_> {
    /// Writes the command so that reading gives it back.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match *self {
            Self::H(n) => number(out, b'H', n)?,
            Self::V(n) => number(out, b'V', n)?,
            Self::Right(n) => number(out, b'h', n)?,
            Self::Down(n) => number(out, b'v', n)?,
            Self::Indexed(n) => number(out, b'N', n)?,
            Self::Font(n) => number(out, b'f', n)?,
            Self::Page(n) => number(out, b'p', n)?,
            Self::Char(c) => text(out, b"c", c)?,
            Self::RightChar(n, c) => text(out, &[b'0' + n / 10, b'0' + n % 10], c)?,
            Self::Named(name) => text(out, b"C", name)?,
            Self::Word { track: 0, text: word } => text(out, b"t", word)?,
            Self::Word { track, text: word } => {
                number(out, b'u', track)?;
                text(out, b" ", word)?;
            }
            // gropdf expects `w` on the line of the command that follows.
            Self::WordSpace => return out.write_all(b"w"),
            Self::EndLine { before, after } => {
                number(out, b'n', before)?;
                number(out, b' ', after)?;
            }
            Self::Size(value) => size(out, "s", value)?,
            Self::Height(value) => size(out, "x Height ", value)?,
            Self::Stroke(value) => colour(out, "m", value)?,
            Self::Fill(value) => colour(out, "DF", value)?,
            Self::Draw(draw) => text(out, &[b'D', draw.kind, b' '], draw.args)?,
            Self::Device(name) => text(out, b"x T ", name)?,
            Self::Resolution { per_inch, hor, vert } => {
                write!(out, "x res {per_inch} {hor} {vert}")?
            }
            Self::Init => out.write_all(b"x init")?,
            Self::Mount { position, name, rest } => {
                write!(out, "x font {position}")?;
                text(out, b" ", name)?;
                if !rest.is_empty() {
                    text(out, b" ", rest)?;
                }
            }
            Self::Slant(degrees) => write!(out, "x Slant {degrees}")?,
            Self::Source(name) => text(out, b"x F ", name)?,
            Self::Control(control) => text(out, b"x X ", control)?,
            Self::Other(words) => text(out, b"x ", words)?,
            Self::Unknown(line) => out.write_all(line)?,
            Self::Trailer => out.write_all(b"x trailer")?,
            Self::Stop => out.write_all(b"x stop")?,
        }
        out.write_all(b"\n")
    }
}

fn text(out: &mut impl Write, lead: &[u8], text: &[u8]) -> io::Result<()> {
    out.write_all(lead)?;
    out.write_all(text)
}

/// Most of a stream is a letter and a number, and `write!` takes five times as long over them.
fn number(out: &mut impl Write, letter: u8, value: i32) -> io::Result<()> {
    let mut bytes = [b'-'; 12];
    let (mut start, mut left) = (bytes.len(), value.unsigned_abs());
    loop {
        start -= 1;
        bytes[start] = b'0' + (left % 10) as u8;
        left /= 10;
        if left == 0 {
            break;
        }
    }
    start -= 1 + usize::from(value < 0);
    bytes[start] = letter;
    out.write_all(&bytes[start..])
}

fn size(out: &mut impl Write, lead: &str, size: Size) -> io::Result<()> {
    match size {
        Size::Scaled(size) => write!(out, "{lead}{size}"),
        Size::Points(size) => write!(out, "{lead}-23 {size}"),
    }
}

fn colour(out: &mut impl Write, lead: &str, colour: Colour) -> io::Result<()> {
    match colour {
        Colour::Default => write!(out, "{lead}d"),
        Colour::Gray(g) => write!(out, "{lead}g {g}"),
        Colour::Rgb([r, g, b]) => write!(out, "{lead}r {r} {g} {b}"),
        Colour::Cmy([c, m, y]) => write!(out, "{lead}c {c} {m} {y}"),
        Colour::Cmyk([c, m, y, k]) => write!(out, "{lead}k {c} {m} {y} {k}"),
        Colour::Ink([r, g, b]) => write!(out, "{lead}#{r:02x}{g:02x}{b:02x}"),
    }
}
