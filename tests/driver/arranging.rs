//! Selecting, ordering, imposing and cropping pages.

use tympan::Options;
use tympan::page::{Imposition, Item, Page, Point};

use crate::support::*;

fn arranged(numbers: &[i32], change: impl FnOnce(&mut Options)) -> Run {
    let mut options = options();
    change(&mut options);
    run_with(&numbered(numbers), &options)
}

fn contents(run: &Run) -> Vec<String> {
    run.pages.iter().map(words).collect()
}

#[test]
fn pages_are_chosen_by_number_or_by_position() {
    let numbers = [1, 2, 7, 8, 1];
    assert_eq!(
        contents(&arranged(&numbers, |it| it.selection.numbers = "1,8-".parse().ok())),
        ["1", "8", "1"]
    );
    assert_eq!(
        contents(&arranged(&numbers, |it| it.selection.positions = "even".parse().ok())),
        ["2", "8"]
    );
    assert_eq!(
        contents(&arranged(&numbers, |it| it.arrangement.reverse = true)),
        ["1", "8", "7", "2", "1"]
    );
}

#[test]
fn two_up_turns_the_sheet_and_four_up_does_not() {
    let two = arranged(&[1, 2, 3], |it| it.arrangement.imposition = Some(Imposition::Up(2)));
    assert_eq!(
        (contents(&two), two.pages[0].size.width),
        (vec!["12".to_owned(), "3".to_owned()], 792.0)
    );
    // Each page is 396/612 of its size, and is centred on a sheet 612 high.
    let factor = 396.0 / 612.0;
    at(
        glyphs(&two.pages[0])[1].1,
        396.0 + 72.0 * factor,
        (612.0 - 792.0 * factor) / 2.0 + 72.0 * factor,
    );
    let four = arranged(&[1, 2, 3, 4], |it| it.arrangement.imposition = Some(Imposition::Up(4)));
    assert_eq!(
        glyphs(&four.pages[0]).iter().map(|glyph| (glyph.1.x, glyph.1.y)).collect::<Vec<_>>(),
        [(36.0, 36.0), (342.0, 36.0), (36.0, 432.0), (342.0, 432.0)]
    );
}

#[test]
fn a_booklet_folds_into_order_with_blanks_at_the_end() {
    let run =
        arranged(&[1, 2, 3, 4, 5, 6], |it| it.arrangement.imposition = Some(Imposition::Booklet));
    assert_eq!(contents(&run), ["1", "2", "63", "45"]);
    assert!(glyphs(&run.pages[0])[0].1.x > 396.0 && glyphs(&run.pages[1])[0].1.x < 396.0);
}

#[test]
fn scale_takes_the_paper_along_and_magnify_does_not() {
    let scaled = arranged(&[1], |it| {
        (it.arrangement.scale, it.arrangement.offset) = (Some(2.0), Point::new(10.0, -2.0))
    });
    at(glyphs(&scaled.pages[0])[0].1, 164.0, 140.0);
    let magnified = arranged(&[1], |it| it.arrangement.magnify = Some((2.0, 3.0)));
    at(glyphs(&magnified.pages[0])[0].1, 144.0, 216.0);
    assert_eq!([scaled.pages[0].size.width, magnified.pages[0].size.width], [1224.0, 612.0]);
}

#[test]
fn cropping_keeps_the_ink_and_carries_links_and_anchors() {
    let mut options = options();
    options.arrangement.crop = Some(3.0);
    let marks = "x X ps:exec [/Dest /a /View [/FitH -72000 u] /DEST pdfmark\nx X ps:exec [/Rect [80 70 90 75] /Dest /a /ANN pdfmark";
    let run = run_with(&groff(&format!("Dt 2000 0\nH72000\nDe 100000 40000\n{marks}")), &options);
    let page = &run.pages[0];
    near(&[page.size.width, page.size.height], &[108.0, 48.0], 0.01);
    near(&sides(page.annotations[0].bounds()), &[12.0, 22.0, 22.0, 27.0], 0.01);
    near(&[run.document.anchors[0].at.y], &[24.0], 0.01);
}

#[test]
fn pages_that_wait_for_their_sheet_come_back_as_they_were() {
    // So many that they do not stay in memory.
    let stream = SAMPLE.repeat(150);
    let plain = run(&stream);
    let mut options = options();
    options.arrangement.imposition = Some(Imposition::Up(1));
    let imposed = run_with(&stream, &options);
    let marks = |page: &Page| {
        let shown = |(item, map): (&Item, _)| match item {
            Item::Text(it) => {
                let style = (it.face.id(), it.size, it.colour, it.transform, it.ending);
                format!("{style:?} {:?} {map:?}", &it.glyphs[..])
            }
            other => format!("{other:?} {map:?}"),
        };
        Vec::from_iter(flat(&page.items).into_iter().map(shown))
    };
    assert_eq!(imposed.pages.len(), plain.pages.len());
    assert!(!texts(&plain.pages[0]).is_empty() && !shapes(&plain.pages[0]).is_empty());
    for number in [0, 77, plain.pages.len() - 1] {
        assert_eq!(marks(&imposed.pages[number]), marks(&plain.pages[number]));
    }
}
