//! Marks the entries of tables, in tbl's output.
//!
//! tbl names its registers after rows and columns: `3rs2` is the top of row 2, `3cl1` the left of
//! column 1, and `3w0,1` the width of an entry over two columns. It sets no line in fill mode, so a
//! control before an entry moves nothing.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::source::syntax::request;

/// The most rows that a rule sets apart as a header.
const DEEPEST_HEADER: usize = 3;

/// The number after a prefix, and the rest.
fn number_after<'a>(text: &'a str, prefix: &str) -> Option<(usize, &'a str)> {
    let rest = text.strip_prefix(prefix)?;
    let end = rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len());
    Some((rest[..end].parse().ok()?, &rest[end..]))
}

fn pair_after(text: &str, prefix: &str) -> Option<(usize, usize)> {
    let (first, rest) = number_after(text, prefix)?;
    Some((first, number_after(rest, ",")?.0))
}

/// What is learnt of one table.
#[derive(Default)]
struct Table {
    columns: usize,
    spans: BTreeSet<(usize, usize)>,
    /// Its lines from the first that prints, once they have started.
    body: Option<String>,
    rows: usize,
    /// The row whose top troff was last sent to, which is not the last for an entry over several.
    top: usize,
    /// How many rows are above each rule, and above `.TH`.
    rules: BTreeSet<usize>,
    repeated: Option<usize>,
    /// The rows that have an entry in plain type.
    plain: BTreeSet<usize>,
}

impl Table {
    fn header_rows(&self) -> usize {
        let inner =
            Vec::from_iter(self.rules.iter().copied().filter(|rule| (1..self.rows).contains(rule)));
        let is_grid = inner.len() > 1 && inner.len() == self.rows - 1;
        let ruled = inner.iter().copied().take_while(|&rule| rule <= DEEPEST_HEADER && !is_grid);
        // A rule under a title that covers all columns is not yet the one under the headings.
        let ruled = ruled
            .take(if self.spans.contains(&(0, self.columns.max(2) - 1)) { 2 } else { 1 })
            .last();
        let stressed =
            self.plain.first().copied().filter(|rows| (1..=DEEPEST_HEADER).contains(rows));
        self.repeated.or(ruled).or(stressed).unwrap_or(0)
    }

    fn add(&mut self, line: &str) {
        let (name, rest) = request(line).unwrap_or_default();
        let (last, mut marked) = (self.rows.saturating_sub(1), String::new());
        match name {
            "mk" => {
                if let Some((row, _)) = number_after(rest, "3rs") {
                    (self.rows, self.top) = (row + 1, row);
                }
            }
            "sp" => self.top = number_after(rest, "|\\n[3rs").map_or(self.top, |it| it.0),
            "TH" if rest.trim().len() < 2 => self.repeated = self.repeated.or(Some(self.rows)),
            _ => {}
        }
        if let Some((row, column)) = pair_after(name, "3tbd") {
            let _ = writeln!(marked, ".tympan-table-say cell {row} {last} {column}");
            self.plain.insert(row);
        }
        if line.contains("\\D'l |\\n[3cd") && line.contains("u 0'") {
            self.rules.insert(self.rows);
        }
        let mut rest = line;
        while let Some(at) = rest.find("\\h'|").filter(|_| line.starts_with("\\&\\h'|")) {
            let (before, entry) = rest.split_at(at + 4);
            let (motion, text) = entry.split_once('\'').unwrap_or_default();
            marked += &before[..at];
            if let Some((column, _)) =
                motion.find("3cl").and_then(|at| number_after(&motion[at..], "3cl"))
            {
                let _ = write!(marked, "\\X'tympan:in:cell:{}:{last}:{column}'", self.top);
                let font = text.trim_start_matches(char::is_control).strip_prefix("\\f");
                let font = font.map(|font| font.trim_start_matches(['[', '(']));
                let is_blank =
                    text.trim_matches(char::is_control).is_empty() || text.starts_with("\\h'|");
                if !is_blank && !font.is_some_and(|font| font.starts_with(['B', 'I', '2', '3'])) {
                    self.plain.insert(self.top);
                }
            }
            marked += &before[at..];
            rest = entry;
        }
        self.body.get_or_insert_default().extend([&marked, rest]);
    }

    fn write(self, out: &mut String) {
        let spans =
            String::from_iter(self.spans.iter().map(|(first, last)| format!(" {first} {last}")));
        let _ =
            writeln!(out, ".tympan-table-say table {} {}{spans}", self.columns, self.header_rows());
        out.extend([self.body.as_deref().unwrap_or(""), ".tympan-table-say end-table\n"]);
    }
}

pub fn mark(input: Vec<u8>) -> Vec<u8> {
    let Some(text) = str::from_utf8(&input).ok().filter(|text| text.contains("3cl0")) else {
        return input;
    };
    let (mut out, mut table) = (String::with_capacity(text.len()), Table::default());
    for line in text.split_inclusive('\n') {
        // tbl turns fields on for just the part of a table that prints.
        match request(line).map(|(name, rest)| (name, rest.trim_end_matches('\n'))) {
            Some(("fc", "\x02\x03")) if table.columns > 0 => table.body = Some(String::new()),
            Some(("fc", "")) if table.body.is_some() => std::mem::take(&mut table).write(&mut out),
            _ if table.body.is_some() => {
                table.add(line);
                continue;
            }
            Some(("nr", rest)) => {
                table.spans.extend(pair_after(rest, "3w"));
                table.columns = number_after(rest, "3cl").map_or(table.columns, |it| it.0 + 1);
            }
            _ => {}
        }
        out += line;
    }
    out.extend(table.body);
    out.into_bytes()
}
