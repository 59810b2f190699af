//! pdfmarks: information, view settings, destinations, bookmarks and annotations.
//!
//! Only keys that are known to be data are passed on, so a document cannot bring in a script.

use super::{Context, links};
use crate::error::{Result, quoted};
use crate::interpret::navigation::Spot;
use crate::page::{Entries, Label, Point, Rect, Target, Transform, Value, View};

/// The pdfmarks that tympan obeys itself.
const KINDS: &str = "DOCINFO DOCVIEW DEST OUT ANN LNK PAGE PAGES PAGELABEL";

/// The objects that `PUT` may add to, and the pdfmark that does the same.
const OBJECTS: [(&str, &str); 3] =
    [("{Catalog}", "DOCVIEW"), ("{DocInfo}", "DOCINFO"), ("{ThisPage}", "PAGE")];

pub struct Pdfmark {
    pub kind: String,
    pub entries: Entries,
}

impl Pdfmark {
    pub fn new(kind: String, entries: Entries) -> Self {
        if let ("PUT", [(object, Value::Dictionary(inner))]) = (&*kind, &entries[..])
            && let Some((_, kind)) = OBJECTS.iter().find(|known| known.0 == object)
        {
            return Self { kind: (*kind).to_owned(), entries: inner.clone() };
        }
        Self { kind, entries }
    }

    /// Whether tympan obeys it, and need not leave it to a distiller.
    pub fn is_known(&self) -> bool {
        let is_box = |entry: &(String, Value)| entry.0.ends_with("Box");
        among(KINDS, &self.kind) && (self.kind != "PAGE" || self.entries.iter().all(is_box))
    }
}

const VIEW_KEYS: &str = "PageMode PageLayout ViewerPreferences Lang";
const ANNOTATION_KEYS: &str =
    "Subtype Border BS C CA IC T Subj Contents Open Name H F M CreationDate DA Q NM";
const ANNOTATION_KINDS: &str =
    "Link Text FreeText Square Circle Highlight Underline Squiggly StrikeOut Stamp Caret";

/// The keys that say where something is or leads, and are dealt with apart.
const PLACE_KEYS: &str = "Rect Dest Action A Page View URI File F N Type SrcPg";

fn among(list: &str, word: &str) -> bool {
    list.split(' ').any(|other| other == word)
}

fn get<'a>(entries: &'a Entries, key: &str) -> Option<&'a Value> {
    entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
}

fn text<'a>(entries: &'a Entries, key: &str) -> Option<&'a str> {
    get(entries, key)?.as_str()
}

fn whole(entries: &Entries, key: &str) -> Option<i32> {
    Some(get(entries, key)?.as_number()? as i32)
}

fn rect(entries: &Entries, key: &str) -> Option<Rect> {
    let Value::Array(sides) = get(entries, key)? else { return None };
    let [left, bottom, right, top] = sides.first_chunk()?.each_ref().map(Value::as_number);
    Some(Rect::new(left?, bottom?, right?, top?))
}

/// pdfmark.tmac gives each bookmark the number of its children in the place of a level.
#[derive(Default)]
pub struct Children(Vec<u32>);

impl Children {
    fn level(&mut self, children: i32) -> i32 {
        while self.0.pop_if(|left| *left == 0).is_some() {}
        let level = self.0.len() as i32 + 1;
        self.0.last_mut().into_iter().for_each(|left| *left -= 1);
        self.0.push(children.unsigned_abs());
        level
    }
}

pub fn obey(
    context: &mut Context<'_>,
    children: &mut Children,
    Pdfmark { kind, entries }: Pdfmark,
) -> Result<()> {
    match kind.as_str() {
        "DOCINFO" => {
            for (key, value) in entries.iter().filter(|entry| entry.0 != "Producer") {
                context.inform(key, value.as_str().unwrap_or_default().trim().to_owned());
            }
        }
        "PAGE" | "PAGES" => {
            let height = context.paper()?.height;
            for (key, _) in &entries {
                let name = ["CropBox", "TrimBox", "BleedBox", "ArtBox"]
                    .into_iter()
                    .find(|name| name == key);
                let (Some(name), Some(area)) = (name, rect(&entries, key)) else {
                    return Err(super::needs("only boxes, such as /CropBox, in its pdfmark"));
                };
                context.set_box(name, area.transformed(Transform::flip(height)), kind == "PAGES");
            }
        }
        "DOCVIEW" => {
            if let Target::Anchor(name) = target(context, &entries)? {
                let action = vec![
                    ("S".to_owned(), Value::name("GoTo")),
                    ("D".to_owned(), Value::Text(name.into())),
                ];
                context.set_view("OpenAction", Value::Dictionary(action), false);
            }
            for (key, value) in
                entries.into_iter().filter(|entry| entry.0 != "Page" && entry.0 != "View")
            {
                match among(VIEW_KEYS, &key) {
                    _ if key == "PageLabels" => label_ranges(context, &value)?,
                    true => context.set_view(&key, value, false),
                    false => context.warn(format!(
                        "the view setting {} is dropped; only {VIEW_KEYS} are passed on",
                        quoted(key)
                    )),
                }
            }
        }
        "PAGELABEL" => {
            let label = text(&entries, "Label").ok_or_else(|| super::needs("a /Label"))?;
            context.label_page(Label { style: None, prefix: label.to_owned(), number: 1 });
        }
        "DEST" => {
            let spot = viewed(context, &entries)?;
            context.define_anchor(
                text(&entries, "Dest").ok_or_else(|| super::needs("a /Dest in its pdfmark"))?,
                spot,
            );
        }
        "OUT" => {
            let count = whole(&entries, "Count").unwrap_or(0);
            let level = whole(&entries, "Level").unwrap_or_else(|| children.level(count));
            let target = match target(context, &entries)? {
                Target::None => context.target_at(context.spot(Point::default())),
                target => target,
            };
            context.bookmark(text(&entries, "Title").unwrap_or_default(), level, count < 0, target);
        }
        "ANN" | "LNK" => {
            let area = rect(&entries, "Rect")
                .ok_or_else(|| super::needs("a /Rect of four numbers in its pdfmark"))?;
            let (target, entries) = annotation(context, entries)?;
            links::annotate(context, area, target, entries);
        }
        _ => context
            .warn(format!("the pdfmark {} is not supported, and is passed over", quoted(kind))),
    }
    Ok(())
}

/// The catalogue's `PageLabels`: for each range, the place of its first page and its label.
fn label_ranges(context: &mut Context<'_>, tree: &Value) -> Result<()> {
    let wrong = || super::needs("/PageLabels with /Nums, an array of pages and their labels");
    let Value::Dictionary(tree) = tree else { return Err(wrong()) };
    let Some(Value::Array(ranges)) = get(tree, "Nums") else { return Err(wrong()) };
    for range in ranges.chunks(2) {
        let [Value::Number(place), Value::Dictionary(label)] = range else { return Err(wrong()) };
        let style = text(label, "S").filter(|style| among("D R r A a", style));
        let first = Label {
            style: style.and_then(|style| style.chars().next()),
            prefix: text(label, "P").unwrap_or_default().to_owned(),
            number: whole(label, "St").unwrap_or(1).max(1),
        };
        context.label_pages_from(*place as usize, first);
    }
    Ok(())
}

/// The target and looks of a link or a note, from the keys of its pdfmark.
pub fn annotation(context: &mut Context<'_>, entries: Entries) -> Result<(Target, Entries)> {
    let target = target(context, &entries)?;
    let mut kept = Entries::new();
    for (key, value) in entries {
        let key = [("Color", "C"), ("Title", "T"), ("ModDate", "M")]
            .iter()
            .find(|long| long.0 == key)
            .map_or(key, |long| long.1.to_owned());
        if key == "Subtype" && !among(ANNOTATION_KINDS, value.as_str().unwrap_or_default()) {
            return Err(super::needs(&format!(
                "an annotation of one of the kinds {ANNOTATION_KINDS}"
            )));
        } else if among(ANNOTATION_KEYS, &key) {
            kept.retain(|entry| entry.0 != key);
            kept.push((key, value));
        } else if !among(PLACE_KEYS, &key) {
            context.warn(format!(
                "the annotation key {} is dropped: it is not known to be harmless",
                quoted(key)
            ));
        }
    }
    Ok((target, kept))
}

/// Where a bookmark or an annotation leads.
fn target(context: &mut Context<'_>, entries: &Entries) -> Result<Target> {
    // The action is a dictionary, or a name with its details among the mark's own keys.
    let (kind, details) = match get(entries, "Action").or(get(entries, "A")) {
        Some(Value::Dictionary(action)) => (text(action, "S").or(text(action, "Subtype")), action),
        other => (other.and_then(Value::as_str), entries),
    };
    let destination = get(details, "Dest").or(get(details, "D"));
    let action = |kind: &str, rest: Entries| {
        Target::Action([("S".to_owned(), Value::name(kind))].into_iter().chain(rest).collect())
    };
    Ok(match (kind, text(details, "URI")) {
        // pdfmark spells a web link as a launch with an address and no file.
        (Some("URI" | "Launch"), Some(uri)) => links::address(context, uri),
        (None | Some("GoTo"), _) => match destination.and_then(Value::as_str) {
            Some(name) => context.named_target(name),
            None if get(details, "Page").or(get(details, "View")).is_some() => {
                let spot = viewed(context, details)?;
                context.target_at(spot)
            }
            None => Target::None,
        },
        (Some("GoToR"), _) => {
            let file = text(details, "File")
                .or(text(details, "F"))
                .ok_or_else(|| super::needs("a /File to go to"))?;
            // A viewer in a browser opens the file's name as an address.
            if let Some(scheme) = links::script_scheme(file) {
                return Ok(links::refuse_action(context, &scheme));
            }
            let page = Value::Number(whole(details, "Page").unwrap_or(1).max(1) as f32 - 1.0);
            let place =
                destination.cloned().unwrap_or(Value::Array(vec![page, Value::name("Fit")]));
            action(
                "GoToR",
                vec![("F".to_owned(), Value::Text(file.to_owned())), ("D".to_owned(), place)],
            )
        }
        (Some("Named"), _) => match text(details, "N")
            .filter(|name| among("NextPage PrevPage FirstPage LastPage GoBack GoForward", name))
        {
            Some(name) => action("Named", vec![("N".to_owned(), Value::name(name))]),
            None => links::refuse_action(context, "Named"),
        },
        (Some(other), _) => links::refuse_action(context, other),
    })
}

/// The place that `/Page` and `/View` give.
fn viewed(context: &mut Context<'_>, entries: &Entries) -> Result<Spot> {
    let view = if let Some(Value::Array(view)) = get(entries, "View") { &view[..] } else { &[] };
    let number = |n: usize| view.get(n).and_then(Value::as_number);
    let (left, top, view) = match view.first().and_then(Value::as_str) {
        Some("FitH" | "FitBH") => (None, number(1), View::Width),
        Some("XYZ") => (number(1), number(2), View::Unchanged),
        Some("FitR") => (number(1), number(4), View::Unchanged),
        _ => (None, None, View::Page),
    };
    // pdf.tmac sends minus the distance from the top, and pdfmark.tmac the height above the
    // bottom. The first comes out just above 0 for a mark at the very top of a page.
    let y = match top.unwrap_or(0.0) {
        top if top <= 0.0 || top < 36.0 && context.here().y < 72.0 => (-top).max(0.0),
        top => context.paper()?.height - top,
    };
    let at = Point::new(left.unwrap_or(0.0), y);
    let spot = whole(entries, "Page")
        .map_or(Spot { at, ..context.spot(at) }, |ordinal| context.spot_on(ordinal, at));
    Ok(Spot { view, ..spot })
}
