//! groff's `download` files, which say where the program for a PostScript name is.

use std::path::{Path, PathBuf};

use crate::files::read_text;

pub const FILE: &str = "download";

/// A line of a `download` file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Download {
    pub foundry: String,
    pub postscript_name: String,
    /// The program, as written; a relative name is sought in the device's folders.
    pub file: PathBuf,
}

/// Reads grops's two fields, or gropdf's three with tabs between them.
pub fn parse(text: &str) -> Vec<Download> {
    let entry = |line: &str| {
        let fields: Vec<&str> =
            line.split('\t').map(str::trim).filter(|field| !field.is_empty()).collect();
        let (foundry, name, file) = match fields[..] {
            [foundry, name, file, ..] => (foundry, name, file),
            [name, file] => ("", name, file),
            [both] => both.split_once(' ').map(|(name, file)| ("", name, file.trim()))?,
            [] => return None,
        };
        // A star asks gropdf to embed the font only with -e. Every font is embedded here.
        let file = file.trim_start_matches('*').into();
        Some(Download { foundry: foundry.to_owned(), postscript_name: name.to_owned(), file })
    };
    text.lines().filter(|line| !line.trim_start().starts_with('#')).filter_map(entry).collect()
}

/// The entries of the file in `folder`; none if there is no such file.
pub fn read(folder: &Path) -> Vec<Download> {
    parse(&read_text(&folder.join(FILE)).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_drivers_forms_are_read() {
        let entries = parse("# note\n\tA\t*/x/a b.pfa\nU\tB\tb.pfb\nC\t\tc.pfa\nD  d.pfa\n\n");
        let got: Vec<_> = entries
            .iter()
            .map(|e| (&*e.foundry, &*e.postscript_name, e.file.to_str().unwrap()))
            .collect();
        assert_eq!(
            got,
            [("", "A", "/x/a b.pfa"), ("U", "B", "b.pfb"), ("", "C", "c.pfa"), ("", "D", "d.pfa")]
        );
    }
}
