//! The machine's operators for arithmetic, comparison and logic.

use super::composite;
use super::machine::{Machine, Ran, unable};
use super::memory::Object;

pub const OPERATORS: &str = "add sub mul div idiv mod atan exp neg abs sqrt sin cos ln log round floor \
    ceiling truncate cvi cvr eq ne lt le gt ge and or xor not";

impl Machine<'_, '_> {
    pub(super) fn arithmetic(&mut self, name: &str) -> Ran {
        let truth = match name {
            "eq" | "ne" => {
                let (a, b) = (self.pop()?, self.pop()?);
                let is_text = |it: &Object| matches!(it, Object::Name(_) | Object::String(_));
                let same = if is_text(&a) && is_text(&b) {
                    composite::key(&a) == composite::key(&b)
                } else {
                    a == b
                };
                same == (name == "eq")
            }
            "lt" | "le" | "gt" | "ge" => self.numbers().map(|[a, b]| {
                if a == b { name.ends_with('e') } else { (a < b) == name.starts_with('l') }
            })?,
            "not" => !self.truth()?,
            "and" | "or" | "xor" => {
                let combine = |a: i32, b: i32| match name {
                    "and" => a & b,
                    "or" => a | b,
                    _ => a ^ b,
                };
                match (self.pop()?, self.pop()?) {
                    (Object::Bool(a), Object::Bool(b)) => combine(a.into(), b.into()) != 0,
                    (Object::Number(a), Object::Number(b)) => {
                        return self.push_numbers(&[combine(a as i32, b as i32) as f32]);
                    }
                    _ => return unable(),
                }
            }
            "add" | "sub" | "mul" | "div" | "idiv" | "mod" | "atan" | "exp" => {
                return self.numbers().and_then(|[a, b]| self.push_numbers(&[binary(name, a, b)]));
            }
            _ => return self.numbers().and_then(|[a]| self.push_numbers(&[unary(name, a)])),
        };
        self.push(Object::Bool(truth))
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
        "exp" => a.powf(b),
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
        "ln" => a.ln(),
        "log" => a.log10(),
        "round" => (a + 0.5).floor(),
        "floor" => a.floor(),
        "ceiling" => a.ceil(),
        "cvi" | "truncate" => a.trunc(),
        _ => a,
    }
}
