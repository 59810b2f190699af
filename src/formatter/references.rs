//! References to later places in the document.
//!
//! Macro packages have two ways of getting these, each of which needs a script round groff.
//! pdf.tmac and mom, when asked, print a definition for every label. pdfmark.tmac always prints
//! its destinations, and then the corners of its links, which are final only once the text is.

use super::messages::Said;
use super::pass::{Pass, Purpose};

/// The first pass asks for the numbers of figures, and the second for everything. There must be no
/// third: mom would measure its flexible spaces on pages where they had been stretched already.
const ASKING: [&str; 2] = ["-dLABEL.REFS=1", "-dPDF.EXPORT=1"];

/// How often pdfmark.tmac's destinations may change. They change the text, which can move them.
const MOST_ROUNDS: usize = 4;

#[derive(Default)]
pub struct References {
    /// How many passes are still to ask for the labels.
    askings: usize,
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
        Self {
            askings: if may_refer_forward { ASKING.len() } else { 0 },
            has_pdfmark,
            ..Self::default()
        }
    }

    /// The pass that must come before the document can be set, if any must.
    pub fn pass(&self) -> Option<Pass> {
        let arguments = ASKING.get(..ASKING.len() + 1 - self.askings)?;
        let arguments = arguments.iter().map(|&argument| argument.to_owned());
        let mut pass = Pass::new(Purpose::References, arguments.collect());
        // An unfinished message would hide the definition that follows it.
        pass.macros = ".do ds tmc\n".to_owned();
        Some(pass)
    }

    /// Takes in what a pass said, and says whether another is needed.
    pub fn learn(&mut self, said: &Said) -> bool {
        let lines = |kind, lead| said.facts(kind).map(move |fact| format!("{lead}{fact}\n"));
        if self.askings > 0 {
            self.askings -= 1;
            self.labels = lines("label", "").collect();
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
