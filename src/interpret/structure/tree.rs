//! The elements as they grow, and what the finished document takes from them.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::Structure;
use crate::error::Place;
use crate::interpret::navigation::{Navigation, Spot};
use crate::interpret::pages::Book;
use crate::page::{Bookmark, Child, Element, Role};

pub type Id = u32;
pub const ROOT: Id = 0;

/// How much of an element's text is kept, in bytes.
const LONGEST_TEXT: usize = 1000;

pub struct Tree {
    elements: Vec<Element>,
    facts: Vec<Facts>,
    /// The text of the elements for which it matters.
    texts: FxHashMap<Id, String>,
    pieces: u32,
    /// The page of troff's that is in hand.
    pub page: usize,
    /// Each with the package's level, and the number of its manual page.
    headings: Vec<(Id, i32, Spot, usize)>,
    /// Each figure that needs words, and the paragraph after it, which may be its caption.
    figures: Vec<(Id, Option<Id>)>,
    title: Option<Id>,
    authors: Vec<Id>,
    /// The same, where the package gives them as text.
    called: Option<String>,
    credits: Vec<String>,
    pub language: Option<String>,
    pub has_cover: bool,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    page: u32,
    is_attached: bool,
    has_fixed_pitch: bool,
    has_other_pitch: bool,
}

impl Default for Tree {
    fn default() -> Self {
        let root =
            Element { role: Role::Document, children: Vec::new(), alternative: None, source: None };
        Self {
            elements: vec![root],
            facts: vec![Facts::default()],
            texts: FxHashMap::default(),
            pieces: 0,
            page: 0,
            headings: Vec::new(),
            figures: Vec::new(),
            title: None,
            authors: Vec::new(),
            called: None,
            credits: Vec::new(),
            language: None,
            has_cover: false,
        }
    }
}

impl Tree {
    /// An element that has no parent yet.
    pub fn loose(&mut self, role: Role) -> Id {
        self.elements.push(Element { role, children: Vec::new(), alternative: None, source: None });
        self.facts.push(Facts { page: self.page as u32, ..Facts::default() });
        self.elements.len() as Id - 1
    }

    /// Gives an element a parent, unless it has one.
    pub fn attach(&mut self, parent: Id, child: Id) {
        if !std::mem::replace(&mut self.facts[child as usize].is_attached, true) {
            self.elements[parent as usize].children.push(Child::Element(child));
        }
    }

    pub fn add(&mut self, parent: Id, role: Role) -> Id {
        let child = self.loose(role);
        self.attach(parent, child);
        if let Some((_, caption @ None)) =
            self.figures.last_mut().filter(|_| role == Role::Paragraph)
        {
            *caption = Some(child);
            self.keep_text(child);
        }
        child
    }

    pub fn add_piece(&mut self, owner: Id) -> u32 {
        self.elements[owner as usize].children.push(Child::Piece(self.pieces));
        self.pieces += 1;
        self.pieces - 1
    }

    pub fn role(&self, element: Id) -> Role {
        self.elements[element as usize].role
    }

    pub fn set_role(&mut self, element: Id, role: Role) {
        self.elements[element as usize].role = role;
    }

    pub fn add_title(&mut self, parent: Id) -> Id {
        let title = self.add(parent, Role::Title);
        self.title.get_or_insert(title);
        self.keep_text(title)
    }

    pub fn add_author(&mut self, parent: Id) -> Id {
        let author = self.add(parent, Role::Paragraph);
        self.authors.push(author);
        self.keep_text(author)
    }

    pub fn add_figure(
        &mut self,
        parent: Id,
        role: Role,
        words: Option<String>,
        source: Option<Place>,
    ) -> Id {
        let figure = self.add(parent, role);
        let element = &mut self.elements[figure as usize];
        (element.alternative, element.source) =
            (words.filter(|it| !it.is_empty()).map(Into::into), source);
        if element.alternative.is_none() {
            self.figures.push((figure, Some(figure).filter(|_| role == Role::Formula)));
            self.keep_text(figure);
        }
        figure
    }

    /// A formula within a line, which joins its paragraph when the page is tagged.
    pub fn formula(&mut self, source: String) -> Id {
        let formula = self.loose(Role::Formula);
        self.elements[formula as usize].alternative = Some(source.into());
        formula
    }

    pub fn list_heading(&mut self, heading: Id, level: i32, spot: Spot, manual: usize) {
        self.headings.push((heading, level, spot, manual));
        self.keep_text(heading);
    }

    pub fn call(&mut self, title: String) {
        self.called = self.called.take().or(Some(title).filter(|title| !title.is_empty()));
    }

    pub fn credit(&mut self, author: String) {
        let author = author.trim_end_matches(',').to_owned();
        if !author.is_empty() && !self.credits.contains(&author) && self.credits.len() < 100 {
            self.credits.push(author);
        }
    }

    pub fn keep_text(&mut self, element: Id) -> Id {
        self.texts.entry(element).or_default();
        element
    }

    /// The text so far, if it is kept and has room for more.
    pub fn text_mut(&mut self, element: Id) -> Option<&mut String> {
        self.texts.get_mut(&element).filter(|text| text.len() < LONGEST_TEXT)
    }

    pub fn text(&self, element: Id) -> String {
        let words = self.texts.get(&element).map_or("", String::as_str).split_whitespace();
        Vec::from_iter(words).join(" ")
    }

    /// Whether raised text in an element is the mark of a note, and so no part of its name.
    pub fn is_name(&self, element: Id) -> bool {
        self.role(element) == Role::Title || self.authors.contains(&element)
    }

    pub fn note_pitch(&mut self, element: Id, is_fixed: bool) {
        let facts = &mut self.facts[element as usize];
        *if is_fixed { &mut facts.has_fixed_pitch } else { &mut facts.has_other_pitch } = true;
    }

    /// The document has asked for a new page. If that comes before any heading, it ends a cover.
    pub fn end_page_early(&mut self) {
        self.has_cover |= self.page == 0 && self.headings.is_empty();
    }

    /// Calls paragraphs in a typewriter's face code, unless the whole document is typewritten.
    fn find_code(&mut self) {
        let is_fixed = |facts: &Facts| facts.has_fixed_pitch && !facts.has_other_pitch;
        let count = |test: &dyn Fn(&Facts) -> bool| self.facts.iter().filter(|it| test(it)).count();
        if count(&is_fixed) > 20 * count(&|facts| facts.has_other_pitch) {
            return;
        }
        for (element, facts) in self.elements.iter_mut().zip(&self.facts) {
            if element.role == Role::Paragraph && is_fixed(facts) {
                element.role = Role::Code;
            }
        }
    }

    /// Gives figures the words of their captions, or else of their labels.
    fn describe_figures(&mut self) {
        for (figure, next) in take(&mut self.figures) {
            let caption = next.map(|next| self.text(next)).filter(|text| is_caption(text));
            let words = caption.unwrap_or_else(|| self.text(figure));
            self.elements[figure as usize].alternative = (!words.is_empty()).then(|| words.into());
        }
    }

    /// Drops what has no marks on any page that was sent. Returns whether the element stays.
    fn prune(&mut self, element: Id) -> bool {
        let mut children = take(&mut self.elements[element as usize].children);
        // The cells of a table stay or go together, or its columns would not line up.
        if self.role(element) == Role::Table {
            let has_text = children.iter().any(|&child| self.has_pieces(child));
            self.elements[element as usize].children = children;
            return has_text;
        }
        children.retain(|&child| match child {
            Child::Element(child) => self.prune(child),
            Child::Piece(_) => true,
        });
        let stays = !children.is_empty() || self.role(element) == Role::SoftHyphen;
        self.elements[element as usize].children = children;
        stays
    }

    fn has_pieces(&self, child: Child) -> bool {
        let Child::Element(element) = child else { return true };
        self.elements[element as usize].children.iter().any(|&child| self.has_pieces(child))
    }

    /// A heading in a float is not read where it is printed, and must not skip a level there.
    fn close_up_levels(&mut self, element: Id, last: &mut u8) {
        if let Role::Heading(level) = &mut self.elements[element as usize].role {
            *level = (*level).min(*last + 1);
            *last = *level;
        }
        for at in 0..self.elements[element as usize].children.len() {
            if let Child::Element(child) = self.elements[element as usize].children[at] {
                self.close_up_levels(child, last);
            }
        }
    }

    /// The elements that the root leads to, numbered afresh with each after its parent.
    fn gather(mut self) -> Vec<Element> {
        let mut order = vec![ROOT];
        let mut done = 0;
        while let Some(&element) = order.get(done) {
            for child in &mut self.elements[element as usize].children {
                if let Child::Element(number) = child {
                    order.push(std::mem::replace(number, order.len() as Id));
                }
            }
            done += 1;
        }
        let hollow = || Element {
            role: Role::Document,
            children: Vec::new(),
            alternative: None,
            source: None,
        };
        order
            .into_iter()
            .map(|old| std::mem::replace(&mut self.elements[old as usize], hollow()))
            .collect()
    }
}

/// Whether a paragraph opens as a caption does: with "Figure 3", "Fig. A.1", "Abbildung 2".
fn is_caption(text: &str) -> bool {
    let mut words = text.split(' ');
    let name = words.next().unwrap_or("").to_lowercase();
    let names = "fig abb bild illus plate chart graph diagram exhibit picture image photo obr rys рис 図 图";
    names.split(' ').any(|start| name.starts_with(start))
        && (name.ends_with([':', '.'])
            || words.chain([&*name]).take(2).any(|word| word.contains(char::is_numeric)))
}

/// The language that one of groff's names for hyphenation patterns stands for.
fn language(patterns: &str) -> Option<String> {
    let name = match patterns {
        "us" => "en",
        "den" | "det" => "de",
        other => other,
    };
    Some(name.to_owned())
        .filter(|it| it.len() == 2 && it.bytes().all(|byte| byte.is_ascii_lowercase()))
}

impl Structure {
    /// Adds to `navigation` what the document has not said itself, and returns the elements and
    /// the language. There are no elements unless every page had marks.
    pub fn finish(
        mut self,
        navigation: &mut Navigation,
        book: &Book,
    ) -> (Vec<Element>, Option<String>) {
        self.end_flows();
        let Self { mut tree, mut links, has_gaps, .. } = self;
        let mut authors = take(&mut tree.credits);
        for author in tree.authors.iter().map(|&author| tree.text(author)) {
            if !author.is_empty() && !authors.contains(&author) {
                authors.push(author);
            }
        }
        let title = tree.called.take().or(tree.title.map(|title| tree.text(title)));
        navigation.suggest("Title", title.unwrap_or_default());
        navigation.suggest("Author", authors.join(", "));

        let ranks = book.ranks();
        let (mut headings, mut above) = (take(&mut tree.headings), Vec::new());
        for (heading, ..) in
            headings.extract_if(.., |it| tree.text(it.0).is_empty()).collect::<Vec<_>>()
        {
            tree.set_role(heading, Role::Paragraph);
        }
        headings.sort_by_key(|heading| ranks.get(heading.2.page));
        let has_outline = navigation.has_outline();
        for (heading, level, spot, manual) in headings {
            above.retain(|&other| other < level);
            above.push(level);
            tree.set_role(heading, Role::Heading(above.len().min(6) as u8));
            let title = tree.text(heading);
            links.name_section(manual, &title, spot);
            if !has_outline {
                let target = navigation.unnamed(spot);
                let bookmark = Bookmark { title: title.into(), level: 0, folded: false, target };
                navigation.bookmark(spot.page, level, bookmark);
            }
        }
        links.finish(navigation);

        let language = tree.language.as_deref().and_then(language);
        if has_gaps || !tree.prune(ROOT) {
            return (Vec::new(), language);
        }
        tree.find_code();
        tree.describe_figures();
        let facts = &tree.facts;
        // Pages may have been moved, as the contents often are.
        tree.elements[0].children.sort_by_key(|child| match *child {
            Child::Element(element) => ranks.get(facts[element as usize].page as usize),
            Child::Piece(_) => None,
        });
        tree.close_up_levels(ROOT, &mut 0);
        (tree.gather(), language)
    }
}
