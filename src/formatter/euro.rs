//! Spares troff the work of preparing for a Euro sign that never comes.
//!
//! groff's europs.tmac gives each of thirty fonts a Euro, and so has troff read their descriptions.
//! That is most of its time on a short document. troff gets the file without those lines, unless the
//! document could tell: by using the sign, or by knowing the positions at which the fonts are mounted.

use memchr::memmem::{find, find_iter};

use super::messages::Said;
use super::{Arguments, marks, overlay};
use crate::environment::from_variable;
use crate::error::Result;
use crate::leftovers::Scratch;

const FILE: &str = "europs.tmac";

/// Names of the sign, and requests that mount fonts or read what has not been looked through.
const TELLING: [&str; 9] =
    ["[Eu", "(Eu", "u20AC", "EURO", "fp ", "fp\t", ".fp]", "mso", "tympan-so"];

/// Fonts before this position are mounted before the file is read.
const FIRST_POSITION: u32 = 6;

/// The whole file, while troff is being given less.
#[derive(Default)]
pub struct Euro(Option<String>);

impl Euro {
    /// Shortens the file if troff's inputs seem to have no use for it.
    pub fn new(texts: &[&[u8]], arguments: &Arguments, scratch: &Scratch) -> Result<Self> {
        let is_idle = is_idle(texts, arguments) && from_variable("GROFF_TMAC_PATH").is_empty();
        let Some(whole) = is_idle.then(|| overlay::macro_text("europs")).flatten() else {
            return Ok(Self(None));
        };
        let is_kept = |line: &&str| !(line.contains(" if F ") && line.contains(" fschar "));
        scratch.write(FILE, String::from_iter(whole.split_inclusive('\n').filter(is_kept)))?;
        Ok(Self(Some(whole)))
    }

    /// Gives troff the whole file if a pass missed it, and says whether that is news.
    pub fn learn(&mut self, said: &Said, scratch: &Scratch) -> Result<bool> {
        let is_missed =
            said.missing.iter().any(|name| name == "Eu") || said.facts("position").count() > 0;
        let whole = self.0.take_if(|_| is_missed);
        Ok(whole.map(|whole| scratch.write(FILE, whole)).transpose()?.is_some())
    }
}

fn is_idle(texts: &[&[u8]], arguments: &Arguments) -> bool {
    let is_known = |package| marks::is_adapted(package) || package == "tympan-marks";
    let strings = Vec::from_iter(arguments.values('d').map(str::as_bytes));
    let tells = |text: &&[u8]| {
        TELLING.iter().any(|word| find(text, word.as_bytes()).is_some()) || has_high_position(text)
    };
    // With -Z the positions are in the output, and -M and -U bring in more than can be seen.
    !"ZMU".chars().any(|option| arguments.has(option))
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
            ["5\\[Eu]", "\\(Eu", "\\[u20AC]", "\\f(14a", "\\f7", ".ft 20", ".fp 9 HB", ".mso a"]
        {
            assert!(!is_idle_for(text, &["-man"]), "{text}");
        }
        for option in ["-mhouse", "-Z", "-dprice=\\[Eu]"] {
            assert!(!is_idle_for("text", &["-man", option]), "{option}");
        }
    }
}
