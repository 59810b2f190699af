//! Under another driver's name, the program takes that driver's flags.

use std::env;
use std::ffi::OsString;

use tympan::{Result, Warnings};

use super::usage;

/// What becomes of a flag.
#[derive(Clone, Copy)]
enum Rule {
    /// It is one of tympan's.
    Flag(&'static str),
    /// It is one of tympan's, with the same value.
    Value(&'static str),
    /// Its value is worked into any number of tympan's.
    Worked(fn(&mut Translation, &str) -> Option<()>),
    /// tympan always does what it asks, or has no such thing to tune. The field says if it takes a value.
    Needless(bool),
    /// tympan cannot do what it asks.
    Lacking(bool),
}

use Rule::{Flag, Lacking, Needless, Value, Worked};

type Rules = &'static [(&'static str, Rule)];

const GROFF: Rules = &[
    ("F", Value("font-dir")),
    ("I", Value("include")),
    ("l", Flag("landscape")),
    ("p", Value("paper")),
    ("v", Flag("version")),
];

const GROPDF: Rules = &[
    ("d", Flag("uncompressed")),
    ("e s u", Needless(false)),
    ("y", Value("foundry")),
    ("W", Flag("strict")),
    ("-pdfver", Value("pdf-version")),
    (
        "f -format-options -opt",
        Worked(|out, bits| out.flag_if(bits.parse::<u32>().ok()? & 4 == 0, "uncompressed")),
    ),
];

const GROPS: Rules = &[
    ("b", Worked(|out, bits| out.flag_if(bits.parse::<u32>().ok()? & 16 != 0, "no-paper-request"))),
    ("c", Value("copies")),
    ("g", Lacking(false)),
    ("m", Flag("manual-feed")),
    ("P", Lacking(true)),
    ("w", Value("line-width")),
];

const TR2POST: Rules = &[
    ("o", Value("positions")),
    ("c", Value("copies")),
    ("n", Value("nup")),
    ("P", Value("ps-setup")),
    ("m", Worked(|out, factor| factor.parse().ok().map(|factor| out.magnify.0 = factor))),
    ("a", Worked(|out, aspect| aspect.parse().ok().map(|aspect| out.magnify.1 = aspect))),
    ("x", Worked(|out, inches| inches.parse().ok().map(|inches| out.offset.0 = inches))),
    ("y", Worked(|out, inches| inches.parse().ok().map(|inches| out.offset.1 = inches))),
    (
        "p",
        Worked(|out, way| {
            out.flag_if(way.chars().next().filter(|c| "lp".contains(*c))? == 'l', "landscape")
        }),
    ),
    ("d", Needless(false)),
];

const DPOST: Rules = &[
    ("o", Value("pages")),
    ("F", Value("font-dir")),
    // dpost's width is for type of ten points.
    (
        "w",
        Worked(|out, points| {
            points.parse::<f32>().ok().map(|points| out.add("line-width", points * 100.0))
        }),
    ),
    ("e S T H E A J", Needless(true)),
    ("B", Flag("ink-box")),
    ("y", Value("dpost-y")),
    ("D I t", Needless(false)),
    ("L C R M", Lacking(true)),
    ("O", Lacking(false)),
];

const NEATPOST: Rules = &[
    ("F", Value("font-dir")),
    ("p", Value("paper")),
    ("t", Value("title")),
    ("w", Value("line-width")),
    ("l", Flag("landscape")),
    ("n", Needless(false)),
    (
        "d",
        Worked(|out, setting| {
            setting.strip_prefix("linewidth=").map(|width| out.add("line-width", width))
        }),
    ),
];

struct Translation {
    arguments: Vec<OsString>,
    magnify: (f32, f32),
    offset: (f32, f32),
}

impl Translation {
    fn add(&mut self, option: &str, value: impl std::fmt::Display) {
        self.arguments.push(format!("--{option}={value}").into());
    }

    fn flag_if(&mut self, wanted: bool, flag: &str) -> Option<()> {
        self.arguments.extend(wanted.then(|| format!("--{flag}").into()));
        Some(())
    }
}

/// tympan's own command line for another driver's, or none if `name` is no other driver's.
pub fn translate(
    name: &str,
    arguments: &[OsString],
    warnings: &Warnings,
) -> Result<Option<Vec<OsString>>> {
    let (format, rules): (&str, &[Rules]) = match name {
        "gropdf" | "tympan-pdf" => ("pdf", &[GROPDF, GROFF]),
        "tympan-svg" => ("svg", &[GROPDF, GROFF]),
        "tympan-png" => ("png", &[GROPDF, GROFF]),
        "grops" | "tympan-ps" => ("ps", &[GROPS, GROFF]),
        "dpost" => ("ps", &[DPOST, TR2POST]),
        "tr2post" => ("ps", &[TR2POST]),
        "neatpost" | "post" => ("ps", &[NEATPOST]),
        "neatpdf" => ("pdf", &[NEATPOST]),
        _ => return Ok(None),
    };
    let mut out =
        Translation { arguments: vec!["tympan".into()], magnify: (1.0, 1.0), offset: (0.0, 0.0) };
    out.add("format", format);
    let mut words: Vec<OsString> = arguments.iter().rev().cloned().collect();
    if format == "pdf" && name != "neatpdf" {
        words.extend(
            env::var("GROPDF_OPTIONS")
                .unwrap_or_default()
                .split_whitespace()
                .rev()
                .map(OsString::from),
        );
        out.flag_if(
            env::var("GROPDF_NOSLIDE").is_ok_and(|value| !value.is_empty() && value != "0"),
            "no-slides",
        );
    }
    if format == "ps"
        && rules.len() == 2
        && name != "dpost"
        && env::var_os("GROPS_PROLOGUE").is_some()
    {
        warnings.warn(None, "GROPS_PROLOGUE is passed over: tympan has its own prologue");
    }
    let rule = |flag: &str| {
        rules
            .iter()
            .copied()
            .flatten()
            .find(|rule| rule.0.split(' ').any(|known| known == flag))
            .map(|rule| rule.1)
    };
    while let Some(word) = words.pop() {
        let Some(text) =
            word.to_str().and_then(|text| text.strip_prefix('-')).filter(|text| !text.is_empty())
        else {
            out.arguments.push(word);
            continue;
        };
        let (flag, rest) = match text.starts_with('-') {
            true => text.split_once('=').unwrap_or((text, "")),
            false => text.split_at(text.chars().next().map_or(0, char::len_utf8)),
        };
        let Some(rule) = rule(flag) else {
            if !text.starts_with('-') {
                return Err(usage(format!("{name} has no option -{flag}")));
            }
            // All of tympan's own long options work too.
            out.arguments.push(word.clone());
            out.arguments.extend(if text == "-" {
                words.drain(..).rev().collect()
            } else {
                Vec::new()
            });
            continue;
        };
        let value = match rule {
            // gropdf's -u may have a file joined to it.
            _ if flag == "u" => String::new(),
            Flag(_) | Needless(false) | Lacking(false) => {
                words.extend((!rest.is_empty()).then(|| format!("-{rest}").into()));
                String::new()
            }
            _ if rest.is_empty() => words
                .pop()
                .ok_or_else(|| usage(format!("-{flag} needs a value")))?
                .to_string_lossy()
                .into_owned(),
            _ => rest.to_owned(),
        };
        match rule {
            Flag(own) => drop(out.flag_if(true, own)),
            Value(own) => out.add(own, value),
            Worked(work) => work(&mut out, &value)
                .ok_or_else(|| usage(format!("-{flag} cannot take '{value}'")))?,
            Needless(_) => {}
            Lacking(_) => warnings.warn(
                None,
                format!("{name}'s option -{flag} is passed over: tympan has nothing like it"),
            ),
        }
    }
    let Translation { magnify: (factor, aspect), offset: (x, y), mut arguments } = out;
    if (factor, aspect, x, y) != (1.0, 1.0, 0.0, 0.0) {
        arguments.splice(
            1..1,
            [
                format!("--magnify={factor},{}", factor * aspect).into(),
                format!("--offset={x}i,{y}i").into(),
            ],
        );
    }
    Ok(Some(arguments))
}
