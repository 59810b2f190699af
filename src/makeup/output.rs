//! Turns a planned page into commands: step 4 of the paper's Algorithm 1.

use std::ptr;
use std::sync::Arc;

use super::compose::{Composer, Content, Pile, Role};
use super::galley::{Galley, Row, Rule, Tag, Title};
use super::glue::Len;
use super::plan::Page;
use super::slug::{SlugWriter, Span, narrow};
use super::{Message, protocol};
use crate::error::{Error, Result};
use crate::reader::{Command, Commands};

/// A row, and where it went.
pub struct Placed<'g> {
    pub row: &'g Row,
    pub role: Role,
    pub right: Len,
    pub top: Len,
    /// Which column or page it is directly in.
    pile: usize,
}

/// Composes and justifies a page. The rows come in reading order.
pub fn lay_out<'g>(galley: &'g Galley, page: &'g Page, last: bool) -> Result<Vec<Placed<'g>>> {
    let pile = Composer::of(galley, page).page(page);
    let pad = !last && pile.is_padded(page.height(), page);
    let mut placed = Vec::with_capacity(pile.items.len());
    place(&pile, page, (0, page.layout.top), (page.height(), pad), &mut placed);
    check_once(galley, page, &placed)?;
    Ok(placed)
}

fn place<'g>(
    pile: &Pile<'g>,
    page: &Page,
    (right, top): (Len, Len),
    (goal, pad): (Len, bool),
    placed: &mut Vec<Placed<'g>>,
) {
    let number = placed.len();
    for (item, v) in pile.items.iter().zip(pile.justify(goal, pad)) {
        match &item.content {
            &Content::Row(row, role) => placed.push(Placed {
                row,
                role,
                right: right - row.layout.shift,
                top: top + v,
                pile: number,
            }),
            Content::Columns(band, columns) => {
                for (nth, column) in (0..).zip(columns) {
                    let pad = column.is_padded(item.height, page);
                    place(column, page, (nth * band.offset, top + v), (item.height, pad), placed);
                }
            }
        }
    }
}

/// The paper's check that every slug comes out exactly once. Pages follow on from each other,
/// so it is enough that each holds just the rows between its two ends.
fn check_once(galley: &Galley, page: &Page, placed: &[Placed<'_>]) -> Result<()> {
    let (start, end) = (page.start(), page.end());
    let lists = galley.lists.iter().enumerate();
    let mut wanted: Vec<_> =
        lists.flat_map(|(at, list)| list.slice(start[at]..end[at])).map(ptr::from_ref).collect();
    let mut found: Vec<_> = placed
        .iter()
        .filter(|one| one.role != Role::Repeat)
        .map(|one| ptr::from_ref(one.row))
        .collect();
    wanted.sort_unstable();
    found.sort_unstable();
    if wanted == found { Ok(()) } else { Err(lost()) }
}

pub fn lost() -> Error {
    Error::input(
        "page makeup would lose or repeat a line; this is a fault in tympan, please report it",
    )
}

/// Writes one page.
pub struct Printer<'a> {
    pub writer: SlugWriter<'a>,
    pub number: i32,
    pub messages: &'a mut Vec<Message>,
}

impl Printer<'_> {
    pub fn page(
        &mut self,
        page: &Page,
        placed: &[Placed<'_>],
        titles: &[Option<Title>; 2],
    ) -> Result<()> {
        self.writer.send(Command::Page(self.number))?;
        titles[0].iter().try_for_each(|title| self.title(title))?;
        let shift = titles[0].as_ref().map_or(0, |title| title.shift);
        let mut rules = Vec::new();
        for (at, one) in placed.iter().enumerate() {
            self.row(one, shift)?;
            // Where a table goes on after a break, the space that its rules ran through is gone.
            let resumes = one.row.table.is_some()
                && at.checked_sub(1).is_none_or(|last| {
                    placed[last].pile != one.pile || placed[last].role != one.role
                });
            for rule in &one.row.vbox.rules {
                let from = if resumes { rule.span.from.max(0) } else { rule.span.from };
                let span = Span { from: one.top + from, to: one.top + rule.span.to };
                match rules.iter_mut().find(|whole: &&mut Rule| whole.id == rule.id) {
                    Some(whole) => whole.span = whole.span.with(span),
                    None => {
                        rules.push(Rule { h: rule.h + one.right + shift, span, ..rule.clone() })
                    }
                }
            }
            let next = placed.get(at + 1).filter(|next| next.pile == one.pile);
            let table = |row: &Row| row.table.as_ref().map(Arc::as_ptr);
            let goes_on = |next: &Placed<'_>| {
                !next.row.vbox.rules.is_empty()
                    || next.row.vbox.flat && table(next.row) == table(one.row)
            };
            if !rules.is_empty() && !next.is_some_and(goes_on) {
                let open =
                    one.row.table.as_ref().is_some_and(|table| table.framed) && !one.row.vbox.flat;
                self.rules(&std::mem::take(&mut rules), open)?;
            }
        }
        self.writer.rest()?;
        titles[1].iter().try_for_each(|title| self.title(title))?;
        self.writer.send(Command::V(narrow(page.layout.paper())))
    }

    fn title(&mut self, title: &Title) -> Result<()> {
        self.writer.line = title.line;
        for command in Commands::new(&title.commands, title.line) {
            match command? {
                Command::Control(control) if protocol::is_directive(control) => {
                    self.message(&control[2..])
                }
                command => self.writer.send(command)?,
            }
        }
        Ok(())
    }

    fn message(&mut self, text: &[u8]) {
        self.messages.push(Message {
            page: self.number,
            text: crate::text::decode(text.trim_ascii()).into_owned(),
        });
    }

    fn row(&mut self, one: &Placed<'_>, shift: Len) -> Result<()> {
        let (vbox, right, again) = (&one.row.vbox, one.right + shift, one.role == Role::Repeat);
        for slug in vbox.slugs.iter().filter(|slug| !(again && slug.rider)) {
            self.writer.slug(slug, right, one.top)?;
        }
        for tag in vbox.tags.iter().filter(|_| !again) {
            match tag {
                Tag::Message(text) => self.message(text),
                Tag::Coord(text) => {
                    let h = right + vbox.across.map_or(0, |across| across.from);
                    let place = format!(" # P {} X {h} Y {}", self.number, one.top);
                    self.writer.send(Command::Control(&[text, place.as_bytes()].concat()))?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Draws the upright rules of one part of a table, and closes its frame if that is `open`.
    fn rules(&mut self, rules: &[Rule], open: bool) -> Result<()> {
        for Rule { h, span, state, .. } in rules {
            self.writer.rule(state, (*h, span.to), (*h, span.from))?;
        }
        let left = rules.iter().min_by_key(|rule| rule.h);
        let right = rules.iter().map(|rule| rule.h).max();
        match left.zip(right).filter(|_| open) {
            Some((left, right)) => {
                self.writer.rule(&left.state, (left.h, left.span.to), (right, left.span.to))
            }
            None => Ok(()),
        }
    }
}
