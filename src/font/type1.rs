//! A subset as a Type 1 font, which every PostScript interpreter reads.

use std::io::Write;

use super::charstring::Charstring;
use super::subset::Embedded;
use crate::ascii85;

/// Writes the program that defines the font under its name.
pub fn write(font: &Embedded, out: &mut Vec<u8>) -> std::io::Result<()> {
    let list = |numbers: &[i32]| numbers.iter().map(i32::to_string).collect::<Vec<_>>().join(" ");
    let scale = 1.0 / f64::from(font.units_per_em);
    writeln!(out, "12 dict begin/FontName/{} def/FontType 1 def/PaintType 0 def", font.name)?;
    writeln!(out, "/FontMatrix[{scale} 0 0 {scale} 0 0]def/FontBBox[{}]def", list(&font.bounds))?;
    writeln!(out, "/Encoding 256 array 0 1 255{{1 index exch/.notdef put}}for")?;
    font.glyphs
        .iter()
        .try_for_each(|glyph| writeln!(out, "dup {}/{} put", glyph.code, glyph.name))?;
    // Distillers take the text of each glyph from this dictionary.
    writeln!(out, "def/FontInfo<</GlyphNames2Unicode<<")?;
    for glyph in font.glyphs.iter().filter(|glyph| !glyph.letters.as_str().is_empty()) {
        let units: String =
            glyph.letters.as_str().encode_utf16().map(|unit| format!("{unit:04X}")).collect();
        writeln!(out, "/{}<{units}>", glyph.name)?;
    }
    writeln!(
        out,
        ">> >>def/Private<</password 5839/MinFeature{{16 16}}/BlueValues[{}]",
        list(&font.zones[0])
    )?;
    if !font.zones[1].is_empty() {
        writeln!(out, "/OtherBlues[{}]", list(&font.zones[1]))?;
    }
    writeln!(out, ">>def/CharStrings<<")?;
    let blank = Charstring::default();
    for (name, charstring) in font
        .glyphs
        .iter()
        .map(|glyph| (&*glyph.name, &glyph.charstring))
        .chain([(".notdef", &blank)])
    {
        write!(out, "/{name}<~")?;
        ascii85::write(out, &encrypt(&charstring.type1()));
    }
    writeln!(out, ">>def FontName currentdict end definefont pop")
}

/// The cipher that charstrings must be in, after four bytes of padding.
fn encrypt(plain: &[u8]) -> Vec<u8> {
    let mut key: u16 = 4330;
    let encrypt = |&byte: &u8| {
        let cipher = byte ^ (key >> 8) as u8;
        key = key.wrapping_add(cipher.into()).wrapping_mul(52845).wrapping_add(22719);
        cipher
    };
    [0; 4].iter().chain(plain).map(encrypt).collect()
}
