//! Finds other settings of each paragraph, in galleys that were set with other word spaces.
//!
//! A setting is a variant if it has the same text in a line more or fewer, its spaces are within
//! the quality bound, and its last line is no stub. Variants go into the galley as `pm:or` groups.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::galley::{Builder, Row, Tag};
use super::glue::{Len, badness};
use super::slug::{Fingerprint, SlugWriter, narrow, word_space};
use super::{Options, Weights};
use crate::error::{Result, Warnings};
use crate::reader::{Command, Input, Sink, read};

/// The word spaces that are tried, in twelfths of the normal one. The narrowest is TeX's limit.
const SPACES: [Len; 5] = [8, 10, 15, 18, 22];
pub const FIRST_SPACE: Len = SPACES[0];
/// What any variant costs beyond its worse spacing, so that none is taken for nothing.
const LEAST_COST: Len = 1000;
/// A last line is a stub if it is one word, or less than this part of the measure.
const STUB: Len = 8;

/// One setting of a paragraph.
pub struct Paragraph {
    rows: Vec<Row>,
    text: Fingerprint,
    /// The word spaces of each line: the usual width, and how many there are.
    spaces: Vec<(Len, usize)>,
}

impl Paragraph {
    pub fn new(rows: Vec<Row>) -> Self {
        let mut text = Fingerprint::EMPTY;
        rows.iter().for_each(|row| row.add_text(&mut text));
        Self { spaces: rows.iter().map(|row| word_space(&row.vbox.slugs)).collect(), rows, text }
    }

    fn widest(&self) -> Len {
        self.spaces.iter().map(|space| space.0).max().unwrap_or(0)
    }

    /// The sum of the badness of its lines, if a space may double, or shrink by a third.
    fn badness(&self, normal: Len) -> Len {
        let line = |&(width, _): &(Len, usize)| match width - normal {
            wider @ 0.. => badness(wider, normal),
            narrower => badness(-narrower, normal / 3),
        };
        self.spaces.iter().filter(|space| space.1 > 0).map(line).sum()
    }

    fn ends_in_stub(&self) -> bool {
        let width = |row: &Row| row.across().map_or(0, |across| across.to - across.from);
        let measure = self.rows.iter().map(width).max().unwrap_or(0);
        self.spaces.last().is_none_or(|space| space.1 == 0)
            || self.rows.last().is_some_and(|last| width(last) * STUB < measure)
    }
}

/// What a document's variants are held to.
pub struct Standard {
    /// The normal word space, and the widest that a variant may bring in.
    normal: Len,
    bound: Len,
}

impl Standard {
    pub fn of<'a>(own: impl Iterator<Item = &'a Paragraph>, weights: &Weights) -> Option<Self> {
        // The last line of a paragraph is not adjusted, and so shows the normal space.
        let last_lines = own.filter_map(|own| own.spaces.last()).filter(|space| space.1 > 0);
        let mut widths: Vec<Len> = last_lines.map(|space| space.0).collect();
        widths.sort_unstable();
        let normal = *widths.get(widths.len() / 2).filter(|&&normal| normal > 0)?;
        Some(Self { normal, bound: normal * Len::from(weights.variant_space) / 100 })
    }

    /// The word spaces that are worth trying, in twelfths.
    pub fn spaces(&self) -> Vec<Len> {
        SPACES.into_iter().filter(|&space| self.normal * space <= self.bound * 12).collect()
    }

    /// The cost of another setting of a paragraph, if it is a variant.
    pub fn cost(&self, own: &Paragraph, other: &Paragraph) -> Option<Len> {
        let is_variant = other.text == own.text
            && other.rows.len().abs_diff(own.rows.len()) == 1
            && other.widest() <= self.bound.max(own.widest())
            && !other.ends_in_stub();
        let worse = other.badness(self.normal) - own.badness(self.normal);
        is_variant.then(|| LEAST_COST + 10 * worse.clamp(0, 1_000_000))
    }
}

/// Reads a galley without making it up.
struct Proofs {
    builder: Option<Builder>,
    file: Arc<str>,
    options: Options,
}

impl Sink for Proofs {
    fn file(&mut self, name: &Arc<str>) {
        self.file = name.clone();
    }

    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        match (command, &mut self.builder) {
            (Command::Resolution { per_inch: units @ 1.., .. }, None) => {
                self.builder = Some(Builder::new(
                    &self.file,
                    units.into(),
                    &self.options,
                    &Warnings::default(),
                ));
            }
            (
                Command::Device(_)
                | Command::Resolution { .. }
                | Command::Init
                | Command::Trailer
                | Command::Stop,
                _,
            )
            | (_, None) => {}
            (_, Some(builder)) => {
                if !builder.cutter.quick(command, line) {
                    builder.command(command, line)?;
                }
            }
        }
        Ok(())
    }
}

/// The plain paragraphs of the running text, each with the last `pm:at` before it and its rank
/// among those that share that.
fn paragraphs(input: Input, options: &Options) -> Result<Vec<((u32, u32), Paragraph)>> {
    let mut proofs = Proofs { builder: None, file: "".into(), options: options.clone() };
    read(input, &mut proofs)?;
    let Some(mut builder) = proofs.builder else { return Ok(Vec::new()) };
    builder.finish()?;
    let stream = builder.galley.stream();
    let (mut found, mut key) = (Vec::new(), (0, 0));
    for rows in stream.slice(0..stream.end()).chunk_by(|_, next| !next.opens) {
        let mut syncs = rows.iter().flat_map(|row| &row.vbox.tags).filter_map(|tag| match tag {
            Tag::Sync(sync, _) => Some((*sync, 0)),
            _ => None,
        });
        key = syncs.next_back().unwrap_or((key.0, key.1 + 1));
        let plain = |(nth, row): (usize, &Row)| {
            let lines = row.vbox.slugs.iter().filter(|slug| !slug.rider).count();
            lines == 1
                && row.penalty <= super::galley::TIED
                && (nth == 0 || row.vbox.tags.is_empty() && row.gap.height() == 0)
        };
        if rows.iter().enumerate().all(plain) {
            found.push((key, Paragraph::new(rows.to_vec())));
        }
    }
    Ok(found)
}

/// A cost, and the setting that has it.
type Variant = (Len, Paragraph);

/// The variants that one other word space gives.
pub struct Trial(Vec<((u32, u32), Variant)>);

/// Finds them in the galley that was set with it. Several threads may do so at once.
pub type ReadTrial<'a> = dyn Fn(Input) -> Result<Trial> + Sync + 'a;

/// The variants of a document's paragraphs.
#[derive(Default)]
pub struct Variants(FxHashMap<(u32, u32), Vec<Variant>>);

impl Variants {
    /// `set_with` reads the same document set with each of some word spaces, in twelfths.
    pub fn gather(
        galley: Input,
        set_with: impl FnOnce(&[Len], &ReadTrial<'_>) -> Result<Vec<Trial>>,
        options: &Options,
    ) -> Result<Self> {
        let own: FxHashMap<_, _> = paragraphs(galley, options)?.into_iter().collect();
        let mut variants = Self::default();
        let Some(standard) = Standard::of(own.values(), &options.weights) else {
            return Ok(variants);
        };
        let read = |trial| {
            let varied = paragraphs(trial, options)?.into_iter().filter_map(|(key, other)| {
                Some((key, (standard.cost(own.get(&key)?, &other)?, other)))
            });
            Ok(Trial(varied.collect()))
        };
        for trial in set_with(&standard.spaces(), &read)? {
            for (key, (cost, other)) in trial.0 {
                let known = variants.0.entry(key).or_default();
                match known.iter_mut().find(|(_, rival)| rival.rows.len() == other.rows.len()) {
                    Some(rival) if rival.0 <= cost => {}
                    Some(rival) => *rival = (cost, other),
                    None => known.push((cost, other)),
                }
            }
        }
        Ok(variants)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Sends the galley to `out`, with each variant after its paragraph.
    pub fn merge(
        &self,
        galley: impl Fn() -> Input,
        out: &mut impl Sink,
        options: &Options,
    ) -> Result<()> {
        let mut merger = Merger { out, file: "".into(), due: Vec::new() };
        for (key, own) in paragraphs(galley(), options)?.into_iter().rev() {
            // A paragraph that mentions a page number may have changed since the variants were set.
            let others = self
                .0
                .get(&key)
                .filter(|others| others.iter().all(|(_, other)| other.text == own.text));
            if let Some((others, last)) = others.zip(own.rows.last()) {
                let slug = last.vbox.slugs.iter().rfind(|slug| !slug.rider);
                let line = slug.map_or(0, |slug| slug.recording.last_line());
                merger.due.push((line, last.clone(), others));
            }
        }
        read(galley(), &mut merger)
    }
}

/// Copies a galley, and adds the variants.
struct Merger<'v, S> {
    out: &'v mut S,
    file: Arc<str>,
    /// The line that ends a paragraph, its last row, and its variants; the nearest last.
    due: Vec<(u64, Row, &'v [Variant])>,
}

impl<S: Sink> Sink for Merger<'_, S> {
    fn file(&mut self, name: &Arc<str>) {
        self.file = name.clone();
        self.out.file(name);
    }

    fn command(&mut self, command: Command<'_>, line: u64) -> Result<()> {
        self.out.command(command, line)?;
        let ended =
            |due: &mut (u64, _, _)| due.0 <= line && matches!(command, Command::EndLine { .. });
        let Some((_, last, others)) = self.due.pop_if(ended) else { return Ok(()) };
        let Some(slug) = last.vbox.slugs.iter().rfind(|slug| !slug.rider) else { return Ok(()) };
        let mut writer = SlugWriter::new(self.out, &self.file, 0, line);
        writer.follow(slug);
        for (cost, other) in others {
            writer.send(Command::Control(format!("pm:or {cost}").as_bytes()))?;
            let top = other.rows[0].vbox.top;
            let right = last.layout.shift - other.rows[0].layout.shift;
            writer.send(Command::Control(format!("pm:origin {}", narrow(top)).as_bytes()))?;
            for vbox in other.rows.iter().map(|row| &row.vbox) {
                vbox.slugs.iter().try_for_each(|slug| writer.slug(slug, right, vbox.top))?;
            }
            writer.send(Command::Control(b"END pm:or"))?;
        }
        writer.resume(slug)?;
        let bottom = narrow(last.vbox.top + last.vbox.height);
        writer.send(Command::V(bottom))?;
        writer.send(Command::Control(format!("pm:origin {bottom}").as_bytes()))
    }
}
