//! Where each page starts, in the terms that the macros understand when they are run again.

use super::Marks;
use super::compose::Role;
use super::galley::{Galley, STREAM, Tag};
use super::glue::Len;
use super::output::Placed;
use super::plan::Page;

/// What the macros need to know of a page to turn it at the right place.
#[derive(Clone, Debug)]
pub struct PageStart {
    /// Twice the number of the `pm:at` with which it starts, or one more if it starts after that.
    pub sync: u64,
    /// If after: how far below that `pm:at` the text before it ends. None if `CMD BP` starts it.
    pub depth: Option<Len>,
    pub number: i32,
    pub marks: Marks,
    /// The `pm:at`s in its floats.
    pub floated: Vec<u32>,
    /// Those of them whose floats were to stay in place, and which the text should run on past.
    pub moved: Vec<u32>,
}

/// How far the pages have come.
#[derive(Default)]
pub struct Progress {
    /// The last `pm:at` that has been placed, and its position in the galley.
    sync: u32,
    v: Len,
    /// The baseline of the text's last row in the galley, and its serial number.
    baseline: Len,
    serial: u64,
    /// The stream's row at the start of the last page.
    start: Option<usize>,
}

impl Progress {
    pub fn page(
        &mut self,
        galley: &Galley,
        page: &Page,
        placed: &[Placed<'_>],
        number: i32,
        marks: Marks,
    ) -> PageStart {
        let first = page.start()[STREAM];
        // Floats may fill the page that a forced break starts, and the text then starts another.
        let forced = self.start.replace(first) != Some(first)
            && galley.stream().get(first).is_some_and(|row| row.eject);
        let mut start = PageStart {
            sync: u64::from(self.sync) * 2 + 1,
            depth: (!forced).then_some((self.baseline - self.v).max(0)),
            number,
            marks,
            floated: Vec::new(),
            moved: Vec::new(),
        };
        let (mut opening, earlier) = (true, self.serial);
        for Placed { row, role, .. } in placed.iter().filter(|one| one.role != Role::Repeat) {
            for tag in &row.vbox.tags {
                let &Tag::Sync(sync, v) = tag else { continue };
                if let Some(float) = &row.float {
                    start.floated.push(sync);
                    // Once the text runs on it does so for good, or the runs might never agree.
                    if float.runs_on || float.stays() && float.after <= earlier && earlier > 0 {
                        start.moved.push(sync);
                    }
                    continue;
                }
                if std::mem::take(&mut opening) {
                    start.sync = u64::from(sync) * 2;
                    start.depth = start.depth.map(|_| 0);
                }
                (self.sync, self.v) = (sync, v);
            }
            if *role == Role::Text {
                opening &= row.vbox.slugs.is_empty();
                self.baseline = row.vbox.top + row.vbox.height - row.vbox.depth;
                self.serial = row.serial;
            }
        }
        start
    }
}
