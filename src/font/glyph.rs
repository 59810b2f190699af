//! A glyph as a document uses it: its outline, its width and its text.

/// A glyph in a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Glyph {
    /// Which outline of the face it is.
    pub shape: GlyphId,
    /// Its origin along the baseline.
    pub x: f32,
    /// Whether a word space comes before it on the same line.
    pub after_space: bool,
    /// What it says.
    pub letters: Letters,
}

/// A glyph of a [`Face`](super::Face), at the width that troff allowed for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlyphId {
    /// Its number in the font program.
    pub index: u16,
    /// Its advance, in thousandths of an em.
    pub width: i16,
}

/// The text of one glyph: a letter, the letters of a ligature, or nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(align(4))]
pub struct Letters([u8; 12]);

impl Letters {
    /// As many of the characters as fit in 12 bytes, less any control characters.
    pub(crate) fn new(text: &str) -> Self {
        let (mut bytes, mut length) = ([0; 12], 0);
        for c in text.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}'))
        {
            let Some(room) = bytes.get_mut(length..length + c.len_utf8()) else { break };
            length += c.encode_utf8(room).len();
        }
        Self(bytes)
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        let length = self.0.iter().position(|&byte| byte == 0).unwrap_or(self.0.len());
        str::from_utf8(&self.0[..length]).unwrap_or_default()
    }

    /// The text, if it is one visible ASCII character.
    #[inline]
    pub(crate) fn ascii(&self) -> Option<u8> {
        (self.0[1] == 0 && self.0[0].is_ascii_graphic()).then_some(self.0[0])
    }
}
