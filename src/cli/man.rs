//! `tympan man`.

use std::env;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Args;
use tympan::{Error, ErrorKind, Input, Result, Warnings};

use super::driver::DriverArgs;
use super::run::Plan;
use super::usage;

/// The order in which man tries the sections.
const SECTIONS: [&str; 9] = ["1", "8", "3", "2", "5", "4", "9", "6", "7"];

#[derive(Args)]
#[command(mut_arg("files", |files| files.value_name("TOPIC").required(true)
    .help("Pages, as ls, printf(3) or printf.3; a section, as in 3 printf, holds for those after it")))]
pub struct ManArgs {
    #[command(flatten)]
    driver: DriverArgs,
}

pub fn run(args: &ManArgs, warnings: &Warnings) -> Result<()> {
    let (mut pages, mut section) = (Vec::new(), None);
    let mut words = args.driver.files.iter().map(|word| word.to_string_lossy()).peekable();
    while let Some(word) = words.next() {
        let named = word.strip_suffix(')').and_then(|word| word.split_once('('));
        match named {
            _ if word.contains('/') => pages.push(PathBuf::from(&*word)),
            Some((topic, own)) => pages.push(find(topic, Some(own))?),
            None if is_section(&word) && words.peek().is_some() => section = Some(word),
            None => pages.push(find(&word, section.as_deref())?),
        }
    }
    let mut plan = Plan::new(&args.driver, &pages, args.driver.names_format())?;
    let make = |warnings: &_| plan.guess(pages.iter().map(Input::file).collect(), warnings);
    args.driver.watching.repeat(&pages, warnings, make)
}

/// 7z and 2to3 are topics, which nothing but a list could tell from sections like 3p and 3perl.
fn is_section(word: &str) -> bool {
    const SUFFIXES: &str = "p pm perl posix ssl type const head tcl tk x m g am ncurses";
    let suffix = word.strip_prefix(|c: char| c.is_ascii_digit());
    suffix.is_some_and(|it| it.is_empty() || SUFFIXES.split(' ').any(|known| known == it))
}

/// Asks man, which knows the user's language and the system's configuration.
fn find(topic: &str, section: Option<&str>) -> Result<PathBuf> {
    if topic.starts_with('-') || section.is_some_and(|section| section.starts_with('-')) {
        return Err(usage(format!("{topic} is no name for a manual page")));
    }
    let mut man = Command::new("man");
    let found = match man.arg("-w").args(section).arg(topic).stderr(Stdio::null()).output() {
        Ok(said) => String::from_utf8_lossy(&said.stdout).lines().next().map(PathBuf::from),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => search(topic, section),
        Err(cause) => return Err(Error::io("run", Path::new("man"), cause)),
    };
    found.filter(|path| path.is_file()).ok_or_else(|| {
        let within = section.map_or(String::new(), |section| format!(" in section {section}"));
        Error::new(ErrorKind::Input, format!("there is no manual page for {topic}{within}"))
    })
}

/// Looks through MANPATH, for a system that has pages but no man.
fn search(topic: &str, section: Option<&str>) -> Option<PathBuf> {
    let given = env::var_os("MANPATH").unwrap_or_default();
    // An empty entry stands for the system's own folders.
    let roots = env::split_paths(&given).flat_map(|root| match root.as_os_str().is_empty() {
        true => vec!["/usr/local/share/man".into(), "/usr/share/man".into()],
        false => vec![root],
    });
    let roots: Vec<PathBuf> = roots.collect();
    let within = |(topic, section): (&str, &str)| {
        let name = format!("man{}/{topic}.{section}", section.get(..1)?);
        let names = [format!("{name}.gz"), name];
        let mut paths = roots.iter().flat_map(|root| names.iter().map(|name| root.join(name)));
        paths.find(|path| path.is_file())
    };
    let sections = section.map_or(SECTIONS.into(), |section| vec![section]);
    let plain = sections.into_iter().map(|section| (topic, section));
    plain.chain(topic.rsplit_once('.')).find_map(within)
}
