//! `tympan install`: an overlay for groff, the manual and shell completions, under one prefix.

use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use tympan::{Error, Result, write_file};

use super::{Cli, print, usage};

#[derive(Args)]
pub struct InstallArgs {
    /// Where share/ is [default: ~/.local]
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
    /// Remove what was installed; fonts that were added stay
    #[arg(long)]
    uninstall: bool,
}

// `MANUAL`: the pages in man/, listed by the build script.
include!(concat!(env!("OUT_DIR"), "/manual.rs"));

const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions/tympan"),
    (Shell::Zsh, "zsh/site-functions/_tympan"),
    (Shell::Fish, "fish/vendor_completions.d/tympan.fish"),
];

/// The files outside the overlay, and their contents.
fn files(share: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let pages = MANUAL.iter().map(|(name, text)| {
        (share.join(format!("man/man{}/{name}", &name[name.len() - 1..])), text.as_bytes().to_vec())
    });
    let scripts = COMPLETIONS.iter().map(|(shell, name)| {
        let mut script = Vec::new();
        clap_complete::generate(*shell, &mut Cli::command(), "tympan", &mut script);
        (share.join(name), script)
    });
    pages.chain(scripts).collect()
}

pub fn run(args: &InstallArgs) -> Result<()> {
    let home = || env::home_dir().filter(|home| home.is_absolute()).map(|home| home.join(".local"));
    let prefix = std::path::absolute(
        args.prefix
            .clone()
            .or_else(home)
            .ok_or_else(|| usage("there is no home folder; give --prefix"))?,
    )?;
    let (share, overlay) = (prefix.join("share"), prefix.join("share/tympan/groff"));
    if args.uninstall && !overlay.exists() {
        return print(&format!("Nothing is installed in {}.\n", prefix.display()));
    }
    if overlay.exists() {
        fs::remove_dir_all(&overlay).map_err(|cause| Error::io("remove", &overlay, cause))?;
    }
    if args.uninstall {
        let files: Vec<PathBuf> = files(&share).into_iter().map(|file| file.0).collect();
        files.iter().filter(|file| file.exists()).try_for_each(|file| {
            fs::remove_file(file).map_err(|cause| Error::io("remove", file, cause))
        })?;
        // Only a folder that is now empty can be removed, so the others stay.
        let folders = files
            .iter()
            .chain([&overlay])
            .flat_map(|file| file.ancestors().skip(1).take_while(|folder| *folder != prefix));
        folders.for_each(|folder| drop(fs::remove_dir(folder)));
        return print(&format!(
            "Removed from {}. Take tympan's GROFF_FONT_PATH line out of your shell profile.\n",
            prefix.display()
        ));
    }
    let fonts = tympan::groff::lay_out(&overlay, &env::current_exe()?)?;
    files(&share).iter().try_for_each(|(file, bytes)| write_file(file, bytes))?;
    let [fonts, manual] =
        [fonts, share.join("man")].map(|path| path.display().to_string().replace('\'', "'\\''"));
    // An empty entry in MANPATH stands for the system's own folders.
    print(&format!(
        "Installed in {}. For groff and man to use tympan, add this line to your shell profile:\n\n\
         export GROFF_FONT_PATH='{fonts}'\"${{GROFF_FONT_PATH:+:$GROFF_FONT_PATH}}\" \
         MANPATH='{manual}'\":${{MANPATH-}}\"\n",
        prefix.display()
    ))
}
