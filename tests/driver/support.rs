use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tympan::backend::Backend;
use tympan::page::{Document, Item, Page, Point, Shape, Size, Text, Transform};
use tympan::{Encoding, Format, Input, Options, Output, Result, Summary, Warnings};

pub const SAMPLE: &str = include_str!("../../examples/sample.out");

/// A groff stream whose first page has Times at ten points in force, an inch from the corner.
pub fn groff(body: &str) -> String {
    format!(
        "x T pdf\nx res 72000 1 1\nx init\np1\nx font 1 TR\nf1\ns10000\nV72000\nH72000\n{body}\nx trailer\nx stop\n"
    )
}

/// The same for the device that grops reads.
pub fn grops(body: &str) -> String {
    groff(body).replacen("pdf", "ps", 1)
}

/// The same for one of AT&T's devices, at 720 units to the inch.
pub fn att(device: &str, body: &str) -> String {
    format!(
        "x T {device}\nx res 720 1 1\nx init\nV0\np1\nx font 1 R\nx font 2 S\ns10\nf1\nV720\nH720\n{body}\nx trailer\nx stop\n"
    )
}

pub fn neatroff(body: &str) -> String {
    format!(
        "x T utf\nx res 720 1 1\nx init\nx font 1 R\ns10\nf1\np1\nV720\nH720\n{body}\nx trailer\nx stop\n"
    )
}

/// Pages that each show their own number.
pub fn numbered(numbers: &[i32]) -> String {
    let pages: String = numbers
        .iter()
        .map(|n| format!("p{n}\nx font 1 TR\nf1\ns10000\nV72000\nH72000\nt{n}\n"))
        .collect();
    format!("x T pdf\nx res 72000 1 1\nx init\n{pages}x trailer\nx stop\n")
}

/// Options that give the same pages on any machine.
pub fn options() -> Options {
    let mut options = Options::default();
    options.system_fonts = false;
    options.paper = Some(Size::new(612.0, 792.0));
    options
}

#[derive(Default)]
pub struct Run {
    /// In reading order.
    pub pages: Vec<Page>,
    pub document: Document,
    pub summary: Summary,
    pub warnings: Vec<String>,
}

impl Backend for Run {
    fn page(&mut self, page: Page) -> Result<()> {
        self.pages.push(page);
        Ok(())
    }

    fn finish(&mut self, document: Document) -> Result<()> {
        self.pages = document.leaves.iter().map(|leaf| self.pages[leaf.page].clone()).collect();
        self.document = document;
        Ok(())
    }
}

pub fn try_run(stream: impl AsRef<[u8]>, options: &Options) -> Result<Run> {
    let (mut run, warnings) = (Run::default(), Warnings::default());
    run.summary =
        tympan::render([Input::bytes("in", stream.as_ref())], &mut run, options, &warnings)?;
    run.warnings = warnings.list().iter().map(ToString::to_string).collect();
    Ok(run)
}

/// A run that must have nothing to complain of.
pub fn run_with(stream: &str, options: &Options) -> Run {
    let run = try_run(stream, options).unwrap();
    assert_eq!(run.warnings, [""; 0]);
    run
}

pub fn run(stream: &str) -> Run {
    run_with(stream, &options())
}

pub fn page(stream: &str) -> Page {
    run(stream).pages.remove(0)
}

pub fn failure(stream: impl AsRef<[u8]>) -> String {
    try_run(stream, &options()).err().expect("a failure").to_string()
}

/// Every item that is not a group, with the transform that its groups give it.
pub fn flat(items: &[Item]) -> Vec<(&Item, Transform)> {
    items
        .iter()
        .flat_map(|item| match item {
            Item::Group(group) => flat(&group.items)
                .into_iter()
                .map(|(item, map)| (item, map.then(group.transform)))
                .collect(),
            _ => vec![(item, Transform::IDENTITY)],
        })
        .collect()
}

pub fn texts(page: &Page) -> Vec<&Text> {
    flat(&page.items)
        .into_iter()
        .filter_map(|(item, _)| if let Item::Text(text) = item { Some(text) } else { None })
        .collect()
}

pub fn shapes(page: &Page) -> Vec<&Shape> {
    flat(&page.items)
        .into_iter()
        .filter_map(|(item, _)| if let Item::Shape(shape) = item { Some(&**shape) } else { None })
        .collect()
}

/// Each glyph's text and origin on the page.
pub fn glyphs(page: &Page) -> Vec<(String, Point)> {
    let mut all = Vec::new();
    for (item, map) in flat(&page.items) {
        let Item::Text(text) = item else { continue };
        all.extend(text.glyphs.iter().map(|it| {
            (it.letters.as_str().to_owned(), text.transform.then(map).apply(Point::new(it.x, 0.0)))
        }));
    }
    all
}

pub fn words(page: &Page) -> String {
    let glyphs = texts(page).into_iter().flat_map(|text| text.glyphs.iter());
    glyphs
        .flat_map(|glyph| [if glyph.after_space { " " } else { "" }, glyph.letters.as_str()])
        .collect()
}

#[track_caller]
pub fn near(actual: &[f32], expected: &[f32], within: f32) {
    let close = actual.len() == expected.len()
        && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within);
    assert!(close, "{actual:?} is not within {within} of {expected:?}");
}

#[track_caller]
pub fn at(point: Point, x: f32, y: f32) {
    near(&[point.x, point.y], &[x, y], 0.002);
}

pub fn sides(rect: tympan::page::Rect) -> [f32; 4] {
    [rect.min.x, rect.min.y, rect.max.x, rect.max.y]
}

#[track_caller]
pub fn has(text: impl AsRef<[u8]>, part: &str) {
    let text = String::from_utf8_lossy(text.as_ref());
    assert!(
        text.contains(part),
        "{part:?} is not in {:?}",
        text.chars().take(3000).collect::<String>()
    );
}

pub fn count(text: impl AsRef<[u8]>, part: &str) -> usize {
    String::from_utf8_lossy(text.as_ref()).matches(part).count()
}

pub fn encode_with(stream: impl AsRef<[u8]>, encoding: &Encoding, options: &Options) -> Vec<u8> {
    let folder = Folder::new();
    tympan::convert(
        [Input::bytes("in", stream.as_ref())],
        Output::File(folder.path("out")),
        encoding,
        options,
        &Warnings::default(),
    )
    .unwrap();
    folder.read("out")
}

/// One file, with PDF left uncompressed.
pub fn encode(stream: &str, format: Format) -> Vec<u8> {
    let mut encoding = Encoding::new(format);
    encoding.compress = false;
    encode_with(stream, &encoding, &options())
}

/// Whether an outside program is there. If not the test says so, or fails where all are required.
pub fn have(program: &str) -> bool {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).is_file());
    available(found, program)
}

pub fn available(found: bool, what: &str) -> bool {
    assert!(found || std::env::var_os("TYMPAN_REQUIRE_TOOLS").is_none(), "{what} is required");
    if !found {
        // The test harness hides what `eprintln!` says in a test that passes.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        std::io::stderr().write_all(format!("skipped: {test} needs {what}\n").as_bytes()).unwrap();
    }
    found
}

pub const TYMPAN: &str = env!("CARGO_BIN_EXE_tympan");

/// A folder to run programs in, which is also their home.
pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub out: Vec<u8>,
    pub err: String,
}

impl Ran {
    /// The output of a run that succeeded and said nothing.
    #[track_caller]
    pub fn quiet(self) -> Vec<u8> {
        assert_eq!((self.code, self.err.as_str()), (0, ""));
        self.out
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.quiet()).unwrap()
    }

    #[track_caller]
    pub fn fails(self, code: i32, saying: &str) {
        has(&self.err, saying);
        assert_eq!(self.code, code, "{}", self.err);
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        tympan::write_file(&self.path(name), bytes.as_ref()).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Runs a shell command in which `tympan` is the program under test.
    pub fn shell(&self, line: &str) -> Ran {
        let folders = [Path::new(TYMPAN).parent().unwrap().to_owned()]
            .into_iter()
            .chain(std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>());
        let mut command = Command::new("sh");
        command
            .args(["-c", line])
            .current_dir(self.0.path())
            .env_clear()
            .env("HOME", self.0.path())
            .env("LC_ALL", "C.UTF-8");
        let ran = command
            .env("PATH", std::env::join_paths(folders).unwrap())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        Ran {
            code: ran.status.code().unwrap_or(-1),
            out: ran.stdout,
            err: String::from_utf8_lossy(&ran.stderr).into_owned(),
        }
    }

    /// Options that find devices and pictures here.
    pub fn options(&self) -> Options {
        let mut options = options();
        options.font_dirs.push(self.path(""));
        options.include_dirs.push(self.path(""));
        options
    }
}

/// Pixels, as red, green, blue and opacity.
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

impl Image {
    pub fn from_png(bytes: &[u8]) -> Self {
        Self::of(tiny_skia::Pixmap::decode_png(bytes).unwrap())
    }

    /// As resvg draws it, on white.
    pub fn from_svg(bytes: &[u8], dpi: f32) -> Self {
        let tree =
            resvg::usvg::Tree::from_data(bytes, &Default::default(), &Default::default()).unwrap();
        let size = [tree.size().width(), tree.size().height()]
            .map(|side| (side * dpi / 96.0 - 0.01).ceil() as u32);
        let mut pixmap = tiny_skia::Pixmap::new(size[0], size[1]).unwrap();
        pixmap.fill(tiny_skia::Color::WHITE);
        resvg::render(
            &tree,
            tiny_skia::Transform::from_scale(dpi / 96.0, dpi / 96.0),
            &mut pixmap.as_mut(),
        );
        Self::of(pixmap)
    }

    fn of(pixmap: tiny_skia::Pixmap) -> Self {
        Self {
            width: pixmap.width() as usize,
            height: pixmap.height() as usize,
            pixels: pixmap.data().as_chunks().0.to_vec(),
        }
    }

    pub fn pixel(&self, x: usize, y: usize) -> [u8; 4] {
        self.pixels[y * self.width + x]
    }

    /// How many strongly coloured pixels have no pixel like them within one of the same place in `other`.
    fn unmatched(&self, other: &Self) -> usize {
        let alike = |a: [u8; 4], b: [u8; 4]| {
            (0..3).all(|n| a[n].abs_diff(b[n]) < 128) && b[..3].iter().any(|&part| part < 240)
        };
        let around = |n: usize, limit: usize| n.saturating_sub(1)..(n + 2).min(limit);
        let places = (0..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        let strong = places.filter(|&(x, y)| self.pixel(x, y)[..3].iter().any(|&part| part < 100));
        strong
            .filter(|&(x, y)| {
                !around(y, other.height).any(|v| {
                    around(x, other.width).any(|u| alike(self.pixel(x, y), other.pixel(u, v)))
                })
            })
            .count()
    }

    #[track_caller]
    pub fn assert_like(&self, other: &Self, what: &str) {
        assert_eq!((self.width, self.height), (other.width, other.height), "{what}");
        let ink =
            self.pixels.iter().filter(|pixel| pixel[..3].iter().any(|&part| part < 128)).count();
        let apart = self.unmatched(other) + other.unmatched(self);
        assert!(ink > 0 && apart * 200 <= ink, "{what}: {apart} of {ink} pixels are apart");
    }
}

/// A seeded generator: xorshift64*.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        (self.0.wrapping_mul(0x2545_F491_4F6C_DD1D) >> 33) as usize % limit
    }
}

/// The program, as it would be started at a terminal. Under nohup or in a script's background, it
/// would rightly ignore the signals that a test sends. Only GNU's env can undo that.
pub fn heeding_signals() -> Command {
    let undone = Command::new("env").args(["--default-signal", "true"]).output();
    let mut command = Command::new("env");
    command.args(undone.is_ok_and(|ran| ran.status.success()).then_some("--default-signal"));
    command.arg(TYMPAN);
    command
}
