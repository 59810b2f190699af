//! Copying a page, and all that it refers to, as a form.

use hayro_svg::hayro_syntax::object::{self, Array, Dict, MaybeRef, ObjRef, Object, Stream};
use hayro_svg::hayro_syntax::page::Page;
use pdf_writer::{Chunk, Filter, Name, Null, Obj, Ref, Str};
use rustc_hash::FxHashMap;

use super::streams;
use crate::error::Result;
use crate::page::{Form, Rect, Transform};
use crate::picture::limits::Work;

/// The keys of a stream that tie it to the rest of its document, or bring in other files.
const TIES: &str = "Length Metadata PieceInfo StructParent StructParents AF Ref OPI F LastModified";

/// The flags of an annotation that keep it off the screen: Hidden and NoView.
const UNSEEN: u32 = 2 | 32;

/// The page as a form that lies between the origin and the page's size. If it is `to_draw`, every
/// stream is measured, and those that hayro would misread are mended.
pub fn form(page: &Page<'_>, to_draw: bool, work: &mut Work) -> Result<Form> {
    let mut copier = Copier {
        objects: Chunk::new(),
        next: Ref::new(1),
        numbers: FxHashMap::default(),
        waiting: Vec::new(),
    };
    let contents = copier.contents(page, to_draw, work)?;
    let root = copier.with_annotations(page, contents);
    let (xref, mut layers) = (page.xref(), Vec::new());
    let catalogue = xref.get::<Dict<'_>>(xref.root_id()).unwrap_or_default();
    let settings = catalogue.get::<Dict<'_>>("OCProperties").and_then(|it| it.get::<Dict<'_>>("D"));
    while let Some((old, new)) = copier.waiting.pop() {
        match xref.get::<Object<'_>>(old.into()) {
            Some(Object::Stream(stream)) => {
                let mended = if to_draw { streams::prepared(&stream, work)? } else { None };
                copier.stream(new, &stream, mended);
            }
            // A reference to a page would bring in the whole document.
            Some(Object::Dict(dict)) if is(&dict, "Type", "Page Pages Catalog") => {
                copier.objects.indirect(new).primitive(Null);
            }
            other => {
                if matches!(&other, Some(Object::Dict(dict)) if is(dict, "Type", "OCG")) {
                    layers.push((new, settings.as_ref().is_none_or(|it| shows(it, old))));
                }
                copier.write(|copier, chunk| match &other {
                    Some(object) => copier.object(chunk.indirect(new), object),
                    None => chunk.indirect(new).primitive(Null),
                });
            }
        }
    }
    Ok(Form { objects: copier.objects, root, layers })
}

/// Whether a key's value is one of some names.
pub fn is(dict: &Dict<'_>, key: &str, names: &str) -> bool {
    let found = dict.get::<object::Name<'_>>(key);
    found.is_some_and(|found| names.split(' ').any(|name| *found == *name.as_bytes()))
}

/// Whether a layer shows when its document is opened.
fn shows(settings: &Dict<'_>, layer: ObjRef) -> bool {
    let lists = |key: &str| {
        let list = settings.get::<Array<'_>>(key);
        list.is_some_and(|list| list.raw_iter().any(|item| item.as_obj_ref() == Some(layer)))
    };
    !lists("OFF") && (lists("ON") || !is(settings, "BaseState", "OFF"))
}

fn rect(dict: &Dict<'_>, key: &str) -> Option<Rect> {
    dict.get::<[f32; 4]>(key).map(|[left, bottom, right, top]| Rect::new(left, bottom, right, top))
}

/// The form that an annotation shows, and where it goes (ISO 32000, 12.5.5).
fn appearance(annotation: &Dict<'_>) -> Option<(ObjRef, Transform)> {
    let looks = annotation.get::<Dict<'_>>("AP")?;
    let (form, stream) = match looks.get::<Object<'_>>("N")? {
        Object::Dict(states) => {
            let state = annotation.get::<object::Name<'_>>("AS")?;
            (states.get_ref(&*state)?, states.get::<Stream<'_>>(&*state)?)
        }
        other => (looks.get_ref("N")?, other.into_stream()?),
    };
    let matrix = stream.dict().get::<[f32; 6]>("Matrix").map_or(Transform::IDENTITY, Transform);
    let own = rect(stream.dict(), "BBox")?.transformed(matrix);
    let place = Transform::between(own, rect(annotation, "Rect")?);
    let is_seen = annotation.get::<u32>("F").unwrap_or(0) & UNSEEN == 0;
    (is_seen && place.0.iter().all(|n| n.is_finite())).then_some((form, place))
}

struct Copier {
    objects: Chunk,
    next: Ref,
    numbers: FxHashMap<ObjRef, Ref>,
    /// The objects that have been referred to and not yet copied, with their new numbers.
    waiting: Vec<(ObjRef, Ref)>,
}

impl Copier {
    fn write(&mut self, make: impl FnOnce(&mut Self, &mut Chunk)) {
        let mut objects = std::mem::replace(&mut self.objects, Chunk::new());
        make(self, &mut objects);
        self.objects = objects;
    }

    fn number(&mut self, old: ObjRef) -> Ref {
        *self.numbers.entry(old).or_insert_with(|| {
            self.waiting.push((old, self.next));
            self.next.bump()
        })
    }

    fn value(&mut self, out: Obj<'_>, value: &MaybeRef<Object<'_>>) {
        match value {
            MaybeRef::Ref(old) => out.primitive(self.number(*old)),
            MaybeRef::NotRef(object) => self.object(out, object),
        }
    }

    fn object(&mut self, out: Obj<'_>, object: &Object<'_>) {
        match object {
            Object::Boolean(truth) => out.primitive(*truth),
            Object::Number(number) => match i32::try_from(number.as_i64()) {
                Ok(whole) if f64::from(whole) == number.as_f64() => out.primitive(whole),
                _ => out.primitive(number.as_f32()),
            },
            Object::String(text) => out.primitive(Str(text.as_ref())),
            Object::Name(name) => out.primitive(Name(name)),
            Object::Array(items) => {
                let mut array = out.array();
                items.raw_iter().for_each(|item| self.value(array.push(), &item));
            }
            Object::Dict(dict) => self.entries(&mut out.dict(), dict, ""),
            Object::Null(_) | Object::Stream(_) => out.primitive(Null),
        }
    }

    fn entries(&mut self, out: &mut pdf_writer::Dict<'_>, dict: &Dict<'_>, except: &str) {
        for (key, value) in dict.entries() {
            if !except.split(' ').any(|other| *key == *other.as_bytes()) {
                self.value(out.insert(Name(&key)), &value);
            }
        }
    }

    /// Copies a stream as it is packed, or writes `plain` data in the place of its own.
    fn stream(&mut self, new: Ref, stream: &Stream<'_>, plain: Option<Vec<u8>>) {
        self.write(|copier, chunk| {
            let (dict, raw) = (stream.dict(), stream.raw_data());
            let mut out = chunk.stream(new, plain.as_deref().unwrap_or(&raw));
            // The data has been deciphered, so a filter that says to do so must go.
            let is_ciphered =
                stream.filters().first() == Some(&hayro_svg::hayro_syntax::Filter::Crypt);
            if plain.is_none() && !is_ciphered {
                copier.entries(&mut out, dict, TIES);
            } else {
                copier.entries(&mut out, dict, &format!("{TIES} Filter DecodeParms"));
                for key in ["Filter", "DecodeParms"].into_iter().filter(|_| plain.is_none()) {
                    let Some(list) = dict.get::<Array<'_>>(key) else { continue };
                    let mut array = out.insert(Name(key.as_bytes())).array();
                    list.raw_iter().skip(1).for_each(|item| copier.value(array.push(), &item));
                }
            }
            // An annotation's appearance need not say that it is a form.
            if dict.contains_key("BBox")
                && !dict.contains_key("Subtype")
                && !dict.contains_key("PatternType")
                && !dict.contains_key("ShadingType")
            {
                out.pair(Name(b"Subtype"), Name(b"Form"));
            }
        });
    }

    /// The page's own marks, as a form in the page's coordinates.
    fn contents(&mut self, page: &Page<'_>, to_draw: bool, work: &mut Work) -> Result<Ref> {
        let parts: Vec<Stream<'_>> = match page.raw().get::<Object<'_>>("Contents") {
            Some(Object::Array(parts)) => parts.iter().collect(),
            other => other.and_then(Object::into_stream).into_iter().collect(),
        };
        for part in &parts {
            streams::measure(part, work)?;
        }
        let marks = page.page_stream().unwrap_or_default();
        let data = match to_draw {
            true => {
                streams::with_inline_images_mended(marks, work)?.unwrap_or_else(|| marks.to_vec())
            }
            false => streams::deflated(marks),
        };
        let (form, all) = (self.next.bump(), page.resources());
        self.write(|copier, chunk| {
            let mut out = chunk.form_xobject(form, &data);
            out.bbox(crop_box(page));
            if !to_draw {
                out.filter(Filter::FlateDecode);
            }
            if let Some(group) = page.raw().get_raw::<Object<'_>>("Group") {
                copier.value(out.insert(Name(b"Group")), &group);
            }
            let mut resources = out.insert(Name(b"Resources")).dict();
            for (key, dict) in [
                ("ExtGState", &all.ext_g_states),
                ("ColorSpace", &all.color_spaces),
                ("Pattern", &all.patterns),
                ("Shading", &all.shadings),
                ("XObject", &all.x_objects),
                ("Font", &all.fonts),
                ("Properties", &all.properties),
            ] {
                // Some programs give every page the images of the whole document. A form
                // with no resources of its own may use the page's, though.
                let is_open = key != "XObject" || lends_resources(dict);
                let mut out = resources.insert(Name(key.as_bytes())).dict();
                for (name, value) in dict.entries() {
                    let is_plain = name
                        .iter()
                        .all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte));
                    if is_open || !is_plain || memchr::memmem::find(marks, &name).is_some() {
                        copier.value(out.insert(Name(&name)), &value);
                    }
                }
            }
        });
        Ok(form)
    }

    /// A form that turns the page upright and shows its contents, then its annotations.
    fn with_annotations(&mut self, page: &Page<'_>, contents: Ref) -> Ref {
        let (mut marks, mut forms, mut layers) = (String::from("/P Do\n"), Vec::new(), Vec::new());
        let annotations = page.raw().get::<Array<'_>>("Annots");
        for annotation in annotations.iter().flat_map(|list| list.iter::<Dict<'_>>()) {
            let Some((form, Transform([a, b, c, d, e, f]))) = appearance(&annotation) else {
                continue;
            };
            let name = format!("A{}", forms.len());
            let shown = format!("q {a} {b} {c} {d} {e} {f} cm/{name} Do Q");
            match annotation.get_ref("OC") {
                Some(layer) => {
                    marks += &format!("/OC/{name} BDC {shown} EMC\n");
                    layers.push((name.clone(), self.number(layer)));
                }
                None => marks += &format!("{shown}\n"),
            }
            forms.push((name, self.number(form)));
        }
        forms.push(("P".to_owned(), contents));
        let root = self.next.bump();
        let mut out = self.objects.form_xobject(root, marks.as_bytes());
        out.bbox(crop_box(page))
            .matrix(page.initial_transform(false).as_coeffs().map(|n| n as f32));
        let mut resources = out.insert(Name(b"Resources")).dict();
        for (key, named) in [("XObject", forms), ("Properties", layers)] {
            let pairs = named.iter().map(|(name, object)| (Name(name.as_bytes()), *object));
            resources.insert(Name(key.as_bytes())).dict().pairs(pairs);
        }
        root
    }
}

fn lends_resources(objects: &Dict<'_>) -> bool {
    let mut streams = objects.keys().filter_map(|name| objects.get::<Stream<'_>>(&*name));
    streams.any(|it| is(it.dict(), "Subtype", "Form") && !it.dict().contains_key("Resources"))
}

fn crop_box(page: &Page<'_>) -> pdf_writer::Rect {
    let area = page.intersected_crop_box();
    pdf_writer::Rect::new(area.x0 as f32, area.y0 as f32, area.x1 as f32, area.y1 as f32)
}
