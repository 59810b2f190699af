//! The queues of page titles.
//!
//! The macros cannot know how many pages there will be, so they send more titles than are used.
//! The surplus grows with the document, and goes to a temporary file.

use std::io::{Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::error::Result;
use crate::makeup::glue::Len;

/// How much of a queue stays in memory.
const IN_MEMORY: usize = 128 << 10;

/// A `PT` or `BT` group.
#[derive(Clone, Debug, Default)]
pub struct Title {
    pub number: i32,
    /// How far right the page's body moves.
    pub shift: Len,
    pub line: u64,
    /// Intermediate output that starts and ends in the default state.
    pub commands: Vec<u8>,
}

/// The top titles or the bottom titles.
pub struct Titles {
    spool: SpooledTempFile,
    read_at: u64,
    write_at: u64,
    /// How many have come, and how many of them have been taken.
    pub count: usize,
    taken: usize,
    last: Option<Title>,
    /// The page number of the first.
    pub first_number: Option<i32>,
}

impl Default for Titles {
    fn default() -> Self {
        let spool = SpooledTempFile::new(IN_MEMORY);
        Self { spool, read_at: 0, write_at: 0, count: 0, taken: 0, last: None, first_number: None }
    }
}

impl Titles {
    pub fn push(&mut self, title: &Title) -> Result<()> {
        let head =
            [title.number.into(), title.shift, title.line as Len, title.commands.len() as Len];
        let record = [head.map(Len::to_le_bytes).as_flattened(), &title.commands].concat();
        self.spool.seek(SeekFrom::Start(self.write_at))?;
        self.spool.write_all(&record)?;
        self.write_at += record.len() as u64;
        self.count += 1;
        self.first_number.get_or_insert(title.number);
        Ok(())
    }

    /// The title of the page with this ordinal, which never goes down. If there are too few,
    /// the last is used again, and the page numbers count on from it.
    pub fn of_page(&mut self, ordinal: usize) -> Result<Option<Title>> {
        while self.taken < ordinal.min(self.count) {
            let mut head = [[0; 8]; 4];
            self.spool.seek(SeekFrom::Start(self.read_at))?;
            self.spool.read_exact(head.as_flattened_mut())?;
            let [number, shift, line, length] = head.map(Len::from_le_bytes);
            let mut commands = vec![0; length as usize];
            self.spool.read_exact(&mut commands)?;
            self.read_at += (size_of_val(&head) + commands.len()) as u64;
            self.taken += 1;
            self.last = Some(Title { number: number as i32, shift, line: line as u64, commands });
        }
        if self.read_at == self.write_at {
            (self.read_at, self.write_at) = (0, 0);
        }
        let later = i32::try_from(ordinal - self.taken).unwrap_or(i32::MAX);
        Ok(self
            .last
            .clone()
            .map(|last| Title { number: last.number.saturating_add(later), ..last }))
    }
}
