//! A PostScript machine for short pieces: its stack, its control, and the names that it knows.
//! It has no files, and stops after a fixed number of steps.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::memory::{self, Memory, Object};
use super::scan::DEEPEST;
use super::{Driver, arithmetic, composite, graphics, image, text};
use crate::interpret::context::Context;
use crate::interpret::controls::pdfmark::Pdfmark;
use crate::interpret::graphics::GraphicsState;
use crate::page::{Item, Transform};

const MOST_STEPS: usize = 200_000;
const MOST_OPERANDS: usize = 5_000;

const STACK: &str = "pop exch dup copy index roll clear count mark [ << cleartomark counttomark";
const CONTROL: &str = "exec if ifelse repeat for loop forall exit stopped bind pdfmark";

/// What `exit` passes up to its loop, as if it were an error.
const EXIT: &str = "exit";
const TOO_LONG: &str = "a long loop";

/// The error is the operator that could not be run.
pub type Ran<T = ()> = Result<T, String>;

/// Fails, and leaves the caller to name the operator.
pub fn unable<T>() -> Ran<T> {
    Err(String::new())
}

type Handler = for<'a, 'b> fn(&mut Machine<'a, 'b>, &str) -> Ran;

/// The function that runs an operator.
fn handler(name: &str) -> Option<Handler> {
    static HANDLERS: LazyLock<FxHashMap<&str, Handler>> = LazyLock::new(|| {
        let families: [(&str, Handler); 7] = [
            (arithmetic::OPERATORS, |machine, name| machine.arithmetic(name)),
            (STACK, |machine, name| machine.stack(name)),
            (CONTROL, |machine, name| machine.control(name)),
            (composite::OPERATORS, |machine, name| machine.composite(name)),
            (graphics::OPERATORS, |machine, name| machine.graphics(name)),
            (text::OPERATORS, |machine, name| machine.text(name)),
            (image::OPERATORS, |machine, name| machine.image(name)),
        ];
        families
            .iter()
            .flat_map(|&(names, it)| names.split(' ').map(move |name| (name, it)))
            .collect()
    });
    HANDLERS.get(name).copied()
}

/// One run. It works on copies of the graphics state, so a piece that fails changes nothing.
pub struct Machine<'a, 'b> {
    pub(super) memory: &'a mut Memory,
    pub(super) context: &'a mut Context<'b>,
    pub(super) driver: Driver,
    /// From the piece's own coordinates to troff's, in points.
    pub(super) frame: Transform,
    depth: usize,
    /// What `currentfile` reads.
    pub data: &'a [u8],
    pub state: GraphicsState,
    pub saved: Vec<GraphicsState>,
    pub items: Vec<Item>,
    pub pdfmarks: Vec<Pdfmark>,
}

impl<'a, 'b> Machine<'a, 'b> {
    pub fn new(
        memory: &'a mut Memory,
        context: &'a mut Context<'b>,
        driver: Driver,
        frame: Transform,
    ) -> Self {
        let (state, saved) = (context.pen().state.clone(), context.pen().saved.clone());
        let (items, pdfmarks) = Default::default();
        Self { memory, context, driver, frame, depth: 0, data: &[], state, saved, items, pdfmarks }
    }

    pub fn run(&mut self, program: &[Object]) -> Ran {
        // A piece earns steps by its length, so that the work is never more than linear in the input.
        let earned = program.iter().map(|object| 64 + weight(object)).sum();
        self.memory.steps = self.memory.steps.min(MOST_STEPS).saturating_sub(earned);
        let open = self.memory.open.clone();
        self.call(program)
            .inspect_err(|_| (self.memory.operands, self.memory.open) = (Vec::new(), open))
    }

    /// Fails if the piece left operands for a later one, or made a pdfmark that only a distiller knows.
    pub fn stands_alone(&mut self) -> Ran {
        let is_clean = std::mem::take(&mut self.memory.operands).is_empty();
        if is_clean && self.pdfmarks.iter().all(Pdfmark::is_known) { Ok(()) } else { unable() }
    }

    /// Fails if the piece left a clip in force, since troff's own marks are never clipped.
    pub fn leaves_no_clip(&self) -> Ran {
        let mut states = self.saved.iter().chain([&self.state]);
        if states.all(|state| state.clips.is_empty()) { Ok(()) } else { Err("clip".to_owned()) }
    }

    fn call(&mut self, program: &[Object]) -> Ran {
        self.spend(1)?;
        if self.depth > DEEPEST {
            return Err("recursion".to_owned());
        }
        self.depth += 1;
        let ran = program.iter().try_for_each(|object| match object {
            Object::Word(_) | Object::Operator(_) => self.execute(object),
            other => self.push(other.clone()),
        });
        self.depth -= 1;
        ran
    }

    pub(super) fn execute(&mut self, object: &Object) -> Ran {
        let (name, ran) = match object {
            Object::Procedure(body) => return self.call(body),
            Object::Code(array) => return self.call(&self.memory.array(*array)),
            Object::Operator(name) => (name, self.operate(name)),
            Object::Word(name) => match self.memory.find(name).map(|found| found.1.clone()) {
                Some(word @ Object::Word(_)) => return self.call(&[word]),
                Some(other) => return self.execute(&other),
                None => (name, self.operate(name)),
            },
            other => return self.push(other.clone()),
        };
        ran.map_err(|cause| if cause.is_empty() { name.to_string() } else { cause })
    }

    /// Runs a name that the document has not defined.
    fn operate(&mut self, name: &str) -> Ran {
        self.spend(1)?;
        if let Some(handler) = handler(name) {
            return handler(self, name);
        }
        let (unit, scale) = (self.context.unit() as f32, self.frame.magnification());
        match (name, self.driver) {
            ("u", _) => {
                self.numbers().and_then(|[units]| self.push_numbers(&[units * unit / scale]))
            }
            ("inch", Driver::Dpost) => {
                self.numbers().and_then(|[n]| self.push_numbers(&[n * 72.0]))
            }
            ("f", Driver::Dpost) => self.choose_as_dpost(),
            _ => self.constant(name)?.map_or_else(unable, |object| self.push(object)),
        }
    }

    /// What the system, or the prologue of the piece's driver, defines.
    pub(super) fn constant(&mut self, name: &str) -> Ran<Option<Object>> {
        let unit = self.context.unit() as f32;
        Ok(Some(match (name, self.driver) {
            _ if handler(name).is_some() => Object::Operator(name.into()),
            ("true" | "false", _) => Object::Bool(name == "true"),
            ("null", _) => Object::Null,
            ("languagelevel", _) => Object::Number(2.0),
            ("systemdict", _) => Object::Dictionary(memory::SYSTEM),
            ("currentpagedevice", _) => {
                let paper = self.context.paper().or(unable())?;
                let size =
                    self.new_array([paper.width, paper.height].map(Object::Number).into())?;
                Object::Dictionary(
                    self.new_dictionary([("PageSize".into(), size)].into_iter().collect())?,
                )
            }
            ("userdict" | "grops", _) => Object::Dictionary(memory::USER),
            ("statusdict", _) => Object::Dictionary(memory::STATUS),
            ("FontDirectory", _) => Object::Dictionary(memory::FONTS),
            ("StandardEncoding" | "ISOLatin1Encoding", _) => self.encoding(name)?,
            ("scaling", Driver::Dpost) => Object::Number(unit),
            ("resolution", Driver::Dpost) => Object::Number(72.0 / unit),
            ("ptsize", Driver::Dpost) => Object::Number(self.context.em().or(unable())?),
            ("size", Driver::Dpost) => Object::Number(self.context.em().or(unable())? / unit),
            (_, Driver::Dpost) => return Ok(self.dposts_font(name)),
            ("PL", _) => Object::Number(self.context.paper().or(unable())?.height),
            ("RES", _) => Object::Number(72.0),
            ("LS", _) => Object::Bool(false),
            _ => return Ok(None),
        }))
    }

    pub(super) fn spend(&mut self, steps: usize) -> Ran {
        self.memory.steps = self.memory.steps.saturating_add(steps);
        if self.memory.steps > MOST_STEPS { Err(TOO_LONG.to_owned()) } else { Ok(()) }
    }

    pub(super) fn push(&mut self, object: Object) -> Ran {
        self.spend(weight(&object))?;
        self.memory.operands.push(object);
        if self.memory.operands.len() > MOST_OPERANDS { unable() } else { Ok(()) }
    }

    pub(super) fn push_numbers(&mut self, numbers: &[f32]) -> Ran {
        let push = |&n: &f32| if n.abs() < 1e12 { self.push(Object::Number(n)) } else { unable() };
        numbers.iter().try_for_each(push)
    }

    pub(super) fn pop(&mut self) -> Ran<Object> {
        self.memory.operands.pop().ok_or_else(String::new)
    }

    /// The top `N` operands as numbers, in the order in which they were pushed.
    pub(super) fn numbers<const N: usize>(&mut self) -> Ran<[f32; N]> {
        let mut numbers = [0.0; N];
        for number in numbers.iter_mut().rev() {
            match self.pop()? {
                Object::Number(value) if value.abs() < 1e12 => *number = value,
                _ => return unable(),
            }
        }
        Ok(numbers)
    }

    pub(super) fn count(&mut self) -> Ran<usize> {
        self.numbers().and_then(|[count]| if count < 0.0 { unable() } else { Ok(count as usize) })
    }

    pub(super) fn truth(&mut self) -> Ran<bool> {
        if let Object::Bool(truth) = self.pop()? { Ok(truth) } else { unable() }
    }

    /// Where the top `count` operands start.
    pub(super) fn top(&self, count: usize) -> Ran<usize> {
        self.memory.operands.len().checked_sub(count).ok_or_else(String::new)
    }

    fn since_mark(&mut self) -> Ran<usize> {
        let count = self.memory.operands.iter().rev().position(|object| *object == Object::Mark);
        self.spend(count.unwrap_or(MOST_OPERANDS) / 16).and(count.ok_or_else(String::new))
    }

    /// Takes the operands above the mark, and the mark.
    pub(super) fn pop_to_mark(&mut self) -> Ran<Vec<Object>> {
        let start = self.since_mark().and_then(|count| self.top(count))?;
        let objects = self.memory.operands.split_off(start);
        self.pop().map(|_| objects)
    }

    fn stack(&mut self, name: &str) -> Ran {
        match name {
            "pop" => drop(self.pop()?),
            "exch" => self.top(2).map(|start| self.memory.operands.swap(start, start + 1))?,
            "copy" if !matches!(self.memory.operands.last(), Some(Object::Number(_))) => {
                self.copy_composite()?;
            }
            "dup" | "copy" | "index" => {
                let count =
                    if name == "dup" { 1 } else { self.count()? + usize::from(name == "index") };
                let start = self.top(count)?;
                for place in (start..).take(if name == "copy" { count } else { 1 }) {
                    self.push(self.memory.operands[place].clone())?;
                }
            }
            "roll" => {
                let ([by], count) = (self.numbers()?, self.count()?);
                let start = self.top(count)?;
                self.spend(count / 16)?;
                let by = (by as i64).rem_euclid(count.max(1) as i64);
                self.memory.operands[start..].rotate_right(by as usize);
            }
            "clear" => self.memory.operands.clear(),
            "count" => self.push_numbers(&[self.memory.operands.len() as f32])?,
            "cleartomark" => drop(self.pop_to_mark()?),
            "counttomark" => {
                self.since_mark().and_then(|count| self.push_numbers(&[count as f32]))?
            }
            _ => self.push(Object::Mark)?,
        }
        Ok(())
    }

    /// Runs a loop's body once for each group of operands, until `exit`.
    fn repeat(&mut self, body: &Object, turns: impl Iterator<Item = Vec<Object>>) -> Ran {
        let mut turn = |operands: Vec<Object>| {
            operands.into_iter().try_for_each(|object| self.push(object))?;
            self.spend(1).and_then(|()| self.execute_within(body))
        };
        turns
            .into_iter()
            .try_for_each(&mut turn)
            .or_else(|cause| if cause == EXIT { Ok(()) } else { Err(cause) })
    }

    /// Runs an operand, one level further down.
    pub(super) fn execute_within(&mut self, object: &Object) -> Ran {
        match object {
            Object::Word(_) | Object::Operator(_) => self.call(std::slice::from_ref(object)),
            other => self.execute(other),
        }
    }

    fn control(&mut self, name: &str) -> Ran {
        if name == EXIT {
            return unable();
        }
        let body = self.pop()?;
        match name {
            "exec" => self.execute_within(&body),
            // What the machine cannot do is no fault of the document's, so it is not caught.
            "stopped" => self.execute_within(&body).and_then(|()| self.push(Object::Bool(false))),
            "if" => {
                if self.truth()? {
                    self.execute_within(&body)
                } else {
                    Ok(())
                }
            }
            "ifelse" => {
                let then = self.pop()?;
                self.truth()
                    .and_then(|truth| self.execute_within(if truth { &then } else { &body }))
            }
            "repeat" => {
                self.count().and_then(|times| self.repeat(&body, (0..times).map(|_| Vec::new())))
            }
            "loop" => self.repeat(&body, std::iter::repeat(Vec::new())),
            "for" => {
                let [first, step, last] = self.numbers()?;
                let values = (0..).map(|n| first + step * n as f32);
                let values = values.take_while(|value| (last - value) * step.signum() >= 0.0);
                self.repeat(&body, values.map(|value| vec![Object::Number(value)]))
            }
            "forall" => match self.pop()? {
                Object::Dictionary(number) => {
                    let entries = self.entries(number)?.into_iter();
                    self.repeat(&body, entries.map(|(key, value)| vec![Object::Name(key), value]))
                }
                other => {
                    let elements = self.elements(&other)?.into_iter();
                    self.repeat(&body, elements.map(|element| vec![element]))
                }
            },
            "bind" => self.bound(&body).and_then(|bound| self.push(bound)),
            _ => self.pdfmark(&body),
        }
    }

    /// A procedure whose operators keep their meaning, whatever is defined later.
    fn bound(&mut self, object: &Object) -> Ran<Object> {
        Ok(match object {
            Object::Procedure(body) => {
                self.spend(body.len() / 16)?;
                Object::Procedure(body.iter().map(|inner| self.bound(inner)).collect::<Ran<_>>()?)
            }
            Object::Word(name) if handler(name).is_some() && self.memory.find(name).is_none() => {
                Object::Operator(name.clone())
            }
            other => other.clone(),
        })
    }
}

/// The steps that handling an object costs.
pub fn weight(object: &Object) -> usize {
    match object {
        Object::String(literal) => 1 + literal.size() / 64,
        Object::Name(name) => 1 + name.len() / 64,
        _ => 1,
    }
}
