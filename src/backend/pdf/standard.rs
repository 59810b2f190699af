//! PDF/A-2 and PDF/UA-1: what they add to a file, and what they forbid.
//!
//! A figure in PDF could hold anything, so under a standard the back end does not accept one, and
//! is sent its paths and pixels.

use std::fmt::Write;

use pdf_writer::{Dict, Name, Ref, Str};

use super::file::File;
use crate::backend::syntax::PRODUCER;
use crate::backend::{Encoding, Standard};
use crate::error::{Error, Result};
use crate::page::{Annotation, Document, Page, Role, Target, Value};

/// The keys of the information dictionary that the metadata repeats. PDF/A wants the two to agree.
pub const KEYS: [&str; 5] = ["Title", "Author", "Subject", "Keywords", "Creator"];

/// The shortest and longest sides of a page in PDF/A.
const SIDES: std::ops::RangeInclusive<f32> = 3.0..=14_400.0;

fn refuse(standard: Standard, cause: &str) -> Error {
    Error::input(format!("the document cannot be {}: {cause}", standard.title()))
}

impl Encoding {
    /// The strictest level of PDF/A that is asked for.
    pub(super) fn archival(&self) -> Option<Standard> {
        [Standard::A2a, Standard::A2u].into_iter().find(|it| self.standards.contains(it))
    }

    pub(super) fn is_accessible(&self) -> bool {
        self.standards.contains(&Standard::Ua1)
    }
}

pub fn kind(annotation: &Annotation) -> &str {
    let entry = annotation.entries.iter().find(|entry| entry.0 == "Subtype");
    entry.and_then(|entry| entry.1.as_str()).unwrap_or("")
}

pub fn check_page(page: &Page, encoding: &Encoding) -> Result<()> {
    let Some(standard) = encoding.archival() else { return Ok(()) };
    let fail = |cause: &str| Err(refuse(standard, &format!("page {} {cause}", page.number)));
    let boxes = page.boxes.iter().map(|(_, area)| area.size());
    if boxes.chain([page.size]).any(|it| !SIDES.contains(&it.width) || !SIDES.contains(&it.height))
    {
        return fail(
            "has a side that is not from 3 to 14,400 points long; use other paper, or --scale",
        );
    }
    for annotation in &page.annotations {
        if !matches!(kind(annotation), "Link" | "Text") {
            let kind = kind(annotation);
            return fail(&format!(
                "has a {kind} annotation, which only a viewer can draw; remove it"
            ));
        }
        let is_history = |entry: &(String, Value)| matches!(&entry.1, Value::Name(name) if name == "GoBack" || name == "GoForward");
        if matches!(&annotation.target, Target::Action(action) if action.iter().any(is_history)) {
            return fail("has a link that goes back or forward in the viewer's history; remove it");
        }
    }
    Ok(())
}

pub fn check_document(document: &Document, encoding: &Encoding) -> Result<()> {
    let needs_tags =
        [Standard::Ua1, Standard::A2a].into_iter().find(|it| encoding.standards.contains(it));
    let Some(standard) = needs_tags else { return Ok(()) };
    if !encoding.tags {
        return Err(refuse(
            standard,
            "that needs tags, which --no-tags and a file for each page leave out",
        ));
    }
    if document.structure.is_empty() {
        let cause = "nothing says what its parts are; give tympan a source in man, mdoc, ms, me, mm \
            or mom that does not use .cc or .c2, or add the marks of tympan-marks(7), or ask only for a-2u";
        return Err(refuse(standard, cause));
    }
    if document.language.is_none() {
        return Err(refuse(standard, "its language is not known; name it with --lang"));
    }
    if encoding.is_accessible() && document.info("Title").is_none_or(str::is_empty) {
        return Err(refuse(standard, "it has no title; give it one, or use --title"));
    }
    let is_mute = |it: &&crate::page::Element| {
        matches!(it.role, Role::Figure | Role::Formula) && it.alternative.is_none()
    };
    match document
        .structure
        .iter()
        .filter(is_mute)
        .min_by_key(|it| it.source.as_ref().map_or(u64::MAX, |it| it.line))
    {
        Some(element) if encoding.is_accessible() => {
            let cause = "a figure has no caption or labels to be read aloud; \
                put '.tympan-alt TEXT' on the line before it";
            Err(element.source.iter().cloned().fold(refuse(standard, cause), Error::at))
        }
        _ => Ok(()),
    }
}

/// PDF/A leaves it to no viewer to draw a note, so this is a yellow slip with lines on it.
pub fn note_icon(file: &mut File) -> Result<Ref> {
    file.stream(
        b"1 .9 .4 rg 0 G .5 w 1 1 18 18 re B 4 6 m 16 6 l 4 10 m 16 10 l 4 14 m 16 14 l S",
        |form| {
            form.pair(Name(b"Type"), Name(b"XObject")).pair(Name(b"Subtype"), Name(b"Form"));
            form.insert(Name(b"BBox")).array().items([0, 0, 20, 20]);
            form.insert(Name(b"Resources")).dict();
        },
    )
}

/// Embeds one of the colour profiles that say what the device's colours are.
pub fn profile(file: &mut File, channels: i32) -> Result<Ref> {
    let data =
        if channels == 4 { typst_assets::icc::CMYK_TO_XYZ } else { typst_assets::icc::S_RGB_V4 };
    file.stream(data, |stream| {
        stream.pair(Name(b"N"), channels);
    })
}

pub fn output_intent(catalogue: &mut Dict<'_>, profile: Ref) {
    let mut intents = catalogue.insert(Name(b"OutputIntents")).array();
    let mut intent = intents.push().dict();
    intent.pair(Name(b"Type"), Name(b"OutputIntent")).pair(Name(b"S"), Name(b"GTS_PDFA1"));
    intent
        .pair(Name(b"OutputConditionIdentifier"), Str(b"sRGB"))
        .pair(Name(b"DestOutputProfile"), profile);
}

fn escaped(text: &str) -> String {
    let is_allowed = |c: &char| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}');
    String::from_iter(text.chars().filter(is_allowed))
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

/// The prefix and the name of each schema that the metadata may use.
const SCHEMAS: [(&str, &str); 8] = [
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("xmp", "http://ns.adobe.com/xap/1.0/"),
    ("pdf", "http://ns.adobe.com/pdf/1.3/"),
    ("pdfaid", "http://www.aiim.org/pdfa/ns/id/"),
    ("pdfuaid", "http://www.aiim.org/pdfua/ns/id/"),
    ("pdfaExtension", "http://www.aiim.org/pdfa/ns/extension/"),
    ("pdfaSchema", "http://www.aiim.org/pdfa/ns/schema#"),
    ("pdfaProperty", "http://www.aiim.org/pdfa/ns/property#"),
];

fn element(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

/// PDF/A-2 is older than PDF/UA, and admits only schemas that it knows or that the file describes.
fn accessibility_schema() -> String {
    let record = |list: &str, prefix: &str, fields: &[(&str, &str)]| {
        let fields = fields.iter().map(|(name, value)| element(&format!("{prefix}:{name}"), value));
        element(
            list,
            &format!("<rdf:li rdf:parseType=\"Resource\">{}</rdf:li>", String::from_iter(fields)),
        )
    };
    let part = [
        ("name", "part"),
        ("valueType", "Integer"),
        ("category", "internal"),
        ("description", "The part of ISO 14289"),
    ];
    let part = record("rdf:Seq", "pdfaProperty", &part);
    let schema = [
        ("schema", "PDF/UA identification"),
        ("namespaceURI", SCHEMAS[4].1),
        ("prefix", "pdfuaid"),
        ("property", &part),
    ];
    record("rdf:Bag", "pdfaSchema", &schema)
}

/// Writes the XMP packet, in which a file claims its standards.
pub fn metadata(file: &mut File, document: &Document, encoding: &Encoding) -> Result<Ref> {
    let info = |key| document.info(key).map(escaped);
    let default =
        |text| element("rdf:Alt", &format!("<rdf:li xml:lang=\"x-default\">{text}</rdf:li>"));
    let date = encoding
        .civil_date()
        .map(|[y, mo, d, h, mi, s]| format!("{y:04}-{mo:02}-{d:02}T{h:02}:{mi:02}:{s:02}Z"));
    let (archival, is_accessible) = (encoding.archival(), encoding.is_accessible());
    let properties = [
        ("dc:title", info("Title").map(default)),
        ("dc:creator", info("Author").map(|it| element("rdf:Seq", &element("rdf:li", &it)))),
        ("dc:description", info("Subject").map(default)),
        ("pdf:Keywords", info("Keywords")),
        ("pdf:Producer", Some(escaped(PRODUCER))),
        ("xmp:CreatorTool", info("Creator")),
        ("xmp:CreateDate", date.clone()),
        ("xmp:ModifyDate", date),
        ("pdfaid:part", archival.map(|_| "2".to_owned())),
        (
            "pdfaid:conformance",
            archival.map(|it| if it == Standard::A2a { "A" } else { "U" }.to_owned()),
        ),
        ("pdfuaid:part", is_accessible.then(|| "1".to_owned())),
        (
            "pdfaExtension:schemas",
            archival.filter(|_| is_accessible).map(|_| accessibility_schema()),
        ),
    ];
    let mut xml = "<?xpacket begin=\"\u{FEFF}\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>\n\
        <x:xmpmeta xmlns:x=\"adobe:ns:meta/\">\n\
        <rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\n<rdf:Description rdf:about=\"\""
        .to_owned();
    for (prefix, name) in SCHEMAS {
        let _ = write!(xml, "\n xmlns:{prefix}=\"{name}\"");
    }
    xml += ">\n";
    xml.extend(
        properties.iter().filter_map(|(name, value)| Some(element(name, value.as_ref()?) + "\n")),
    );
    xml += "</rdf:Description>\n</rdf:RDF>\n</x:xmpmeta>\n<?xpacket end=\"r\"?>";
    let object = file.reserve();
    file.write(|chunk| drop(chunk.metadata(object, xml.as_bytes()))).map(|()| object)
}
