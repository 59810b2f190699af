//! Compiles devices/ into the program, with the compiler that `tympan makedev` uses, and
//! lists the macros and the manual for it.

#![allow(dead_code, reason = "the library uses the rest of the shared files")]

#[path = "src/device/compile.rs"]
mod compile;
#[path = "src/device/description.rs"]
mod description;
#[path = "src/device/parse.rs"]
mod parse;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The entries of a folder with their names, in order.
fn entries(folder: &Path) -> Result<Vec<(String, PathBuf)>, Box<dyn Error>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        found.push((entry.file_name().to_string_lossy().into_owned(), entry.path()));
    }
    found.sort();
    Ok(found)
}

/// The code for a list of a folder's files, each with its name and its text.
fn texts(list: &str, folder: &Path) -> Result<String, Box<dyn Error>> {
    let files = entries(folder)?.into_iter().filter(|(name, _)| !name.starts_with('.'));
    let items: String =
        files.map(|(name, path)| format!("({name:?}, include_str!({path:?})),\n")).collect();
    Ok(format!("pub(crate) static {list}: &[(&str, &str)] = &[\n{items}];\n"))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=devices\ncargo::rerun-if-changed=man");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("devices");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut code = String::from("static DEVICES: &[(&str, &[u8])] = &[\n");
    for (folder, path) in entries(&root)? {
        let Some(name) = folder.strip_prefix("dev") else { continue };
        let sources = compile::sources(&path, |file| fs::read_to_string(file))?;
        let table = compile::table(&sources).map_err(|(file, fault)| {
            format!("devices/{folder}/{file}:{}: {}", fault.line, fault.cause)
        })?;
        let file = out.join(&folder);
        fs::write(&file, table)?;
        code += &format!("({name:?}, include_bytes!({file:?})),\n");
    }
    fs::write(out.join("built_in.rs"), code + "];\n" + &texts("MACROS", &root.join("tmac"))?)?;
    Ok(fs::write(out.join("manual.rs"), texts("MANUAL", &root.with_file_name("man"))?)?)
}
