//! References to later places in the document.
//!
//! Macro packages have two ways of getting these, each of which needs a script round groff.
//! pdf.tmac and mom, when asked, print a definition for every label. pdfmark.tmac always prints
//! its destinations, and then the corners of its links, which are final only once the text is.

use super::messages::Said;
use super::pass::{Pass, Purpose};

/// How often the labels are asked for. They change the text, which can change them again.
const MOST_ROUNDS: usize = 4;

#[derive(Default)]
pub struct References {
    /// Whether the next pass is to ask for the labels.
    is_asking: bool,
    has_pdfmark: bool,
    labels: String,
    destinations: String,
    corners: String,
    rounds: usize,
    /// Whether they were still changing in the last round.
    pub is_unsettled: bool,
}

impl References {
    pub fn new(may_refer_forward: bool, has_pdfmark: bool) -> Self {
        Self { is_asking: may_refer_forward, has_pdfmark, ..Self::default() }
    }

    /// The pass that must come before the document can be set, if any must.
    pub fn pass(&self) -> Option<Pass> {
        let arguments = ["-dPDF.EXPORT=1", "-dLABEL.REFS=1"].map(str::to_owned);
        let mut pass = self.is_asking.then(|| Pass::new(Purpose::References, arguments.into()))?;
        // An unfinished message would hide the definition that follows it.
        pass.macros = ".do ds tmc\n".to_owned();
        Some(pass)
    }

    /// Takes in what a pass said, and says whether another is needed.
    pub fn learn(&mut self, said: &Said) -> bool {
        let lines = |kind, lead| said.facts(kind).map(move |fact| format!("{lead}{fact}\n"));
        if self.is_asking {
            let labels: String = lines("label", "").collect();
            self.is_asking = self.goes_on(labels != self.labels);
            self.labels = labels;
            return true;
        }
        let corner = |fact: &str| {
            format!(".pdfhref Z {}\n", Vec::from_iter(fact.split_whitespace().take(3)).join(" "))
        };
        let corners: String = said.facts("corner").map(corner).collect();
        if corners.is_empty() && !self.has_pdfmark || !self.corners.is_empty() {
            return false;
        }
        let destinations: String = lines("destination", ".pdfhref D -N ").collect();
        match self.goes_on(destinations != self.destinations) {
            true => self.destinations = destinations,
            false if corners.is_empty() => return false,
            // pdfmark.tmac reads one entry past the last.
            false => self.corners = corners + ".pdfhref Z 0 0 0\n",
        }
        true
    }

    /// Whether later passes must put every link just where the last one did.
    pub fn fixes_pages(&self) -> bool {
        !self.destinations.is_empty() || !self.corners.is_empty()
    }

    fn goes_on(&mut self, has_changed: bool) -> bool {
        self.rounds = if has_changed { self.rounds + 1 } else { 0 };
        self.is_unsettled |= self.rounds > MOST_ROUNDS;
        (1..=MOST_ROUNDS).contains(&self.rounds)
    }

    /// The requests that go before the document.
    pub fn macros(&self) -> String {
        let marks = match self.destinations.len() + self.corners.len() {
            0 => String::new(),
            // A document that loads pdfmark.tmac itself has not done so yet.
            _ => format!(".if !d pdfhref .mso pdfmark.tmac\n{}{}", self.destinations, self.corners),
        };
        marks + &self.labels
    }
}
