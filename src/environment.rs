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
    from_variable("PATH").into_iter().map(|folder| folder.join(name)).find(|path| path.is_file())
}
