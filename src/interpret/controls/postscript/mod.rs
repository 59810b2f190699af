//! A document's own PostScript.
//!
//! Macro packages send short pieces that turn text, set colours and line styles, fill paths and
//! make pdfmarks. A small machine runs those, so they work in every format. What it cannot run
//! goes to a PostScript back end as it is; any other format says once that it is left out.

mod graphics;
mod machine;
mod scan;

use std::sync::Arc;

pub use machine::Pdfmark;
use machine::{Machine, Memory};
use scan::Object;

use super::pdfmark::{self, Children};
use super::{Context, needs};
use crate::error::{Result, quoted};
use crate::page::{Entries, Item, Segment, Transform};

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
    memory: Memory,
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
        }
        let had_hook = self.memory.defines("BPhook");
        // A definition that the machine cannot make matters only if a piece then uses it.
        if let Ok(program) = scan::scan(code) {
            let mut machine = Machine::new(
                &mut self.memory,
                context.pen(),
                Transform::IDENTITY,
                context.unit() as f32,
            );
            machine.defining = true;
            drop(machine.run(&program));
        }
        // grops moves definitions to the front, so a hook serves the page that defines it too.
        if had_hook || !context.has_page() { Ok(()) } else { self.run_hook(context) }
    }

    pub fn begin_page(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.memory.turn_page();
        self.run_hook(context)
    }

    fn run_hook(&mut self, context: &mut Context<'_>) -> Result<()> {
        if self.memory.defines("BPhook") && !passes_postscript(context) {
            self.run(context, "BPhook", Driver::Hook)?;
        }
        Ok(())
    }

    /// Keys and values in PostScript's notation.
    pub fn entries_from(&mut self, context: &Context<'_>, keys: &str) -> Result<Entries> {
        let program = scan::scan(&format!("[{keys} /ANN pdfmark"));
        let mut machine = Machine::new(
            &mut self.memory,
            context.pen(),
            Transform::IDENTITY,
            context.unit() as f32,
        );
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
        let program = scan::scan(code);
        let is_usual = |program: &Vec<Object>| {
            let has = |name: &str| {
                program
                    .iter()
                    .any(|object| matches!(object, Object::Operator(other) if **other == *name))
            };
            let usual = |name: &str| {
                USUAL.split(' ').any(|usual| usual == name) || name == "gsave" && has("rotate")
            };
            program.iter().all(|object| !matches!(object, Object::Operator(name) if !usual(name)))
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
        let mut machine = Machine::new(&mut self.memory, context.pen(), frame, unit);
        machine.start_at((driver == Driver::Grops).then_some(at), width);
        match program
            .and_then(|program| machine.run(&program))
            .and_then(|()| if passes { machine.stands_alone() } else { Ok(()) })
        {
            Ok(()) => {
                let Machine { state, saved, items, pdfmarks, .. } = machine;
                let pen = context.pen_mut();
                (pen.state, pen.saved) = (state, saved);
                items.into_iter().for_each(|item| context.mark(item));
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
    let space = frame.then(context.pen().state.transform);
    let concat = |map: Transform| match map.0 {
        _ if space == Transform::IDENTITY => String::new(),
        [a, b, c, d, e, f] => format!("[{a} {b} {c} {d} {e} {f}]concat\n"),
    };
    let width = context.line_width().unwrap_or(0.0) / frame.magnification();
    let (enter, leave) = (concat(space), concat(space.inverse().unwrap_or_default()));
    whole += &format!(
        "/u{{{} mul}}def {width:.3} setlinewidth\n{enter}{code}\n{leave}",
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
