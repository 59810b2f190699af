//! Writes galleys whose every line is one word, and reads the pages back.

use std::fmt::Write;
use std::process::{Command as Program, Stdio};

use tympan::makeup::{Makeup, Method, Options, Outcome};
use tympan::reader::{Command, Commands, Writer, read};
use tympan::{Input, Result, Warnings};

/// The line space, and the top of the text, at 720 units to the inch.
pub const LINE: i64 = 120;
pub const TOP: i64 = 720;
pub const METHODS: [Method; 3] = [Method::Pm, Method::Tex, Method::Optimal];

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, least: i64, most: i64) -> i64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        least + ((z ^ (z >> 31)) % (most - least + 1) as u64) as i64
    }

    pub fn one_in(&mut self, n: i64) -> bool {
        self.between(1, n) == 1
    }

    pub fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.between(0, from.len() as i64 - 1) as usize]
    }
}

#[derive(Clone)]
pub struct Galley {
    text: String,
    pub v: i64,
    pub bottom: i64,
}

impl Galley {
    /// For pages of so many lines.
    pub fn new(lines: i64) -> Self {
        Self::at(720, lines * LINE)
    }

    pub fn at(per_inch: i64, height: i64) -> Self {
        let bottom = TOP + height;
        let text = format!(
            "x T ps\nx res {per_inch} 1 1\nx init\np1\nx X PARM NP {TOP}\nx X PARM FO {bottom}\n\
             x font 1 TR\nf1\ns10\n"
        );
        Self { text, v: 0, bottom }
    }

    pub fn raw(&mut self, commands: &str) -> &mut Self {
        writeln!(self.text, "{commands}").unwrap();
        self
    }

    pub fn x(&mut self, control: &str) -> &mut Self {
        self.raw(&format!("x X {control}"))
    }

    pub fn boxed(&mut self, word: &str, height: i64, depth: i64) -> &mut Self {
        let baseline = self.v + height;
        self.v = baseline + depth;
        self.raw(&format!("V{baseline}\nH720\nt{word}\nn{height} {depth}"))
    }

    pub fn line(&mut self, word: &str) -> &mut Self {
        self.boxed(word, LINE, 0)
    }

    /// Lines called `name1`, `name2` and so on.
    pub fn lines(&mut self, name: &str, count: i64) -> &mut Self {
        (1..=count).fold(self, |galley, nth| galley.line(&format!("{name}{nth}")))
    }

    pub fn paragraph(&mut self, name: &str, count: i64) -> &mut Self {
        self.x("BS 2").lines(name, count)
    }

    /// A figure of one vbox, for the top or the bottom.
    pub fn figure(&mut self, name: &str, lines: i64) -> &mut Self {
        let bottom = self.bottom;
        self.x(&format!("UF {TOP} {bottom}")).boxed(name, lines * LINE, 0).x("END")
    }

    /// A footnote to the last line.
    pub fn note(&mut self, name: &str, lines: i64) -> &mut Self {
        let bottom = self.bottom;
        self.x(&format!("BF {bottom}")).x("pm:anchor last").lines(name, lines).x("END")
    }

    pub fn text(&self) -> String {
        format!("{}x trailer\nV7920\nx stop\n", self.text)
    }

    pub fn by(&self, method: Method) -> Made {
        self.with(&options(method))
    }

    pub fn with(&self, options: &Options) -> Made {
        make_up(Input::bytes("galley", self.text()), options).unwrap()
    }
}

pub fn options(method: Method) -> Options {
    let mut options = Options::default();
    (options.method, options.report) = (method, true);
    options
}

#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    pub text: String,
    /// From 0.
    pub page: usize,
    pub h: i64,
    pub v: i64,
}

pub struct Made {
    pub output: String,
    pub words: Vec<Word>,
    pub outcome: Outcome,
    pub warnings: Vec<String>,
}

pub fn make_up(input: Input, options: &Options) -> Result<Made> {
    let warnings = Warnings::default();
    let mut makeup = Makeup::new(Writer(Vec::new()), options, &warnings);
    read(input, &mut makeup)?;
    let (Writer(output), outcome) = makeup.finish()?;
    let (mut words, mut pages, mut h, mut v) = (Vec::new(), 0, 0, 0);
    for command in Commands::new(&output, 1) {
        match command.unwrap() {
            Command::Page(_) => pages += 1,
            Command::H(to) => h = to.into(),
            Command::V(to) => v = to.into(),
            Command::Down(by) => v += i64::from(by),
            Command::Word { text, .. } => {
                words.push(Word {
                    text: String::from_utf8_lossy(text).into(),
                    page: pages.max(1) - 1,
                    h,
                    v,
                });
            }
            _ => {}
        }
    }
    let warnings = warnings.list().iter().map(ToString::to_string).collect();
    Ok(Made { output: String::from_utf8_lossy(&output).into(), words, outcome, warnings })
}

impl Made {
    pub fn word(&self, text: &str) -> &Word {
        self.words.iter().find(|word| word.text == text).unwrap_or_else(|| panic!("no '{text}'"))
    }

    /// The words of each page, with `|` between pages.
    pub fn pages(&self) -> String {
        let page =
            |page| self.words.iter().filter(move |word| word.page == page).map(|word| &*word.text);
        let pages = (0..self.outcome.pages).map(|nth| page(nth).collect::<Vec<_>>().join(" "));
        pages.collect::<Vec<_>>().join(" | ")
    }
}

/// Whether an outside program is there. If not, the test says that it is skipped.
pub fn have(program: &str) -> bool {
    let found = Program::new(program).arg("--version").stdout(Stdio::null()).status().is_ok();
    assert!(
        found || std::env::var_os("TYMPAN_REQUIRE_TOOLS").is_none(),
        "{program} is not installed"
    );
    if !found {
        eprintln!("skipped: {program} is not installed");
    }
    found
}
