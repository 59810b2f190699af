//! A subset as a PDF font: its program, its widths, and the text of each code.

use pdf_writer::types::{FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Name, Rect, Ref, Str};

use super::file::File;
use crate::error::Result;
use crate::font::subset::{Embedded, Subset};
use crate::font::{Class, cff};

/// The parts of a font that take time to make, and need no file.
pub struct Prepared {
    font: Embedded,
    program: Vec<u8>,
    texts: Vec<u8>,
}

/// If it `is_strict`, no code is said to be a character that means nothing outside its font.
pub fn prepare(subset: &Subset, number: usize, is_strict: bool) -> Prepared {
    let mut font = subset.embed(number);
    let system = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"UCS"), supplement: 0 };
    let mut texts = UnicodeCmap::<u8>::new(Name(b"Adobe-Identity-UCS"), system);
    for glyph in &font.glyphs {
        // A glyph that says nothing must not be taken for the letter that has its code.
        let text =
            Some(glyph.letters.as_str()).filter(|text| !text.is_empty()).unwrap_or("\u{FFFD}");
        let is_private = |c| matches!(c, '\u{E000}'..='\u{F8FF}' | '\u{FEFF}' | '\u{F0000}'..);
        let public = |c| if is_strict && is_private(c) { '\u{FFFD}' } else { c };
        texts.pair_with_multiple(glyph.code, text.chars().map(public));
    }
    let program = cff::write(&font);
    font.drop_outlines();
    Prepared { program, texts: texts.finish().into_vec(), font }
}

pub fn write(file: &mut File, subset: &Subset, prepared: Prepared) -> Result<Ref> {
    let Prepared { font, program, texts } = prepared;
    let program = file.stream(&program, |stream| {
        stream.pair(Name(b"Subtype"), Name(b"Type1C"));
    })?;
    let texts = file.stream(&texts, |_| {})?;
    let (descriptor, object, name, style) =
        (file.reserve(), file.reserve(), Name(font.name.as_bytes()), subset.face.style());
    let [left, bottom, right, top] =
        font.bounds.map(|side| (side as f32 * 1000.0 / font.units_per_em).round());
    let mut flags = FontFlags::SYMBOLIC;
    flags.set(FontFlags::SERIF, style.class == Class::Serif);
    flags.set(FontFlags::FIXED_PITCH, style.class == Class::Mono);
    flags.set(FontFlags::ITALIC, style.italic);
    file.write(|chunk| {
        let mut facts = chunk.font_descriptor(descriptor);
        facts
            .name(name)
            .flags(flags)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0 - subset.face.program.slant());
        // Viewers size a selection by these, and one height for all fonts keeps a line's even.
        facts
            .ascent(750.0)
            .descent(-250.0)
            .cap_height(700.0)
            .stem_v(if style.bold { 140.0 } else { 80.0 })
            .font_file3(program);
    })?;
    let (first, last) = (font.glyphs[0].code, font.glyphs[font.glyphs.len() - 1].code);
    let mut widths = [0.0; 256];
    font.glyphs.iter().for_each(|glyph| widths[usize::from(glyph.code)] = glyph.width.into());
    file.write(|chunk| {
        let mut dictionary = chunk.type1_font(object);
        dictionary
            .base_font(name)
            .first_char(first)
            .last_char(last)
            .widths(widths[first.into()..=last.into()].iter().copied());
        dictionary.font_descriptor(descriptor).to_unicode(texts);
        let mut encoding = dictionary.encoding_custom();
        let mut differences = encoding.differences();
        for run in font.glyphs.chunk_by(|a, b| b.code - a.code == 1) {
            differences
                .consecutive(run[0].code, run.iter().map(|glyph| Name(glyph.name.as_bytes())));
        }
    })?;
    Ok(object)
}
