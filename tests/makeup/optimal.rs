//! Cases from Plass and Mittelbach, and the report.

use tympan::makeup::Method::{Optimal, Pm, Tex};
use tympan::makeup::{Grade, Method};

use crate::support::{Galley, LINE, TOP, options};

/// The little book of Plass's first chapter, from his description: ten lines a page, and five
/// pictures. By the greedy rule the first is beside its citation, the second over the leaf, the
/// third and fourth across the gutter, and the fifth over the leaf again.
fn little_book() -> Galley {
    let mut galley = Galley::new(10);
    let cited = [(2, "P1", 3), (7, "P2", 3), (12, "P3", 3), (14, "P4", 3), (16, "P5", 3)];
    for line in 1..=24 {
        galley.x("SP 0 plus 24").line(&format!("t{line}"));
        for (_, name, lines) in cited.into_iter().filter(|cited| cited.0 == line) {
            galley.figure(name, lines);
        }
    }
    galley
}

#[test]
fn plasss_little_book_needs_fewer_page_turns() {
    let survey = |method: Method| little_book().by(method).outcome.report.unwrap();
    let (greedy, best) = (survey(Pm), survey(Optimal));
    let distances: Vec<_> =
        greedy.figures.iter().map(|figure| (figure.distance(), figure.turns)).collect();
    assert_eq!(distances, [(0, 0), (1, 1), (1, 0), (1, 0), (1, 1)]);
    assert_eq!(best.figures.iter().map(|figure| figure.turns).sum::<usize>(), 0);
    assert_eq!(best.count(Grade::Good), best.pages.len());
}

#[test]
fn only_the_optimum_puts_a_figure_before_its_citation() {
    // Cited at the foot of page 3, it can face the citation or lie over the leaf.
    let mut tied = Galley::new(4);
    tied.lines("a", 5).x("US").lines("k", 4).x("END").figure("F", 3).lines("c", 4);
    let distance = |method| tied.by(method).outcome.report.unwrap().figures[0].distance();
    assert_eq!([Pm, Tex, Optimal].map(distance), [1, 1, -1]);
}

/// Pages of four lines, where the break after page 2 would fall inside a keep.
fn awkward() -> Galley {
    let mut galley = Galley::new(4);
    galley
        .x("PARM VS 120")
        .lines("a", 4)
        .x("BS 1")
        .lines("b", 3)
        .x("US #40 novel.ms")
        .lines("k", 2)
        .x("END")
        .lines("c", 7);
    galley
}

#[test]
fn facing_pages_run_long_or_short_together() {
    let mut options = options(Optimal);
    options.spreads = true;
    let mut galley = Galley::new(4);
    galley
        .x("PARM VS 120")
        .x("US")
        .lines("a", 4)
        .x("END")
        .lines("b", 2)
        .x("US")
        .lines("k", 3)
        .x("END")
        .x("US")
        .lines("c", 5)
        .x("END");
    let made = galley.lines("d", 2).with(&options);
    assert_eq!(made.pages(), "a1 a2 a3 a4 | b1 b2 k1 k2 k3 | c1 c2 c3 c4 c5 | d1 d2");
    assert_eq!([made.word("k3").v, made.word("c5").v], [TOP + 5 * LINE; 2]);
}

#[test]
fn a_variant_is_taken_when_it_saves_a_page_and_not_otherwise() {
    let book = |keep: i64| {
        let mut galley = Galley::new(4);
        galley.paragraph("a", 3).x("pm:or 500").lines("loose", 4).x("END");
        galley.x("US").lines("k", keep).x("END").lines("c", 2).by(Optimal).pages()
    };
    assert_eq!(book(2), "loose1 loose2 loose3 loose4 | k1 k2 c1 c2");
    assert_eq!(book(1), "a1 a2 a3 k1 | c1 c2");
}

#[test]
fn with_no_feasible_answer_one_page_is_bad_and_its_cause_is_named() {
    let made = awkward().by(Optimal);
    let report = made.outcome.report.unwrap();
    assert_eq!((report.count(Grade::Ugly), made.warnings.len()), (1, 1));
    assert!(made.warnings[0].contains("ends 12.0 points short"), "{:?}", made.warnings);
    assert!(made.warnings[0].starts_with("novel.ms:40: warning: page 2 "), "{:?}", made.warnings);
}

#[test]
fn the_report_grades_pages_as_mittelbach_does() {
    // Each page lacks one line: 100 (120 / stretch)³ is 100, 2700 and 6400.
    let mut galley = Galley::new(3);
    for stretch in [120, 40, 30, 0] {
        galley.x("US").line("a").x(&format!("SP 0 plus {stretch}")).line("b").x("END");
    }
    let report = galley.by(Pm).outcome.report.unwrap();
    let grades: Vec<_> =
        report.columns().map(|column| (column.badness.unwrap() / 100, column.grade())).collect();
    assert_eq!(grades, [(1, Grade::Good), (26, Grade::Bad), (63, Grade::Ugly), (0, Grade::Good)]);
    assert!(
        report.to_string().ends_with("pages=4 good=2 bad=1 ugly=1 widows=0 orphans=0 turns=0\n")
    );
    let json: serde_json::Value = serde_json::from_str(&report.json()).unwrap();
    let column = &json["pages"][0]["columns"][0];
    let fields = ["fill", "badness", "grade", "widow"].map(|name| column[name].to_string());
    assert_eq!(fields, ["66.7", "100", "\"good\"", "false"]);
}

#[test]
fn the_report_finds_widows_and_orphans() {
    let report = Galley::new(3)
        .x("BS 1")
        .lines("a", 4)
        .x("BS 1")
        .line("b")
        .x("BS 1")
        .lines("c", 3)
        .by(Pm)
        .outcome
        .report
        .unwrap();
    let strays: Vec<_> = report.columns().map(|column| (column.widow, column.orphan)).collect();
    assert_eq!(strays, [(false, false), (true, true), (false, false)]);
}
