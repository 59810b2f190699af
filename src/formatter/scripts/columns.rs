//! Mending the entries of tbl's numeric columns.
//!
//! tbl aligns such an entry after its last digit, and takes those of `\[u00FC]` for the text's own.
//! It then measures each side of the cut, and troff can read neither.

use memchr::memmem::{find, find_iter, rfind};

use super::tokens::scan;

/// What stands round a side of an entry, and what opens the request that measures the right side.
const QUOTE: &[u8] = b"\\[tbl]";
const RIGHT: &[u8] = b"\n.nr 3rnw";

/// tbl's output with each such entry cut where it should have been, if there is any.
pub fn mend(text: &[u8]) -> Option<Vec<u8>> {
    let (mut out, mut done) = (Vec::new(), 0);
    for request in find_iter(text, RIGHT) {
        let sides = || {
            let left_end = done + rfind(&text[done..request], QUOTE)?;
            let left = done + rfind(&text[done..left_end], QUOTE)? + QUOTE.len()..left_end;
            let right_start = request + find(&text[request..], QUOTE)? + QUOTE.len();
            let right = right_start..right_start + find(&text[right_start..], QUOTE)?;
            let code = &text[left.start + rfind(&text[left.clone()], b"\\[u")? + 3..left.end];
            code.iter()
                .all(|byte| byte.is_ascii_hexdigit() || *byte == b'_')
                .then_some((left, right))
        };
        let Some((left, right)) = (done <= request).then(sides).flatten() else { continue };
        let entry = [&text[left.clone()], &text[right.clone()]].concat();
        let tokens = scan(&entry, false);
        let digit = tokens
            .iter()
            .rposition(|it| it.prints() && it.char().is_some_and(|c| c.is_ascii_digit()));
        // An entry with no digit is centred.
        let cut: usize = tokens[..digit.map_or(tokens.len() / 2, |at| at + 1)]
            .iter()
            .map(|it| it.raw.len())
            .sum();
        out.extend(
            [&text[done..left.start], &entry[..cut], &text[left.end..right.start], &entry[cut..]]
                .concat(),
        );
        done = right.end;
    }
    (done > 0).then(|| [&out, &text[done..]].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_is_cut_after_its_own_last_digit() {
        let output = |left: &str, right: &str| {
            format!(".nr 3tbw1,2 0\\w\\[tbl]{left}\\[tbl]\n.lf 7\n.nr 3rnw2 \\n[3rnw2]>?\\w\\[tbl]{right}\\[tbl]\n").into_bytes()
        };
        assert_eq!(mend(&output("25 \\[u00B5", "]s")), Some(output("25", " \\[u00B5]s")));
        assert_eq!(mend(&output("\\[u00B5]25", " s")), None);
    }
}
