//! The machine's operators for arrays, dictionaries and strings. A string cannot be changed.

use std::rc::Rc;

use super::machine::{Machine, Ran, unable};
use super::memory::{Dictionary, Object, SYSTEM};
use super::scan::{DEEPEST, Literal};

pub const OPERATORS: &str = "] >> array dict string begin end currentdict def store undef load where \
    known get put length maxlength aload astore getinterval putinterval cvx cvlit cvn cvs type \
    readonly executeonly noaccess";

/// An object as the key of a dictionary.
pub fn key(object: &Object) -> Option<Rc<str>> {
    match object {
        Object::Name(name) | Object::Word(name) => Some(name.clone()),
        Object::String(literal) => Some(literal.text().into()),
        Object::Number(number) => Some(number.to_string().into()),
        _ => None,
    }
}

fn string(bytes: &[u8]) -> Object {
    Object::String(Literal::Bytes(bytes.into()))
}

fn stored(outcome: Option<()>) -> Ran {
    outcome.ok_or_else(String::new)
}

impl Machine<'_, '_> {
    pub(super) fn new_array(&mut self, objects: Vec<Object>) -> Ran<Object> {
        self.spend(objects.len() / 8)?;
        self.memory.new_array(objects).ok_or_else(String::new)
    }

    pub(super) fn new_dictionary(&mut self, entries: Dictionary) -> Ran<usize> {
        self.spend(entries.len())?;
        self.memory.new_dictionary(entries).ok_or_else(String::new)
    }

    pub(super) fn pop_key(&mut self) -> Ran<Rc<str>> {
        key(&self.pop()?).ok_or_else(String::new)
    }

    pub(super) fn pop_dictionary(&mut self) -> Ran<usize> {
        if let Object::Dictionary(number) = self.pop()? { Ok(number) } else { unable() }
    }

    pub(super) fn pop_bytes(&mut self) -> Ran<Rc<[u8]>> {
        if let Object::String(literal) = self.pop()? { Ok(literal.bytes()) } else { unable() }
    }

    /// What an array, a procedure or a string holds.
    pub(super) fn elements(&mut self, object: &Object) -> Ran<Vec<Object>> {
        let elements = match object {
            Object::Array(number) | Object::Code(number) => self.memory.array(*number).to_vec(),
            Object::Procedure(body) => body.to_vec(),
            Object::String(it) => {
                it.bytes().iter().map(|&byte| Object::Number(byte.into())).collect()
            }
            _ => return unable(),
        };
        self.spend(elements.len() / 8).map(|()| elements)
    }

    /// What a dictionary holds, in the order of its keys.
    pub(super) fn entries(&mut self, number: usize) -> Ran<Vec<(Rc<str>, Object)>> {
        let mut entries = Vec::from_iter(Dictionary::clone(&self.memory.dictionary(number)));
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        self.spend(entries.len()).map(|()| entries)
    }

    fn entry(&mut self, number: usize, key: &str) -> Ran<Option<Object>> {
        match number {
            SYSTEM => self.constant(key),
            _ => Ok(self.memory.dictionary(number).get(key).cloned()),
        }
    }

    /// `copy`, from one array or dictionary into another.
    pub(super) fn copy_composite(&mut self) -> Ran {
        let (to, from) = (self.pop()?, self.pop()?);
        match (&from, &to) {
            (&Object::Dictionary(from), &Object::Dictionary(to)) => {
                for (key, value) in self.entries(from)? {
                    stored(self.memory.define(to, key, Some(value)))?;
                }
            }
            (Object::String(_), Object::String(_)) => return self.push(from),
            (_, &Object::Array(to)) => {
                let elements = self.elements(&from)?;
                stored(self.memory.store(to, 0, &elements))?;
            }
            _ => return unable(),
        }
        self.push(to)
    }

    pub(super) fn composite(&mut self, name: &str) -> Ran {
        let result = match name {
            "]" => self.pop_to_mark().and_then(|objects| self.new_array(objects))?,
            ">>" => {
                let entry = |pair: &[Object]| Some((key(&pair[0])?, pair.get(1)?.clone()));
                let entries: Option<_> = self.pop_to_mark()?.chunks(2).map(entry).collect();
                Object::Dictionary(self.new_dictionary(entries.ok_or_else(String::new)?)?)
            }
            "array" | "string" => match self.count()? {
                65536.. => return unable(),
                length if name == "array" => self.new_array(vec![Object::Null; length])?,
                length => string(&vec![0; length]),
            },
            "dict" => Object::Dictionary(
                self.count().and_then(|_| self.new_dictionary(Dictionary::default()))?,
            ),
            "currentdict" => Object::Dictionary(self.memory.current()),
            "load" | "where" => {
                let key = self.pop_key()?;
                let found = match self.memory.find(&key) {
                    Some((number, object)) => Some((number, object.clone())),
                    None => self.constant(&key)?.map(|object| (SYSTEM, object)),
                };
                match (name, found) {
                    ("load", found) => found.ok_or_else(|| key.to_string())?.1,
                    (_, None) => Object::Bool(false),
                    (_, Some((number, _))) => {
                        self.push(Object::Dictionary(number)).map(|()| Object::Bool(true))?
                    }
                }
            }
            "known" => {
                let (key, number) = (self.pop_key()?, self.pop_dictionary()?);
                Object::Bool(self.entry(number, &key)?.is_some())
            }
            "get" => match (self.pop()?, self.pop()?) {
                (index, Object::Dictionary(number)) => {
                    self.entry(number, &key(&index).unwrap_or_default())?.ok_or_else(String::new)?
                }
                (Object::Number(index @ 0.0..), other) => self
                    .elements(&other)?
                    .into_iter()
                    .nth(index as usize)
                    .ok_or_else(String::new)?,
                _ => return unable(),
            },
            "length" | "maxlength" => Object::Number(match self.pop()? {
                Object::Dictionary(number) => self.memory.dictionary(number).len(),
                Object::Name(name) => name.len(),
                other => self.elements(&other)?.len(),
            } as f32),
            "aload" => {
                let array = self.pop()?;
                self.elements(&array)?.into_iter().try_for_each(|element| self.push(element))?;
                array
            }
            "astore" => {
                let Object::Array(number) = self.pop()? else { return unable() };
                let start = self.top(self.memory.array(number).len())?;
                let objects = self.memory.operands.split_off(start);
                stored(self.memory.store(number, 0, &objects)).map(|()| Object::Array(number))?
            }
            "getinterval" => {
                let (count, start) = (self.count()?, self.count()?);
                match self.pop()? {
                    Object::String(it) => {
                        string(it.bytes().get(start..start + count).ok_or_else(String::new)?)
                    }
                    other => {
                        let part =
                            self.elements(&other)?.get(start..start + count).map(<[_]>::to_vec);
                        self.new_array(part.ok_or_else(String::new)?)?
                    }
                }
            }
            "cvx" | "cvlit" | "cvn" | "cvs" | "type" => self.converted(name)?,
            _ => return self.change(name),
        };
        self.push(result)
    }

    fn converted(&mut self, name: &str) -> Ran<Object> {
        if name == "cvs" {
            self.pop_bytes()?;
        }
        Ok(match (name, self.pop()?) {
            ("cvx", Object::Array(number)) => Object::Code(number),
            ("cvx", Object::Name(name)) => Object::Word(name),
            ("cvx", Object::String(_)) => return unable(),
            ("cvlit", Object::Code(number)) => Object::Array(number),
            ("cvlit", Object::Word(name)) => Object::Name(name),
            ("cvlit", Object::Procedure(body)) => self.new_array(body.to_vec())?,
            ("cvx" | "cvlit", other) => other,
            ("cvn", other) => Object::Name(key(&other).ok_or_else(String::new)?),
            ("cvs", Object::Bool(truth)) => string(truth.to_string().as_bytes()),
            ("cvs", text @ Object::String(_)) => text,
            ("cvs", other) => {
                string(key(&other).as_deref().unwrap_or("--nostringval--").as_bytes())
            }
            (_, other) => Object::Name(type_of(&other).into()),
        })
    }

    /// The operators that leave nothing.
    fn change(&mut self, name: &str) -> Ran {
        match name {
            "begin" if self.memory.open.len() < DEEPEST => {
                self.pop_dictionary().map(|number| self.memory.open.push(number))
            }
            "end" => stored(self.memory.open.pop().map(drop)),
            "def" | "store" => {
                let (value, key) = (self.pop()?, self.pop_key()?);
                let home = self.memory.find(&key).filter(|_| name == "store").map(|found| found.0);
                stored(self.memory.define(home.unwrap_or(self.memory.current()), key, Some(value)))
            }
            "undef" => {
                let (key, number) = (self.pop_key()?, self.pop_dictionary()?);
                stored(self.memory.define(number, key, None))
            }
            "put" | "putinterval" => match (self.pop()?, self.pop()?, self.pop()?) {
                (value, index, Object::Dictionary(number)) => {
                    stored(key(&index).and_then(|key| self.memory.define(number, key, Some(value))))
                }
                (
                    value,
                    Object::Number(index @ 0.0..),
                    Object::Array(number) | Object::Code(number),
                ) => {
                    let objects = if name == "put" { vec![value] } else { self.elements(&value)? };
                    stored(self.memory.store(number, index as usize, &objects))
                }
                _ => unable(),
            },
            "readonly" | "executeonly" | "noaccess" => Ok(()),
            _ => unable(),
        }
    }
}

fn type_of(object: &Object) -> &'static str {
    match object {
        Object::Null => "nulltype",
        Object::Bool(_) => "booleantype",
        Object::Number(number) if number.fract() == 0.0 => "integertype",
        Object::Number(_) => "realtype",
        Object::Name(_) | Object::Word(_) => "nametype",
        Object::Operator(_) => "operatortype",
        Object::String(_) => "stringtype",
        Object::Procedure(_) | Object::Array(_) | Object::Code(_) => "arraytype",
        Object::Dictionary(_) => "dicttype",
        Object::Mark => "marktype",
        Object::File => "filetype",
        Object::Save(_) => "savetype",
    }
}
