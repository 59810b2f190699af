//! A report as a table, and as JSON.

use std::fmt;

use serde_json::{Value, json};

use super::{ColumnReport, FigureReport, Grade, PageReport, Report};
use crate::error::Place;
use crate::makeup::Marks;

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
                    column.stranded.then(|| "stranded".to_owned()),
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
            json!({
                "fill": (column.fill * 10.0).round() / 10.0,
                "badness": column.badness,
                "grade": column.grade().to_string(),
                "widow": column.widow,
                "orphan": column.orphan,
                "stranded": column.stranded,
                "next": column.next.as_ref().map(place),
            })
        };
        let page = |page: &PageReport| {
            let Marks { top, first, bottom } = &page.marks;
            json!({
                "ordinal": page.ordinal,
                "number": page.number,
                "spread": page.spread,
                "marks": {
                    "top": top.as_deref(),
                    "first": first.as_deref(),
                    "bottom": bottom.as_deref(),
                },
                "columns": Value::from_iter(page.columns.iter().map(column)),
            })
        };
        let figure = |figure: &FigureReport| {
            json!({
                "label": figure.label.as_deref(),
                "source": place(&figure.source),
                "page": figure.page,
                "cited": figure.cited,
                "distance": figure.distance(),
                "turns": figure.turns,
            })
        };
        let report = json!({
            "totals": Value::from_iter(self.totals()),
            "pages": Value::from_iter(self.pages.iter().map(page)),
            "figures": Value::from_iter(self.figures.iter().map(figure)),
        });
        format!("{report:#}\n")
    }
}

fn place(place: &Place) -> Value {
    json!({ "file": &*place.file, "line": place.line })
}
