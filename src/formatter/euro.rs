//! Spares troff the work of preparing for a Euro sign that never comes.
//!
//! groff's europs.tmac gives each of thirty fonts a Euro, and so has troff read their descriptions.
//! That is most of its time on a short document. An empty file takes its place unless the document
//! could tell: by using the sign, or by knowing the positions at which those fonts are mounted.

use memchr::memmem::{find, find_iter};

use super::Arguments;

/// The file for which an empty one may stand.
pub const MACROS: &str = "europs.tmac";

/// Names of the sign, and requests that mount fonts or read what has not been looked through.
const TELLING: [&str; 12] =
    ["[eu", "[Eu", "(eu", "(Eu", "'eu", "'Eu", "u20AC", "EURO", "fp ", "fp\t", "mso", "tympan-so"];

/// Fonts before this position were mounted before the file is read.
const FIRST_POSITION: u32 = 6;

/// Whether troff's inputs come out the same without the file. A sign that gets past this, from a
/// string of the package's, is described like any other missing character.
pub fn is_idle(texts: &[&[u8]], arguments: &Arguments) -> bool {
    let is_known = |package| super::marks::is_adapted(package) || package == "tympan-marks";
    let strings = Vec::from_iter(arguments.values('d').map(str::as_bytes));
    let tells = |text: &&[u8]| {
        TELLING.iter().any(|word| find(text, word.as_bytes()).is_some()) || has_high_position(text)
    };
    // With -Z the positions are in the output.
    !arguments.has('Z')
        && !arguments.has('U')
        && arguments.values('m').all(is_known)
        && !texts.iter().chain(&strings).any(tells)
}

fn has_high_position(text: &[u8]) -> bool {
    let number = |digits: &[u8]| {
        let digits = digits.iter().map_while(|&byte| char::from(byte).to_digit(10));
        digits.take(3).fold(0, |number, digit| 10 * number + digit)
    };
    let by_escape = find_iter(text, b"\\f").map(|at| match &text[at + 2..] {
        [b'(' | b'[', rest @ ..] => number(rest),
        rest => number(&rest[..rest.len().min(1)]),
    });
    let by_request = find_iter(text, b"ft ").map(|at| number(text[at + 3..].trim_ascii_start()));
    by_escape.chain(by_request).any(|position| position >= FIRST_POSITION)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_idle_for(text: &str, options: &[&str]) -> bool {
        is_idle(&[text.as_bytes()], &Arguments::parse(options.iter().map(Into::into)))
    }

    #[test]
    fn ordinary_text_does_without() {
        assert!(is_idle_for(".TH A 1\nEurope \\f2in\\f1 \\f[B]19\\f35\n.ft 3\n", &["-man"]));
    }

    #[test]
    fn the_sign_a_high_position_and_unseen_macros_keep_the_file() {
        for text in
            ["5\\[Eu]", "\\(eu", "\\[u20AC]", "\\f(14a", "\\f7", ".ft 20", ".fp 9 HB", ".mso a"]
        {
            assert!(!is_idle_for(text, &["-man"]), "{text}");
        }
        for option in ["-mhouse", "-Z", "-dprice=\\[Eu]"] {
            assert!(!is_idle_for("text", &["-man", option]), "{option}");
        }
    }
}
