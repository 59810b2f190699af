//! Mittelbach's Table 1 for every method, and what page makeup costs beside troff.
//!
//!     cargo bench --bench novels -- FOLDER
//!
//! The folder holds `layout.ms` and the five novels as `NAME.ms.gz`. groff must be installed.

use std::collections::HashMap;
use std::error::Error;
use std::io::Read;
use std::path::Path;
use std::process::Command as Program;
use std::sync::Arc;
use std::time::Instant;

use flate2::read::GzDecoder;
use tempfile::NamedTempFile;
use tympan::makeup::{Grade, Makeup, Method, Options, Outcome, typeset};
use tympan::reader::{Command, Sink, Writer, read};
use tympan::{Input, Warnings};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const NOVELS: [&str; 5] = ["alice", "wild", "grimm", "pride", "shop"];
/// His pages have two columns.
const TWO_COLUMNS: &str = ".nr LL 17c\n.MC 8c 1c\n";
/// His "flex" lets the space between paragraphs stretch by a point, and "strict" does not.
const SPACINGS: [(&str, &str); 2] = [("flex", ".nr PDPLUS 1p\n"), ("strict", "")];
const RUNS: usize = 9;

/// A method, and his good, bad and ugly columns for it: by spacing, then by novel.
/// LaTeX's greedy method is TeX's page builder, and "-" is no solution.
const ROWS: [(&str, Method, bool, bool, [&str; 2]); 6] = [
    ("pm", Method::Pm, false, false, ["", ""]),
    (
        "tex",
        Method::Tex,
        false,
        false,
        [
            "69/0/3 64/1/13 212/6/18 291/8/16 524/12/18",
            "40/4/28 62/0/16 198/1/37 229/14/73 421/12/121",
        ],
    ),
    ("optimal", Method::Optimal, false, false, ["- - - 316/0/0 555/0/0", "- - - - -"]),
    (
        "+ spreads",
        Method::Optimal,
        true,
        false,
        ["- 78/0/0 234/0/0 312/0/0 556/0/0", "- 79/0/0 - - -"],
    ),
    (
        "+ variants",
        Method::Optimal,
        false,
        true,
        ["73/1/0 78/0/0 239/0/0 315/0/0 558/0/0", "- 78/0/0 236/0/0 314/0/0 556/0/0"],
    ),
    (
        "+ both",
        Method::Optimal,
        true,
        true,
        ["71/1/0 78/0/0 236/0/0 314/0/0 560/0/0", "70/0/0 78/0/0 237/0/0 314/0/0 555/0/0"],
    ),
];

/// A source file, and what troff has made of it.
struct Document {
    file: NamedTempFile,
    runs: HashMap<Vec<String>, Vec<u8>>,
}

impl Document {
    fn new(folder: &Path, novel: &str, settings: &str, copies: usize) -> Result<Self> {
        let mut text = String::new();
        GzDecoder::new(std::fs::File::open(folder.join(format!("{novel}.ms.gz")))?)
            .read_to_string(&mut text)?;
        let layout = std::fs::read_to_string(folder.join("layout.ms"))?;
        let file = NamedTempFile::new()?;
        std::fs::write(&file, layout + settings + &text.repeat(copies))?;
        Ok(Self { file, runs: HashMap::new() })
    }

    fn troff(&self, package: &str, extra: &[String]) -> std::io::Result<Vec<u8>> {
        let macros = concat!(env!("CARGO_MANIFEST_DIR"), "/devices/tmac");
        let arguments = ["-Z", "-Tpdf", "-M", macros, package];
        let ran =
            Program::new("groff").args(arguments).args(extra).arg(self.file.path()).output()?;
        if !ran.status.success() {
            let said = String::from_utf8_lossy(&ran.stderr);
            return Err(std::io::Error::other(format!("groff {package}: {}: {said}", ran.status)));
        }
        Ok(ran.stdout)
    }

    fn galley(&mut self, options: &Options) -> Result<Vec<u8>> {
        let mut troff = |extra: &[String]| {
            if !self.runs.contains_key(extra) {
                self.runs.insert(extra.to_vec(), self.troff("-mpm", extra)?);
            }
            Ok(Input::bytes("troff", self.runs[extra].clone()))
        };
        let mut galley = Writer(Vec::new());
        read(typeset(&mut troff, options)?, &mut galley)?;
        Ok(galley.0)
    }
}

struct Nowhere;

impl Sink for Nowhere {
    fn file(&mut self, _name: &Arc<str>) {}

    fn command(&mut self, command: Command<'_>, _line: u64) -> tympan::Result<()> {
        std::hint::black_box(command);
        Ok(())
    }
}

fn make_up(galley: &Arc<[u8]>, options: &Options) -> Result<Outcome> {
    let mut makeup = Makeup::new(Nowhere, options, &Warnings::default());
    read(Input::reader("galley", std::io::Cursor::new(galley.clone())), &mut makeup)?;
    Ok(makeup.finish()?.1)
}

fn options(method: Method, spreads: bool, variants: bool) -> Options {
    let mut options = Options::default();
    (options.method, options.spreads, options.variants) = (method, spreads, variants);
    options
}

fn table(folder: &Path) -> Result<()> {
    println!("| Method | Spacing | {} |\n|---|---|---|---|---|---|---|", NOVELS.join(" | "));
    for (nth, (spacing, setting)) in SPACINGS.into_iter().enumerate() {
        let settings = format!("{setting}{TWO_COLUMNS}");
        let documents = NOVELS.iter().map(|novel| Document::new(folder, novel, &settings, 1));
        let mut documents = documents.collect::<Result<Vec<_>>>()?;
        for (name, method, spreads, variants, his) in ROWS {
            let mut options = options(method, spreads, variants);
            options.report = true;
            let mut his = his[nth].split_whitespace();
            print!("| {name} | {spacing} |");
            for document in &mut documents {
                let report = make_up(&document.galley(&options)?.into(), &options)?
                    .report
                    .unwrap_or_default();
                let [good, bad, ugly] =
                    [Grade::Good, Grade::Bad, Grade::Ugly].map(|grade| report.count(grade));
                print!(
                    " {good}/{bad}/{ugly}{} |",
                    his.next().map_or(String::new(), |his| format!(" ({his})"))
                );
            }
            println!();
        }
    }
    Ok(())
}

/// The least time of each job, in milliseconds. They take turns, so that all meet the same load.
fn race<const N: usize>(jobs: [&dyn Fn() -> Result<()>; N]) -> Result<[f64; N]> {
    let mut least = [f64::MAX; N];
    for _ in 0..RUNS {
        for (job, least) in jobs.iter().zip(&mut least) {
            let start = Instant::now();
            job()?;
            *least = least.min(start.elapsed().as_secs_f64() * 1000.0);
        }
    }
    Ok(least)
}

fn costs(folder: &Path) -> Result<()> {
    println!(
        "\n| The Old Curiosity Shop | Time | Of troff -mpm | Of troff -ms |\n|---|---|---|---|"
    );
    let (off, pm, best) = (
        options(Method::Off, false, false),
        Options::default(),
        options(Method::Optimal, true, true),
    );
    for (name, settings, options) in [
        ("pm, one column", "", &pm),
        ("pm, two columns", TWO_COLUMNS, &pm),
        ("optimal + both", "", &best),
    ] {
        let mut document = Document::new(folder, "shop", settings, 1)?;
        let galley = document.galley(options)?.into();
        let [troff, ms, reading, all] = race([
            &|| Ok(document.troff("-mpm", &[]).map(drop)?),
            &|| Ok(document.troff("-ms", &[]).map(drop)?),
            &|| make_up(&galley, &off).map(drop),
            &|| make_up(&galley, options).map(drop),
        ])?;
        let pass = all - reading;
        println!(
            "| {name} | {pass:.0} ms | {:.1}% | {:.1}% |",
            100.0 * pass / troff,
            100.0 * pass / ms
        );
    }
    let once = Document::new(folder, "shop", "", 1)?.galley(&best)?.into();
    let tenfold = Document::new(folder, "shop", "", 10)?.galley(&best)?.into();
    let [short, long] =
        race([&|| make_up(&once, &best).map(drop), &|| make_up(&tenfold, &best).map(drop)])?;
    println!("\nWith both extensions, ten times the text takes {:.1} times as long.", long / short);
    Ok(())
}

fn main() -> Result<()> {
    // cargo adds --bench.
    let Some(folder) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) else {
        eprintln!(
            "skipped: give the folder of novels, as in: cargo bench --bench novels -- FOLDER"
        );
        return Ok(());
    };
    table(Path::new(&folder))?;
    costs(Path::new(&folder))
}
