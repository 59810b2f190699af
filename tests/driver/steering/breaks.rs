//! Where the pages end, and how they are levelled.

use super::pages::*;
use super::stories::*;
use crate::support::*;

#[test]
fn every_method_rids_every_package_of_bad_breaks_and_loses_nothing() {
    for package in PACKAGES.iter().filter(|_| have("groff")) {
        let source = plain(package);
        let own = set(&source, &format!("-{}", package.name));
        assert!(own.bad_breaks() > 0, "{} has nothing to mend", package.name);
        for method in ["pm", "tex", "optimal"] {
            let ours = set(&source, &format!("--makeup {method} -{}", package.name));
            assert_eq!(ours.bad_breaks(), 0, "{} by {method}", package.name);
            assert!(ours.letters() == own.letters(), "{} by {method}", package.name);
        }
    }
}

#[test]
fn a_note_starts_on_the_page_that_cites_it() {
    for package in PACKAGES.iter().filter(|package| !package.note.is_empty() && have("groff")) {
        let note = |number| {
            package
                .note
                .replace("{}", &format!("Remark{number}x {}", "and so on, ".repeat(number % 20)))
        };
        let source =
            story(
                package,
                120,
                |number| if number % 3 == 1 { note(number) } else { String::new() },
            );
        let ours = set(&source, &format!("--makeup optimal -{}", package.name));
        assert_eq!(ours.bad_breaks(), 0, "{}", package.name);
        for number in (1..120).step_by(3) {
            assert_eq!(
                ours.page_of(&format!("Remark{number}x")),
                ours.page_of(&format!("last{number}x")),
                "{}",
                package.name
            );
        }
    }
}

#[test]
fn full_pages_are_levelled_by_no_more_than_doubling_a_space() {
    if have("groff") {
        let ours = set(&plain(&MS), "--makeup optimal -ms");
        // The text of ms ends an inch above the foot of the paper.
        // The first page cannot choose where it starts, and so may have to be short.
        assert!(ours.feet()[1..].iter().all(|&foot| foot == 72_000), "{:?}", ours.feet());
        for pair in ours.text().iter().flat_map(|page| page.windows(2)) {
            let space = pair[1].0 - pair[0].0 - 1200;
            let allowed = match &pair[1].1 {
                line if line.contains("Heading") => 1200..=1800,
                _ if pair[0].1.contains("Heading") => 360..=360,
                line if line.contains("First") => 360..=720,
                _ => 0..=0,
            };
            // Each baseline is rounded by itself.
            assert!(
                (space - 1..=space + 1).any(|space| allowed.contains(&space)),
                "{space} above {}",
                pair[1].1
            );
        }
    }
}

#[test]
fn a_page_with_too_little_to_stretch_is_left_short() {
    if have("groff") {
        let keep = format!("\n.KS\n.nf\n{}.fi\n.KE", "kept\n".repeat(45));
        let source = story(&MS, 8, |number| if number == 5 { keep.clone() } else { String::new() });
        assert_eq!(set(&source, "--makeup optimal -ms").0[0], set(&source, "-ms").0[0]);
        let said = Folder::new()
            .write("doc", source)
            .shell("tympan groff --warn-short --makeup pm -ms doc > a.pdf")
            .err;
        has(said, "warning: page 1 is left ");
    }
}

#[test]
fn spreads_and_variants_level_facing_pages_and_keep_the_grid_of_mom() {
    if have("groff") {
        let source = plain(&MOM);
        let is_level =
            |pages: &Pages| pages.feet()[1..].chunks_exact(2).all(|pair| pair[0] == pair[1]);
        assert!(!is_level(&set(&source, "--makeup optimal -mom")));
        let (own, ours) = (set(&source, "-mom"), set(&source, "--spreads --variants -mom"));
        assert!(is_level(&ours) && ours.bad_breaks() == 0, "{:?}", ours.feet());
        assert!(ours.letters() == own.letters());
        let grid = own.text()[1].iter().map(|line| line.0).take(2).collect::<Vec<_>>();
        let pitch = (grid[1] - grid[0]) as f64;
        for line in
            ours.text().into_iter().skip(1).flatten().filter(|line| !line.1.contains("Heading"))
        {
            let lines = (line.0 - grid[0]) as f64 / pitch;
            assert!((lines - lines.round()).abs() < 0.05, "{line:?} is off the grid");
        }
    }
}

#[test]
fn contents_have_the_numbers_of_the_new_pages() {
    if have("groff") {
        let source = plain(&MS).replace("\n.PP\nFirst", "y\n.PP\nFirst").replace("xy\n", "x\n");
        let entered = |line: &str| match line.strip_prefix("Heading") {
            Some(name) => format!("{line}\n.XS\nEntry{name}\n.XE\n"),
            None => format!("{line}\n"),
        };
        let source: String = source.lines().chain([".TC"]).map(entered).collect();
        let ours = set(&source, "--makeup optimal -ms");
        for number in (0..200).step_by(9) {
            let name = format!("Entry{number}y");
            let line = ours.0.iter().flatten().find(|line| line.1.starts_with(&name)).unwrap();
            let printed = line.1.rsplit('.').next().unwrap();
            assert_eq!(printed, (ours.page_of(&format!("Heading{number}y")) + 1).to_string());
        }
    }
}

#[test]
fn a_sentence_that_ends_in_a_colon_stays_with_its_display() {
    if !have("groff") {
        return;
    }
    let source = story(&MAN, 200, |_| ":\n.IP\noven \\-rye".to_owned());
    let parted = |arguments| {
        let pages = set(&source, arguments);
        pages.text().iter().filter(|page| page[page.len() - 1].1.ends_with(':')).count()
    };
    assert!(parted("-man") > 2);
    assert_eq!(parted("--makeup optimal -man"), 0);
}

#[test]
fn no_tag_table_head_or_last_row_is_left_alone() {
    // Each length of filler puts the foot of the first page somewhere else in what follows.
    for filler in (44..54).filter(|_| have("groff")) {
        let filler = format!(".TH OVEN 1\n.SH USE\n.nf\n{}.fi\n", "filler\n".repeat(filler));
        let tags = set(
            &format!(
                "{filler}.TP\n.B \\-\\-a\\-long\\-tag\n.TQ\n.B \\-\\-another\\-tag\nIts text.\n.PP\nMore."
            ),
            "--makeup pm -man",
        );
        assert_eq!(tags.page_of("long"), tags.page_of("Its"));
        let rows: String = (1..=7).map(|row| format!("row{row}\tcell\n")).collect();
        let table =
            set(&format!("{filler}.TS\nl l.\nName\tValue\n{rows}.TE\n"), "--makeup pm -man");
        assert_eq!(table.page_of("Name"), table.page_of("row3"));
        assert_eq!(table.page_of("row5"), table.page_of("row7"));
    }
}

#[test]
fn floats_stay_whole_in_order_and_after_their_citations() {
    let floats = [(&MS, ".KF", ".KE"), (&PACKAGES[3], ".(z", ".)z"), (&PACKAGES[4], ".DF", ".DE")];
    for (package, open, close) in floats.into_iter().filter(|_| have("groff")) {
        let float = |number| {
            format!(
                "\n.br\n{open}\n.nf\nTop{number}x\n.sp {}\nBottom{number}x\n.fi\n{close}",
                8 + number % 17
            )
        };
        let source =
            story(
                package,
                120,
                |number| if number % 11 == 5 { float(number) } else { String::new() },
            );
        let ours = set(&source, &format!("--makeup optimal -{}", package.name));
        assert_eq!(ours.bad_breaks(), 0, "{}", package.name);
        for number in (5..120).step_by(11) {
            let (cited, page) =
                (ours.page_of(&format!("last{number}x")), ours.page_of(&format!("Top{number}x")));
            assert!(page == cited || page == cited + 1, "{} {number}", package.name);
            assert_eq!(page, ours.page_of(&format!("Bottom{number}x")));
        }
    }
}

#[test]
fn two_columns_are_made_up_as_pages_are() {
    if have("groff") {
        let source = format!(".TL\nLoaves\n.LP\n.2C\n{}", story(&MS, 100, |_| String::new()));
        let bad_breaks = |arguments| {
            let run = run(&stream(&source, arguments));
            Pages::of(&run, 0.0..288.0).bad_breaks() + Pages::of(&run, 288.0..612.0).bad_breaks()
        };
        assert!(bad_breaks("-ms") > 0);
        assert_eq!(bad_breaks("--makeup optimal -ms"), 0);
        let said = Folder::new()
            .write("doc", &source)
            .shell("tympan groff --spreads -Wbreak -ms doc > a.pdf")
            .err;
        has(said, "--spreads has no effect on pages that have columns");
    }
}

#[test]
fn double_spaced_text_is_still_paragraphs() {
    if have("groff") {
        let source = format!(".ls 2\n{}", plain(&PACKAGES[3]));
        assert!(set(&source, "-me").bad_breaks() > 0);
        assert_eq!(set(&source, "--makeup optimal -me").bad_breaks(), 0);
    }
}

#[test]
fn a_return_to_one_column_still_starts_a_page() {
    // At one of these lengths the last line would just fill a column, and ms then ignores `.bp`.
    for length in (44..52).filter(|_| have("groff")) {
        let lines = |count| "line\n".repeat(count);
        let source = format!(".LP\n.2C\n.nf\n{}.sp\n{}.1C\nWide\n", lines(107), lines(length + 3));
        let is_at_margin = |arguments| {
            // With 1.24's ms, one length keeps its page only by a bad break, which is reported.
            let run = try_run(stream(&source, arguments), &options()).unwrap();
            assert!(run.warnings.iter().all(|warning| warning.ends_with("no way round that")));
            glyphs(&run.pages[run.pages.len() - 1])
                .iter()
                .any(|(letter, place)| letter == "W" && place.x == 72.0)
        };
        assert!(is_at_margin("--makeup pm -ms") || !is_at_margin("-ms"), "{length}");
    }
}
