//! What the passes so far have taught, and how the next one is told.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::characters::Characters;
use super::euro::Euro;
use super::lookup::Lookup;
use super::pass::Run;
use super::pictures::{self, Pictures};
use super::references::References;
use super::scripts::Scripts;
use super::source::Source;
use super::tables::LongTables;
use super::troff::Troff;
use crate::error::Result;
use crate::leftovers::Scratch;
use crate::options::Options;
use crate::text::decode;

#[derive(Default)]
pub struct Facts {
    pub scripts: Scripts,
    pub characters: Characters,
    pub euro: Euro,
    /// The characters for which the fonts were last described, and the fonts that were considered.
    described: Option<Characters>,
    considered: BTreeSet<String>,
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

    /// Rewrites the copy of an included file for its scripts.
    pub fn adapt(&mut self, name: &str, copy: &mut Vec<u8>, scratch: &Scratch) -> Result<()> {
        if let Some(rewritten) = self.scripts.rewrite(copy) {
            scratch.write(name, &rewritten)?;
            *copy = rewritten;
        }
        Ok(())
    }

    /// Takes in what a pass said, and says whether that is news.
    pub fn learn(&mut self, run: &Run, source: &mut Source, troff: &mut Troff) -> Result<bool> {
        let said = &run.said;
        // All else that such a pass lacked may follow from that.
        if self.euro.learn(said, troff.scratch())? {
            return Ok(true);
        }
        self.characters.learn(run, &self.considered)?;
        let mut is_news =
            self.includes.learn(said.facts("include"), |name| source.include(name))?;
        for (name, mut copy) in source.copy(troff.scratch())? {
            self.adapt(&name, &mut copy, troff.scratch())?;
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
            self.considered = self.characters.describe(troff.device(), options, troff.scratch())?;
            self.described = Some(self.characters.clone());
        }
        let mut text = format!(".nr tympan-greek {}\n", u8::from(self.characters.has_greek));
        text += &self.scripts.macros(troff.scratch())?;
        for (key, _, copy) in self.includes.entries() {
            let _ = writeln!(text, ".ds tympan-include{key} {}", copy.as_deref().unwrap_or(""));
        }
        troff.tell(
            &[text, self.pictures.macros(), self.tables.macros(), self.references.macros()]
                .concat(),
        )
    }
}
