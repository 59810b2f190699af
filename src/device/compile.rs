//! Descriptions to makedev's table, in the layout that tympan-table(5) gives.
//!
//! Every field is a little-endian word of 32 bits, and a string is the offset of its bytes
//! in a pool, so a driver uses the table where it lies.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::description::{DeviceDescription, Fault, FontDescription, NO_CODE, UNNAMED};
use super::parse;

pub const MAGIC: &[u8; 8] = b"\x89tym\r\n\x1A\n";
pub const VERSION: u32 = 1;
/// The bytes that the checksum does not cover: the magic number, the version and itself.
pub const PREAMBLE: usize = 16;
pub const DESC: &str = "DESC";

/// The words that open the member for DESC.
#[derive(Clone, Copy)]
pub enum DeviceField {
    Resolution = 1,
    UnitWidth,
    SizeScale,
    PaperWidth,
    PaperLength,
    Latin1,
    Unscaled,
    Paper,
    Fonts,
    Like,
    Text,
}

/// The words that open the member for a font.
#[derive(Clone, Copy)]
pub enum FontField {
    Form = 1,
    Special,
    PostScriptName,
    Program,
    Encoding,
    Header,
    Ranges,
    Glyphs,
    Names,
    SortedNames,
    SortedCodes,
    Kerns,
}

/// One member of a table: words, the first of which is the offset of the pool, then the pool.
struct MemberBuilder<'a> {
    words: Vec<u32>,
    pool: Vec<u8>,
    shared: HashMap<&'a str, u32>,
}

impl<'a> MemberBuilder<'a> {
    fn new(last_field: usize) -> Self {
        Self { words: vec![0; last_field + 1], pool: vec![0], shared: HashMap::new() }
    }

    fn string(&mut self, text: &str) -> u32 {
        if text.is_empty() {
            return 0;
        }
        let offset = self.pool.len() as u32;
        self.pool.extend(text.bytes().chain([0]));
        offset
    }

    /// For strings that are likely to come again.
    fn shared_string(&mut self, text: &'a str) -> u32 {
        let offset = self.shared.get(text).copied().unwrap_or_else(|| self.string(text));
        self.shared.insert(text, offset);
        offset
    }

    /// Starts an array of `count` records, and points `field` at it.
    fn array(&mut self, field: FontField, count: usize) {
        self.words[field as usize] = self.words.len() as u32;
        self.words.push(count as u32);
    }

    fn bytes(mut self) -> Vec<u8> {
        self.words[0] = 4 * self.words.len() as u32;
        self.pool.resize(self.pool.len().next_multiple_of(4), 0);
        self.words.iter().flat_map(|word| word.to_le_bytes()).chain(self.pool).collect()
    }
}

pub fn device(device: &DeviceDescription<'_>) -> Vec<u8> {
    use DeviceField as Field;
    let mut member = MemberBuilder::new(Field::Text as usize);
    for (field, value) in [
        (Field::Resolution, device.resolution),
        (Field::UnitWidth, device.unit_width),
        (Field::SizeScale, device.size_scale),
        (Field::PaperWidth, device.paper_width),
        (Field::PaperLength, device.paper_length),
        (Field::Latin1, device.latin1.into()),
        (Field::Unscaled, device.unscaled.into()),
    ] {
        member.words[field as usize] = value as u32;
    }
    for (field, text) in [
        (Field::Paper, device.paper.as_str()),
        (Field::Fonts, &device.fonts.join(" ")),
        (Field::Like, device.like),
        (Field::Text, &device.lines.join("\n")),
    ] {
        member.words[field as usize] = member.string(text);
    }
    member.bytes()
}

pub fn font(font: &FontDescription<'_>) -> Vec<u8> {
    use FontField as Field;
    let mut member = MemberBuilder::new(Field::Kerns as usize);
    member.words[Field::Form as usize] = font.form as u32;
    member.words[Field::Special as usize] = font.special.into();
    for (field, text) in [
        (Field::PostScriptName, font.postscript_name),
        (Field::Program, font.program),
        (Field::Encoding, font.encoding),
        (Field::Header, &font.header.join("\n")),
        (Field::Ranges, &font.ranges.join("\n")),
    ] {
        member.words[field as usize] = member.string(text);
    }

    let names: Vec<u32> = font.names.iter().map(|(name, _)| member.string(name)).collect();
    let mut first_names = vec![0; font.glyphs.len()];
    font.names.iter().zip(&names).rev().for_each(|((_, glyph), &name)| first_names[*glyph] = name);
    member.array(Field::Glyphs, font.glyphs.len());
    for (glyph, name) in font.glyphs.iter().zip(first_names) {
        let strings = [name, member.string(glyph.postscript_name), member.string(glyph.unicode)];
        member.words.extend(
            glyph
                .metrics
                .iter()
                .chain([&glyph.kind, &glyph.code])
                .map(|&n| n as u32)
                .chain(strings),
        );
    }
    member.array(Field::Names, names.len());
    member
        .words
        .extend(font.names.iter().zip(names).flat_map(|((_, glyph), name)| [name, *glyph as u32]));

    // The sorts are stable, so of equal keys the one that was described last stays last.
    let mut by_name: Vec<usize> =
        (0..font.names.len()).filter(|&n| font.names[n].0 != UNNAMED).collect();
    by_name.sort_by_key(|&n| &font.names[n].0);
    let mut by_code: Vec<usize> =
        (0..font.glyphs.len()).filter(|&n| font.glyphs[n].code != NO_CODE).collect();
    by_code.sort_by_key(|&n| font.glyphs[n].code);
    for (field, order) in [(Field::SortedNames, by_name), (Field::SortedCodes, by_code)] {
        member.array(field, order.len());
        member.words.extend(order.into_iter().map(|n| n as u32));
    }

    member.array(Field::Kerns, font.kerns.len());
    for &(left, right, amount) in &font.kerns {
        let pair = [member.shared_string(left), member.shared_string(right), amount as u32];
        member.words.extend(pair);
    }
    member.bytes()
}

/// The texts of a device's files, by name.
pub type Sources = BTreeMap<String, String>;

/// Reads DESC and every font description in a folder.
pub fn sources<E: From<std::io::Error>>(
    folder: &Path,
    read: fn(&Path) -> Result<String, E>,
) -> Result<Sources, E> {
    let mut sources = Sources::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if path.is_file()
            && !name.starts_with('.')
            && !name.ends_with('~')
            && !name.contains(char::is_whitespace)
        {
            sources.insert(name, read(&path)?);
        }
    }
    // A font that DESC mounts is compiled however it looks, so that its faults are reported.
    let desc = sources.get(DESC).cloned().unwrap_or_default();
    let mounted = parse::device(&desc).map(|device| device.fonts).unwrap_or_default();
    sources.retain(|name, text| {
        name == DESC || mounted.contains(&name.as_str()) || parse::is_font(text)
    });
    Ok(sources)
}

/// Compiles one file of a device.
pub fn member(name: &str, text: &str) -> Result<Vec<u8>, Fault> {
    match name {
        DESC => parse::device(text).map(|parsed| device(&parsed)),
        _ => parse::font(text, true).map(|parsed| font(&parsed)),
    }
}

/// Compiles a whole device. A fault comes with the name of its file.
pub fn table(sources: &Sources) -> Result<Vec<u8>, (&str, Fault)> {
    let mut directory = MemberBuilder::new(1);
    directory.words[1] = sources.len() as u32;
    let mut members = Vec::new();
    for (name, text) in sources {
        let member = member(name, text).map_err(|fault| (name.as_str(), fault))?;
        let entry = [directory.string(name), members.len() as u32, member.len() as u32];
        directory.words.extend(entry);
        members.extend(member);
    }
    let directory = directory.bytes();
    let body = [&(directory.len() as u32).to_le_bytes(), &directory[..], &members].concat();
    Ok([&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat())
}
