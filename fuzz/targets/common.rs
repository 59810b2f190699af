//! What the fuzz targets share.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::LazyLock;

use tympan::{Encoding, Format, Input, Options, Output, Warnings};

/// A folder of this process's own.
pub fn scratch() -> &'static Path {
    static FOLDER: LazyLock<tempfile::TempDir> =
        LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));
    FOLDER.path()
}

/// Options under which a document reaches nothing outside the current folder.
pub fn options() -> Options {
    let mut options = Options::default();
    (options.system_fonts, options.safe, options.threads) = (false, true, NonZeroUsize::new(1));
    options
}

/// Converts a stream to a format that its length chooses. It may fail, but not panic or hang.
pub fn convert(stream: &[u8], mut options: Options) {
    let mut encoding = Encoding::new(
        [Format::Pdf, Format::PostScript, Format::Svg, Format::Png][stream.len() % 4],
    );
    encoding.dpi = 12.0;
    options.arrangement.crop = stream.len().is_multiple_of(7).then_some(0.0);
    let output = Output::Stream(Box::new(std::io::sink()));
    drop(tympan::convert(
        [Input::bytes("fuzz", stream)],
        output,
        &encoding,
        &options,
        &Warnings::default(),
    ));
}

/// Prints from the device `x` that is in [`scratch`].
pub fn print_from_device() {
    let mut options = options();
    options.font_dirs.push(scratch().into());
    for opening in ["", "V0\n"] {
        let body = "p1\nx font 1 R\nx font 2 S\nf1\ns10\nV100\nH100\ntab#\nChy\nN97\nC*a\nCsr\nf2\nN1\nx trailer\nx stop\n";
        convert(
            format!("x T x\nx res 720 1 1\nx init\n{opening}{body}").as_bytes(),
            options.clone(),
        );
    }
}
