//! Answers for troff about files that it names as it runs: pictures, and some included files.
//!
//! The answers are strings and registers, so that finding one takes the same time however many
//! there are. A plain file name is part of their names. Any other never appears in a macro, where
//! it could be taken for a request: such a file is known by its turn among them.

use std::collections::BTreeMap;

use super::names::is_plain;
use crate::error::Result;
use crate::interpret::file_name;

/// What is known of each file of one kind. `tympan-look-up` is the other end.
pub struct Lookup<T> {
    answers: BTreeMap<String, T>,
    /// The files whose names were not plain, in the order in which troff asked.
    in_turn: Vec<String>,
}

impl<T> Default for Lookup<T> {
    fn default() -> Self {
        Self { answers: BTreeMap::new(), in_turn: Vec::new() }
    }
}

impl<T> Lookup<T> {
    /// Answers what a pass could not find by name, and says whether any of that is news.
    pub fn learn<'a>(
        &mut self,
        asked: impl Iterator<Item = &'a str>,
        mut answer: impl FnMut(&str) -> Result<T>,
    ) -> Result<bool> {
        let (known, mut in_turn) = (self.answers.len(), Vec::new());
        for written in asked {
            let name = file_name(written);
            if !self.answers.contains_key(&name) {
                self.answers.insert(name.clone(), answer(&name)?);
            }
            in_turn.extend((!is_plain(written)).then_some(name));
        }
        // Turns that were answered and never came do no harm.
        let is_news = known != self.answers.len() || !self.in_turn.starts_with(&in_turn);
        if is_news {
            self.in_turn = in_turn;
        }
        Ok(is_news)
    }

    /// Each answer, with the key by which troff will ask for it and the file's name.
    pub fn entries(&self) -> impl Iterator<Item = (String, &str, &T)> {
        let named = self.answers.keys().filter(|name| is_plain(name));
        let turns = (1..).zip(&self.in_turn).map(|(turn, name)| (format!("#{turn}"), name));
        let keys = named.map(|name| (format!("!{name}"), name)).chain(turns);
        keys.map(|(key, name)| (key, name.as_str(), &self.answers[name]))
    }
}
