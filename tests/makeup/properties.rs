//! The paper's invariants, over seeded random galleys and all three methods.

use std::collections::HashMap;

use tympan::makeup::Method;

use crate::support::{Galley, LINE, METHODS, Made, Random, TOP, options};

const COLUMN: i64 = 1000;

#[derive(Default)]
struct Model {
    /// The words of the stream, of the figures and of the footnotes.
    lists: [Vec<String>; 3],
    heights: HashMap<String, i64>,
    /// The first word of each float, and the stream's last word before it.
    anchors: Vec<(String, String)>,
    paragraphs: Vec<(usize, Vec<String>)>,
    keeps: Vec<Vec<String>>,
}

struct Writer {
    galley: Galley,
    model: Model,
    random: Random,
}

impl Writer {
    fn lines(&mut self, list: usize, count: i64) -> Vec<String> {
        let line = |_| {
            let word = format!("{}{}", ["s", "f", "n"][list], self.model.lists[list].len());
            let height = self.random.pick(&[LINE, LINE, LINE, 100, 150]);
            self.galley.boxed(&word, height, 0);
            self.model.heights.insert(word.clone(), height);
            self.model.lists[list].push(word.clone());
            word
        };
        (0..count).map(line).collect()
    }

    fn space(&mut self) {
        let (height, shrink) = (self.random.between(0, 130), self.random.between(0, 20));
        if !self.random.one_in(3) {
            self.galley.x(&format!("SP {height} plus {height} minus {shrink}"));
        }
    }

    fn float(&mut self, columns: i64, cited: bool) {
        let list = if cited { self.random.between(1, 2) as usize } else { 1 };
        let bottom = self.galley.bottom;
        let wide = list == 1 && self.random.one_in(3);
        let goals = [
            format!("{TOP} {bottom}"),
            TOP.to_string(),
            self.random.between(0, bottom).to_string(),
        ];
        let opening = if list == 1 {
            format!("UF {}", goals[self.random.between(0, 2) as usize])
        } else {
            format!("BF {bottom}")
        };
        if wide {
            self.galley.x("MC 1 0");
        }
        self.galley.x(&opening).x("pm:anchor last");
        self.space();
        let most = if self.random.one_in(8) { 30 } else { 6 };
        let count = self.random.between(1, most);
        let words = self.lines(list, count);
        self.space();
        self.galley.x("END").x(&format!("MC {columns} {COLUMN}"));
        self.model
            .anchors
            .extend(self.model.lists[0].last().map(|last| (words[0].clone(), last.clone())));
        if list == 1 && count <= 6 {
            self.model.keeps.push(words);
        }
    }

    fn paragraph(&mut self, columns: i64) {
        let k = self.random.between(1, 3);
        self.galley.x(&format!("BS {k}"));
        let mut words = Vec::new();
        for _ in 0..self.random.between(1, 14) {
            words.extend(self.lines(0, 1));
            if self.random.one_in(14) {
                self.float(columns, true);
            }
        }
        self.model.paragraphs.push((k as usize, words));
    }
}

fn random_galley(seed: u64) -> (Galley, Model) {
    let mut random = Random(seed);
    let mut writer =
        Writer { galley: Galley::new(random.between(14, 24)), model: Model::default(), random };
    writer
        .galley
        .x("pm:separator")
        .x("SP 40")
        .raw("V30 H720\nDl 100 0\nn30 0")
        .x("END")
        .x("PARM VS 120");
    writer.galley.v = 30;
    let mut columns = 1;
    for _ in 0..writer.random.between(1, 25) {
        writer.space();
        match writer.random.between(0, 24) {
            0 => drop(writer.galley.x("CMD BP")),
            1 => drop(writer.galley.x("CMD FL")),
            2 => drop(writer.galley.x("CMD FC")),
            3 => drop(writer.galley.x("NE 300")),
            4..=6 if seed % 2 == 1 => {
                columns = writer.random.between(1, 3);
                writer.galley.x(&format!("MC {columns} {COLUMN}"));
            }
            7..=9 => {
                let count = if writer.random.one_in(6) { 35 } else { writer.random.between(1, 6) };
                writer.galley.x("US");
                let words = writer.lines(0, count);
                writer.galley.x("END");
                writer.model.keeps.extend((count < 35).then_some(words));
            }
            10..=11 => writer.float(columns, false),
            _ => writer.paragraph(columns),
        }
    }
    (writer.galley, writer.model)
}

fn check(galley: &Galley, model: &Model, made: &Made, method: Method) -> Result<(), String> {
    let ensure = |holds: bool, what: &str| if holds { Ok(()) } else { Err(what.to_owned()) };
    let found: HashMap<&str, _> = made.words.iter().map(|word| (&*word.text, word)).collect();
    ensure(
        made.words.len() == model.heights.len() && found.len() == made.words.len(),
        "each line once",
    )?;
    let (page, column) = (
        |word: &String| found[&**word].page,
        |word: &String| (found[&**word].page, found[&**word].h),
    );
    let stream = made.words.iter().filter(|word| word.text.starts_with('s')).map(|word| &word.text);
    ensure(stream.eq(&model.lists[0]), "stream order")?;
    for pair in model.lists[0].windows(2) {
        let (a, b) = (found[&*pair[0]], found[&*pair[1]]);
        ensure(a.page < b.page || a.h < b.h || a.v < b.v, "reading order")?;
    }
    ensure(model.lists.iter().all(|list| list.is_sorted_by_key(page)), "float order")?;
    for (float, cited) in &model.anchors {
        ensure(
            page(float) >= page(cited) || method == Method::Optimal && float.starts_with('f'),
            "float before its citation",
        )?;
    }
    for (k, words) in &model.paragraphs {
        let parts: Vec<usize> =
            words.chunk_by(|a, b| column(a) == column(b)).map(<[_]>::len).collect();
        let bound = if method == Method::Pm {
            parts.clone()
        } else {
            vec![parts[0], parts[parts.len() - 1]]
        };
        ensure(parts.len() == 1 || bound.iter().all(|lines| lines >= k), "k lines at a break")?;
    }
    ensure(
        model.keeps.iter().all(|words| words.iter().all(|word| column(word) == column(&words[0]))),
        "keep broken",
    )?;
    let report = made.outcome.report.as_ref().unwrap();
    let top = |word: &crate::support::Word| word.v - model.heights[&word.text];
    for word in &made.words {
        let foot = galley.bottom + i64::from(report.pages[word.page].spread) * LINE;
        ensure(top(word) >= TOP && word.v <= foot, "page too tall")?;
    }
    let mut sorted: Vec<_> = made.words.iter().collect();
    sorted.sort_by_key(|word| (word.page, word.h, word.v));
    ensure(
        sorted.windows(2).all(|two| {
            (two[0].page, two[0].h) != (two[1].page, two[1].h) || two[0].v <= top(two[1])
        }),
        "overlap",
    )?;
    ensure(
        !made.warnings.iter().any(|warning| warning.contains("cannot place")),
        "the search gave up",
    )?;
    ensure(
        (0..made.outcome.pages).all(|nth| made.words.iter().any(|word| word.page == nth)),
        "blank page",
    )
}

#[test]
fn every_method_holds_the_papers_invariants() {
    let seeds = std::env::var("TYMPAN_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    let mut faults = Vec::new();
    for seed in 0..seeds {
        let (galley, model) = random_galley(seed);
        for method in METHODS {
            let mut options = options(method);
            options.spreads = seed % 3 == 0;
            let made = galley.with(&options);
            faults.extend(
                check(&galley, &model, &made, method)
                    .err()
                    .map(|fault| format!("{fault}: seed {seed}, {method:?}")),
            );
        }
    }
    assert!(faults.is_empty(), "{} faults: {:#?}", faults.len(), &faults[..faults.len().min(30)]);
}

#[test]
fn holding_the_whole_galley_changes_no_page_and_freezing_keeps_them_all() {
    for seed in 0..40 {
        let (galley, _) = random_galley(seed);
        for method in METHODS {
            let mut saving = options(method);
            saving.freeze = Some(Default::default());
            let first = galley.with(&saving);
            assert!(first.output == galley.by(method).output, "seed {seed}, {method:?}");
            let mut keeping = options(if method == Method::Pm { Method::Tex } else { Method::Pm });
            let file = first.outcome.freeze.unwrap().to_string();
            keeping.freeze = Some(tympan::makeup::Freeze::parse("file", &file).unwrap());
            assert!(galley.with(&keeping).words == first.words, "seed {seed}, {method:?}, frozen");
        }
    }
}

/// A valid galley, for other tests to spoil.
pub fn sample(seed: u64) -> String {
    random_galley(seed).0.text()
}
