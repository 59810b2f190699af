//! The rules of Kernighan and Van Wyk's paper, one by one.

use tympan::makeup::Method::Pm;

use crate::support::{Galley, LINE, METHODS, TOP};

#[test]
fn a_paragraph_keeps_k_lines_on_each_side_of_a_break() {
    assert_eq!(Galley::new(4).paragraph("a", 5).by(Pm).pages(), "a1 a2 a3 | a4 a5");
    assert_eq!(
        Galley::new(4).paragraph("a", 3).paragraph("b", 4).by(Pm).pages(),
        "a1 a2 a3 | b1 b2 b3 b4"
    );
    assert_eq!(Galley::new(5).x("BS 3").lines("a", 7).by(Pm).pages(), "a1 a2 a3 a4 | a5 a6 a7");
}

#[test]
fn spaces_coalesce_and_vanish_at_the_top() {
    let made =
        Galley::new(10).x("SP 500").line("a").x("SP 30").x("SP 70").x("SP 50").line("b").by(Pm);
    assert_eq!([made.word("a").v, made.word("b").v], [TOP + LINE, TOP + 2 * LINE + 70]);
}

#[test]
fn padding_is_proportional_and_exact() {
    let mut galley = Galley::new(10);
    galley
        .lines("a", 3)
        .x("SP 10")
        .lines("b", 3)
        .x("SP 30")
        .lines("c", 3)
        .x("US")
        .lines("d", 3)
        .x("END");
    let made = galley.by(Pm);
    // Nine lines and 40 units leave 80, to be shared one to three.
    assert_eq!(made.word("b1").v, TOP + 4 * LINE + 10 + 20);
    assert_eq!(made.word("c3").v, galley.bottom);
}

#[test]
fn a_page_under_ninety_per_cent_and_the_last_are_not_padded() {
    let mut galley = Galley::new(10);
    galley
        .lines("a", 4)
        .x("SP 10")
        .lines("b", 4)
        .x("US")
        .lines("c", 5)
        .x("SP 10")
        .lines("d", 4)
        .x("END");
    let made = galley.by(Pm);
    assert_eq!([made.word("b4").v, made.word("d4").v], [TOP + 8 * LINE + 10, TOP + 9 * LINE + 10]);
    let mut lower = Galley::new(10);
    lower.x("PARM MF 50").lines("a", 4).x("SP 10").lines("b", 4).x("US").lines("c", 5).x("END");
    assert_eq!(lower.by(Pm).word("b4").v, lower.bottom);
}

#[test]
fn a_need_breaks_the_page_unless_there_is_room() {
    let galley = |need: i64| {
        Galley::new(5).lines("a", 3).x(&format!("NE {need}")).lines("b", 3).by(Pm).pages()
    };
    assert_eq!(galley(2 * LINE), "a1 a2 a3 b1 b2 | b3");
    assert_eq!(galley(3 * LINE), "a1 a2 a3 | b1 b2 b3");
}

#[test]
fn a_float_goes_to_the_nearest_of_any_number_of_goals() {
    let placed = |after: i64| {
        let goals = format!("UF {TOP} {} {}", TOP + 11 * LINE / 2, TOP + 11 * LINE);
        let made = Galley::new(11)
            .lines("a", after)
            .x(&goals)
            .line("F")
            .x("END")
            .lines("b", 10 - after)
            .by(Pm);
        (made.word("F").v - TOP) / LINE
    };
    assert_eq!([1, 4, 6, 9].map(placed), [1, 6, 6, 11]);
}

#[test]
fn adjacent_float_commands_are_one_group() {
    let made =
        Galley::new(6).lines("a", 4).x("UF 720").x("UF 1438").line("F").x("END").line("b").by(Pm);
    assert_eq!(made.pages(), "a1 a2 a3 a4 b F");
}

#[test]
fn a_float_that_does_not_fit_blocks_its_queue_and_not_the_text() {
    let made = Galley::new(5).lines("a", 3).figure("F", 3).figure("G", 1).lines("b", 3).by(Pm);
    assert_eq!(made.pages(), "a1 a2 a3 b1 b2 | F b3 G");
}

#[test]
fn a_float_as_tall_as_the_page_gets_the_next_one() {
    let made = Galley::new(3).line("a").figure("F", 3).lines("b", 3).by(Pm);
    assert_eq!(made.pages(), "a b1 b2 | F | b3");
}

#[test]
fn a_trial_succeeds_if_trimming_makes_the_room() {
    let mut galley = Galley::new(4);
    galley.lines("a", 2).x("UF 720").x("SP 120").line("F").x("SP 120").x("END").line("b");
    assert_eq!(galley.by(Pm).pages(), "F a1 a2 | b");
}

#[test]
fn a_footnote_splits_and_each_part_has_one_rule() {
    for method in METHODS {
        let mut galley = Galley::new(6);
        galley
            .x("pm:separator")
            .line("rule")
            .x("END")
            .line("a")
            .note("m", 1)
            .line("b")
            .note("n", 4)
            .lines("c", 2);
        assert_eq!(galley.by(method).pages(), "a b rule m1 n1 n2 | c1 c2 rule n3 n4", "{method:?}");
    }
}

#[test]
fn a_footnote_never_starts_before_the_line_that_cites_it() {
    // troff writes the note before the line that is still being filled.
    let made = Galley::new(4)
        .x("BS 1")
        .lines("a", 3)
        .x("BF 1200")
        .line("note")
        .x("END")
        .line("cites")
        .by(Pm);
    assert_eq!(made.pages(), "a1 a2 a3 | cites note");
    assert_eq!(made.word("note").v, TOP + 4 * LINE);
}

#[test]
fn a_keep_that_is_too_tall_starts_a_page_and_is_broken_between_its_groups() {
    let mut galley = Galley::new(4);
    galley.line("a").x("US").lines("k", 3).x("US").lines("inner", 3).x("END").x("END").line("b");
    assert_eq!(galley.by(Pm).pages(), "a | k1 k2 k3 | inner1 inner2 inner3 b");
}

#[test]
fn a_float_that_is_too_tall_is_broken_into_pages() {
    for method in METHODS {
        let made = Galley::new(3).x("UF 720").lines("f", 5).x("END").line("a").by(method);
        assert!(made.pages().contains("f1 f2 f3 | f4 f5"), "{method:?}: {}", made.pages());
        assert!(made.warnings[0].contains("taller than the page"));
    }
}

#[test]
fn a_line_that_is_too_tall_gets_a_page_and_a_warning() {
    for method in METHODS {
        let made = Galley::new(3)
            .lines("a", 3)
            .x("BS 1 #17 book.ms")
            .boxed("tall", 5 * LINE, 0)
            .line("b")
            .by(method);
        assert_eq!(made.pages(), "a1 a2 a3 | tall | b");
        assert!(
            made.warnings[0].starts_with("book.ms:17: warning: page 2 is 24.0 points too tall"),
            "{:?}",
            made.warnings
        );
    }
}

#[test]
fn a_forced_break_ends_the_page_and_a_flush_waits_for_floats() {
    for method in METHODS {
        assert_eq!(
            Galley::new(5).line("a").x("CMD BP").x("CMD BP").line("b").by(method).pages(),
            "a | b"
        );
        let made = Galley::new(5).lines("a", 3).figure("F", 3).x("CMD FL").line("b").by(method);
        assert_eq!(made.pages(), "a1 a2 a3 | F b", "{method:?}");
    }
}

#[test]
fn a_float_after_a_forced_break_comes_after_it() {
    for method in METHODS {
        assert_eq!(
            Galley::new(5).line("a").x("CMD BP").figure("F", 1).line("b").by(method).pages(),
            "a | F b"
        );
    }
}

#[test]
fn titles_go_to_pages_in_order_and_the_last_is_used_again() {
    let mut galley = Galley::new(1);
    galley
        .x("PT 7")
        .raw("V100 H0 tseven\nn0 0")
        .x("END")
        .x("PT 8")
        .raw("V100 H0 teight\nn0 0")
        .x("END");
    let made = galley.line("a").line("b").x("TM here").line("c").by(Pm);
    assert_eq!(made.pages(), "seven a | eight b | eight c");
    assert_eq!(made.word("eight").v, 100);
    assert_eq!(made.outcome.messages[0].to_string(), "9\there");
}

#[test]
fn columns_are_balanced_and_the_page_goes_on_below_them() {
    for method in METHODS {
        let mut galley = Galley::new(10);
        galley.line("head").x("MC 3 1000").lines("a", 8).x("MC 1 0").line("foot");
        let made = galley.by(method);
        let place = |word| (made.word(word).h, (made.word(word).v - TOP) / LINE);
        assert_eq!(
            ["a1", "a4", "a7", "foot"].map(place),
            [(720, 2), (1720, 2), (2720, 2), (720, 5)]
        );
    }
}

#[test]
fn freezing_starts_new_columns() {
    let made = Galley::new(10).x("MC 2 1000").lines("a", 4).x("CMD FC").lines("b", 2).by(Pm);
    assert_eq!([made.word("a3").h, made.word("b1").h, made.word("b2").h], [1720, 720, 1720]);
    assert_eq!(made.word("b1").v, TOP + 3 * LINE);
}

#[test]
fn a_wide_figure_takes_its_height_from_every_column() {
    let mut galley = Galley::new(5);
    galley.x("MC 2 1000").line("a").x("MC 1 0").figure("F", 2).x("MC 2 1000").lines("b", 7);
    let made = galley.by(Pm);
    assert_eq!(made.pages(), "F a b1 b2 b3 b4 b5 | b6 b7");
    assert_eq!((made.word("b3").h, made.word("b3").v), (1720, TOP + 3 * LINE));
}

#[test]
fn a_long_table_repeats_its_heading() {
    for method in METHODS {
        let made = Galley::new(4)
            .x("pm:table")
            .line("head")
            .x("pm:head")
            .lines("r", 6)
            .x("END")
            .by(method);
        assert_eq!(made.pages(), "head r1 r2 r3 | head r4 r5 r6");
    }
}

#[test]
fn marks_are_the_top_first_and_bottom_of_tex() {
    let mut galley = Galley::new(2);
    galley.x("pm:mark A").line("a").x("pm:mark B").lines("b", 3).x("pm:mark C").line("c");
    let report = galley.by(Pm).outcome.report.unwrap();
    let marks = report.pages.iter().map(|page| {
        [&page.marks.top, &page.marks.first, &page.marks.bottom]
            .map(|mark| mark.as_deref().unwrap_or("-"))
            .concat()
    });
    assert_eq!(marks.collect::<Vec<_>>(), ["-AB", "BBB", "BCC"]);
}
