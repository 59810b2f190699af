//! Rewriting troff's input so that every script comes out right.
//!
//! troff sets a glyph for each character, from left to right, and breaks lines at blanks. So text
//! that needs shaping becomes pieces, each of them one glyph to troff (`pieces`); lines are given
//! other places to break (`breaks`, `hyphenation`); and the words of paragraphs with right-to-left
//! text are marked for the driver, which reorders each line (`paragraphs`). No line is added or
//! lost, and a text that needs none of this is left as it is.

mod breaks;
mod columns;
mod hyphenation;
mod language;
mod lines;
mod paragraphs;
mod pieces;
mod tokens;

use std::collections::BTreeSet;

use super::Arguments;
use crate::error::{Result, Warnings};
use crate::font::piece::Language;
use crate::leftovers::Scratch;
use crate::options::Options;
use hyphenation::Hyphenation;
use language::DocumentLanguage;
use pieces::Cutter;

/// What is known of the document's scripts and language.
#[derive(Default)]
pub struct Scripts {
    language: DocumentLanguage,
    hyphenation: Option<Hyphenation>,
    /// The characters that the document defines or translates itself, and which stay as they are.
    defined: BTreeSet<char>,
    /// Whether a string or a macro has right-to-left text, which may then turn up in any paragraph.
    has_stored_direction: bool,
    is_rewritten: bool,
}

impl Scripts {
    /// For a source with this name and these texts. A language's package that groff lacks is taken
    /// out of the arguments.
    pub fn new(
        name: &str,
        texts: &[&[u8]],
        arguments: &mut Arguments,
        options: &Options,
        warnings: &Warnings,
    ) -> Self {
        let language = DocumentLanguage::of(name, texts, arguments, options.language.as_deref());
        let hyphenation = Hyphenation::new(&language);
        if options.language.is_some() && hyphenation.is_none() && language.wants_patterns() {
            let cause =
                format!("there are no rules for hyphenating the language '{}'", language.tag);
            warnings.warn(None, format!("{cause}, so troff's own apply; turn them off with .nh"));
        }
        let mut scripts = Self { language, hyphenation, ..Self::default() };
        if texts.iter().any(|text| pieces::is_needed(text)) {
            texts.iter().for_each(|text| scripts.look_through(&lines::split(text)));
        }
        scripts
    }

    fn look_through(&mut self, lines: &[lines::Line<'_>]) {
        for line in lines {
            if line.defines_characters {
                self.defined.extend(line.chars().filter(|c| !c.is_ascii()));
            }
            self.has_stored_direction |=
                line.is_stored && line.chars().any(crate::font::script::upsets_order);
        }
        if !Language::of(&self.language.tag).has_ideographs() {
            let all = lines.iter().flat_map(lines::Line::chars);
            self.language.ideographs = language::of_ideographs(all, self.language.ideographs);
        }
    }

    /// One of troff's inputs as troff should read it, if that is not as it stands.
    pub fn rewrite(&mut self, text: &[u8]) -> Option<Vec<u8>> {
        let mended = columns::mend(text);
        self.rewrite_lines(mended.as_deref().unwrap_or(text)).or(mended)
    }

    fn rewrite_lines(&mut self, text: &[u8]) -> Option<Vec<u8>> {
        let is_needed = self.has_stored_direction || pieces::is_needed(text);
        if !is_needed && self.hyphenation.is_none() {
            return None;
        }
        let mut lines = lines::split(text);
        self.hyphenation.iter_mut().for_each(|hyphenation| hyphenation.gather(&lines));
        if !is_needed {
            return None;
        }
        self.is_rewritten = true;
        breaks::find(&mut lines);
        paragraphs::mark(&mut lines, &self.language, self.has_stored_direction);
        let (cutter, mut out) = (Cutter::new(&self.defined), Vec::with_capacity(2 * text.len()));
        lines.iter().for_each(|line| cutter.write(line, &mut out));
        Some(out)
    }

    /// The requests that the rewritten text needs before it.
    pub fn macros(&mut self, scratch: &Scratch) -> Result<String> {
        let own = if self.is_rewritten { ".mso tympan-scripts.tmac\n" } else { "" };
        let hyphens = self.hyphenation.as_mut().map(|it| it.publish(scratch)).transpose()?;
        Ok([own, hyphens.unwrap_or("")].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::font::names;
    use crate::formatter::source::escape;

    /// The rewritten text, with each piece between angle brackets and the strings' names cut short.
    fn rewritten(text: &str) -> String {
        let mut input = Vec::new();
        escape(text, false, &mut input);
        let (options, warnings) = (Options::default(), Warnings::default());
        let mut scripts =
            Scripts::new("a", &[&input], &mut Arguments::default(), &options, &warnings);
        let out = String::from_utf8(scripts.rewrite(&input).unwrap_or(input)).unwrap();
        let out = out.replace("\\E*[tympan-glue]", "|").replace("\\E*[tympan-", "[");
        let mut parts = out.split("\\[u");
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |all, part| {
            let (codes, rest) = part.split_once(']').unwrap();
            let text = names::from_values(codes).unwrap();
            if codes.contains("FD") { format!("{all}<{text}>{rest}") } else { all + &text + rest }
        })
    }

    #[test]
    fn text_that_troff_can_set_is_left_alone() {
        let text = "Żółć, naïve — “Привет” λόγος\n";
        assert_eq!(rewritten(text), text);
    }

    #[test]
    fn a_word_with_a_rare_letter_is_one_piece_but_an_escape_is_no_part_of_it() {
        assert_eq!(rewritten("\\fBngười\\fP ta, \\w'mới'u\n"), "\\fB<người>\\fP ta, \\w'<mới>'u\n");
    }

    #[test]
    fn ideographs_break_except_beside_punctuation_and_join_across_lines() {
        assert_eq!(
            rewritten("日本、「語\n」だ\nabc\n"),
            "<日>|<本><、>|<「><語>[join]\n<」>|<だ>\nabc\n"
        );
    }

    #[test]
    fn blanks_that_end_a_line_do_not_part_ideographs() {
        assert_eq!(rewritten("日  \n本\n"), "<日>|[join]  \n<本>\n");
    }

    #[test]
    fn closing_punctuation_moves_up_to_a_font_macro() {
        assert_eq!(rewritten(".B ls\n。次\n"), ".tympan-tight B ls\\f[\\n[.f]]<。>\\fP\n<次>\n");
    }

    #[test]
    fn a_tag_is_not_joined_to_its_paragraph() {
        assert_eq!(rewritten(".TP\n日\n本\n"), ".TP\n<日>\n<本>\n");
    }

    #[test]
    fn a_paragraph_takes_its_direction_from_its_first_letter() {
        assert_eq!(
            rewritten("1. אב cd\n.PP\nef גד\n.PP\ngh\n"),
            "1.[mark-rf] <אב>[mark-r] cd[mark-r]\n.PP\nef[mark-lf] <גד>[mark-l]\n.PP\ngh\n"
        );
    }

    #[test]
    fn definitions_comments_and_controls_keep_their_characters() {
        let text = ".char 日 x\n.if t .tr 本y\n日本\\X'語'\\\" 語\n";
        assert_eq!(rewritten(text), text.replace("日本", "日|本"));
    }
}
