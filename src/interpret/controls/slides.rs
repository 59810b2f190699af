//! Slide shows: a pause makes a page of what there is so far, and transitions bring pages on.

use std::ops::Range;

use super::{Interpreter, needs, number};
use crate::error::Result;
use crate::page::{Entries, Value};

/// The keys of a PDF transition, in the order of the control's arguments.
const KEYS: [&str; 7] = ["S", "D", "Dm", "M", "Di", "SS", "B"];

/// The most steps of one slide. Each repeats all before it.
const MOST_STEPS: usize = 1000;

#[derive(Default)]
pub struct Slides {
    /// The transitions for a slide, and for its later steps.
    transitions: [Entries; 2],
    once_from: Option<usize>,
    /// The items that the next pause takes away.
    shown_once: Vec<Range<usize>>,
}

impl Slides {
    pub fn transition(&self, step: usize) -> Entries {
        self.transitions[step.min(1)].clone()
    }

    pub fn begin_once(&mut self, item: usize) {
        self.once_from = Some(item);
    }

    pub fn turn_page(&mut self) {
        self.once_from = None;
        self.shown_once.clear();
    }
}

impl Interpreter<'_> {
    pub(super) fn pause(&mut self) -> Result<()> {
        if !self.options.slides || self.need_page().is_err() {
            return Ok(());
        }
        if self.sheet.steps >= MOST_STEPS {
            return Err(needs(&format!("to be within the limit of {MOST_STEPS} pauses on a page")));
        }
        self.show_full_screen();
        self.send(self.sheet.items.clone(), self.sheet.annotations.clone())?;
        let slides = &mut self.controls.slides;
        while let Some(range) = slides.shown_once.pop() {
            slides.once_from = slides.once_from.map(|from| from - range.len());
            self.sheet.items.drain(range);
        }
        Ok(())
    }

    pub(super) fn end_once(&mut self) {
        match self.controls.slides.once_from.take() {
            Some(from) if self.options.slides => {
                self.controls.slides.shown_once.push(from..self.sheet.items.len())
            }
            Some(from) => self.sheet.items.truncate(from),
            None => {}
        }
    }

    /// `transition PAGE|BLOCK style seconds dimension motion direction scale opaque`.
    pub(super) fn set_transition(&mut self, arguments: &str) -> Result<()> {
        let mut words = arguments.split_whitespace();
        let entries = match words.next().map(str::to_ascii_uppercase).as_deref() {
            Some("PAGE" | "SLIDE") => &mut self.controls.slides.transitions[0],
            Some("BLOCK") => &mut self.controls.slides.transitions[1],
            _ => return Err(needs("PAGE or BLOCK")),
        };
        for (key, word) in KEYS.into_iter().zip(words).filter(|&(_, word)| word != ".") {
            let capitalized = || {
                word.char_indices()
                    .map(|(at, c)| if at == 0 { c.to_ascii_uppercase() } else { c })
                    .collect()
            };
            let value = match (key, number(word)) {
                ("B", _) => Value::Bool(word.eq_ignore_ascii_case("true")),
                (_, Some(number)) => Value::Number(number),
                (_, None) => Value::Name(capitalized()),
            };
            entries.retain(|entry| entry.0 != key);
            entries.push((key.to_owned(), value));
        }
        self.show_full_screen();
        Ok(())
    }

    fn show_full_screen(&mut self) {
        if self.options.slides {
            self.navigation.set_view("PageMode", Value::name("FullScreen"), true);
        }
    }
}
