//! Hyphenating the languages for which groff has no patterns, or has not been asked to load them.
//!
//! Each word of the document is hyphenated here and given to troff as an exception. troff still
//! decides when to hyphenate, so `.nh`, `\%` and the document's own exceptions work as ever.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use super::language::DocumentLanguage;
use super::lines::{Line, Role};
use super::tokens::Kind;
use crate::error::Result;
use crate::leftovers::Scratch;

/// The words that are worth hyphenating, and that troff has room for, by their numbers of letters.
const LENGTHS: std::ops::RangeInclusive<usize> = 4..=63;

enum Rules {
    Patterns(hypher::Lang),
    /// For a language that is spelt as it is spoken: its vowels, and the groups of consonants that
    /// start a syllable. A syllable otherwise starts with one consonant.
    Syllables(&'static str, &'static str),
}

pub struct Hyphenation {
    rules: Rules,
    /// Whether the language has Latin letters, so that English patterns would do harm.
    is_latin: bool,
    troff_name: Option<String>,
    words: BTreeSet<String>,
    /// How many of the words troff has been told of.
    published: Option<usize>,
}

fn lower(c: char) -> char {
    c.to_lowercase().next().unwrap_or(c)
}

impl Hyphenation {
    pub fn new(language: &DocumentLanguage) -> Option<Self> {
        let code = language.wants_patterns().then(|| language.code())?;
        let rules = match &*code {
            "id" | "ms" => Rules::Syllables("aeiou", "kh ng ny sy"),
            "ro" => {
                Rules::Syllables("aăâeiîouy", "bl br ch cl cr dr fl fr gh gl gr hr pl pr tr vl vr")
            }
            "mk" => Rules::Syllables("аеиоуѐѝ", "бл бр вр гл гр др кл кр пл пр тр"),
            "nb" | "nn" => Rules::Patterns(hypher::Lang::Norwegian),
            code => Rules::Patterns(hypher::Lang::from_iso(code.as_bytes().try_into().ok()?)?),
        };
        let is_latin = !["bg", "el", "mk", "ru", "uk"].contains(&&*code);
        let troff_name = language.troff_name.clone();
        Some(Self { rules, is_latin, troff_name, words: BTreeSet::new(), published: None })
    }

    pub fn gather(&mut self, lines: &[Line<'_>]) {
        for line in lines.iter().filter(|line| matches!(line.role, Role::Text | Role::Call)) {
            let parts = line
                .tokens
                .split(|it| it.kind != Kind::Style && !it.char().is_some_and(char::is_alphabetic));
            for part in parts.filter(|part| part.len() >= *LENGTHS.start()) {
                let word: String =
                    part.iter().filter_map(|token| token.char()).map(lower).collect();
                if LENGTHS.contains(&word.chars().count()) && (self.is_latin || !word.is_ascii()) {
                    self.words.insert(word);
                }
            }
        }
    }

    fn syllables<'w>(&self, word: &'w str) -> Vec<&'w str> {
        let (vowels, groups) = match self.rules {
            Rules::Patterns(language) => return hypher::hyphenate(word, language).collect(),
            Rules::Syllables(vowels, groups) => (vowels, groups),
        };
        let letters: Vec<(usize, char)> = word.char_indices().collect();
        let is_vowel = |at: usize| vowels.contains(letters[at].1);
        let (mut syllables, mut done) = (Vec::new(), 0);
        // A last vowel alone may not be spoken, as Romanian's i is not.
        let end = letters.len() - usize::from(word.ends_with('i') && vowels.contains('ă'));
        for vowel in (2..end).filter(|&at| is_vowel(at) && !is_vowel(at - 1)) {
            let is_group =
                groups.split(' ').any(|it| it == &word[letters[vowel - 2].0..letters[vowel].0]);
            let start = vowel - 1 - usize::from(is_group);
            if start >= 2 && (0..start).any(is_vowel) {
                syllables.push(&word[done..letters[start].0]);
                done = letters[start].0;
            }
        }
        syllables.push(&word[done..]);
        syllables
    }

    /// Writes the exceptions into `scratch`, and returns the request that reads them.
    pub fn publish(&mut self, scratch: &Scratch) -> Result<&'static str> {
        if self.published.replace(self.words.len()) != Some(self.words.len()) {
            scratch.write("tympan-no-patterns", "")?;
            scratch.write("tympan-hyphens.tmac", self.macros()?)?;
        }
        Ok(".mso tympan-hyphens.tmac\n")
    }

    fn macros(&self) -> Result<Vec<u8>> {
        let spelt =
            |c: char| if c.is_ascii() { c.into() } else { format!("\\[u{:04X}]", u32::from(c)) };
        let words: Vec<Vec<&str>> =
            self.words.iter().map(|word| self.syllables(word)).filter(|it| it.len() > 1).collect();
        // troff tells letters apart by codes of one byte. The commonest letters get Latin-1's.
        let mut counts = BTreeMap::<char, usize>::new();
        for c in self.words.iter().flat_map(|word| word.chars()).filter(|c| !c.is_ascii()) {
            *counts.entry(c).or_default() += 1;
        }
        let mut letters = Vec::from_iter(counts.keys().copied());
        letters.sort_by_key(|c| std::cmp::Reverse(counts[c]));
        let bytes = (0xC0..=0xFF_u8).filter(|&byte| char::from(byte).is_alphabetic());
        let codes: BTreeMap<char, u8> = letters.into_iter().zip(bytes).collect();
        let mut out = Vec::new();
        for &code in codes.values() {
            out.extend([b".hcode ", &[code, b' ', code, b'\n'][..]].concat());
        }
        for (&c, &code) in &codes {
            let capital = crate::font::names::only_char(&c.to_uppercase().to_string());
            for letter in
                [c].into_iter().chain(capital.filter(|&it| !it.is_ascii() && lower(it) == c))
            {
                write!(out, ".hcode {} ", spelt(letter))?;
                out.extend([code, b'\n']);
            }
        }
        writeln!(out, ".hcode \\[u0130] i\n.ds tympan-language \\n[.hla]")?;
        let mut exceptions = String::new();
        for word in words.iter().map(|syllables| syllables.join("-")) {
            if word.chars().all(|c| c.is_ascii() || codes.contains_key(&c)) {
                exceptions += &format!(".hw {}\n", String::from_iter(word.chars().map(spelt)));
            }
        }
        let forget = if self.is_latin { ".hpf tympan-no-patterns\n" } else { "" };
        for name in self.troff_name.as_deref().into_iter().chain(["\\*[tympan-language]"]) {
            write!(out, ".hla {name}\n{forget}{exceptions}")?;
        }
        Ok(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_divided_as_their_dictionaries_divide_them() {
        for (tag, word) in [
            ("de", "sil-ben-tren-nung"),
            ("ru", "про-грам-ма"),
            ("pt_BR", "com-pu-ta-dor"),
            ("id", "me-nya-nyi"),
            ("id", "meng-gu-na-kan"),
            ("ro", "pro-gra-ma-re"),
            ("ro", "uti-li-za-tori"),
        ] {
            let language = DocumentLanguage { tag: tag.to_owned(), ..DocumentLanguage::default() };
            let whole = word.replace('-', "");
            assert_eq!(Hyphenation::new(&language).unwrap().syllables(&whole).join("-"), word);
        }
    }
}
