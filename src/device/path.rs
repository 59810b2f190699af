//! Where each troff keeps its devices. No program is run to find out.

use std::path::{Path, PathBuf};

use crate::environment::{from_variable, program, user_fonts};

/// The folders of the groff on `PATH`: its `share/groff`, and its release's folder there.
pub fn groff_home() -> Option<(PathBuf, PathBuf)> {
    let groff = program("groff")?.canonicalize().ok()?;
    let share = groff.parent()?.parent()?.join("share/groff");
    let version = |path: &PathBuf| -> Vec<u32> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.split('.').map_while(|part| part.parse().ok()).collect()
    };
    let release = Some(share.join("current")).filter(|current| current.is_dir()).or_else(|| {
        let entries = share.read_dir().ok()?.flatten().map(|entry| entry.path());
        entries.filter(|path| path.join("font").is_dir()).max_by_key(version)
    })?;
    Some((share, release))
}

/// The installed groff's own font folders, in its order.
pub fn installed_groff() -> Vec<PathBuf> {
    groff_home().map_or_else(Vec::new, |(share, release)| {
        vec![share.join("site-font"), release.join("font"), "/usr/lib/font".into()]
    })
}

/// groff's search path after `-F`, with the user's added fonts before groff's own.
pub fn groff() -> Vec<PathBuf> {
    [from_variable("GROFF_FONT_PATH"), user_fonts().into_iter().collect(), installed_groff()]
        .concat()
}

/// plan9port's and 9base's folders.
pub fn plan9() -> Vec<PathBuf> {
    let usual =
        ["/usr/lib/plan9", "/usr/share/9base", "/usr/local/plan9", "/opt/plan9"].map(PathBuf::from);
    from_variable("PLAN9").iter().chain(&usual).map(|root| root.join("troff/font")).collect()
}

pub fn dwb() -> Vec<PathBuf> {
    from_variable("DWBHOME")
        .iter()
        .map(|root| root.join("lib/font"))
        .chain(["/usr/local/dwb/lib/font".into()])
        .collect()
}

pub fn heirloom() -> Vec<PathBuf> {
    let usual = ["/usr/local/ucblib/doctools/font", "/usr/ucblib/doctools/font"];
    from_variable("TROFFONTS")
        .into_iter()
        .chain(usual.iter().map(|path| Path::new(path).into()))
        .collect()
}

pub fn neatroff() -> Vec<PathBuf> {
    from_variable("NEATROFF_F")
}
