//! The machine's `pdfmark`, which turns its operands into data for a viewer.

use super::composite;
use super::machine::{Machine, Ran, unable, weight};
use super::memory::Object;
use super::scan::DEEPEST;
use crate::interpret::controls::pdfmark::Pdfmark;
use crate::page::{Entries, Value};

impl Machine<'_, '_> {
    fn value(&mut self, object: &Object, depth: usize) -> Ran<Value> {
        self.spend(weight(object))?;
        Ok(match object {
            _ if depth >= DEEPEST => return unable(),
            Object::Null => Value::Null,
            Object::Bool(truth) => Value::Bool(*truth),
            Object::Number(number) => Value::Number(*number),
            Object::Name(name) => Value::name(name),
            Object::String(literal) => Value::Text(literal.text()),
            Object::Array(_) => {
                let elements = self.elements(object)?;
                Value::Array(
                    elements.iter().map(|it| self.value(it, depth + 1)).collect::<Ran<_>>()?,
                )
            }
            Object::Dictionary(number) => {
                let entries = self.entries(*number)?;
                let entry = |(key, it): &(std::rc::Rc<str>, Object)| {
                    Ok((key.to_string(), self.value(it, depth + 1)?))
                };
                Value::Dictionary(entries.iter().map(entry).collect::<Ran<_>>()?)
            }
            // A pdfmark names an object of the PDF in braces.
            Object::Procedure(body) => match &body[..] {
                [Object::Word(name)] => Value::Name(format!("{{{name}}}")),
                _ => return unable(),
            },
            _ => return unable(),
        })
    }

    pub(super) fn pdfmark(&mut self, kind: &Object) -> Ran {
        let kind = composite::key(kind).ok_or_else(String::new)?.to_string();
        let mut entries = Entries::new();
        for pair in self.pop_to_mark()?.chunks(2) {
            let [key, value] = pair else { return unable() };
            let key = self.value(key, 0)?.as_str().ok_or_else(String::new)?.to_owned();
            entries.push((key, self.value(value, 0)?));
        }
        if let Some((_, Value::Array(sides))) = entries.iter_mut().find(|entry| entry.0 == "Rect") {
            let factors = [self.frame.0[0], self.frame.0[3]].into_iter().cycle();
            for (side, factor) in sides.iter_mut().zip(factors) {
                *side = Value::Number(side.as_number().unwrap_or(0.0) * factor);
            }
        }
        self.pdfmarks.push(Pdfmark::new(kind, entries));
        Ok(())
    }
}
