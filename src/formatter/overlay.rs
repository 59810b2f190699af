//! The folder that makes groff use tympan.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::device::path::{groff_home, installed_groff};
use crate::device::{self, DESC, Device, DeviceField, MACROS};
use crate::error::{Error, Result, Warnings};
use crate::leftovers::Scratch;
use crate::output::write_file;

/// The devices of an overlay. The program is the driver of each under the name `tympan-DEVICE`,
/// since DESC can give a program no arguments.
pub const DRIVERS: [&str; 4] = ["pdf", "ps", "svg", "png"];

/// The name under which the program wraps troff.
pub const WRAPPER: &str = "tympan-troff";

/// Macro files that not every groff has, each with the file of ours that stands in for it.
const OPTIONAL_MACROS: [(&str, &str); 3] =
    [("pdf", "tympan-pdf"), ("pdfmark", "tympan-pdf"), ("spdf", "tympan-spdf")];

/// A file of an overlay.
enum Entry {
    Text(String),
    Link(PathBuf),
}

/// Makes an overlay in `root` for the installed groff, and returns its folder of devices.
///
/// `program` is tympan's executable, which must answer to the names above. If `root` has a blank
/// in it, groff finds them only while `root/bin` is in `PATH`.
pub fn lay_out(root: &Path, program: &Path) -> Result<PathBuf> {
    let Some(text) = root.to_str().filter(|root| !root.contains(':')) else {
        let cause = "which has a colon in it or is not UTF-8";
        return Err(Error::usage(format!("groff cannot use {}, {cause}", root.display())));
    };
    // A DESC file names a program by one word.
    let bin =
        if text.contains(char::is_whitespace) { String::new() } else { format!("{text}/bin/") };
    let mut entries = macros("tmac/");
    stand_in(root, program, WRAPPER)?;
    for name in DRIVERS {
        stand_in(root, program, &format!("tympan-{name}"))?;
        let text = format!("prepro {bin}{WRAPPER}\npostpro {bin}tympan-{name}\n{}", model(name)?);
        entries.push((format!("font/dev{name}/{DESC}"), Entry::Text(text)));
    }
    for name in ["pdf", "ps"].into_iter().filter(|name| installed(name).is_none()) {
        entries.extend(fonts(&format!("font/dev{name}"))?);
    }
    for (name, entry) in entries {
        match entry {
            Entry::Text(text) => write_file(&root.join(name), text.as_bytes())?,
            Entry::Link(target) => replace_link(&target, &root.join(name))?,
        }
    }
    Ok(root.join("font"))
}

/// Gives `program` another name in the `bin` folder of the overlay at `root`.
pub fn stand_in(root: &Path, program: &Path, name: &str) -> Result<()> {
    replace_link(program, &root.join("bin").join(name))
}

/// Writes tympan's macros for one run of troff.
pub fn supply_macros(scratch: &Scratch) -> Result<()> {
    supply(scratch, macros(""))
}

/// Writes the device for one run of troff if groff lacks it, and returns the folder that holds it.
pub fn supply_device(scratch: &Scratch, device: &str) -> Result<Option<PathBuf>> {
    if installed(device).is_some() {
        return Ok(None);
    }
    let mut entries = vec![(format!("font/dev{device}/{DESC}"), Entry::Text(model(device)?))];
    entries.extend(fonts(&format!("font/dev{device}"))?);
    supply(scratch, entries).map(|()| Some(scratch.path().join("font")))
}

fn supply(scratch: &Scratch, entries: Vec<(String, Entry)>) -> Result<()> {
    for (name, entry) in entries {
        scratch.make(&name, |path| match entry {
            Entry::Text(text) => fs::write(path, text),
            Entry::Link(target) => link(&target, path),
        })?;
    }
    Ok(())
}

/// The installed groff's `NAME.tmac`.
fn macro_file(name: &str) -> Option<PathBuf> {
    let (share, release) = groff_home()?;
    let folders = [share.join("site-tmac"), release.join("tmac")].into_iter();
    folders.map(|folder| folder.join(format!("{name}.tmac"))).find(|file| file.is_file())
}

/// Whether the installed groff has the macro file `NAME.tmac`.
pub fn has_macros(name: &str) -> bool {
    macro_file(name).is_some()
}

/// The text of that file.
pub fn macro_text(name: &str) -> Option<String> {
    crate::files::read_text(&macro_file(name)?).ok()
}

/// Whether that file defines a macro.
pub fn defines(file: &str, name: &str) -> bool {
    macro_text(file).is_some_and(|text| text.contains(&format!(".de {name}")))
}

fn macros(folder: &str) -> Vec<(String, Entry)> {
    let own = MACROS.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
    let lacking =
        OPTIONAL_MACROS.iter().filter(|(name, _)| !has_macros(name)).map(|(name, ours)| {
            // A groff that has pdf.tmac has loaded it, which serves for pdfmark.tmac too.
            let condition = if *name == "pdfmark" { "if !d pdfhref .do " } else { "" };
            (format!("{name}.tmac"), format!(".do {condition}mso {ours}.tmac\n"))
        });
    own.chain(lacking).map(|(name, text)| (format!("{folder}{name}"), Entry::Text(text))).collect()
}

/// The folder of one of the installed groff's devices.
fn installed(name: &str) -> Option<PathBuf> {
    let mut folders = installed_groff().into_iter().map(|root| root.join(format!("dev{name}")));
    folders.find(|folder| folder.join(DESC).is_file())
}

/// A device's DESC without its programs. The list of fonts differs between releases, so the
/// installed one is the model.
fn model(name: &str) -> Result<String> {
    let model = if name != "ps" && installed("pdf").is_some() { "pdf" } else { "ps" };
    let found =
        Device::find(model, &installed_groff(), model, &Warnings::default()).description()?;
    let lines = found.iter().flat_map(|table| table.string(DeviceField::Text).lines());
    let is_kept =
        |line: &&str| !["postpro", "prepro", "like"].iter().any(|key| line.starts_with(key));
    Ok(lines.filter(is_kept).map(|line| format!("{line}\n")).collect())
}

/// For a device that groff lacks, the fonts of its `ps` device, or else the built-in ones.
fn fonts(folder: &str) -> Result<Vec<(String, Entry)>> {
    let Some(table) = device::built_in("pdf") else { return Ok(Vec::new()) };
    let Some(model) = installed("ps") else {
        let text = |name| Some(Entry::Text(table.font(name)?.description().to_string()));
        let entry = |name| Some((format!("{folder}/{name}"), text(name)?));
        return Ok(table.names().filter_map(entry).collect());
    };
    let names: Vec<String> = match fs::read_dir(&model) {
        Ok(entries) => {
            entries.flatten().filter_map(|it| it.file_name().into_string().ok()).collect()
        }
        // man's sandbox lists no folder.
        Err(_) => table.names().chain(["ZDR", "EURO", "text.enc"]).map(str::to_owned).collect(),
    };
    let names = names.iter().filter(|name| *name != DESC && model.join(name).exists());
    let names = std::collections::BTreeSet::from_iter(names).into_iter();
    Ok(names.map(|name| (format!("{folder}/{name}"), Entry::Link(model.join(name)))).collect())
}

fn replace_link(target: &Path, name: &Path) -> Result<()> {
    let failed = |cause| Error::io("make", name, cause);
    name.parent().map_or(Ok(()), fs::create_dir_all).map_err(failed)?;
    if name.symlink_metadata().is_ok() {
        fs::remove_file(name).map_err(failed)?;
    }
    link(target, name).map_err(failed)
}

pub fn link(target: &Path, name: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, name);
    #[cfg(not(unix))]
    return fs::copy(target, name).map(drop);
}
