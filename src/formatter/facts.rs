//! What the passes so far have taught, and how the next one is told.

use std::fmt::Write;

use super::characters::Characters;
use super::lookup::Lookup;
use super::pass::Run;
use super::pictures::{self, Pictures};
use super::references::References;
use super::source::Source;
use super::tables::LongTables;
use super::troff::Troff;
use crate::error::Result;
use crate::leftovers::Scratch;
use crate::options::Options;
use crate::text::decode;

#[derive(Default)]
pub struct Facts {
    characters: Characters,
    /// The characters for which the fonts were last described.
    described: Option<Characters>,
    pictures: Pictures,
    /// The copy of each included file whose name troff worked out, if the file was found.
    includes: Lookup<Option<String>>,
    tables: LongTables,
    pub references: References,
}

impl Facts {
    /// Learns what can be seen in troff's input without running it.
    pub fn foresee(&mut self, input: &[u8], source: &Source, scratch: &Scratch) -> Result<()> {
        self.characters.scan(input);
        let text = decode(input);
        self.pictures.learn(pictures::named_in(&text), &source.files, scratch).map(drop)
    }

    /// Takes in what a pass said, and says whether that is news.
    pub fn learn(&mut self, run: &Run, source: &mut Source, troff: &mut Troff) -> Result<bool> {
        let said = &run.said;
        said.missing.iter().for_each(|name| self.characters.add(name));
        let mut is_news =
            self.includes.learn(said.facts("include"), |name| source.include(name))?;
        for (name, copy) in source.copy(troff.scratch())? {
            self.characters.scan(&copy);
            troff.add_input(name);
        }
        is_news |= self.pictures.learn(said.facts("picture"), &source.files, troff.scratch())?;
        is_news |= self.tables.learn(said);
        Ok(is_news || self.described.as_ref() != Some(&self.characters))
    }

    /// Writes the facts where troff will read them.
    pub fn publish(&mut self, troff: &Troff, options: &Options) -> Result<()> {
        if self.described.as_ref() != Some(&self.characters) {
            self.characters.describe(troff.device(), options, troff.scratch())?;
            self.described = Some(self.characters.clone());
        }
        let mut text = format!(".nr tympan-greek {}\n", u8::from(self.characters.has_greek));
        for (key, _, copy) in self.includes.entries() {
            let _ = writeln!(text, ".ds tympan-include{key} {}", copy.as_deref().unwrap_or(""));
        }
        troff.tell(
            &[text, self.pictures.macros(), self.tables.macros(), self.references.macros()]
                .concat(),
        )
    }
}
