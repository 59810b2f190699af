//! Slide shows: a pause makes a page of what there is so far, and transitions bring pages on.

use std::ops::Range;

use super::{Context, needs, number};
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
    paused: bool,
}

impl Slides {
    pub fn transition(&self, step: usize) -> Entries {
        self.transitions[step.min(1)].clone()
    }

    pub fn begin_once(&mut self, context: &Context<'_>) {
        self.once_from = Some(context.mark_count());
    }

    pub fn turn_page(&mut self) {
        self.once_from = None;
        self.shown_once.clear();
    }

    /// Asks for the page so far to be sent as a step.
    pub fn pause(&mut self, context: &mut Context<'_>) -> Result<()> {
        if !context.options().slides || !context.has_page() {
            return Ok(());
        }
        if context.steps() >= MOST_STEPS {
            return Err(needs(&format!("to be within the limit of {MOST_STEPS} pauses on a page")));
        }
        show_full_screen(context);
        self.paused = true;
        Ok(())
    }

    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Goes on after a pause, without the marks that were to be shown once.
    pub fn resume(&mut self, context: &mut Context<'_>) {
        self.paused = false;
        while let Some(range) = self.shown_once.pop() {
            self.once_from = self.once_from.map(|from| from - range.len());
            context.remove_marks(range);
        }
    }

    pub fn end_once(&mut self, context: &mut Context<'_>) {
        match self.once_from.take() {
            Some(from) if context.options().slides => {
                self.shown_once.push(from..context.mark_count())
            }
            Some(from) => context.remove_marks(from..context.mark_count()),
            None => {}
        }
    }

    /// `transition PAGE|BLOCK style seconds dimension motion direction scale opaque`.
    pub fn set_transition(&mut self, context: &mut Context<'_>, arguments: &str) -> Result<()> {
        let mut words = arguments.split_whitespace();
        let entries = match words.next().map(str::to_ascii_uppercase).as_deref() {
            Some("PAGE" | "SLIDE") => &mut self.transitions[0],
            Some("BLOCK") => &mut self.transitions[1],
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
        show_full_screen(context);
        Ok(())
    }
}

fn show_full_screen(context: &mut Context<'_>) {
    if context.options().slides {
        context.set_view("PageMode", Value::name("FullScreen"), true);
    }
}
