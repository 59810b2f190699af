//! Descriptions for the characters and the fonts that groff lacks.
//!
//! troff drops a character that no description lists. So each font that the document may use is
//! described again with the missing characters and the pieces added, at the widths of the glyphs
//! that the driver will find for them. What was described already stays as it is, and no existing
//! line moves. An installed font that the document names is described from its program.

use std::collections::BTreeSet;
use std::io::Read;

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::fonts::{FontNames, STYLES};
use super::pass::Run;
use crate::device::{self, FontTable, GlyphDescription};
use crate::error::{Result, Warnings};
use crate::font::describe::{self, is_greek, troff_names};
use crate::font::piece::{self, Piece};
use crate::font::{names, standard};
use crate::interpret::GlyphMeasurer;
use crate::leftovers::Scratch;
use crate::options::Options;
use crate::parallel::side_by_side;

/// The families that the macro packages use without being asked.
const USUAL_FAMILIES: [&str; 3] = ["T", "H", "C"];

/// Added glyphs get codes from here, above any that a description is likely to have.
const FIRST_CODE: i32 = 0x8000;

/// How many threads describe fonts.
const MOST_THREADS: usize = 4;

/// The characters that a document names and that may need describing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Characters {
    /// Those that were typed, and the names that troff will look for.
    typed: BTreeSet<char>,
    names: BTreeSet<String>,
    /// The names that troff has failed to find.
    reported: BTreeSet<String>,
    pieces: BTreeSet<String>,
    /// Whether there are Greek words, which must not be set in the letters of equations.
    pub has_greek: bool,
    pub fonts: FontNames,
}

/// What all the fonts are considered for.
struct Needs<'a> {
    missing: BTreeSet<&'a str>,
    /// The signs that a fixed-width font must have itself.
    signs: Vec<&'a str>,
    /// The fonts that may be installed ones, and the pieces that a special font has.
    sought: BTreeSet<String>,
    hosted: BTreeSet<&'a str>,
}

impl Characters {
    /// Takes note of each `\[uXXXX]`, which is how all but ASCII reaches troff. Whatever else it
    /// meets is learnt from its warnings.
    pub fn scan(&mut self, source: &[u8]) {
        let (mut seen, mut greek_until) = (FxHashSet::default(), None);
        for start in memchr::memmem::find_iter(source, b"\\[u") {
            let is_code = |byte: &&u8| byte.is_ascii_hexdigit() || **byte == b'_';
            let length = 3 + source[start + 3..].iter().take_while(is_code).count();
            if source.get(start + length) != Some(&b']') {
                continue;
            }
            let name = &source[start + 2..start + length];
            if name.starts_with(b"u03") || name.starts_with(b"u1F") {
                let is_letter = str::from_utf8(name)
                    .ok()
                    .and_then(names::from_groff)
                    .is_some_and(|text| text.chars().all(is_greek));
                self.has_greek |= is_letter && greek_until == Some(start);
                greek_until = is_letter.then_some(start + length + 1);
            }
            if seen.insert(name) {
                self.add(&String::from_utf8_lossy(name));
            }
        }
        self.fonts.foresee(source);
        if !seen.is_empty() {
            self.fonts.scan(source);
        }
    }

    fn add(&mut self, name: &str) {
        if Piece::named(name).is_some() {
            self.pieces.insert(name.to_owned());
            return;
        }
        let Some(text) = names::from_groff(name).filter(|text| !text.is_empty()) else { return };
        let only = names::only_char(&text.nfc().collect::<String>());
        self.typed.extend(only);
        match only {
            Some(c) if c <= '\u{FF}' || piece::is_tag(c) => {}
            // troff knows a ligature that was typed as one by another name than the one that it makes itself.
            Some('ﬀ'..='ﬄ') | None => drop(self.names.insert(name.to_owned())),
            Some(c) => self.names.extend(troff_names(c)),
        }
    }

    /// Takes in what a pass lacked. If fonts were `considered` for more glyphs, any others that it
    /// turns out to use must be too.
    pub fn learn(&mut self, run: &Run, considered: &BTreeSet<String>) -> Result<()> {
        for name in run.said.missing.iter().filter(|name| names::from_groff(name).is_some()) {
            match Piece::named(name) {
                Some(_) => self.pieces.insert(name.clone()),
                None => self.reported.insert(name.clone()),
            };
        }
        run.said.facts("font").for_each(|name| self.fonts.seek(name));
        if !considered.is_empty() {
            let mut bytes = Vec::new();
            run.stream.bytes().read_to_end(&mut bytes)?;
            for at in memchr::memmem::find_iter(&bytes, b"x font ") {
                let name = bytes[at..].split(u8::is_ascii_whitespace).nth(3).unwrap_or_default();
                let name = String::from_utf8_lossy(name);
                if !considered.contains(&*name) {
                    self.fonts.mention(&name);
                }
            }
        }
        Ok(())
    }

    /// The names that no font of groff's has, be it the usual text font or a special one.
    fn missing(&self, measurer: &mut GlyphMeasurer) -> Result<BTreeSet<&str>> {
        let mut known = Vec::new();
        for name in ["S", "SS", "ZD", "ZDR", "TR"].into_iter().filter(|_| !self.names.is_empty()) {
            known.extend(measurer.device()?.font(name, false)?);
        }
        let is_greek_letter = |name: &str| {
            self.has_greek && names::from_groff(name).is_some_and(|text| text.chars().all(is_greek))
        };
        // groff's macros make some characters that have classic names out of others, and do it well.
        // troff reports the rest.
        let is_symbol = |name: &str| {
            !name.starts_with('u')
                && names::from_groff(name)
                    .is_some_and(|text| !text.chars().all(char::is_alphabetic))
        };
        let is_missing = |name: &&String| {
            is_greek_letter(name)
                || !is_symbol(name) && known.iter().all(|font| font.by_name(name).is_none())
        };
        let singles = self.names.iter().filter(is_missing).chain(&self.reported);
        Ok(singles.chain(&self.pieces).map(String::as_str).collect())
    }

    /// Writes the fonts of `device` that gain by it into `scratch`. If any character was missing,
    /// it returns the names of all the fonts that it considered.
    pub fn describe(
        &self,
        device: &str,
        options: &Options,
        scratch: &Scratch,
    ) -> Result<BTreeSet<String>> {
        let sought = self.fonts.sought();
        if self.typed.is_empty()
            && [&self.names, &self.reported, &self.pieces, &sought].iter().all(|it| it.is_empty())
        {
            return Ok(BTreeSet::new());
        }
        // What cannot be found is reported by the driver, at its place in the source.
        let mut measurer = GlyphMeasurer::new(device, options, &Warnings::default());
        let missing = self.missing(&mut measurer)?;
        // In a fixed-width font a sign from the special font would be of the wrong width.
        let signs = self
            .typed
            .iter()
            .filter(|c| !c.is_alphabetic() || is_greek(**c))
            .flat_map(|&c| names::to_groff(c));
        let signs: Vec<&str> = signs.copied().filter(|name| !name.starts_with('\\')).collect();
        let members = |families: &[&str]| {
            Vec::from_iter(
                families.iter().flat_map(|it| STYLES.map(|style| format!("{it}{style}"))),
            )
        };
        let mut fonts = sought.clone();
        if !missing.is_empty() {
            fonts.extend(
                members(&USUAL_FAMILIES)
                    .into_iter()
                    .chain(self.fonts.mentioned())
                    .chain(["S".to_owned()]),
            );
        } else if let Some(table) =
            (!signs.is_empty()).then(|| measurer.device()?.font("CR", false)).transpose()?.flatten()
        {
            fonts.extend(
                members(&["C"])
                    .into_iter()
                    .filter(|_| signs.iter().any(|it| table.by_name(it).is_none())),
            );
        }
        let needs = Needs { missing, signs, sought, hosted: self.hosted(&mut measurer)? };
        let is_text =
            |font: &&String| !["DESC", "ZD", "ZDR", "SS", "EURO"].contains(&font.as_str());
        let chosen = Vec::from_iter(fonts.iter().filter(is_text));
        let describe = |measurer: &mut GlyphMeasurer, fonts: &[&String]| {
            for font in fonts {
                if let Some(text) = self.description(measurer, font, &needs)? {
                    scratch.write(&format!("dev{device}/{font}"), text)?;
                }
            }
            Ok(())
        };
        // Each thread would find and read the same large installed fonts for itself.
        if needs.sought.is_empty() && self.pieces.is_empty() {
            let threads = options.thread_count().min(MOST_THREADS);
            let shares = chosen.chunks(chosen.len().div_ceil(threads).max(1)).collect();
            let work = |share| {
                describe(&mut GlyphMeasurer::new(device, options, &Warnings::default()), share)
            };
            side_by_side(shares, threads, work).into_iter().collect::<Result<()>>()?;
        } else {
            describe(&mut measurer, &chosen)?;
        }
        Ok(if needs.missing.is_empty() { BTreeSet::new() } else { fonts })
    }

    /// The text of a font's description, if troff needs another than it has.
    fn description(
        &self,
        measurer: &mut GlyphMeasurer,
        font: &str,
        Needs { missing, signs, sought, hosted }: &Needs<'_>,
    ) -> Result<Option<String>> {
        // A word that only looked like a font's name may be that of some other file.
        let described = measurer.device()?.font(font, true).ok().flatten();
        let program = (described.is_none() && sought.contains(font))
            .then(|| measurer.installed(font))
            .flatten();
        let installed =
            program.map(|program| describe::installed(font, &program, Some(&self.typed)));
        let table = described.or_else(|| device::font_from(installed.as_ref()?, true));
        let Some(table) = table else { return Ok(None) };
        let mut wanted: BTreeSet<&str> = BTreeSet::new();
        for &name in missing {
            // The document's own special font has the better claim to what this one lacks.
            let piece =
                hosted.contains(name).then(|| Piece::named(name)).flatten().filter(|_| font != "S");
            if piece.map_or(Ok(!table.is_special() || font == "S"), |it| {
                measurer.has_piece(font, &it)
            })? {
                wanted.insert(name);
            }
        }
        let width = |name: &str| table.by_name(name).map(|entry| table.glyph(entry).1.metrics[0]);
        if width("m").is_some() && width("m") == width("i") {
            wanted.extend(signs);
        }
        // A font for another script may have no Latin letters.
        let ascii = Vec::from_iter(('!'..='~').map(String::from));
        let is_text = !table.is_special() && (sought.contains(font) || !self.pieces.is_empty());
        if installed.is_some() || is_text {
            wanted.extend(ascii.iter().map(String::as_str));
        }
        wanted.retain(|name| table.by_name(name).is_none());
        if installed.is_none() && wanted.is_empty() {
            return Ok(None);
        }
        let is_standard = standard::all().any(|face| face.groff_name == font);
        let kerning = device::built_in("pdf").filter(|_| is_standard).and_then(|it| it.font(font));
        extended(measurer, font, &table, &wanted, kerning.as_ref()).map(Some)
    }

    /// The pieces that one of the document's special fonts has.
    fn hosted(&self, measurer: &mut GlyphMeasurer) -> Result<BTreeSet<&str>> {
        let mut hosted = BTreeSet::new();
        for font in self.fonts.special.iter().filter(|_| !self.pieces.is_empty()) {
            let is_described = measurer.device()?.font(font, false).is_ok_and(|it| it.is_some());
            if is_described
                || self.fonts.sought().contains(font) && measurer.installed(font).is_some()
            {
                for (name, piece) in
                    self.pieces.iter().filter_map(|name| Some((name, Piece::named(name)?)))
                {
                    hosted.extend(measurer.has_piece(font, &piece)?.then_some(name.as_str()));
                }
            }
        }
        Ok(hosted)
    }
}

/// The text of a description with more glyphs, and their pairs from `kerning`.
fn extended(
    measurer: &mut GlyphMeasurer,
    name: &str,
    table: &FontTable,
    wanted: &BTreeSet<&str>,
    kerning: Option<&FontTable>,
) -> Result<String> {
    let (mut font, mut added) = (table.description(), FxHashSet::default());
    for (&glyph, code) in wanted.iter().zip(FIRST_CODE..) {
        let Some([width, height, depth]) = measurer.measure(name, glyph)? else { continue };
        font.names.push((glyph.to_owned(), font.glyphs.len()));
        font.glyphs.push(GlyphDescription {
            metrics: [width, height, depth, 0, 0, 0],
            code,
            ..GlyphDescription::default()
        });
        added.insert(glyph);
    }
    let all = FxHashSet::from_iter(table.names().map(|name| name.0).chain(added.iter().copied()));
    let has = |glyph: &str| all.contains(glyph);
    let is_new = |&(left, right, _): &(&str, &str, i32)| {
        (added.contains(left) || added.contains(right)) && has(left) && has(right)
    };
    font.kerns.extend(kerning.iter().flat_map(|table| table.kerns()).filter(is_new));
    Ok(font.to_string())
}
