//! The driver alone, on streams of marks that no troff wrote.

use std::fmt::Write;

use super::pages::Pages;
use crate::support::*;

#[test]
fn the_driver_moves_an_anchor_with_its_line_and_leaves_the_running_foot() {
    // Two pages whose text should end at 132 points. The first ends at 128, and has a space of 8.
    let mark = |v: i32, text: &str| format!("x X tympan: mark {v}000 {}000 {text}\n", 132 - v);
    let line = |v: i32, word: &str| format!("V{v}000\nH72000\nt{word}\nn12000 0\n");
    let head = ["x font 1 TR\nf1\ns10000\n", &mark(0, "- 0 begin head"), &mark(72, "- 0 end head")]
        .concat();
    let text = [
        "x T pdf\nx res 72000 1 1\nx init\nx X tympan: makeup resolution 72000\nx X tympan: makeup steered\np1\n",
        &head,
        &line(84, "a"),
        &line(96, "b"),
        &mark(104, "1 0 begin paragraph"),
        "x X ps:exec [/Dest /here /View [/FitH -104000 u] /DEST pdfmark\n",
        &line(116, "c"),
        &line(128, "d"),
        &mark(132, "- 0 begin foot 0"),
        &line(160, "foot"),
        "p2\n",
        &head,
        &mark(72, "- 0 end foot"),
        &mark(72, "2 0 begin paragraph"),
        &line(84, "e"),
        "x trailer\nx stop\n",
    ]
    .concat();
    let baselines: Vec<i64> =
        Pages::of(&run(&text), 0.0..612.0).0[0].iter().map(|line| line.0 / 100).collect();
    assert_eq!(baselines, [84, 96, 120, 132, 160]);
    has(Folder::new().write("a", &text).shell("tympan pm a").text(), "/FitH -108000 u");
}

#[test]
fn no_order_of_marks_and_lines_upsets_the_driver() {
    let words = [
        "begin head",
        "end head",
        "begin foot 0",
        "begin foot forced",
        "end foot",
        "begin paragraph",
        "begin heading 1",
        "end heading",
        "begin tag",
        "end tag",
        "begin keep",
        "end keep",
        "begin figure",
        "end figure",
        "begin table",
        "begin row",
        "end table-head",
        "end table",
        "cite note 1",
        "begin note 1",
        "end note 1 -5",
        "cite float 2",
        "begin float 2",
        "end float 2 2000000000",
        "placed",
        "need 90000 1",
        "spread 12000",
        "spread -200000000",
        "varied 8",
        "new-page",
        "space 1",
    ];
    let mut options = options();
    (options.makeup.report, options.makeup.freeze) = (true, Some(Default::default()));
    for seed in 1..300 {
        let (mut random, mut body, mut count) = (Random(seed), String::new(), 0);
        for name in 0..80 {
            let v = [random.below(800_000) as i64, name * 9000, -200_000_000][random.below(9) / 4];
            match random.below(8) {
                0 => body += "p2\n",
                1..4 => (body, count) = (format!("{body}V{v}\nH72000\ntz\nn12000 0\n"), count + 1),
                _ => writeln!(
                    body,
                    "x X tympan: mark {v} 9000 {name} {} {}",
                    random.below(3),
                    words[random.below(words.len())]
                )
                .unwrap(),
            }
        }
        let stream = groff(&body).replace(
            "x init\n",
            "x init\nx X tympan: makeup resolution 72000\nx X tympan: makeup steered spreads\n",
        );
        let run = try_run(stream, &options).unwrap();
        assert_eq!(run.pages.iter().map(|page| glyphs(page).len()).sum::<usize>(), count, "{seed}");
        assert_eq!(run.summary.makeup.report.unwrap().pages.len(), run.pages.len());
    }
}
