//! tympan beside the installed peers, on inputs that this program builds.
//!
//!     cargo bench --bench peers [-- [FOLDER] [WORD...]]
//!     cargo bench --bench peers -- build
//!
//! The folder holds the novels as `NAME.ms.gz`, and words choose the rows whose jobs have them. A
//! row whose input or peer is missing says so. docs/performance.md has the method.

mod build;
mod inputs;
mod race;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use race::Table;

fn whole_commands(table: &Table) {
    table.heading("From source to PDF");
    let same = |job, arguments: &str, pairs, target| {
        let lines = [format!("tympan groff {arguments}"), format!("groff -Tps {arguments}")];
        table.row([job, "groff -Tps"], [&lines[0], &lines[1]], pairs, target);
    };
    same("date(1)", "-man date.1", 41, 1.3);
    same("bash(1)", "-man bash.1", 21, 1.1);
    same("book", "-man book.1", 9, 1.0);
    same("man(1) in Russian", "-k -t -man ru.1", 21, 1.8);
    let steered = |name: &str, arguments: &str| {
        let ours = format!("tympan groff --makeup optimal {arguments}");
        let job = format!("{name}, `--makeup optimal`");
        table.row([&job, "groff -Tps"], [&ours, &format!("groff -Tps {arguments}")], 15, 3.0);
    };
    steered("bash(1)", "-t -man bash.1");
    for novel in ["alice", "wild", "grimm", "pride", "shop"] {
        steered(novel, &format!("-ms {novel}.ms"));
    }
    table.row(
        ["shop, `--spreads --variants -mpm`", "groff -Tps -ms"],
        ["tympan groff --spreads --variants -mpm shop.ms", "groff -Tps -ms shop.ms"],
        5,
        4.0,
    );
    let against = |job, option: &str, target| {
        table.row([job, option], ["tympan book.1", &format!("tympan {option} book.1")], 3, target);
    };
    against("book, with tags", "--no-tags", 1.2);
    against("book, with marks", "-rtympan-marks=0", 1.3);
}

fn driver(table: &Table) {
    table.heading("The driver alone");
    let grops = |job, ours, theirs, pairs, target| {
        table.row([job, "grops"], [ours, &format!("grops {theirs}")], pairs, target);
    };
    grops("book to PDF", "tympan book", "book-ps", 11, 0.25);
    grops("book to PostScript", "tympan -Tps book-ps", "book-ps", 11, 0.15);
    grops("Plan 9's shop to PostScript", "tympan -Tps shop-plan9", "shop-ps", 11, 0.25);
    grops("one page of book", "tympan --positions 500 book", "book-ps", 5, 0.1);
    grops("a one-page stream to PDF", "tympan one", "one-ps", 101, 1.3);
    table.row(["a one-page stream to PDF", "gropdf -e"], ["tympan one", "gropdf -e one"], 15, 0.1);
    table.row(["bash to PDF", "gropdf"], ["tympan bash", "gropdf bash"], 3, 0.1);
    table.row(
        ["bash to PNG", "mutool draw"],
        ["tympan -o out/%d.png bash", "mutool draw -q -r 150 -c gray -o out/%d.png bash.pdf"],
        5,
        0.1,
    );
    table.row(
        ["bash to SVG", "mutool draw"],
        ["tympan -o out/%d.svg bash", "mutool draw -q -o out/%d.svg bash.pdf"],
        5,
        0.5,
    );
}

fn growth(table: &Table) -> io::Result<()> {
    table.heading("Ten times the input");
    let row = |job: &str, options: &str, [large, small]: [&str; 2], pairs| {
        let lines = [large, small].map(|input| format!("tympan {options} {input}"));
        table.row([job, "a tenth of it"], [&lines[0], &lines[1]], pairs, 11.0);
    };
    for (how, options, pairs) in [
        ("to PDF", "-o out/all.pdf", 3),
        ("to PostScript", "-o out/all.ps", 3),
        ("to SVG", "-o out/%d.svg", 1),
        ("to PNG", "-o out/%d.png", 1),
        ("to PDF, `--nup 4`", "--nup 4", 3),
        ("to PDF, `--booklet`", "--booklet", 3),
    ] {
        row(&format!("ten books {how}"), options, ["ten", "book"], pairs);
    }
    for (job, scattered) in [("300 figures", false), ("300 figures cited from afar", true)] {
        if table.wants(job) {
            inputs::galley_with_figures("large", 300, scattered)?;
            inputs::galley_with_figures("small", 30, scattered)?;
            row(
                &format!("{job}, `--makeup optimal`"),
                "pm --makeup optimal",
                ["large", "small"],
                9,
            );
        }
    }
    for (job, count, thing) in [
        ("400,000 drawings", 100_000, inputs::drawings as fn(usize) -> String),
        ("100,000 bookmarks and links", 100_000, inputs::bookmark_and_link),
        ("20,000 distinct glyphs", 2000, inputs::ideographs),
    ] {
        fs::write("large", inputs::stream(count, thing))?;
        fs::write("small", inputs::stream(count / 10, thing))?;
        row(&format!("{job} to PDF"), "--strict", ["large", "small"], 3);
    }
    Ok(())
}

fn main() -> io::Result<()> {
    // cargo adds --bench.
    let words = env::args().skip(1).filter(|word| word != "--bench");
    let (folders, wanted): (Vec<_>, Vec<_>) = words.partition(|word| Path::new(word).is_dir());
    if wanted == ["build"] {
        return build::table();
    }
    let novels = folders.first().map_or(Ok(PathBuf::new()), std::path::absolute)?;
    let (folder, table) = (tempfile::tempdir()?, Table { wanted });
    env::set_current_dir(folder.path())?;
    inputs::make(&novels)?;
    whole_commands(&table);
    driver(&table);
    growth(&table)
}
