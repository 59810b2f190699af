//! Files that others wrote, and machines that fail.

use tympan::{Encoding, Format, Input, Output};

use crate::pictures::figures;
use crate::support::*;

#[test]
fn past_a_limit_there_is_a_quick_refusal_that_names_it() {
    let folder = figures();
    let mut huge = folder.read("f.png");
    huge[16..24].copy_from_slice(&[0, 0, 200, 0, 0, 0, 200, 0]);
    let sum = crc32fast::hash(&huge[12..29]);
    huge[29..33].copy_from_slice(&sum.to_be_bytes());
    folder.write("huge.png", huge);
    let fonts: String = (0..10_001).map(|n| format!("x font {n} TR\n")).collect();
    for (body, flags, limit) in [
        (format!("x X {}", "a".repeat(5 << 20)), "", "longer than the limit of 4 MiB"),
        ("H99999999999".to_owned(), "", "past the limit of 2147483647"),
        ("H2000000000".to_owned(), "", "past the limit of 1000000 points"),
        ("Dc 2000000000".to_owned(), "", "past the limit of 1000000 points"),
        ("s99000000\nta".to_owned(), "", "past the limit of 10000"),
        ("x X papersize=900i,1i".to_owned(), "", "past the limit of 14400"),
        ("x X papersize=200i,200i".to_owned(), "-Tpng", "pixels is past the limit of 300000000"),
        (
            "x X pdf: pdfpic huge.png -L 1i".to_owned(),
            "",
            "51200 by 51200 pixels is past the limit of 100000000",
        ),
        (fonts, "", "limit of 10000 fonts"),
    ] {
        let guard = if cfg!(target_os = "linux") { "ulimit -v 1000000; timeout 60" } else { "" };
        folder
            .write("in", groff(&body))
            .shell(&format!("{guard} tympan {flags} in"))
            .fails(1, limit);
    }
}

#[test]
fn postscript_that_loops_nests_or_swells_is_stopped() {
    let deep = "{".repeat(99) + &"}".repeat(99);
    for code in [
        "/a { a } def a",
        "1e9 { } repeat",
        "0 0 1 { pop } for",
        "[/A [] 30 { [ exch dup ] } repeat /DOCVIEW pdfmark",
        "[/A 1 array dup dup 0 exch put /DOCVIEW pdfmark",
        "{ 60000 array } loop",
        "/a /a cvx def a",
        "999 { gsave } repeat",
        &deep,
    ] {
        let run = try_run(groff(&format!("x X ps: exec {code}\nta")), &options()).unwrap();
        has(&run.warnings[0], "PostScript is left out");
        assert_eq!(words(&run.pages[0]), "a");
    }
    has(
        &try_run(groff(&"x X pdf: background box 1 1 9 9\n".repeat(65)), &options())
            .unwrap()
            .warnings[0],
        "limit of 64 nested boxes",
    );
}

#[test]
fn a_failed_run_leaves_existing_files_alone() {
    let folder = Folder::new();
    let whole = numbered(&[1, 2, 3]);
    folder
        .write("bad", whole.replace("t3", "Hx"))
        .write("cut", &whole[..whole.len() - 20])
        .write("a.pdf", "old")
        .write("p1.svg", "old");
    folder.shell("tympan -o a.pdf bad").fails(1, "bad:24: error");
    folder.shell("tympan -o p%d.svg bad").fails(1, "bad:24: error");
    assert_eq!(folder.names(), ["a.pdf", "bad", "cut", "p1.svg"]);
    folder
        .shell("tympan -o a.pdf cut")
        .fails(1, "it was cut short, or troff failed; the complete pages are in a.partial.pdf");
    folder.shell("tympan -o new.pdf cut").fails(1, "cut short");
    assert_eq!([folder.read("a.pdf"), folder.read("p1.svg")], [b"old"; 2]);
    assert!(folder.read("new.pdf") == folder.read("a.partial.pdf"));
    has(folder.read("new.pdf"), "/Count 2");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_and_a_closed_pipe_a_quiet_stop() {
    let folder = Folder::new();
    folder.write("in", numbered(&(1..3000).collect::<Vec<_>>())).write("a.pdf", "old");
    folder.shell("tympan in > /dev/full").fails(1, "No space left on device");
    folder.shell("trap '' XFSZ; ulimit -f 8; tympan -o a.pdf in").fails(1, "cannot write a.pdf");
    assert_eq!((folder.read("a.pdf"), folder.names().len()), (b"old".to_vec(), 2));
    assert_eq!(folder.shell("tympan in | head -c 4").quiet(), b"%PDF");
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_run_leaves_no_file_behind() {
    use std::process::Stdio;
    let folder = Folder::new();
    let mut command = heeding_signals();
    let mut child = command
        .args(["-o", "a.pdf"])
        .current_dir(folder.path(""))
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // The open input keeps the run waiting.
    let mut input = child.stdin.take().unwrap();
    std::io::Write::write_all(&mut input, b"x T pdf\n").unwrap();
    while folder.names().is_empty() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    folder.shell(&format!("kill -INT {}", child.id())).quiet();
    let signal = std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap());
    assert_eq!((signal, folder.names().len()), (Some(2), 0));
}

#[test]
fn a_document_copies_no_file_that_it_should_not() {
    let folder = figures();
    folder
        .write("secret", "hunter2\n")
        .write("doc/own.ps", "(mine) pop\n")
        .write("lib/shared.ps", "(ours) pop\n");
    folder.write("doc/f.svg", r#"<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><image href="../f.png" width="9" height="9"/></svg>"#);
    folder.shell("ln -s ../secret doc/link.ps; mkfifo doc/pipe.png").quiet();
    let secret = folder.path("secret").display().to_string();
    for (control, cause) in [
        (format!("ps: file {secret}"), "outside the document's folder"),
        ("ps: file ../secret".to_owned(), "outside the document's folder"),
        ("ps: file link.ps".to_owned(), "outside the document's folder"),
        (format!("ps: import {secret} 0 0 9 9 9"), "it is not PNG, JPEG, PDF, SVG or EPS"),
        ("pdf: pdfpic pipe.png -L 1i".to_owned(), "not a regular file"),
        ("pdf: pdfpic doc/f.svg -L 1i".to_owned(), "may not load '../f.png'"),
    ] {
        let ran =
            folder.write("doc/in", groff(&format!("x X {control}"))).shell("tympan -Tps doc/in");
        assert_eq!(
            count(&ran.out, "hunter2") + count(&ran.err, "hunter2") + count(&ran.out, "LZWDecode"),
            0
        );
        ran.fails(0, cause);
    }
    let allowed = folder
        .write("doc/in", groff("x X ps: file own.ps\nx X ps: file shared.ps"))
        .shell("tympan -Tps -I lib doc/in")
        .quiet();
    assert_eq!(count(&allowed, "(mine)") + count(&allowed, "(ours)"), 2);
}

#[test]
fn an_eps_figure_cannot_write_a_file_through_ghostscript() {
    if have("gs") {
        let folder = Folder::new();
        folder.write(
            "f.eps",
            format!("%!PS\n({}) (w) file closefile\n", folder.path("made").display()),
        );
        folder
            .write("in", groff("x X pdf: pdfpic f.eps -L 1i"))
            .shell("tympan in")
            .fails(0, "Ghostscript finds an error in it");
        assert_eq!(folder.names(), ["f.eps", "in"]);
    }
}

#[test]
fn safe_shuts_out_absolute_paths_raw_postscript_and_ghostscript() {
    let folder = figures();
    let absolute = folder.path("f.png").display().to_string();
    for (control, format, cause) in [
        (format!("pdf: pdfpic {absolute} -L 1i"), "pdf", "--safe forbids"),
        ("pdf: pdfpic f.eps -L 1i".to_owned(), "pdf", "--safe keeps out"),
        ("ps: import f.eps 0 0 9 9 9".to_owned(), "ps", "--safe keeps out"),
        (
            "ps: def /x { rectfill hunter2 } def\nx X ps: exec (hunter2) run".to_owned(),
            "ps",
            "--safe keeps it out",
        ),
    ] {
        let ran = folder
            .write("in", groff(&format!("x X {control}")))
            .shell(&format!("tympan --safe -T{format} in"));
        assert_eq!(
            count(&ran.out, "hunter2") + count(&ran.out, "rectfill") + count(&ran.out, "/Image/"),
            0
        );
        ran.fails(0, cause);
    }
    folder.write("in", groff("x X pdf: pdfpic f.png -L 1i")).shell("tympan --safe in").quiet();
}

#[test]
fn scripts_and_launches_are_dropped_with_a_warning() {
    for mark in [
        "/Rect [0 0 9 9] /Subtype /Link /Action << /S /JavaScript /JS (evil) >> /ANN",
        "/Rect [0 0 9 9] /Subtype /Link /Action /Launch /File (evil) /ANN",
        "/Rect [0 0 9 9] /Subtype /Link /Action << /Subtype /URI /URI ( Java\\tScript:evil) >> /ANN",
        "/Rect [0 0 9 9] /Subtype /Text /AA << /E << /S /JavaScript /JS (evil) >> >> /ANN",
        "/Title (t) /Action << /S /SubmitForm /F (evil) >> /OUT",
        "/OpenAction << /S /JavaScript /JS (evil) >> /DOCVIEW",
    ] {
        let stream = groff(&format!("x X ps: exec [{mark} pdfmark"));
        has(&try_run(&stream, &options()).unwrap().warnings[0], "dropped");
        for format in [Format::Pdf, Format::PostScript, Format::Svg] {
            assert_eq!(count(encode(&stream, format), "evil"), 0, "{mark}");
        }
    }
}

#[test]
fn titles_names_and_addresses_stay_text() {
    let hostile = r#"a\051 quit \050\012%%EOF\012</title><script>"&"#;
    let stream = groff(&format!(
        "x X ps:exec [/Title ({hostile}) /DOCINFO pdfmark\nx X ps:exec [/Dest /{{quit}}<x> /DEST pdfmark\nx X ps:exec [/Dest /{{quit}}<x> /Title ({hostile}) /OUT pdfmark\n\
         x X ps:exec [/Rect [0 0 9 9] /Action << /Subtype /URI /URI (http://example.org/{hostile}) >> /ANN pdfmark\nta"
    ));
    let title = "a) quit (\n%%EOF\n</title><script>\"&";
    let svg = String::from_utf8(encode(&stream, Format::Svg)).unwrap();
    let tree = resvg::usvg::roxmltree::Document::parse(&svg).unwrap();
    assert_eq!(
        tree.descendants().find(|node| node.has_tag_name("title")).unwrap().text(),
        Some(&*title.replace('\n', " "))
    );
    assert!(!tree.descendants().any(|node| node.has_tag_name("script")));
    let ps = encode(&stream, Format::PostScript);
    assert_eq!(count(&ps, "\n%%EOF"), 1);
    if have("ps2pdf") && have("pdfinfo") {
        let folder = Folder::new();
        folder.write("a.ps", ps).write("a.pdf", encode(&stream, Format::Pdf));
        ["pdfinfo a.pdf", "ps2pdf a.ps - | pdfinfo -"]
            .iter()
            .for_each(|line| has(folder.shell(line).text(), title));
    }
}

#[test]
fn mutated_streams_never_panic() {
    let seeds = [SAMPLE, include_str!("../data/dialects.out")];
    let pieces = [
        "\n",
        " ",
        "-",
        "0",
        "999999999",
        "x X ",
        "ps: exec ",
        "p",
        "D",
        "(",
        "]",
        "\\",
        "é",
        "\n+",
        "x font 0 S\nf0\n",
    ];
    let (mut random, mut finished) = (Random(7), 0);
    for round in 0..600 {
        let mut bytes = seeds[round % 2].as_bytes().to_vec();
        for _ in 0..=random.below(4) {
            let at = 40 + random.below(bytes.len() - 60);
            bytes.splice(at..at + random.below(6), pieces[random.below(pieces.len())].bytes());
        }
        let mut encoding = Encoding::new(
            [Format::Pdf, Format::PostScript, Format::Svg, Format::Png][round / 2 % 4],
        );
        encoding.dpi = 10.0;
        let mut options = options();
        options.selection.positions = format!("{}", 1 + round % 2 * random.below(4)).parse().ok();
        let output = Output::Stream(Box::new(std::io::sink()));
        finished += usize::from(
            tympan::convert(
                [Input::bytes("in", bytes)],
                output,
                &encoding,
                &options,
                &Default::default(),
            )
            .is_ok(),
        );
    }
    assert!(
        (100..600).contains(&finished),
        "{finished} of the runs finished, so the mutations are too weak or too strong"
    );
}
