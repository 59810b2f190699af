//! Page makeup for documents whose macro package makes its own pages.
//!
//! The documents name each paragraph's first and last word, so that the pages can be judged
//! without the marks that are under test.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::support::*;

/// How a package starts a document, and sets a heading, a paragraph and a note.
struct Package {
    name: &'static str,
    opening: &'static str,
    heading: &'static str,
    paragraph: &'static str,
    note: &'static str,
}

const MS: Package = Package {
    name: "ms",
    opening: "",
    heading: ".SH\n{}",
    paragraph: ".PP",
    note: "\\**\n.FS\n{}\n.FE",
};
const MOM: Package = Package {
    name: "mom",
    opening: ".TITLE Loaves\n.PRINTSTYLE TYPESET\n.START",
    heading: ".HEADING 1 {}",
    paragraph: ".PP",
    note: "\\c\n.FOOTNOTE\n{}\n.FOOTNOTE OFF",
};
const MAN: Package =
    Package { name: "man", opening: ".TH OVEN 1", heading: ".SH {}", paragraph: ".PP", note: "" };
const PACKAGES: [Package; 6] = [
    MAN,
    Package {
        name: "mdoc",
        opening: ".Dd May 1, 2020\n.Dt OVEN 1\n.Os\n.Sh NAME\n.Nm oven\n.Nd bake",
        heading: ".Sh {}",
        paragraph: ".Pp",
        note: "",
    },
    MS,
    Package {
        name: "me",
        opening: "",
        heading: ".uh {}",
        paragraph: ".pp",
        note: "\\**\n.(f\n\\** {}\n.)f",
    },
    Package {
        name: "mm",
        opening: "",
        heading: ".HU {}",
        paragraph: ".P",
        note: "\\*F\n.FS\n{}\n.FE",
    },
    MOM,
];

fn prose(random: &mut Random, number: usize) -> String {
    let words = [
        "the",
        "baker",
        "of",
        "considerable",
        "loaves",
        "in",
        "temperature",
        "an",
        "oven",
        "kneads",
        "rye",
    ];
    let mut text = format!("First{number}");
    for nth in 0..8 + random.below(110) {
        text += if nth % 9 == 8 { "\n" } else { " " };
        text += words[random.below(words.len())];
    }
    format!("{text} last{number}x")
}

/// Some pages of paragraphs, with `extra` of its number after each.
fn story(package: &Package, count: usize, extra: impl Fn(usize) -> String) -> String {
    let (mut random, mut text) =
        (Random(7), format!("{}\n", package.opening).trim_start().to_owned());
    for number in 0..count {
        if number % 9 == 0 {
            writeln!(text, "{}", package.heading.replace("{}", &format!("Heading{number}")))
                .unwrap();
        }
        writeln!(text, "{}\n{}{}", package.paragraph, prose(&mut random, number), extra(number))
            .unwrap();
    }
    text
}

fn plain(package: &Package) -> String {
    story(package, 200, |_| String::new())
}

/// Each page's lines from the top: the baseline in hundredths of a point, and the text.
struct Pages(Vec<Vec<(i64, String)>>);

fn stream(source: &str, arguments: &str) -> String {
    Folder::new()
        .write("doc", source)
        .shell(&format!("tympan groff -Z -Wbreak -t -e -p {arguments} doc"))
        .text()
}

fn set(source: &str, arguments: &str) -> Pages {
    Pages::of(&run(&stream(source, arguments)), 0.0..612.0)
}

impl Pages {
    fn of(run: &Run, across: std::ops::Range<f64>) -> Self {
        let lines = |page| {
            let mut lines = BTreeMap::<i64, String>::new();
            for (letters, place) in
                glyphs(page).into_iter().filter(|glyph| across.contains(&glyph.1.x.into()))
            {
                *lines.entry((f64::from(place.y) * 100.0).round() as i64).or_default() += &letters;
            }
            lines.into_iter().collect()
        };
        Self(run.pages.iter().map(lines).collect())
    }

    /// The lines of the story on each page that has some.
    fn text(&self) -> Vec<Vec<&(i64, String)>> {
        let is_text = |line: &&(i64, String)| {
            let words = ["First", "last", "Heading", "baker", "loaves", "oven", "rye", "kneads"];
            words.iter().any(|word| line.1.contains(word)) && !line.1.contains("Remark")
        };
        let pages = self.0.iter().map(|page| page.iter().filter(is_text).collect::<Vec<_>>());
        pages.filter(|page| !page.is_empty()).collect()
    }

    /// How many pages start with a widow, or end with an orphan or a heading.
    fn bad_breaks(&self) -> usize {
        let is_bad = |page: &&Vec<&(i64, String)>| {
            let (first, last) = (&page[0].1, &page[page.len() - 1].1);
            first.contains("last") && !first.contains("First")
                || last.contains("First") && !last.contains("last")
                || last.contains("Heading")
        };
        self.text().iter().filter(is_bad).count()
    }

    fn letters(&self) -> String {
        let lines = self.text().into_iter().flatten();
        lines.flat_map(|line| line.1.chars().filter(char::is_ascii_alphabetic)).collect()
    }

    /// The last baseline of each page but the last.
    fn feet(&self) -> Vec<i64> {
        let mut feet: Vec<_> = self.text().iter().map(|page| page[page.len() - 1].0).collect();
        feet.pop();
        feet
    }

    /// The page, from 0, that has some text.
    #[track_caller]
    fn page_of(&self, text: &str) -> usize {
        self.0.iter().position(|page| page.iter().any(|line| line.1.contains(text))).expect(text)
    }
}

const TABLE: &str = ".TS\nl l.\nhead\thead\none\t1\n.TE\n";
const FIGURE: &str = ".PS\nbox \"in\"\n.PE\n";
const EQUATION: &str = ".EQ\nx sup 2\n.EN\n";

#[test]
fn adapters_mark_each_part_and_move_no_glyph() {
    let all = "heading paragraph item tag display table row figure equation note head foot";
    let samples = [
        (
            ".SS Sub\n.TP\n.B \\-a\nall\n.IP \\\\\\\\n\nnew\n\n.EX\ncode\n.EE\n",
            "heading paragraph item tag display table row figure equation head foot".to_owned(),
        ),
        (
            ".Bl -tag -width Ds\n.It Fl a\nall\n.El\n.Bd -literal\ncode\n.Ed\n",
            "heading paragraph list item tag display table row head foot".to_owned(),
        ),
        (".NH 1\nSub\n.IP a\nall\n.DS\ncode\n.DE\n.KF\nfloats\n.KE\n", format!("{all} keep float")),
        (
            ".sh 1 Sub\n.ip a\nall\n.(l\ncode\n.)l\n.(b\nkept\n.)b\n.(z\nfloats\n.)z\n",
            format!("{all} keep float"),
        ),
        (
            ".H 1 Sub\n.AL\n.LI\nall\n.LE\n.DS\ncode\n.DE\n.DF\nfloats\n.DE\n",
            format!("{all} list keep float"),
        ),
        (
            ".LIST\n.ITEM\nall\n.LIST OFF\n.QUOTE\ncode\n.QUOTE OFF\n.FLOAT\nfloats\n.FLOAT OFF\n",
            format!("{all} title float"),
        ),
    ];
    for (package, (sample, parts)) in PACKAGES.iter().zip(samples).filter(|_| have("groff")) {
        let note = package.note.replace("{}", "Remark");
        let figures =
            if parts.contains("figure") { [FIGURE, EQUATION].concat() } else { String::new() };
        let source = story(package, 30, |number| match number {
            // The requests that the marking macros stand in for must still take their arguments.
            9 => "\n'sp (1v + 2p)\n.ne 3\n.ne 1vu\n.ne 2 lines\n.hy 2\n.bp 7".to_owned(),
            3 => format!("{note}\n{sample}{TABLE}{figures}{}", package.paragraph),
            _ => String::new(),
        });
        let (own, marked) = (
            stream(&source, &format!("-{}", package.name)),
            stream(&source, &format!("--report r -{}", package.name)),
        );
        assert_eq!(count(&own, "tympan: mark"), 0);
        let unmarked: Vec<_> =
            marked.lines().filter(|line| !line.starts_with("x X tympan: ma")).collect();
        assert!(
            unmarked == own.lines().collect::<Vec<_>>(),
            "{} has moved something",
            package.name
        );
        parts.split(' ').for_each(|part| has(&marked, &format!(" begin {part}")));
        // The pic of 1.24 misnumbers lines, so this is without it.
        let (source, arguments) = (story(package, 3, |_| String::new()), package.name);
        let marked = Folder::new()
            .write("doc", &source)
            .shell(&format!("tympan groff -Z --report r -{arguments} doc"))
            .text();
        let line = source.lines().position(|line| line.starts_with("First2 ")).unwrap();
        let indent = if package.name == "ms" { " 25000" } else { "" };
        has(&marked, &format!(" begin paragraph{indent} #{line} doc\n"));
    }
}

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

const OWN_MACROS: &str =
    ".de hd\n'sp .5i\n.tl ''%''\n'sp |1i\n.ns\n..\n.de fo\n'bp\n..\n.wh 0 hd\n.wh -1i fo\n";

#[test]
fn a_package_with_no_adapter_is_judged_by_its_spaces_and_needs() {
    if have("groff") {
        let package = Package {
            name: "",
            opening: OWN_MACROS,
            heading: ".sp\n.ne 4\n{}",
            paragraph: ".sp .5",
            note: "",
        };
        let (own, ours) = (set(&plain(&package), ""), set(&plain(&package), "--makeup optimal"));
        assert!(own.bad_breaks() > 0 && ours.letters() == own.letters());
        assert_eq!(ours.bad_breaks(), 0);
    }
}

#[test]
fn a_package_can_send_marks_itself() {
    if have("groff") {
        // Nothing but the marks tells where a paragraph starts, or that a line is a heading.
        let (heading, paragraph) =
            (".br\n.tympan-mark begin heading 1\n{}", ".br\n.tympan-mark begin paragraph");
        let package = Package { name: "", opening: OWN_MACROS, heading, paragraph, note: "" };
        let source = format!(".na\n{}", plain(&package));
        assert!(set(&source, "").bad_breaks() > 0);
        assert_eq!(set(&source, "--makeup optimal").bad_breaks(), 0);
    }
}

#[test]
fn a_package_that_the_document_reads_gets_its_adapter() {
    if have("groff") {
        let source = format!(".mso s.tmac\n{}", plain(&MS));
        assert_eq!(set(&source, "--makeup optimal").0, set(&plain(&MS), "--makeup optimal -ms").0);
    }
}

#[test]
fn text_that_depends_on_the_breaks_is_left_as_troff_had_it() {
    if have("groff") {
        // The spelled-out position is other letters on any other page.
        let source = ".nr HY 0\n".to_owned()
            + &story(&MS, 400, |_| "\n.nr at \\n[nl]/1000\n.af at a\n\\n[at]".to_owned());
        let ran = try_run(stream(&source, "--makeup optimal -ms"), &options()).unwrap();
        assert_eq!(Pages::of(&ran, 0.0..612.0).0, set(&source, "-ms").0);
        let said = Folder::new()
            .write("doc", source)
            .shell("tympan groff --makeup optimal -ms doc > a.pdf")
            .err;
        has(&said, "tympan: doc:");
        has(&said, "page makeup found no way round that");
    }
}

#[test]
fn what_cannot_be_steered_is_printed_as_it_was_with_the_reason() {
    if have("groff") {
        let folder = Folder::new();
        folder
            .write("a", format!(".LP\n.cc ,\n,sp\n.dotted\n,cc\n{}", plain(&MS)))
            .write("b", plain(&MS));
        for (arguments, reason) in
            [("a", "a:2 changes the control character"), ("-o2 b", "use --pages")]
        {
            let ran = folder.shell(&format!("tympan groff -Tps --makeup pm -ms {arguments}"));
            has(&ran.err, reason);
            assert!(ran.out == folder.shell(&format!("tympan groff -Tps -ms {arguments}")).out);
        }
    }
}

#[test]
fn the_report_alone_judges_the_pages_of_troff() {
    if have("groff") {
        let (folder, source) = (Folder::new(), plain(&MAN));
        folder.write("doc", &source);
        let judged = folder.shell("tympan groff --report own.txt -man doc").quiet();
        assert!(judged == folder.shell("tympan groff -man doc").quiet());
        folder.shell("tympan groff --report ours.txt --makeup optimal -man doc").quiet();
        let (own, ours) = (folder.shell("cat own.txt").text(), folder.shell("cat ours.txt").text());
        let pages = set(&source, "-man");
        let widows = pages
            .text()
            .iter()
            .filter(|page| page[0].1.contains("last") && !page[0].1.contains("First"))
            .count();
        assert!(widows > 0);
        has(own, &format!(" widows={widows} "));
        has(ours, " widows=0 orphans=0 ");
    }
}

#[test]
fn frozen_pages_outlast_a_later_change_and_another_method() {
    if have("groff") {
        let (folder, source) = (Folder::new(), plain(&MOM));
        let starts = |source: &str, arguments: &str| {
            let stream = folder
                .write("doc", source)
                .shell(&format!("tympan groff -Z {arguments} -mom doc"))
                .text();
            folder.write("out", &stream).shell(&format!("tympan {arguments} out")).quiet();
            let pages = Pages::of(&run(&stream), 0.0..612.0);
            pages.text().iter().take(12).map(|page| page[0].1.clone()).collect::<Vec<_>>()
        };
        let first = starts(&source, "--freeze saved --makeup pm");
        let longer = source.replacen(
            "First190 ",
            &format!("First190 {}\n", "the oven bakes ".repeat(45)),
            1,
        );
        assert_ne!(starts(&longer, "--spreads --variants"), first);
        assert_eq!(starts(&longer, "--freeze saved --spreads --variants"), first);
    }
}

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
fn double_spaced_text_is_still_paragraphs() {
    if have("groff") {
        let source = format!(".ls 2\n{}", plain(&PACKAGES[3]));
        assert!(set(&source, "-me").bad_breaks() > 0);
        assert_eq!(set(&source, "--makeup optimal -me").bad_breaks(), 0);
    }
}

#[test]
fn source_and_plain_groff_are_steered_as_tympan_groff_is() {
    if have("groff") {
        let folder = Folder::new();
        let made = |line: &str| folder.write("doc.1", plain(&MAN)).shell(line).quiet();
        let steered = made("tympan groff --makeup optimal -man doc.1");
        assert!(steered != made("tympan groff -man doc.1"));
        assert!(steered == made("tympan --makeup optimal doc.1"));
        let install = "eval \"$(tympan install --prefix \"$PWD/p\" --shell sh | grep export)\"";
        assert!(
            steered
                == made(&format!(
                    "{install}; TYMPAN_OPTIONS='--makeup optimal' groff -Tpdf -man doc.1"
                ))
        );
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

#[test]
fn an_end_that_is_never_marked_does_not_hide_the_rest() {
    for lost in [".de PE\n.in 0\n..\n.PS\nbox\n.PE", ".de EN\n.br\n.di\n.fi\n..\n.EQ\nx\n.EN"]
        .into_iter()
        .filter(|_| have("groff"))
    {
        let source =
            story(&MS, 200, |number| if number == 1 { format!("\n{lost}") } else { String::new() });
        assert!(set(&source, "-ms").bad_breaks() > 0);
        assert_eq!(set(&source, "--makeup optimal -ms").bad_breaks(), 0, "{lost}");
    }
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
