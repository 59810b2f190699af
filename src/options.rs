//! What can be asked of a run.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;

use crate::files::{Files, Used};
use crate::makeup;
use crate::page::{Arrangement, Selection, Size};
use crate::reader::Input;

/// How to turn commands into pages. Start from [`Options::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Folders of devices, searched before any others (`-F`).
    pub font_dirs: Vec<PathBuf>,
    /// Folders of pictures and included files (`-I`).
    pub include_dirs: Vec<PathBuf>,
    /// The paper, unless the document itself asks for one (`-p`).
    pub paper: Option<Size>,
    /// Turn upright paper on its side (`-l`).
    pub landscape: bool,
    /// The pages to write.
    pub selection: Selection,
    /// What to do with them first.
    pub arrangement: Arrangement,
    /// dpost's `-y` in points, which moves the marks down, but in a Heirloom stream up.
    pub dpost_y: f32,
    /// How to make up the pages of a galley.
    pub makeup: makeup::Options,
    /// The width of lines in ems, where the document does not give one.
    pub line_width: Option<f32>,
    /// The foundry to prefer in `download` files.
    pub foundry: Option<String>,
    /// The document's title, unless it gives its own.
    pub title: Option<String>,
    /// The language, such as `de` or `zh-TW`, unless its macros or its folder are to say.
    pub language: Option<String>,
    /// For a source: the family to set its text in, by troff's name or an installed font's.
    pub font_family: Option<String>,
    /// Make a page for each step of a slide. The default is true.
    pub slides: bool,
    /// Use fonts that are installed on the system. The default is true.
    pub system_fonts: bool,
    /// Keep out absolute paths, raw PostScript and Ghostscript.
    pub safe: bool,
    /// Fail if there is any warning.
    pub strict: bool,
    /// How many threads may work; the default is one for each processor. The output is the same.
    pub threads: Option<NonZeroUsize>,
    /// Kept at the number of pages that have been read, for showing progress.
    pub progress: Option<Arc<AtomicUsize>>,
    /// The files that the run has read.
    pub(crate) used: Used,
    /// Whether to warn of ink beyond the edge of the paper.
    pub(crate) watches_edges: bool,
    /// The manual pages in the document, to which their names are linked.
    pub(crate) manuals: BTreeSet<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            font_dirs: Vec::new(),
            include_dirs: Vec::new(),
            paper: None,
            landscape: false,
            selection: Selection::default(),
            arrangement: Arrangement::default(),
            dpost_y: 0.0,
            makeup: makeup::Options::default(),
            line_width: None,
            foundry: None,
            title: None,
            language: None,
            font_family: None,
            slides: true,
            system_fonts: true,
            safe: false,
            strict: false,
            threads: None,
            progress: None,
            used: Used::default(),
            watches_edges: false,
            manuals: BTreeSet::new(),
        }
    }
}

impl Options {
    /// More threads than this would hold more pages in memory than they are worth.
    const MOST_THREADS: usize = 8;

    /// The same options with a list of files of their own, which starts with those of `inputs`.
    pub(crate) fn for_one_run(&self, inputs: &[Input]) -> Self {
        let used = self.used.apart();
        inputs.iter().filter_map(Input::path).for_each(|path| used.add(path));
        Self { used, ..self.clone() }
    }

    /// Where the document's files are sought.
    pub(crate) fn files(&self) -> Files {
        let (included, used) = (self.include_dirs.clone(), self.used.clone());
        Files { included, own: PathBuf::new(), safe: self.safe, used }
    }

    pub(crate) fn thread_count(&self) -> usize {
        // Asking reads several files, which shows in the time of a short document.
        static AVAILABLE: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
        self.threads.map_or_else(|| AVAILABLE.min(Self::MOST_THREADS), NonZeroUsize::get)
    }
}
