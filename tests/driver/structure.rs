//! Links, outlines, labels, tags and standards, from sources that ask for none of them.
//!
//! Poppler and MuPDF read the results, so that tympan is not its own judge.

use crate::support::*;

/// A folder with the documents of `tests/data/structure` and `examples`, if the tools are there.
fn documents() -> Option<Folder> {
    ["groff", "pdfinfo", "mutool"].into_iter().all(have).then(|| {
        let (folder, root) = (Folder::new(), env!("CARGO_MANIFEST_DIR"));
        folder
            .shell(&format!("cp '{root}'/tests/data/structure/* '{root}'/examples/*.ms ."))
            .quiet();
        folder
    })
}

/// Makes `out.pdf`, and returns its structure with each element as `Name[...]`.
#[track_caller]
fn tree(folder: &Folder, arguments: &str) -> String {
    let ran = folder.shell(&format!("tympan {arguments} -o out.pdf"));
    assert_eq!(ran.code, 0, "{}", ran.err);
    let (mut out, mut open) = (String::new(), Vec::new());
    let listing = folder.shell("pdfinfo -struct-text out.pdf").text();
    for line in listing.lines().chain(["end"]) {
        let (text, depth) = (line.trim(), line.len() - line.trim_start().len());
        if text.starts_with('/') || text.starts_with("Object") {
            continue;
        }
        while open.pop_if(|other| *other >= depth).is_some() {
            out = out.trim_end().to_owned() + "] ";
        }
        match text.strip_prefix('"') {
            Some(words) => out += &words[..words.len() - 1],
            None => {
                out += &format!(" {}[", text.split([' ', ':']).next().unwrap());
                open.push(depth);
            }
        }
    }
    Vec::from_iter(out.split_whitespace()).join(" ").replace("[ ", "[")
}

#[track_caller]
fn in_order(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        rest =
            rest.split_once(part).unwrap_or_else(|| panic!("no {part:?} in its place in {text}")).1;
    }
}

/// For each link in `out.pdf`: its page, its text, and the page or the address that it leads to.
fn links(folder: &Folder) -> Vec<String> {
    let script = "var d = new PDFDocument('out.pdf');
        for (var n = 0; n < d.countPages(); n++) {
          var a = d.findPage(n).Annots;
          for (var i = 0; a && i < a.length; i++) {
            var to = a[i].A ? a[i].A.URI.asString() : '';
            d.getTrailer().Root.Names && d.getTrailer().Root.Names.Dests.Kids.forEach(function (x, y) {
              var names = (typeof x == 'object' ? x : y).Names;
              for (var j = 0; a[i].Dest && j < names.length; j += 2)
                for (var p = 0; names[j].asString() == a[i].Dest.asString() && p < d.countPages(); p++)
                  if (d.findPage(p).asIndirect() == names[j + 1][0].asIndirect()) to = p + 1;
            });
            print((n + 1) + ' ' + (a[i].Contents ? a[i].Contents.asString() : '') + ' > ' + to);
          }
        }";
    folder
        .write("links.js", script)
        .shell("mutool run links.js")
        .text()
        .lines()
        .map(str::to_owned)
        .collect()
}

fn info(folder: &Folder, key: &str) -> String {
    let all = folder.shell("pdfinfo out.pdf").text();
    all.lines()
        .find_map(|line| line.strip_prefix(key))
        .unwrap_or("")
        .trim_start_matches([':', ' '])
        .to_owned()
}

#[test]
fn an_ms_paper_is_read_in_its_order_with_or_without_page_makeup() {
    let Some(folder) = documents() else { return };
    for package in ["-ms", "-mpm", "-ms --makeup optimal"] {
        let tree = tree(&folder, &format!("groff -t -e -p {package} -mwww --toc-first paper.ms"));
        in_order(
            &tree,
            &[
                "H1[Table of Contents] TOC[TOCI[Link[Opening 1]] TOCI[Link[Detail 2]]]",
                "A plain paper",
                "H1[1. Opening] P[Text with Formula[x2] and a note Link[2] here.] Note[P[2 The note.]]",
                "L[LI[Lbl[1.] LBody[P[First item] L[LI[Lbl[•] LBody[P[Nested]]]]]]",
                "LI[Lbl[Long label here] LBody[P[Second] P[More of second.]]]] P[After.] Formula[",
                "Table[TR[TH[Head] TH[H2]] TR[TD[a] TD[1.5] TD[long text]] TR[TD[2] TD[x Formula[a]]]]",
                "Div[Figure[in] P[Figure 1. Boxes.]] Code[int main() return;] H2[1.1. Detail]",
            ],
        );
        assert!(!tree.contains("-2-"), "a running head is in {tree}");
        assert_eq!(
            [info(&folder, "Title"), info(&folder, "Author")],
            ["A plain paper", "A. Writer"]
        );
        let links = links(&folder).join("\n");
        in_order(
            &links,
            &["1 Opening 1 > 2", "1 Detail 2 > 3", "2 2 > 2", "> https://example.org/a"],
        );
        let shown = folder.shell("mutool show out.pdf outline trailer/Root/PageLabels").text();
        in_order(&shown, &["\"1. Opening\"\t#", "\t\t\"1.1. Detail\"\t#", "/S /r", "/S /D"]);
    }
}

#[test]
fn figures_and_formulas_have_words_to_be_read() {
    let Some(folder) = documents() else { return };
    let pdf = folder.shell("tympan --uncompressed paper.ms").quiet();
    for words in
        ["/Alt (x sup 2)", "/Alt (a over b)", "/Alt (Figure 1. Boxes.)", "/RowSpan 2", "/ColSpan 2"]
    {
        has(&pdf, words);
    }
    folder.write("bare.ms", ".TL\nT\n.LP\nText.\n.PS\nbox\n.PE\n").write("out.pdf", "old");
    let ran = folder.shell("tympan --pdf-standard ua-1 bare.ms -o out.pdf");
    has(&ran.err, "bare.ms:5: error: the document cannot be PDF/UA-1");
    ran.fails(1, ".tympan-alt");
    assert_eq!(folder.read("out.pdf"), b"old");
    let cured =
        "sed '4a .tympan-alt An empty box' bare.ms | tympan --uncompressed --pdf-standard ua-1";
    has(folder.shell(cured).quiet(), "/Alt (An empty box)");
}

#[test]
fn me_mm_and_mom_have_titles_lists_notes_and_contents() {
    let Some(folder) = documents() else { return };
    let me = [
        "My Title",
        "TOC[TOCI[Link[Intro 1]]",
        "H1[1. Intro] P[Run in text goes on here.] P[Para Link[1] more.] Note[P[1 A note.]]",
        "L[LI[Lbl[(1)] LBody[P[One]]] LI[Lbl[(2)] LBody[P[Two]]] LI[Lbl[tag] LBody[P[Three]]]] P[Back.]",
    ];
    let mm = [
        "H1[CONTENTS] TOC[TOCI[Link[1. Intro 1]]",
        "H1[1. Intro] P[Text Link[1] here.] Note[P[1. Note.]] H2[1.0.1 Run in] P[and the text goes on.]",
        "L[LI[Lbl[1.] LBody[P[One] L[LI[Lbl[•] LBody[P[Inner]]]]]] LI[Lbl[2.] LBody[P[Two]]]] P[End]",
    ];
    let mom = [
        "H1[Contents] TOC[TOCI[Link[Intro",
        "H1[Intro] P[Text Link[*]",
        "Note[",
        "L[LI[Lbl[1.] LBody[P[One]]]",
        "P[After.] H2[Sub]",
    ];
    for (file, title, parts) in
        [("me", "My Title", &me[..]), ("mm", "Memo title", &mm), ("mom", "Mom title", &mom)]
    {
        in_order(&tree(&folder, &format!("--toc-first paper.{file}")), parts);
        assert_eq!(info(&folder, "Title"), title);
    }
}

#[test]
fn manual_pages_link_to_each_other_and_to_addresses() {
    let Some(folder) = documents() else { return };
    let tree = tree(&folder, "a.1 b.1");
    in_order(
        &tree,
        &[
            "Document[H1[NAME]",
            "H1[OPTIONS] L[LI[Lbl[-x] LBody[P[Does x, see Link[b(1)",
            "Code[code] H1[NAME]",
        ],
    );
    let links = links(&folder);
    for (start, end) in [
        ("1 b(1)", "> 2"),
        ("2 a(1)", "> 1"),
        ("1 site", "> https://example.org/a-b"),
        ("2 ", "> mailto:a@b.org"),
    ] {
        assert!(
            links.iter().any(|it| it.starts_with(start) && it.ends_with(end)),
            "{start} {end} in {links:?}"
        );
    }
    folder.shell("tympan a.1 b.1 -o page-%d.svg").quiet();
    has(folder.read("page-1.svg"), "xlink:href=\"page-2.svg");
}

#[test]
fn the_examples_show_their_outlines_lists_and_cells() {
    let Some(folder) = documents() else { return };
    in_order(
        &tree(&folder, "sample.ms"),
        &[
            "P[On a hand press",
            "Figure[",
            "P[If the bar is pulled with a force Formula[F]",
            "Table[TR[TH[Packing] TH[Layers] TH[Thickness (mm)]] TR[TD[Woollen blanket] TD[1] TD[2.5]]",
            "TR[TD[Damp paper] TD[12] TD[1.25]] TR[TD[Pressboard and tissue] TD[3] TD[0.875]]]",
        ],
    );
    let tree = tree(&folder, "groff -p -t -e -mpm makeup.ms");
    let source = String::from_utf8(folder.read("makeup.ms")).unwrap();
    let headings = source.lines().filter_map(|line| line.strip_prefix(".Section "));
    let headings = Vec::from_iter(
        (1..).zip(headings).map(|(n, it)| format!("H1[{n}. {}]", it.trim_matches('"'))),
    );
    assert!(headings.len() > 2);
    in_order(&tree, &Vec::from_iter(headings.iter().map(String::as_str)));
    in_order(
        &tree,
        &[
            "Note[",
            "Table[TR[TH[",
            "L[LI[Lbl[1.] LBody[P[Tap the wire",
            "LI[Lbl[2.]",
            "LI[Lbl[3.]",
            "TOC[",
        ],
    );
}

#[test]
fn a_paragraph_and_a_note_go_on_over_a_page_break_and_hyphens_are_soft() {
    let Some(folder) = documents() else { return };
    let (text, note) = ("internationalization considerations ".repeat(150), "remark ".repeat(700));
    folder.write("long.ms", format!(".pl 5i\n.LP\n{text}\\**\n.FS\n{note}\n.FE\n{text}\n"));
    let tree = tree(&folder, "-ms long.ms");
    let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let whole = format!(
        "Document[P[{} Link[1] {}] Note[P[1 {}]]]",
        words(&text),
        words(&text),
        words(&note)
    );
    assert_eq!(tree.replace(" Span[] ", "").replace(" end[", ""), whole);
    let pdf = folder.shell("tympan -ms --uncompressed long.ms").quiet();
    let hyphens = count(folder.shell("pdftotext -raw out.pdf -").quiet(), "-\n");
    assert!(count(&pdf, "/ActualText <FEFF00AD>") == count(&tree, "Span[]") && hyphens > 5);
}

#[test]
fn marks_and_tags_change_no_page() {
    let Some(folder) = documents() else { return };
    for source in ["paper.ms", "paper.me", "paper.mm", "paper.mom", "a.1", "b.1", "sample.ms"] {
        let drawn =
            |line: &str| folder.shell(&format!("tympan {source} 2>/dev/null {line}")).quiet();
        let viewed = |option| {
            drawn(&format!("{option} -o x.pdf; mutool draw -r 50 -F pgm -o - x.pdf 2>/dev/null"))
        };
        assert!(viewed("") == viewed("--no-tags"), "tags change {source}");
        let words = |option| drawn(&format!("{option} --no-tags | pdftotext -layout - -"));
        assert_eq!(String::from_utf8(words("")), String::from_utf8(words("-rtympan-marks=0")));
    }
    assert_eq!(count(folder.shell("tympan --no-tags --uncompressed paper.ms").quiet(), "MCID"), 0);
}

#[test]
fn a_standard_is_claimed_only_when_it_is_met() {
    let folder = Folder::new();
    folder.write("plain.out", groff("tword\n"));
    let pdf = folder.shell("tympan --pdf-standard a-2u plain.out").quiet();
    for part in ["<pdfaid:conformance>U<", "/GTS_PDFA1", "/ID["] {
        has(&pdf, part);
    }
    assert_eq!(count(folder.shell("tympan plain.out").quiet(), "pdfaid"), 0);
    folder
        .shell("tympan --pdf-standard a-2a plain.out -o x.pdf")
        .fails(1, "nothing says what its parts are");
    folder.shell("tympan --pdf-standard ua-1 --no-tags plain.out").fails(2, "needs tags");
    folder.shell("tympan --pdf-standard a-1b plain.out").fails(2, "a-2u, a-2a and ua-1");
    if have("groff") {
        folder.write("x.me", ".sh 1 One\n.pp\nText.\n");
        folder.shell("tympan -me --pdf-standard ua-1 x.me -o x.pdf").fails(1, "--title");
        let named =
            "tympan -me --uncompressed --pdf-standard ua-1,a-2a --title T --lang de-CH x.me";
        let pdf = folder.shell(named).quiet();
        for part in
            ["/Lang (de-CH)", "<pdfuaid:part>1<", "<pdfaid:conformance>A<", "/DisplayDocTitle true"]
        {
            has(&pdf, part);
        }
    }
}

#[test]
fn folding_names_and_linked_note_marks_are_as_the_document_means() {
    let Some(folder) = documents() else { return };
    let levels =
        ".nr PDFOUTLINE.FOLDLEVEL 1\n.pdfbookmark 1 A\n.pdfbookmark 2 B\n.pdfbookmark 3 C\ntext\n";
    folder.write("fold.tr", levels).shell("tympan groff fold.tr -o out.pdf").quiet();
    let shown = folder.shell("mutool show out.pdf outline trailer/Root/PageMode").text();
    in_order(&shown, &["+\t\"A\"", "-\t\t\"B\"", "/UseOutlines"]);

    let note = ".LP\nA claim\\c\n.pdfhref L -D \"my (1) note\" -- \\**\n.FS\n.pdfhref M -N \"my (1) note\"\nWhy.\n.FE\n";
    folder.write("note.ms", note).shell("tympan groff -ms note.ms -o out.pdf").quiet();
    assert_eq!(links(&folder), ["1 1 > 1"]);

    let bare = ".LP\n.pdfhref W -D https://example.org/ -A .\n";
    has(
        folder.write("bare.ms", bare).shell("tympan -ms bare.ms | pdftotext - -").quiet(),
        "https://example.org/.",
    );
}
