//! Plan 9's fonts, which are cut into PostScript fonts of 256 glyphs.
//!
//! `postscript/troff/NAME` says which part has each range of codes, and `postscript/font/fontmap`
//! which file has each part. Both lie beside `troff/font`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::read_text;
use crate::font::{Catalogue, Program};

#[derive(Clone)]
struct Part {
    codes: RangeInclusive<i32>,
    /// The part's code for the first of them, if that is not its low byte.
    start: Option<i32>,
    file: PathBuf,
}

/// The parts of one font whose files are there. Of two for a code, the later counts.
#[derive(Clone, Default)]
pub struct Parts(Vec<Part>);

fn words(line: &str) -> Vec<&str> {
    line.split(['#', '%']).next().unwrap_or(line).split_whitespace().collect()
}

fn number(word: &str) -> Option<i32> {
    match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
        Some(digits) => i32::from_str_radix(digits, 16).ok(),
        None => i32::from_str_radix(word, if word.starts_with('0') { 8 } else { 10 }).ok(),
    }
    .filter(|code| (0..=0x10_FFFF).contains(code))
}

impl Parts {
    /// `roots` are the folders that hold devices.
    pub fn find(name: &str, roots: &[PathBuf]) -> Self {
        let mut homes =
            roots.iter().filter(|_| !name.contains('/')).map(|root| root.join("../../postscript"));
        homes.find_map(|home| Self::read(&home, name)).unwrap_or_default()
    }

    fn read(home: &Path, name: &str) -> Option<Self> {
        let ranges = read_text(&home.join("troff").join(name)).ok()?;
        let map = read_text(&home.join("font/fontmap")).unwrap_or_default();
        let files: Vec<Vec<&str>> = map.lines().map(words).collect();
        let part = |line: &str| {
            let (first, last, start, part) = match words(line)[..] {
                [first, last, part] => (first, last, None, part),
                [first, last, start, part] => (first, last, Some(number(start)?), part),
                _ => return None,
            };
            let listed = files.iter().filter(|entry| entry.first() == Some(&part));
            let mut files = listed.filter_map(|entry| entry.get(1).copied()).chain([part]);
            let file = files
                .find_map(|file| Some(home.join("font").join(file)).filter(|it| it.is_file()))?;
            Some(Part { codes: number(first)?..=number(last)?, start, file })
        };
        Some(Self(ranges.lines().filter_map(part).collect()))
    }

    /// The part that has the letters, or else the first.
    pub fn main(&self, catalogue: &mut Catalogue) -> Option<Arc<Program>> {
        let part = self.0.iter().rfind(|part| part.codes.contains(&0x41)).or(self.0.first())?;
        catalogue.open(&part.file, 0).ok()
    }

    /// The program and the glyph for a code of the font's description.
    pub fn glyph(&self, code: i32, catalogue: &mut Catalogue) -> Option<(Arc<Program>, u16)> {
        let part = self.0.iter().rfind(|part| part.codes.contains(&code))?;
        let program = catalogue.open(&part.file, 0).ok()?;
        let own = part.start.map_or(code, |start| start + code - part.codes.start()) as u8;
        let by_char = || program.by_char(char::from_u32(code as u32)?);
        let index = match (part.start, code) {
            // tr2post gives the upper half of a text font the encoding of Latin-1.
            (None, 160..256) => by_char().or(program.by_code(own)),
            _ => program.by_code(own).or_else(by_char),
        };
        Some((program, index?))
    }
}
