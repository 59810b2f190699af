//! What a source needs: which macro package, and which preprocessors.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::syntax::{placed_lines, request, uncommented, words};
use super::{Origin, Source, Text};
use crate::error::Place;
use crate::formatter::overlay::defines;
use crate::formatter::preprocess::{PREPROCESSORS, Preprocessor};

/// Each package as `-m` names it, and macros that tell it from the others. The first wins a tie.
const PACKAGES: [(&str, &str); 6] = [
    ("s", "PP LP SH NH IP QP XP TL AI AB RP KS KF KE XS XE QS QE B1 B2 UL DA CD LD ID BD XN XH"),
    ("an", "PP LP SH IP TP TQ SS BR IR RB RI IB HP PD UR EE SY"),
    ("doc", "Dt Os Sh Ss Nm Nd Pp Bl It El Ar Fl Op Xr"),
    ("e", "pp lp ip np sh uh bu he fo sz tp (f )f (l )l (q )q (b )b (z )z (x )x (c )c +c ++ 1c 2c"),
    ("m", "H HU P AL BL DL VL ML BVL LI LE MT PH PF SA SK DF AF AS LT WA IA FC SG TB FG COVER"),
    (
        "om",
        "PRINTSTYLE START DOCTYPE TITLE AUTHOR CHAPTER HEADING HEAD PAPER PAGE FAMILY FAM FT \
         PT_SIZE LS QUAD T_MARGIN L_MARGIN NEWPAGE ALD JUSTIFY LEFT CENTER FOOTNOTE",
    ),
];

/// Macros that ms shares with others, and that suggest it when nothing else is there.
const COMMON: &str = "AU AE DS DE FS FE B I BI RS RE 1C 2C TC ND";

/// Smaller packages, each with its macros and the files that load it.
const EXTRAS: [(&str, &str, &[&str]); 2] =
    [("www", "URL MTO FTP PIMG MPIMG HTML HEAD-STYLE", &["www"]), ("hdtbl", "TBL ETB", &["hdtbl"])];

/// The files by which a document can load a whole package itself.
const WHOLE: &str = "s ms e me m mm om mom an man doc mdoc andoc mandoc spdf pm mse mmse";

/// The first input for a preprocessor.
pub struct Need {
    pub preprocessor: &'static Preprocessor,
    pub place: Place,
    pub origin: Origin,
    /// Whether it is surely the preprocessor's language, and not the output of some other one.
    pub is_sure: bool,
}

/// What was seen in a source.
#[derive(Default)]
pub struct Survey<'a> {
    /// How often each macro is called that the source does not define.
    calls: FxHashMap<&'a str, usize>,
    defined: BTreeSet<&'a str>,
    /// The macro files that it loads, without `.tmac`.
    loaded: BTreeSet<&'a str>,
    has_man_title: bool,
    /// Whether an `XN` has options, which only spdf.tmac takes.
    has_named_heading: bool,
    /// At most one for each preprocessor and each origin of a file.
    pub needs: Vec<Need>,
    /// Whether anything is printed that is not in a picture or an equation.
    has_text: bool,
    /// Whether text or a number in it may come from a later place in the document.
    pub refers: bool,
    /// Whether it uses the page number without reading a register: in a title, or as odd or even.
    pub asks_page: bool,
}

impl<'a> Survey<'a> {
    pub fn of(source: &'a Source) -> Self {
        let mut survey = Self::default();
        source.troff_texts().for_each(|text| survey.read(text));
        survey.calls.retain(|name, _| !survey.defined.contains(name));
        survey.refers |= ["PDF_LINK", "XR", "PXREF", "FLEX"].iter().any(|name| survey.calls(name));
        survey
    }

    fn read(&mut self, text: &'a Text) {
        let body = text.body();
        let has = |part: &str| memchr::memmem::find(body.as_bytes(), part.as_bytes()).is_some();
        self.refers |= has("PDF.EXPORT") || has("LABEL.REFS");
        let mut lines = placed_lines(body, &text.name).peekable();
        let (mut defining, mut unclosed) = (None, Vec::new());
        while let Some((line, (file, number))) = lines.next() {
            let Some((name, rest)) = request(line) else {
                self.has_text =
                    self.has_text || defining.is_none() && !uncommented(line).trim().is_empty();
                continue;
            };
            let mut arguments = words(rest);
            self.asks_page |= name == "tl" && rest.contains('%') || tests_parity(line);
            match name {
                _ if defining == Some(name) => defining = None,
                "ig" => {
                    let end = arguments.next().unwrap_or(".");
                    lines.find(|(line, _)| request(line).is_some_and(|(name, _)| name == end));
                }
                "de" | "de1" | "am" | "am1" => {
                    self.defined.extend(arguments.next().filter(|_| name.starts_with('d')));
                    defining = defining.or(Some(arguments.next().unwrap_or(".")));
                }
                "als" => self.defined.extend(arguments.next()),
                "rn" => self.defined.extend(arguments.nth(1)),
                "if" | "ie" | "el" | "mso" => {
                    let loaded = line.split_once("mso ").and_then(|(_, rest)| words(rest).next());
                    self.loaded.extend(loaded.map(|file| file.trim_end_matches(".tmac")));
                }
                // A link that brings its own text needs nothing from its destination.
                "pdfhref" if arguments.next() == Some("L") => {
                    let next = lines.peek().filter(|_| line.ends_with("\\\n")).map(|next| next.0);
                    self.refers |= !line.contains(" -- ") && !next.unwrap_or("").contains("-- ");
                }
                _ => {
                    // tbl's macros and hdtbl have a TH too, which comes later in a document.
                    self.has_man_title |= name == "TH"
                        && arguments.any(|word| word != "N")
                        && self.count("TS TBL START") == 0;
                    self.has_named_heading |= name == "XN" && rest.starts_with('-');
                    self.refers |= rest.contains("TARGET ");
                }
            }
            *self.calls.entry(name).or_default() += 1;
            let opened = PREPROCESSORS.iter().find(|it| it.opens(name, rest));
            let is_block = |it: &&Preprocessor| defining.is_none() && !unclosed.contains(&it.name);
            let Some(preprocessor) = opened.filter(is_block) else { continue };
            // The first line that is no comment shows whether the block has been through already.
            let (mut first, mut after, mut has_molecule) = (None, lines.clone(), false);
            // A source that defines the opening macro may mean something else by it.
            let mut is_meant = rest.starts_with('<') || !self.defined.contains(name);
            let is_whole = rest.starts_with('<')
                || after.any(|(line, _)| {
                    let name = request(line).map(|(name, _)| name);
                    first = first.or((name != Some("")).then_some(line));
                    is_meant = is_meant || name.is_none() && preprocessor.might_draw(line);
                    has_molecule |= line.split_whitespace().eq(["begin", "chem"]);
                    name.is_some_and(|name| preprocessor.closes(name))
                });
            if !is_whole {
                unclosed.push(preprocessor.name);
                continue;
            }
            lines = after;
            if !is_meant {
                self.has_text = true;
                continue;
            }
            let chem = PREPROCESSORS.iter().find(|it| has_molecule && it.name == "chem");
            let preprocessor = chem.unwrap_or(preprocessor);
            self.has_text |= !preprocessor.makes_figures;
            let is_sure = first.is_none_or(|line| !line.starts_with(['.', '\'', '\\']));
            let is_same = |need: &&mut Need| {
                need.preprocessor.name == preprocessor.name && need.origin == text.origin
            };
            let place = Place::new(file, number);
            match self.needs.iter_mut().find(is_same) {
                Some(need) if is_sure && !need.is_sure => {
                    (need.place, need.is_sure) = (place, true)
                }
                Some(_) => {}
                None if !preprocessor.has_read(body) => {
                    self.needs.push(Need { preprocessor, place, origin: text.origin, is_sure });
                }
                None => {}
            }
        }
    }

    /// Whether the source calls a macro that it does not define.
    pub fn calls(&self, name: &str) -> bool {
        self.calls.contains_key(name)
    }

    /// Whether it loads a macro file itself.
    pub fn loads(&self, name: &str) -> bool {
        self.loaded.contains(name)
    }

    /// Whether it makes bookmarks or links, whose macros only the `pdf` device has.
    pub fn uses_pdf_macros(&self) -> bool {
        self.calls.keys().any(|name| name.starts_with("pdf"))
    }

    fn count(&self, names: &str) -> usize {
        names.split_whitespace().filter_map(|name| self.calls.get(name)).sum()
    }

    /// The main package, as `-m` names it.
    pub fn package(&self) -> Option<&'static str> {
        if WHOLE.split(' ').any(|file| self.loaded.contains(file)) {
            return None;
        }
        match (self.has_man_title && self.calls("TH"), self.calls("Dd")) {
            (true, true) => return Some("andoc"),
            (true, false) => return Some("an"),
            (false, true) => return Some("doc"),
            _ if self.calls("PRINTSTYLE") => return Some("om"),
            _ => {}
        }
        // Many different macros say more than one macro many times.
        let kinds = |names: &str| names.split_whitespace().filter(|name| self.calls(name)).count();
        let weighed = PACKAGES
            .iter()
            .rev()
            .map(|(package, names)| (kinds(names), self.count(names), *package));
        match weighed.max_by_key(|&(kinds, count, _)| (kinds, count)).map(|it| (it.0, it.2))? {
            (0, _) => Some("s").filter(|_| self.count(COMMON) > 0),
            (_, "s") if self.has_named_heading || self.count("XR XM PXREF") > 0 => Some("spdf"),
            // Only from 1.23 is XN a macro of ms itself.
            (_, "s") if self.calls("XN") && !defines("s", "XN") => Some("spdf"),
            (_, package) => Some(package),
        }
    }

    /// The smaller packages that it uses and does not load.
    pub fn extras(&self) -> impl Iterator<Item = &'static str> {
        let is_wanted = |(_, names, files): &&(_, &str, &[&str])| {
            self.count(names) > 0 && !files.iter().any(|file| self.loaded.contains(file))
        };
        EXTRAS.iter().filter(is_wanted).map(|(package, ..)| *package)
    }

    /// Whether it is only pictures or equations, with no package to make a page round them.
    pub fn is_figure(&self) -> bool {
        !self.has_text && !self.needs.is_empty() && self.loaded.iter().all(|&file| file == "pic")
    }
}

/// Whether a file is a manual page by itself, or stands for one.
pub fn is_manual_page(text: &Text) -> bool {
    let mut survey = Survey::default();
    survey.read(text);
    survey.has_man_title
        || survey.calls("Dd")
        || !survey.has_text && text.body().contains(".so man")
}

/// Gives `figure.pic` its `.PS` and `.PE` if it has none, and likewise the other preprocessors.
pub fn enclose_bare_figure(text: &mut Text) {
    let extension = text.name.trim_end_matches(".gz").rsplit_once('.').map(|(_, last)| last);
    let named = PREPROCESSORS.iter().find(|it| it.makes_figures && Some(it.name) == extension);
    let opens_any = |(name, rest)| PREPROCESSORS.iter().any(|it| it.opens(name, rest));
    if let Some(it) = named.filter(|_| !text.body().lines().filter_map(request).any(opens_any)) {
        text.enclose(&format!(".{}", it.start), &format!(".{}", it.end));
    }
}

/// Whether a line has the condition `o` or `e`, perhaps inside another.
fn tests_parity(line: &str) -> bool {
    let words = || line.split([' ', '\t', '.', '\'', '!', '\\']).filter(|word| !word.is_empty());
    let has_condition = line.contains("if") || line.contains("ie");
    has_condition
        && words().zip(words().skip(1)).any(|pair| matches!(pair, ("if" | "ie", "o" | "e")))
}
