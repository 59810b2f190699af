//! As much of troff's syntax as it takes to look through a source without running it.

/// The lines of a text with their ends, which are found faster than by `split_inclusive`.
pub fn lines(mut text: &str) -> impl Iterator<Item = &str> + Clone {
    std::iter::from_fn(move || {
        let line;
        let end = memchr::memchr(b'\n', text.as_bytes()).map_or(text.len(), |end| end + 1);
        (line, text) = text.split_at(end);
        (end > 0).then_some(line)
    })
}

/// The name and the rest of a control line.
pub fn request(line: &str) -> Option<(&str, &str)> {
    let text = line.strip_prefix(['.', '\''])?.trim_start_matches([' ', '\t']);
    let end = text.bytes().position(|byte| matches!(byte, b' ' | b'\t' | b'\\' | b'\n'));
    let (name, rest) = text.split_at(end.unwrap_or(text.len()));
    let rest = rest.trim_start_matches([' ', '\t']);
    match name {
        "do" => Some(rest.split_once([' ', '\t']).unwrap_or((rest.trim_end(), ""))),
        _ => Some((name, rest)),
    }
}

/// The text before any comment.
pub fn uncommented(text: &str) -> &str {
    let opens_comment = |&at: &usize| matches!(text.as_bytes().get(at + 1), Some(b'"' | b'#'));
    let end = memchr::memchr_iter(b'\\', text.as_bytes()).find(opens_comment);
    text[..end.unwrap_or(text.len())].trim_end()
}

/// A macro's arguments, without their quotes.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = uncommented(text);
    std::iter::from_fn(move || {
        rest = Some(rest.trim_start()).filter(|rest| !rest.is_empty())?;
        let word;
        (word, rest) = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
            None => {
                let mut blanks = rest.match_indices(' ').map(|(at, _)| at);
                rest.split_at(blanks.find(|&at| !rest[..at].ends_with('\\')).unwrap_or(rest.len()))
            }
        };
        Some(word)
    })
}

/// Whether only troff can say what some text stands for.
pub fn is_computed(text: &str) -> bool {
    ["\\*", "\\$", "\\n", "\\V", "\\E"].iter().any(|escape| text.contains(escape))
}

/// The line and the file that an `lf` request gives to the line after it.
pub fn line_mark(line: &str) -> Option<(u64, Option<&str>)> {
    let ("lf", rest) = request(line)? else { return None };
    let (number, file) = rest.trim_end().split_once(' ').unwrap_or((rest.trim_end(), ""));
    let file = file.trim_start().trim_start_matches('"');
    Some((number.parse().ok()?, Some(file).filter(|file| !file.is_empty())))
}

/// The lines of a text, each with the file and the line that troff will take it for.
pub fn placed_lines<'a>(
    text: &'a str,
    name: &'a str,
) -> impl Iterator<Item = (&'a str, (&'a str, u64))> + Clone {
    let mut next = (name, 1);
    lines(text).map(move |line| {
        let place = next;
        next = match line_mark(line) {
            // A preprocessor calls its input `-`.
            Some((number, file)) => (file.filter(|&file| file != "-").unwrap_or(place.0), number),
            None => (place.0, place.1.saturating_add(1)),
        };
        (line, place)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_are_found_however_they_are_spaced() {
        assert_eq!(request("'  so\ta b"), Some(("so", "a b")));
        assert_eq!(request(".do mso s.tmac"), Some(("mso", "s.tmac")));
        assert_eq!(request(".PP\\\" why\n"), Some(("PP", "\\\" why\n")));
        assert_eq!(request("text"), None);
    }

    #[test]
    fn arguments_keep_quoted_and_escaped_blanks() {
        let found: Vec<_> = words("-L \"a b\" c\\ d 1i \\\" e").collect();
        assert_eq!(found, ["-L", "a b", "c\\ d", "1i"]);
    }
}
