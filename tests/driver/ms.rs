//! -mpm against the installed -ms: apart from where pages end, they set the same.

use tympan::page::Page;

use crate::support::{Folder, glyphs, have, options, shapes, try_run};

fn pages(source: &str, package: &str) -> Vec<Page> {
    let folder = Folder::new();
    let ran = folder.write("doc", source).shell(&format!("tympan groff -Z -p -t -e {package} doc"));
    assert_eq!(ran.code, 0, "{}", ran.err);
    let run = try_run(&ran.out, &options()).unwrap();
    assert_eq!(run.warnings, [""; 0]);
    run.pages
}

/// Each glyph's place in hundredths of a point, down and across, and its text; in that order.
fn places(page: &Page) -> Vec<(i32, i32, String)> {
    let hundredths = |points: f32| (points * 100.0).round() as i32;
    let mut all: Vec<_> = glyphs(page)
        .into_iter()
        .map(|(text, at)| (hundredths(at.y), hundredths(at.x), text))
        .collect();
    all.sort();
    all
}

#[track_caller]
fn same_pages(source: &str, package: &str) {
    let (theirs, ours) = (pages(source, "-ms"), pages(source, package));
    assert_eq!(ours.len(), theirs.len());
    for (number, (theirs, ours)) in (1..).zip(theirs.iter().zip(&ours)) {
        let [lost, added]: [Vec<_>; 2] = [(theirs, ours), (ours, theirs)].map(|(one, other)| {
            let other = places(other);
            places(one).into_iter().filter(|it| other.binary_search(it).is_err()).take(9).collect()
        });
        assert_eq!([lost, added], [Vec::new(), Vec::new()], "page {number}");
        assert_eq!(glyphs(ours).len(), glyphs(theirs).len(), "page {number}");
        assert_eq!(shapes(ours).is_empty(), shapes(theirs).is_empty(), "page {number}");
    }
}

#[test]
fn every_macro_sets_its_text_where_ms_does() {
    if have("groff") {
        same_pages(include_str!("../data/ms/paper.ms"), "-mpm");
    }
}

#[test]
fn covers_titles_margins_and_page_numbers_are_as_under_ms() {
    if have("groff") {
        same_pages(include_str!("../data/ms/report.ms"), "-mpm");
    }
}

#[test]
fn start_up_registers_and_private_names_are_as_under_ms() {
    if have("groff") {
        same_pages(include_str!("../data/ms/bare.ms"), "-mpm");
    }
}

#[test]
fn ms_may_be_loaded_as_well_and_makeup_may_be_off() {
    if have("groff") {
        for packages in ["-ms -mpm", "-mpm -ms", "--makeup off -mpm"] {
            same_pages(include_str!("../data/ms/report.ms"), packages);
        }
    }
}

#[test]
fn a_page_is_turned_where_it_ends_even_within_a_paragraph() {
    if have("groff") {
        // Each line prints its page's number, and leaves its own for the next head.
        let line = |nth| format!("line {nth} of page \\n%\n.ds LH after {nth}\n");
        let lines = |count| (1..=count).map(line).collect::<String>();
        let source = format!(
            ".pl 4i\n.LP\n.nf\n{}.nr x \\n%\n.nr % 9\n.nr % \\nx\n{}",
            lines(17),
            lines(25)
        );
        same_pages(&source, "-mpm");
    }
}

#[test]
fn footnotes_are_set_as_under_ms() {
    if !have("groff") {
        return;
    }
    let source = ".de M\n\\\\$1\n..\n.TL\nTitle*\n.FS *\nTo the title.\n.FE\n.PP\n.M (marked\\**).\n\
                  .FS\nFirst.\n.PP\nMore.\n.FE\n.nr FF 3\nAgain.\\**\n.FS\nSecond.\n.FE\nEnd.\n";
    let [theirs, ours] = ["-ms", "-mpm"].map(|package| places(&pages(source, package)[0]));
    // ms leaves the last line a little above or below the foot, by where its trap sprang.
    let from_foot = |mut places: Vec<(i32, i32, String)>| {
        let last = places.last().unwrap().0;
        places.iter_mut().filter(|place| place.0 > 60_000).for_each(|place| place.0 -= last);
        (places, last)
    };
    let ((theirs, their_last), (ours, our_last)) = (from_foot(theirs), from_foot(ours));
    assert_eq!(ours, theirs);
    assert!(our_last == 72_000 && (our_last - their_last).abs() < 1200, "{our_last} {their_last}");
}

#[test]
fn the_text_knows_whether_its_page_is_odd_and_can_print_it_in_a_title() {
    if have("groff") {
        for line in [".if !o even\n.if o odd\n", ".tl ''%''\n"] {
            same_pages(&format!(".pl 4i\n.LP\n.nf\n{}", line.repeat(30)), "-mpm");
        }
    }
}
