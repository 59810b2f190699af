//! Controls that hold positions on the page, which have to move with their slug.

use memchr::memmem::find;

use crate::makeup::glue::Len;

/// Where a slug goes, compared with where troff set it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shift {
    pub right: Len,
    pub down: Len,
    /// The ordinal of its new page.
    pub sheet: usize,
}

/// The control as it must read after the shift; none if it holds no position.
pub fn moved(control: &[u8], shift: Shift) -> Option<Vec<u8>> {
    let (right, down) = (shift.right, shift.down);
    if control.starts_with(b"ps:") && control.ends_with(b"pdfmark") {
        // pdf.tmac gives a view as minus the distance from the top.
        if let Some(at) = find(control, b"/FitH ").or_else(|| find(control, b"/FitBH ")) {
            return in_units(control, at, &[-down]);
        }
        if let Some(at) = find(control, b"/XYZ ") {
            return in_units(control, at, &[right, -down]);
        }
        return in_units(control, find(control, b"/Rect")?, &[right, down, right, down]);
    }
    let keyword = control.split(|&byte| byte == b' ').next()?;
    match keyword {
        b"Anchor" => add(control, keyword.len(), &[down, right]),
        b"Link" | b"ULink" => add(control, keyword.len(), &[right, down, right, down]),
        // neatroff ends these with the sheet and the distance from the top; `mark` adds a level.
        b"name" | b"mark" => {
            let mut words: Vec<&[u8]> = control.split(|&byte| byte == b' ').collect();
            let at = words.len().checked_sub(if keyword == b"name" { 2 } else { 3 })?;
            let y: i32 = str::from_utf8(words[at + 1]).ok()?.parse().ok()?;
            let (sheet, y) = (shift.sheet.to_string(), (Len::from(y) + down).to_string());
            (words[at], words[at + 1]) = (sheet.as_bytes(), y.as_bytes());
            Some(words.join(&b' '))
        }
        _ => None,
    }
}

/// Only an array in troff's units, marked by `u`, came from a position in the galley.
fn in_units(control: &[u8], start: usize, steps: &[Len]) -> Option<Vec<u8>> {
    let array = control[start..].split(|&byte| byte == b']').next()?;
    find(array, b" u")?;
    add(control, start, steps)
}

/// Adds the steps to the first integers from `start` on.
fn add(control: &[u8], start: usize, steps: &[Len]) -> Option<Vec<u8>> {
    let (mut moved, mut rest) = (control[..start].to_vec(), &control[start..]);
    for step in steps {
        let from = rest.iter().position(|&byte| byte == b'-' || byte.is_ascii_digit())?;
        let digits = rest[from + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (number, after) = rest[from..].split_at(1 + digits);
        let number: i32 = str::from_utf8(number).ok()?.parse().ok()?;
        moved.extend_from_slice(&rest[..from]);
        moved.extend_from_slice((Len::from(number) + step).to_string().as_bytes());
        rest = after;
    }
    moved.extend_from_slice(rest);
    Some(moved)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(control: &str) -> Option<String> {
        let shift = Shift { right: 5, down: 100, sheet: 3 };
        moved(control.as_bytes(), shift).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn each_dialects_anchors_move() {
        assert_eq!(
            after("ps:exec [/Dest /a1 /View [/FitH -67000 u] /DEST pdfmark").unwrap(),
            "ps:exec [/Dest /a1 /View [/FitH -67100 u] /DEST pdfmark"
        );
        assert_eq!(after("Anchor 50,20 top").unwrap(), "Anchor 150,25 top");
        assert_eq!(after("Link 1,2,3,4 x9").unwrap(), "Link 6,102,8,104 x9");
        assert_eq!(after("mark \"A b\" 9 720 1").unwrap(), "mark \"A b\" 3 820 1");
    }

    #[test]
    fn a_view_in_points_is_the_authors_own() {
        assert_eq!(after("ps:exec [/Dest /a /View [/FitH 700] /DEST pdfmark"), None);
    }
}
