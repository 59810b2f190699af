//! Links: those that follow text across lines and pages, and what any link may lead to.

use super::Interpreter;
use crate::error::quoted;
use crate::page::{Annotation, Entries, Rect, Target, Value};

/// Addresses of these kinds are programs, or hold whole documents that may be.
const SCRIPT_SCHEMES: [&str; 4] = ["javascript", "vbscript", "livescript", "data"];

#[derive(Default)]
pub struct Links {
    open: Option<OpenLink>,
    suspended: bool,
    /// Heirloom's looks for links inside the document, and for addresses.
    pub looks: [Entries; 2],
}

struct OpenLink {
    /// Its height above the baseline, its foot above the baseline, and the room round both.
    extent: [f32; 3],
    target: Target,
    entries: Entries,
    /// The left side and the baseline of its box on this line.
    start: Option<(f32, f32)>,
    /// Where its text on this line ends.
    right: Option<f32>,
}

impl Links {
    /// Takes note of a run of text.
    #[inline]
    pub fn cover(&mut self, left: f32, right: f32, baseline: f32) {
        if let Some(link) = self.open.as_mut().filter(|_| !self.suspended) {
            link.start.get_or_insert((left, baseline));
            link.right = Some(link.right.map_or(right, |other| other.max(right)));
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn open_link(&mut self, extent: [f32; 3], target: Target, entries: Entries) {
        self.close_link();
        let at = self.here();
        // As in gropdf, a link that opens a line does not reach into the margin.
        let room = if self.setter.is_line_empty() { 0.0 } else { extent[2] };
        self.controls.links.open = Some(OpenLink {
            extent,
            target,
            entries,
            start: Some((at.x - room, at.y)),
            right: None,
        });
        self.controls.links.suspended = false;
    }

    pub(super) fn close_link(&mut self) {
        // A link may end after a motion, or hold a picture and no text at all.
        let at = self.here();
        if let Some(link) = self
            .controls
            .links
            .open
            .as_mut()
            .filter(|link| link.start.is_some_and(|(x, _)| at.x > x + link.extent[2]))
        {
            link.right = Some(at.x);
        }
        self.break_link();
        self.controls.links.open = None;
    }

    /// Keeps a link off footers and headers, or lets it go on after them.
    pub(super) fn suspend_link(&mut self, suspended: bool) {
        if self.controls.links.suspended != suspended {
            self.break_link();
        }
        self.controls.links.suspended = suspended;
    }

    /// Ends the open link's box on this line.
    #[inline]
    pub(in crate::interpret) fn break_link(&mut self) {
        let Some(link) = &mut self.controls.links.open else { return };

        if let (Some((left, baseline)), Some(right)) = (link.start.take(), link.right.take()) {
            let [top, bottom, room] = link.extent;
            let (target, entries) = (link.target.clone(), link.entries.clone());
            self.annotate(
                Rect::new(left, baseline - top - room, right + room, baseline - bottom + room),
                target,
                entries,
            );
        }
    }

    /// Puts a link or a note on the page, over an area in troff's coordinates.
    pub(super) fn annotate(&mut self, area: Rect, target: Target, mut entries: Entries) {
        if !entries.iter().any(|entry| entry.0 == "Subtype") {
            entries.insert(
                0,
                (
                    "Subtype".to_owned(),
                    Value::name(if target == Target::None { "Text" } else { "Link" }),
                ),
            );
        }
        let leads_nowhere = target == Target::None
            && entries.contains(&("Subtype".to_owned(), Value::name("Link")));
        if !leads_nowhere && self.controls.invisible == 0 {
            let corners = area.corners().map(|corner| self.pen.state.transform.apply(corner));
            self.sheet.annotations.push(Annotation { corners, target, entries });
        }
    }

    /// The target for an address, unless following it would run a script.
    pub(super) fn address(&self, uri: &str) -> Target {
        // Browsers ignore blanks and control characters in a scheme, so the test must too.
        let scheme: String =
            uri.split(':').next().unwrap_or(uri).chars().filter(char::is_ascii_graphic).collect();
        if uri.contains(':')
            && SCRIPT_SCHEMES.iter().any(|script| scheme.eq_ignore_ascii_case(script))
        {
            return self.refuse_action(&format!("{scheme}:"));
        }
        let escape = |byte: u8| match byte {
            b'!'..=b'~' if !b"\"<>\\`".contains(&byte) => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        Target::Uri(uri.trim().bytes().map(escape).collect::<String>().into())
    }

    pub(super) fn refuse_action(&self, kind: &str) -> Target {
        self.warn(format!(
            "a link's {} action is dropped: a document may not run scripts or programs",
            quoted(kind)
        ));
        Target::None
    }
}
