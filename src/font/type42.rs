//! Type 42: a TrueType font in a PostScript wrapper.

use rustc_hash::FxHashMap;

use crate::text::from_hex;

pub struct Type42 {
    pub name: String,
    /// The TrueType file, which often lacks its names and its character map.
    pub font: Vec<u8>,
    pub glyphs: FxHashMap<Box<str>, u16>,
}

/// The parts of a font, if it is of this kind.
pub fn read(file: &[u8]) -> Option<Type42> {
    let start = memchr::memmem::find(file, b"/sfnts").filter(|_| file.starts_with(b"%!"))?;
    let text = crate::text::decode(file);
    let mut font = Vec::new();
    let mut strings = file[start..].split(|&byte| byte == b']').next()?.split(|&byte| byte == b'<');
    strings.next();
    for string in strings {
        // A string of odd length ends in a byte of padding.
        let bytes = from_hex(string);
        font.extend(&bytes[..bytes.len() & !1]);
    }
    let name = text.split_once("/FontName")?.1.trim_start().strip_prefix('/')?;
    let name = name.split(|c: char| c.is_whitespace() || c == '/').next()?.to_owned();
    let entry = |entry: &str| {
        let mut words = entry.split_whitespace();
        let (name, number) = (words.next()?, words.next()?.split('>').next()?);
        Some((name.into(), number.parse().ok().filter(|&number| number > 0)?))
    };
    let listed = text.split_once("/CharStrings")?.1;
    let glyphs = listed.split("/sfnts").next()?.split('/').skip(1).filter_map(entry).collect();
    Some(Type42 { name, font, glyphs })
}
