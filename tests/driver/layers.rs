//! The order of the modules in `src/`, which docs/architecture.md explains.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top down. A module may use only those on later lines.
const LAYERS: &[&[&str]] = &[
    &["main"],
    &["cli"],
    &["view"],
    &["from_source"],
    &["lib", "groff"],
    &["formatter"],
    &["summary"],
    &["interpret"],
    &["options"],
    &["makeup"],
    &["backend", "picture"],
    &["page"],
    &["font"],
    &["device", "reader"],
    &["geometry"],
    &["files", "output", "environment"],
    &["leftovers", "ledger"],
    &["error"],
    &["text", "ascii85", "deflate", "parallel"],
];

/// What a module must not use although it lies below.
const KEPT_APART: &[(&str, &[&str])] = &[
    // Both have a part in `Options`, which is all that puts one above the other.
    ("interpret", &["makeup", "backend"]),
    // Makeup knows heights, not fonts or formats.
    ("makeup", &["backend", "picture", "font", "device"]),
    // Pages, and what writes them, know nothing of troff.
    ("backend", &["device", "reader"]),
    ("picture", &["device", "reader"]),
    ("page", &["device", "reader"]),
];

/// `makeup::typeset` is a released name for a function of the formatter's, which makeup never calls.
const RELEASED_NAME: &str = "pub use crate::formatter::typeset;";

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn may_use(user: &str, used: &str) -> bool {
    let apart = KEPT_APART.iter().any(|(module, others)| *module == user && others.contains(&used));
    // A name that is no module is one of lib.rs's own.
    user == used || !apart && layer(user) < layer(used).or(layer("lib"))
}

/// The names at the crate's root that a source uses. It lies `depth` modules below the root.
fn roots_used(source: &str, depth: usize) -> Vec<String> {
    let (code, tests) = source.split_once("\nmod tests {").unwrap_or((source, ""));
    let mut names = Vec::new();
    for (part, depth) in [(code, depth), (tests, depth + 1)] {
        let lines = part.lines().filter(|line| !line.trim_start().starts_with("//"));
        let part = lines.collect::<String>().replace(&"super::".repeat(depth), "crate::");
        names.extend(part.split("crate::").skip(1).flat_map(first_names));
    }
    names
}

/// The first name of a path, or of each path in a group such as `{a, b::{c, d}}`.
fn first_names(path: &str) -> Vec<String> {
    let name = |text: &str| {
        text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || "_*".contains(c)).collect()
    };
    if !path.starts_with('{') {
        return vec![name(path)];
    }
    let (mut names, mut open) = (Vec::<String>::new(), 0);
    for (at, c) in path.char_indices() {
        open += i32::from(c == '{') - i32::from(c == '}');
        match (open, c) {
            (0, _) => break,
            (1, '{' | ',') => names.push(name(&path[at + 1..])),
            _ => {}
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => {
            path.extension().is_some_and(|it| it == "rs").then_some(path).into_iter().collect()
        }
    }
}

#[test]
fn each_module_uses_only_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut faults, mut uses) = (Vec::new(), 0);
    for file in sources(root.clone()) {
        let inner = file.strip_prefix(&root).unwrap().with_extension("");
        let path: Vec<_> =
            inner.iter().filter_map(|it| it.to_str()).filter(|&it| it != "mod").collect();
        assert!(layer(path[0]).is_some(), "give {} a place in LAYERS", path[0]);
        let source = fs::read_to_string(&file).unwrap().replace(RELEASED_NAME, "");
        for used in roots_used(&source, path.len()) {
            uses += 1;
            if !may_use(path[0], &used) {
                faults.push(format!("{} uses crate::{used}", file.display()));
            }
        }
    }
    assert!(uses > 0, "no source was read");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_use_is_seen_however_it_is_spelt() {
    let source = "use crate::{a, b::{x, y},\n c,\n};\n// crate::z\nuse super::super::d;\n\
                  use super::x;\nfn f() { crate::E::new() }\nmod tests {\nuse super::super::x;\n}";
    assert_eq!(roots_used(source, 2), ["a", "b", "c", "d", "E"]);
}

#[test]
fn uses_upward_sideways_and_through_the_root_are_refused() {
    assert!(may_use("backend", "page"));
    for (user, used) in
        [("page", "backend"), ("picture", "backend"), ("backend", "reader"), ("font", "Error")]
    {
        assert!(!may_use(user, used), "{user} uses {used}");
    }
}

/// The files under a folder of `src/` whose code has one of some words.
fn files_with(folder: &str, words: &[&str]) -> Vec<String> {
    let files = sources(Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder));
    assert!(!files.is_empty(), "there is no src/{folder}");
    let has_word = |file: &&PathBuf| {
        let source = fs::read_to_string(file).unwrap();
        let mut code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
        code.any(|line| words.iter().any(|word| line.contains(word)))
    };
    files
        .iter()
        .filter(has_word)
        .map(|file| file.file_name().unwrap().display().to_string())
        .collect()
}

#[test]
fn device_controls_see_only_their_context() {
    assert_eq!(files_with("interpret/controls", &["Interpreter"]), [""; 0]);
}

#[test]
fn only_one_file_asks_which_troff_it_is() {
    let names = ["::Groff", "::Dwb", "::Plan9", "::Heirloom", "::Neatroff"]
        .map(|name| format!("Dialect{name}"));
    assert_eq!(files_with("interpret", &names.each_ref().map(String::as_str)), [""; 0]);
}
