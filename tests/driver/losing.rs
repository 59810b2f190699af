//! Nothing of the user's is lost, and what cannot be printed is said, at its place in the source.

use crate::groff::ready;
use crate::pictures::figures;
use crate::sources::{MAN, MDOC, text_of};
use crate::support::*;

#[test]
fn no_output_takes_the_place_of_an_input() {
    if ready() {
        let folder = figures();
        let source = ".LP\ntext\n.so part\n.PDFPIC f.pdf\n";
        folder.write("x.ms", source).write("part", "more\n").shell("ln -s x.ms link.pdf").quiet();
        let picture = folder.read("f.pdf");
        for command in [
            "tympan groff -ms x.ms --output x.ms",
            "tympan groff -ms -o x.ms < x.ms",
            "tympan x.ms -o link.pdf",
            "tympan x.ms >> x.ms",
            "tympan x.ms -o part",
            "tympan x.ms -o f.pdf",
            "tympan groff -Z -ms x.ms | tympan -o f.pdf",
            "tympan groff --report x.ms -mpm x.ms",
            "tympan groff --report part -mpm x.ms",
            "tympan pm x.ms -o x.ms",
        ] {
            folder.shell(command).fails(2, "is both an input and the output");
        }
        folder.shell("tympan -mpm x.ms -o a.pdf --report a.pdf").fails(2, "two outputs");
        assert!(
            ["x.ms", "part", "f.pdf"].map(|name| folder.read(name))
                == [source.into(), b"more\n".into(), picture]
        );
    }
}

#[test]
fn a_failure_anywhere_in_the_pipeline_leaves_the_old_output() {
    if ready() {
        let folder = Folder::new();
        folder
            .write("a", "text\n")
            .write("o.pdf", "old")
            .write("bin/tbl", "#!/bin/sh\ncat\nexit 1\n");
        folder.shell("tympan groff -k -o o.pdf a missing").fails(1, "missing: error: cannot read");
        folder
            .shell("chmod +x bin/tbl; GROFF_BIN_PATH=$PWD/bin tympan groff -t -o o.pdf a")
            .fails(1, "tbl failed");
        folder
            .write("b", "text\n.bp\n.ab no\n")
            .shell("tympan -o o.pdf b")
            .fails(1, "troff failed");
        folder
            .write("c", "text\n.ft Nope\n")
            .shell("tympan --strict -o o.pdf c")
            .fails(1, "--strict");
        assert_eq!(folder.read("o.pdf"), b"old");
        assert_eq!(
            folder.write("d", ".tm hello\ntext\n").shell("tympan --strict -o o.pdf d").code,
            0
        );
    }
}

#[test]
fn a_boxed_table_longer_than_a_page_keeps_every_row() {
    if ready() {
        let folder = Folder::new();
        let rows: String = (1..=90).map(|row| format!("key{row}:T{{\nmeaning\nT}}\n")).collect();
        for opening in [MAN, MDOC, ".LP\ntext\n"] {
            folder.write("a", format!("{opening}.TS\nallbox tab(:);\nl l.\n{rows}.TE\nafter\n"));
            let text = text_of(&folder, "tympan a");
            let places = (1..=90).map(|row| text.find(&format!("key{row} meaning")).unwrap());
            assert!(places.chain(text.find("after")).is_sorted() && count(&text, "meaning") == 90);
        }
    }
}

#[test]
fn a_picture_taller_than_the_page_is_fitted() {
    if ready() {
        let folder = Folder::new();
        let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" width="100" height="3000"><rect width="100" height="3000"/></svg>"#;
        folder.write("t.svg", svg);
        for (before, pages) in [("", 2), ("x\n.sp 3i\ny\n", 3)] {
            folder
                .write("a", format!(".LP\n{before}.PDFPIC t.svg\n.sp 2\nafter\n"))
                .shell("tympan a -o a.pdf")
                .quiet();
            has(folder.shell("pdfinfo a.pdf").text(), &format!("Pages:           {pages}\n"));
            let stream = folder.shell("tympan groff -Z -ms a").text();
            let height = stream
                .lines()
                .find(|line| line.contains("pdfpic"))
                .unwrap()
                .rsplit(' ')
                .next()
                .unwrap();
            // ms has nine inches of text.
            assert!(
                (600_000..=648_000).contains(&height.trim_end_matches('z').parse::<u32>().unwrap()),
                "{height}"
            );
        }
    }
}

#[test]
fn messages_name_the_source_and_its_line() {
    if ready() {
        let folder = Folder::new();
        folder.write("d/my part", "one\n.br\n.PDFPIC nowhere.png\ntwo\n");
        let wide = "m".repeat(90);
        folder.write(
            "d/é.ms",
            format!(".LP\ntext\n.so my part\n.bp\n.nf\n{wide}\n.ft Nope\n.TS\nl.\na\n.TE\n"),
        );
        let said = folder.shell("tympan groff -ms d/é.ms > a.pdf").err;
        has(&said, "d/my part:3: warning: a frame stands in for the picture 'nowhere.png'");
        has(&said, "d/é.ms:6: warning: text runs off the right edge of the paper on page 2");
        has(&said, "d/é.ms:7: warning: ");
        has(
            &said,
            "d/é.ms:8: warning: this table is set as plain text, since tbl never saw it; add -t\n",
        );
        assert_eq!(count(&said, "tympan: "), 3, "{said}");
    }
}

#[test]
fn the_paper_reaches_every_package() {
    if ready() {
        let folder = Folder::new();
        let words = "the quick brown fox jumps over the lazy dog\n".repeat(120);
        for opening in [MAN, MDOC, ".LP\n", ".pp\n", ".P\n", ".PRINTSTYLE TYPESET\n.START\n.PP\n"] {
            // Ink off the paper would draw a warning.
            let info = folder
                .write("a", format!("{opening}{words}"))
                .shell("tympan --paper a5 a | pdfinfo -");
            let info = info.text();
            assert!(info.contains("419.52") && info.contains(" x 595.27"), "{info}");
        }
    }
}

#[test]
fn calls_that_cannot_do_what_they_say_get_a_message() {
    let folder = Folder::new();
    folder.write("in", SAMPLE).write("a.ms", ".LP\ntext\n");
    folder.shell("tympan in -o a.docx").fails(2, "does not write .docx");
    folder.shell("tympan in -o a.xyz").fails(0, "a.xyz will hold PDF");
    folder.shell("tympan in --dpi 300 -o a.pdf").fails(0, "--dpi has no effect on PDF");
    folder.shell("tympan in --spreads -o a.pdf").fails(0, "page makeup has no effect");
    folder.shell("tympan -ms in").fails(2, "-m is for troff source");
    folder.shell("tympan in a.ms").fails(2, "a.ms is troff source and in is not");
    if ready() {
        assert_eq!(text_of(&folder, "tympan groff -ms -mpm a.ms"), "text");
    }
}

#[test]
#[cfg(unix)]
fn a_signal_stops_troff_leaves_nothing_and_is_the_cause_of_death() {
    use std::os::unix::process::ExitStatusExt;
    if ready() {
        for (name, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)] {
            let folder = Folder::new();
            // troff says that it has started, and then waits for ever to open the pipe.
            folder
                .write("a", ".ds n stuck\n.sy touch started\n.so \\*n\n")
                .shell("mkdir t; mkfifo stuck")
                .quiet();
            let mut command = heeding_signals();
            command
                .args(["-U", "a", "-o", "a.pdf"])
                .current_dir(folder.path(""))
                .env("TMPDIR", folder.path("t"));
            let mut child = command.spawn().unwrap();
            while !folder.path("started").exists() && child.try_wait().unwrap().is_none() {
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
            folder.shell(&format!("kill -{name} {}", child.id())).quiet();
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            folder.shell("rmdir t").quiet();
            assert_eq!(folder.names(), ["a", "started", "stuck"]);
        }
    }
}
