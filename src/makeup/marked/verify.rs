//! Checks that a run with new page breaks still says what the first one said.
//!
//! A package does different things on different pages, and some of them go wrong: a note is lost,
//! a word ends up in the head, a line space is never set back.

use rustc_hash::{FxHashMap, FxHashSet};

use super::proof::{Line, Proof};

/// The most letters that are taken for one word.
const DROPPED: usize = 24;
/// One line in this many may have another height, for a sign or a script that has moved.
const RESIZED: usize = 100;

impl Proof {
    /// The frame of another run in which it first fails to say all that this one does, once and
    /// in order. Digits and signs are left out, since page numbers and the signs of notes rightly
    /// change with the pages.
    pub fn first_difference(&self, other: &Self) -> Option<usize> {
        let frames = [
            self.other_text(other),
            self.other_inserts(other),
            self.other_heights(other),
            self.other_pages(other),
        ];
        frames.into_iter().flatten().min()
    }

    /// The letters of the text, and where among them each frame starts.
    fn letters(&self) -> (Vec<u8>, Vec<usize>) {
        let (mut letters, mut starts) = (Vec::new(), Vec::new());
        for line in self.lines.iter().filter(|line| !line.blank) {
            let before = letters.len();
            starts.resize(line.frame + 1, before);
            let mut has_words = false;
            for slug in &line.vbox.slugs {
                slug.letters(|more| {
                    letters.extend(more);
                    has_words = true;
                });
            }
            // A row of figures has no letters, and must not be lost either.
            if has_words
                && before == letters.len()
                && (line.table.is_some() || line.rigid || line.paragraph.is_some())
            {
                letters.push(b'\n');
            }
        }
        (letters, starts)
    }

    fn other_text(&self, other: &Self) -> Option<usize> {
        let ((own, tops), (theirs, starts)) = (self.letters(), other.letters());
        let (mut at, mut there) = (0, 0);
        for end in tops.into_iter().skip(1).chain([own.len()]) {
            let (frame, rest) = (&own[at..end], &theirs[there..]);
            // It may be this run that has dropped a word at the top of a page.
            let most = if at == 0 { 0 } else { DROPPED.min(rest.len()) };
            let Some(skipped) = (0..=most).find(|&skipped| rest[skipped..].starts_with(frame))
            else {
                there += frame.iter().zip(rest).take_while(|(own, theirs)| own == theirs).count();
                return Some(starts.partition_point(|&start| start <= there).saturating_sub(1));
            };
            (at, there) = (end, there + skipped + frame.len());
        }
        (there < theirs.len()).then(|| starts.len().saturating_sub(1))
    }

    /// The other run may have more, since some packages lose a note that does not fit.
    fn other_inserts(&self, other: &Self) -> Option<usize> {
        let (id, _) = self.inserts.iter().find(|(id, own)| {
            other.inserts.get(id).is_none_or(|theirs| {
                own.text.zip(theirs.text).is_some_and(|(own, theirs)| own != theirs)
                    || own.ended && !theirs.ended
            })
        })?;
        let cite = other.cites.iter().find(|cite| cite.id == *id);
        Some(cite.and_then(|cite| other.lines.get(cite.line)).map_or(0, |line| line.frame))
    }

    /// What the document has put on a new page must not end up in the next column.
    fn other_pages(&self, other: &Self) -> Option<usize> {
        let opens_page =
            |line: &&Line| line.eject && !line.blank && self.frames[line.frame].column == 0;
        let own: FxHashSet<_> = self.lines.iter().filter(opens_page).map(|line| line.key).collect();
        let astray = |line: &&Line| own.contains(&line.key) && other.frames[line.frame].column > 0;
        other.lines.iter().find(astray).map(|line| line.frame.saturating_sub(1))
    }

    fn other_heights(&self, other: &Self) -> Option<usize> {
        let is_plain =
            |line: &&Line| line.vbox.slugs.len() == 1 && !line.blank && line.table.is_none();
        let own: FxHashMap<_, _> =
            self.lines.iter().filter(is_plain).map(|line| (line.key, line.height())).collect();
        let is_resized = |line: &&Line| {
            own.get(&line.key).is_some_and(|own| (own - line.height()).abs() > self.pitch / 4)
        };
        let resized: Vec<&Line> = other.lines.iter().filter(is_plain).filter(is_resized).collect();
        resized.first().filter(|_| resized.len() > 4 + own.len() / RESIZED).map(|line| line.frame)
    }
}
