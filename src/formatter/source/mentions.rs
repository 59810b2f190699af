//! The places where a source names another file of text.

use std::ops::Range;

use super::syntax::{is_computed, lines, request, uncommented};

/// What will read the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `.so` at the start of a line, which is what soelim expands.
    Include,
    /// `.so` after a condition, or `.nx`.
    Conditional,
    /// `.so` with a name that only troff can work out. The range starts at the request.
    Computed,
    /// `.mso`, which may name a file of the user's own.
    Macros,
    /// pic, grap, eqn or refer, which take a name in quotes.
    Data,
    /// grn, which searches for it.
    Gremlin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    pub kind: Kind,
    pub line: u64,
    /// The whole line, and the name in it, as offsets in the text.
    pub whole: Range<usize>,
    pub name: Range<usize>,
}

/// The blocks of the preprocessors that read files: their ends, and the words that name a file.
const BLOCKS: [(&str, &str, &[&str]); 6] = [
    ("PS", "PE", &["copy"]),
    ("G1", "G2", &["copy"]),
    ("cstart", "cend", &["copy"]),
    ("EQ", "EN", &["include", "copy"]),
    ("R1", "R2", &["database", "bibliography", "include"]),
    ("GS", "GE", &["file"]),
];

pub fn mentions(text: &str) -> Vec<Mention> {
    let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    let range = |part: &str| offset(part)..offset(part) + part.len();
    let (mut found, mut block) = (Vec::new(), None);
    for (number, line) in (1..).zip(lines(text)) {
        let mut add =
            |kind, name| found.push(Mention { kind, line: number, whole: range(line), name });
        let Some((word, rest)) = request(line) else {
            let Some(&(start, _, commands)) = block else { continue };
            let kind = if start == "GS" { Kind::Gremlin } else { Kind::Data };
            operands(line, commands, start == "R1").for_each(|name| add(kind, range(name)));
            continue;
        };
        block = block.filter(|(_, end, _)| word != *end && word != "PF");
        block = block.or_else(|| BLOCKS.iter().find(|(start, ..)| word == *start));
        let so = match word {
            "so" | "mso" | "nx" => Some((word, rest)),
            "if" | "ie" | "el" => conditional_so(rest),
            _ => None,
        };
        let Some((so, rest)) = so else { continue };
        let name = uncommented(rest).trim_end_matches("\\}").trim();
        match name {
            "" => {}
            _ if so != "so" && is_computed(name) => {}
            _ if so == "mso" => add(Kind::Macros, range(name)),
            _ if is_computed(name) => add(Kind::Computed, offset(so)..range(name).end),
            _ if word == "so" => add(Kind::Include, range(name)),
            _ => add(Kind::Conditional, range(name)),
        }
    }
    found
}

/// The request to read a file that a condition governs, and its argument.
fn conditional_so(rest: &str) -> Option<(&str, &str)> {
    let rest = uncommented(rest);
    let starts = rest.match_indices(['.', '\'']).map(|(at, _)| at);
    let mut commands = starts.filter(|&at| at == 0 || rest[..at].ends_with([' ', '\t', '{']));
    // Anything but another condition ends the search, for `.if t .tm see .so x` includes nothing.
    let is_command = |(word, _): &(&str, &str)| word.chars().all(char::is_alphabetic);
    let governed = commands.find_map(|at| {
        request(&rest[at..]).filter(is_command).filter(|(word, _)| !["if", "ie", ""].contains(word))
    });
    governed.filter(|(word, _)| ["so", "mso", "nx"].contains(word))
}

/// The name in a computed `so` request, if its strings have the values last given them `before`.
pub fn likely_name(before: &str, request_text: &str) -> String {
    let value = |string: &str| {
        let defines = |line| match request(line)? {
            ("ds", rest) => uncommented(rest).strip_prefix(string)?.strip_prefix(' '),
            _ => None,
        };
        before.lines().rev().find_map(defines).unwrap_or("").trim_start().trim_start_matches('"')
    };
    let mut parts = request_text.trim_start_matches("so").trim_start().split("\\*");
    let mut name = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let (string, rest) = match part.split_at_checked(1) {
            Some(("[", rest)) => rest.split_once(']'),
            Some(("(", rest)) => rest.split_at_checked(2),
            other => other,
        }
        .unwrap_or_default();
        name += value(string);
        name += rest;
    }
    name
}

/// The names after one of `commands`, each with its quotes.
fn operands<'a>(line: &'a str, commands: &[&str], many: bool) -> impl Iterator<Item = &'a str> {
    let (command, rest) = line.trim().split_once([' ', '\t']).unwrap_or_default();
    let mut rest = Some(rest).filter(|_| commands.contains(&command));
    let needs_quotes = command == "copy";
    std::iter::from_fn(move || {
        let text = rest.take()?.trim_start();
        let end = match text.strip_prefix('"') {
            Some(quoted) => quoted.find('"')? + 2,
            None if needs_quotes => return None,
            None => text.find([' ', '\t', ';', '#']).unwrap_or(text.len()),
        };
        rest = Some(&text[end..]).filter(|_| many);
        Some(&text[..end]).filter(|name| !name.is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_computed_name_is_worked_out_from_earlier_strings() {
        let before = ".ds dir old\n.ds dir parts/\\\"\n.ds x 1\n";
        assert_eq!(likely_name(before, r"so \*[none]\*[dir]ch\*x.ms"), "parts/ch1.ms");
    }

    #[test]
    fn each_way_of_naming_a_file_is_found() {
        let text = ".so a b \\\" why\n.if '\\*[x]'' \\{.so c\\}\n.if t .tm see .so no\n.so \\*d\n\
                    copy \"no\"\n.PS\ncopy \"e\" thru m\ncopy thru m\n.PE\n.R1\ndatabase f g\n.R2\n";
        let found: Vec<_> =
            mentions(text).into_iter().map(|it| (it.kind, it.line, &text[it.name])).collect();
        let expected = [
            (Kind::Include, 1, "a b"),
            (Kind::Conditional, 2, "c"),
            (Kind::Computed, 4, "so \\*d"),
            (Kind::Data, 7, "\"e\""),
            (Kind::Data, 11, "f"),
            (Kind::Data, 11, "g"),
        ];
        assert_eq!(found, expected);
    }
}
