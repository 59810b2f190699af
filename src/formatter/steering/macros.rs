//! Orders for troff, as the strings and registers that tympan-steer.tmac looks for.

use std::fmt::Write;

use crate::makeup::marked::Orders;

pub fn of(orders: &Orders) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    for order in orders.pages.iter().filter(|order| is_name(&order.mark)) {
        let (mark, end) = (&order.mark, order.end.unwrap_or(-1));
        let (expected, spread, whole) = (order.expected, order.spread, u8::from(order.whole_word));
        let _ = writeln!(text, ".do ds tympan@{mark} {expected} {end} {spread} {whole}");
    }
    for (mark, space) in orders.spaces.iter().filter(|space| is_name(&space.0)) {
        let _ = writeln!(text, ".do nr tympan%{mark} {space}");
    }
    for mark in orders.held.iter().filter(|mark| is_name(mark)) {
        let _ = writeln!(text, ".do nr tympan!{mark} 1");
    }
    text
}

/// A document can write any mark it likes, but no request into our macros.
fn is_name(mark: &str) -> bool {
    mark.bytes().all(|byte| byte.is_ascii_digit() || b".+".contains(&byte))
}
