//! What PDF has besides pages: links, destinations, the outline, labels and information.

use pdf_writer::{Array, Dict, Name, Null, Obj, Ref, Str};

use super::file::File;
use super::{PAGE_TREE, Written, standard, upright};
use crate::backend::Encoding;
use crate::backend::syntax::{PRODUCER, text_string};
use crate::error::Result;
use crate::page::{Anchor, Annotation, Document, Entries, Form, Label, Target, Value, View};

/// The most destinations in one node of their tree.
const LEAF: usize = 512;

fn value(out: Obj<'_>, data: &Value) {
    match data {
        Value::Null => out.primitive(Null),
        Value::Bool(truth) => out.primitive(*truth),
        Value::Number(number) => out.primitive(*number),
        Value::Name(name) => out.primitive(Name(name.as_bytes())),
        Value::Text(text) => out.primitive(Str(&text_string(text))),
        Value::Array(values) => {
            let mut array = out.array();
            values.iter().for_each(|item| value(array.push(), item));
        }
        Value::Dictionary(inner) => entries(&mut out.dict(), inner),
    }
}

pub fn entries(out: &mut Dict<'_>, entries: &Entries) {
    entries.iter().for_each(|(key, data)| value(out.insert(Name(key.as_bytes())), data));
}

fn target(out: &mut Dict<'_>, target: &Target) {
    match target {
        Target::None => {}
        Target::Anchor(name) => {
            out.pair(Name(b"Dest"), Str(name.as_bytes()));
        }
        Target::Uri(uri) => {
            out.insert(Name(b"A"))
                .dict()
                .pair(Name(b"S"), Name(b"URI"))
                .pair(Name(b"URI"), Str(uri.as_bytes()));
        }
        Target::Action(action) => entries(&mut out.insert(Name(b"A")).dict(), action),
    }
}

/// What a screen reader says for an annotation that has no `Contents` of its own.
fn description(annotation: &Annotation) -> &str {
    match (&annotation.description, &annotation.target) {
        (Some(text), _) | (None, Target::Uri(text)) => text,
        _ => standard::kind(annotation),
    }
}

/// `key` is the annotation's in the parent tree, if the page is tagged.
pub fn annotation(
    file: &mut File,
    object: Ref,
    annotation: &Annotation,
    height: f32,
    key: Option<i32>,
    encoding: &Encoding,
) -> Result<()> {
    /// The flags that PDF/A wants on a link and on a note: to be printed, and not zoomed or turned.
    const FLAGS: [i32; 2] = [4, 28];
    let is_archival = encoding.archival().is_some();
    let is_note = standard::kind(annotation) == "Text";
    let icon = (is_archival && is_note).then(|| standard::note_icon(file)).transpose()?;
    let make = |out: Obj<'_>| {
        let mut out = out.dict();
        out.pair(Name(b"Type"), Name(b"Annot"))
            .pair(Name(b"Rect"), upright(annotation.bounds(), height));
        let [a, b, ..] = annotation.corners;
        if a.x != b.x && a.y != b.y {
            out.insert(Name(b"QuadPoints"))
                .array()
                .items(annotation.corners.iter().rev().flat_map(|p| [p.x, height - p.y]));
        }
        let mut own = annotation.entries.clone();
        own.retain(|(key, value)| match &**key {
            "F" => !is_archival,
            "Contents" => value.as_str().is_some_and(|text| !text.is_empty()),
            _ => true,
        });
        entries(&mut out, &own);
        target(&mut out, &annotation.target);
        if let Some(key) = key {
            out.pair(Name(b"StructParent"), key);
            if own.iter().all(|entry| entry.0 != "Contents") {
                out.pair(Name(b"Contents"), Str(&text_string(description(annotation))));
            }
        }
        if is_archival {
            out.pair(Name(b"F"), FLAGS[usize::from(is_note)]);
        }
        if let Some(icon) = icon {
            out.insert(Name(b"AP")).dict().pair(Name(b"N"), icon);
        }
    };
    match key {
        Some(_) => file.pack(object, make),
        None => file.write(|chunk| make(chunk.indirect(object))),
    }
}

/// The objects that tags and standards add to the catalogue.
#[derive(Default)]
pub struct Extras {
    pub tags: Option<Ref>,
    pub metadata: Option<Ref>,
    pub profile: Option<Ref>,
}

/// Has a viewer show the document's title in the place of the file's name.
pub fn show_title(view: &mut Entries) {
    let own = view.iter().position(|entry| entry.0 == "ViewerPreferences");
    let mut preferences = match own.map(|at| view.remove(at).1) {
        Some(Value::Dictionary(own)) => own,
        _ => Entries::new(),
    };
    preferences.retain(|entry| entry.0 != "DisplayDocTitle");
    preferences.push(("DisplayDocTitle".to_owned(), Value::Bool(true)));
    view.push(("ViewerPreferences".to_owned(), Value::Dictionary(preferences)));
}

/// Writes the page tree and the catalogue, and returns the catalogue.
pub fn write(
    file: &mut File,
    document: &Document,
    pages: &[Written],
    layers: &[(Ref, bool)],
    extras: &Extras,
) -> Result<Ref> {
    let ordered = || document.leaves.iter().map(|leaf| &pages[leaf.page]);
    file.write(|chunk| {
        chunk
            .pages(PAGE_TREE)
            .count(document.leaves.len() as i32)
            .kids(ordered().map(|page| page.object));
    })?;
    let (outline, destinations, root) =
        (outline(file, document)?, destinations(file, &document.anchors, pages)?, file.reserve());
    file.write(|chunk| {
        let mut out = chunk.indirect(root).dict();
        out.pair(Name(b"Type"), Name(b"Catalog")).pair(Name(b"Pages"), PAGE_TREE);
        entries(&mut out, &document.view);
        Form::list_layers(&mut out, layers);
        if let Some(language) = &document.language {
            out.pair(Name(b"Lang"), Str(language.as_bytes()));
        }
        if let Some(tags) = extras.tags {
            out.pair(Name(b"StructTreeRoot"), tags);
            out.insert(Name(b"MarkInfo")).dict().pair(Name(b"Marked"), true);
        }
        if let Some(metadata) = extras.metadata {
            out.pair(Name(b"Metadata"), metadata);
        }
        extras.profile.into_iter().for_each(|profile| standard::output_intent(&mut out, profile));
        if let Some(outline) = outline {
            out.pair(Name(b"Outlines"), outline);
        }
        if !destinations.is_empty() {
            out.insert(Name(b"Names"))
                .dict()
                .insert(Name(b"Dests"))
                .dict()
                .insert(Name(b"Kids"))
                .array()
                .items(destinations);
        }
        if pages.iter().any(|page| page.label.is_some()) {
            labels(
                &mut out.insert(Name(b"PageLabels")).dict().insert(Name(b"Nums")).array(),
                ordered(),
            );
        }
    })?;
    Ok(root)
}

/// A range for each page whose label does not follow from the one before.
fn labels<'a>(out: &mut Array<'_>, pages: impl Iterator<Item = &'a Written>) {
    let mut expected = None;
    for (index, page) in (0..).zip(pages) {
        let label = page.label.clone().unwrap_or(Label {
            style: Some('D'),
            prefix: String::new(),
            number: index + 1,
        });
        if expected.as_ref() != Some(&label) {
            let mut range = out.item(index).push().dict();
            range.pair(Name(b"St"), label.number);
            if let Some(style) = label.style {
                range.pair(Name(b"S"), Name(&[style as u8]));
            }
            if !label.prefix.is_empty() {
                range.pair(Name(b"P"), Str(&text_string(&label.prefix)));
            }
        }
        expected = Some(Label { number: label.number.saturating_add(1), ..label });
    }
}

/// The leaves of the tree of named destinations.
fn destinations(file: &mut File, anchors: &[Anchor], pages: &[Written]) -> Result<Vec<Ref>> {
    let leaf = |anchors: &[Anchor]| {
        let object = file.reserve();
        file.write(|chunk| {
            let mut out = chunk.indirect(object).dict();
            out.insert(Name(b"Limits")).array().items(
                [&anchors[0], &anchors[anchors.len() - 1]].map(|end| Str(end.name.as_bytes())),
            );
            let mut names = out.insert(Name(b"Names")).array();
            for anchor in anchors {
                let page = &pages[anchor.page];
                let at = upright(crate::page::Rect { min: anchor.at, max: anchor.at }, page.height);
                let mut place = names.item(Str(anchor.name.as_bytes())).push().array();
                place.item(page.object);
                match anchor.view {
                    View::Width => place.item(Name(b"FitH")).item(at.y1),
                    View::Page => place.item(Name(b"Fit")),
                    View::Unchanged => place.item(Name(b"XYZ")).item(at.x1).item(at.y1).item(Null),
                };
            }
        })?;
        Ok(object)
    };
    anchors.chunks(LEAF).map(leaf).collect()
}

/// A bookmark's relatives, by their places in the outline, and how many show when it is open.
#[derive(Clone, Copy, Default)]
struct Relatives {
    first: Option<u32>,
    last: Option<u32>,
    previous: Option<u32>,
    next: Option<u32>,
    showing: i32,
}

fn outline(file: &mut File, document: &Document) -> Result<Option<Ref>> {
    let (parents, root) = (document.outline_parents(), document.outline.len());
    if root == 0 {
        return Ok(None);
    }
    let mut families = vec![Relatives::default(); root + 1];
    for (index, bookmark) in document.outline.iter().enumerate().rev() {
        let parent = parents[index].unwrap_or(root);
        let next = families[parent].first.replace(index as u32);
        families[parent].last.get_or_insert(index as u32);
        families[parent].showing += 1 + if bookmark.folded { 0 } else { families[index].showing };
        families[index].next = next;
        next.into_iter().for_each(|next| families[next as usize].previous = Some(index as u32));
    }
    let objects: Vec<Ref> = families.iter().map(|_| file.reserve()).collect();
    for (index, family) in families.iter().enumerate() {
        file.write(|chunk| {
            let mut out = chunk.indirect(objects[index]).dict();
            for (key, relative) in [
                ("First", family.first),
                ("Last", family.last),
                ("Prev", family.previous),
                ("Next", family.next),
            ] {
                relative.into_iter().for_each(|relative| {
                    out.pair(Name(key.as_bytes()), objects[relative as usize]);
                });
            }
            let bookmark = document.outline.get(index);
            if family.showing > 0 {
                out.pair(
                    Name(b"Count"),
                    if bookmark.is_some_and(|it| it.folded) {
                        -family.showing
                    } else {
                        family.showing
                    },
                );
            }
            if let Some(bookmark) = bookmark {
                out.pair(Name(b"Title"), Str(&text_string(&bookmark.title)))
                    .pair(Name(b"Parent"), objects[parents[index].unwrap_or(root)]);
                target(&mut out, &bookmark.target);
            }
        })?;
    }
    Ok(Some(objects[root]))
}

pub fn info(file: &mut File, document: &Document, encoding: &Encoding) -> Result<Ref> {
    let date = encoding
        .civil_date()
        .map(|[y, mo, d, h, mi, s]| format!("D:{y:04}{mo:02}{d:02}{h:02}{mi:02}{s:02}Z"));
    let own = [
        ("Producer", Some(PRODUCER)),
        ("CreationDate", date.as_deref()),
        ("ModDate", date.as_deref()),
    ];
    let own = own
        .into_iter()
        .filter_map(|(key, text)| Some((key, text?)))
        .filter(|entry| document.info(entry.0).is_none());
    let object = file.reserve();
    file.write(|chunk| {
        let mut out = chunk.indirect(object).dict();
        for (key, text) in
            document.info.iter().map(|(key, text)| (key.as_str(), text.as_str())).chain(own)
        {
            out.pair(Name(key.as_bytes()), Str(&text_string(text)));
        }
    })?;
    Ok(object)
}
