//! The document's source, kept so that every pass can read it.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use super::Arguments;
use super::facts::Facts;
use super::troff::device_for;
use crate::error::{Error, Result};
use crate::output::write_file;

/// Looks through the sources, and saves in `folder` those that can be read only once.
pub fn keep(arguments: &mut Arguments, folder: &Path, facts: &mut Facts) -> Result<()> {
    let Facts { characters, files, .. } = facts;
    for (number, file) in arguments.files.iter_mut().enumerate().filter(|(_, file)| *file != "-") {
        // troff is left to report a file that cannot be read at all.
        if fs::metadata(&file).is_ok_and(|facts| !facts.is_file() && !facts.is_dir()) {
            let copy = folder.join(format!("source-{number}"));
            let text = fs::read(&file).map_err(|cause| Error::io("read", file.as_ref(), cause))?;
            let name = format!(".lf 1 {}\n", file.display());
            write_file(&copy, &[name.into_bytes(), text].concat())?;
            *file = copy.into();
        }
        characters.scan(&crate::files::read(file.as_ref()).unwrap_or_default(), files);
    }
    let names_input = arguments.has('i') || arguments.files.iter().any(|file| file == "-");
    let mut source = Vec::new();
    if (names_input || arguments.files.is_empty()) && !arguments.has('v') {
        io::stdin().read_to_end(&mut source)?;
        characters.scan(&source, files);
    }
    let named = arguments.values('T').next_back().unwrap_or("ps");
    write_file(&folder.join("source"), &for_device(source, named, device_for(named)))
}

/// eqn writes a test of the device that it was told of, which is not the one that troff will have.
fn for_device(source: Vec<u8>, named: &str, device: &str) -> Vec<u8> {
    let [old, new] = [named, device].map(|name| format!("!'\\*(.T'{name}'"));
    match memchr::memmem::find(&source, old.as_bytes()) {
        Some(at) if named != device => {
            [&source[..at], new.as_bytes(), &source[at + old.len()..]].concat()
        }
        _ => source,
    }
}
