//! The machine's objects, and the memory that holds its arrays and dictionaries.
//!
//! An array or a dictionary is a number in the memory, so one that holds itself does no harm, and
//! all that a page made can be forgotten at once.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scan::Literal;

#[derive(Clone, Debug, PartialEq)]
pub enum Object {
    Null,
    Bool(bool),
    Number(f32),
    Name(Rc<str>),
    /// A name that is looked up and run.
    Word(Rc<str>),
    /// One of the machine's own operators, whatever its name has come to mean.
    Operator(Rc<str>),
    String(Literal),
    Procedure(Rc<[Object]>),
    Array(usize),
    /// An array that `cvx` has made a procedure of.
    Code(usize),
    Dictionary(usize),
    Mark,
    /// The data that follows the program.
    File,
    /// What `save` leaves: how many graphics states had been saved before.
    Save(usize),
}

pub type Dictionary = FxHashMap<Rc<str>, Object>;

/// The dictionaries that are always there.
pub const SYSTEM: usize = 0;
pub const USER: usize = 1;
pub const FONTS: usize = 2;
pub const STATUS: usize = 3;

/// The most objects in all arrays and dictionaries.
const MOST_CELLS: usize = 1 << 20;

/// What lasts from one piece to the next. A copy shares each array and dictionary until it changes.
#[derive(Clone)]
pub struct Memory {
    pub operands: Vec<Object>,
    /// The dictionaries that `begin` has opened.
    pub open: Vec<usize>,
    /// The steps that have been taken and not earned back.
    pub steps: usize,
    arrays: Vec<Rc<Vec<Object>>>,
    dictionaries: Vec<Rc<Dictionary>>,
    cells: usize,
    /// Counts changes, so that it can be seen whether there were any.
    changes: usize,
}

impl Default for Memory {
    fn default() -> Self {
        let dictionaries = vec![Rc::default(); STATUS + 1];
        let (operands, open, arrays) = Default::default();
        Self { operands, open, steps: 0, arrays, dictionaries, cells: 0, changes: 0 }
    }
}

impl Memory {
    fn grow(&mut self, cells: usize) -> Option<()> {
        (self.cells, self.changes) = (self.cells + cells, self.changes + 1);
        (self.cells <= MOST_CELLS).then_some(())
    }

    pub fn new_array(&mut self, objects: Vec<Object>) -> Option<Object> {
        self.grow(objects.len() + 1)?;
        self.arrays.push(Rc::new(objects));
        Some(Object::Array(self.arrays.len() - 1))
    }

    pub fn new_dictionary(&mut self, entries: Dictionary) -> Option<usize> {
        self.grow(entries.len() + 1)?;
        self.dictionaries.push(Rc::new(entries));
        Some(self.dictionaries.len() - 1)
    }

    pub fn array(&self, number: usize) -> Rc<Vec<Object>> {
        self.arrays.get(number).cloned().unwrap_or_default()
    }

    pub fn dictionary(&self, number: usize) -> Rc<Dictionary> {
        self.dictionaries.get(number).cloned().unwrap_or_default()
    }

    /// Stores objects in an array from some place on, if they fit.
    pub fn store(&mut self, number: usize, start: usize, objects: &[Object]) -> Option<()> {
        self.grow(0)?;
        let array = Rc::make_mut(self.arrays.get_mut(number)?);
        array.get_mut(start..start.checked_add(objects.len())?)?.clone_from_slice(objects);
        Some(())
    }

    /// Gives a key a value, or with none, takes it out.
    pub fn define(&mut self, number: usize, key: Rc<str>, value: Option<Object>) -> Option<()> {
        let is_new = !self.dictionaries.get(number)?.contains_key(&key);
        self.grow(is_new.into())?;
        let dictionary = Rc::make_mut(&mut self.dictionaries[number]);
        match value {
            Some(value) => dictionary.insert(key, value),
            None => dictionary.remove(&key),
        };
        Some(())
    }

    /// The dictionary that `def` adds to.
    pub fn current(&self) -> usize {
        self.open.last().copied().unwrap_or(USER)
    }

    /// The topmost open dictionary that has a key, and its value there.
    pub fn find(&self, key: &str) -> Option<(usize, &Object)> {
        let mut open = self.open.iter().rev().chain(&[USER]);
        open.find_map(|&number| Some((number, self.dictionaries.get(number)?.get(key)?)))
    }

    /// Goes back to what `start` holds.
    pub fn restore(&mut self, start: &Self) {
        if self.changes != start.changes || self.cells != start.cells {
            self.clone_from(start);
        }
        (self.operands, self.open, self.steps) = Default::default();
    }
}
