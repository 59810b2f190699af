//! Links, bookmarks and information as pdfmarks, which a distiller obeys and a printer ignores.
//!
//! Every name and text is written escaped, so none can end its string and become code.

use crate::backend::syntax::{Put, text_string};
use crate::page::{
    Anchor, Annotation, Document, Entries, Label, Page, Target, Transform, Value, View,
};

fn string(out: &mut Vec<u8>, bytes: &[u8]) {
    out.push(b'(');
    for (index, &byte) in bytes.iter().enumerate() {
        out.put(if index % 48 == 47 { "\\\n" } else { "" });
        match byte {
            b' '..=b'~' if !b"()\\%".contains(&byte) => out.push(byte),
            _ => {
                out.put(&format!("\\{byte:03o}"));
            }
        }
    }
    out.push(b')');
}

fn name(out: &mut Vec<u8>, name: &str) {
    if !name.is_empty()
        && name.len() < 100
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:~".contains(&byte))
    {
        out.put("/").put(name).put(" ");
    } else {
        // A name may be no longer than 127 bytes, so a long one is cut and told apart by its sum.
        let short = if name.len() < 100 {
            name.into()
        } else {
            [&name.as_bytes()[..90], &crc32fast::hash(name.as_bytes()).to_be_bytes()].concat()
        };
        string(out, &short);
        out.put("cvn ");
    }
}

fn value(out: &mut Vec<u8>, data: &Value) {
    match data {
        Value::Null => {
            out.put("null ");
        }
        Value::Bool(truth) => {
            out.put(if *truth { "true " } else { "false " });
        }
        Value::Number(number) => {
            out.numbers(&[*number]);
        }
        Value::Name(text) => name(out, text),
        Value::Text(text) => string(out, &text_string(text)),
        Value::Array(values) => {
            out.put("[");
            values.iter().for_each(|item| value(out, item));
            out.put("]");
        }
        Value::Dictionary(inner) => {
            entries(out.put("<<"), inner);
            out.put(">>");
        }
    }
}

fn entries(out: &mut Vec<u8>, entries: &Entries) {
    for (key, data) in entries {
        name(out, key);
        value(out, data);
        out.put("\n");
    }
}

fn target(out: &mut Vec<u8>, target: &Target) {
    match target {
        Target::None => {}
        Target::Anchor(anchor) => name(out.put("/Dest"), anchor),
        Target::Uri(uri) => {
            string(out.put("/Action<</Subtype/URI/URI"), uri.as_bytes());
            out.put(">>");
        }
        Target::Action(action) => value(out.put("/Action"), &Value::Dictionary(action.clone())),
    }
}

/// The information and the view settings.
pub fn document(out: &mut Vec<u8>, document: &Document) {
    let info: Entries =
        document.info.iter().map(|(key, text)| (key.clone(), Value::Text(text.clone()))).collect();
    for (list, kind) in [(&info, "/DOCINFO pdfmark\n"), (&document.view, "/DOCVIEW pdfmark\n")]
        .into_iter()
        .filter(|mark| !mark.0.is_empty())
    {
        entries(out.put("["), list);
        out.put(kind);
    }
}

/// A page's transition and boxes.
pub fn page(out: &mut Vec<u8>, page: &Page, matrix: Transform) {
    let rect =
        |rect: crate::page::Rect| Value::numbers([rect.min.x, rect.min.y, rect.max.x, rect.max.y]);
    let mut list: Entries = page
        .boxes
        .iter()
        .map(|(name, area)| ((*name).to_owned(), rect(area.transformed(matrix))))
        .collect();
    list.extend(
        (!page.transition.is_empty())
            .then(|| ("Trans".to_owned(), Value::Dictionary(page.transition.clone()))),
    );
    if !list.is_empty() {
        value(out.put("[{ThisPage}"), &Value::Dictionary(list));
        out.put("/PUT pdfmark\n");
    }
}

/// A page's anchors and annotations. A rectangle is in the page's space, but a view is in the paper's.
pub fn links(
    out: &mut Vec<u8>,
    document: &Document,
    annotations: &[Annotation],
    anchors: &[&Anchor],
    matrix: Transform,
) {
    for anchor in anchors {
        let at = matrix.apply(anchor.at);
        name(out.put("[/Dest"), &anchor.name);
        match anchor.view {
            View::Width => out.put("/View[/FitH ").number(at.y),
            View::Page => out.put("/View[/Fit"),
            View::Unchanged => out.put("/View[/XYZ ").numbers(&[at.x, at.y]).put("null"),
        }
        .put("]/DEST pdfmark\n");
    }
    for annotation in annotations
        .iter()
        .filter(|it| !matches!(&it.target, Target::Anchor(name) if document.anchor(name).is_none()))
    {
        let area = annotation.bounds();
        out.put("[/Rect[").numbers(&[area.min.x, area.max.y, area.max.x, area.min.y]).put("]");
        entries(out, &annotation.entries);
        target(out, &annotation.target);
        out.put("/ANN pdfmark\n");
    }
}

pub fn label(out: &mut Vec<u8>, label: &Label) {
    string(out.put("[/Label"), &text_string(&label.text()));
    out.put("/PAGELABEL pdfmark\n");
}

pub fn outline(out: &mut Vec<u8>, document: &Document) {
    let mut children = vec![0_i64; document.outline.len()];
    document.outline_parents().into_iter().flatten().for_each(|parent| children[parent] += 1);
    for (bookmark, children) in document.outline.iter().zip(children) {
        string(out.put("[/Title"), &text_string(&bookmark.title));
        if children > 0 {
            out.put("/Count ").whole(if bookmark.folded { -children } else { children });
        }
        target(out.put("\n"), &bookmark.target);
        out.put("/OUT pdfmark\n");
    }
}
