//! The fonts that a document may use, as far as can be told from outside troff.

use std::collections::BTreeSet;

use super::Arguments;
use super::source::syntax::{request, words};
use crate::error::{Error, Result, Warnings, quoted};
use crate::font::describe::may_be_installed;
use crate::font::standard;
use crate::interpret::GlyphMeasurer;
use crate::options::Options;
use crate::text::decode;

pub const STYLES: [&str; 4] = ["R", "I", "B", "BI"];

/// The requests and macros whose arguments may be fonts or families.
const NAMING: [&str; 10] =
    ["ft", "fam", "fp", "ftr", "special", "fspecial", "FAMILY", "FAM", "FT", "ds"];

/// Names of fonts and of families.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FontNames {
    /// All that have been seen, with some words that are no such thing.
    mentioned: BTreeSet<String>,
    /// Those that the document has troff search for missing characters.
    pub special: BTreeSet<String>,
    /// Those that may have no description, and be installed.
    sought: BTreeSet<String>,
}

/// The name for troff of a family as a font menu shows it.
fn troff_name(family: &str) -> String {
    family.chars().filter(|c| c.is_ascii_alphanumeric() || "-_+".contains(*c)).collect()
}

/// A name as that of a font, and of a family, and of one of a family's members.
fn spread(names: &BTreeSet<String>) -> BTreeSet<String> {
    let stems = names
        .iter()
        .flat_map(|name| [""].iter().chain(&STYLES).filter_map(|it| name.strip_suffix(it)));
    let members = stems.flat_map(|stem| STYLES.map(|style| format!("{stem}{style}")));
    members.chain(names.iter().cloned()).collect()
}

impl FontNames {
    /// Takes note of the families that the command line names, and tells troff of the text's.
    pub fn take_in(&mut self, arguments: &mut Arguments, options: &Options) -> Result<()> {
        if let Some(family) = &options.font_family {
            let name = troff_name(family);
            // Helvetica and the other standard families go by their letters.
            let is_roman = |face: &standard::Standard| {
                let own = face.postscript_name;
                face.groff_name.ends_with('R')
                    && own.split('-').next().is_some_and(|it| it.eq_ignore_ascii_case(&name))
            };
            let letters =
                standard::all().find(is_roman).map(|face| face.groff_name.trim_end_matches('R'));
            let name = letters.map_or(name, str::to_owned);
            let mut measurer = GlyphMeasurer::new("pdf", options, &Warnings::default());
            let roman = format!("{name}R");
            if measurer.device()?.font(&roman, false)?.is_none()
                && measurer.installed(&roman).is_none()
            {
                let cause = format!("there is no font family {}", quoted(family));
                return Err(Error::usage(format!("{cause}; install it, or use tympan font add")));
            }
            arguments.replace('f', &name);
            arguments.add('d', format!("tympan-family={name}"));
        }
        let strings = arguments.values('d').filter_map(|string| string.strip_prefix("FAM="));
        for name in arguments.values('f').chain(strings) {
            self.mention(name);
            self.seek(name);
        }
        Ok(())
    }

    /// Takes note of the families in troff's input. It complains of any other font that it lacks.
    pub fn foresee(&mut self, input: &[u8]) {
        for at in memchr::memmem::find_iter(input, b"\n.fam ") {
            let line = input[at + 6..].split(|&byte| byte == b'\n').next().unwrap_or_default();
            words(&decode(line)).take(1).for_each(|name| self.seek(name));
        }
    }

    /// Takes note of every name in troff's input that may be a font's.
    pub fn scan(&mut self, input: &[u8]) {
        let text = decode(input);
        for (name, rest) in text.lines().filter_map(request).filter(|it| NAMING.contains(&it.0)) {
            if name != "ds" || rest.starts_with("FAM ") {
                let is_previous = |word: &&str| name == "ft" && *word == "P";
                words(rest).filter(|word| !is_previous(word)).for_each(|word| self.mention(word));
            }
            if name.ends_with("special") {
                self.special
                    .extend(words(rest).skip(usize::from(name == "fspecial")).map(str::to_owned));
            }
        }
        for (at, _) in text.match_indices('\\') {
            let Some(rest) = text[at + 1..].strip_prefix(['f', 'F']) else { continue };
            let name = match rest.split_at_checked(1) {
                Some(("[", rest)) => rest.split([']', '\n']).next(),
                Some(("(", rest)) => rest.get(..2),
                Some((letter, _)) => Some(letter),
                None => None,
            };
            // P is the previous font, but also a family.
            let is_family = text[at + 1..].starts_with('F');
            name.filter(|&name| name != "P" || is_family)
                .into_iter()
                .for_each(|it| self.mention(it));
        }
    }

    pub fn mention(&mut self, name: &str) {
        if !name.is_empty() && !self.mentioned.contains(name) && troff_name(name) == name {
            self.mentioned.insert(name.to_owned());
        }
    }

    /// Takes note of a name that troff may not know.
    pub fn seek(&mut self, name: &str) {
        if may_be_installed(name) && !self.sought().contains(name) {
            self.sought.insert(name.to_owned());
        }
    }

    pub fn mentioned(&self) -> BTreeSet<String> {
        spread(&self.mentioned)
    }

    pub fn sought(&self) -> BTreeSet<String> {
        spread(&self.sought)
    }
}

/// The font or the family that one of troff's diagnostics says it lacks, in the words of any release.
pub fn missing_font(diagnostic: &str) -> Option<&str> {
    let openings = [
        "find font ",
        "select font ",
        "load font ",
        "family named ",
        "default family ",
        "font family ",
    ];
    let rest = openings
        .iter()
        .find_map(|words| diagnostic.split_once(words).filter(|it| it.1.starts_with(['\'', '`'])))?
        .1;
    rest[1..].split('\'').next()
}
