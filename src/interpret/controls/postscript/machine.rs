//! A PostScript machine for short pieces: stack, arithmetic, definitions, loops and pdfmarks.
//! It has no files, no text and no images, and stops after a fixed number of steps.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scan::{DEEPEST, Object};
use crate::interpret::controls::pdfmark::KINDS;
use crate::interpret::graphics::{GraphicsState, Pen};
use crate::page::{Entries, Item, Transform, Value};

const MOST_STEPS: usize = 200_000;
const MOST_OPERANDS: usize = 5_000;

/// The error is the operator that could not be run.
pub type Ran<T = ()> = Result<T, String>;

/// What lasts from one piece to the next.
#[derive(Default)]
pub struct Memory {
    operands: Vec<Object>,
    /// The definitions for the whole document, and those for this page.
    dictionaries: [FxHashMap<Rc<str>, Object>; 2],
    /// The steps taken on this page.
    steps: usize,
}

impl Memory {
    pub fn turn_page(&mut self) {
        self.operands.clear();
        self.dictionaries[1].clear();
        self.steps = 0;
    }

    pub fn defines(&self, name: &str) -> bool {
        self.dictionaries[0].contains_key(name)
    }
}

pub struct Pdfmark {
    pub kind: String,
    pub entries: Entries,
}

/// One run. It works on copies of the graphics state, so a piece that fails changes nothing.
pub struct Machine<'a> {
    memory: &'a mut Memory,
    /// From the piece's own coordinates to troff's, in points.
    pub(super) frame: Transform,
    unit: f32,
    depth: usize,
    /// Whether `def` is for the whole document.
    pub defining: bool,
    pub state: GraphicsState,
    pub saved: Vec<GraphicsState>,
    pub items: Vec<Item>,
    pub pdfmarks: Vec<Pdfmark>,
}

impl<'a> Machine<'a> {
    pub fn new(memory: &'a mut Memory, pen: &Pen, frame: Transform, unit: f32) -> Self {
        let (state, saved) = (pen.state.clone(), pen.saved.clone());
        Self {
            memory,
            frame,
            unit,
            depth: 0,
            defining: false,
            state,
            saved,
            items: Vec::new(),
            pdfmarks: Vec::new(),
        }
    }

    pub fn run(&mut self, program: &[Object]) -> Ran {
        // A piece earns steps by its length, so that the work is never more than linear in the input.
        self.memory.steps = self
            .memory
            .steps
            .saturating_sub(program.iter().map(|object| 64 + weight(object)).sum());
        self.call(program).inspect_err(|_| self.memory.operands.clear())
    }

    /// Fails if the piece left operands for a later one, or made a pdfmark that only a distiller knows.
    pub fn stands_alone(&mut self) -> Ran {
        let is_known = |mark: &Pdfmark| KINDS.contains(&mark.kind.as_str());
        if std::mem::take(&mut self.memory.operands).is_empty()
            && self.pdfmarks.iter().all(is_known)
        {
            Ok(())
        } else {
            Err(String::new())
        }
    }

    fn call(&mut self, program: &[Object]) -> Ran {
        self.spend(1)?;
        if self.depth > DEEPEST {
            return Err("recursion".to_owned());
        }
        self.depth += 1;
        for object in program {
            match object {
                Object::Operator(name) => match self.lookup(name) {
                    Some(Object::Procedure(body)) => self.call(&body)?,
                    Some(other) => self.push(other)?,
                    None => self
                        .operator(name)
                        .map_err(|cause| if cause.is_empty() { name.to_string() } else { cause })?,
                },
                other => self.push(other.clone())?,
            }
        }
        self.depth -= 1;
        Ok(())
    }

    pub(super) fn spend(&mut self, steps: usize) -> Ran {
        self.memory.steps += steps;
        if self.memory.steps > MOST_STEPS { Err("a long loop".to_owned()) } else { Ok(()) }
    }

    fn lookup(&self, name: &str) -> Option<Object> {
        self.memory.dictionaries.iter().rev().find_map(|dictionary| dictionary.get(name)).cloned()
    }

    fn push(&mut self, object: Object) -> Ran {
        self.spend(weight(&object))?;
        self.memory.operands.push(object);
        if self.memory.operands.len() > MOST_OPERANDS { Err(String::new()) } else { Ok(()) }
    }

    pub(super) fn push_number(&mut self, number: f32) -> Ran {
        if number.abs() < 1e12 {
            self.push(Object::Data(Value::Number(number)))
        } else {
            Err(String::new())
        }
    }

    fn pop(&mut self) -> Ran<Object> {
        self.spend(1)?;
        self.memory.operands.pop().ok_or_else(String::new)
    }

    pub(super) fn value(&mut self) -> Ran<Value> {
        if let Object::Data(value) = self.pop()? { Ok(value) } else { Err(String::new()) }
    }

    /// The top `N` operands as numbers, in the order in which they were pushed.
    pub(super) fn numbers<const N: usize>(&mut self) -> Ran<[f32; N]> {
        let mut numbers = [0.0; N];
        for number in numbers.iter_mut().rev() {
            *number = self
                .value()?
                .as_number()
                .filter(|number| number.abs() < 1e12)
                .ok_or_else(String::new)?;
        }
        Ok(numbers)
    }

    fn procedure(&mut self) -> Ran<Rc<[Object]>> {
        if let Object::Procedure(body) = self.pop()? { Ok(body) } else { Err(String::new()) }
    }

    /// Where the top `count` operands start.
    fn top(&self, count: f32) -> Ran<usize> {
        self.memory
            .operands
            .len()
            .checked_sub(count as usize)
            .filter(|_| count >= 0.0)
            .ok_or_else(String::new)
    }

    fn values_since_mark(&mut self) -> Ran<Vec<Value>> {
        let mut values = Vec::new();
        while self.memory.operands.last() != Some(&Object::Mark) {
            values.push(self.value()?);
        }
        self.pop()?;
        values.reverse();
        if values.iter().any(|value| nesting(value) >= DEEPEST) {
            Err(String::new())
        } else {
            Ok(values)
        }
    }

    fn entries_since_mark(&mut self) -> Ran<Entries> {
        let values = self.values_since_mark()?;
        let entry = |pair: &[Value]| Some((pair[0].as_str()?.to_owned(), pair.get(1)?.clone()));
        values.chunks(2).map(entry).collect::<Option<_>>().ok_or_else(String::new)
    }

    fn operator(&mut self, name: &str) -> Ran {
        let data = match name {
            "[" | "<<" | "mark" => return self.push(Object::Mark),
            "]" => Value::Array(self.values_since_mark()?),
            ">>" => Value::Dictionary(self.entries_since_mark()?),
            "true" | "false" => Value::Bool(name == "true"),
            "null" => Value::Null,
            "eq" | "ne" => Value::Bool((self.pop()? == self.pop()?) == (name == "eq")),
            "lt" | "le" | "gt" | "ge" => self.numbers().map(|[a, b]| {
                Value::Bool(if a == b {
                    name.ends_with('e')
                } else {
                    (a < b) == name.starts_with('l')
                })
            })?,
            "not" => Value::Bool(self.value()? == Value::Bool(false)),
            "add" | "sub" | "mul" | "div" | "idiv" | "mod" | "atan" => {
                return self.numbers().and_then(|[a, b]| self.push_number(binary(name, a, b)));
            }
            "neg" | "abs" | "sqrt" | "sin" | "cos" | "round" | "cvi" | "cvr" => {
                return self.numbers().and_then(|[a]| self.push_number(unary(name, a)));
            }
            "u" => {
                return self.numbers().and_then(|[units]| {
                    self.push_number(units * self.unit / self.frame.magnification())
                });
            }
            _ => return self.statement(name),
        };
        self.push(Object::Data(data))
    }

    fn statement(&mut self, name: &str) -> Ran {
        match name {
            "bind" => {}
            "pop" => drop(self.pop()?),
            "exch" => self.top(2.0).map(|start| self.memory.operands.swap(start, start + 1))?,
            "dup" | "copy" | "index" => {
                let count = if name == "dup" {
                    1.0
                } else {
                    self.numbers::<1>()?[0] + f32::from(name == "index")
                };
                let copies = self.memory.operands[self.top(count)?..]
                    .iter()
                    .take(if name == "copy" { usize::MAX } else { 1 });
                copies
                    .cloned()
                    .collect::<Vec<_>>()
                    .into_iter()
                    .try_for_each(|object| self.push(object))?;
            }
            "roll" => {
                let [count, by] = self.numbers()?;
                let start = self.top(count)?;
                self.memory.operands[start..]
                    .rotate_right((by as i64).rem_euclid((count as i64).max(1)) as usize);
            }
            "def" => {
                let (object, key) = (self.pop()?, self.value()?);
                self.memory.dictionaries[usize::from(!self.defining)]
                    .insert(key.as_str().ok_or_else(String::new)?.into(), object);
            }
            "if" | "ifelse" => {
                let otherwise = if name == "if" { Rc::default() } else { self.procedure()? };
                let (then, condition) = (self.procedure()?, self.value()?);
                self.call(if condition == Value::Bool(true) { &then } else { &otherwise })?;
            }
            "repeat" => {
                let (body, [times]) = (self.procedure()?, self.numbers()?);
                (0..times as usize).try_for_each(|_| self.call(&body))?;
            }
            "for" => {
                let (body, [first, step, last]) = (self.procedure()?, self.numbers()?);
                for value in (0..)
                    .map(|n| first + step * n as f32)
                    .take_while(|value| (last - value) * step.signum() >= 0.0)
                {
                    self.push_number(value)?;
                    self.call(&body)?;
                }
            }
            "pdfmark" => {
                let kind = self.value()?.as_str().ok_or_else(String::new)?.to_owned();
                let mut entries = self.entries_since_mark()?;
                if let Some((_, Value::Array(sides))) =
                    entries.iter_mut().find(|entry| entry.0 == "Rect")
                {
                    let factors = [self.frame.0[0], self.frame.0[3]].into_iter().cycle();
                    sides.iter_mut().zip(factors).for_each(|(side, factor)| {
                        *side = Value::Number(side.as_number().unwrap_or(0.0) * factor)
                    });
                }
                self.pdfmarks.push(Pdfmark { kind, entries });
            }
            _ => self.graphics(name)?,
        }
        Ok(())
    }
}

fn binary(name: &str, a: f32, b: f32) -> f32 {
    match name {
        "add" => a + b,
        "sub" => a - b,
        "mul" => a * b,
        "div" => a / b,
        "idiv" => (a / b).trunc(),
        "mod" => a % b,
        _ => a.atan2(b).to_degrees().rem_euclid(360.0),
    }
}

fn unary(name: &str, a: f32) -> f32 {
    match name {
        "neg" => -a,
        "abs" => a.abs(),
        "sqrt" => a.sqrt(),
        "sin" => a.to_radians().sin(),
        "cos" => a.to_radians().cos(),
        "round" => (a + 0.5).floor(),
        "cvi" => a.trunc(),
        _ => a,
    }
}

fn children(value: &Value) -> Vec<&Value> {
    match value {
        Value::Array(values) => values.iter().collect(),
        Value::Dictionary(entries) => entries.iter().map(|entry| &entry.1).collect(),
        _ => Vec::new(),
    }
}

fn nesting(value: &Value) -> usize {
    children(value).into_iter().map(|child| 1 + nesting(child)).max().unwrap_or(0)
}

/// The steps that copying an object costs.
fn weight(object: &Object) -> usize {
    fn size(value: &Value) -> usize {
        1 + value.as_str().map_or(0, |text| text.len() / 64)
            + children(value).into_iter().map(size).sum::<usize>()
    }
    if let Object::Data(value) = object { size(value) } else { 1 }
}
