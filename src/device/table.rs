//! Views of a compiled table. Nothing is parsed or copied: fields are read where they lie.
//!
//! A field outside the table reads as zero, so a table that is wrong in spite of its
//! checksum gives wrong glyphs at worst.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use flate2::bufread::DeflateDecoder;

use super::compile::{DESC, DeviceField, FontField, MAGIC, PREAMBLE, VERSION};
use super::description::{Form, GlyphDescription};
use crate::error::{Error, Result};

/// Words, and the pool of strings that the first word points to.
#[derive(Clone)]
pub struct Member {
    bytes: Arc<Cow<'static, [u8]>>,
    range: Range<usize>,
}

impl Member {
    fn whole(bytes: impl Into<Cow<'static, [u8]>>) -> Self {
        let bytes = bytes.into();
        Self { range: 0..bytes.len(), bytes: Arc::new(bytes) }
    }

    fn part(&self, start: usize, length: usize) -> Self {
        Self { bytes: self.bytes.clone(), range: start..start.saturating_add(length) }
    }

    fn from(&self, offset: usize) -> &[u8] {
        self.bytes.get(self.range.clone()).and_then(|own| own.get(offset..)).unwrap_or_default()
    }

    fn number(&self, word: usize) -> i32 {
        self.from(word.saturating_mul(4))
            .first_chunk()
            .map_or(0, |&bytes| i32::from_le_bytes(bytes))
    }

    fn index(&self, word: usize) -> usize {
        self.number(word) as u32 as usize
    }

    fn string(&self, word: usize) -> &str {
        let bytes = self.from(self.index(0).saturating_add(self.index(word)));
        str::from_utf8(&bytes[..memchr::memchr(0, bytes).unwrap_or(0)]).unwrap_or_default()
    }

    /// The first word of each record of the array whose count is at `word`.
    fn records(&self, word: usize, size: usize) -> Records {
        Records {
            first: word.saturating_add(1),
            size,
            count: self.index(word).min(self.range.len() / 4 / size),
        }
    }
}

#[derive(Clone, Copy)]
struct Records {
    first: usize,
    size: usize,
    count: usize,
}

impl Records {
    fn at(self, record: usize) -> usize {
        self.first.saturating_add(record.saturating_mul(self.size))
    }

    fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.count).map(move |record| self.at(record))
    }

    /// In a sorted array, the last record whose key is `wanted`.
    fn find<K: Ord>(self, wanted: K, key: impl Fn(usize) -> K) -> Option<usize> {
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            if key(self.at(middle)) <= wanted { low = middle + 1 } else { high = middle }
        }
        Some(self.at(low.checked_sub(1)?)).filter(|&word| key(word) == wanted)
    }
}

/// A member that is part of the program. It is deflated, since few runs use more than a few fonts.
pub struct Packed {
    name: &'static str,
    deflated: &'static [u8],
    inflated: OnceLock<Vec<u8>>,
}

impl Packed {
    pub const fn new(name: &'static str, deflated: &'static [u8]) -> Self {
        Self { name, deflated, inflated: OnceLock::new() }
    }

    fn member(&'static self) -> Member {
        Member::whole(
            &self.inflated.get_or_init(|| {
                let mut bytes = Vec::with_capacity(8 * self.deflated.len());
                let read = DeflateDecoder::new(self.deflated).read_to_end(&mut bytes);
                read.map(|_| bytes).expect("the build script deflated it")
            })[..],
        )
    }
}

/// A whole device: DESC and its fonts.
#[derive(Clone)]
pub enum Table {
    /// makedev's file, by its directory.
    Stored(Member),
    BuiltIn(&'static [Packed]),
}

impl Table {
    /// Checks the magic number, the version and the checksum.
    pub fn open(bytes: Vec<u8>) -> Result<Self> {
        let whole = Member::whole(bytes);
        let version = whole.index(2);
        let cause = if !whole.bytes.starts_with(MAGIC) {
            "this is not a table that tympan makedev compiled".to_owned()
        } else if version > VERSION as usize {
            format!(
                "the table is in format {version}, from a newer tympan, and this one reads format {VERSION}; \
                 upgrade, or run tympan makedev again"
            )
        } else if version == 0
            || whole.range.len() <= PREAMBLE
            || crc32fast::hash(whole.from(PREAMBLE)) as i32 != whole.number(3)
        {
            "the table is damaged (its checksum is wrong); run tympan makedev again".to_owned()
        } else {
            return Ok(Self::Stored(whole.part(PREAMBLE + 4, whole.index(PREAMBLE / 4))));
        };
        Err(Error::input(cause))
    }

    /// The names of the members, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names: Vec<&str> = match self {
            Self::Stored(directory) => {
                directory.records(1, 3).iter().map(|word| directory.string(word)).collect()
            }
            Self::BuiltIn(members) => members.iter().map(|member| member.name).collect(),
        };
        names.into_iter()
    }

    fn member(&self, name: &str) -> Option<Member> {
        let directory = match self {
            Self::Stored(directory) => directory,
            Self::BuiltIn(all) => return all.iter().find(|it| it.name == name).map(Packed::member),
        };
        let word = directory.records(1, 3).find(name, |word| directory.string(word))?;
        Some(directory.part(
            directory.range.end.saturating_add(directory.index(word + 1)),
            directory.index(word + 2),
        ))
    }

    pub fn device(&self) -> Option<DeviceTable> {
        self.member(DESC).map(DeviceTable)
    }

    pub fn font(&self, name: &str) -> Option<FontTable> {
        self.member(name).filter(|_| name != DESC).map(FontTable)
    }
}

/// A compiled DESC.
#[derive(Clone)]
pub struct DeviceTable(Member);

impl DeviceTable {
    pub fn new(member: Vec<u8>) -> Self {
        Self(Member::whole(member))
    }

    pub fn number(&self, field: DeviceField) -> i32 {
        self.0.number(field as usize)
    }

    pub fn string(&self, field: DeviceField) -> &str {
        self.0.string(field as usize)
    }
}

/// A compiled font description. Glyphs are numbered in the order of their lines.
#[derive(Clone)]
pub struct FontTable(Member);

/// The words in a glyph's record: six metrics, type, code, and three strings.
const GLYPH: usize = 11;

impl FontTable {
    pub fn new(member: Vec<u8>) -> Self {
        Self(Member::whole(member))
    }

    fn array(&self, field: FontField, size: usize) -> Records {
        self.0.records(self.0.index(field as usize), size)
    }

    pub fn string(&self, field: FontField) -> &str {
        self.0.string(field as usize)
    }

    pub fn form(&self) -> Form {
        [Form::Groff, Form::Classic, Form::Neatroff]
            .get(self.0.index(FontField::Form as usize))
            .copied()
            .unwrap_or_default()
    }

    pub fn is_special(&self) -> bool {
        self.0.number(FontField::Special as usize) != 0
    }

    pub fn len(&self) -> usize {
        self.array(FontField::Glyphs, GLYPH).count
    }

    /// A glyph, and the first of its names.
    pub fn glyph(&self, index: usize) -> (&str, GlyphDescription<'_>) {
        let word = self.array(FontField::Glyphs, GLYPH).at(index).min(usize::MAX - GLYPH);
        let glyph = GlyphDescription {
            metrics: std::array::from_fn(|n| self.0.number(word + n)),
            kind: self.0.number(word + 6),
            code: self.0.number(word + 7),
            postscript_name: self.0.string(word + 9),
            unicode: self.0.string(word + 10),
        };
        (self.0.string(word + 8), glyph)
    }

    pub fn by_name(&self, name: &str) -> Option<usize> {
        let record = |word: usize| self.array(FontField::Names, 2).at(self.0.index(word));
        let found =
            self.array(FontField::SortedNames, 1).find(name, |word| self.0.string(record(word)))?;
        Some(self.0.index(record(found).saturating_add(1)))
    }

    pub fn by_code(&self, code: i32) -> Option<usize> {
        let code_of = |word: usize| {
            self.0.number(
                self.array(FontField::Glyphs, GLYPH).at(self.0.index(word)).saturating_add(7),
            )
        };
        self.array(FontField::SortedCodes, 1).find(code, code_of).map(|word| self.0.index(word))
    }

    /// Every name with its glyph, in the order of their lines.
    pub fn names(&self) -> impl Iterator<Item = (&str, usize)> {
        self.array(FontField::Names, 2)
            .iter()
            .map(|word| (self.0.string(word), self.0.index(word + 1)))
    }

    pub fn kerns(&self) -> impl Iterator<Item = (&str, &str, i32)> {
        let pair =
            |word: usize| (self.0.string(word), self.0.string(word + 1), self.0.number(word + 2));
        self.array(FontField::Kerns, 3).iter().map(pair)
    }
}
