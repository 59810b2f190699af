//! `tympan font`.

use std::path::PathBuf;

use clap::Subcommand;
use tympan::{FontUse, Options, Result, Warnings, fonts};

use super::{print, usage};

#[derive(Subcommand)]
pub enum FontJob {
    /// Make TrueType, OpenType or Type 1 fonts, or collections of them, ready for troff
    Add {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The name for .ft [default: the font's PostScript name]
        #[arg(long)]
        name: Option<String>,
        /// The name for .fam [default: the font's own, without blanks]
        #[arg(long)]
        family: Option<String>,
        /// Turn on OpenType features, such as smcp,onum
        #[arg(long, value_name = "TAGS", value_delimiter = ',')]
        feature: Vec<String>,
        /// Let a font take a name that another font has
        #[arg(long)]
        replace: bool,
        /// Put the fonts in DIR, for use with -F [default: the user's own font folder]
        #[arg(long)]
        dir: Option<PathBuf>,
    },
    /// Show each font, and the file that will be embedded for it
    List {
        /// Look for devices in DIR first
        #[arg(short = 'F', long, value_name = "DIR")]
        font_dir: Vec<PathBuf>,
    },
    /// Describe the 35 standard faces in DIR, from the URW fonts, as the built-in devices were
    Standard { dir: PathBuf },
}

/// Where a font's glyphs come from, in words.
pub fn source(font: &FontUse) -> String {
    let file = font
        .file
        .as_ref()
        .map(|file| file.canonicalize().unwrap_or_else(|_| file.clone()).display().to_string());
    let file = file.unwrap_or_else(|| "built in".to_owned());
    if font.substituted { format!("missing; {} stands in ({file})", font.embedded) } else { file }
}

/// Fonts in three columns.
pub fn table(fonts: &[FontUse], indent: &str) -> String {
    let widest = |field: fn(&FontUse) -> &String| {
        fonts.iter().map(|font| field(font).len()).max().unwrap_or(0)
    };
    let (name, wanted) = (widest(|font| &font.name), widest(|font| &font.wanted));
    fonts
        .iter()
        .map(|font| {
            format!("{indent}{:name$}  {:wanted$}  {}\n", font.name, font.wanted, source(font))
        })
        .collect()
}

pub fn run(job: FontJob, warnings: &Warnings) -> Result<()> {
    match job {
        FontJob::Add { files, name, family, feature, replace, dir } => {
            if files.len() > 1 && name.is_some() {
                return Err(usage("--name is for one font; for several, give --family"));
            }
            let folder = dir
                .or_else(fonts::user_folder)
                .ok_or_else(|| usage("there is no home folder; name a folder with --dir"))?;
            let mut how = fonts::Adding::default();
            (how.name, how.family, how.features, how.replace) = (name, family, feature, replace);
            for file in &files {
                for font in how.add(file, &folder, warnings)? {
                    let (family, style) = font.family;
                    print(&format!(
                        "{} characters: .ft {}, or .fam {family} and .ft {style}\n",
                        font.characters, font.name
                    ))?;
                }
            }
            Ok(())
        }
        FontJob::List { font_dir } => {
            let mut options = Options::default();
            options.font_dirs = font_dir;
            print(&table(&tympan::list_fonts(&options, warnings)?, ""))
        }
        FontJob::Standard { dir } => print(&format!(
            "{} descriptions are in {}\n",
            fonts::generate_standard(&dir)?,
            dir.display()
        )),
    }
}
