//! Gives each line to an element.
//!
//! A mark only says what comes next. The element is made when its first line arrives, because the
//! line's indent tells which list it is in where the package does not.

use std::collections::VecDeque;
use std::mem::take;

use super::Structure;
use super::event::{Event, Inline};
use super::line::{Ink, Line, Type};
use super::table::Table;
use super::tree::{Id, ROOT};
use crate::error::Place;
use crate::page::Role;

/// How deep lists nest, and how many flows can interrupt each other.
const DEEPEST: usize = 24;
/// A heading, title or label whose end is not marked has no more lines than this.
const LONGEST_LEAD: usize = 4;
/// Labels that start this near each other are of one list, since numbers may be set flush right.
const SAME_LIST: f32 = 9.0;

/// A sequence of lines that are read one after the other.
#[derive(Default)]
pub struct Flow {
    kind: Kind,
    root: Id,
    /// Marks that wait for troff to write so many more lines.
    waiting: VecDeque<(u8, Event)>,
    next: Next,
    /// The element that the last line went to, while it is open, and how many lines it has.
    leaf: Option<Id>,
    lines: usize,
    lists: Vec<List>,
    starts_item: bool,
    is_chapter: bool,
    contents: Option<Id>,
    table: Option<Table>,
    formula: Option<Id>,
    alternative: Option<String>,
    equation_source: Option<String>,
    /// The type of the last line, and where the next would start if there were no space between.
    last: Type,
    bottom: Option<f32>,
    is_after_heading: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Body,
    /// What a trap prints is not part of the text.
    Trap,
    Note,
    Float,
}

/// What the next line starts.
#[derive(Default)]
enum Next {
    #[default]
    Text,
    Indented(f32),
    Title,
    Author,
    Heading(i32),
    Label,
    /// A line of the contents, with the name of its place unless it has a link already.
    Entry(Option<String>),
    Figure(Role, Option<Place>),
}

struct List {
    element: Option<Id>,
    /// The body of its last item.
    body: Option<Id>,
    /// The indent of its labels; none if the package marks its end.
    indent: Option<f32>,
}

impl Flow {
    fn container(&self) -> Id {
        self.lists.iter().rev().find_map(|list| list.body).unwrap_or(self.root)
    }

    fn start(&mut self, next: Next) {
        (self.next, self.leaf, self.formula) = (next, None, None);
    }
}

impl Structure {
    fn flow(&mut self) -> &mut Flow {
        if self.flows.is_empty() {
            self.flows.push(Flow { root: ROOT, ..Flow::default() });
        }
        let last = self.flows.len() - 1;
        &mut self.flows[last]
    }

    /// Takes a mark that holds after `ahead` more lines.
    pub(super) fn take(&mut self, ahead: u8, event: Event) {
        self.flow();
        match event {
            Event::Other => {}
            Event::Eject => {
                let flow = self.flow();
                if flow.kind == Kind::Body && flow.leaf.is_some() && flow.table.is_none() {
                    flow.start(Next::Text);
                }
                self.tree.end_page_early();
                self.take(0, Event::Trap(true));
            }
            Event::Trap(true) => {
                self.set_note_aside();
                // A title that seems to go on over a page break is a cover's and then the text's.
                let flow = self.flow();
                flow.leaf.take_if(|_| matches!(flow.next, Next::Title | Next::Heading(0)));
                self.interrupt(Kind::Trap, ROOT);
            }
            Event::Trap(false) => {
                if let Some(trap) = self.flows.iter().rposition(|flow| flow.kind == Kind::Trap) {
                    self.set_note_aside();
                    self.end_flows_from(trap);
                }
                self.flow().bottom = None;
            }
            Event::Page(margin, language) => {
                self.margin = margin;
                self.tree.language.get_or_insert(language);
            }
            Event::Aside(is_note, number) => {
                let element = self.aside(is_note, number);
                if self.flow().root == element {
                    return;
                }
                if self.flow().kind == Kind::Note {
                    self.end_flows_from(self.flows.len() - 1);
                }
                self.divided.take_if(|_| is_note);
                self.interrupt(if is_note { Kind::Note } else { Kind::Float }, element);
            }
            Event::Called(title) => self.tree.call(title),
            Event::By(author) => self.tree.credit(author),
            Event::Link(fields) => self.links.want_address(fields, self.segments.len()),
            Event::Section(title) => self.links.want_section(&title, self.segments.len()),
            event => {
                let waiting = &mut self.flow().waiting;
                waiting.iter_mut().for_each(|earlier| earlier.0 = earlier.0.min(ahead));
                waiting.push_back((ahead.min(2), event));
                self.catch_up();
            }
        }
    }

    fn catch_up(&mut self) {
        while self.flow().waiting.front().is_some_and(|first| first.0 == 0) {
            let Some((_, event)) = self.flow().waiting.pop_front() else { break };
            self.obey(event);
        }
    }

    fn interrupt(&mut self, kind: Kind, root: Id) {
        if self.flows.len() < DEEPEST {
            self.flows.push(Flow { kind, root, ..Flow::default() });
        }
    }

    fn set_note_aside(&mut self) {
        if let Some(note) = self.flows.pop_if(|flow| flow.kind == Kind::Note) {
            self.divided = Some(Flow { bottom: None, ..note });
        }
    }

    fn end_flows_from(&mut self, first: usize) {
        for flow in self.flows.split_off(first) {
            flow.table.into_iter().for_each(|table| table.finish(&mut self.tree));
        }
    }

    pub(super) fn end_flows(&mut self) {
        self.flows.extend(self.divided.take());
        self.end_flows_from(0);
    }

    /// The element of a note or float. It is read after the paragraph that cites it.
    fn aside(&mut self, is_note: bool, number: i32) -> Id {
        let (parent, role) =
            (self.flows[0].container(), if is_note { Role::Note } else { Role::Division });
        *self.asides.entry((is_note, number)).or_insert_with(|| self.tree.add(parent, role))
    }

    fn obey(&mut self, event: Event) {
        // Some packages set the title, or text that they have held over, from a trap.
        let is_text = matches!(event, Event::Title | Event::Heading(_) | Event::Paragraph(_));
        if is_text && self.flow().kind == Kind::Trap {
            self.interrupt(Kind::Float, ROOT);
        }
        let depth = self.flows.len() - 1;
        let (flow, tree) = (&mut self.flows[depth], &mut self.tree);
        match event {
            Event::Cite(is_note, number) => {
                let note = self.aside(is_note, number);
                if is_note {
                    self.links.cite(note, self.segments.len());
                }
            }
            Event::EndAside if matches!(flow.kind, Kind::Note | Kind::Float) => {
                self.end_flows_from(depth);
            }
            Event::EndAside => self.divided = None,
            Event::Place(name) => self.links.place(&name, flow.is_after_heading),
            Event::Manual(name) => {
                self.links.start_manual(&name);
                tree.call(name);
            }
            _ if flow.kind == Kind::Trap => {}
            Event::Alternative(text) => flow.alternative = Some(text),
            Event::Source(text) => flow.equation_source = Some(text),
            Event::Table(columns, headers, spans) => {
                flow.table.take().into_iter().for_each(|table| table.finish(tree));
                flow.start(Next::Text);
                flow.table = Some(Table::new(columns, headers, spans));
            }
            Event::Cell(cell) => flow.table.iter_mut().for_each(|table| table.enter(cell)),
            Event::EndTable => {
                flow.table.take().into_iter().for_each(|table| table.finish(tree));
                flow.start(Next::Text);
            }
            // All that a cell or a figure holds is its own.
            _ if flow.table.is_some() => {}
            Event::EndFigure => flow.start(Next::Text),
            Event::Paragraph(_) | Event::Equation(_) if matches!(flow.next, Next::Figure(..)) => {}
            Event::Chapter => flow.is_chapter = true,
            Event::Title | Event::Heading(_) if flow.is_chapter => {
                flow.is_chapter = false;
                flow.start(Next::Heading(0));
            }
            Event::Title => flow.start(Next::Title),
            Event::Author => flow.start(Next::Author),
            Event::Heading(level) => flow.start(Next::Heading(level)),
            Event::Paragraph(indent) => flow.start(Next::Indented(indent)),
            Event::List(true) if flow.lists.len() < DEEPEST => {
                flow.lists.push(List { element: None, body: None, indent: None });
                flow.start(Next::Text);
            }
            Event::List(false) => {
                let own = flow.lists.iter().rposition(|list| list.indent.is_none());
                flow.lists.truncate(own.unwrap_or(flow.lists.len()));
                flow.starts_item = false;
                flow.start(Next::Text);
            }
            Event::Item => {
                flow.starts_item = true;
                flow.start(Next::Text);
            }
            Event::Label => flow.start(Next::Label),
            Event::EndLead(_) if matches!(flow.next, Next::Label | Next::Heading(_)) => {
                flow.start(Next::Text);
            }
            Event::Figure(place) => flow.start(Next::Figure(Role::Figure, place)),
            Event::Equation(place) => flow.start(Next::Figure(Role::Formula, place)),
            Event::Entry(name) => flow.start(Next::Entry(Some(name))),
            Event::Listing => flow.start(Next::Entry(None)),
            _ => {}
        }
    }

    /// Gives the segments of a line their owners.
    pub(super) fn settle(&mut self, line: &Line<'_>) {
        let (first, ink) = (self.settled, Ink::of(line.items));
        self.settled = self.segments.len();
        self.flow();
        if let Some(text) = ink.text {
            self.follow_note(line, text);
            self.mind_gap(line, text);
        }
        for number in first..self.settled {
            let own = self.segments[number].ink;
            let owner = self.owner(line, own, ink.text.map(|text| text.x));
            let formula = self.flow().formula;
            let segment = &mut self.segments[number];
            (segment.owner, segment.formula) = (owner, formula);
            (segment.line, segment.baseline) = (first, line.baseline);
            segment.ends_line =
                number + 1 == self.settled || matches!(segment.closer, Some(Inline::Cell(_)));
            segment.is_hyphenated = segment.ends_line && line.is_hyphenated;
            match segment.closer.take() {
                Some(Inline::Cell(cell)) => self.obey(Event::Cell(cell)),
                Some(Inline::Formula(source)) => {
                    self.flow().formula = Some(self.tree.formula(source));
                }
                Some(Inline::EndFormula) => self.flow().formula = None,
                None => {}
            }
        }
        // mm sets the number of a note before its first mark, and then goes back up for the text.
        if self.flow().kind == Kind::Note && ink.text.is_some() {
            let owner = self.segments[first].owner;
            let earlier = self.segments[..first].iter_mut().rev();
            let beside = earlier.take_while(|it| it.baseline == line.baseline);
            beside.for_each(|segment| segment.owner = segment.owner.or(owner));
        }
        let Some([_, after]) = line.spacing else { return };
        let flow = self.flow();
        if let Some(text) = ink.text {
            (flow.last, flow.bottom) = (text, Some(line.baseline + after));
            flow.lines += 1;
            flow.leaf.take_if(|_| matches!(flow.next, Next::Entry(None)));
            flow.is_after_heading = matches!(flow.next, Next::Heading(_));
        }
        flow.waiting.iter_mut().for_each(|event| event.0 = event.0.saturating_sub(1));
        self.cut_lead(line, first);
        self.catch_up();
    }

    /// Divides a line in which a label or a heading ends and the text goes on.
    fn cut_lead(&mut self, line: &Line<'_>, first: usize) {
        let flow = self.flow();
        let is_heading = matches!(flow.next, Next::Heading(_));
        let Some(&(0, Event::EndLead(width))) = flow.waiting.front() else { return };
        if width <= 0.0 || !is_heading && !matches!(flow.next, Next::Label) || flow.leaf.is_none() {
            return;
        }
        let Some(x) = line.cut(width, is_heading) else { return };
        let parent = flow.container();
        flow.start(Next::Text);
        let text = self.tree.add(parent, Role::Paragraph);
        self.flow().leaf = Some(text);
        self.segments[first..].iter_mut().for_each(|segment| segment.cut = Some((x, text)));
    }

    /// The rest of a divided note has no mark before it, and a footer that follows its first part
    /// has none either. Both are known by the size of their type.
    fn follow_note(&mut self, line: &Line<'_>, text: Type) {
        let flow = self.flow();
        let is_apart = flow.bottom.is_some_and(|bottom| line.baseline - bottom > 2.0 * text.size);
        let (kind, size) = (flow.kind, flow.last.size);
        if kind == Kind::Note && is_apart && text.size != size && flow.leaf.is_some() {
            self.set_note_aside();
        } else if kind == Kind::Trap || kind == Kind::Body && size != text.size {
            // Notes are in the lower half of any page that has other text.
            let resumes = |note: &mut Flow| note.last.size == text.size && line.baseline > 100.0;
            self.flows.extend(self.divided.take_if(resumes));
        }
    }

    /// Ends a paragraph at a space, and a heading or label that has gone on for too long.
    fn mind_gap(&mut self, line: &Line<'_>, text: Type) {
        let flow = self.flow();
        let before = line.spacing.map_or(0.0, |spacing| spacing[0]);
        let is_apart =
            flow.bottom.is_some_and(|bottom| line.baseline - before - bottom > 0.2 * text.size);
        let is_other_type = (text.face, text.size) != (flow.last.face, flow.last.size);
        let is_over = match flow.next {
            Next::Text | Next::Indented(_) => is_apart,
            Next::Title => is_apart && is_other_type || flow.lines >= 2 * LONGEST_LEAD,
            Next::Author => flow.lines >= 4 * LONGEST_LEAD,
            Next::Heading(0) => flow.lines >= LONGEST_LEAD,
            Next::Heading(_) | Next::Label => {
                is_apart && is_other_type || flow.lines >= LONGEST_LEAD
            }
            Next::Entry(_) | Next::Figure(..) => false,
        };
        if is_over && flow.leaf.is_some() && flow.formula.is_none() {
            flow.start(Next::Text);
        }
    }

    /// The element for a segment of a line whose text starts at `x`.
    fn owner(&mut self, line: &Line<'_>, ink: Ink, x: Option<f32>) -> Option<Id> {
        let depth = self.flows.len() - 1;
        let (flow, tree) = (&mut self.flows[depth], &mut self.tree);
        let draws = matches!(flow.next, Next::Figure(..)) || flow.formula.is_some();
        if flow.kind == Kind::Trap
            || !(ink.text.is_some() || ink.has_picture || ink.has_shape && draws)
        {
            return None;
        }
        if flow.table.as_ref().is_some_and(Table::is_repeating) {
            return None;
        }
        self.links.reach(line.spot, flow.kind == Kind::Body);
        let parent = flow.container();
        if let Some(cell) = flow.table.as_mut().and_then(|table| table.cell(tree, parent)) {
            return Some(cell);
        }
        if flow.leaf.is_none() {
            let indent = x.filter(|_| !draws).map(|x| x - self.margin);
            let leaf = flow.open(tree, indent);
            match &flow.next {
                Next::Heading(level) => {
                    tree.list_heading(leaf, *level, line.spot, self.links.manual());
                    self.links.heading = Some(line.spot);
                }
                Next::Entry(Some(name)) => self.links.entry(leaf, name),
                _ if flow.kind == Kind::Note => self.links.note(flow.root, leaf, line.spot),
                _ => {}
            }
            (flow.leaf, flow.lines) = (Some(leaf), 0);
        }
        flow.leaf
    }
}

impl Flow {
    /// Makes the element that the marks have announced.
    fn open(&mut self, tree: &mut super::Tree, indent: Option<f32>) -> Id {
        if !matches!(self.next, Next::Entry(_)) {
            self.contents = None;
        }
        let is_lead = matches!(self.next, Next::Heading(_) | Next::Title | Next::Entry(_));
        if is_lead {
            self.lists.clear();
        }
        if take(&mut self.starts_item) && !is_lead {
            if let Some(label) = self.open_item(tree, indent.unwrap_or(0.0)) {
                return label;
            }
        } else if let Some(mut indent) = indent {
            indent -= if let Next::Indented(first) = self.next { first } else { 0.0 };
            while self
                .lists
                .pop_if(|list| list.indent.is_some_and(|own| indent < own + 2.0))
                .is_some()
            {}
        }
        let parent = self.container();
        match &self.next {
            Next::Text | Next::Indented(_) | Next::Label => tree.add(parent, Role::Paragraph),
            Next::Title => tree.add_title(parent),
            Next::Author => tree.add_author(parent),
            Next::Heading(_) => tree.add(parent, Role::Heading(1)),
            Next::Entry(_) => {
                let contents =
                    *self.contents.get_or_insert_with(|| tree.add(parent, Role::Contents));
                tree.add(contents, Role::ContentsEntry)
            }
            Next::Figure(role, place) => {
                let source = self.equation_source.take().filter(|_| *role == Role::Formula);
                tree.add_figure(parent, *role, self.alternative.take().or(source), place.clone())
            }
        }
    }

    /// Adds an item to the list that its indent suggests, and returns its label if one comes next.
    fn open_item(&mut self, tree: &mut super::Tree, indent: f32) -> Option<Id> {
        let is_deeper = |list: &mut List| list.indent.is_some_and(|own| own > indent + SAME_LIST);
        while self.lists.pop_if(is_deeper).is_some() {}
        let is_new = self
            .lists
            .last()
            .is_none_or(|list| list.indent.is_some_and(|own| indent > own + SAME_LIST));
        if is_new && self.lists.len() < DEEPEST {
            self.lists.push(List { element: None, body: None, indent: Some(indent) });
        }
        let parent = self.container();
        let list = self.lists.last_mut()?;
        let element = *list.element.get_or_insert_with(|| tree.add(parent, Role::List));
        let item = tree.add(element, Role::Item);
        let label = matches!(self.next, Next::Label).then(|| tree.add(item, Role::Label));
        list.body = Some(tree.add(item, Role::ItemBody));
        label
    }
}
