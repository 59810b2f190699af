//! groff's device controls.

use tympan::Format;
use tympan::page::{Cap, Colour, Join, Page, Target, Value};

use crate::support::*;

const LINK: &str =
    "x X pdf: markstart 7000 -2000 1000 /Subtype /Link /Border [0 0 0] /Color [0 0 1]";

fn mark(text: &str) -> String {
    format!("x X ps:exec [{text} pdfmark\n")
}

fn bookmark(name: &str, level: i32) -> String {
    mark(&format!("/Dest /{name} /View [/FitH -50000 u] /DEST"))
        + &mark(&format!("/Dest /{name} /Title ({name}) /Level {level} /OUT"))
}

fn areas(page: &Page) -> Vec<f32> {
    page.annotations.iter().flat_map(|link| sides(link.bounds())).collect()
}

fn outline(run: &Run) -> Vec<(&str, usize, usize)> {
    let position = |target: &Target| {
        let Target::Anchor(name) = target else { panic!() };
        run.document
            .leaves
            .iter()
            .position(|leaf| leaf.page == run.document.anchor(name).unwrap().page)
            .unwrap()
    };
    run.document.outline.iter().map(|it| (&*it.title, it.level, position(&it.target))).collect()
}

#[test]
fn a_link_has_a_box_on_each_line_and_keeps_off_running_heads() {
    let run = run(&groff(&format!(
        "tb\n{LINK} /Action << /Subtype /URI /URI (https://example.org/é x) >>\ntbb\nn0 0\nV84000\nH72000\ntb\nn0 0\n\
         x X pdf: marksuspend\nV700000\ntfoot\nn0 0\np2\nV30000\nthead\nn0 0\nx X pdf: markrestart\nV72000\nH72000\ntb\nx X pdf: markend\ntb"
    )));
    near(&areas(&run.pages[0]), &[76.0, 64.0, 88.0, 75.0, 72.0, 76.0, 78.0, 87.0], 0.001);
    near(&areas(&run.pages[1]), &[72.0, 64.0, 78.0, 75.0], 0.001);
    assert_eq!(
        run.pages[1].annotations[0].target,
        Target::Uri("https://example.org/%C3%A9%20x".into())
    );
}

#[test]
fn pic_turns_text_and_its_links_about_the_current_point() {
    let turn =
        "x X ps: exec gsave currentpoint 2 copy translate 90 rotate neg exch neg exch translate";
    let page = page(&groff(&format!(
        "{}{turn}\n{LINK} /Dest /a\ntbb\nx X pdf: markend\nx X ps: exec grestore\ncb",
        bookmark("a", 1)
    )));
    at(glyphs(&page)[1].1, 72.0, 77.0);
    at(glyphs(&page)[2].1, 82.0, 72.0);
    near(&areas(&page), &[69.0, 72.0, 80.0, 83.0], 0.001);
}

#[test]
fn titles_and_names_may_hold_anything() {
    let body = mark(r"/Title (Caf\['e] \[u041C] (one) 2) x) /DOCINFO")
        + &mark("/Dest /ls(1) /View [/FitH 700] /DEST")
        + &mark(r"/Dest /ls(1) /Title (:-\) \fBa\fP) /OUT");
    let run = run(&groff(&body));
    assert_eq!(run.document.info("Title"), Some("Café М (one) 2) x"));
    assert_eq!(
        (outline(&run), run.document.anchor("ls(1)").unwrap().at.y),
        (vec![(":-) a", 0, 0)], 92.0)
    );
}

#[test]
fn outlines_nest_by_level_or_by_count() {
    let by_level = run(&groff(
        &[("a", 1), ("b", -3), ("c", 4), ("d", 2), ("e", 1)]
            .map(|(name, level)| bookmark(name, level))
            .concat(),
    ));
    assert_eq!(
        outline(&by_level),
        [("a", 0, 0), ("b", 1, 0), ("c", 2, 0), ("d", 1, 0), ("e", 0, 0)]
    );
    // A negative level hides its own list, so it is the entry above that is folded.
    assert!(by_level.document.outline[0].folded && !by_level.document.outline[1].folded);
    let by_count = [("a", 2), ("b", -1), ("c", 0), ("d", 0), ("e", 0)]
        .map(|(name, count)| mark(&format!("/Title ({name}) /Count {count} /OUT")));
    assert_eq!(outline(&run(&groff(&by_count.concat()))), outline(&by_level));
}

#[test]
fn each_input_keeps_its_own_anchors_and_may_link_to_anothers() {
    let link = format!("{LINK} /Dest /only\nta\nx X pdf: markend");
    let run = run(&(groff(&(bookmark("pdf:bm1", 1) + &link))
        + &groff(&(bookmark("pdf:bm1", 1) + &bookmark("only", 1)))));
    assert_eq!(outline(&run), [("pdf:bm1", 0, 0), ("pdf:bm1", 0, 1), ("only", 0, 1)]);
    assert_eq!(run.document.anchor("only").unwrap().page, 1);
    has(
        &try_run(groff(&link), &options()).unwrap().warnings[0],
        "in:10: warning: a link leads to 'only', which the document never defines",
    );
}

#[test]
fn moved_pages_take_their_bookmarks_and_labels() {
    let body = format!(
        "tcover\nx X pdf: pagename c\np2\nx X pdf: pagenumbering D A- 1\n{}tone\np3\nttwo\nx X pdf: switchtopage after c\np4\nx X pdf: pagenumbering r . 4\n{}ttoc\np5\ntmore",
        bookmark("one", 1),
        bookmark("toc", 1)
    );
    let run = run(&groff(&body));
    assert_eq!(
        run.pages.iter().map(words).collect::<Vec<_>>(),
        ["cover", "toc", "more", "one", "two"]
    );
    assert_eq!(outline(&run), [("toc", 0, 1), ("one", 0, 3)]);
    assert_eq!(
        run.pages[1..].iter().map(|page| page.label.as_ref().unwrap().text()).collect::<Vec<_>>(),
        ["iv", "v", "A-1", "A-2"]
    );
    let ps = String::from_utf8(encode(&groff(&body), Format::PostScript)).unwrap();
    assert!(ps.find("(toc)S").unwrap() < ps.find("(one)S").unwrap());
}

#[test]
fn paper_changes_from_its_page_on_and_the_document_outranks_the_options() {
    let run = run(&groff("x X tympan: paper a5\np2\nx X papersize=8i,5i\np3"));
    assert_eq!(
        run.pages.iter().map(|page| page.size.height).collect::<Vec<_>>(),
        [792.0, 360.0, 360.0]
    );
}

#[test]
fn pauses_make_steps_with_their_transitions() {
    let pause = "x X ps: exec %%%%PAUSE\n";
    let stream = groff(&format!(
        "x X pdf: transition PAGE box 1 . O\nx X pdf: transition BLOCK Wipe\nta\n{pause}x X ps: exec %%%%BEGINONCE\ntb\nx X ps: exec %%%%ENDONCE\n{pause}tc"
    ));
    let run = run(&stream);
    assert_eq!(
        run.pages.iter().map(|page| words(page).replace(' ', "")).collect::<Vec<_>>(),
        ["a", "ab", "ac"]
    );
    let name = |text: &str| Value::Name(text.to_owned());
    assert_eq!(
        run.pages[0].transition.iter().map(|entry| entry.1.clone()).collect::<Vec<_>>(),
        [name("Box"), Value::Number(1.0), name("O")]
    );
    assert_eq!(
        (&run.pages[2].transition[0].1, &run.document.view[0].1),
        (&name("Wipe"), &name("FullScreen"))
    );
    let mut options = options();
    options.slides = false;
    assert_eq!(run_with(&stream, &options).pages.iter().map(words).collect::<Vec<_>>(), ["ac"]);
}

#[test]
fn backgrounds_lie_beneath_and_go_on_across_pages() {
    let run = run(&groff(
        "ta\nDFg 100\nx X pdf: background pagefill\nx X pdf: background fillbox 1i 0.5i 7i 10i 2p\nx X pdf: background footnote 9i\np2\nV200000\nx X pdf: background off\np3",
    ));
    let boxes = |page: &Page| {
        shapes(page).iter().map(|shape| sides(shape.path.bounds().unwrap())).collect::<Vec<_>>()
    };
    let paper = [0.0, 0.0, 612.0, 792.0];
    assert_eq!(
        run.pages.iter().map(boxes).collect::<Vec<_>>(),
        [
            vec![paper, [72.0, 72.0, 504.0, 648.0]],
            vec![paper, [72.0, 36.0, 504.0, 200.0]],
            vec![paper]
        ]
    );
    assert!(matches!(run.pages[0].items[2], tympan::page::Item::Text(_)));
}

#[test]
fn hidden_marks_still_move_the_position() {
    let page = page(&groff(
        "x X ps: invis\nx X ps: invis\ntb\nx X ps: endinvis\nDl 1000 0\nx X ps: endinvis\nta",
    ));
    assert_eq!(page.items.len(), 1);
    at(glyphs(&page)[0].1, 78.0, 72.0);
}

#[test]
fn mirrored_glyphs_turn_within_their_own_width() {
    let page = page(&groff("tb\nx X pdf: xrev\ntb\nx X pdf: xrev"));
    let [plain, mirrored] = [0, 1]
        .map(|n| texts(&page)[n].face.outline(texts(&page)[n].glyphs[0].shape).bounds().unwrap());
    near(&[mirrored.min.x, mirrored.max.x], &[500.0 - plain.max.x, 500.0 - plain.min.x], 0.01);
}

#[test]
fn moms_underline_covers_word_spaces() {
    let page = page(&groff(
        "x X ps: exec 500 1500 decorline\ntb\nwh3000\nx font 2 TB\nf2\nta\nx X ps: exec decornone\nta",
    ));
    let lines: Vec<f32> =
        shapes(&page).iter().flat_map(|shape| sides(shape.path.bounds().unwrap())).collect();
    near(&lines, &[72.0, 73.25, 77.0, 73.75, 77.0, 73.25, 85.0, 73.75], 0.001);
}

#[test]
fn simple_postscript_is_honoured_in_any_format_until_the_page_ends() {
    let run = run(&grops(
        "x X ps: def /step { 10000 u 0 rlineto } bind def\nx X ps: exec 0 setlinejoin 2 setlinecap [3 1] 0 setdash\nDl 5000 0\n\
         x X ps: exec 1 0 0 setrgbcolor 2 { step } repeat stroke\np2\nDl 5000 0",
    ));
    let pens: Vec<_> =
        run.pages.iter().flat_map(shapes).map(|shape| shape.stroke.clone().unwrap()).collect();
    assert_eq!(
        (pens[0].cap, pens[0].join, &pens[0].dashes[..], pens[1].colour),
        (Cap::Square, Join::Mitre, &[3.0, 1.0][..], Colour::Rgb([1.0, 0.0, 0.0]))
    );
    near(&sides(shapes(&run.pages[0])[1].path.bounds().unwrap()), &[77.0, 72.0, 97.0, 72.0], 0.001);
    assert_eq!((pens[2].cap, pens[2].dashes.len(), pens[2].colour), (Cap::Round, 0, Colour::BLACK));
}

#[test]
fn other_postscript_passes_through_or_costs_one_warning() {
    let stream = groff(
        "x X ps: mdef 1 /hi { (Hi) show } def\nx X ps: exec /Courier 9 selectfont\n+hi\nx X ps: exec 1 1 sethalftone\nx X devtag:.NH 1\nta",
    );
    let ps = encode(&stream, Format::PostScript);
    has(&ps, "/hi { (Hi) show } def");
    has(&ps, "72 72 X\n/u{0.001 mul}def 0.400 setlinewidth\n/Courier 9 selectfont\nhi\n");
    let warnings = try_run(&stream, &options()).unwrap().warnings;
    assert_eq!(
        warnings,
        [
            "in:13: warning: some of the document's own PostScript is left out, first at 'sethalftone'; only -T ps can carry it"
        ]
    );
}

#[test]
fn an_unknown_or_malformed_control_is_reported_and_passed_over() {
    let warnings = try_run(
        groff("x X pdf: frob\nx X pdf: frob 2\nx X pdf: markstart x\nx X pdf: switchtopage z\nta"),
        &options(),
    )
    .unwrap()
    .warnings;
    assert_eq!(warnings.len(), 3);
    has(&warnings[0], "in:10: warning: the device control 'pdf: frob' is unknown");
    has(
        &warnings[1],
        "in:12: warning: the device control 'pdf: markstart' is passed over: it needs 3 numbers",
    );
}

#[test]
fn the_page_hook_runs_from_the_page_that_defines_it_with_y_upward() {
    let stream = groff(
        "x X papersize=2i,2i\nx X ps: def /BPhook { gsave 10 20 30 40 rectfill grestore } def\np2",
    );
    for page in run(&stream).pages {
        near(&sides(page.ink().unwrap()), &[10.0, 84.0, 40.0, 124.0], 0.001);
    }
    if have("gs") {
        let ran = Folder::new()
            .write("a.ps", encode(&stream, Format::PostScript))
            .shell("gs -q -sDEVICE=bbox -o - a.ps");
        assert_eq!(count(ran.err, "%%BoundingBox: 9 19 41 61"), 2);
    }
}

#[test]
fn pieces_that_share_operands_or_need_a_distiller_reach_postscript_whole() {
    let stream = groff(&format!(
        "x X ps: exec currentpoint\ntab\nx X ps: exec PL RES pop pop lineto stroke\n{}",
        mark("/Title (x) /ARTICLE")
    ));
    let ps = encode(&stream, Format::PostScript);
    ["\ncurrentpoint\n", "\n[/Title (x) /ARTICLE pdfmark\n"].iter().for_each(|part| has(&ps, part));
    if have("gs") {
        Folder::new().write("a.ps", ps).shell("gs -q -sDEVICE=nullpage -o - a.ps").quiet();
    }
}

#[test]
fn pdfmarks_set_boxes_and_the_opening_view() {
    let marks = [
        mark("/CropBox [10 20 600 700] /PAGES"),
        mark("/TrimBox [0 0 9 9] /PAGE"),
        mark("/Page 2 /View [/Fit] /DOCVIEW"),
    ];
    let run = run(&groff(&(marks.concat() + "p2")));
    assert_eq!(run.pages.iter().map(|page| page.boxes.len()).collect::<Vec<_>>(), [2, 1]);
    assert_eq!(sides(run.pages[1].boxes[0].1), [10.0, 92.0, 600.0, 772.0]);
    let Value::Dictionary(action) = &run.document.view[0].1 else { panic!() };
    let Value::Text(name) = &action[1].1 else { panic!() };
    assert_eq!(run.document.anchor(name).unwrap().page, 1);
}

#[test]
fn the_streams_device_decides_what_lasts_from_page_to_page() {
    let body = "s20000\nDl 9 0\nDt 8000 0\nx X ps: exec 0 setlinecap\nDl 9 0\np2\nDl 9 0\nDt -1000 0\nDl 9 0\np3\nDl 9 0";
    let pens = |stream: String| {
        let pen = |shape: &tympan::page::Shape| {
            shape.stroke.as_ref().map(|it| ((it.width * 10.0).round(), it.cap))
        };
        run(&stream).pages.iter().flat_map(shapes).filter_map(pen).unzip::<_, _, Vec<_>, Vec<_>>()
    };
    let (round, butt) = (Cap::Round, Cap::Butt);
    assert_eq!(
        pens(groff(body)),
        (vec![4.0, 80.0, 4.0, 8.0, 8.0], vec![round, butt, butt, butt, butt])
    );
    assert_eq!(
        pens(grops(body)),
        (vec![8.0, 80.0, 80.0, 8.0, 8.0], vec![round, butt, round, round, round])
    );
}

#[test]
fn landscape_turns_whatever_paper_a_document_for_gropdf_gives() {
    let mut options = options();
    options.landscape = true;
    for (paper, width) in [("4i,2i", 144.0), ("2i,4i", 288.0)] {
        assert_eq!(
            run_with(&groff(&format!("x X papersize={paper}")), &options).pages[0].size.width,
            width
        );
    }
}
