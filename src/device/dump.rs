//! Descriptions back to text, which compiles to the same bytes.

use std::fmt::{self, Display, Formatter};

use super::compile::FontField;
use super::description::{FontDescription, Form, NO_CODE};
use super::table::FontTable;

impl FontTable {
    /// The description that this was compiled from.
    pub fn description(&self) -> FontDescription<'_> {
        FontDescription {
            form: self.form(),
            special: self.is_special(),
            postscript_name: self.string(FontField::PostScriptName),
            program: self.string(FontField::Program),
            encoding: self.string(FontField::Encoding),
            header: self.string(FontField::Header).lines().map(str::to_owned).collect(),
            glyphs: (0..self.len()).map(|index| self.glyph(index).1).collect(),
            names: self.names().map(|(name, glyph)| (name.to_owned(), glyph)).collect(),
            kerns: self.kerns().collect(),
            ranges: self.string(FontField::Ranges).lines().collect(),
        }
    }
}

impl Display for FontDescription<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.header.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        let lead = if self.form == Form::Neatroff { "char " } else { "" };
        if lead.is_empty() && (!self.glyphs.is_empty() || !self.program.ends_with(".afm")) {
            writeln!(f, "charset")?;
        }
        let mut last = None;
        for (name, index) in &self.names {
            write!(f, "{lead}{name}\t")?;
            let Some(glyph) =
                self.glyphs.get(*index).filter(|_| last.replace(index) != Some(index))
            else {
                writeln!(f, "\"")?;
                continue;
            };
            let given = glyph.metrics.iter().rposition(|&metric| metric != 0).unwrap_or(0);
            write!(f, "{}", glyph.metrics[0])?;
            glyph.metrics[1..=given].iter().try_for_each(|metric| write!(f, ",{metric}"))?;
            write!(f, "\t{}", glyph.kind)?;
            match (self.form, glyph.postscript_name) {
                (Form::Neatroff, id) if glyph.code == NO_CODE => write!(f, "\t{id}")?,
                (Form::Neatroff, id) => write!(f, "\t{id}\t{}", glyph.code)?,
                (_, "") => write!(f, "\t{}", glyph.code)?,
                (_, name) => write!(f, "\t{}\t{name}", glyph.code)?,
            }
            match glyph.unicode {
                "" => writeln!(f)?,
                unicode => writeln!(f, "\t-- {unicode}")?,
            }
        }
        if !self.ranges.is_empty() {
            writeln!(f, "charset-range\n{}", self.ranges.join("\n"))?;
        }
        if !self.kerns.is_empty() {
            writeln!(f, "kernpairs")?;
        }
        self.kerns
            .iter()
            .try_for_each(|(left, right, amount)| writeln!(f, "{left} {right} {amount}"))
    }
}
