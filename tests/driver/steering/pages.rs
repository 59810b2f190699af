//! Sets a document, and judges its pages by their words alone.

use std::collections::BTreeMap;

use crate::support::*;

/// Each page's lines from the top: the baseline in hundredths of a point, and the text.
pub struct Pages(pub Vec<Vec<(i64, String)>>);

pub fn stream(source: &str, arguments: &str) -> String {
    Folder::new()
        .write("doc", source)
        .shell(&format!("tympan groff -Z -Wbreak -t -e -p {arguments} doc"))
        .text()
}

pub fn set(source: &str, arguments: &str) -> Pages {
    Pages::of(&run(&stream(source, arguments)), 0.0..612.0)
}

impl Pages {
    pub fn of(run: &Run, across: std::ops::Range<f64>) -> Self {
        let lines = |page| {
            let mut lines = BTreeMap::<i64, String>::new();
            for (letters, place) in
                glyphs(page).into_iter().filter(|glyph| across.contains(&glyph.1.x.into()))
            {
                *lines.entry((f64::from(place.y) * 100.0).round() as i64).or_default() += &letters;
            }
            lines.into_iter().collect()
        };
        Self(run.pages.iter().map(lines).collect())
    }

    /// The lines of the story on each page that has some.
    pub fn text(&self) -> Vec<Vec<&(i64, String)>> {
        let is_text = |line: &&(i64, String)| {
            let words = ["First", "last", "Heading", "baker", "loaves", "oven", "rye", "kneads"];
            words.iter().any(|word| line.1.contains(word)) && !line.1.contains("Remark")
        };
        let pages = self.0.iter().map(|page| page.iter().filter(is_text).collect::<Vec<_>>());
        pages.filter(|page| !page.is_empty()).collect()
    }

    /// How many pages start with a widow, or end with an orphan or a heading.
    pub fn bad_breaks(&self) -> usize {
        let is_bad = |page: &&Vec<&(i64, String)>| {
            let (first, last) = (&page[0].1, &page[page.len() - 1].1);
            first.contains("last") && !first.contains("First")
                || last.contains("First") && !last.contains("last")
                || last.contains("Heading")
        };
        self.text().iter().filter(is_bad).count()
    }

    pub fn letters(&self) -> String {
        let lines = self.text().into_iter().flatten();
        lines.flat_map(|line| line.1.chars().filter(char::is_ascii_alphabetic)).collect()
    }

    /// The last baseline of each page but the last.
    pub fn feet(&self) -> Vec<i64> {
        let mut feet: Vec<_> = self.text().iter().map(|page| page[page.len() - 1].0).collect();
        feet.pop();
        feet
    }

    /// The page, from 0, that has some text.
    #[track_caller]
    pub fn page_of(&self, text: &str) -> usize {
        self.0.iter().position(|page| page.iter().any(|line| line.1.contains(text))).expect(text)
    }
}
