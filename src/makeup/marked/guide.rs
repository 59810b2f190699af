//! Plans the pages of a document from one run of troff, and checks the next run against the plan.

use super::cast::{Cast, Measured};
use super::lessons::Lessons;
use super::orders::{Forecast, Orders, Planned, Planner};
use super::proof::{Line, Proof};
use super::settings::{ReadTrial, Settings, Trial};
use super::shape::Shape;
use crate::error::{Result, Warnings};
use crate::makeup::galley::{Cursor, STREAM};
use crate::makeup::glue::Len;
use crate::makeup::optimal::Ends;
use crate::makeup::plan::Page;
use crate::makeup::{Method, Options, freeze, run};

/// What is remembered from run to run.
pub struct Guide {
    options: Options,
    shape: Shape,
    lessons: Lessons,
    settings: Settings,
    forecasts: Vec<Forecast>,
    /// The breaks that the tex method weighed for the last plan.
    pub trace: Vec<String>,
}

impl Guide {
    /// `first` is a run that has had no orders.
    pub fn new(first: &Proof, options: &Options) -> Self {
        let mut options = options.clone();
        // Columns would be taken for facing pages.
        options.spreads &= !first.has_columns();
        // No package can set a float before it has read it.
        options.weights.backward = options.weights.dangling.saturating_add(1);
        let (mut lessons, shape) = (Lessons::default(), Shape::of(first, options.spreads));
        lessons.observe(first);
        let (settings, forecasts, trace) = Default::default();
        Self { options, shape, lessons, settings, forecasts, trace }
    }

    pub fn has_spreads(&self) -> bool {
        self.options.spreads
    }

    /// Finds other settings of the paragraphs. `set_with` is given some word spaces, in twelfths,
    /// and reads a proof of the document with each.
    pub fn vary(
        &mut self,
        first: &Proof,
        set_with: impl FnOnce(&[Len], &ReadTrial<'_>) -> Result<Vec<Trial>>,
    ) -> Result<()> {
        self.settings = Settings::gather(first, &self.options.weights, set_with)?;
        Ok(())
    }

    /// Learns from a run that had the last orders, and says which frame first departs from them.
    pub fn check(&mut self, proof: &Proof) -> Option<usize> {
        self.lessons.observe(proof);
        self.lessons.compare(proof, &self.shape, &self.forecasts)
    }

    /// Learns from a run that has gone wrong in this frame.
    pub fn blame(&mut self, proof: &Proof, frame: usize) {
        self.lessons.blame(proof, frame);
    }

    /// Whether a run has the planned pages without having been told of them.
    pub fn is_met_by(&self, proof: &Proof) -> bool {
        Lessons::default().compare(proof, &self.shape, &self.forecasts).is_none()
    }

    /// Chooses the breaks of a proof, keeping its first `kept` frames as they are.
    pub fn plan(&mut self, proof: &Proof, kept: usize) -> Orders {
        let mut lines = self.lessons.measure(proof, &self.shape);
        if self.options.method == Method::Optimal && !self.forecasts.is_empty() {
            lines.iter_mut().for_each(|line| line.proven = line.line.gap.is_none());
        }
        self.settings.offer(proof, &mut lines);
        let mut cast = Cast::new(proof, &self.shape, &lines, &self.lessons.taller);
        let pages = self.paginate(proof, &mut cast, kept);
        if self.options.trace {
            let traces = pages
                .iter()
                .flat_map(Page::columns)
                .flat_map(|column| column.trace.iter().cloned());
            self.trace.extend(traces);
        }
        let (lines, moved) = as_chosen(lines, &cast);
        let (orders, forecasts) = Default::default();
        let top_name = "0+".to_owned();
        let mut planner = Planner {
            proof,
            cast: &cast,
            lines: &lines,
            moved: &moved,
            whole_words: &mut self.lessons.whole_words,
            orders,
            forecasts,
            anchor: 0,
            top_name,
        };
        pages.iter().for_each(|page| planner.page(page));
        let varied = |(line, _): &Planned| line.line.paragraph.clone().zip(line.line.varied);
        planner.orders.spaces = lines.iter().filter_map(varied).collect();
        self.forecasts = planner.forecasts;
        planner.orders
    }

    fn paginate(&self, proof: &Proof, cast: &mut Cast, kept: usize) -> Vec<Page> {
        let (options, warnings) = (&self.options, Warnings::default());
        let odd = proof.frames.first().is_none_or(|frame| frame.number % 2 != 0);
        if let Some(frozen) = &options.freeze {
            return freeze::paginate(
                frozen,
                &mut cast.galley,
                Ends { odd, ..Ends::default() },
                options,
                &warnings,
            );
        }
        let mut pages = cast.pages(proof, options.method);
        pages.truncate(kept);
        // The search starts afresh only where no paragraph that has variants is under way.
        let is_inside = |page: &Page| {
            proof.lines.get(page.end()[STREAM]).is_some_and(|next| !next.parted && options.variants)
        };
        while pages.pop_if(|page| is_inside(page)).is_some() {}
        let from = pages.last().map_or_else(Cursor::default, Page::end);
        let ends = Ends {
            odd: odd == pages.len().is_multiple_of(2),
            before: pages.last().map(|page| page.spread),
            after: None,
        };
        let mut stop = cast.galley.end();
        pages.extend(run::paginate(&mut cast.galley, from, &mut stop, ends, options, &warnings));
        pages
    }
}

/// The lines with the variants that the search took, and where each of the old ones has gone.
fn as_chosen(lines: Vec<Measured>, cast: &Cast) -> (Vec<Planned>, Vec<usize>) {
    let (mut planned, mut moved) = (Vec::<Planned>::new(), Vec::new());
    let mut lines = lines.into_iter().enumerate();
    while let Some((at, first)) = lines.next() {
        moved.push(planned.len());
        let chosen = cast.galley.stream().get(planned.len()).and_then(|row| row.choice.as_ref());
        let other =
            chosen.zip(first.settings.clone()).filter(|(chosen, (_, had))| chosen.taken != *had);
        let Some((chosen, (settings, had))) = other else {
            planned.push((first, Some(at)));
            continue;
        };
        let new = &settings[chosen.taken].1;
        planned.push((
            Measured { line: Line { varied: new[0].varied, ..first.line }, ..first },
            Some(at),
        ));
        planned.extend(new[1..].iter().map(|line| (Measured::of(line), None)));
        moved.extend(lines.by_ref().take(settings[had].1.len() - 1).map(|_| planned.len() - 1));
    }
    moved.push(planned.len());
    (planned, moved)
}
