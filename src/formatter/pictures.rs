//! The sizes of pictures, which troff needs and cannot find out.
//!
//! The sizes go to troff as registers, so that looking one up takes the same time however many
//! there are. A plain file name is part of its registers' names. Any other name never appears in
//! a macro, where it could be taken for a request: such pictures are known by their turn.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::files::Files;
use crate::geometry::Size;
use crate::interpret::file_name;
use crate::picture;

/// The room that is left for a picture that cannot be read. The driver reports it.
const UNKNOWN: Size = Size::new(144.0, 144.0);
/// The longest side, in points, that troff's arithmetic is sure to hold.
const LONGEST: f32 = 14_400.0;

#[derive(Default)]
pub struct Pictures {
    sizes: BTreeMap<String, Size>,
    /// The sizes of the pictures whose names are not plain, in the order of their use.
    in_turn: Vec<Size>,
}

fn is_plain(name: &str) -> bool {
    !name.is_empty()
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_./+,:@=~-".contains(&byte))
}

impl Pictures {
    /// Measures the pictures that a pass could not find by name, and says whether that is news.
    pub fn learn<'a>(&mut self, names: impl Iterator<Item = &'a str>, files: &Files) -> bool {
        let (known, mut in_turn) = (self.sizes.len(), Vec::new());
        for name in names {
            let size = *self.sizes.entry(name.to_owned()).or_insert_with(|| {
                let path = files.find(&file_name(name));
                path.and_then(|path| picture::measure(&path, files)).unwrap_or(UNKNOWN)
            });
            in_turn.extend((!is_plain(name)).then_some(size));
        }
        let is_news = known != self.sizes.len() || in_turn != self.in_turn;
        self.in_turn = in_turn;
        is_news
    }

    /// The registers that `tympan-size` reads.
    pub fn macros(&self) -> String {
        let named = self.sizes.iter().filter(|(name, _)| is_plain(name));
        let keys = named.map(|(name, size)| (format!("!{name}"), size));
        let turns = (1..).zip(&self.in_turn).map(|(turn, size)| (format!("#{turn}"), size));
        let mut text = String::new();
        for (key, size) in keys.chain(turns) {
            let shrink = (LONGEST / size.width.max(size.height)).min(1.0);
            for (side, length) in [("across", size.width), ("down", size.height)] {
                let _ = writeln!(text, ".nr tympan-{side}{key} ({}p >? 1u)", length * shrink);
            }
        }
        text
    }
}
