//! The driver's options.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgAction, Args};
use tympan::page::{Colour, Imposition, PageList, Point, Size, length};
use tympan::{Encoding, Format, Options, Result, Standard};

use super::makeup::MakeupArgs;
use super::source::SourceArgs;
use super::usage;
use super::watch::WatchArgs;

#[derive(Args)]
pub struct DriverArgs {
    /// troff source, or troff's output; standard input if there is none, or for -
    pub files: Vec<PathBuf>,
    /// pdf, ps, eps, svg, png or pnm [default: by the output's extension, else pdf]
    #[arg(short = 'T', long, value_parser = format)]
    format: Option<Format>,
    /// Write to FILE; page-%d.png makes a file for each page
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// As --pages if it is digits, commas and dashes, and otherwise as --output
    #[arg(short = 'o', value_name = "LIST|FILE", allow_hyphen_values = true, action = ArgAction::Append)]
    either: Vec<String>,
    #[command(flatten)]
    pub watching: WatchArgs,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pages: PageArgs,
    #[command(flatten)]
    settings: FormatArgs,
    #[command(flatten, next_help_heading = "Page makeup")]
    pub makeup: MakeupArgs,
}

// The options that decide how a document is read.
#[derive(Args)]
pub struct ReadingArgs {
    /// Look for devices in DIR first
    #[arg(short = 'F', long, value_name = "DIR")]
    font_dir: Vec<PathBuf>,
    /// Look for pictures and included files in DIR
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// A name such as a4 or letter, or LENGTH,WIDTH
    #[arg(short = 'p', long, value_parser = parsed::<Size>)]
    paper: Option<Size>,
    /// Turn the paper on its side
    #[arg(short = 'l', long)]
    landscape: bool,
    /// The width of lines in thousandths of an em, where the document does not say
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 0.0, 10_000.0))]
    line_width: Option<f32>,
    /// The foundry to prefer in download files
    #[arg(long, value_name = "NAME")]
    foundry: Option<String>,
    /// The document's title, unless it gives its own
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Make one page of each slide, whatever its pauses
    #[arg(long)]
    no_slides: bool,
    /// The language, such as de or zh-TW, for hyphenation, the forms of glyphs and screen readers
    #[arg(long, value_name = "TAG")]
    lang: Option<String>,
    /// Set a source's text in this family of fonts, such as "EB Garamond"
    #[arg(long, value_name = "FAMILY")]
    font: Option<String>,
    /// Use only built-in fonts and those that the device names
    #[arg(long)]
    no_system_fonts: bool,
    /// Keep out absolute paths, raw PostScript and Ghostscript
    #[arg(long)]
    safe: bool,
    /// Fail on any warning
    #[arg(long)]
    strict: bool,
    /// How many threads may work [default: one for each processor]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

#[derive(Args)]
#[command(next_help_heading = "Pages")]
struct PageArgs {
    /// Pages by their own numbers: 1,3-5,9- or odd or even
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, value_parser = parsed::<PageList>)]
    pages: Option<PageList>,
    /// Pages by their places in the input, from 1
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, value_parser = parsed::<PageList>)]
    positions: Option<PageList>,
    /// Last page first
    #[arg(long)]
    reverse: bool,
    /// Put N pages on each sheet
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    nup: Option<u8>,
    /// Order pages two to a side, to be folded into a booklet
    #[arg(long, conflicts_with = "nup")]
    booklet: bool,
    /// Enlarge the page and its paper
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    scale: Option<f32>,
    /// Enlarge the marks on unchanged paper
    #[arg(long, value_name = "FACTOR[,DOWN]", value_parser = |text: &str| pair(text, factor))]
    magnify: Option<(f32, f32)>,
    /// Move the marks, as in 0.5i,-1c
    #[arg(long, value_name = "RIGHT,DOWN", allow_hyphen_values = true, value_parser = offset)]
    offset: Option<(f32, f32)>,
    /// dpost's -y, in inches
    #[arg(long, hide = true, value_parser = |text: &str| within(text, -200.0, 200.0))]
    dpost_y: Option<f32>,
    /// Trim each page to its ink
    #[arg(long, value_name = "MARGIN", num_args = 0..=1, require_equals = true, default_missing_value = "0.5", value_parser = margin)]
    crop: Option<f32>,
}

#[derive(Args)]
#[command(next_help_heading = "Formats")]
struct FormatArgs {
    /// The same as -T eps
    #[arg(long)]
    eps: bool,
    /// Raster: pixels to the inch [default: 150]
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 1.0, 9600.0))]
    dpi: Option<f32>,
    /// Raster and SVG: a colour's name, #rrggbb, or none
    #[arg(long, value_name = "COLOUR", value_parser = background)]
    background: Option<Paper>,
    /// Raster: 1 for black and white, 8 for gray, 24 for colour [default: as each page needs]
    #[arg(long, value_name = "BITS", value_parser = depth)]
    depth: Option<u8>,
    /// SVG: write text elements that name their fonts, for editing
    #[arg(long)]
    svg_text: bool,
    /// PostScript: ask the printer for N copies
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=9999))]
    copies: Option<u32>,
    /// PostScript: ask for manual feed
    #[arg(long)]
    manual_feed: bool,
    /// PostScript: do not ask for a size of paper
    #[arg(long)]
    no_paper_request: bool,
    /// PostScript: give the bounds of the ink as the bounding box, and not those of the paper
    #[arg(long)]
    ink_box: bool,
    /// PostScript: add CODE to the document's setup
    #[arg(long, value_name = "CODE")]
    ps_setup: Vec<String>,
    /// PDF: the version in the header [default: 1.7]
    #[arg(long, value_name = "VERSION", value_parser = ["1.4", "1.5", "1.6", "1.7"])]
    pdf_version: Option<String>,
    /// PDF: meet these standards, or fail: a-2u, a-2a, ua-1
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = standard)]
    pdf_standard: Vec<Standard>,
    /// PDF: leave out the tags that say what each part of the document is
    #[arg(long)]
    no_tags: bool,
    /// PDF: do not compress, so that the file can be read
    #[arg(long)]
    uncompressed: bool,
}

type Parsed<T> = std::result::Result<T, String>;

#[derive(Clone)]
struct Paper(Option<Colour>);

fn parsed<T: std::str::FromStr<Err = tympan::Error>>(text: &str) -> Parsed<T> {
    text.parse().map_err(|error: tympan::Error| error.message().to_owned())
}

fn format(name: &str) -> Parsed<Format> {
    Format::named(name).ok_or_else(|| "the formats are pdf, ps, eps, svg, png and pnm".to_owned())
}

fn standard(name: &str) -> Parsed<Standard> {
    Standard::named(name).ok_or_else(|| "the standards are a-2u, a-2a and ua-1".to_owned())
}

fn within(text: &str, least: f32, most: f32) -> Parsed<f32> {
    text.parse()
        .ok()
        .filter(|number| (least..=most).contains(number))
        .ok_or_else(|| format!("give a number from {least} to {most}"))
}

fn factor(text: &str) -> Parsed<f32> {
    within(text, 0.001, 1000.0)
}

fn pair(text: &str, each: fn(&str) -> Parsed<f32>) -> Parsed<(f32, f32)> {
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    Ok((each(first)?, each(second)?))
}

fn distance(text: &str) -> Parsed<f32> {
    length(text)
        .filter(|points| points.abs() <= 14_400.0)
        .ok_or_else(|| "give a length such as 4, 4p, 0.5i or 1c".to_owned())
}

fn offset(text: &str) -> Parsed<(f32, f32)> {
    if text.contains(',') { pair(text, distance) } else { Ok((distance(text)?, 0.0)) }
}

fn margin(text: &str) -> Parsed<f32> {
    distance(text).and_then(|points| {
        if points < 0.0 { Err("a margin cannot be negative".to_owned()) } else { Ok(points) }
    })
}

fn depth(text: &str) -> Parsed<u8> {
    text.parse()
        .ok()
        .filter(|bits| [1, 8, 24].contains(bits))
        .ok_or_else(|| "give 1, 8 or 24".to_owned())
}

fn background(text: &str) -> Parsed<Paper> {
    let colour: svgtypes::Color = match text {
        "none" | "transparent" => return Ok(Paper(None)),
        _ => text.parse().map_err(|_| "give a colour's name as in CSS, #rrggbb, or none")?,
    };
    Ok(Paper(Some(Colour::from_rgb([colour.red, colour.green, colour.blue]))))
}

impl ReadingArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.font_dirs.clone_from(&self.font_dir);
        options.include_dirs.clone_from(&self.include);
        (options.paper, options.landscape) = (self.paper, self.landscape);
        options.line_width = self.line_width.map(|thousandths| thousandths / 1000.0);
        (options.foundry, options.title) = (self.foundry.clone(), self.title.clone());
        (options.slides, options.system_fonts) = (!self.no_slides, !self.no_system_fonts);
        (options.language, options.font_family) = (self.lang.clone(), self.font.clone());
        (options.safe, options.strict, options.threads) = (self.safe, self.strict, self.threads);
        options
    }
}

/// Whether the value of `-o` is a list of pages, and not a file's name.
pub fn is_list(text: &str) -> bool {
    text != "-" && text.bytes().all(|byte| byte.is_ascii_digit() || b",-".contains(&byte))
}

impl DriverArgs {
    pub fn options(&self) -> Result<Options> {
        let (mut options, pages) = (self.reading.options(), &self.pages);
        options.makeup = self.makeup.options()?;
        self.watching.follow(&mut options);
        let lists: Vec<&str> =
            self.either.iter().map(String::as_str).filter(|text| is_list(text)).collect();
        if !lists.is_empty() && pages.pages.is_some() {
            return Err(usage("give the pages with -o or with --pages, not both"));
        }
        options.selection.numbers =
            if lists.is_empty() { pages.pages.clone() } else { Some(lists.join(",").parse()?) };
        options.selection.positions.clone_from(&pages.positions);
        options.dpost_y = pages.dpost_y.unwrap_or(0.0) * 72.0;
        let how = &mut options.arrangement;
        (how.reverse, how.scale, how.magnify, how.crop) =
            (pages.reverse, pages.scale, pages.magnify, pages.crop);
        how.offset = pages.offset.map_or(Point::default(), |(x, y)| Point::new(x, y));
        how.imposition = pages
            .booklet
            .then_some(Imposition::Booklet)
            .or(pages.nup.filter(|&n| n > 1).map(|n| Imposition::Up(n.into())));
        Ok(options)
    }

    pub fn output(&self) -> Result<Option<PathBuf>> {
        let mut named = self
            .either
            .iter()
            .filter(|text| !is_list(text))
            .map(PathBuf::from)
            .chain(self.output.clone());
        match (named.next(), named.next()) {
            (Some(one), Some(other)) => Err(usage(format!(
                "there are two output files, {} and {}",
                one.display(),
                other.display()
            ))),
            (output, _) => Ok(output.filter(|path| path.as_os_str() != "-")),
        }
    }

    /// The paper, the way round that it will be used.
    pub fn paper(&self) -> Option<Size> {
        let turned = |size: &Size| self.reading.landscape && size.width < size.height;
        self.reading
            .paper
            .map(|size| if turned(&size) { Size::new(size.height, size.width) } else { size })
    }

    /// Whether the format was named, and not left to the output's extension.
    pub fn names_format(&self) -> bool {
        self.format.is_some() || self.settings.eps
    }

    /// The options that were given, and that a format has no use for.
    pub fn idle_options(&self, format: Format) -> impl Iterator<Item = &'static str> {
        let given = &self.settings;
        let raster = matches!(format, Format::Png | Format::Pnm);
        let (pdf, svg, ps) =
            (format == Format::Pdf, format == Format::Svg, format == Format::PostScript);
        let options = [
            ("--dpi", given.dpi.is_some(), raster),
            ("--depth", given.depth.is_some(), raster),
            ("--background", given.background.is_some(), raster || svg),
            ("--svg-text", given.svg_text, svg),
            ("--copies", given.copies.is_some(), ps),
            ("--manual-feed", given.manual_feed, ps),
            ("--no-paper-request", given.no_paper_request, ps),
            ("--ink-box", given.ink_box, ps || format == Format::Eps),
            ("--ps-setup", !given.ps_setup.is_empty(), ps || format == Format::Eps),
            ("--pdf-version", given.pdf_version.is_some(), pdf),
            ("--pdf-standard", !given.pdf_standard.is_empty(), pdf),
            ("--no-tags", given.no_tags, pdf),
            ("--uncompressed", given.uncompressed, pdf),
        ];
        options.into_iter().filter(|&(_, given, used)| given && !used).map(|option| option.0)
    }

    /// The format that was asked for, in so many words or by the output's extension.
    pub fn chosen(&self) -> Result<Option<Encoding>> {
        let by_name = self.output()?.and_then(|path| Encoding::for_file(&path));
        Ok(match (self.settings.eps, self.format, by_name) {
            (true, None | Some(Format::PostScript | Format::Eps), _) => {
                Some(Encoding::new(Format::Eps))
            }
            (true, Some(other), _) => {
                return Err(usage(format!("--eps contradicts -T {}", other.name())));
            }
            (_, Some(Format::PostScript), Some(eps)) if eps.format == Format::Eps => Some(eps),
            (_, Some(format), by_name) => {
                by_name.filter(|it| it.format == format).or(Some(Encoding::new(format)))
            }
            (_, None, by_name) => by_name,
        })
    }

    pub fn encoding(&self) -> Result<Encoding> {
        let (mut encoding, given) = (self.chosen()?.unwrap_or_default(), &self.settings);
        if let Some(seconds) =
            std::env::var("SOURCE_DATE_EPOCH").ok().filter(|seconds| !seconds.is_empty())
        {
            encoding.date = Some(
                seconds
                    .trim()
                    .parse()
                    .map_err(|_| usage("SOURCE_DATE_EPOCH is not a whole number of seconds"))?,
            );
        }
        encoding.dpi = given.dpi.unwrap_or(encoding.dpi);
        encoding.depth = given.depth.or(encoding.depth);
        encoding.background = given.background.as_ref().map(|paper| paper.0);
        encoding.copies = given.copies.unwrap_or(1);
        encoding.ink_box = given.ink_box;
        encoding.setup = given.ps_setup.join("\n");
        encoding.pdf_version = given
            .pdf_version
            .as_ref()
            .and_then(|version| version[2..].parse().ok())
            .unwrap_or(encoding.pdf_version);
        (encoding.svg_text, encoding.compress) = (given.svg_text, !given.uncompressed);
        (encoding.manual_feed, encoding.set_paper) = (given.manual_feed, !given.no_paper_request);
        (encoding.tags, encoding.standards) = (!given.no_tags, given.pdf_standard.clone());
        match encoding.standards.iter().find(|&&it| it != Standard::A2u && given.no_tags) {
            Some(it) => Err(usage(format!("{} needs tags; leave out --no-tags", it.title()))),
            None => Ok(encoding),
        }
    }
}
