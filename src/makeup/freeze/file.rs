//! The freeze file, which tympan-galley(5) describes.

use std::fmt;

use super::{Freeze, Saved};
use crate::error::{Error, Place, Result, quoted};
use crate::makeup::Method;
use crate::makeup::galley::{FIGURES, LISTS};
use crate::makeup::glue::Len;
use crate::makeup::plan::{Band, Column};
use crate::makeup::protocol::MOST_COLUMNS;

const HEADER: &str = "tympan freeze 1";
const METHODS: [Method; 3] = [Method::Pm, Method::Tex, Method::Optimal];

impl Freeze {
    /// Reads a freeze file; `name` is for messages.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let mut freeze = Self::default();
        for (number, line) in (1..).zip(text.lines()) {
            let understood =
                if number == 1 { line == HEADER } else { freeze.parse_line(line).is_some() };
            if !understood {
                let cause = format!(
                    "{} is not a line of a freeze file; remove the file to start afresh",
                    quoted(line)
                );
                return Err(Error::input(cause).at(Place::new(name, number)));
            }
        }
        Ok(freeze)
    }

    fn parse_line(&mut self, line: &str) -> Option<()> {
        let mut words = line.split_ascii_whitespace();
        let Some(keyword) = words.next() else { return Some(()) };
        let prints = match keyword {
            "setting" => 1,
            "page" => 2,
            _ => 0,
        };
        let prints: Vec<u64> = words
            .by_ref()
            .take(prints)
            .map(|word| u64::from_str_radix(word, 16).ok())
            .collect::<Option<_>>()?;
        let numbers: Vec<Len> =
            words.map(|word| word.parse::<i32>().ok().map(Len::from)).collect::<Option<_>>()?;
        match (keyword, &prints[..], &numbers[..]) {
            ("setting", &[print], &[lines]) => self.settings.push((print, lines.try_into().ok()?)),
            ("page", &[first, whole], &[method, spread @ -1..=1, ref queues @ ..])
                if queues.len() == LISTS - FIGURES =>
            {
                let (method, mut waiting) =
                    (*METHODS.get(usize::try_from(method).ok()?)?, [0; LISTS]);
                waiting[FIGURES..].copy_from_slice(queues);
                self.pages.push(Saved {
                    first,
                    whole,
                    method,
                    spread: spread as i8,
                    waiting,
                    bands: Vec::new(),
                });
            }
            ("band", [], &[count @ 1..=MOST_COLUMNS, offset, room, full]) => {
                let band = Band {
                    columns: Vec::new(),
                    count: count as usize,
                    offset,
                    room,
                    full: full != 0,
                };
                self.pages.last_mut()?.bands.push(band);
            }
            ("column", [], &[ragged, top, hang, ref rows @ ..])
                if rows.len() == LISTS && rows.iter().all(|&rows| rows >= 0) =>
            {
                let bands = &mut self.pages.last_mut()?.bands;
                let from = bands.iter().rev().find_map(Band::end).unwrap_or_default();
                let to = std::array::from_fn(|list| from[list] + rows[list] as usize);
                let band = bands.last_mut().filter(|band| band.columns.len() < band.count)?;
                band.columns.push(Column {
                    to,
                    ragged: ragged != 0,
                    top,
                    hang,
                    ..Column::empty(from)
                });
            }
            _ => return None,
        }
        Some(())
    }
}

impl fmt::Display for Freeze {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER}")?;
        for (print, lines) in &self.settings {
            writeln!(f, "setting {print:016x} {lines}")?;
        }
        for Saved { first, whole, method, spread, waiting, bands } in &self.pages {
            let method = METHODS.iter().position(|known| known == method).unwrap_or(0);
            write!(f, "page {first:016x} {whole:016x} {method} {spread}")?;
            waiting[FIGURES..].iter().try_for_each(|rows| write!(f, " {rows}"))?;
            for Band { columns, count, offset, room, full } in bands {
                write!(f, "\n band {count} {offset} {room} {}", u8::from(*full))?;
                for Column { from, to, ragged, top, hang, .. } in columns {
                    write!(f, "\n  column {} {top} {hang}", u8::from(*ragged))?;
                    to.iter().zip(from).try_for_each(|(to, from)| write!(f, " {}", to - from))?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
