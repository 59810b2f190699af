//! Text as people save it: UTF-8, Latin-1 or UTF-16, with any line ending.

use std::borrow::Cow;

/// The bytes that hexadecimal digits spell, as far as any `>`. Other characters are passed over.
pub fn from_hex(text: &[u8]) -> Vec<u8> {
    let digits = text.iter().take_while(|&&byte| byte != b'>');
    let digits: Vec<u32> = digits.filter_map(|&byte| char::from(byte).to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair.get(1).unwrap_or(&0)) as u8).collect()
}

/// The UTF-8 byte-order mark.
pub const BOM: &[u8] = b"\xEF\xBB\xBF";

/// Reads bytes as UTF-8 where they are valid, and as Latin-1 where they are not.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len() + 8);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    Cow::Owned(text)
}

/// How many bytes the first character of `bytes` takes, by the rule of [`decode`].
#[inline]
pub fn char_len(bytes: &[u8]) -> usize {
    match bytes.first() {
        None => 0,
        Some(0..0xC2) => 1,
        Some(_) => {
            let first = bytes[..bytes.len().min(4)].utf8_chunks().next();
            first.and_then(|chunk| chunk.valid().chars().next()).map_or(1, char::len_utf8)
        }
    }
}

/// If text that opens with `head` is UTF-16, the way to read one of its units.
pub fn utf16_order(head: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match head {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// Decodes UTF-16; a lone surrogate becomes the replacement character.
pub fn from_utf16(bytes: &[u8], order: fn([u8; 2]) -> u16) -> String {
    let units = bytes.chunks_exact(2).map(|pair| order([pair[0], pair[1]]));
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// A whole text file as UTF-8 with no byte-order mark, and `\n` between lines.
pub fn decode_file(bytes: &[u8]) -> Cow<'_, str> {
    let text = match utf16_order(bytes) {
        Some(order) => from_utf16(bytes, order).trim_start_matches('\u{FEFF}').to_owned().into(),
        None => decode(bytes.strip_prefix(BOM).unwrap_or(bytes)),
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// Text with `%XX` for each byte that is not a letter, a digit, or one of `.-_`.
pub fn percent_encode(text: &str) -> String {
    let is_kept = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    let encode =
        |byte| if is_kept(byte) { char::from(byte).into() } else { format!("%{byte:02X}") };
    text.bytes().map(encode).collect()
}

pub fn percent_decode(text: &[u8]) -> String {
    let mut parts = text.split(|&byte| byte == b'%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    let byte = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    for part in parts {
        let (first, rest) =
            part.get(..2).and_then(byte).map_or((b'%', part), |it| (it, &part[2..]));
        bytes.push(first);
        bytes.extend(rest);
    }
    decode(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latin1_and_utf8_give_the_same_text() {
        assert_eq!(decode(b"caf\xE9 \xC3\xA9"), "café é");
        assert_eq!(char_len(b"\xE944"), 1);
        assert_eq!(char_len("€x".as_bytes()), 3);
    }

    #[test]
    fn files_lose_their_marks_and_carriage_returns() {
        assert_eq!(decode_file(b"\xEF\xBB\xBFa\r\nb\rc"), "a\nb\nc");
        assert_eq!(decode_file(b"\xFF\xFEa\0\r\0\n\0\xE9\0"), "a\né");
        assert_eq!(decode_file(b"\0a\0b"), "ab");
    }
}
