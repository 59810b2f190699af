//! A font for PostScript that is not tympan's own, and so may show any of its glyphs.

use read_fonts::ps::{PredefinedEncoding, Sid};

use super::charstring::Charstring;
use super::subset::{Embedded, EmbeddedGlyph};
use super::{Letters, Program, names, standard, type1};

/// The glyph name at each code: by the font's own encoding, or else by Adobe's standard one.
pub fn encoding(program: &Program) -> Vec<String> {
    let is_own = standard::named(&program.name).is_none() || program.is_symbolic();
    let own: Vec<Option<u16>> =
        (0..=255).map(|code| program.by_code(code).filter(|_| is_own)).collect();
    if own.iter().all(Option::is_none) {
        return (0..=255).map(|code| PredefinedEncoding::Standard.name(code).to_owned()).collect();
    }
    own.iter()
        .map(|index| index.and_then(|it| program.name_of(it)).unwrap_or(".notdef").to_owned())
        .collect()
}

/// The glyph that PostScript means by a name.
pub fn glyph(program: &Program, name: &str) -> Option<u16> {
    program
        .by_name(name)
        .or_else(|| program.by_char(names::only_char(&names::from_postscript(name)?)?))
}

/// PostScript that defines a font under `name`.
pub fn definition(program: &Program, name: &str) -> Vec<u8> {
    let file = program.file.as_ref().filter(|_| program.name == name);
    let mut code = match file.and_then(|file| crate::files::read(file).ok()) {
        Some(text) if text.starts_with(b"%!") => text,
        Some(binary) if binary.starts_with(b"\x80\x01") => as_text(&binary),
        _ => rebuilt(program, name),
    };
    // A spooler would take the font's first line, or its last, for that of a document.
    for at in memchr::memmem::find_iter(&code.clone(), "%%EOF").chain([0]) {
        if code[at..].starts_with(b"%!") || code[at..].starts_with(b"%%") {
            code[at + 1] = b' ';
        }
    }
    code.push(b'\n');
    code
}

/// A Type 1 font in segments (PFB), with its binary ones in hexadecimal.
fn as_text(mut segments: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    while let Some((&[0x80, kind, a, b, c, d], rest)) = segments.split_first_chunk() {
        let segment;
        (segment, segments) =
            rest.split_at(rest.len().min(u32::from_le_bytes([a, b, c, d]) as usize));
        if kind == 1 {
            text.extend(segment.iter().map(|&byte| if byte == b'\r' { b'\n' } else { byte }));
            continue;
        }
        for line in segment.chunks(32) {
            text.extend(
                line.iter().flat_map(|byte| format!("{byte:02x}").into_bytes()).chain([b'\n']),
            );
        }
    }
    text
}

/// A Type 1 font with the encoded glyphs, and at the free codes the rest of the standard Latin set.
fn rebuilt(program: &Program, name: &str) -> Vec<u8> {
    let encoded = encoding(program);
    let latin =
        (1..=228).filter_map(|sid| str::from_utf8(Sid::new(sid).resolve_standard().ok()?).ok());
    let mut others = latin.filter(|name| !encoded.iter().any(|other| other == name));
    let (mut glyphs, units) = (Vec::new(), program.units_per_em);
    for (code, listed) in (0..=255).zip(&encoded).rev() {
        let name = if listed == ".notdef" { others.next().unwrap_or_default() } else { listed };
        let is_plain =
            name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte));
        let found = glyph(program, name).and_then(|index| program.glyph(index));
        if let Some((outline, advance)) = found.filter(|_| is_plain) {
            glyphs.push(EmbeddedGlyph {
                code,
                name: name.to_owned(),
                width: (advance * 1000.0 / units) as i16,
                letters: Letters::new(&names::text_of(name).unwrap_or_default()),
                charstring: Charstring::new(&outline, advance, Default::default()),
            });
        }
    }
    let font = Embedded {
        name: name.to_owned(),
        units_per_em: units,
        bounds: [0; 4],
        zones: Default::default(),
        glyphs,
    };
    let mut code = Vec::new();
    // The output is memory, so there is nothing to fail.
    drop(type1::write(&font, &mut code));
    code
}
