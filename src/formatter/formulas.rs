//! Gives each equation its own source, to be read aloud. This is done to eqn's input.

use std::io::Write;

use super::source::syntax::{placed_lines, request};

/// The most of an equation that is kept, in bytes.
const LONGEST: usize = 4000;

/// The statements that set nothing.
const SETTINGS: &str = "delim define ndefine tdefine sdefine undef gsize gfont grfont gbfont gifont \
    set chartype include copy ifdef";

fn is_setting(line: &str) -> bool {
    line.split_whitespace().next().is_none_or(|word| {
        word.starts_with(['#', '.']) || SETTINGS.split_whitespace().any(|it| it == word)
    })
}

/// In hexadecimal, no character of an equation means anything to eqn or troff.
fn packed(source: &str) -> String {
    let words = Vec::from_iter(source.split_whitespace()).join(" ");
    words.bytes().take(LONGEST).map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Default)]
struct Delimiters {
    pair: Option<[char; 2]>,
    is_off: bool,
}

impl Delimiters {
    fn read(&mut self, line: &str) {
        let mut words = line.split_whitespace().skip_while(|&word| word != "delim").skip(1);
        match words.next().map(|word| (word, Vec::from_iter(word.chars()))) {
            Some(("off", _)) => self.is_off = true,
            Some(("on", _)) => self.is_off = false,
            Some((_, pair)) => *self = Self { pair: pair.first_chunk().copied(), is_off: false },
            None => {}
        }
    }

    /// Copies lines of text, with a control on each side of each equation. The controls have no
    /// blank, since an equation may be a macro's argument.
    fn mark(&self, mut text: &str, out: &mut Vec<u8>) {
        let is_in_controls = |c: &char| c.is_alphanumeric() || "\\':".contains(*c);
        let pair = self.pair.filter(|pair| !self.is_off && !pair.iter().any(is_in_controls));
        if let Some([open, close]) = pair {
            while let Some((before, rest)) = text.split_once(open)
                && let Some((source, after)) = rest.split_once(close)
            {
                out.extend(before.bytes());
                let is_escape = ["\\", "\\*", "\\n", "\\(", "\\*(", "\\n("]
                    .iter()
                    .any(|it| before.ends_with(it));
                let _ = match is_escape || is_setting(source) {
                    _ if is_escape => write!(out, "{open}"),
                    true => write!(out, "{open}{source}{close}"),
                    false => write!(
                        out,
                        "\\X'tympan:in:formula:{}'{open}{source}{close}\\X'tympan:in:end'",
                        packed(source)
                    ),
                };
                text = if is_escape { rest } else { after };
            }
        }
        out.extend(text.bytes());
    }
}

pub fn mark(input: Vec<u8>) -> Vec<u8> {
    let Ok(text) = str::from_utf8(&input) else { return input };
    let (mut out, mut delimiters) = (Vec::with_capacity(input.len()), Delimiters::default());
    let is_macro = |line: &str, name| {
        line.starts_with(name) && request(line).is_some_and(|it| it.0.len() == 2)
    };
    let (mut lines, mut prose) = (placed_lines(text, ""), String::new());
    while let Some((line, (_, number))) = lines.next() {
        if !is_macro(line, ".EQ") {
            prose += line;
            continue;
        }
        delimiters.mark(&std::mem::take(&mut prose), &mut out);
        let (mut block, mut source) = (line.to_owned(), String::new());
        for (line, _) in lines.by_ref() {
            block += line;
            if is_macro(line, ".EN") {
                break;
            }
            delimiters.read(line);
            source += if is_setting(line) { "" } else { line };
        }
        if !source.is_empty() {
            let mark = format!("tympan:say source {}", packed(&source));
            let _ = writeln!(out, ".do if d tympan:say .do {mark}\n.lf {number}");
        }
        out.extend(block.bytes());
    }
    delimiters.mark(&prose, &mut out);
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_between_live_delimiters_is_marked() {
        let source = "$a$\n.EQ\ndelim $$\n.EN\nan $x$ $gsize 9$\n.EQ\ndelim off\n.EN\n$b$\n";
        let marked = source.replace("$x$", "\\X'tympan:in:formula:78'$x$\\X'tympan:in:end'");
        assert_eq!(String::from_utf8_lossy(&mark(source.into())), marked);
    }
}
