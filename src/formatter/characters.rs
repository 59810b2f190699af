//! Descriptions for the characters that groff's fonts lack.
//!
//! troff drops a character that no description lists. So each standard font is described
//! again with the missing characters added, at the widths of the glyphs that the driver will
//! find for them. What was described already stays as it is, and no existing line moves.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

use crate::device::{self, FontTable, GlyphDescription};
use crate::error::{Result, Warnings};
use crate::font::describe::{is_greek, troff_names};
use crate::font::{names, standard};
use crate::interpret::GlyphMeasurer;
use crate::leftovers::Scratch;
use crate::options::Options;

/// From here on the scripts have no italic or bold of their own, so the special font serves all.
const FIRST_IDEOGRAPH: char = '\u{2E80}';

/// Added glyphs get codes from here, above any that a description is likely to have.
const FIRST_CODE: i32 = 0x8000;

/// The characters that a document names and that may need describing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Characters {
    /// By the names that troff looks for.
    names: BTreeSet<String>,
    /// Whether there are Greek words, which must not be set in the letters of equations.
    pub has_greek: bool,
}

impl Characters {
    /// Takes note of each `\[uXXXX]`, which is how all but ASCII reaches troff. Whatever else it
    /// meets is learnt from its warnings.
    pub fn scan(&mut self, source: &[u8]) {
        let (mut seen, mut greek_until) = (BTreeSet::new(), None);
        for start in memchr::memmem::find_iter(source, b"\\[u") {
            let Some(length) = source[start..].iter().take(40).position(|&byte| byte == b']')
            else {
                continue;
            };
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
    }

    /// Takes note of a name that troff could not find, or may not.
    pub fn add(&mut self, name: &str) {
        let Some(text) = names::from_groff(name) else { return };
        match names::only_char(&text.nfc().collect::<String>()) {
            Some(c) if c.is_ascii() || ('\u{A0}'..='\u{FF}').contains(&c) => {}
            // troff knows a ligature that was typed as one by another name than the one that it makes itself.
            Some('ﬀ'..='ﬄ') => {
                self.names.insert(name.to_owned());
            }
            Some(c) => self.names.extend(troff_names(c)),
            None => {
                self.names.insert(name.to_owned());
            }
        }
    }

    /// Writes the fonts of `device` that gain by it into `scratch`.
    pub fn describe(&self, device: &str, options: &Options, scratch: &Scratch) -> Result<()> {
        if self.names.is_empty() {
            return Ok(());
        }
        // What cannot be found is reported by troff, at its place in the source.
        let mut measurer = GlyphMeasurer::new(device, options, &Warnings::default());
        let mut known = Vec::new();
        for name in ["S", "SS", "ZD", "ZDR", "TR"] {
            known.extend(measurer.device()?.font(name, false)?);
        }
        let is_greek_letter = |name: &str| {
            self.has_greek && names::from_groff(name).is_some_and(|text| text.chars().all(is_greek))
        };
        // groff's macros make some characters that have classic names out of others, and do it well.
        let is_symbol = |name: &str| {
            !name.starts_with('u')
                && names::from_groff(name)
                    .is_some_and(|text| !text.chars().all(char::is_alphabetic))
        };
        let is_missing = |name: &&str| {
            is_greek_letter(name)
                || !is_symbol(name) && known.iter().all(|font| font.by_name(name).is_none())
        };
        let missing: Vec<&str> = self.names.iter().map(String::as_str).filter(is_missing).collect();
        let built_in = device::built_in("pdf");
        for face in standard::all().filter(|face| face.groff_name != "ZD" && !missing.is_empty()) {
            let Some(table) = measurer.device()?.font(face.groff_name, true)? else { continue };
            let is_special = face.groff_name == "S";
            let suits = |name: &&&str| {
                table.by_name(name).is_none()
                    && (is_special
                        || names::from_groff(name)
                            .is_some_and(|text| text < FIRST_IDEOGRAPH.to_string()))
            };
            let wanted: Vec<&str> = missing.iter().filter(suits).copied().collect();
            let kerning = built_in.as_ref().and_then(|table| table.font(face.groff_name));
            let text = extended(&mut measurer, face.groff_name, &table, &wanted, kerning.as_ref())?;
            scratch.write(&format!("dev{device}/{}", face.groff_name), text)?;
        }
        Ok(())
    }
}

/// The text of a description with more glyphs, and their pairs from `kerning`.
fn extended(
    measurer: &mut GlyphMeasurer,
    name: &str,
    table: &FontTable,
    wanted: &[&str],
    kerning: Option<&FontTable>,
) -> Result<String> {
    let (mut font, mut added) = (table.description(), BTreeSet::new());
    for (&glyph, code) in wanted.iter().zip(FIRST_CODE..) {
        let Some((width, ink)) = measurer.measure(name, glyph)? else { continue };
        let (height, depth) =
            ink.map_or((0, 0), |ink| (ink.max.y.max(0.0) as i32, (-ink.min.y).max(0.0) as i32));
        font.names.push((glyph.to_owned(), font.glyphs.len()));
        font.glyphs.push(GlyphDescription {
            metrics: [width.into(), height, depth, 0, 0, 0],
            code,
            ..GlyphDescription::default()
        });
        added.insert(glyph);
    }
    let has = |glyph: &str| added.contains(glyph) || table.by_name(glyph).is_some();
    let is_new = |&(left, right, _): &(&str, &str, i32)| {
        (added.contains(left) || added.contains(right)) && has(left) && has(right)
    };
    font.kerns.extend(kerning.iter().flat_map(|table| table.kerns()).filter(is_new));
    Ok(font.to_string())
}
