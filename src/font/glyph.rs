//! A glyph as a document uses it: its outline, its width and its text.

use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

/// A glyph in a run.
///
/// In shaped text several glyphs may stand together for some characters, such as a conjunct and its
/// vowel sign. They are a *cluster*, and the first of them has the letters of all.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Glyph {
    /// Which outline of the face it is.
    pub shape: GlyphId,
    /// Its origin along the baseline.
    pub x: f32,
    /// How far above the baseline its origin is, in thousandths of an em.
    pub rise: i16,
    /// How much of `x` is an offset from where the pen stood, in thousandths of an em.
    pub(crate) shift: i16,
    /// Whether a word space comes before it on the same line, in the order of reading.
    pub after_space: bool,
    /// Whether troff said so itself, and the space is not just a motion.
    pub(crate) after_w: bool,
    /// Whether it is of the same cluster as the glyph before it.
    pub continues: bool,
    /// Whether its run is read from the last cluster to the first.
    pub right_to_left: bool,
    /// What it says.
    pub letters: Letters,
}

impl Glyph {
    /// A glyph that is a cluster by itself, on the baseline and after no space.
    #[inline(always)]
    pub(crate) fn new(shape: GlyphId, x: f32, letters: Letters) -> Self {
        let [after_space, after_w, continues, right_to_left] = [false; 4];
        Self {
            shape,
            x,
            rise: 0,
            shift: 0,
            after_space,
            after_w,
            continues,
            right_to_left,
            letters,
        }
    }

    /// Where the pen stood when it was set, in type of some size.
    #[inline]
    pub(crate) fn pen(&self, size: f32) -> f32 {
        self.x - f32::from(self.shift) * size / 1000.0
    }
}

/// A glyph of a [`Face`](super::Face), at the width that troff allowed for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlyphId {
    /// Its number in the font program.
    pub index: u16,
    /// Its advance, in thousandths of an em.
    pub width: i16,
}

/// The text of one glyph: a letter, the letters of a ligature or a cluster, or nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(align(4))]
pub struct Letters([u8; 8]);

/// The few texts that do not fit in [`Letters`] are each kept once, for as long as the program runs.
#[derive(Default)]
struct LongTexts {
    texts: Vec<&'static str>,
    numbers: FxHashMap<&'static str, u32>,
}

static LONG_TEXTS: LazyLock<RwLock<LongTexts>> = LazyLock::new(RwLock::default);

impl Letters {
    /// In the first byte, where UTF-8 never has it, this says that the last four are a long text's number.
    const LONG: u8 = 0xFF;
    /// Together these bound the memory that long texts take. Past them a text is cut short.
    const LONGEST: usize = 32;
    const MOST_LONG_TEXTS: usize = 1 << 18;

    /// The characters, less any control characters.
    pub(crate) fn new(text: &str) -> Self {
        let kept =
            text.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}'));
        let (text, mut bytes) = (String::from_iter(kept.take(Self::LONGEST)), [0; 8]);
        if let Some(number) = (text.len() > bytes.len()).then(|| Self::number(&text)).flatten() {
            bytes[0] = Self::LONG;
            bytes[4..].copy_from_slice(&number.to_le_bytes());
        } else {
            let length = text.floor_char_boundary(bytes.len());
            bytes[..length].copy_from_slice(&text.as_bytes()[..length]);
        }
        Self(bytes)
    }

    fn number(text: &str) -> Option<u32> {
        let mut long = LONG_TEXTS.write().unwrap_or_else(PoisonError::into_inner);
        if !long.numbers.contains_key(text) && long.texts.len() < Self::MOST_LONG_TEXTS {
            let (kept, number) = (&*Box::leak(text.into()), long.texts.len() as u32);
            long.texts.push(kept);
            long.numbers.insert(kept, number);
        }
        long.numbers.get(text).copied()
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        if let [Self::LONG, _, _, _, number @ ..] = self.0 {
            let long = LONG_TEXTS.read().unwrap_or_else(PoisonError::into_inner);
            return long.texts[u32::from_le_bytes(number) as usize];
        }
        let length = self.0.iter().position(|&byte| byte == 0).unwrap_or(self.0.len());
        str::from_utf8(&self.0[..length]).unwrap_or_default()
    }

    /// The text, if it is one visible ASCII character.
    #[inline]
    pub(crate) fn ascii(&self) -> Option<u8> {
        (self.0[1] == 0 && self.0[0].is_ascii_graphic()).then_some(self.0[0])
    }
}
