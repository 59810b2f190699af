//! A subset as a CFF font, for PDF (Adobe Technical Note 5176).

use read_fonts::ps::Sid;

use super::charstring::ENDCHAR;
use super::subset::Embedded;

/// The strings that every CFF font has without listing them.
const STANDARD_STRINGS: u16 = 391;

const FONT_BBOX: &[u8] = &[5];
const FONT_MATRIX: &[u8] = &[12, 7];
const CHARSET: &[u8] = &[15];
const ENCODING: &[u8] = &[16];
const CHAR_STRINGS: &[u8] = &[17];
const PRIVATE: &[u8] = &[18];
const ZONES: [&[u8]; 2] = [&[6], &[7]];
const DEFAULT_WIDTH: &[u8] = &[20];

pub fn write(font: &Embedded) -> Vec<u8> {
    let mut strings = Vec::new();
    let mut charset = vec![0];
    for name in font.glyphs.iter().map(|glyph| glyph.name.as_bytes()) {
        let standard =
            (1..STANDARD_STRINGS).find(|&sid| Sid::new(sid).resolve_standard() == Ok(name));
        let sid = standard.unwrap_or_else(|| {
            strings.push(name.to_vec());
            STANDARD_STRINGS + strings.len() as u16 - 1
        });
        charset.extend(sid.to_be_bytes());
    }
    let encoding = [0, font.glyphs.len() as u8]
        .into_iter()
        .chain(font.glyphs.iter().map(|glyph| glyph.code))
        .collect();
    let outlines: Vec<_> = [vec![ENDCHAR]]
        .into_iter()
        .chain(font.glyphs.iter().map(|glyph| glyph.charstring.type2()))
        .collect();

    let mut private = entry(&[0], DEFAULT_WIDTH);
    for (zones, operator) in font.zones.iter().zip(ZONES).filter(|(zones, _)| !zones.is_empty()) {
        let steps: Vec<i32> = zones
            .iter()
            .scan(0, |last, &edge| Some(edge - std::mem::replace(last, edge)))
            .collect();
        private.extend(entry(&steps, operator));
    }
    let parts: [Vec<u8>; 4] = [charset, encoding, index(&outlines), private];

    // Offsets are always five bytes long, so the head's length is known before they are.
    let head = |start: usize| {
        let offset =
            |part: usize| (start + parts[..part].iter().map(Vec::len).sum::<usize>()) as i32;
        let (scale, zero) = (real(1.0 / f64::from(font.units_per_em)), real(0.0));
        let top = [
            [&scale[..], &zero, &zero, &scale, &zero, &zero, FONT_MATRIX].concat(),
            entry(&font.bounds, FONT_BBOX),
            entry(&[offset(0)], CHARSET),
            entry(&[offset(1)], ENCODING),
            entry(&[offset(2)], CHAR_STRINGS),
            entry(&[parts[3].len() as i32, offset(3)], PRIVATE),
        ];
        [
            vec![1, 0, 4, 4],
            index(&[font.name.clone().into_bytes()]),
            index(&[top.concat()]),
            index(&strings),
            index(&[]),
        ]
        .concat()
    };
    [head(head(0).len()), parts.concat()].concat()
}

/// Each operand has five bytes, but a negative one three: FreeType takes the longer for a large
/// positive number.
fn entry(operands: &[i32], operator: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &operand in operands {
        match i16::try_from(operand) {
            Ok(short @ ..0) => bytes.extend([28].into_iter().chain(short.to_be_bytes())),
            _ => bytes.extend([29].into_iter().chain(operand.to_be_bytes())),
        }
    }
    bytes.extend(operator);
    bytes
}

/// A positive real operand: its digits, two to a byte.
fn real(value: f64) -> Vec<u8> {
    let digits = format!("{value:.11}");
    let mut nibbles: Vec<u8> = digits
        .trim_end_matches('0')
        .trim_end_matches('.')
        .bytes()
        .map(|c| if c == b'.' { 10 } else { c - b'0' })
        .collect();
    nibbles.resize((nibbles.len() + 1).next_multiple_of(2), 15);
    [30].into_iter().chain(nibbles.chunks(2).map(|pair| pair[0] << 4 | pair[1])).collect()
}

fn index(items: &[Vec<u8>]) -> Vec<u8> {
    let mut out = (items.len() as u16).to_be_bytes().to_vec();
    if !items.is_empty() {
        let data = items.concat();
        let size = if data.len() < 0xFFFF { 2 } else { 4 };
        out.push(size as u8);
        let ends = items.iter().scan(1, |end, item| {
            *end += item.len() as u32;
            Some(*end)
        });
        [1].into_iter()
            .chain(ends)
            .for_each(|offset| out.extend(&offset.to_be_bytes()[4 - size..]));
        out.extend(data);
    }
    out
}
