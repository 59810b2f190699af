//! From source to document: guessing, encodings, included files, and references.

use crate::groff::{ready, titles};
use crate::pictures::figures;
use crate::support::*;

pub fn text_of(folder: &Folder, command: &str) -> String {
    let text = folder.shell(&format!("{command} > out.pdf && pdftotext -layout out.pdf -")).text();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub const MAN: &str = ".TH OVEN 1\n.SH NAME\noven \\- bake\n";
pub const MDOC: &str = ".Dd May 1, 2020\n.Dt POT 1\n.Os\n.Sh NAME\n.Nm pot\n.Nd boil\n";
const TABLE: &str = ".TS\ntab(:);\nl l.\ncafé:Łódź\n.TE\n";

#[test]
fn the_package_and_preprocessors_are_found_and_give_groffs_pages() {
    if ready() {
        let folder = Folder::new();
        folder.write("part", ".EQ\nx sup 2\n.EN\n").write("own", ".de H\n\\\\$1\n..\n");
        for (source, flags) in [
            (MAN, "-man"),
            (MDOC, "-mdoc"),
            (".TL\nT\n.PP\na\n.TS H\nl.\nb\n.TH\nc\n.TE\n", "-t -ms"),
            (".sh 1 One\n.pp\na\n.PS\nbox\n.PE\n", "-p -me"),
            (".H 1 One\n.P\na\n.so part\n", "-s -e -mm"),
            (".PRINTSTYLE TYPESET\n.START\n.PP\na\n", "-mom"),
            (".de PP\n.sp\n..\n.PP\na\n.ig\n.TS\nl.\nb\n.TE\n..\n", ""),
            (".mso s.tmac\n.PP\na\n", ""),
            (".mso www.tmac\n.SH\nA\n.LP\n.ULS\n.LI\na\n.LI\nb\n.LI\nc\n.ULE\n", "-ms"),
            (".ds d own\n.so \\*d\n.H a\n", ""),
            ("just words\n", ""),
            (".de PS\n.nf\n..\n.PS\n\\fBint\\fP lines(\nchar *box);\n.PE\n", ""),
            (".de PS\n.sp\n..\na\n.PS\n.ft B\nboxwid = 1; A: box\n.PE\n", "-p"),
            (".de GS\n.sp\n..\n.GS\nglossary\n.GE\n", ""),
        ] {
            let ran = folder.write("a", source).shell("gzip -f a && tympan -v -Tpng --dpi 40 a.gz");
            let said = ran.err.trim_end().replace(" -Tpdf", "");
            assert_eq!(said, format!("tympan: a.gz: groff {flags}").trim_end());
            let peer = format!("zcat a.gz | groff -Z -Tpdf -E {flags} | tympan -Tpng --dpi 40");
            assert!(ran.out == folder.shell(&peer).quiet(), "{flags}");
        }
        has(folder.write("b", MAN).shell("tympan -v -ms b").err, "groff -Tpdf -ms\n");
    }
}

#[test]
fn a_bare_figure_is_cropped() {
    if ready() {
        let folder = Folder::new();
        folder.write("a", ".PS\nbox wid 2 ht 1\n.PE\n").write("b.pic", "box wid 2 ht 1\n");
        for name in ["a", "b.pic"] {
            // The box, half its line on each side, and the margin.
            has(
                folder.shell(&format!("tympan -Tsvg {name}")).quiet(),
                "width=\"145.4pt\" height=\"73.4pt\"",
            );
        }
        let image = Image::from_png(
            &folder.write("c.eqn", "a over b\n").shell("tympan -Tpng c.eqn").quiet(),
        );
        assert!(image.width < 30 && (30..70).contains(&image.height));
    }
}

#[test]
fn on_a_terminal_the_document_is_named_after_the_source() {
    if ready() && have("script") {
        let folder = Folder::new();
        let said =
            folder.write("in/oven.1", MAN).shell("script -qec 'tympan in/oven.1' /dev/null").text();
        has(said, "wrote oven.pdf (1 page)");
        assert!(folder.read("oven.pdf").starts_with(b"%PDF"));
    }
}

#[test]
fn manual_pages_of_both_kinds_make_one_document() {
    if ready() {
        let folder = Folder::new();
        folder
            .write("m/man1/oven.1", MAN)
            .write("m/man8/pot.8", MDOC)
            .write("m/man1/range.1", ".so man1/oven.1\n");
        for command in [
            "MANPATH=$PWD/m tympan man 8 pot 'oven(1)' pot",
            "tympan m/man8/pot.8 m/man1/range.1 m/man8/pot.8",
            "tympan groff -mandoc m/man8/pot.8 m/man1/oven.1 m/man8/pot.8",
        ] {
            let text = text_of(&folder, command);
            assert_eq!(
                (count(&text, "boil"), count(&text, "bake"), count(&text, "May 1, 2020")),
                (2, 1, 2)
            );
            let pages =
                titles(&folder, "out.pdf").into_iter().filter(|title| !title.starts_with('-'));
            assert_eq!(Vec::from_iter(pages), ["POT(1) 1", "OVEN(1) 2", "POT(1) 3"], "{command}");
        }
        folder.shell("MANPATH=$PWD/m tympan man kettle").fails(1, "no manual page for kettle");
    }
}

#[test]
fn a_source_and_its_parts_read_the_same_however_they_were_saved() {
    if ready() {
        let folder = Folder::new();
        let saved = |way: usize, text: &str| -> Vec<u8> {
            let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
            match way {
                0 => text.into(),
                1 => marked.into(),
                2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                _ => text.replace('é', "e\u{301}").into(),
            }
        };
        for way in 0..4 {
            let save = |text: &str| saved(way, text);
            let source = format!(".LP\n{TABLE}.if t .so ça va\n.ds n named\n.so \\*n\n");
            folder
                .write("d/a", save(&source))
                .write("d/ça va", save("naïve\n"))
                .write("d/named", save("Zürich\n"));
            for command in ["tympan d/a", "tympan groff -t -ms d/a", "tympan groff -k -t -ms d/a"] {
                assert_eq!(text_of(&folder, command), "café Łódź naïve Zürich", "{command}");
            }
        }
        assert_eq!(text_of(folder.write("b", b"\x93caf\xE9\x94\n"), "tympan b"), "“café”");
        assert_eq!(
            text_of(folder.write("c", b"\xA3\xF3d\xBC\n"), "tympan -K iso-8859-2 c"),
            "Łódź"
        );
        folder.shell("tympan -K nonesuch c").fails(1, "c: error: preconv cannot read 'nonesuch'");
    }
}

#[test]
fn the_users_own_macro_files_are_decoded_too() {
    if ready() {
        let folder = Folder::new();
        folder.write("d/my.tmac", ".de XX\r\nçà\r\n..\r\n").write("d/next", "là\n");
        folder.write("d/a", ".mso my.tmac\n.XX\n.nx next\nskipped\n").write("b", ".XX\n");
        assert_eq!(text_of(&folder, "tympan d/a"), "çà là");
        assert_eq!(text_of(&folder, "tympan groff -Md -mmy b"), "çà");
        folder
            .write("c", "x\n.so none\n")
            .shell("tympan groff -s c")
            .fails(1, "c:2: error: cannot find 'none'");
    }
}

#[test]
fn files_are_found_beside_the_source_by_any_name() {
    if ready() && have("pdfimages") {
        let folder = figures();
        folder
            .write("d/Фото 1.png", folder.read("f.png"))
            .write("d/it's.png", folder.read("f.png"));
        folder.write("d/box", "box \"é\"\r\n");
        folder.write(
            "d/a b",
            ".PDFPIC \"Фото 1.png\"\n.ds n it's.png\n.PDFPIC \\*n\n.PS\ncopy \"box\"\n.PE\n",
        );
        assert_eq!(text_of(&folder, "tympan 'd/a b'"), "é");
        assert_eq!(count(folder.shell("pdfimages -list out.pdf").text(), " 32 "), 2);
        let outputs = ["-I d", "--include d"].map(|flag| {
            folder.shell(&format!("echo '.PDFPIC \"Фото 1.png\"' | tympan groff {flag}")).quiet()
        });
        assert!(outputs[0] == outputs[1]);
    }
}

#[test]
fn a_document_cannot_disturb_what_troff_tells_the_formatter() {
    if ready() {
        let folder = figures();
        let source = ".tm tympan-measure z\\\\*[hook]\n.ds hook \\R@seen 1@\n.tmc wait\n.ds n f.png\n\
                      .PDFPIC \\*n\n.warn 0\n.ds c u0141\n\\[\\*c]\\[u\\\n0416]\n.if r seen .ab evaluated\n";
        let ran = folder.write("a", source).shell("tympan groff -E -Wall a > a.pdf");
        assert_eq!((ran.code, ran.err.as_str()), (0, "tympan-measure z\\*[hook]\nwait"));
        has(folder.shell("pdfimages -list a.pdf").text(), " 32 ");
    }
}

#[test]
fn safe_confines_a_source_to_its_folder() {
    if ready() {
        let folder = Folder::new();
        folder.write("secret", "hunter2\n").write("d/part", "mine\n");
        assert_eq!(text_of(folder.write("d/a", ".so part\n"), "tympan --safe d/a"), "mine");
        for source in [
            ".so secret",
            ".so ../secret",
            ".ds n ../secret\n.so \\*n",
            ".PS\ncopy \"secret\"\n.PE",
        ] {
            folder
                .write("d/a", source)
                .shell("tympan --safe d/a")
                .fails(1, "outside the document's folder");
        }
        folder
            .write("d/a", "a\n.trf secret")
            .shell("tympan --safe d/a")
            .fails(1, "d/a:2: error: --safe forbids");
        folder.shell("tympan groff --safe -U d/a").fails(2, "--safe forbids");
    }
}

#[test]
fn mom_gets_its_forward_references_and_any_picture() {
    if ready() && have("pdfimages") {
        let folder = figures();
        let source = ".PRINTSTYLE TYPESET\n.START\n.PP\nSee\n.PDF_LINK two SUFFIX . \"*\"\n\
                      .PDF_IMAGE f.png 32p 16p\n.PDF_IMAGE -L f.jpg\n.NEWPAGE\n.HEADING 1 NAMED two \"Second part\"\n";
        folder.write("a", source).shell("ln -s \"$(command -v tympan)\" pdfmom").quiet();
        for command in ["tympan a", "tympan groff -mom a", "./pdfmom < a"] {
            has(text_of(&folder, command), "See Second part.");
            let images = folder.shell("pdfimages -list out.pdf").text();
            assert!(images.contains("jpeg") && images.contains(" 32 "), "{images}");
        }
    }
}

#[test]
fn moms_flexible_space_takes_a_page_to_its_foot() {
    if ready() {
        let folder = Folder::new();
        let lines = |count| "line\n.br\n".repeat(count);
        let source = format!(
            ".PRINTSTYLE TYPESET\n.NO_SHIM\n.START\n.PP\n{}.SP 3p\n.FLEX\n{}",
            lines(5),
            lines(60)
        );
        let places = |command: &str| {
            let stream = folder.write("a", &source).shell(command).text();
            Vec::from_iter(stream.lines().filter(|line| line.starts_with('V')).map(str::to_owned))
        };
        // These are the passes that pdfmom makes.
        let export = "groff -Tpdf -mom -z -dPDF.EXPORT=1 a 2>&1 | grep '^\\. *ds' > labels";
        let by_hand = places(&format!("{export}; groff -Tpdf -mom -Z -E labels a"));
        assert_ne!(by_hand, places("groff -Tpdf -mom -Z -E a"));
        assert_eq!(places("tympan groff -mom -Z -E a"), by_hand);
    }
}

#[test]
fn pdfroff_resolves_references_and_puts_the_contents_first() {
    if ready() {
        let folder = Folder::new();
        folder.write(
            "a",
            ".LP\nSee\n.pdfhref L -D later -A .\n.bp\n.NH\n.XN -N later Baking\n.LP\ntext\n.TC\n",
        );
        folder.shell("ln -s \"$(command -v tympan)\" pdfroff").quiet();
        let text = text_of(&folder, "./pdfroff -mspdf a");
        assert!(
            ["Contents", "See", "text"].map(|word| text.find(word).unwrap()).is_sorted(),
            "{text}"
        );
        assert!(!text.contains("Unknown") && !text.contains('|'), "{text}");
        has(folder.shell("pdfinfo out.pdf").text(), "Pages:           3\n");
        has(folder.shell("mutool show out.pdf pages/2/Annots/1").text(), "/Link");
        let plain = text_of(&folder, "./pdfroff --no-toc -mspdf a");
        assert!(plain.find("See") < plain.find("Contents"));
        has(text_of(&folder, "tympan a"), "See Baking.");
    }
}

#[test]
fn groffs_options_that_stop_early_see_the_same_document() {
    if ready() {
        let folder = figures();
        folder.write("a", "\\[u0141]\n.PDFPIC f.png\n");
        assert_eq!(folder.shell("tympan groff -z a").quiet(), b"");
        has(folder.shell("tympan groff -Z a").quiet(), "pdfpic f.png -L 32000z 16000z");
        has(folder.shell("tympan groff -a a").quiet(), "<beginning of page>");
        folder.shell("tympan groff -o a.svg -o1 a && grep -q '<svg' a.svg").quiet();
        folder.shell("tympan groff -y a").fails(2, "no option -y");
    }
}
