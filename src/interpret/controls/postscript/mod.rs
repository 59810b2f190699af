//! A document's own PostScript.
//!
//! Macro packages send short pieces that turn or show text, set colours and line styles, fill
//! paths and make pdfmarks. A small machine runs those, so they work in every format. What it cannot run
//! goes to a PostScript back end as it is; any other format says once that it is left out.

mod arithmetic;
mod composite;
mod graphics;
mod image;
mod machine;
mod marks;
mod memory;
mod scan;
mod text;

use std::rc::Rc;
use std::sync::Arc;

use machine::Machine;
use memory::{Memory, Object};

use super::pdfmark::{self, Children};
use super::{Context, needs};
use crate::error::{Result, quoted};
use crate::interpret::graphics::GraphicsState;
use crate::interpret::pages::BYTES_TO_A_MARK;
use crate::page::{Entries, Item, NeededFont, Point, Segment, Transform};
use crate::picture;

/// The driver that a piece was written for, which decides its coordinates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Driver {
    /// Points from the top left corner, y down.
    Grops,
    /// Points from the bottom left corner, y up, as grops has them when it runs `BPhook`.
    Hook,
    /// Device units from the top left corner, y up; neatpost's are the same.
    Dpost,
}

/// The operators of groff's own macros. Pieces made of these alone are run here even when
/// the output is PostScript, because links and cropping must know what they do.
const USUAL: &str = "currentpoint copy translate rotate neg exch grestore setlinecap setlinejoin u pdfmark [ ] << >> true false null";

/// The most definitions that a document may make, in bytes.
const MOST_DEFINITIONS: usize = 16 << 20;

/// What the document's PostScript has defined, and what its pdfmarks leave in force.
#[derive(Default)]
pub struct Environment {
    /// The memory that each page starts with, and that of the page in hand.
    start: Memory,
    memory: Memory,
    /// How many marks the page had after the last piece. Any text since then has reset the font.
    marks: usize,
    /// The fonts that the definitions ask for, which every page needs.
    pub fonts: Vec<NeededFont>,
    definitions: String,
    shared: Arc<str>,
    complained: bool,
    children: Children,
}

impl Environment {
    /// The document's definitions, for a back end that takes PostScript.
    pub fn definitions(&mut self) -> Arc<str> {
        if self.shared.len() != self.definitions.len() {
            self.shared = self.definitions.as_str().into();
        }
        self.shared.clone()
    }

    /// Adds to the definitions that every page starts with.
    pub fn define(&mut self, context: &mut Context<'_>, code: &str) -> Result<()> {
        let passes = passes_postscript(context);
        if self.definitions.len() + code.len() > MOST_DEFINITIONS {
            return Err(needs(&format!(
                "to be within the limit of {} MiB of definitions",
                MOST_DEFINITIONS >> 20
            )));
        }
        if passes {
            self.definitions.extend([code, "\n"]);
            for font in context.fonts_for(&picture::fonts_asked(code.as_bytes())) {
                self.fonts.retain(|known| known.name != font.name);
                self.fonts.push(font);
            }
        }
        let had_hook = self.start.find("BPhook").is_some();
        // A definition that the machine cannot make matters only if a piece then uses it.
        let (program, mut pdfmarks) = (scan::scan(code).unwrap_or_default(), Vec::new());
        for memory in [&mut self.start, &mut self.memory] {
            let mut machine = Machine::new(memory, context, Driver::Grops, Transform::IDENTITY);
            drop(machine.run(&program));
            pdfmarks = machine.pdfmarks;
        }
        for mark in pdfmarks.into_iter().filter(|_| !passes) {
            pdfmark::obey(context, &mut self.children, mark)?;
        }
        // grops moves definitions to the front, so a hook serves the page that defines it too.
        if had_hook || !context.has_page() { Ok(()) } else { self.run_hook(context) }
    }

    pub fn begin_page(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.memory.restore(&self.start);
        self.run_hook(context)
    }

    fn run_hook(&mut self, context: &mut Context<'_>) -> Result<()> {
        if self.start.find("BPhook").is_some() && !passes_postscript(context) {
            self.run(context, "BPhook", Driver::Hook)?;
        }
        Ok(())
    }

    /// Keys and values in PostScript's notation.
    pub fn entries_from(&mut self, context: &mut Context<'_>, keys: &str) -> Result<Entries> {
        let program = scan::scan(&format!("[{keys} /ANN pdfmark"));
        let mut machine =
            Machine::new(&mut self.memory, context, Driver::Grops, Transform::IDENTITY);
        let ran = program.and_then(|program| machine.run(&program));
        ran.ok()
            .and(machine.pdfmarks.pop())
            .map(|mark| mark.entries)
            .ok_or_else(|| needs("keys and values in PostScript's notation"))
    }

    pub fn run(&mut self, context: &mut Context<'_>, code: &str, driver: Driver) -> Result<()> {
        let unit = context.unit() as f32;
        let frame = match driver {
            Driver::Grops => Transform::IDENTITY,
            Driver::Hook => Transform::flip(context.paper()?.height),
            Driver::Dpost => Transform::scale(unit, -unit),
        };
        // The machine reads the code, which may be a whole file, and copies each state's path.
        let states = context.pen().saved.iter().chain([&context.pen().state]);
        let copied: usize = states.map(|state| state.path.0.len()).sum();
        context.weigh((code.len() + copied) / BYTES_TO_A_MARK, 0)?;
        let program = scan::scan(code);
        let is_usual = |program: &Vec<Object>| {
            let has = |name: &str| {
                program
                    .iter()
                    .any(|object| matches!(object, Object::Word(other) if **other == *name))
            };
            let usual = |name: &str| {
                USUAL.split(' ').any(|usual| usual == name) || name == "gsave" && has("rotate")
            };
            program.iter().all(|object| !matches!(object, Object::Word(name) if !usual(name)))
        };
        if driver == Driver::Grops
            && passes_postscript(context)
            && !program.as_ref().is_ok_and(is_usual)
        {
            pass_postscript(context, code, frame);
            return Ok(());
        }
        let (at, width, passes) =
            (context.here(), context.line_width()?, passes_postscript(context));
        if context.mark_count() != self.marks {
            context.pen_mut().state.font = None;
        }
        let mut machine = Machine::new(&mut self.memory, context, driver, frame);
        machine.start_at((driver == Driver::Grops).then_some(at), width);
        match program
            .and_then(|program| machine.run(&program))
            .and_then(|()| machine.leaves_no_clip())
            .and_then(|()| if passes { machine.stands_alone() } else { Ok(()) })
        {
            Ok(()) => {
                let Machine { state, saved, items, pdfmarks, .. } = machine;
                let pen = context.pen_mut();
                (pen.state, pen.saved) = (state, saved);
                items.into_iter().for_each(|item| context.mark(item));
                self.marks = context.mark_count();
                pdfmarks
                    .into_iter()
                    .try_for_each(|mark| pdfmark::obey(context, &mut self.children, mark))?;
            }
            Err(_) if passes => pass_postscript(context, code, frame),
            Err(cause) => {
                if !context.is_skipping() && !std::mem::replace(&mut self.complained, true) {
                    let advice = if context.accepts().postscript {
                        "--safe keeps it out"
                    } else {
                        "only -T ps can carry it"
                    };
                    context.warn(format!(
                        "some of the document's own PostScript is left out, first at {}; {advice}",
                        quoted(cause)
                    ));
                }
            }
        }
        Ok(())
    }

    /// Runs dpost's code at the origin, and returns the marks that it makes.
    pub fn draw(
        &mut self,
        context: &mut Context<'_>,
        code: &Code,
        data: &[u8],
    ) -> std::result::Result<Vec<Item>, String> {
        let (unit, colour) = (context.unit() as f32, context.pen().state.colour);
        let width = context.line_width().unwrap_or(0.0);
        let mut machine =
            Machine::new(&mut self.memory, context, Driver::Dpost, Transform::scale(unit, -unit));
        (machine.state, machine.saved) =
            (GraphicsState { colour, ..GraphicsState::default() }, Vec::new());
        machine.data = data;
        machine.start_at(Some(Point::default()), width);
        machine.run(&code.0).map(|()| machine.items)
    }

    /// The value of each procedure in `functions` at one number.
    pub fn evaluate<const N: usize>(
        &mut self,
        context: &mut Context<'_>,
        functions: &Code,
        at: f32,
    ) -> Option<[f32; N]> {
        let call = |function: &Object| {
            [Object::Number(at), function.clone(), Object::Operator("exec".into())]
        };
        let program: Vec<Object> = functions.0.last_chunk::<N>()?.iter().flat_map(call).collect();
        let mut machine =
            Machine::new(&mut self.memory, context, Driver::Dpost, Transform::IDENTITY);
        machine.run(&program).and_then(|()| machine.numbers()).ok()
    }
}

/// PostScript that has been read, to be run many times.
#[derive(Clone)]
pub struct Code(Rc<[Object]>);

impl Code {
    /// The error is the text at which reading failed.
    pub fn read(code: &str) -> std::result::Result<Self, String> {
        scan::scan(code).map(|objects| Self(objects.into()))
    }

    pub fn then(&self, next: &Self) -> Self {
        Self(self.0.iter().chain(&*next.0).cloned().collect())
    }
}

fn passes_postscript(context: &Context<'_>) -> bool {
    context.accepts().postscript && !context.options().safe
}

/// Hands code to the back end, with what it may expect of the state that was kept here.
fn pass_postscript(context: &mut Context<'_>, code: &str, frame: Transform) {
    let mut whole = String::new();
    // What the code does must end when a state that was saved here is restored.
    for saved in context.pen_mut().saved.iter_mut().filter(|saved| !saved.saved_raw) {
        saved.saved_raw = true;
        whole.push_str("gsave ");
    }
    let path = std::mem::take(&mut context.pen_mut().state.path);
    for segment in path.0.iter().filter(|_| path.0.len() > 1) {
        whole += &match *segment {
            Segment::Move(p) => format!("{} {} moveto\n", p.x, p.y),
            Segment::Line(p) => format!("{} {} lineto\n", p.x, p.y),
            Segment::Curve(p, q, r) => {
                format!("{} {} {} {} {} {} curveto\n", p.x, p.y, q.x, q.y, r.x, r.y)
            }
            Segment::Close => "closepath\n".to_owned(),
        };
    }
    // The back end's own fonts have only the glyphs that troff used, at codes of their own.
    let shows = code.contains("show") || code.contains("charpath") || code.contains("stringwidth");
    let type_in_force = context.type_in_force().filter(|_| shows);
    let mut asked = picture::fonts_asked(code.as_bytes());
    let follows_text = !context.ends_in_postscript();
    let mut font = String::new();
    if let Some((name, points)) = type_in_force.filter(|_| follows_text) {
        let size = points / frame.magnification();
        font = format!("/{name}[{size} 0 0 {} 0 0]selectfont\n", -size * frame.0[3].signum());
        asked.extend(picture::fonts_asked(font.as_bytes()));
    }
    let fonts = context.fonts_for(&asked);
    context.need_fonts(&fonts);
    let space = frame.then(context.pen().state.transform);
    let concat = |map: Transform| match map.0 {
        _ if space == Transform::IDENTITY => String::new(),
        [a, b, c, d, e, f] => format!("[{a} {b} {c} {d} {e} {f}]concat\n"),
    };
    let width = context.line_width().unwrap_or(0.0) / frame.magnification();
    let (enter, leave) = (concat(space), concat(space.inverse().unwrap_or_default()));
    whole += &format!(
        "/u{{{} mul}}def {width:.3} setlinewidth\n{enter}{font}{code}\n{leave}",
        context.unit() / f64::from(frame.magnification())
    );
    // The back end has now undone as many saved states as the code does.
    let count = |operator: &str| {
        code.split(|c: char| !c.is_alphanumeric()).filter(|&word| word == operator).count()
    };
    for _ in count("gsave")..count("grestore") {
        let pen = context.pen_mut();
        pen.state = pen.saved.pop().unwrap_or_else(|| pen.state.clone());
    }
    context
        .mark(Item::PostScript(whole.into(), context.pen().state.transform.apply(context.here())));
}
