//! What page makeup thinks of each page, in a few words.

use std::sync::Arc;

use serde_json::{Value, json};

use super::sheet::Sheet;
use crate::makeup::{ColumnReport, Grade, PageReport, Report};

/// A column that is less full than this, in per cent, is called short and not stretched.
const SHORT: f64 = 90.0;

/// The remarks on each page in the order of sending. Pages may have been left out, so they are
/// told by their numbers.
pub fn of(report: &Report, sent: &[Arc<Sheet>]) -> Vec<Value> {
    let mut pages = report.pages.iter();
    let judge =
        |sheet: &Arc<Sheet>| pages.find(|page| page.number == sheet.page.number).map(remarks);
    sent.iter().map(judge).map(Value::from).collect()
}

fn remarks(page: &PageReport) -> Vec<Value> {
    let mut all = Vec::new();
    for (number, column) in (1..).zip(&page.columns).filter(|(_, column)| column.fill > 0.0) {
        let name =
            if page.columns.len() > 1 { format!("column {number}: ") } else { String::new() };
        let mut say = |side: &str, grade: &str, text: &str| {
            all.push(json!({ "side": side, "grade": grade, "text": format!("{name}{text}") }));
        };
        let faults = [
            (column.widow, "top", "widow"),
            (column.orphan, "foot", "orphan"),
            (column.stranded, "foot", "parted from what follows"),
        ];
        faults.into_iter().filter(|it| it.0).for_each(|(_, side, text)| say(side, "bad", text));
        let (grade, text) = fullness(column);
        say("foot", grade, &text);
    }
    if page.spread != 0 {
        let text = if page.spread > 0 { "runs a line long" } else { "runs a line short" };
        all.push(json!({ "side": "foot", "grade": "good", "text": text }));
    }
    all
}

fn fullness(column: &ColumnReport) -> (&'static str, String) {
    let full = format!("{:.0}% full", column.fill);
    let fault = match column.badness {
        None => format!("too tall, {full}"),
        Some(_) if column.fill < SHORT => format!("short, {full}"),
        Some(badness) => format!("{full}, stretch of badness {badness}"),
    };
    match column.grade() {
        Grade::Good => ("good", full),
        Grade::Bad => ("bad", fault),
        Grade::Ugly => ("ugly", fault),
    }
}
