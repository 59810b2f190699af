//! A report as a table, and as JSON.

use std::fmt::{self, Write};

use super::{ColumnReport, Grade, Report};
use crate::error::Place;

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::Ugly => "ugly",
        })
    }
}

impl ColumnReport {
    pub(super) fn shown_badness(&self) -> String {
        self.badness.map_or("*".to_owned(), |badness| badness.to_string())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "page  column    fill  badness  grade  remarks")?;
        for page in &self.pages {
            for (nth, column) in (1..).zip(&page.columns) {
                let blamed = column.next.as_ref().filter(|_| column.grade() != Grade::Good);
                let remarks = [
                    (page.spread > 0).then(|| "a line long".to_owned()),
                    (page.spread < 0).then(|| "a line short".to_owned()),
                    column.widow.then(|| "widow".to_owned()),
                    column.orphan.then(|| "orphan".to_owned()),
                    blamed.map(|place| format!("before {place}")),
                ];
                let remarks = remarks.into_iter().flatten().collect::<Vec<_>>().join(", ");
                let (number, fill, badness, grade) =
                    (page.number, column.fill, column.shown_badness(), column.grade());
                let line = format!(
                    "{number:>4}  {nth:>6}  {fill:>5.1}%  {badness:>7}  {grade:<5}  {remarks}"
                );
                writeln!(f, "{}", line.trim_end())?;
            }
        }
        if !self.figures.is_empty() {
            writeln!(f, "\npage  cited on  distance  turns  figure")?;
        }
        for figure in &self.figures {
            let number = |ordinal: usize| self.pages.get(ordinal - 1).map_or(0, |page| page.number);
            let label = figure.label.as_ref().map_or(String::new(), |label| format!(" ({label})"));
            let (page, cited, distance) =
                (number(figure.page), number(figure.cited), figure.distance());
            writeln!(
                f,
                "{page:>4}  {cited:>8}  {distance:>8}  {:>5}  {}{label}",
                figure.turns, figure.source
            )?;
        }
        let totals = self.totals().map(|(name, count)| format!("{name}={count}"));
        writeln!(f, "\n{}", totals.join(" "))
    }
}

impl Report {
    fn totals(&self) -> [(&'static str, usize); 7] {
        [
            ("pages", self.pages.len()),
            ("good", self.count(Grade::Good)),
            ("bad", self.count(Grade::Bad)),
            ("ugly", self.count(Grade::Ugly)),
            ("widows", self.columns().filter(|column| column.widow).count()),
            ("orphans", self.columns().filter(|column| column.orphan).count()),
            ("turns", self.figures.iter().map(|figure| figure.turns).sum()),
        ]
    }

    /// The report as a JSON object, which tympan-pm(1) describes.
    pub fn json(&self) -> String {
        let column = |column: &ColumnReport| {
            format!(
                r#"{{"fill": {:.1}, "badness": {}, "grade": "{}", "widow": {}, "orphan": {}, "next": {}}}"#,
                column.fill,
                column.badness.map_or("null".to_owned(), |badness| badness.to_string()),
                column.grade(),
                column.widow,
                column.orphan,
                column.next.as_ref().map_or("null".to_owned(), place),
            )
        };
        let pages = self.pages.iter().map(|page| {
            let [top, first, bottom] = [&page.marks.top, &page.marks.first, &page.marks.bottom].map(|mark| string(mark.as_deref()));
            format!(
                r#"{{"ordinal": {}, "number": {}, "spread": {}, "marks": {{"top": {top}, "first": {first}, "bottom": {bottom}}}, "columns": [{}]}}"#,
                page.ordinal,
                page.number,
                page.spread,
                page.columns.iter().map(column).collect::<Vec<_>>().join(", "),
            )
        });
        let figures = self.figures.iter().map(|figure| {
            format!(
                r#"{{"label": {}, "source": {}, "page": {}, "cited": {}, "distance": {}, "turns": {}}}"#,
                string(figure.label.as_deref()),
                place(&figure.source),
                figure.page,
                figure.cited,
                figure.distance(),
                figure.turns,
            )
        });
        let totals = self.totals().map(|(name, count)| format!(r#""{name}": {count}"#)).join(", ");
        format!(
            "{{\n  \"totals\": {{{totals}}},\n  \"pages\": {},\n  \"figures\": {}\n}}\n",
            array(pages),
            array(figures)
        )
    }
}

fn array(values: impl Iterator<Item = String>) -> String {
    let lines: Vec<String> = values.map(|value| format!("\n    {value}")).collect();
    if lines.is_empty() { "[]".to_owned() } else { format!("[{}\n  ]", lines.join(",")) }
}

fn place(place: &Place) -> String {
    format!(r#"{{"file": {}, "line": {}}}"#, string(Some(&place.file)), place.line)
}

fn string(text: Option<&str>) -> String {
    let Some(text) = text else { return "null".to_owned() };
    let mut json = String::from('"');
    for c in text.chars() {
        let _ = match c {
            '"' | '\\' => write!(json, "\\{c}"),
            ..' ' => write!(json, "\\u{:04x}", u32::from(c)),
            _ => write!(json, "{c}"),
        };
    }
    json + "\""
}
