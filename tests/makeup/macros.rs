//! The -mpm macros, through the installed groff.

use std::process::Command;

use tympan::Input;
use tympan::makeup::{Method, Options, typeset};

use crate::support::{METHODS, Made, have, make_up, options};

const TMAC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/devices/tmac");
/// Pages of twelve lines, with no kerning or ligatures to cut words up.
const SMALL: &str = ".pl 4i\n.nr PD 0\n.nr HY 0\n.kern 0\n.lg 0\n";

fn groff(source: &str, extra: &[String]) -> Input {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, source).unwrap();
    let mut groff = Command::new("groff");
    let run = groff
        .args(["-Z", "-Tps", "-p", "-t", "-e", "-ww", "-Wbreak", "-M", TMAC, "-mpm"])
        .args(extra)
        .arg(file.path())
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&run.stderr);
    // A first run takes these two away, to see whether the document reads them.
    let watched =
        |line: &str| line.contains("'%' not defined") || line.contains("'PN' not defined");
    assert!(run.status.success() && said.lines().all(watched), "{said}");
    Input::bytes("troff", run.stdout)
}

/// The pages, and how often troff ran.
fn set_with(source: &str, options: &Options) -> (Made, usize) {
    let mut runs = 0;
    let mut troff = |extra: &[String]| {
        runs += 1;
        Ok(groff(source, extra))
    };
    let made = make_up(typeset(&mut troff, options).unwrap(), options).unwrap();
    (made, runs)
}

fn set(body: &str) -> (Made, usize) {
    set_with(&format!("{SMALL}{body}"), &options(Method::Pm))
}

fn rows(name: &str, count: usize) -> String {
    (1..=count).map(|nth| format!("{name}{nth}\n.br\n")).collect()
}

#[test]
fn a_plain_document_is_formatted_once_and_its_pages_are_numbered() {
    if !have("groff") {
        return;
    }
    let (made, runs) = set(&format!(".LP\n{}", rows("a", 25)));
    assert_eq!(runs, 1);
    let (second, third) = (made.word("-2-"), made.word("-3-"));
    assert_eq!([second.page, third.page, made.word("a24").page], [1, 2, 2]);
    assert_eq!([second.v, made.word("a12").v], [48_000, 216_000]);
    assert!(made.warnings.is_empty());
}

#[test]
fn the_contents_and_running_heads_get_the_final_pages() {
    if !have("groff") {
        return;
    }
    let chapter = |name: &str| {
        format!(".ds CH in{name}%\n.SH\n{name}\n.XS\nsee{name}\n.XE\n.LP\n{}", rows("x", 15))
    };
    let (made, runs) = set(&format!("{}{}{}.TC\n", chapter("A"), chapter("B"), chapter("C")));
    assert_eq!(runs, 2);
    let heads: Vec<_> =
        made.words.iter().filter(|word| word.v == 48_000).map(|word| &*word.text).collect();
    // Before groff 1.23, ms gives the contents' roman numerals to PN and not to %.
    let contents = heads.last().copied().filter(|&head| head == "inC1").unwrap_or("inCi");
    assert_eq!(heads, ["inA2", "inB3", "inC4", "inC5", contents]);
    for name in ["A", "B", "C"] {
        let entry = made.word(&format!("see{name}"));
        let number =
            made.words.iter().rfind(|word| (word.page, word.v) == (entry.page, entry.v)).unwrap();
        assert_eq!(number.text, (made.word(name).page + 1).to_string());
    }
}

#[test]
fn marks_make_a_dictionarys_running_heads() {
    if !have("groff") {
        return;
    }
    let entries: String = (1..=30).map(|nth| format!(".LP\n.MARK w{nth}\nentry\n")).collect();
    let (made, _) = set(&format!(".ds CH \\E*[TOPMARK]/\\E*[FIRSTMARK]/\\E*[BOTMARK]\n{entries}"));
    assert_eq!([made.word("w12/w13/w24").page, made.word("w24/w25/w30").page], [1, 2]);
}

#[test]
fn without_the_rerun_estimates_are_called_so() {
    if !have("groff") {
        return;
    }
    let made = make_up(groff(".SH\nA\n.XS\nA\n.XE\n.TC\n", &[]), &options(Method::Pm)).unwrap();
    assert!(made.warnings[0].contains("are estimates"));
}

#[test]
fn footnotes_get_out_of_keeps_and_tables_to_the_page_that_cites_them() {
    if !have("groff") {
        return;
    }
    let table = format!(
        ".TS H\nl.\nhead\n.TH\n{}T{{\ncites\\**\n.FS\ninner\n.FE\nT}}\n{}.TE\n",
        "row\n".repeat(10),
        "row\n".repeat(12)
    );
    let (made, _) = set(&format!(".KS\n.LP\nkept\\**\n.FS\nfirst\n.FE\n.KE\n{table}"));
    assert_eq!([made.word("first").page, made.word("inner").page], [0, made.word("cites").page]);
    assert_eq!([made.word("first").v, made.word("inner").v], [216_000; 2]);
    assert_eq!(made.words.iter().filter(|word| word.text == "head").count(), made.outcome.pages);
}

#[test]
fn a_table_breaks_between_rows_and_not_inside_one() {
    if !have("groff") {
        return;
    }
    let row = |nth| format!("key\tT{{\n{}T}}\n", rows(&format!("r{nth}."), 5));
    let (made, _) = set(&format!(".TS\nl l.\n{}.TE\n", (1..=6).map(row).collect::<String>()));
    let pages =
        |line| (1..=6).map(|nth| made.word(&format!("r{nth}.{line}")).page).collect::<Vec<_>>();
    assert_eq!([pages(1), pages(5)], [[0, 0, 1, 1, 2, 2]; 2]);
}

#[test]
fn each_part_of_a_boxed_table_has_a_whole_frame() {
    if !have("groff") {
        return;
    }
    let (made, _) = set(&format!(".TS H\nbox;\nl.\nhead\n.TH\n{}.TE\n", "row\n".repeat(16)));
    assert_eq!(made.outcome.pages, 2);
    for page in made.output.split("\np").skip(1) {
        let rules = || page.lines().filter(|line| line.starts_with("Dl "));
        assert_eq!(
            [rules().filter(|rule| rule.starts_with("Dl 0 ")).count(), rules().count()],
            [2, 4]
        );
    }
}

#[test]
fn page_requests_speak_to_page_makeup() {
    if !have("groff") {
        return;
    }
    let (made, _) = set(&format!(
        ".LP\n{}.ne 3\nneedy\n.br\nb\n.br\nc\n.bp 20\n.rs\n.sp 1i\nlow\n",
        rows("a", 10)
    ));
    assert_eq!([made.word("needy").page, made.word("-20-").page, made.word("low").page], [1, 2, 2]);
    assert_eq!(made.word("low").v, 156_000);
}

#[test]
fn variants_from_troff_level_the_pages_and_keep_the_words() {
    if !have("groff") {
        return;
    }
    let mut random = crate::support::Random(3);
    let words = ["tide", "a", "harbour", "of", "the", "gauge", "in", "water", "is", "moon"];
    let mut source = format!("{SMALL}.nr LL 3i\n.ds CH\n");
    for _ in 0..40 {
        source += ".PP\n";
        (0..random.between(30, 110)).for_each(|_| source += &format!("{}\n", random.pick(&words)));
    }
    let mut options = options(Method::Optimal);
    let (plain, _) = set_with(&source, &options);
    options.variants = true;
    let (varied, _) = set_with(&source, &options);
    assert!(!plain.warnings.is_empty() && varied.warnings.is_empty(), "{:?}", varied.warnings);
    assert!(
        plain.words.iter().map(|word| &word.text).eq(varied.words.iter().map(|word| &word.text))
    );
}

#[test]
fn the_worked_example_is_set_without_complaint() {
    if !have("groff") {
        return;
    }
    for method in [Method::Pm, Method::Tex] {
        let (made, _) = set_with(include_str!("../../examples/makeup.ms"), &options(method));
        assert_eq!((made.outcome.pages, made.warnings.len()), (4, 0));
    }
}

#[test]
fn a_page_number_in_the_text_is_true() {
    if !have("groff") {
        return;
    }
    let (made, runs) =
        set(&format!(".LP\n{}on\\n%\n.KS\n{}kept\\n[PN]\n.KE\n", rows("a", 15), rows("b", 10)));
    assert_eq!([made.word("on2").page, made.word("kept3").page, runs], [1, 2, 2]);
}

#[test]
fn chapters_that_start_on_odd_pages_settle_at_once() {
    if !have("groff") {
        return;
    }
    let chapter = |nth: usize| {
        format!(
            ".bp\n.if e \\{{\\\n\\&\n.bp\n.\\}}\n.SH\nc{nth}\n.LP\n{}",
            rows("x", 5 + 9 * (nth % 3))
        )
    };
    let (made, runs) = set(&format!(".LP\nfront\n{}", (1..=12).map(chapter).collect::<String>()));
    assert!((1..=12).all(|nth| made.word(&format!("c{nth}")).page % 2 == 0));
    assert!(runs <= 3 && made.warnings.is_empty(), "{runs} {:?}", made.warnings);
}

#[test]
fn a_float_that_fits_stays_where_it_is_cited_unless_it_has_a_goal() {
    if !have("groff") {
        return;
    }
    for method in METHODS {
        let source =
            |goal| format!("{SMALL}.LP\n{}.KF {goal}\nfigure\n.KE\n{}", rows("a", 3), rows("b", 3));
        let lines = |goal| {
            let (made, _) = set_with(&source(goal), &options(method));
            ["a1", "figure", "b1"].map(|word| (made.word(word).v - 72_000) / 12_000)
        };
        assert_eq!(
            [lines(""), lines("top"), lines("bottom")],
            [[1, 4, 5], [3, 1, 6], [1, 8, 4]],
            "{method:?}"
        );
    }
}

#[test]
fn the_text_runs_on_past_a_float_that_has_to_wait_for_the_next_page() {
    if !have("groff") {
        return;
    }
    let figure = format!(".KF\n{}on\\n%\n.KE\n", rows("f", 6));
    let (made, _) =
        set(&format!(".LP\n{}before\n{figure}after\n.br\n{}", rows("a", 8), rows("b", 6)));
    let (before, after, first) = (made.word("before"), made.word("after"), made.word("f1"));
    assert_eq!((before.page, before.v), (after.page, after.v));
    assert_eq!((before.page, first.page, first.v, made.word("on2").page), (0, 1, 84_000, 1));
}

#[test]
fn floats_are_out_before_the_contents_start() {
    if !have("groff") {
        return;
    }
    let (made, _) =
        set(&format!(".LP\n.XS\nentry\n.XE\n{}.KF\n{}.KE\n.TC no\n", rows("a", 8), rows("f", 6)));
    assert_eq!(["f1", "-2-", "entry", "-i-"].map(|word| made.word(word).page), [1, 1, 2, 2]);
}

#[test]
fn a_page_is_padded_a_little_and_left_short_rather_than_much() {
    if !have("groff") {
        return;
    }
    // Forty lines a page, of which the text fills `lines`, with two gaps of 3.6 points.
    let gap = |lines: usize| {
        let text = format!(".LP\n{}.IP x\nfirst\n.IP y\nsecond\n", rows("a", lines - 2));
        let source = format!(".pl 2i+40v\n.kern 0\n.lg 0\n{text}.KS\n{}.KE\n", rows("k", 9));
        let (made, _) = set_with(&source, &options(Method::Pm));
        made.word("second").v - made.word("first").v - 12_000
    };
    assert_eq!([gap(39), gap(37)], [6000, 3600]);
}

#[test]
fn a_last_line_may_cross_the_foot_rather_than_make_a_page() {
    if !have("groff") {
        return;
    }
    let (made, _) = set(&format!(".LP\nhead\n.sp .3\n{}.bp\nnext\n", rows("a", 11)));
    assert_eq!((made.word("a11").v, made.word("next").page), (219_600, 1));
}

#[test]
fn headings_tags_and_paragraphs_made_by_hand_are_not_left_alone() {
    if !have("groff") {
        return;
    }
    let full = "word ".repeat(60);
    for (lines, rest) in [
        (11, ".LP\n.B head\n.LP\ntext\n.br\ntext\n".to_owned()),
        (10, ".SH\nhead\n.DS\ntext\n.DE\n".to_owned()),
        (10, format!(".IP head\\0and\\0more\n{full}\n")),
        (11, format!(".ti 5n\nhead {full}\n")),
    ] {
        let (made, _) = set(&format!(".LP\n{}{rest}{}", rows("a", lines), rows("z", 12)));
        assert_eq!(
            [made.word(&format!("a{lines}")).page, made.word("head").page],
            [0, 1],
            "{rest}"
        );
    }
}

#[test]
fn a_footnote_stays_with_its_mark_when_a_tall_keep_follows() {
    if !have("groff") {
        return;
    }
    let note = "mark\n.FS\nnote\n.FE\n";
    for (between, count) in [(".ne 1i\n", 10), (".br\n.ne 1i\n", 12)] {
        let (made, _) =
            set(&format!(".LP\n{}{note}{between}.KS\n{}.KE\n", rows("a", 2), rows("k", count)));
        assert_eq!(
            [made.word("mark").page, made.word("note").page, made.word("k1").page],
            [0, 0, 1]
        );
    }
    let (made, _) = set(&format!(".LP\n.KS\n{note}{}.KE\n", rows("k", 12)));
    assert_eq!([made.word("mark").page, made.word("note").page], [0, 0]);
}

#[test]
fn columns_are_balanced_and_the_page_goes_on_only_after_fc() {
    if !have("groff") {
        return;
    }
    for (freeze, page) in [("", 1), (".FC\n", 0)] {
        let (made, _) = set(&format!(".LP\n.2C\n{}{freeze}.1C\nwide\n", rows("a", 8)));
        // ms leaves a blank line above columns.
        assert_eq!([made.word("a4").v, made.word("a8").v], [132_000; 2]);
        assert_eq!(made.word("wide").page, page);
    }
}

#[test]
fn the_rules_of_a_broken_table_stay_beside_its_rows() {
    if !have("groff") {
        return;
    }
    let (made, _) =
        set(&format!(".LP\n.TS\nl|l|l.\n{}.TE\n", "a\tb\tT{\nc\n.sp .75\nT}\n".repeat(12)));
    let (mut v, mut rules) = (0, 0);
    for line in made.output.lines() {
        v = line.strip_prefix('V').map_or(v, |down| down.parse().unwrap());
        if let Some(down) = line.strip_prefix("Dl 0 ") {
            let top = v + down.parse::<i64>().unwrap();
            assert!(top >= 72_000 && v <= 222_000, "from {top} to {v}");
            rules += 1;
        }
    }
    assert_eq!((rules, made.warnings.len()), (2 * made.outcome.pages, 0));
}

#[test]
fn what_a_galley_cannot_follow_is_said_with_its_line_and_the_other_way() {
    if !have("groff") {
        return;
    }
    let pages = rows("a", 30);
    for (source, line, cause) in [
        (".de foot\n..\n.wh -1i foot\n.LP\ntext\n".to_owned(), 3, ".wh is ignored"),
        (".LP\n.mk\nleft\n.LP\nmore\n.br\n.rt\n.ti 3i\nright\n".to_owned(), 7, "goes back over"),
        (format!(".LP\n{pages}.sp |2i\ntext\n"), 62, "absolute motion"),
    ] {
        let warnings = set(&source).0.warnings;
        // groff 1.24's pic leaves troff's count of lines one short.
        let places = [0, 1].map(|short| format!(":{}: ", line + SMALL.lines().count() - short));
        let says = |part: &str| warnings.len() == 1 && warnings[0].contains(part);
        assert!(
            says(cause) && places.iter().any(|place| says(place)) && says("--makeup optimal -ms"),
            "{warnings:?}"
        );
    }
}

#[test]
fn room_that_a_need_reserves_for_a_figure_goes_to_the_next_page() {
    if !have("groff") {
        return;
    }
    let (made, _) = set(&format!(".LP\n{}.ne 8\n.sp 7\ncaption\n", rows("a", 8)));
    assert_eq!((made.word("caption").page, made.word("caption").v), (1, 168_000));
}

#[test]
fn every_footnote_starts_on_the_page_of_its_mark() {
    if !have("groff") {
        return;
    }
    let marks =
        format!("one {}\n.FS\n{}.FE\ntwo\n.FS\nlast\n.FE\n", "word ".repeat(30), rows("n", 4));
    for (before, method) in
        (3..11).flat_map(|before| [(before, Method::Pm), (before, Method::Optimal)])
    {
        let source = format!("{SMALL}.LP\n{}{marks}.br\n{}", rows("a", before), rows("z", 14));
        let (made, _) = set_with(&source, &options(method));
        let page = |word| made.word(word).page;
        assert_eq!([page("n1"), page("last")], [page("one"), page("two")], "{before} {method:?}");
    }
}
