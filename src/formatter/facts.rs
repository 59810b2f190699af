//! What the passes so far have taught, and how the next one is told.

use super::characters::Characters;
use super::pass::Run;
use super::pictures::Pictures;
use super::troff::Troff;
use crate::error::Result;
use crate::files::Files;
use crate::options::Options;

#[derive(Default)]
pub struct Facts {
    /// Where the document's pictures are.
    pub files: Files,
    pub characters: Characters,
    /// The characters for which the fonts were last described.
    described: Option<Characters>,
    pictures: Pictures,
}

impl Facts {
    pub fn new(files: Files) -> Self {
        Self { files, ..Self::default() }
    }

    /// Takes in what a pass said, and says whether another would come out differently.
    pub fn learn(&mut self, run: &Run) -> bool {
        run.said.missing.iter().for_each(|name| self.characters.add(name));
        self.pictures.learn(run.said.facts("picture"), &self.files)
            | (self.described.as_ref() != Some(&self.characters))
    }

    /// Writes the facts where troff will read them.
    pub fn publish(&mut self, troff: &Troff, options: &Options) -> Result<()> {
        if self.described.as_ref() != Some(&self.characters) {
            self.characters.describe(troff.device(), options, troff.folder())?;
            self.described = Some(self.characters.clone());
        }
        let greek = u8::from(self.characters.has_greek);
        troff.tell(&format!(".nr tympan-greek {greek}\n{}", self.pictures.macros()))
    }
}
