//! The structure tree of tagged PDF, which is written when all the pages have been.

use std::ops::Range;

use pdf_writer::{Dict, Name, Null, Ref, Str};

use super::Written;
use super::file::File;
use crate::backend::syntax::text_string;
use crate::error::Result;
use crate::page::{Child, Element, Role};

/// The most entries in one node of the parent tree.
const LEAF: usize = 256;

/// Where the pieces of the document have gone.
#[derive(Default)]
pub struct Tags {
    /// Each sequence of marked content and each annotation, in the order of writing.
    uses: Vec<Use>,
    /// For each key of the parent tree, its uses: those of a page's content, or one annotation.
    keys: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
struct Use {
    piece: u32,
    page: u32,
    what: What,
}

#[derive(Clone, Copy)]
enum What {
    Content(i32),
    Annotation(Ref),
}

fn name(role: Role) -> &'static str {
    match role {
        Role::Document => "Document",
        Role::Division => "Div",
        Role::Title => "Title",
        Role::Heading(level) => {
            ["H1", "H2", "H3", "H4", "H5", "H6"][usize::from(level.clamp(1, 6)) - 1]
        }
        Role::Paragraph => "P",
        Role::Code => "Code",
        Role::List => "L",
        Role::Item => "LI",
        Role::Label => "Lbl",
        Role::ItemBody => "LBody",
        Role::Contents => "TOC",
        Role::ContentsEntry => "TOCI",
        Role::Table => "Table",
        Role::Row => "TR",
        Role::Cell { is_header: true, .. } => "TH",
        Role::Cell { .. } => "TD",
        Role::Figure => "Figure",
        Role::Formula => "Formula",
        Role::Note => "Note",
        Role::Link => "Link",
        Role::SoftHyphen => "Span",
        Role::Comment => "Annot",
    }
}

fn note_name(number: usize) -> String {
    format!("note{number:09}")
}

fn describe(out: &mut Dict<'_>, element: &Element, number: usize, is_block: bool) {
    if let Some(words) = &element.alternative {
        out.pair(Name(b"Alt"), Str(&text_string(words)));
    }
    match element.role {
        Role::SoftHyphen => {
            out.pair(Name(b"ActualText"), Str(b"\xFE\xFF\x00\xAD"));
        }
        Role::Note => {
            out.pair(Name(b"ID"), Str(note_name(number).as_bytes()));
        }
        Role::Cell { is_header, rows, columns } if is_header || rows > 1 || columns > 1 => {
            let mut attributes = out.insert(Name(b"A")).dict();
            attributes.pair(Name(b"O"), Name(b"Table"));
            for (key, count) in [(b"RowSpan", rows), (b"ColSpan", columns)] {
                if count > 1 {
                    attributes.pair(Name(key), i32::from(count));
                }
            }
            if is_header {
                attributes.pair(Name(b"Scope"), Name(b"Column"));
            }
        }
        // PDF takes these for parts of a line unless it is told.
        Role::Code | Role::Figure | Role::Formula if is_block => {
            let mut attributes = out.insert(Name(b"A")).dict();
            attributes.pair(Name(b"O"), Name(b"Layout")).pair(Name(b"Placement"), Name(b"Block"));
        }
        _ => {}
    }
}

impl Tags {
    fn add(&mut self, uses: impl Iterator<Item = Use>) -> i32 {
        let first = self.uses.len();
        self.uses.extend(uses);
        self.keys.push(first..self.uses.len());
        self.keys.len() as i32 - 1
    }

    /// Takes note of the piece in each of a page's sequences, and returns the page's key.
    pub fn content(&mut self, page: usize, pieces: &[u32]) -> i32 {
        let page = page as u32;
        self.add((0..).zip(pieces).map(|(id, &piece)| Use { piece, page, what: What::Content(id) }))
    }

    pub fn annotation(&mut self, page: usize, piece: u32, object: Ref) -> i32 {
        self.add([Use { piece, page: page as u32, what: What::Annotation(object) }].into_iter())
    }

    /// Writes the tree, and returns its root.
    pub fn write(&self, file: &mut File, elements: &[Element], pages: &[Written]) -> Result<Ref> {
        let root = file.reserve();
        let objects = Vec::from_iter(elements.iter().map(|_| file.reserve()));
        let mut order = Vec::from_iter(0..self.uses.len());
        order.sort_by_key(|&at| self.uses[at].piece);
        let uses_of = |piece: u32| {
            let first = order.partition_point(|&at| self.uses[at].piece < piece);
            order[first..].iter().copied().take_while(move |&at| self.uses[at].piece == piece)
        };
        let (mut parents, mut owners) = (vec![None; elements.len()], vec![None; self.uses.len()]);
        for (number, element) in elements.iter().enumerate() {
            let parent: Option<usize> = parents[number];
            file.pack(objects[number], |out| {
                let mut out = out.dict();
                out.pair(Name(b"S"), Name(name(element.role).as_bytes()));
                out.pair(Name(b"P"), parent.map_or(root, |parent| objects[parent]));
                let holds_blocks = |parent: usize| {
                    matches!(
                        elements[parent].role,
                        Role::Document | Role::Division | Role::ItemBody | Role::Note
                    )
                };
                describe(&mut out, element, number, parent.is_some_and(holds_blocks));
                let (mut children, mut own_page) = (out.insert(Name(b"K")).array(), None);
                for &child in &element.children {
                    let piece = match child {
                        Child::Piece(piece) => piece,
                        Child::Element(child) => {
                            parents[child as usize] = Some(number);
                            children.item(objects[child as usize]);
                            continue;
                        }
                    };
                    for at in uses_of(piece) {
                        let Use { page, what, .. } = self.uses[at];
                        let page = pages[page as usize].object;
                        owners[at] = Some(objects[number]);
                        if let What::Content(id) = what
                            && *own_page.get_or_insert(page) == page
                        {
                            children.item(id);
                            continue;
                        }
                        let mut reference = children.push().dict();
                        match what {
                            What::Content(id) => {
                                reference.pair(Name(b"Type"), Name(b"MCR")).pair(Name(b"MCID"), id)
                            }
                            What::Annotation(it) => {
                                reference.pair(Name(b"Type"), Name(b"OBJR")).pair(Name(b"Obj"), it)
                            }
                        }
                        .pair(Name(b"Pg"), page);
                    }
                }
                drop(children);
                if let Some(page) = own_page {
                    out.pair(Name(b"Pg"), page);
                }
            })?;
        }
        let leaves = self.parent_tree(file, &owners)?;
        let notes =
            Vec::from_iter((0..elements.len()).filter(|&it| elements[it].role == Role::Note));
        file.pack(root, |out| {
            let mut out = out.dict();
            out.pair(Name(b"Type"), Name(b"StructTreeRoot")).pair(Name(b"K"), objects[0]);
            out.insert(Name(b"RoleMap")).dict().pair(Name(b"Title"), Name(b"P"));
            out.insert(Name(b"ParentTree")).dict().insert(Name(b"Kids")).array().items(leaves);
            out.pair(Name(b"ParentTreeNextKey"), self.keys.len() as i32);
            if !notes.is_empty() {
                let mut tree = out.insert(Name(b"IDTree")).dict();
                let mut names = tree.insert(Name(b"Names")).array();
                for note in notes {
                    names.item(Str(note_name(note).as_bytes())).item(objects[note]);
                }
            }
        })?;
        Ok(root)
    }

    /// The leaves of the tree that leads from content back to its elements.
    fn parent_tree(&self, file: &mut File, owners: &[Option<Ref>]) -> Result<Vec<Ref>> {
        let mut leaves = Vec::new();
        for (first, keys) in (0..).step_by(LEAF).zip(self.keys.chunks(LEAF)) {
            let object = file.reserve();
            leaves.push(object);
            file.pack(object, |out| {
                let mut out = out.dict();
                out.insert(Name(b"Limits")).array().items([first, first + keys.len() as i32 - 1]);
                let mut numbers = out.insert(Name(b"Nums")).array();
                for (key, range) in (first..).zip(keys) {
                    let put = |out: pdf_writer::Obj<'_>, owner: Option<Ref>| match owner {
                        Some(owner) => out.primitive(owner),
                        None => out.primitive(Null),
                    };
                    let value = numbers.item(key).push();
                    if let [Use { what: What::Annotation(_), .. }] = self.uses[range.clone()] {
                        put(value, owners[range.start]);
                    } else {
                        let mut array = value.array();
                        owners[range.clone()].iter().for_each(|&owner| put(array.push(), owner));
                    }
                }
            })?;
        }
        Ok(leaves)
    }
}
