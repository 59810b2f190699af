//! The options that say how troff source is formatted.

use clap::Args;
use tympan::groff::Arguments;

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct SourceArgs {
    /// The macro package, as in -ms or -m mom, or none [default: the one that the source uses]
    #[arg(short, long, value_name = "NAME")]
    macros: Vec<String>,
    /// Print the groff command that would do the same
    #[arg(short, long)]
    pub verbose: bool,
    /// The source's encoding [default: by its mark or tag, else UTF-8, else Latin-1]
    #[arg(short = 'K', long, value_name = "NAME")]
    encoding: Option<String>,
    /// Bring the contents to the front
    #[arg(long)]
    toc_first: bool,
    /// Set a register for troff
    #[arg(short, long, value_name = "NAME=N")]
    register: Vec<String>,
    /// Set a string for troff
    #[arg(short, long, value_name = "NAME=TEXT")]
    define: Vec<String>,
    /// Look for macro packages in DIR
    #[arg(short = 'M', long, value_name = "DIR", hide_short_help = true)]
    macro_dir: Vec<String>,
    /// Turn on a category of troff's warnings
    #[arg(short, value_name = "NAME", hide_short_help = true)]
    warn: Vec<String>,
    /// Turn one off
    #[arg(short = 'W', value_name = "NAME", hide_short_help = true)]
    no_warn: Vec<String>,
    /// Let the document run programs and write files
    #[arg(short = 'U', long = "unsafe", hide_short_help = true)]
    is_unsafe: bool,
}

impl SourceArgs {
    /// Adds the same to groff's command line.
    pub fn add_to(&self, arguments: &mut Arguments) {
        for name in &self.macros {
            // groff has ms.tmac so that both -ms and -m ms work.
            arguments.add('m', if name == "mpm" { "pm" } else { name });
        }
        let lists = [
            ('K', self.encoding.as_slice()),
            ('r', &self.register),
            ('d', &self.define),
            ('M', &self.macro_dir),
            ('w', &self.warn),
            ('W', &self.no_warn),
        ];
        for (letter, values) in lists {
            values.iter().for_each(|value| arguments.add(letter, value));
        }
        if self.toc_first {
            arguments.add('r', "tympan-toc-first=1");
        }
        if self.is_unsafe {
            arguments.set('U');
        }
    }

    /// One of these options that was given, if any was.
    pub fn given(&self) -> Option<String> {
        let mut arguments = Arguments::default();
        self.add_to(&mut arguments);
        let first = arguments.words().first().map(|word| word.display().to_string());
        self.toc_first.then(|| "--toc-first".to_owned()).or(first)
    }
}
