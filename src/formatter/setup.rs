//! From a source and groff's arguments to a troff that is ready for its first pass.

use std::path::PathBuf;

use super::euro::Euro;
use super::facts::Facts;
use super::references::References;
use super::scripts::Scripts;
use super::source::survey::Survey;
use super::source::{Decoder, Source, Text};
use super::troff::{Troff, device_for};
use super::{Arguments, Formatter, marks, overlay, paper, preprocess, programs, tables};
use crate::error::{Error, Result, Warnings};
use crate::geometry::Size;
use crate::leftovers::Scratch;
use crate::options::Options;
use crate::parallel::side_by_side_with;

/// The packages that go with another, and so leave the guess of that one standing.
const COMPANIONS: &str = "www hdtbl pdfmark pdf pic pspic pdfpic sboxes rfc1345 trace a4 ec \
    cs de den en es fr it ja pl ru sv zh latin1 latin2 latin5 latin9 koi8-r";

/// What a figure has in the place of a package: room for any picture, and equations on lines of
/// their own.
const FIGURE: &str = "tympan-figure";

/// What is the same for every source of one run.
pub struct Setup<'a> {
    pub arguments: Arguments,
    /// Whether to add the package and the preprocessors that the source needs.
    pub guess: bool,
    pub paper: Option<Size>,
    /// The troff to run, if not the installed groff's.
    pub troff: Option<PathBuf>,
    pub decoder: Decoder,
    pub options: &'a Options,
    pub warnings: &'a Warnings,
}

impl Setup<'_> {
    /// Reads the included files and runs the preprocessors, whose messages go to `messages`.
    /// With `explain`, the groff command that would do the same goes there first.
    pub fn start(
        &self,
        texts: Vec<Text>,
        explain: bool,
        messages: &mut String,
    ) -> Result<Formatter> {
        let mut options = self.options.clone();
        let mut arguments = self.arguments.clone();
        options.font_dirs.splice(..0, arguments.values('F').map(PathBuf::from));
        options.include_dirs.splice(..0, arguments.values('I').map(PathBuf::from));
        if options.safe && arguments.has('U') {
            return Err(Error::usage("-U lets the document run programs, which --safe forbids"));
        }
        let mut source =
            Source::new(texts, options.files(), &arguments, &self.decoder, self.warnings)?;
        if arguments.has('s') {
            source.require_includes()?;
        }
        let (scratch, threads) = (Scratch::new()?, options.thread_count());
        let (supplied, survey) =
            side_by_side_with(vec![&scratch], threads, overlay::supply_macros, || {
                Survey::of(&source)
            });
        supplied.into_iter().collect::<Result<()>>()?;
        if self.guess {
            add_guess(&survey, source.has_includes(), &mut arguments);
        } else if !options.include_dirs.is_empty() {
            // To groff, -I implies -s.
            arguments.set('s');
        }
        preprocess::warn_of_unseen(&survey, &arguments, self.warnings);
        if explain {
            *messages += &format!("tympan: {}: {}\n", source.name(), command(&arguments));
        }
        let is_loaded = |name| survey.loads(name) || arguments.values('m').any(|it| it == name);
        let mut facts = Facts::default();
        facts.references =
            References::new(survey.refers, ["pdfmark", "spdf"].into_iter().any(is_loaded));
        let device = device_for(arguments.values('T').next_back().unwrap_or("ps"));
        self.complete(&mut arguments, device, &survey);
        let is_marked = marks::are_wanted(&survey, &arguments);
        if is_marked {
            marks::ask_for(&mut arguments);
        }

        if let Some(fonts) = overlay::supply_device(&scratch, device)? {
            arguments.add('F', fonts.to_string_lossy());
            options.font_dirs.push(fonts);
        }
        source.adopt_packages(&mut arguments)?;
        let mut copies = source.copy(&scratch)?;
        let joined = source.joined(arguments.has('s'), &scratch)?;
        let mut said = Vec::new();
        let input = preprocess::run(joined, &arguments, is_marked, &scratch, &mut said);
        *messages += &source.names.restore(&crate::text::decode(&said));
        let input = tables::hook(for_device(input?, device));
        let texts = Vec::from_iter(
            [&input].into_iter().chain(copies.iter().map(|it| &it.1)).map(|it| &it[..]),
        );
        facts.euro = Euro::new(&texts, &arguments, &scratch)?;
        facts.scripts =
            Scripts::new(source.name(), &texts, &mut arguments, &options, self.warnings);
        facts.characters.fonts.take_in(&mut arguments, &options)?;
        let input = facts.scripts.rewrite(&input).unwrap_or(input);
        copies.iter_mut().try_for_each(|(name, copy)| facts.adapt(name, copy, &scratch))?;
        for text in copies.iter().map(|(_, copy)| copy).chain([&input]) {
            facts.foresee(text, &source, &scratch)?;
        }

        let program = self.troff.clone().map_or_else(|| programs::find("troff"), Ok)?;
        let is_figure = arguments.values('m').any(|package| package == FIGURE);
        let folders = (&*source.files.own, &*source.files.included);
        let mut troff = Troff::new(program, arguments, &input, folders, scratch, threads)?;
        copies.into_iter().for_each(|(name, _)| troff.add_input(name));
        let (controls, warnings) = (paper::controls(&self.arguments), self.warnings.clone());
        Ok(Formatter { troff, source, facts, is_figure, controls, options, warnings })
    }

    /// Adds to groff's arguments what tympan's own options mean to troff.
    fn complete(&self, arguments: &mut Arguments, device: &str, survey: &Survey<'_>) {
        arguments.replace('T', device);
        for folder in &self.options.font_dirs {
            arguments.add('F', folder.to_string_lossy());
        }
        // -mpm is ms, with other pages.
        if arguments.values('m').any(|package| package == "pm") {
            arguments.remove('m', |package| ["s", "ms"].contains(&package));
            if survey.asks_page {
                arguments.add('r', "pm:asks=1");
            }
        }
        // spdf.tmac asks for a page trap that pdf.tmac neither has nor needs.
        if arguments.values('m').any(|package| package == "spdf") {
            arguments.add('d', "pdf*href-PT.init=");
        }
        if let Some(size) = self.paper {
            paper::tell(size, arguments);
        }
        if self.options.safe {
            arguments.add('r', "tympan-safe=1");
        }
        let has_contents = ["TC", "xp", "TOC"].iter().any(|name| survey.calls(name));
        if arguments.values('r').any(|it| it == "tympan-toc-first=1") && !has_contents {
            let cause = "--toc-first has no effect: the document does not call TC, xp or TOC";
            self.warnings.warn(None, cause);
        }
    }
}

/// Adds the package and the preprocessors that a source needs.
fn add_guess(survey: &Survey<'_>, has_includes: bool, arguments: &mut Arguments) {
    let is_companion = |package: &str| COMPANIONS.split_whitespace().any(|it| it == package);
    if arguments.values('m').all(is_companion) {
        let figure = survey.is_figure().then_some(FIGURE);
        let main = survey.package();
        // Manual pages define what they use of www.tmac, under conditions.
        let is_manual = matches!(main, Some("an" | "doc" | "andoc"));
        for extra in survey.extras().filter(|_| !is_manual) {
            if !arguments.values('m').any(|package| package == extra) {
                arguments.add('m', extra);
            }
        }
        main.or(figure).into_iter().for_each(|package| arguments.add_first('m', package));
    }
    arguments.remove('m', |package| package == "none");
    preprocess::ask_for(survey, has_includes, arguments);
    // The driver makes PostScript from either device, but only one has the macros for links.
    let is_mom = arguments.values('m').any(|package| ["om", "mom"].contains(&package));
    if is_mom || survey.uses_pdf_macros() {
        arguments.replace('T', "pdf");
    }
}

/// groff's command line as a person would type it.
fn command(arguments: &Arguments) -> String {
    let shown = arguments.options().filter(|&option| option != ('m', Some(FIGURE)));
    let words = shown.map(|(letter, value)| format!(" -{letter}{}", value.unwrap_or("")));
    let is_figure = arguments.values('m').any(|package| package == FIGURE);
    format!("groff{}{}", String::from_iter(words), if is_figure { ", cropped" } else { "" })
}

/// eqn writes a test of the device that it was told of, which is not the one that troff will have.
fn for_device(source: Vec<u8>, device: &str) -> Vec<u8> {
    const TEST: &[u8] = b"\n.if !'\\*(.T'";
    let complaint = memchr::memmem::find(&source, b"warning: eqn should have been given");
    let test = complaint.and_then(|end| memchr::memmem::rfind(&source[..end], TEST));
    let Some((before, rest)) = test.map(|at| source.split_at(at + TEST.len())) else {
        return source;
    };
    match overlay::DRIVERS.iter().find_map(|name| rest.strip_prefix(name.as_bytes())) {
        Some(after) => [before, device.as_bytes(), after].concat(),
        None => source,
    }
}
