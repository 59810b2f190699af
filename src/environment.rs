//! What the user's environment names: lists of folders, the XDG folders, and programs.

use std::env;
use std::path::PathBuf;

/// The folders in an environment variable.
pub fn from_variable(name: &str) -> Vec<PathBuf> {
    let value = env::var_os(name).unwrap_or_default();
    env::split_paths(&value).filter(|path| !path.as_os_str().is_empty()).collect()
}

/// The folder in an XDG variable, or its default under the home folder.
pub fn xdg(variable: &str, default: &str) -> Option<PathBuf> {
    let given = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    given.or_else(|| {
        env::home_dir().filter(|home| home.is_absolute()).map(|home| home.join(default))
    })
}

/// Where `tympan font add` puts the user's fonts.
pub fn user_fonts() -> Option<PathBuf> {
    xdg("XDG_DATA_HOME", ".local/share").map(|data| data.join("tympan/fonts"))
}

/// The first program of this name on `PATH`.
pub fn program(name: &str) -> Option<PathBuf> {
    program_in(&from_variable("PATH"), name)
}

/// The first program of this name in some folders. tympan standing in for it does not count.
pub fn program_in(folders: &[PathBuf], name: &str) -> Option<PathBuf> {
    let own = env::current_exe().ok();
    let is_tympan = |real: PathBuf| real.ends_with("tympan") || Some(real) == own;
    let mut paths = folders.iter().map(|folder| folder.join(name));
    paths.find(|path| path.is_file() && !path.canonicalize().is_ok_and(is_tympan))
}
