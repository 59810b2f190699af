//! Commands to pages. All of troff's state is here, and every dialect and control ends here.

mod by_name;
mod charlib;
mod context;
mod controls;
mod dialect;
mod direction;
mod draw;
mod edges;
mod emoji;
mod fonts;
mod glyphs;
mod graphics;
mod measure;
mod navigation;
mod pages;
mod parts;
mod pieces;
mod rules;
mod structure;
mod tally;
mod text;

use std::path::Path;
use std::sync::Arc;

pub(crate) use controls::strings::{encoded_file_name, file_name};
pub use dialect::Dialect;
pub(crate) use measure::GlyphMeasurer;
pub use measure::list_fonts;
pub(crate) use structure::manual_key;
pub use tally::{FontUse, Tally};

use crate::error::{Error, Place, Result, Warnings, quoted};
use crate::files::Files;
use crate::options::Options;
use crate::page::{Accepts, Backend, Colour, Point};
use crate::reader::{self, Ahead, Command, Sink};
use crate::text::decode;

/// No position is further than this from the corner of the page, in points.
const FURTHEST: f64 = 1_000_000.0;

/// groff's devices for terminals and for HTML, whose output is a grid of characters.
const NOT_TYPESETTERS: [&str; 6] = ["ascii", "latin1", "utf8", "cp1047", "html", "xhtml"];

pub struct Interpreter<'a> {
    options: &'a Options,
    backend: &'a mut dyn Backend,
    accepts: Accepts,
    warnings: Warnings,
    file: Arc<str>,
    line: u64,
    files: Files,

    dialect: Dialect,
    /// Points in a device unit; 0 until `x res`.
    unit: f64,
    /// [`FURTHEST`] in device units.
    furthest: i64,
    h: i64,
    v: i64,
    /// What the stream did before its first page, which tells dialects apart.
    opening: Option<Opening>,

    /// Whether a control has made marks invisible.
    hidden: bool,

    fonts: fonts::Fonts,
    text_state: text::TextState,
    pen: graphics::Pen,
    page: pages::OpenPage,
    book: pages::Book,
    navigation: navigation::Navigation,
    structure: structure::Structure,
    controls: controls::Controls,
    tally: Tally,
}

#[derive(Default)]
struct Opening {
    moved: bool,
    chose_font: bool,
}

impl<'a> Interpreter<'a> {
    pub fn new(options: &'a Options, backend: &'a mut dyn Backend, warnings: &Warnings) -> Self {
        Self {
            options,
            accepts: backend.accepts(),
            backend,
            warnings: warnings.clone(),
            file: Arc::default(),
            line: 0,
            files: options.files(),
            dialect: Dialect::default(),
            unit: 0.0,
            furthest: i64::from(i32::MAX),
            h: 0,
            v: 0,
            opening: None,
            hidden: false,
            fonts: fonts::Fonts::new(options, warnings),
            text_state: text::TextState::default(),
            pen: graphics::Pen::default(),
            page: pages::OpenPage::default(),
            book: pages::Book::default(),
            navigation: navigation::Navigation::default(),
            structure: structure::Structure::default(),
            controls: controls::Controls::default(),
            tally: Tally::default(),
        }
    }

    /// Ends the document and finishes the back end. If the input was `cut`, the page in
    /// hand is left out, and that error is returned once the others are written.
    pub fn finish(mut self, cut: Option<Error>) -> Result<Tally> {
        if let Some(cut) = &cut {
            self.abandon_page();
            if self.tally.selected == 0 {
                return Err(cut.clone().adding("no page is complete"));
            }
        }
        self.end_page()?;
        let document = self.document()?;
        self.tally.fonts = self.fonts.uses();
        self.tally.bookmarks = document.outline.len();
        self.backend.finish(document)?;
        cut.map_or(Ok(self.tally), Err)
    }

    fn place(&self) -> Place {
        Place::new(self.file.clone(), self.line)
    }

    fn warn(&self, message: impl Into<String>) {
        self.warnings.warn(Some(self.place()), message);
    }

    /// A length in device units, in points.
    fn points(&self, units: impl Into<f64>) -> f32 {
        (units.into() * self.unit) as f32
    }

    /// The current position, before any turning by the document's own PostScript.
    fn here(&self) -> Point {
        Point::new(self.points(self.h as f64), self.points(self.v as f64))
    }

    #[inline(always)]
    fn within_reach(&self, position: i64) -> Result<i64> {
        #[cold]
        fn too_far() -> Error {
            Error::limit(format!(
                "a position is past the limit of {FURTHEST} points from the page's corner"
            ))
        }
        if position.unsigned_abs() > self.furthest as u64 { Err(too_far()) } else { Ok(position) }
    }

    /// `x T`: a run of troff starts. Of the run before, only the document's pages and marks stay.
    fn start_run(&mut self, device: &[u8]) -> Result<()> {
        let name = decode(device);
        if NOT_TYPESETTERS.contains(&&*name) {
            return Err(Error::input(format!(
                "this was formatted for the device {}; format it with -Tpdf",
                quoted(device)
            )));
        }
        self.end_page()?;
        (self.h, self.v, self.unit) = (0, 0, 0.0);
        self.opening = Some(Opening::default());
        self.text_state = text::TextState::default();
        self.pen = graphics::Pen::default();
        self.hidden = false;
        self.controls.start_run();
        self.navigation.start_run();
        self.structure.start_run();
        self.book.start_run();
        self.fonts.start_run(&name);
        self.set_dialect(Dialect::of_device(&name));
        Ok(())
    }

    fn set_dialect(&mut self, dialect: Dialect) {
        self.dialect = dialect;
        self.fonts.set_dialect(dialect);
    }

    /// Changes the guess at the dialect, if a command has given another away.
    fn recognize(&mut self, dialect: Option<Dialect>) {
        if let Some(dialect) = dialect.filter(|&dialect| dialect != self.dialect) {
            self.set_dialect(dialect);
            self.text_state.forget_font();
        }
    }

    /// `x X`.
    fn control(&mut self, text: &[u8]) -> Result<()> {
        if self.take_mark(text) {
            return self.check_weight();
        }
        let text = controls::unfolded(text);
        let control = controls::Control::parse(&text);
        self.tally.count_control(&control.kind);
        if !control.is_for_driver() {
            return Ok(());
        }
        self.end_text_run();
        self.recognize(Dialect::of_control(control.word));
        self.with_controls(|controls, context| controls.obey(context, &control))?;
        self.page.weight +=
            usize::from(control.kind != "tympan: data") * (1 + text.len() / pages::BYTES_TO_A_MARK);
        self.check_weight()?;
        if self.controls.is_paused() {
            self.page.weight += self.page.items.len();
            self.send(self.page.items.clone(), self.page.annotations.clone())?;
            self.with_controls(controls::Controls::resume);
        }
        Ok(())
    }

    fn set_resolution(&mut self, per_inch: i32) -> Result<()> {
        if per_inch <= 0 {
            return Err(Error::input("'x res' needs a number of units to the inch above 0"));
        }
        self.unit = 72.0 / f64::from(per_inch);
        self.furthest = (FURTHEST / self.unit) as i64;
        self.fonts.resolution = per_inch;
        Ok(())
    }

    /// The commands that are not the bulk of a stream.
    #[inline(never)]
    fn uncommon(&mut self, command: Command<'_>) -> Result<()> {
        match command {
            Command::Indexed(code) => return self.indexed(code),
            Command::Size(size) => return self.set_size(size),
            Command::Height(height) => return self.set_height(height),
            Command::Slant(degrees) => self.set_slant(degrees),
            Command::Page(number) => return self.begin_page(number),
            Command::Stroke(colour) => self.set_colour(paint(colour)),
            Command::Fill(colour) => self.pen.fill = paint(colour),
            Command::Draw(draw) => return self.draw(draw),
            Command::Device(name) => return self.start_run(name),
            Command::Resolution { per_inch, .. } => return self.set_resolution(per_inch),
            Command::Mount { position, name, rest } => {
                self.recognize(Dialect::of_mount(rest));
                self.fonts.mount(position, name, rest)?;
                self.text_state.forget_font();
            }
            Command::Control(text) => return self.control(text),
            Command::Other(words) if !matches!(words.first(), Some(b'p' | b'u' | b'E')) => {
                self.warn(format!(
                    "the command 'x' with {} is unknown, and is passed over",
                    quoted(words.split(|&b| b == b' ').next().unwrap_or(words))
                ));
            }
            Command::Unknown(line) => {
                let letter = quoted(&line[..crate::text::char_len(line)]);
                self.warn(format!(
                    "a line that starts with {letter} is no command, and is passed over"
                ));
            }
            Command::Trailer | Command::Stop => return self.end_page(),
            _ => {}
        }
        Ok(())
    }
}

impl Sink for Interpreter<'_> {
    fn file(&mut self, name: &Arc<str>) {
        self.file = name.clone();
        self.files.own = Path::new(&**name).parent().map(Path::to_owned).unwrap_or_default();
    }

    #[inline(always)]
    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        self.line = line;
        match command {
            Command::Word { track, text } => return self.word(text, track),
            Command::WordSpace => self.word_space(),
            Command::Right(by) => self.h = self.within_reach(self.h + i64::from(by))?,
            Command::Down(by) => self.v = self.within_reach(self.v + i64::from(by))?,
            Command::H(to) => self.h = self.within_reach(to.into())?,
            Command::V(to) => {
                self.v = self.within_reach(to.into())?;
                self.opening.iter_mut().for_each(|opening| opening.moved = true);
            }
            Command::Char(name) | Command::Named(name) => return self.glyph(name),
            Command::RightChar(by, name) => {
                self.h = self.within_reach(self.h + i64::from(by))?;
                return self.glyph(name);
            }
            Command::Font(position) => self.choose_font(position),
            Command::EndLine { before, after } => {
                if self.structure.is_marked() {
                    self.end_marked_line(Some([before, after]));
                }
                self.end_line();
                if self.options.watches_edges {
                    self.page.line_ends.push((self.page.items.len(), line));
                }
            }
            _ => return self.uncommon(command),
        }
        Ok(())
    }

    fn take_words(&mut self, ahead: &mut Ahead<'_>) {
        self.add_words(ahead);
    }

    fn take_letters(&mut self, ahead: &mut Ahead<'_>) {
        self.add_letters(ahead);
    }
}

fn paint(colour: reader::Colour) -> Colour {
    let share = |part: u16| f32::from(part) / f32::from(reader::Colour::FULL);
    match colour {
        reader::Colour::Default | reader::Colour::Ink([0, 0, 0]) => Colour::BLACK,
        reader::Colour::Gray(gray) => Colour::Gray(share(gray)),
        reader::Colour::Rgb(rgb) => Colour::Rgb(rgb.map(share)),
        reader::Colour::Cmy([c, m, y]) => Colour::Cmyk([c, m, y, 0].map(share)),
        reader::Colour::Cmyk(cmyk) => Colour::Cmyk(cmyk.map(share)),
        reader::Colour::Ink(rgb) => Colour::from_rgb(rgb),
    }
}
