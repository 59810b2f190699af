//! Sorts what troff writes on standard error into facts for the formatter and messages for the user.
//!
//! troff has no other channel that works in safer mode, before the first page and under `-o`. A
//! fact is marked by a key that is new in every run, so that nothing that a document prints is
//! taken for one, and it is found anywhere in a line, so that `.tmc` cannot hide it. Missing
//! characters are learnt from troff's warnings, so those are always on, and `-W`, `-E` and
//! `.warn` are obeyed here instead.

use std::hash::{BuildHasher, RandomState};

use super::Arguments;
use super::fonts::missing_font;
use super::pass::Purpose;
use crate::text::decode;

/// What one pass said.
#[derive(Default)]
pub struct Said {
    /// The arguments of each `.tympan-fact`, in order.
    facts: Vec<String>,
    /// The names of the characters that no font had.
    pub missing: Vec<String>,
    /// The rest, as the user asked to see it.
    pub messages: Vec<u8>,
}

impl Said {
    /// The text of each `.tympan-fact KIND TEXT`.
    pub fn facts<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a str> {
        self.facts.iter().filter_map(move |fact| fact.strip_prefix(kind)?.strip_prefix(' '))
    }
}

/// The way from the macros to the formatter.
pub struct Channel {
    key: String,
    /// Whether the user wants troff's own diagnostics, and among them those of missing characters.
    diagnostics: bool,
    characters: bool,
}

impl Channel {
    /// Takes from troff's arguments those that would silence what the formatter must hear.
    pub fn open(arguments: &mut Arguments) -> Self {
        let last_word = arguments.options().rev().find_map(|option| match option {
            (letter @ ('w' | 'W'), Some("char" | "all" | "w")) => Some(letter == 'w'),
            _ => None,
        });
        arguments.add('w', "char");
        Self {
            key: format!("tympan-{:016x}:", RandomState::new().hash_one(0)),
            diagnostics: !arguments.take('E'),
            characters: last_word.unwrap_or(true),
        }
    }

    /// Defines `.tympan-fact`. The alias survives a document's own macro named `tm`.
    pub fn macros(&self) -> String {
        format!(".als tympan-tm tm\n.de1 tympan-fact\n.tympan-tm {}\\\\$*\n..\n", self.key)
    }

    /// Sorts the standard error of `program`.
    pub fn sort(&self, program: &str, text: &[u8], purpose: Purpose) -> Said {
        let (mut said, mut characters) = (Said::default(), self.characters);
        let (key, own) = (memchr::memmem::Finder::new(&self.key), format!("{program}:"));
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            if let Some(at) = key.find(line) {
                said.messages.extend(&line[..at]);
                let fact = decode(line[at + self.key.len()..].trim_ascii_end());
                match fact.strip_prefix("warn ") {
                    // The category is the lowest bit.
                    Some(bits) => {
                        characters = self.characters && bits.ends_with(['1', '3', '5', '7', '9']);
                    }
                    None => said.facts.push(fact.into_owned()),
                }
                continue;
            }
            if ["table will not fit on one page", "boxed table does not fit"]
                .iter()
                .any(|words| memchr::memmem::find(line, words.as_bytes()).is_some())
            {
                said.facts.push("table lost".to_owned());
            }
            let Some(at) = memchr::memmem::find(line, own.as_bytes()) else {
                match stated_fact(&decode(line), purpose) {
                    Some(fact) => said.facts.push(fact),
                    None => said.messages.extend(reworded(line)),
                }
                continue;
            };
            let diagnostic = decode(&line[at..]);
            said.missing.extend(missing_character(&diagnostic).map(str::to_owned));
            said.facts.extend(missing_font(&diagnostic).map(|name| format!("font {name}")));
            let of_position = ["bad font number", "at position", "the underline font"];
            if of_position.iter().any(|words| diagnostic.contains(words)) {
                said.facts.push("position empty".to_owned());
            }
            let is_wanted = self.diagnostics && (characters || !is_about_a_character(&diagnostic));
            let is_shown = is_wanted || diagnostic.contains("fatal error");
            said.messages.extend(if is_shown { line } else { &line[..at] });
        }
        said
    }
}

/// What groff's own macros say to the scripts that they expect to be run by, as a fact.
fn stated_fact(line: &str, purpose: Purpose) -> Option<String> {
    let line = line.trim_end_matches('\n');
    let (first, rest) = line.split_once(' ')?;
    let is_definition = line.strip_prefix('.').is_some_and(|it| it.trim_start().starts_with("ds "));
    Some(match first {
        "gropdf-info:href" => format!("destination {rest}"),
        "grohtml-info:page" => format!("corner {rest}"),
        "pdfroff-option:set" => format!("option {rest}"),
        _ if is_definition && purpose == Purpose::References => format!("label {line}"),
        _ => return None,
    })
}

/// mom's advice to run pdfmom is no use once tympan has done what pdfmom does.
fn reworded(line: &[u8]) -> Vec<u8> {
    match memchr::memmem::find(line, b"forward reference detected") {
        Some(at) => [&line[..at], b"warning: this link names no target in the document\n"].concat(),
        None => line.into(),
    }
}

/// How many of the messages of troff, its macros and its preprocessors are complaints, and not
/// just something that the document chose to say.
pub fn count_complaints(messages: &str) -> usize {
    let is_complaint = |line: &&str| {
        let speaker = line.split(':').next().unwrap_or(line);
        ["troff", "tbl", "eqn", "pic", "refer", "grap", "grn"]
            .iter()
            .any(|it| speaker.ends_with(it))
            || ["warning:", "error:", "[mom]:", "Usage: ."].iter().any(|it| line.contains(it))
    };
    messages.lines().filter(is_complaint).count()
}

fn missing_character(diagnostic: &str) -> Option<&str> {
    let (_, quoted) = diagnostic.split_once("special character ")?;
    Some(quoted.get(1..)?.rsplit_once('\'')?.0)
}

/// Whether it is a warning of the category `char`, in the words of any release.
fn is_about_a_character(diagnostic: &str) -> bool {
    diagnostic.split_once("warning: ").is_some_and(|(_, cause)| {
        cause.contains("character")
            && (cause.starts_with("can't find") || cause.trim_end().ends_with("not defined"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const MISSING: &str = "troff: a:1: warning: can't find special character 'u0416'\n";

    fn channel(arguments: &[&str]) -> Channel {
        Channel::open(&mut Arguments::parse(arguments.iter().map(Into::into)))
    }

    #[test]
    fn a_fact_is_found_after_an_unfinished_message_and_cannot_be_imitated() {
        let channel = channel(&[]);
        let text = format!("wait...{}picture a b\ntympan-0:picture c\n", channel.key);
        let said = channel.sort("troff", text.as_bytes(), Purpose::Document);
        assert_eq!(said.facts("picture").collect::<Vec<_>>(), ["a b"]);
        assert_eq!(said.messages, b"wait...tympan-0:picture c\n");
    }

    #[test]
    fn a_silenced_warning_still_teaches() {
        for (arguments, shown) in
            [(&["-E"][..], ""), (&["-Wchar"], ""), (&["-Wall", "-ww"], MISSING), (&[], MISSING)]
        {
            let said = channel(arguments).sort("troff", MISSING.as_bytes(), Purpose::Document);
            assert_eq!((said.missing, said.messages), (vec!["u0416".to_owned()], shown.into()));
        }
    }
}
