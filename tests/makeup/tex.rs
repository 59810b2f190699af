//! The page builder against real TeX, on equivalent lists of rules, glue, penalties and insertions.

use std::fmt::Write;
use std::process::Command;

use tympan::makeup::Method::Tex;

use crate::support::{Galley, LINE, Random, TOP, have, options};

/// The galley's unit is TeX's scaled point.
const PT: i64 = 65536;
const KEPT: u64 = 12;
const KEPT_TRACES: &str = include_str!("../data/makeup/tracingpages.txt");

/// The same list as a galley and as input for initex.
fn lists(seed: u64) -> (Galley, String) {
    let mut random = Random(seed);
    let size = random.between(100, 160) * PT;
    let (top_skip, max_depth) = (random.between(0, 12) * PT, random.between(0, 4) * PT);
    let mut galley = Galley::at(72 * PT, size);
    galley.x(&format!("PARM TS {top_skip}")).x(&format!("PARM MD {max_depth}"));
    let mut tex = format!(
        "\\vsize={size}sp \\topskip={top_skip}sp \\maxdepth={max_depth}sp \\splitmaxdepth=\\maxdepth\n"
    );
    for class in 0..3 {
        let (skip, scale) = (random.between(0, 9) * PT, random.pick(&[1000, 1000, 500]));
        let limit = random.pick(&[40, 60, 1000]) * PT;
        galley.x(&format!(
            "pm:class {class} skip {skip} plus {PT} minus {} scale {scale} limit {limit}",
            skip / 4
        ));
        writeln!(tex, "\\skip{class}={skip}sp plus 1pt minus {}sp \\count{class}={scale} \\dimen{class}={limit}sp", skip / 4).unwrap();
    }
    let glue = |galley: &mut Galley, tex: &mut String, random: &mut Random, penalties: &[i32]| {
        let (penalty, natural) = (random.pick(penalties), random.between(0, 6 * PT));
        let (stretch, shrink) = (random.between(0, 5 * PT), random.between(0, natural / 2));
        let (ours, theirs) = match random.one_in(40) {
            true => ("2fill".to_owned(), "2fill".to_owned()),
            false => (stretch.to_string(), format!("{stretch}sp")),
        };
        galley
            .x(&format!("pm:penalty {penalty}"))
            .x(&format!("SP {natural} plus {ours} minus {shrink}"));
        writeln!(tex, "\\penalty{penalty} \\vskip{natural}sp plus {theirs} minus {shrink}sp")
            .unwrap();
    };
    let rule = |galley: &mut Galley, tex: &mut String, random: &mut Random| {
        let (height, depth) = (random.between(5 * PT, 10 * PT), random.between(0, 5 * PT));
        galley.boxed("rule", height, depth);
        writeln!(tex, "\\hrule height{height}sp depth{depth}sp").unwrap();
    };
    for nth in 0..36 {
        if nth > 0 {
            glue(
                &mut galley,
                &mut tex,
                &mut random,
                &[0, 0, 0, 0, 0, 150, 300, -100, 9999, 10_000, 0, 0, -50, 0, 0, 50],
            );
        }
        rule(&mut galley, &mut tex, &mut random);
        match random.between(0, 13) {
            0 => {
                let height = random.between(15 * PT, 38 * PT);
                galley.x(&format!("UF {TOP}")).boxed("figure", height, 0).x("END");
                writeln!(
                    tex,
                    "\\insert0{{\\floatingpenalty=0 \\penalty100 \\hrule height{height}sp}}"
                )
                .unwrap();
            }
            class @ 1..=2 => {
                let opening = format!("BF {}", galley.bottom);
                galley.x(&opening).x("pm:anchor last").x(&format!("pm:insert {class}"));
                write!(tex, "\\insert{class}{{\\floatingpenalty=20000 ").unwrap();
                rule(&mut galley, &mut tex, &mut random);
                for _ in 0..random.between(0, 3) {
                    glue(&mut galley, &mut tex, &mut random, &[0, 0, 100]);
                    rule(&mut galley, &mut tex, &mut random);
                }
                galley.x("END");
                tex.push_str("}\n");
            }
            _ => {}
        }
    }
    (galley, tex + "\\penalty10000 \\vfil \\penalty-10000\n")
}

fn ours(seed: u64) -> Vec<String> {
    let mut options = options(Tex);
    options.trace = true;
    lists(seed).0.with(&options).outcome.trace
}

/// TeX's trace, up to the page on which the list ends.
fn theirs(seed: u64) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let preamble = "\\catcode`{=1 \\catcode`}=2 \\tracingpages=1 \\vbadness=10000 \\batchmode\n\
                    \\output={\\setbox9=\\vbox{\\box255\\box0\\box1\\box2}\\deadcycles=0 }\n";
    let source = format!("{preamble}{}\\tracingpages=0 \\end\n", lists(seed).1);
    std::fs::write(folder.path().join("list.tex"), source).unwrap();
    Command::new("tex")
        .args(["-ini", "list.tex"])
        .env("max_print_line", "999")
        .current_dir(&folder)
        .output()
        .unwrap();
    let log = std::fs::read_to_string(folder.path().join("list.log")).unwrap();
    let mut trace: Vec<String> =
        log.lines().filter(|line| line.starts_with('%')).map(String::from).collect();
    // Insertions that outlast the list start a page that it never finishes.
    trace.truncate(trace.iter().rposition(|line| line.contains(" p=-10000 c=")).unwrap() + 1);
    trace
}

/// Where TeX finds no break at all, it ships an overfull page and we do not. Up to there, and
/// so nearly always to the end, the traces must be the same.
fn agree(seed: u64, theirs: &[String]) -> bool {
    let ours = ours(seed);
    let overfull = theirs.iter().position(|line| line.ends_with("c=*#")).map(|at| at + 1);
    let lines = overfull.unwrap_or(theirs.len().max(ours.len()));
    for at in 0..lines {
        assert_eq!(
            ours.get(at),
            theirs.get(at),
            "seed {seed}, line {at} of\n{}",
            theirs.join("\n")
        );
    }
    overfull.is_none()
}

#[test]
fn the_trace_is_the_one_that_tex_gave() {
    let traces: Vec<Vec<String>> =
        KEPT_TRACES.split("\n\n").map(|trace| trace.lines().map(String::from).collect()).collect();
    assert_eq!(traces.len() as u64, KEPT);
    assert!((0..KEPT).filter(|&seed| agree(seed, &traces[seed as usize])).count() > 9);
}

#[test]
fn the_trace_is_the_one_that_tex_gives() {
    if !have("tex") {
        return;
    }
    let kept: Vec<String> = (0..KEPT).map(|seed| theirs(seed).join("\n")).collect();
    if let Some(path) = std::env::var_os("TYMPAN_SAVE_TRACES") {
        std::fs::write(path, kept.join("\n\n") + "\n").unwrap();
    }
    assert!(kept.join("\n\n") + "\n" == KEPT_TRACES, "the kept traces are not this TeX's");
    let seeds = std::env::var("TYMPAN_SEEDS").map_or(30, |seeds| seeds.parse().unwrap());
    let whole = (KEPT..seeds).filter(|&seed| agree(seed, &theirs(seed))).count() as u64;
    eprintln!("{whole} of {} lists agree to the end", seeds - KEPT);
    assert!(whole * 10 >= (seeds - KEPT) * 8);
}

#[test]
fn a_bonus_ends_a_page_early_and_topskip_sets_its_first_line() {
    let mut galley = Galley::new(6);
    galley
        .x("PARM TS 150")
        .lines("a", 2)
        .x("SP 0 plus 240")
        .lines("b", 2)
        .x("pm:penalty -200")
        .lines("c", 3);
    let made = galley.by(Tex);
    // Four lines cost 67 - 200, and five cost 5.
    assert_eq!(made.pages(), "a1 a2 b1 b2 | c1 c2 c3");
    assert_eq!([made.word("a1").v, made.word("b2").v], [TOP + 150, TOP + 6 * LINE]);
}

#[test]
fn only_the_highest_order_of_stretch_gives() {
    let mut galley = Galley::new(10);
    galley
        .line("a")
        .x("SP 0 plus 1fil")
        .line("b")
        .x("SP 0 plus 1fill")
        .line("c")
        .x("SP 0 plus 2fill")
        .line("d");
    let made = galley.line("e").by(Tex);
    assert_eq!(["b", "c", "d"].map(|word| made.word(word).v - TOP), [240, 360 + 200, 480 + 600]);
}

#[test]
fn a_figure_that_fills_a_page_is_not_held_to_the_end() {
    let mut galley = Galley::new(3);
    galley.line("a").x("UF 720").x("SP 60").boxed("F", 3 * LINE, 0).x("END").lines("b", 8);
    assert_eq!(galley.by(Tex).word("F").page, 1);
}
