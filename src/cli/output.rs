//! Where the document goes, and making sure that it takes the place of nothing that is needed.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use tympan::{Encoding, Format, Result};

use super::driver::DriverArgs;
use super::{say, usage};

/// Extensions that promise some other kind of file than tympan writes.
const FOREIGN: &str = "html htm xhtml txt md doc docx odt rtf epub dvi tex jpg jpeg gif tif tiff \
    bmp webp avif svgz gz ms me mm mom man mdoc roff groff tr t tmac pic tbl eqn 1 2 3 4 5 6 7 8 9";

/// The files behind some names on the command line. Standard input may be one too.
pub fn named_inputs(files: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = files.iter().map(|file| file.as_ref().into()).collect();
    if paths.is_empty() || paths.iter().any(|path| path == Path::new("-")) {
        paths.push("/dev/stdin".into());
    }
    paths
}

/// Refuses outputs, standard output among them, that are inputs or each other.
pub fn check<'a>(inputs: &[PathBuf], outputs: impl Iterator<Item = &'a Path>) -> Result<()> {
    let outputs: Vec<&Path> = outputs.filter(|&path| path != Path::new("-")).collect();
    let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    for (number, path) in outputs.iter().enumerate() {
        let is_device = path.metadata().is_ok_and(|facts| !facts.is_file());
        if !is_device && outputs[..number].iter().any(|other| real(other) == real(path)) {
            return Err(usage(format!("{} is named for two outputs", path.display())));
        }
    }
    tympan::spare_inputs(inputs, outputs.into_iter().chain([Path::new("/dev/stdout")]))
}

/// The same for the document, the reports and the freeze file of a run.
pub fn check_all(args: &DriverArgs, document: Option<&Path>, inputs: &[PathBuf]) -> Result<()> {
    check(inputs, document.into_iter().chain(args.makeup.outputs()))
}

/// Refuses a name that promises a format that tympan does not write, and remarks on a doubtful one.
pub fn check_extension(path: &Path, format: Format, is_named: bool) -> Result<()> {
    let Some(extension) = path.extension() else { return Ok(()) };
    let extension = extension.to_string_lossy().to_lowercase();
    let (name, holds) = (path.display(), format.name().to_uppercase());
    let cure =
        "the extensions are .pdf, .ps, .eps, .svg, .png and .pnm, or name the format with -T";
    if is_named || Encoding::for_file(path).is_some() {
        return Ok(());
    }
    if FOREIGN.split_whitespace().any(|foreign| foreign == extension) {
        return Err(usage(format!("tympan does not write .{extension} files like {name}; {cure}")));
    }
    say(format!("warning: .{extension} names no format, so {name} will hold {holds}; {cure}"));
    Ok(())
}

pub fn refuse_terminal(format: Format) -> Result<()> {
    if format.is_binary() && io::stdout().is_terminal() {
        let name = format.name();
        let upper = name.to_uppercase();
        return Err(usage(format!("{upper} would garble the terminal; add > out.{name}")));
    }
    Ok(())
}

/// The file in the current folder for the document made from `source`.
pub fn named_after(source: &Path, format: Format, is_figure: bool) -> PathBuf {
    let is_packed = source.extension().is_some_and(|extension| extension == "gz");
    let unpacked = if is_packed { source.with_extension("") } else { source.into() };
    let mut name = unpacked.file_stem().unwrap_or_default().to_owned();
    let is_one_file = is_figure || matches!(format, Format::Pdf | Format::PostScript);
    name.push(format!("{}.{}", if is_one_file { "" } else { "-%d" }, format.name()));
    name.into()
}

/// Standard output without Rust's line buffering, which would cut large writes at each line's end.
pub fn standard_output() -> Box<dyn io::Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}
