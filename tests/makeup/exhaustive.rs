//! The optimal method against a search of every pagination, scored by tympan-pm(1)'s objective.

use tympan::makeup::{Method, Options};

use crate::support::{Galley, LINE, Made, Random, TOP, options};

#[derive(Clone)]
struct Paragraph {
    /// The natural height, stretch and shrink of the space above it, and the penalty there.
    space: [i64; 3],
    penalty: i64,
    k: usize,
    /// The lines and the cost of each setting.
    settings: Vec<(usize, i64)>,
    /// The height of a footnote to its last line.
    note: i64,
}

struct Figure {
    height: i64,
    /// The paragraph whose last line cites it, and the forward and backward weights.
    citations: Vec<(usize, i64, i64)>,
}

struct Book {
    height: i64,

    paragraphs: Vec<Paragraph>,
    figures: Vec<Figure>,
    options: Options,
}

/// A column: how many lines and figures lie before its end, and its page's spread.
type End = (usize, usize, i64);

fn random_book(seed: u64) -> Book {
    let mut random = Random(seed);
    let count = random.between(3, 5) as usize;
    let paragraphs = (0..count).map(|_| {
        let (lines, natural) = (random.between(1, 4) as usize, random.pick(&[0, 0, 30, 60]));
        let mut settings = vec![(lines, 0)];
        for other in [lines - 1, lines + 1] {
            settings.extend(
                (other > 0 && random.one_in(4)).then(|| (other, random.between(0, 30_000))),
            );
        }
        Paragraph {
            space: [natural, random.pick(&[0, 60, 120, 200]), natural / 2],
            penalty: random.pick(&[0, 0, 0, 100, -100]),
            k: random.between(1, 2) as usize,
            settings,
            note: if random.one_in(8) { LINE } else { 0 },
        }
    });
    let paragraphs: Vec<_> = paragraphs.collect();
    let mut figures = Vec::new();
    for _ in 0..random.between(0, 2) {
        let cite = |_| {
            (
                random.between(0, count as i64 - 1) as usize,
                random.between(0, 3),
                random.between(0, 3),
            )
        };
        let citations = (0..1 + seed % 2).map(cite).collect();
        figures.push(Figure { height: random.between(1, 3) * LINE, citations });
    }
    figures.sort_by_key(|figure| figure.citations[0].0);
    let mut options = options(Method::Optimal);
    options.spreads = random.one_in(2);
    (options.weights.tolerance, options.weights.dangling) =
        (random.pick(&[800, 2700, 9999]), random.pick(&[3, 8]));
    Book { height: random.between(4, 6) * LINE, paragraphs, figures, options }
}

fn badness(needed: i64, available: i64) -> i64 {
    match (needed, available) {
        (0, _) => 0,
        (_, 0) => 10_000,
        _ => (((needed * 297 / available).pow(3) + 0x2_0000) / 0x4_0000).min(10_000),
    }
}

impl Book {
    fn galley(&self) -> Galley {
        let mut galley = Galley::at(720, self.height);
        galley.x("PARM VS 120");
        for (nth, paragraph) in self.paragraphs.iter().enumerate() {
            let [natural, stretch, shrink] = paragraph.space;
            galley
                .x(&format!("pm:penalty {}", paragraph.penalty))
                .x(&format!("SP {natural} plus {stretch} minus {shrink}"));
            galley.x(&format!("BS {}", paragraph.k));
            for (setting, &(lines, cost)) in paragraph.settings.iter().enumerate() {
                if setting > 0 {
                    galley.x(&format!("pm:or {cost}"));
                }
                for line in 1..=lines {
                    for (number, figure) in
                        self.figures.iter().enumerate().filter(|_| setting == 0 && line == lines)
                    {
                        for (_, forward, backward) in
                            figure.citations.iter().filter(|cite| cite.0 == nth)
                        {
                            galley.x(&format!("pm:cite f{number} {forward} {backward}"));
                        }
                    }
                    galley.line(&format!("s{nth}.{setting}"));
                }
                if setting > 0 {
                    galley.x("END");
                }
            }
            if paragraph.note > 0 {
                galley.note("n", 1);
            }
            for (number, figure) in
                self.figures.iter().enumerate().filter(|(_, figure)| figure.citations[0].0 == nth)
            {
                galley
                    .x(&format!("UF {TOP}"))
                    .x(&format!("pm:label f{number}"))
                    .boxed("f", figure.height, 0)
                    .x("END");
            }
        }
        galley
    }

    /// For each line: its paragraph, its rank there from 0, and the lines of that paragraph.
    fn lines(&self, settings: &[usize]) -> Vec<(usize, usize, usize)> {
        let counts = self
            .paragraphs
            .iter()
            .zip(settings)
            .map(|(paragraph, &setting)| paragraph.settings[setting].0);
        counts
            .enumerate()
            .flat_map(|(nth, count)| (0..count).map(move |rank| (nth, rank, count)))
            .collect()
    }

    /// The demerits of the `nth` column; none if it is infeasible.
    fn demerits(
        &self,
        lines: &[(usize, usize, usize)],
        nth: usize,
        from: End,
        (line, figure, spread): End,
    ) -> Option<i64> {
        let (weights, text) = (&self.options.weights, &lines[from.0..line]);
        let (room, mut size) = (self.height + spread * LINE, [0; 3]);
        size[0] = self.figures[from.1..figure].iter().map(|figure| figure.height).sum::<i64>();
        let mut text_height = 0;
        for (at, &(number, rank, count)) in text.iter().enumerate() {
            let paragraph = &self.paragraphs[number];
            let space = if rank == 0 && at > 0 { paragraph.space } else { [0; 3] };
            text_height += LINE + space[0];
            size = [
                size[0] + if rank + 1 == count { paragraph.note } else { 0 },
                size[1] + space[1],
                size[2] + space[2],
            ];
        }
        let mut penalty = 0;
        if let Some(&(number, rank, count)) = lines.get(line).filter(|_| !text.is_empty()) {
            let k = self.paragraphs[number].k;
            if rank > 0 && (rank < k || count - rank < k || text.len() < k) {
                return None;
            }
            penalty = if rank == 0 { self.paragraphs[number].penalty } else { 0 };
        }
        let lacking = room - size[0] - text_height;
        let badness = match lacking {
            ..0 if -lacking > size[2] => return None,
            ..0 => badness(-lacking, size[2]),
            _ if line == lines.len() => 0,
            _ => badness(lacking, if text.is_empty() { room / 6 } else { size[1] }),
        };
        let done = lines.get(line).map_or(self.paragraphs.len(), |next| next.0);
        let dangling = self.figures.iter().enumerate().flat_map(|(number, entry)| {
            entry.citations.iter().map(move |&(paragraph, forward, backward)| {
                match (paragraph < done, number < figure) {
                    (true, false) => forward,
                    (false, true) => backward,
                    _ => 0,
                }
            })
        });
        let dangling: i64 = dangling.sum();
        let boundary = if nth.is_multiple_of(2) { weights.turn } else { weights.gutter };
        let extra = if spread == 0 { 0 } else { weights.spread };
        (badness <= weights.tolerance.into() && dangling <= weights.dangling.into()).then(|| {
            i64::from(weights.column + extra)
                + badness.pow(2)
                + penalty * penalty.abs()
                + dangling * i64::from(boundary)
        })
    }

    fn cost_of(&self, settings: &[usize]) -> i64 {
        self.paragraphs
            .iter()
            .zip(settings)
            .map(|(paragraph, &setting)| paragraph.settings[setting].1)
            .sum()
    }

    /// Tries every way on from a break, with no pruning and no memory.
    fn best_from(&self, lines: &[(usize, usize, usize)], nth: usize, from: End) -> Option<i64> {
        if (from.0, from.1) == (lines.len(), self.figures.len()) {
            return Some(0);
        }
        let spreads = match nth % 2 {
            _ if !self.options.spreads => 0..=0,
            0 if nth > 0 => from.2..=from.2,
            _ => -1..=1,
        };
        let ends = spreads.flat_map(|spread| {
            (from.0..=lines.len()).flat_map(move |line| {
                (from.1..=self.figures.len()).map(move |figure| (line, figure, spread))
            })
        });
        let ends = ends.filter(|end| (end.0, end.1) != (from.0, from.1) && end.0 > 0);
        ends.filter_map(|end| {
            Some(self.demerits(lines, nth, from, end)? + self.best_from(lines, nth + 1, end)?)
        })
        .min()
    }

    fn best(&self) -> Option<i64> {
        let mut choices = vec![Vec::new()];
        for paragraph in &self.paragraphs {
            // A paragraph that cites a figure from its second line or later is not varied.
            let varied = |nth: usize| {
                paragraph.settings[0].0 == 1
                    || !self
                        .figures
                        .iter()
                        .any(|figure| figure.citations.iter().any(|cite| cite.0 == nth))
            };
            let count = if varied(choices[0].len()) { paragraph.settings.len() } else { 1 };
            choices = choices
                .iter()
                .flat_map(|before| {
                    (0..count).map(move |setting| [&before[..], &[setting]].concat())
                })
                .collect();
        }
        choices
            .iter()
            .filter_map(|settings| {
                Some(self.best_from(&self.lines(settings), 0, (0, 0, 0))? + self.cost_of(settings))
            })
            .min()
    }

    /// The cost of the pages that came out.
    fn score(&self, made: &Made) -> Option<i64> {
        let setting = |nth| {
            made.words
                .iter()
                .find_map(|word| word.text.strip_prefix(&format!("s{nth}."))?.parse().ok())
                .unwrap()
        };
        let settings: Vec<usize> = (0..self.paragraphs.len()).map(setting).collect();
        let (lines, mut from, mut cost) =
            (self.lines(&settings), (0, 0, 0), self.cost_of(&settings));
        for (nth, page) in made.outcome.report.as_ref().unwrap().pages.iter().enumerate() {
            let before = |kind| {
                made.words
                    .iter()
                    .filter(|word| word.page <= nth && word.text.starts_with(kind))
                    .count()
            };
            let end = (before('s'), before('f'), page.spread.into());
            let cited = lines[..end.0]
                .iter()
                .filter(|line| line.1 + 1 == line.2 && self.paragraphs[line.0].note > 0)
                .count();
            if before('n') != cited || nth % 2 == 0 && nth > 0 && end.2 != from.2 {
                return None;
            }
            cost += self.demerits(&lines, nth, from, end)?;
            from = end;
        }
        Some(cost)
    }
}

#[test]
fn the_optimum_is_exhaustive_searchs_and_no_greedy_method_beats_it() {
    let seeds = std::env::var("TYMPAN_SEEDS").map_or(2000, |seeds| seeds.parse().unwrap());
    let (mut feasible, mut beaten) = (0, 0);
    for seed in 0..seeds {
        let book = random_book(seed);
        let (galley, best) = (book.galley(), book.best());
        let made = galley.with(&book.options);
        assert_eq!(book.score(&made), best, "seed {seed}: {}", made.pages());
        feasible += u64::from(best.is_some());
        for greedy in [Method::Pm, Method::Tex]
            .into_iter()
            .filter_map(|method| book.score(&galley.by(method)))
        {
            assert!(best.is_some_and(|best| best <= greedy), "seed {seed}");
            beaten += u64::from(best < Some(greedy));
        }
    }
    eprintln!(
        "{feasible} of {seeds} books are feasible; a feasible greedy result is beaten {beaten} times"
    );
    assert!(feasible * 2 > seeds && beaten * 20 > seeds);
}
