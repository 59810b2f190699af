//! `tympan install`: stand-ins and an overlay for groff, the manual and shell completions, under one prefix.

use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::{Args, CommandFactory, ValueEnum};
use clap_complete::Shell;
use tympan::{Error, Result, font_index, write_file};

use super::{Cli, print, usage};

#[derive(Args)]
pub struct InstallArgs {
    /// Where share/ is [default: ~/.local]
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
    /// The shell to print the line for [default: by SHELL]
    #[arg(long, value_name = "SHELL")]
    shell: Option<Syntax>,
    /// Remove what was installed; fonts that were added stay
    #[arg(long)]
    uninstall: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Syntax {
    #[value(alias = "bash", alias = "zsh", alias = "ksh", alias = "dash")]
    Sh,
    Fish,
    #[value(alias = "tcsh")]
    Csh,
}

/// The programs of groff's that tympan stands in for.
const STAND_INS: [&str; 3] = ["groff", "pdfroff", "pdfmom"];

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
        let files = files(&share).into_iter().map(|file| file.0);
        let files: Vec<PathBuf> = files.chain(font_index::path()).collect();
        files.iter().filter(|file| file.exists()).try_for_each(|file| {
            fs::remove_file(file).map_err(|cause| Error::io("remove", file, cause))
        })?;
        // Only a folder that is now empty can be removed, so the others stay.
        let folders = files
            .iter()
            .filter(|file| file.starts_with(&prefix))
            .chain([&overlay])
            .flat_map(|file| file.ancestors().skip(1).take_while(|folder| *folder != prefix));
        let cache = font_index::path();
        folders
            .chain(cache.iter().flat_map(|it| it.parent()))
            .for_each(|it| drop(fs::remove_dir(it)));
        return print(&format!(
            "Removed from {}. Take tympan's line out of your shell profile.\n",
            prefix.display()
        ));
    }
    let program = env::current_exe()?;
    let fonts = tympan::groff::lay_out(&overlay, &program)?;
    STAND_INS.iter().try_for_each(|name| tympan::groff::stand_in(&overlay, &program, name))?;
    files(&share).iter().try_for_each(|(file, bytes)| write_file(file, bytes))?;
    if let Err(error) = font_index::write() {
        super::say(format!("warning: man -Tpdf will not find the system's fonts: {error}"));
    }
    let users = env::var_os("SHELL").map(PathBuf::from).unwrap_or_default();
    let users = Syntax::from_str(&users.file_name().unwrap_or_default().to_string_lossy(), true);
    let syntax = args.shell.or(users.ok()).unwrap_or(Syntax::Sh);
    let profile = match syntax {
        Syntax::Sh => "your shell profile",
        Syntax::Fish => "~/.config/fish/config.fish",
        Syntax::Csh => "~/.cshrc",
    };
    print(&format!(
        "Installed in {}. For groff and man to use tympan, add this line to {profile}:\n\n{}\n",
        prefix.display(),
        profile_line(syntax, &overlay.join("bin"), &fonts, &share)
    ))
}

/// An empty entry in MANPATH stands for the system's own folders.
fn profile_line(syntax: Syntax, bin: &Path, fonts: &Path, share: &Path) -> String {
    let quote = |path: &Path| {
        let text = path.display().to_string();
        let inner = match syntax {
            Syntax::Sh => text.replace('\'', r"'\''"),
            Syntax::Fish => text.replace('\\', r"\\").replace('\'', r"\'"),
            Syntax::Csh => text.replace('\'', r"'\''").replace('!', r"\!"),
        };
        format!("'{inner}'")
    };
    let [bash, zsh, fish] = COMPLETIONS.map(|(_, name)| share.join(name));
    let [zsh, fish] = [zsh, fish].map(|file| quote(file.parent().unwrap_or(share)));
    let [bin, fonts, manual, bash] = [bin, fonts, &share.join("man"), &bash].map(quote);
    match syntax {
        Syntax::Sh => format!(
            "export PATH={bin}:\"$PATH\" \
             GROFF_FONT_PATH={fonts}\"${{GROFF_FONT_PATH:+:$GROFF_FONT_PATH}}\" \
             MANPATH={manual}\":${{MANPATH-}}\"; \
             [ -z \"${{BASH_VERSION-}}\" ] || . {bash}; [ -z \"${{ZSH_VERSION-}}\" ] || FPATH={zsh}:$FPATH"
        ),
        Syntax::Fish => format!(
            "set -gxp PATH {bin}; set -gxp GROFF_FONT_PATH {fonts}; \
             set -q MANPATH; or set -gx MANPATH ''; set -gxp MANPATH {manual}; \
             set -gp fish_complete_path {fish}"
        ),
        Syntax::Csh => format!(
            "setenv GROFF_FONT_PATH {fonts}:\"`printenv GROFF_FONT_PATH`\"; \
             setenv MANPATH {manual}:\"`printenv MANPATH`\"; setenv PATH {bin}:\"$PATH\""
        ),
    }
}
