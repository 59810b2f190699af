//! The encoding in which PostScript carries the binary data of fonts and images.

/// Writes bytes in ASCII base 85, and the end mark. No line starts with `%`, which a spooler
/// would take for a comment.
pub fn write(out: &mut Vec<u8>, bytes: &[u8]) {
    for (index, line) in bytes.chunks(60).enumerate() {
        if index > 0 {
            out.extend_from_slice(b"\n ");
        }
        for group in line.chunks(4) {
            let value =
                (0..4).fold(0, |value, n| value << 8 | u32::from(*group.get(n).unwrap_or(&0)));
            out.extend(
                (0..5)
                    .rev()
                    .take(group.len() + 1)
                    .map(|place| b'!' + (value / 85_u32.pow(place) % 85) as u8),
            );
        }
    }
    out.extend_from_slice(b"~>\n");
}

/// Reads ASCII base 85 as far as its end mark.
pub fn read(text: &[u8]) -> Vec<u8> {
    let mut digits = Vec::new();
    for &byte in text.iter().take_while(|&&byte| byte != b'~') {
        match byte {
            b'z' => digits.extend([0; 5]),
            b'!'..=b'u' => digits.push(byte - b'!'),
            _ => {}
        }
    }
    let bytes = |group: &[u8]| {
        let value = (0..5).fold(0, |value, n| value * 85 + u64::from(*group.get(n).unwrap_or(&84)));
        (value as u32).to_be_bytes().into_iter().take(group.len() - 1)
    };
    digits.chunks(5).flat_map(bytes).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn base_85_agrees_with_the_known_example() {
        let mut out = Vec::new();
        super::write(&mut out, b"Man is");
        assert_eq!(out, b"9jqo^Bla~>\n");
        assert_eq!(super::read(&out), b"Man is");
    }
}
