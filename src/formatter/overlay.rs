//! The folder that makes groff use tympan.

use std::fs;
use std::path::{Path, PathBuf};

use crate::device::path::{groff_home, installed_groff};
use crate::device::{self, DESC, Device, DeviceField, MACROS};
use crate::error::{Error, Result, Warnings};
use crate::output::write_file;

/// The devices of an overlay. The program is the driver of each under the name `tympan-DEVICE`,
/// since DESC can give a program no arguments.
pub const DRIVERS: [&str; 4] = ["pdf", "ps", "svg", "png"];

/// The name under which the program wraps troff.
pub const WRAPPER: &str = "tympan-troff";

/// Makes an overlay in `root` for the installed groff, and returns its folder of devices.
///
/// `program` is tympan's executable, which must answer to the names above.
pub fn lay_out(root: &Path, program: &Path) -> Result<PathBuf> {
    if root.to_str().is_none_or(|root| root.contains(|c: char| c.is_whitespace() || c == ':')) {
        return Err(Error::usage(format!(
            "groff cannot use {}, which has a blank or a colon in it",
            root.display()
        )));
    }
    let (fonts, roots) = (root.join("font"), installed_groff());
    let installed = |name: &str| {
        roots
            .iter()
            .map(|root| root.join(format!("dev{name}")))
            .find(|folder| folder.join(DESC).is_file())
    };
    link(program, &root.join("bin").join(WRAPPER))?;
    for name in DRIVERS {
        let driver = root.join(format!("bin/tympan-{name}"));
        link(program, &driver)?;
        // The list of fonts differs between releases, so the installed DESC is the model.
        let model = if name != "ps" && installed("pdf").is_some() { "pdf" } else { "ps" };
        let description = Device::find(model, &roots, model, &Warnings::default()).description()?;
        let lines = description.iter().flat_map(|table| table.string(DeviceField::Text).lines());
        let kept = lines
            .filter(|line| !["postpro", "prepro", "like"].iter().any(|key| line.starts_with(key)));
        let (kept, wrapper) = (kept.collect::<Vec<_>>().join("\n"), root.join("bin").join(WRAPPER));
        let text = format!("prepro {}\npostpro {}\n{kept}\n", wrapper.display(), driver.display());
        write_file(&fonts.join(format!("dev{name}/{DESC}")), text.as_bytes())?;
    }
    for name in ["pdf", "ps"].into_iter().filter(|name| installed(name).is_none()) {
        supply_fonts(&fonts.join(format!("dev{name}")), installed("ps"))?;
    }
    for (name, text) in MACROS {
        write_file(&root.join("tmac").join(name), text.as_bytes())?;
    }
    if groff_home().is_none_or(|(_, release)| !release.join("tmac/pdf.tmac").is_file()) {
        write_file(&root.join("tmac/pdf.tmac"), b".do mso tympan-pdf.tmac\n")?;
    }
    Ok(fonts)
}

/// Gives a device that groff lacks the fonts of its `ps` device, or else the built-in ones.
fn supply_fonts(folder: &Path, model: Option<PathBuf>) -> Result<()> {
    if let Some(model) = model {
        let entries = fs::read_dir(&model).map_err(|cause| Error::io("read", &model, cause))?;
        return entries
            .flatten()
            .filter(|entry| entry.file_name() != DESC)
            .try_for_each(|entry| link(&entry.path(), &folder.join(entry.file_name())));
    }
    let Some(table) = device::built_in("pdf") else { return Ok(()) };
    let mut fonts = table.names().filter_map(|name| Some((name, table.font(name)?)));
    fonts.try_for_each(|(name, font)| {
        write_file(&folder.join(name), font.description().to_string().as_bytes())
    })
}

fn link(target: &Path, name: &Path) -> Result<()> {
    let failed = |cause| Error::io("make", name, cause);
    name.parent().map_or(Ok(()), fs::create_dir_all).map_err(failed)?;
    if name.symlink_metadata().is_ok() {
        fs::remove_file(name).map_err(failed)?;
    }
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, name).map_err(failed);
    #[cfg(not(unix))]
    return fs::copy(target, name).map(drop).map_err(failed);
}
