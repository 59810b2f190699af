//! The -mpm macros, through the installed groff.

use std::process::Command;

use tympan::Input;
use tympan::makeup::{Method, Options, typeset};

use crate::support::{Made, have, make_up, options};

const TMAC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/devices/tmac");
/// Pages of twelve lines, with no kerning or ligatures to cut words up.
const SMALL: &str = ".pl 4i\n.nr PD 0\n.nr HY 0\n.kern 0\n.lg 0\n";

fn groff(source: &str, package: &str, extra: &[String]) -> Input {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, source).unwrap();
    let mut groff = Command::new("groff");
    let run = groff
        .args(["-Z", "-Tps", "-p", "-t", "-e", "-ww", "-Wbreak", "-M", TMAC, package])
        .args(extra)
        .arg(file.path())
        .output()
        .unwrap();
    assert!(package == "-ms" || run.stderr.is_empty(), "{}", String::from_utf8_lossy(&run.stderr));
    Input::bytes("troff", run.stdout)
}

/// The pages, and how often troff ran.
fn set_with(source: &str, options: &Options) -> (Made, usize) {
    let mut runs = 0;
    let mut troff = |extra: &[String]| {
        runs += 1;
        Ok(groff(source, "-mpm", extra))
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
fn a_page_with_no_break_in_it_is_set_where_ms_sets_it() {
    if !have("groff") {
        return;
    }
    let source = ".kern 0\n.NH\nHead\n.PP\nPara\n.IP tag 8n\n.br\nitem\n.RS\n.QP\nquote\n.RE\n.XP\nhang\n.SH\nPlain\n.LP\n.B bold\n";
    let ms = make_up(groff(source, "-ms", &[]), &options(Method::Pm)).unwrap();
    let (ours, _) = set_with(source, &options(Method::Pm));
    for word in ["1.", "Para", "tag", "quote", "hang", "Plain", "bold"] {
        let drop = if word == "1." || word == "Para" || word == "tag" { 0 } else { 12_000 };
        assert_eq!(ours.word(word).h, ms.word(word).h, "{word}");
        assert!([0, drop].contains(&(ours.word(word).v - ms.word(word).v)), "{word}");
    }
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
    assert_eq!(heads, ["inA2", "inB3", "inC4", "inC5", "inCi"]);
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
    let made =
        make_up(groff(".SH\nA\n.XS\nA\n.XE\n.TC\n", "-mpm", &[]), &options(Method::Pm)).unwrap();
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
        ".LP\n{}.ne 3\nneedy\n.br\nb\n.br\nc\n.bp 20\n.bp\n.rs\n.sp 1i\nlow\n",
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
