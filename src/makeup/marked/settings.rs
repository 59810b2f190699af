//! The other ways to set a proof's paragraphs, from runs with other word spaces.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cast::{Measured, Way, layout, row};
use super::proof::{Line, Proof};
use super::ties::{Tie, bind, tie_paragraph};
use crate::error::Result;
use crate::makeup::Weights;
use crate::makeup::glue::Len;
use crate::makeup::variants::{Paragraph, Standard};

/// For the mark that starts each paragraph: its own lines and then the others, each with a cost.
#[derive(Default)]
pub struct Settings(FxHashMap<Arc<str>, Vec<Way>>);

/// The other settings that one word space gives.
#[derive(Default)]
pub struct Trial(Vec<(Arc<str>, Way)>);

/// Finds them in the proof that was set with that space. Several threads may do so at once.
pub type ReadTrial<'a> = dyn Fn(Len, Proof) -> Trial + Sync + 'a;

/// The paragraphs that are nothing but lines, and that cite nothing before their last.
pub fn plain_paragraphs(proof: &Proof) -> impl Iterator<Item = (&Arc<str>, Range<usize>)> {
    let lines = &proof.lines;
    let mut interrupted = vec![false; lines.len() + 1];
    proof.anchors.iter().for_each(|anchor| interrupted[proof.line_at(anchor.stream)] = true);
    lines.iter().enumerate().filter_map(move |(start, first)| {
        let name = first.paragraph.as_ref()?;
        let end = start + 1 + lines[start + 1..].iter().take_while(|line| !line.parted).count();
        let plain = |line: &Line| {
            line.vbox.slugs.len() == 1 && !line.kept && !line.rigid && line.firm_need == 0
        };
        let solid = lines[start + 1..end]
            .iter()
            .all(|line| line.gap.is_none_or(|gap| gap == proof.leading) && !line.eject);
        let whole = end - start > 1 && !interrupted[start + 1..end - 1].contains(&true);
        (whole && solid && lines[start..end].iter().all(plain)).then_some((name, start..end))
    })
}

fn paragraph(proof: &Proof, lines: &[Line]) -> Paragraph {
    let layout = layout(proof, 0, 1);
    Paragraph::new(lines.iter().map(|line| row(line, None, &layout)).collect())
}

impl Settings {
    /// `set_with` reads the same document set with each of some word spaces, in twelfths.
    pub fn gather(
        proof: &Proof,
        weights: &Weights,
        set_with: impl FnOnce(&[Len], &ReadTrial<'_>) -> Result<Vec<Trial>>,
    ) -> Result<Self> {
        let own = plain_paragraphs(proof)
            .map(|(name, range)| (name, (paragraph(proof, &proof.lines[range.clone()]), range)));
        let own: FxHashMap<_, _> = own.collect();
        let mut settings = Self::default();
        let Some(standard) = Standard::of(own.values().map(|own| &own.0), weights) else {
            return Ok(settings);
        };
        let read = |space, trial: Proof| {
            let varied = plain_paragraphs(&trial).filter_map(|(name, range)| {
                let (own, place) = own.get(name).filter(|own| own.1.len() != range.len())?;
                let lines = &trial.lines[range];
                let cost = standard.cost(own, &paragraph(&trial, lines))?;
                Some((
                    name.clone(),
                    (cost, retie(lines, &proof.lines[place.clone()], space, proof)),
                ))
            });
            Trial(varied.collect())
        };
        for trial in set_with(&standard.spaces(), &read)? {
            for (name, (cost, lines)) in trial.0 {
                let own = &proof.lines[own[&name].1.clone()];
                let known = settings.0.entry(name).or_insert_with(|| {
                    vec![(
                        0,
                        own.iter()
                            .map(|line| Line { gap: Some(proof.leading), ..line.clone() })
                            .collect(),
                    )]
                });
                match known.iter_mut().find(|rival| rival.1.len() == lines.len()) {
                    Some(rival) if rival.0 <= cost => {}
                    Some(rival) => *rival = (cost, lines),
                    None => known.push((cost, lines)),
                }
            }
        }
        Ok(settings)
    }

    /// Gives the first line of each paragraph its settings.
    pub fn offer(&self, proof: &Proof, lines: &mut [Measured]) {
        for (name, range) in plain_paragraphs(proof) {
            let Some(settings) = self.0.get(name) else { continue };
            let now = &lines[range.clone()];
            let taken =
                settings.iter().position(|(_, lines)| lines[0].varied == now[0].line.varied);
            let is_padded = now.iter().any(|line| line.pad != 0 || line.doubted);
            if let Some(taken) =
                taken.filter(|&taken| settings[taken].1.len() == now.len() && !is_padded)
            {
                let mut settings = settings.clone();
                settings[taken].1 = now
                    .iter()
                    .map(|line| Line { gap: Some(line.gap), ..line.line.clone() })
                    .collect();
                lines[range.start].settings = Some((settings.into(), taken));
            }
        }
    }
}

/// A trial's spaces hide where its paragraphs end, so its lines are tied afresh.
fn retie(lines: &[Line], own: &[Line], space: Len, proof: &Proof) -> Vec<Line> {
    let plain = |line: &Line| Line {
        gap: Some(proof.leading),
        tie: None,
        opens: false,
        closes: false,
        ..line.clone()
    };
    let mut lines: Vec<Line> = lines.iter().map(plain).collect();
    (lines[0].opens, lines[0].varied) = (true, Some(space));
    tie_paragraph(&mut lines);
    for at in 1..lines.len() {
        if own.get(at).is_some_and(|own| own.tie == Some(Tie::Need)) {
            bind(&mut lines[at], Tie::Need);
        }
        if proof.whole_words && lines[at - 1].hyphenated {
            bind(&mut lines[at], Tie::Hyphen);
        }
    }
    lines
}
