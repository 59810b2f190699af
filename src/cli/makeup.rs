//! The options of page makeup, which the driver, `tympan groff` and `tympan pm` share.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, value_parser};
use tympan::makeup::{Freeze, Method, Options, Outcome, Report};
use tympan::{Encoding, Error, Output, Result, Warnings, write_file};

use super::usage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum MethodName {
    /// Fill each page in turn, and pad it
    Pm,
    /// TeX's page builder
    Tex,
    /// The best breaks for the whole document
    Optimal,
    /// Leave troff's pages, or its galley, as they are
    Off,
}

// How a galley is made up into pages.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Page makeup")]
pub struct MakeupArgs {
    /// Choose the page breaks, whatever the macro package [default: troff's own; pm for -mpm]
    #[arg(long, value_name = "METHOD")]
    makeup: Option<MethodName>,
    /// Let facing pages run a line long or short together (implies --makeup optimal)
    #[arg(long)]
    spreads: bool,
    /// Let paragraphs be set a line tighter or looser (implies --makeup optimal)
    #[arg(long)]
    variants: bool,
    /// Print each break that is weighed, as TeX's \tracingpages does (implies --makeup tex)
    #[arg(long)]
    trace: bool,
    /// Keep the pages saved in FILE while their text is unchanged, and save this run's
    #[arg(long, value_name = "FILE")]
    freeze: Option<PathBuf>,
    /// Say how good each page is: as text, .json, or a .pdf, .ps, .svg or .png picture; - is
    /// standard error
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// Pad only pages fuller than this [default: 90]
    #[arg(long, value_name = "PERCENT", value_parser = value_parser!(u8).range(..=100), hide_short_help = true)]
    min_full: Option<u8>,
    /// The first column's share when columns are balanced
    #[arg(long, value_name = "PERCENT", value_parser = value_parser!(u8).range(..=100), hide_short_help = true)]
    left_share: Option<u8>,
    /// Warn of each page that is left short
    #[arg(long, hide_short_help = true)]
    warn_short: bool,
    /// The greatest badness of a feasible page, up to 10000 [default: 2700]
    #[arg(long, value_name = "BADNESS", value_parser = value_parser!(u32).range(..=10_000), hide_short_help = true)]
    tolerance: Option<u32>,
    /// Set weights of the optimal method: column, spread, variant, variant-space, gutter, turn,
    /// forward, backward, dangling
    #[arg(long, value_name = "NAME=N", value_delimiter = ',', hide_short_help = true)]
    weight: Vec<String>,
}

impl MakeupArgs {
    /// Checks the arguments against each other, and reads the freeze file.
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.method = match self.method()? {
            MethodName::Pm => Method::Pm,
            MethodName::Tex => Method::Tex,
            MethodName::Optimal => Method::Optimal,
            MethodName::Off => Method::Off,
        };
        options.steer =
            self.makeup.is_some() || options.method != Method::Pm || self.freeze.is_some();
        (options.spreads, options.variants, options.trace) =
            (self.spreads, self.variants, self.trace);
        (options.min_full, options.left_share) = (self.min_full, self.left_share);
        (options.warn_short, options.report) = (self.warn_short, !self.report.is_empty());
        options.freeze = self.freeze.as_deref().map(read_freeze).transpose()?;
        let weights = &mut options.weights;
        weights.tolerance = self.tolerance.unwrap_or(weights.tolerance);
        for setting in &self.weight {
            let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
            let (weight, most) = match name {
                "column" => (&mut weights.column, 1_000_000_000),
                "spread" => (&mut weights.spread, 1_000_000_000),
                "gutter" => (&mut weights.gutter, 1_000_000_000),
                "turn" => (&mut weights.turn, 1_000_000_000),
                "variant" => (&mut weights.variant, 1_000_000),
                "variant-space" => (&mut weights.variant_space, 10_000),
                "forward" => (&mut weights.forward, 10_000),
                "backward" => (&mut weights.backward, 10_000),
                "dangling" => (&mut weights.dangling, 1_000_000),
                _ => {
                    return Err(usage(format!(
                        "--weight knows no '{name}'; tympan-pm(1) lists the names"
                    )));
                }
            };
            let value = value.parse().ok().filter(|&value| value <= most);
            *weight = value.ok_or_else(|| {
                usage(format!("--weight {name}= needs a whole number up to {most}"))
            })?;
        }
        Ok(options)
    }

    /// The files that will be written.
    pub fn outputs(&self) -> impl Iterator<Item = &Path> {
        self.freeze.iter().chain(&self.report).map(PathBuf::as_path)
    }

    /// Whether some way of choosing page breaks was asked for.
    pub fn names_method(&self) -> bool {
        self.makeup.is_some_and(|method| method != MethodName::Off) || self.spreads || self.variants
    }

    /// The method that was named, or else the one that the other arguments are for.
    fn method(&self) -> Result<MethodName> {
        let wants = [
            (self.spreads, "--spreads", MethodName::Optimal),
            (self.variants, "--variants", MethodName::Optimal),
            (self.tolerance.is_some(), "--tolerance", MethodName::Optimal),
            (!self.weight.is_empty(), "--weight", MethodName::Optimal),
            (self.trace, "--trace", MethodName::Tex),
        ];
        let mut method = self.makeup;
        for (_, flag, wanted) in wants.into_iter().filter(|want| want.0) {
            if *method.get_or_insert(wanted) != wanted {
                let name = if wanted == MethodName::Tex { "tex" } else { "optimal" };
                return Err(usage(format!("{flag} works only with --makeup {name}")));
            }
        }
        if method == Some(MethodName::Off) && (self.freeze.is_some() || !self.report.is_empty()) {
            return Err(usage("--freeze and --report have no pages to work on with --makeup off"));
        }
        Ok(method.unwrap_or(MethodName::Pm))
    }

    /// Prints the trace and the galley's messages, and writes the report and freeze files.
    pub fn deliver(&self, outcome: &Outcome) -> Result<()> {
        let mut log = io::BufWriter::new(io::stderr().lock());
        outcome.trace.iter().try_for_each(|line| writeln!(log, "{line}"))?;
        outcome.messages.iter().try_for_each(|message| writeln!(log, "{message}"))?;
        if outcome.pages == 0 && (self.freeze.is_some() || !self.report.is_empty()) {
            return Err(usage(
                "--freeze and --report need the document's source, or a -mpm galley; run: tympan groff --report FILE ...",
            ));
        }
        if let Some((path, freeze)) = self.freeze.as_ref().zip(outcome.freeze.as_ref()) {
            write_file(path, freeze.to_string().as_bytes())?;
        }
        for (path, report) in self.report.iter().zip(outcome.report.iter().cycle()) {
            let json = path.extension().is_some_and(|name| name.eq_ignore_ascii_case("json"));
            match Encoding::for_file(path) {
                _ if path == Path::new("-") => write!(log, "{report}")?,
                Some(encoding) => draw(report, path, &encoding)?,
                None if json => write_file(path, report.json().as_bytes())?,
                None => write_file(path, report.to_string().as_bytes())?,
            }
        }
        Ok(log.flush()?)
    }
}

fn read_freeze(path: &Path) -> Result<Freeze> {
    match fs::read(path) {
        Ok(bytes) => Freeze::parse(&path.display().to_string(), &String::from_utf8_lossy(&bytes)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Freeze::default()),
        Err(error) => Err(Error::io("read", path, error)),
    }
}

fn draw(report: &Report, path: &Path, encoding: &Encoding) -> Result<()> {
    let (output, options) = (Output::File(path.to_owned()), tympan::Options::default());
    tympan::convert([report.picture()], output, encoding, &options, &Warnings::default()).map(drop)
}
