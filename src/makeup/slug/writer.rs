//! Sets slugs down on a page: the way back from the galley to commands.

use std::sync::Arc;

use super::anchor::{Shift, moved};
use super::{Look, Slug};
use crate::error::{Place, Result};
use crate::makeup::glue::Len;
use crate::reader::{Command, Draw, Sink};

/// Writes slugs to a sink, with no more changes of state between them than they need.
pub struct SlugWriter<'a> {
    sink: &'a mut dyn Sink,
    file: &'a Arc<str>,
    state: Arc<Look>,
    /// The ordinal of the page.
    sheet: usize,
    /// The input line of the last slug, which commands of our own are said to come from.
    pub line: u64,
}

impl<'a> SlugWriter<'a> {
    /// The sink must be in its default state, to which [`Self::rest`] returns it.
    pub fn new(sink: &'a mut dyn Sink, file: &'a Arc<str>, sheet: usize, line: u64) -> Self {
        Self { sink, file, state: Arc::default(), sheet, line }
    }

    pub fn send(&mut self, command: Command<'_>) -> Result<()> {
        let line = self.line;
        self.sink
            .command(command, line)
            .map_err(|error| error.at(Place::new(self.file.clone(), line)))
    }

    pub fn rest(&mut self) -> Result<()> {
        self.change_to(&Arc::default())
    }

    /// Says that the sink is in the state in which `slug` ends.
    pub fn follow(&mut self, slug: &Slug) {
        self.state = slug.end.clone();
    }

    /// Puts the sink in the state in which `slug` ends.
    pub fn resume(&mut self, slug: &Slug) -> Result<()> {
        self.change_to(&slug.end)
    }

    fn change_to(&mut self, wanted: &Arc<Look>) -> Result<()> {
        if !Arc::ptr_eq(&self.state, wanted) {
            let state = std::mem::replace(&mut self.state, wanted.clone());
            state.change_to(wanted, &mut |command| self.send(command))?;
        }
        Ok(())
    }

    pub fn go_to(&mut self, h: Len, v: Len) -> Result<()> {
        self.send(Command::V(narrow(v)))?;
        self.send(Command::H(narrow(h)))
    }

    /// Sets a slug `right` of where it was, in a vbox whose top is at `top`.
    pub fn slug(&mut self, slug: &Slug, right: Len, top: Len) -> Result<()> {
        let shift = Shift { right, down: top - slug.origin, sheet: self.sheet };
        self.line = slug.recording.line;
        self.change_to(&slug.start)?;
        if slug.rider {
            // With no `H` it reads back as a rider still.
            self.send(Command::V(narrow(top)))?;
        } else {
            self.go_to(slug.h + right, slug.v + shift.down)?;
        }
        let (sink, file) = (&mut *self.sink, self.file);
        slug.recording.play(|command, line| {
            match command {
                Command::H(h) => sink.command(Command::H(narrow(Len::from(h) + right)), line),
                Command::V(v) => sink.command(Command::V(narrow(Len::from(v) + shift.down)), line),
                Command::Control(control) => {
                    let moved = moved(control, shift);
                    sink.command(Command::Control(moved.as_deref().unwrap_or(control)), line)
                }
                _ => sink.command(command, line),
            }
            .map_err(|error| error.at(Place::new(file.clone(), line)))
        })?;
        self.follow(slug);
        Ok(())
    }

    /// Draws a line between two points.
    pub fn rule(&mut self, state: &Arc<Look>, from: (Len, Len), to: (Len, Len)) -> Result<()> {
        self.change_to(state)?;
        self.go_to(from.0, from.1)?;
        let args = format!("{} {}", narrow(to.0 - from.0), narrow(to.1 - from.1));
        self.send(Command::Draw(Draw { kind: b'l', args: args.as_bytes() }))
    }
}

/// The nearest position that the intermediate language can state.
pub fn narrow(position: Len) -> i32 {
    position.clamp(-Len::from(i32::MAX), i32::MAX.into()) as i32
}
