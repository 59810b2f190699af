//! Lets a boxed table run over several pages.
//!
//! tbl collects a boxed table in order to keep it on one page, and if it is longer than a page,
//! throws it away. Its output is changed here to go through tympan-tables.tmac, which reports each
//! such table. One that was lost is set row by row in the next pass, as tbl sets any other.

use std::collections::BTreeSet;
use std::io::Write;

use super::messages::Said;
use super::source::syntax::request;

/// tbl's output with our macros in the place of three of its requests. No line moves.
pub fn hook(source: Vec<u8>) -> Vec<u8> {
    if memchr::memmem::find(&source, b"3tkeep").is_none() {
        return source;
    }
    let (mut out, mut tables, mut in_release) = (Vec::with_capacity(source.len()), 0, false);
    for line in source.split_inclusive(|&byte| byte == b'\n') {
        let found = str::from_utf8(line).ok().and_then(request);
        match found.map(|(name, rest)| (name, rest.trim_end())) {
            Some(("3tkeep", "")) => {
                tables += 1;
                let _ = writeln!(out, ".tympan-table-keep {tables}");
            }
            Some(("3trelease", "")) => out.extend(b".tympan-table-release\n"),
            Some(("mk", "#T")) if in_release => out.extend(b".tympan-table-resume\n"),
            other => {
                in_release =
                    other == Some(("de", "3release")) || in_release && other != Some((".", ""));
                out.extend(line);
            }
        }
    }
    out
}

/// The numbers of the tables that do not fit on a page.
#[derive(Default)]
pub struct LongTables(BTreeSet<u32>);

impl LongTables {
    /// Takes note of the tables that a pass lost, and says whether that is news.
    pub fn learn(&mut self, said: &Said) -> bool {
        let (known, facts) = (self.0.len(), Vec::from_iter(said.facts("table")));
        let lost = facts.windows(2).filter(|pair| pair[1] == "lost");
        self.0.extend(lost.filter_map(|pair| pair[0].parse::<u32>().ok()));
        self.0.len() != known
    }

    pub fn macros(&self) -> String {
        self.0.iter().map(|table| format!(".nr tympan-long-table{table} 1\n")).collect()
    }
}
