//! `tympan info`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde_json::json;
use tympan::backend::Backend;
use tympan::page::{Document, Page};
use tympan::{Result, Summary, Warnings};

use super::driver::ReadingArgs;
use super::run::inputs;
use super::{fonts, print};

#[derive(Args)]
pub struct InfoArgs {
    /// troff's output; standard input if there is none
    files: Vec<PathBuf>,
    /// Write JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: ReadingArgs,
}

/// A back end that keeps only the pages' numbers.
struct Numbers(Vec<i32>);

impl Backend for Numbers {
    fn page(&mut self, page: Page) -> Result<()> {
        self.0.push(page.number);
        Ok(())
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.0 = document.leaves.iter().map(|leaf| self.0[leaf.page]).collect();
        Ok(())
    }
}

pub fn run(args: &InfoArgs) -> Result<ExitCode> {
    let (warnings, mut numbers, mut options) =
        (Warnings::default(), Numbers(Vec::new()), args.source.options());
    let strict = std::mem::take(&mut options.strict);
    let summary = tympan::render(inputs(&args.files), &mut numbers, &options, &warnings)?;
    let problems: Vec<String> = warnings.list().iter().map(ToString::to_string).collect();
    print(&if args.json {
        json(&summary, &numbers.0, &problems)
    } else {
        text(&summary, &numbers.0, &problems)
    })?;
    Ok(ExitCode::from(u8::from(strict && !problems.is_empty())))
}

fn paper(summary: &Summary) -> [f64; 2] {
    summary.paper.map_or([0.0; 2], |size| {
        [size.width, size.height].map(|side| (f64::from(side) * 100.0).round() / 100.0)
    })
}

fn text(summary: &Summary, numbers: &[i32], problems: &[String]) -> String {
    let range = |run: &[i32]| {
        if run.len() == 1 {
            run[0].to_string()
        } else {
            format!("{}-{}", run[0], run[run.len() - 1])
        }
    };
    let ranges: Vec<String> =
        numbers.chunk_by(|a, b| a.checked_add(1) == Some(*b)).map(range).collect();
    let section = |title: &str, lines: String| {
        if lines.is_empty() { format!("{title:10}none\n") } else { format!("{title}\n{lines}") }
    };
    let [width, height] = paper(summary);
    [
        format!(
            "device    {} ({}, {} units to the inch)\n",
            summary.device, summary.dialect, summary.resolution
        ),
        format!("pages     {} (numbered {})\n", summary.pages, ranges.join(", ")),
        format!("paper     {width} by {height} points\nbookmarks {}\n", summary.bookmarks),
        section("fonts", fonts::table(&summary.fonts, "  ")),
        section(
            "controls",
            summary
                .controls
                .iter()
                .map(|(kind, count)| format!("  {count:6}  {}\n", kind.escape_debug()))
                .collect(),
        ),
        section("problems", problems.iter().map(|problem| format!("  {problem}\n")).collect()),
    ]
    .concat()
}

fn json(summary: &Summary, numbers: &[i32], problems: &[String]) -> String {
    let font = |font: &tympan::FontUse| {
        let file = font.file.as_ref().map(|file| file.to_string_lossy());
        json!({ "name": font.name, "wanted": font.wanted, "embedded": font.embedded, "file": file, "substituted": font.substituted })
    };
    let all = json!({
        "device": summary.device,
        "dialect": summary.dialect.to_string(),
        "resolution": summary.resolution,
        "pages": summary.pages,
        "numbers": numbers,
        "paper": paper(summary),
        "bookmarks": summary.bookmarks,
        "fonts": summary.fonts.iter().map(font).collect::<Vec<_>>(),
        "controls": summary.controls,
        "problems": problems,
    });
    format!("{all:#}\n")
}
