//! Slugs: lines of troff's output that can be set down anywhere and still look the same.

mod anchor;
mod cutter;
mod extent;
mod look;
mod recording;
mod writer;

use std::sync::Arc;

pub use anchor::{Shift, moved};
pub use cutter::{Cutter, Finished};
pub use extent::{Extent, PictureSide, Span};
pub use look::Look;
pub use recording::{Recorder, Recording};
pub use writer::{SlugWriter, narrow};

use super::glue::Len;
use crate::reader::{Command, Size};

/// One line, or one control that stood between lines.
#[derive(Clone, Debug)]
pub struct Slug {
    pub recording: Recording,
    start: Arc<Look>,
    end: Arc<Look>,
    /// The position in the galley at which the recording starts.
    h: Len,
    v: Len,
    /// The galley's v at the top of the vbox that holds the slug.
    pub origin: Len,
    /// Whether it is a control that stood between lines.
    pub rider: bool,
    /// Its [`word_space`], if that was measured while there was time to spare.
    pub word_space: Option<(Len, usize)>,
}

/// The median word space of a line, and the number of them. Spaces after a sentence are wider,
/// and those before a change of font are not measured.
pub fn word_space(line: &[Slug]) -> (Len, usize) {
    if let [Slug { word_space: Some(known), .. }] = line {
        return *known;
    }
    let (mut widths, mut count, mut spaced) = (Vec::with_capacity(32), 0, false);
    for slug in line {
        slug.recording.scan(|command| {
            match command {
                Command::WordSpace => count += 1,
                Command::Right(width) if spaced => widths.push(Len::from(width)),
                _ => {}
            }
            spaced = command == Command::WordSpace;
        });
    }
    let Some(last) = widths.len().checked_sub(1) else { return (0, 0) };
    (*widths.select_nth_unstable(last / 2).1, count)
}

impl Slug {
    /// The font position and the size in which it ends.
    pub fn face(&self) -> (Option<i32>, i32) {
        (self.end.font, if let Some(Size::Scaled(size)) = self.end.size { size } else { 0 })
    }

    /// Shows `see` its letters alone, with ligatures spelled out.
    pub fn letters(&self, mut see: impl FnMut(&[u8])) {
        self.recording.scan(|command| match command {
            Command::Named(b"hy" | b"dg" | b"dd") => {}
            Command::Named(b"Fi") => see(b"ffi"),
            Command::Named(b"Fl") => see(b"ffl"),
            Command::Named(text) => see(text),
            Command::Word { text, .. } | Command::Char(text) | Command::RightChar(_, text) => {
                let is_sign = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphabetic();
                text.split(is_sign).for_each(&mut see);
            }
            _ => {}
        });
    }

    /// Whether all its words are in fonts that groff's names say are bold.
    pub fn is_bold(&self) -> bool {
        let (mut font, mut words, mut bold) = (self.start.font, 0, 0);
        self.recording.scan(|command| match command {
            Command::Font(position) => font = Some(position),
            Command::Word { .. } => {
                let name = font.and_then(|font| self.end.font_name(font)).unwrap_or_default();
                words += 1;
                bold += usize::from(name.ends_with(b"B") || name.ends_with(b"BI"));
            }
            _ => {}
        });
        words > 0 && bold == words
    }

    /// About where its last mark ends. Only the fonts know the width of a word, so a letter
    /// is taken to be `letter` wide.
    pub fn right_edge(&self, letter: Len) -> Len {
        let (mut h, mut edge) = (self.h, self.h);
        self.recording.scan(|command| {
            match command {
                Command::H(to) => h = to.into(),
                Command::Right(by) => h += Len::from(by),
                Command::RightChar(by, _) => h += Len::from(by),
                Command::Word { text, .. } => h += letter * text.len() as Len,
                Command::Draw(draw) => h += draw.motion().0,
                _ => {}
            }
            h = narrow(h).into();
            edge = edge.max(h);
        });
        edge
    }
}

/// A hash of text that stays the same from one run, release and machine to the next (FNV-1a).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint(pub u64);

impl Fingerprint {
    pub const EMPTY: Self = Self(0xcbf2_9ce4_8422_2325);

    pub fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    /// Adds a slug's characters in a way that line breaking cannot change: without spaces or
    /// hyphens, and with ligatures spelled out.
    pub fn add_text(&mut self, slug: &Slug) {
        slug.recording.scan(|command| match command {
            Command::Named(b"hy") => {}
            Command::Named(b"Fi") => self.add(b"ffi"),
            Command::Named(b"Fl") => self.add(b"ffl"),
            Command::Word { text, .. }
            | Command::Char(text)
            | Command::RightChar(_, text)
            | Command::Named(text) => {
                text.split(|&byte| byte == b'-').for_each(|run| self.add(run))
            }
            Command::Indexed(code) => self.add(&code.to_le_bytes()),
            _ => {}
        });
    }
}
