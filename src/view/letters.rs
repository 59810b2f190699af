//! The letters and digits that a line of source is likely to print.

use super::words::bare;

/// Requests whose arguments are never printed.
const SILENT: &str = "ad am bp ce cu de ev fam ft hw hy ig in lf ll ls mso na ne nr pl po ps rm rr \
    so sp ss ta ti tm tr ul vs";

/// Adds the letters and digits of some text to `out`, in the form in which they are compared.
pub fn of_text(text: &str, out: &mut String) {
    out.extend(bare(text).filter(|c| c.is_alphanumeric()));
}

/// The same for a line of source, less its request and its escapes.
pub fn of_source(line: &str, out: &mut String) {
    let Some(call) = line.strip_prefix(['.', '\'']) else { return without_escapes(line, out) };
    let call = call.trim_start();
    let (name, rest) = call.split_at(call.find([' ', '\t', '\\']).unwrap_or(call.len()));
    // mdoc's macros, which are a capital and a small letter, stand among each other's arguments.
    let is_mdoc = |word: &str| matches!(word.as_bytes(), [b'A'..=b'Z', b'a'..=b'z']);
    if is_mdoc(name) {
        let words: Vec<_> = rest.split_whitespace().filter(|word| !is_mdoc(word)).collect();
        without_escapes(&words.join(" "), out);
    } else if !SILENT.split(' ').any(|silent| silent == name) {
        without_escapes(rest, out);
    }
}

fn without_escapes(mut text: &str, out: &mut String) {
    while let Some((before, after)) = text.split_once('\\') {
        of_text(before, out);
        let mut chars = after.chars();
        text = match (chars.next(), chars.as_str()) {
            (None | Some('"' | '#'), _) => "",
            (Some('(' | '['), _) => {
                let (glyph, rest) = name(after);
                of_glyph(glyph, out);
                rest
            }
            (Some('n' | 's'), rest) => name(rest.trim_start_matches(['+', '-'])).1,
            (Some(kind), rest) if "*$fFgkmMVY".contains(kind) => name(rest).1,
            (Some(kind), rest) if "ABbCDHhLlNRSvwXx".contains(kind) => {
                let mut chars = rest.chars();
                let closed = chars.next().and_then(|quote| chars.as_str().split_once(quote));
                closed.map_or("", |(_, rest)| rest)
            }
            (_, rest) => rest,
        };
    }
    of_text(text, out);
}

/// The name in `x`, `(xx` or `[xxx]`, and what follows it.
fn name(text: &str) -> (&str, &str) {
    fn split(text: &str, count: usize) -> (&str, &str) {
        text.split_at(text.char_indices().nth(count).map_or(text.len(), |(at, _)| at))
    }
    match split(text, 1) {
        ("[", rest) => rest.split_once(']').unwrap_or((rest, "")),
        ("(", rest) => split(rest, 2),
        single => single,
    }
}

fn of_glyph(name: &str, out: &mut String) {
    let code =
        name.strip_prefix('u').and_then(|hex| hex.split('_').next()).filter(|it| it.len() > 3);
    match code.and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?)) {
        Some(c) => of_text(c.encode_utf8(&mut [0; 4]), out),
        None if ["fi", "fl", "ff"].contains(&name) => *out += name,
        None if name.starts_with(['\'', '`', '^', ':', '~', ',']) => of_text(name, out),
        None => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_printed_is_left() {
        for (line, letters) in [
            (r#"A \fBbold\fP \f(CWcaf\('e\f[R] \s-2x\s0 \" not this"#, "aboldcafex"),
            (r"\*(lqna\[u00EF]ve\*[rq]\h'3n'\n+x\(em Öl", "naiveol"),
            (".BR ls (1)", "ls1"),
            (".Op Fl a Ar file", "afile"),
            (".sp 2", ""),
            (r"cut \f", "cut"),
        ] {
            let mut out = String::new();
            of_source(line, &mut out);
            assert_eq!(out, letters, "{line}");
        }
    }
}
