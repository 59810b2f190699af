//! With an installed groff: `tympan groff`, and plain groff after `tympan install`.

use crate::fonts::{DEJAVU, have_font};
use crate::support::*;

pub fn ready() -> bool {
    have("groff") && have("pdftotext") && have("mutool")
}

/// From 1.24 groff makes a manual page's bookmarks itself, and has no pdfmark.tmac.
/// A test of those is then not wanted, which is not the same as lacking a tool.
fn before_1_24() -> bool {
    let release = Folder::new().shell(r"printf '%s\n' '.tm \n[.y]' | troff -z").err;
    release.trim().parse::<u32>().unwrap() < 24
}

pub fn titles(folder: &Folder, pdf: &str) -> Vec<String> {
    let outline = folder.shell(&format!("mutool show {pdf} outline")).text();
    let entry = |line: &str| {
        format!(
            "{}{} {}",
            "-".repeat(count(line, "\t") - 2),
            line.split('"').nth(1).unwrap(),
            &line.split("page=").nth(1).unwrap()[..1]
        )
    };
    outline.lines().map(entry).collect()
}

const PAGE: &str = ".TH OVEN 1\n.SH NAME\noven \\- bake\n.SH USE\n.SS Pre-heating\nSee\n.UR https://example.org/\\:a\\-b\nthe book\n.UE .\n";

#[test]
fn other_alphabets_print_and_copy() {
    if ready() && have_font(DEJAVU) {
        let folder = Folder::new();
        let lines = "Щётка и ключ\nΚαλημέρα κόσμε\nŁąka, řeka, ő\nբարեւ H₂O ⌘";
        folder
            .write("a", format!(".nf\n{lines}\n.so b\n"))
            .write("b", "\\f[B]\\[u0416]\n")
            .shell("tympan groff -Kutf8 a > a.pdf")
            .quiet();
        assert_eq!(folder.shell("pdftotext a.pdf -").text().trim(), format!("{lines}\nЖ"));
        assert_eq!(count(folder.shell("pdffonts a.pdf").text(), "Symbol"), 0);
    }
}

#[test]
fn a_document_that_groff_could_print_is_set_exactly_as_before() {
    if ready() {
        let folder = Folder::new();
        folder.write("a.ms", include_str!("../../examples/sample.ms")).write("a.1", PAGE);
        for arguments in ["-p -t -e -ms a.ms", "-man a.1"] {
            let ours = folder.shell(&format!("tympan groff -Tpng {arguments}")).quiet();
            assert!(
                ours == folder.shell(&format!("groff -Z -Tpdf {arguments} | tympan -Tpng")).quiet(),
                "{arguments}"
            );
        }
    }
}

#[test]
fn an_added_font_is_usable_at_once() {
    if ready() && have_font(DEJAVU) {
        let folder = Folder::new();
        folder
            .write("a", ".ft Mine\nfine\n.fam DejaVuSerif\n.ft R\nday\n")
            .shell(&format!("tympan font add --name Mine {DEJAVU}"))
            .quiet();
        assert_eq!(
            folder.shell("tympan groff a | tee a.pdf | pdftotext - -").text().trim(),
            "fine day"
        );
        assert_eq!(
            folder
                .shell("pdffonts a.pdf")
                .text()
                .lines()
                .skip(2)
                .map(|line| &line[7..18])
                .collect::<Vec<_>>(),
            ["DejaVuSerif"]
        );
    }
}

#[test]
fn bookmarks_keep_every_character_and_contents_can_come_first() {
    if ready() {
        let folder = Folder::new();
        folder.write("a", ".LP\n.pdfbookmark 1 Été — Лето\n.XS\nOne\n.XE\none\n.bp\n.pdfhref O 2 \\376\\377\\000\\351\ntwo\n.TC\n");
        folder.shell("tympan groff --toc-first -Kutf8 -ms a > a.pdf").quiet();
        assert_eq!(titles(&folder, "a.pdf"), ["Été — Лето 2", "-é 3"]);
        has(folder.shell("pdftotext -l 1 a.pdf -").text(), "Table of Contents");
    }
}

#[test]
fn manual_pages_get_an_outline_and_links() {
    if ready() {
        let folder = Folder::new();
        folder.write("a.1", PAGE).shell("tympan groff -man a.1 > a.pdf").quiet();
        assert_eq!(titles(&folder, "a.pdf"), ["OVEN(1) 1", "-NAME 1", "-USE 1", "--Pre-heating 1"]);
        has(folder.shell("pdfinfo -url a.pdf").text(), "https://example.org/a-b\n");
        folder
            .write("b.1", ".Dd May 1, 2020\n.Dt OVEN 1\n.Os\n.Sh NAME\n.Nm oven\n.Nd bake\n")
            .shell("tympan groff -mdoc b.1 > b.pdf")
            .quiet();
        assert_eq!(titles(&folder, "b.pdf").join(",").to_uppercase(), "OVEN(1) 1,-NAME 1");
    }
}

#[test]
fn the_paper_is_said_once() {
    if ready() {
        let folder = Folder::new();
        folder.write("a", "text\n");
        for (flags, size) in [
            ("-dpaper=a5", "419.528 x 595.276"),
            ("-dpaper=a5l", "595.276 x 419.528"),
            ("-dpaper=a5 -P-pcom10", "297 x 684"),
        ] {
            has(folder.shell(&format!("tympan groff {flags} a | pdfinfo -")).text(), size);
        }
    }
}

#[test]
fn pdfpic_measures_any_picture_with_no_unsafe_mode() {
    if ready() {
        let folder = crate::pictures::figures();
        for (request, size) in [
            ("f.png", (32, 16)),
            ("-L f.jpg 1i", (72, 36)),
            ("-R f.svg 3i 0.5i", (72, 36)),
            ("-I 1i f.pdf", (40, 20)),
        ] {
            let image = Image::from_png(
                &folder
                    .write("a", format!(".PDFPIC {request}\n"))
                    .shell("tympan groff --crop=0 --dpi 72 -Tpng a")
                    .quiet(),
            );
            assert_eq!((image.width, image.height), size, "{request}");
        }
    }
}

#[test]
fn a_figure_for_the_web_is_one_command() {
    if ready() {
        let folder = Folder::new();
        folder
            .write("a", ".PS\nbox wid 2 ht 1 \"pot\"\n.PE\n")
            .shell("tympan groff --crop=1 --output a.svg -p a")
            .quiet();
        has(folder.read("a.svg"), "width=\"146.4pt\" height=\"74.4pt\"");
        has(folder.read("a.svg"), ">pot<");
    }
}

#[test]
fn groffs_messages_and_status_come_through_and_a_failure_spares_the_old_file() {
    if ready() {
        let folder = Folder::new();
        folder
            .write("a", ".tm once\n\\[u0416]\n.PDFPIC none.png\n.ab stopped\n")
            .write("a.pdf", "old");
        let ran = folder.shell("tympan groff --output a.pdf a");
        assert_eq!(
            (count(&ran.err, "once"), ran.code != 0, folder.read("a.pdf")),
            (1, true, b"old".to_vec())
        );
        has(&ran.err, "stopped");
        has(folder.write("b", "plain\n").shell("tympan groff -Tascii b").text(), "plain");
    }
}

#[test]
fn a_groff_with_no_pdf_device_is_given_one() {
    if ready() {
        // A groff in another prefix, with only what Debian's groff-base has.
        let folder = Folder::new();
        let setup = r#"real=$(command -v groff); home=$(dirname "$(realpath "$real")")/../share/groff/current; own=base/share/groff/1.22.4
            mkdir -p base/bin $own/font && cp -r "$home/font/devps" $own/font && printf '#!/bin/sh\nexec %s "$@"\n' "$real" > base/bin/groff && chmod +x base/bin/groff"#;
        folder.shell(setup).quiet();
        folder.write("a", ".pdfinfo /Title Plain\n.pdfbookmark -T top 1 One\nsee\n.pdfhref W -D https://example.org/ -A . here\n.pdfhref L top\n.pdfnote Hm\n\\[*a]\n");
        folder.shell("PATH=$PWD/base/bin:$PATH tympan groff -ww a > a.pdf").quiet();
        assert_eq!(titles(&folder, "a.pdf"), ["One 1"]);
        has(folder.shell("pdfinfo -url a.pdf").text(), "https://example.org/");
        has(folder.shell("pdftotext a.pdf -").text(), "see here. top α");
        has(folder.shell("pdffonts a.pdf").text(), "-Slanted");
    }
}

#[test]
fn install_makes_plain_groff_use_tympan_and_uninstall_leaves_nothing() {
    if ready() {
        let folder = Folder::new();
        let said =
            folder.write("a", ".EQ\nx sup 2\n.EN\n").shell("tympan install --prefix p").text();
        let line = said.lines().last().unwrap();
        for (device, sign) in
            [("pdf", "(tympan 0"), ("ps", "%%Creator: tympan"), ("svg", "<svg"), ("png", "IHDR")]
        {
            has(folder.shell(&format!("{line}; groff -e -T{device} a")).quiet(), sign);
        }
        assert!(
            ["man/man1/tympan.1", "bash-completion/completions/tympan"]
                .iter()
                .all(|file| folder.path("p/share").join(file).is_file())
        );
        let path = folder.shell(&format!("unset MANPATH; {line}; printenv MANPATH")).text();
        assert!(path.ends_with("/p/share/man:\n"), "{path}");
        folder.shell("tympan install --uninstall --prefix p >/dev/null && rmdir p").quiet();
    }
}

#[test]
fn the_manual_sets_without_a_warning() {
    if ready() {
        let pages = concat!(env!("CARGO_MANIFEST_DIR"), "/man");
        assert!(
            Folder::new()
                .shell(&format!("tympan groff --strict -ww -t -man {pages}/*"))
                .quiet()
                .starts_with(b"%PDF")
        );
    }
}

#[test]
fn pending_floats_stay_behind_when_the_contents_come_first() {
    if ready() {
        let folder = Folder::new();
        folder.write("a", ".LP\n.XS\nEntry\n.XE\nbody\n.sp 5i\n.KF\nfloat\n.sp 6i\n.KE\n.TC\n");
        let text = folder.shell("tympan groff --toc-first -ms a | pdftotext - -").text();
        assert!(["Contents", "body", "float"].map(|word| text.find(word).unwrap()).is_sorted());
        has(
            folder.shell("tympan groff --toc-first -mpm a | pdftotext -l 1 - -").text(),
            "Contents",
        );
    }
}

#[test]
fn a_heading_may_be_on_the_next_line_or_have_minus_signs() {
    if ready() && before_1_24() {
        let folder = Folder::new();
        folder
            .write("a.1", ".TH A\\-B 1\n.SH\nTHE NAME\nx\n.SS \\-\\-long\ny\n")
            .shell("tympan groff -man a.1 > a.pdf")
            .quiet();
        assert_eq!(titles(&folder, "a.pdf"), ["A-B(1) 1", "-THE NAME 1", "----long 1"]);
    }
}

#[test]
fn sources_may_be_pipes_and_characters_need_no_warning_to_be_found() {
    if ready() && have_font(DEJAVU) {
        let folder = crate::pictures::figures();
        folder
            .write("a", "ﬁne\n.so b\n.PDFPIC é.png\n")
            .write("b", "\\[u0416] \\[u0078_0301]\n")
            .write("é.png", folder.read("f.png"));
        let text =
            folder.shell("preconv -eutf8 a | tympan groff /dev/stdin | pdftotext - -").text();
        assert_eq!(text.trim(), "fine Ж x\u{301}");
        has(folder.shell("tympan groff -Z b").text(), "\nCu0416\n");
        has(folder.shell("echo .so b | tympan groff -Wchar | pdftotext - -").text(), "Ж");
    }
}

#[test]
fn pdfmark_and_pdfroff_work_as_before() {
    if ready() && before_1_24() && have("pdfroff") {
        let folder = Folder::new();
        folder.write("a.mom", ".PRINTSTYLE TYPESET\n.START\nhello\n");
        has(folder.shell("tympan groff -Tps -mpdfmark -mom a.mom").out, "(hello)");
        let line =
            folder.write("a.ms", ".NH\n.XN One\n.LP\ntext\n.TC\n").shell("tympan install").text();
        let pages = |before: &str| {
            folder
                .shell(&format!(
                    "{before}; pdfroff -mspdf a.ms 2>/dev/null | pdfinfo - | grep Pages"
                ))
                .text()
        };
        assert_eq!(pages(line.lines().last().unwrap()), pages("true"));
    }
}
