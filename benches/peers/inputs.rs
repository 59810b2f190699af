//! The documents and streams that are timed, made in the current folder.

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, io};

use crate::race::TYMPAN;

const ONE_PAGE: &str = ".TH OVEN 1\n.SH NAME\noven \\- bake\n.SH SYNOPSIS\n.B oven\n.RI [ loaf ]\n\
    .SH DESCRIPTION\nIt bakes each \\fIloaf\\fP in turn.\n";

const MANUALS: &str = r#"set -e
zcat -f "$(man -w bash)" > bash.1; zcat -f "$(man -w date)" > date.1
for n in $(seq 12); do cat bash.1; done > book.1
for name in one bash book; do
  groff -Z -Tpdf -t -man $name.1 > $name; groff -Z -Tps -t -man $name.1 > $name-ps
done
for n in $(seq 10); do cat book; done > ten
"$0" bash > bash.pdf"#;

/// Each of these is left out if what it needs is missing.
const OTHERS: &str = r#"
page=$(man -L ru -w man) && case $page in */ru*) zcat -f "$page" > ru.1;; esac
for novel in "$0"/*.ms.gz; do [ -f "$novel" ] && zcat "$novel" > "$(basename "$novel" .gz)"; done
[ -f shop.ms ] && groff -Z -Tps -ms shop.ms > shop-ps &&
  "${PLAN9:-/usr/lib/plan9}/bin/troff" -ms shop.ms > shop-plan9"#;

fn shell(script: &str, argument: &Path) -> bool {
    let status =
        Command::new("sh").args(["-c", script]).arg(argument).stderr(Stdio::null()).status();
    status.is_ok_and(|status| status.success())
}

/// `novels` is the folder that has the novels.
pub fn make(novels: &Path) -> io::Result<()> {
    fs::write("one.1", ONE_PAGE)?;
    if !shell(MANUALS, TYMPAN.as_ref()) {
        return Err(io::Error::other(
            "the inputs need groff, and the manual pages of bash and date",
        ));
    }
    shell(OTHERS, novels);
    Ok(())
}

/// A stream of `count` things, a hundred to a page.
pub fn stream(count: usize, thing: fn(usize) -> String) -> String {
    let mut text = String::from("x T pdf\nx res 72000 1 1\nx init\n");
    for n in 0..count {
        // Writing to a string cannot fail.
        if n % 100 == 0 {
            let _ = write!(text, "p{}\nx font 1 TR\nf1\ns7000\n", n / 100 + 1);
        }
        let _ = writeln!(text, "H72000\nV{}\n{}", 40_000 + n % 100 * 7000, thing(n));
    }
    text + "x trailer\nx stop\n"
}

pub fn drawings(n: usize) -> String {
    let (gray, reach) = (n % 65_536, n % 9000);
    format!(
        "DFg {gray}\nDE 9000 5000\nDa 3000 0 0 3000\nD~ 9000 -4000 9000 4000 {reach} 0\nDl 200000 3000"
    )
}

pub fn bookmark_and_link(n: usize) -> String {
    let (level, target) = (1 + n % 3, n / 2);
    format!(
        "x X ps:exec [/Dest /d{n} /View [/FitH -9000 u] /DEST pdfmark\n\
         x X ps:exec [/Dest /d{n} /Title (Entry {n}) /Level {level} /OUT pdfmark\n\
         x X pdf: markstart 5000 -1000 0 /Subtype /Link /Dest /d{target}\ntentry\nx X pdf: markend"
    )
}

/// Ideographs that no other line has, from whichever installed font has them.
pub fn ideographs(n: usize) -> String {
    (0..10).map(|k| format!("Cu{:X}\nh7000\n", 0x4E00 + 10 * n + k)).collect()
}

/// An ms document with a floating figure after every few paragraphs, as troff's galley. If the
/// citations are `scattered` through it, no pagination is feasible.
pub fn galley_with_figures(name: &str, count: usize, scattered: bool) -> io::Result<()> {
    let mut text = String::new();
    for n in 0..count {
        for paragraph in 0..6 {
            let sentences = 2 + (7 * n + 3 * paragraph) % 9;
            text += ".PP\n";
            text += &"The carriage goes forward, and the platen comes down upon the type.\n"
                .repeat(sentences);
            if scattered {
                text += &format!(".CITE f{}\n", (7 * n + paragraph) % count);
            }
        }
        let height = 60 + n * 37 % 200;
        text += &format!(
            ".KF top bottom\n.LABEL f{n}\n.LP\nFigure {n}\n.sp {height}p\nIts caption\n.KE\n"
        );
    }
    fs::write("figures.ms", text)?;
    shell(&format!("\"$0\" groff -Z -mpm figures.ms > {name}"), TYMPAN.as_ref());
    Ok(())
}
