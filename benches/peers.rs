//! tympan beside the installed peers, on inputs that this program builds: `cargo bench --bench peers`.
//!
//! It needs groff, MuPDF's mutool, GNU time and the manual page of bash. A row whose peer is
//! missing says so. Each figure is the best of several runs, taken in turn with the peer's.

use std::fmt::Write;
use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

const TYMPAN: &str = env!("CARGO_BIN_EXE_tympan");
const ONE_PAGE: &str = ".TH OVEN 1\n.SH NAME\noven \\- bake\n.SH SYNOPSIS\n.B oven\n.RI [ loaf ]\n.SH DESCRIPTION\nIt bakes each \\fIloaf\\fP in turn.\n";

#[derive(Clone, Copy)]
struct Measure {
    wall: f64,
    cpu: f64,
    megabytes: f64,
    bytes: u64,
}

fn shell(line: &str) -> bool {
    Command::new("sh")
        .args(["-c", line])
        .stderr(Stdio::null())
        .status()
        .is_ok_and(|status| status.success())
}

/// Runs a command that writes to standard output or into the folder `out`.
fn once(line: &str, with_usage: bool) -> Option<Measure> {
    drop(fs::remove_dir_all("out"));
    fs::create_dir("out").ok()?;
    let timer: &[&str] = if with_usage { &["time", "-o", "usage", "-f", "%U %S %M"] } else { &[] };
    let mut words = timer
        .iter()
        .copied()
        .chain(line.split(' ').map(|word| if word == "tympan" { TYMPAN } else { word }));
    let mut command = Command::new(words.next()?);
    command.args(words).stdout(fs::File::create("out/standard").ok()?).stderr(Stdio::null());
    let start = Instant::now();
    command.status().ok().filter(|status| status.success())?;
    let wall = start.elapsed().as_secs_f64();
    let usage: Vec<f64> = fs::read_to_string("usage")
        .ok()?
        .split_whitespace()
        .filter_map(|n| n.parse().ok())
        .collect();
    let bytes = fs::read_dir("out")
        .ok()?
        .flatten()
        .filter_map(|file| Some(file.metadata().ok()?.len()))
        .sum();
    Some(Measure {
        wall,
        cpu: usage.first()? + usage.get(1)?,
        megabytes: usage.get(2)? / 1024.0,
        bytes,
    })
}

/// The best of `runs` of each command, with the usage of a further run under GNU time.
fn race(lines: [&str; 2], runs: usize) -> Option<[Measure; 2]> {
    let mut best = [once(lines[0], true)?, once(lines[1], true)?];
    for _ in 0..runs {
        for (best, line) in best.iter_mut().zip(lines) {
            best.wall = best.wall.min(once(line, false)?.wall);
        }
    }
    Some(best)
}

fn row(job: &str, ours: &str, peer: &str, runs: usize, target: f64) {
    let name = match Vec::from_iter(peer.split(' '))[..] {
        ["tympan", option, "book.1"] => option,
        ["tympan", ..] => "a tenth of it",
        _ => peer.split(' ').next().unwrap_or(peer),
    };
    let Some([us, them]) = race([ours, peer], runs) else {
        return println!("| {job} | {name} | missing or failed |");
    };
    let (ratio, size) = (us.wall / them.wall, |it: Measure| it.bytes as f64 / 1e6);
    println!(
        "| {job} | {name} | {:.1} / {:.1} | {ratio:.3} | {target}{} | {:.2} / {:.2} | {:.0} | {:.2} / {:.2} |",
        us.wall * 1e3,
        them.wall * 1e3,
        if ratio <= target { "" } else { ", missed" },
        us.cpu,
        them.cpu,
        us.megabytes,
        size(us),
        size(them)
    );
}

/// A stream of `count` things, a hundred to a page.
fn synthetic(name: &str, count: usize, thing: impl Fn(usize) -> String) -> std::io::Result<()> {
    let mut text = String::from("x T pdf\nx res 72000 1 1\nx init\n");
    for n in 0..count {
        if n % 100 == 0 {
            write!(text, "p{}\nx font 1 TR\nf1\ns7000\n", n / 100 + 1)
                .expect("a string takes any write");
        }
        writeln!(text, "H72000\nV{}\n{}", 40_000 + n % 100 * 7000, thing(n))
            .expect("a string takes any write");
    }
    fs::write(name, text + "x trailer\nx stop\n")
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(folder.path())?;
    fs::write("one.1", ONE_PAGE)?;
    let made = shell(&format!(
        "zcat -f \"$(man -w bash)\" > bash.1 && groff -Z -Tpdf -t -man bash.1 > bash && groff -Z -Tpdf -man one.1 > one && {TYMPAN} bash > bash.pdf &&
         for n in $(seq 12); do cat bash.1; done > book.1 && groff -Z -Tpdf -t -man book.1 > book && groff -Z -Tps -t -man book.1 > book-ps &&
         for n in $(seq 10); do cat book; done > ten"
    ));
    if !made {
        return Err(std::io::Error::other("the inputs need groff and the manual page of bash"));
    }
    println!(
        "| Job | Peer | Wall ms, ours / peer | Ratio | Target | CPU s | Our peak MB | Output MB |\n|---|---|---|---|---|---|---|---|"
    );
    row("book to PDF", "tympan book", "grops book-ps", 9, 0.4);
    row("book from source, tagged", "tympan book.1", "tympan --no-tags book.1", 3, 1.2);
    row("book from source, with marks", "tympan book.1", "tympan -rtympan-marks=0 book.1", 3, 1.3);
    row("book to PostScript", "tympan -Tps book-ps", "grops book-ps", 9, 0.2);
    row("one page of book", "tympan --positions 500 book", "grops book-ps", 9, 0.1);
    row("a one-page manual to PDF", "tympan one", "gropdf -e one", 30, 0.1);
    row("bash to PDF", "tympan bash", "gropdf bash", 2, 0.1);
    row(
        "bash, steered, from source",
        "tympan groff --makeup optimal -t -man bash.1",
        "groff -Tps -t -man bash.1",
        9,
        3.0,
    );
    row(
        "bash to PNG",
        "tympan -o out/%d.png bash",
        "mutool draw -q -r 150 -c gray -o out/%d.png bash.pdf",
        5,
        0.1,
    );
    row(
        "bash to SVG",
        "tympan -o out/%d.svg bash",
        "mutool draw -q -o out/%d.svg bash.pdf",
        5,
        0.5,
    );
    for (format, name, runs) in [
        ("PDF", "all.pdf", 4),
        ("PostScript", "all.ps", 4),
        ("SVG", "%d.svg", 2),
        ("PNG", "%d.png", 1),
    ] {
        row(
            &format!("ten books to {format}"),
            &format!("tympan -o out/{name} ten"),
            &format!("tympan -o out/{name} book"),
            runs,
            11.0,
        );
    }

    let drawing = |n: usize| {
        format!(
            "DFg {}\nDE 9000 5000\nDa 3000 0 0 3000\nD~ 9000 -4000 9000 4000 {} 0\nDl 200000 3000",
            n % 65_536,
            n % 9000
        )
    };
    let marks = |n: usize| {
        format!(
            "x X ps:exec [/Dest /d{n} /View [/FitH -9000 u] /DEST pdfmark\nx X ps:exec [/Dest /d{n} /Title (Entry {n}) /Level {} /OUT pdfmark\n\
             x X pdf: markstart 5000 -1000 0 /Subtype /Link /Dest /d{}\ntentry\nx X pdf: markend",
            1 + n % 3,
            n / 2
        )
    };
    // Each line has ideographs that no other has, from whichever installed font has them.
    let glyphs =
        |n: usize| (0..10).map(|k| format!("Cu{:X}\nh7000\n", 0x4E00 + 10 * n + k)).collect();
    type Thing<'a> = &'a dyn Fn(usize) -> String;
    let kinds: [(&str, usize, Thing<'_>); 3] = [
        ("400,000 drawings", 100_000, &drawing),
        ("100,000 bookmarks and links", 100_000, &marks),
        ("20,000 distinct glyphs", 2000, &glyphs),
    ];
    for (job, count, thing) in kinds {
        synthetic("large", count, thing)?;
        synthetic("small", count / 10, thing)?;
        row(&format!("{job} to PDF"), "tympan --strict large", "tympan --strict small", 5, 11.0);
    }
    Ok(())
}
