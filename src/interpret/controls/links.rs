//! Links: those that follow text across lines and pages, and what any link may lead to.

use super::{Context, Span};
use crate::error::quoted;
use crate::page::{Annotation, Entries, Rect, Target, Value};

/// Addresses of these kinds are programs, or hold whole documents that may be.
const SCRIPT_SCHEMES: [&str; 4] = ["javascript", "vbscript", "livescript", "data"];

/// The link that text is being set in, if any. It has a box on each line that it covers.
#[derive(Default)]
pub struct TextLink {
    open: Option<OpenLink>,
    suspended: bool,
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

impl TextLink {
    #[inline]
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Takes note of a run of text.
    #[inline]
    pub fn cover(&mut self, Span { left, right, baseline, .. }: Span) {
        if let Some(link) = self.open.as_mut().filter(|_| !self.suspended) {
            link.start.get_or_insert((left, baseline));
            link.right = Some(link.right.map_or(right, |other| other.max(right)));
        }
    }

    pub fn open(
        &mut self,
        context: &mut Context<'_>,
        extent: [f32; 3],
        target: Target,
        entries: Entries,
    ) {
        self.close(context);
        let at = context.here();
        // As in gropdf, a link that opens a line does not reach into the margin.
        let room = if context.is_line_empty() { 0.0 } else { extent[2] };
        let start = Some((at.x - room, at.y));
        self.open = Some(OpenLink { extent, target, entries, start, right: None });
        self.suspended = false;
    }

    pub fn close(&mut self, context: &mut Context<'_>) {
        // A link may end after a motion, or hold a picture and no text at all.
        let at = context.here();
        if let Some(link) = self
            .open
            .as_mut()
            .filter(|link| link.start.is_some_and(|(x, _)| at.x > x + link.extent[2]))
        {
            link.right = Some(at.x);
        }
        self.end_box(context);
        self.open = None;
    }

    /// Keeps a link off footers and headers, or lets it go on after them.
    pub fn suspend(&mut self, context: &mut Context<'_>, suspended: bool) {
        if self.suspended != suspended {
            self.end_box(context);
        }
        self.suspended = suspended;
    }

    /// Ends the open link's box on this line.
    pub fn end_box(&mut self, context: &mut Context<'_>) {
        let Some(link) = &mut self.open else { return };
        if let (Some((left, baseline)), Some(right)) = (link.start.take(), link.right.take()) {
            let [top, bottom, room] = link.extent;
            let area =
                Rect::new(left, baseline - top - room, right + room, baseline - bottom + room);
            annotate(context, area, link.target.clone(), link.entries.clone());
        }
    }
}

/// Puts a link or a note on the page, over an area in troff's coordinates.
pub fn annotate(context: &mut Context<'_>, area: Rect, target: Target, mut entries: Entries) {
    if !entries.iter().any(|entry| entry.0 == "Subtype") {
        entries.insert(
            0,
            (
                "Subtype".to_owned(),
                Value::name(if target == Target::None { "Text" } else { "Link" }),
            ),
        );
    }
    let leads_nowhere =
        target == Target::None && entries.contains(&("Subtype".to_owned(), Value::name("Link")));
    if !leads_nowhere {
        let corners = area.corners().map(|corner| context.pen().state.transform.apply(corner));
        context.annotate(Annotation::new(corners, target, entries));
    }
}

/// The scheme of an address, if following it would run a script.
pub fn script_scheme(uri: &str) -> Option<String> {
    // Browsers ignore blanks and control characters in a scheme, so the test must too.
    let scheme: String = uri.split_once(':')?.0.chars().filter(char::is_ascii_graphic).collect();
    SCRIPT_SCHEMES.iter().any(|script| scheme.eq_ignore_ascii_case(script)).then(|| scheme + ":")
}

/// The target for an address, unless following it would run a script.
pub fn address(context: &Context<'_>, uri: &str) -> Target {
    if let Some(scheme) = script_scheme(uri) {
        return refuse_action(context, &scheme);
    }
    self::uri(uri)
}

/// The target for an address that is no script.
pub fn uri(uri: &str) -> Target {
    let escape = |byte: u8| match byte {
        b'!'..=b'~' if !b"\"<>\\`".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    Target::Uri(uri.trim().bytes().map(escape).collect::<String>().into())
}

pub fn refuse_action(context: &Context<'_>, kind: &str) -> Target {
    context.warn(format!(
        "a link's {} action is dropped: a document may not run scripts or programs",
        quoted(kind)
    ));
    Target::None
}
