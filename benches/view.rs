//! How soon the previewer's pages are on screen: `cargo bench --bench view [save] [first-page]`.
//!
//! It needs groff, the manual page of bash, Chromium and chromedriver.

#[path = "../tests/driver/browser.rs"]
#[allow(dead_code, reason = "the tests use more of it")]
mod browser;
#[path = "../tests/driver/live.rs"]
#[allow(dead_code, reason = "the tests use more of it")]
mod live;

use std::fs;
use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use browser::Browser;
use live::Live;

const RUNS: usize = 9;
/// How much longer than one run of troff a save may take to be seen, in milliseconds.
const ALLOWANCE: f64 = 150.0;

/// Makes `painted` a promise of the time at which the first page next has a new image on screen.
/// A frame's callbacks come before it is painted, so that is the start of the frame after it.
const AWAIT_PAINT: &str = "void (window.painted = new Promise((done) => {
    const id = () => $('.page')?.dataset.id, old = window.saving && id();
    const look = () => requestAnimationFrame(id() && id() != old ? () => done(Date.now()) : look);
    look();
}))";

/// In milliseconds, on the clock that the browser reads too.
fn now() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64() * 1e3
}

fn shell(folder: &Path, line: &str) -> Result<()> {
    let ran = Command::new("sh").args(["-c", line]).current_dir(folder).output()?;
    ran.status.success().then_some(()).ok_or_else(|| Error::other(format!("{line} failed")))
}

/// The time of groff alone, with no driver.
fn troff(folder: &Path, file: &str) -> Result<f64> {
    let start = now();
    shell(folder, &format!("exec groff -Z -Tpdf -t -man {file} > out")).map(|()| now() - start)
}

fn painted(browser: &Browser) -> f64 {
    browser.value("await painted").as_f64().expect("a time")
}

/// Waits until the viewer and the browser have nothing left to do.
fn rest(browser: &Browser) {
    browser.until("$('#status').dataset.state", "good");
    std::thread::sleep(Duration::from_millis(700));
}

fn row(job: &str, mut times: Vec<[f64; 2]>, target: &str, allowance: f64) {
    let [ours, troff] = [0, 1].map(|side| {
        times.sort_by(|one, other| one[side].total_cmp(&other[side]));
        times[times.len() / 2][side]
    });
    let missed = if ours < troff + allowance { "" } else { ", missed" };
    println!("| {job} | {ours:.0} | {troff:.0} | {:+.0} | {target}{missed} |", ours - troff);
}

fn save(browser: &Browser, folder: &Path) -> Result<()> {
    let source = fs::read_to_string(folder.join("bash.1"))?;
    fs::write(folder.join("edited.1"), &source)?;
    let viewer = Live::start(folder, "view --no-open edited.1");
    browser.open(&viewer.out.until("http"));
    let mut times = Vec::new();
    for run in 0..RUNS {
        rest(browser);
        let alone = troff(folder, "bash.1")?;
        browser.value(&format!("(window.saving = true, {AWAIT_PAINT})"));
        let edited = source.replacen(".SH SYNOPSIS\n", &format!(".SH SYNOPSIS\nEdit {run}.\n"), 1);
        let start = now();
        fs::write(folder.join("edited.new"), edited)?;
        fs::rename(folder.join("edited.new"), folder.join("edited.1"))?;
        times.push([painted(browser) - start, alone]);
    }
    row("bash, from a save to the screen", times, "troff + 150", ALLOWANCE);
    Ok(())
}

fn first_page(browser: &Browser, folder: &Path) -> Result<()> {
    let mut times = Vec::new();
    for _ in 0..RUNS {
        browser.open("about:blank");
        let (alone, start) = (troff(folder, "book.1")?, now());
        let viewer = Live::start(folder, "view --no-open book.1");
        browser.open(&viewer.out.until("http"));
        browser.value(AWAIT_PAINT);
        times.push([painted(browser) - start, alone]);
    }
    row("book, from the command to its first page", times, "under troff", 0.0);
    Ok(())
}

fn main() -> Result<()> {
    let names: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    type Row = fn(&Browser, &Path) -> Result<()>;
    let rows: [(&str, Row); 2] = [("save", save), ("first-page", first_page)];
    if let Some(name) = names.iter().find(|name| rows.iter().all(|row| row.0 != *name)) {
        return Err(Error::other(format!("there is no row {name}; they are save and first-page")));
    }
    let folder = tempfile::tempdir()?;
    let inputs =
        "zcat -f \"$(man -w bash)\" > bash.1 && for n in $(seq 12); do cat bash.1; done > book.1";
    shell(folder.path(), inputs)?;
    let browser =
        Browser::start().ok_or_else(|| Error::other("this needs chromium and chromedriver"))?;
    println!(
        "| Job | On screen, ms | troff alone, ms | Difference | Target |\n|---|---|---|---|---|"
    );
    let wanted =
        rows.iter().filter(|row| names.is_empty() || names.iter().any(|name| name == row.0));
    wanted.into_iter().try_for_each(|row| row.1(&browser, folder.path()))
}
