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
use std::process::Command;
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

/// What makes the program smaller, where the linker and the system's loader know of it: functions
/// that are alike are kept once, and relocations are packed.
const LINKER_OPTIONS: [&str; 2] = ["-Wl,--icf=all", "-Wl,-z,pack-relative-relocs"];

/// Whether an empty program links with an option and no complaint, and then runs on this machine.
fn links_with(option: &str, out: &Path) -> Option<bool> {
    let (source, program) = (out.join("probe.rs"), out.join("probe"));
    fs::write(&source, "#![deny(linker_messages)] fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(source).arg("-o").arg(&program).args(["--target", &env::var("TARGET").ok()?]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split_terminator('\x1F'));
    let succeeds = |command: &mut Command| command.output().is_ok_and(|it| it.status.success());
    Some(
        succeeds(rustc.arg(format!("-Clink-arg={option}"))) && succeeds(&mut Command::new(program)),
    )
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=devices\ncargo::rerun-if-changed=man");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("devices");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for option in LINKER_OPTIONS {
        if env::var("PROFILE")? == "release" && links_with(option, &out) == Some(true) {
            println!("cargo::rustc-link-arg-bins={option}");
        }
    }
    let (mut code, mut devices) = (String::new(), String::new());
    for (folder, path) in entries(&root)? {
        let Some(name) = folder.strip_prefix("dev") else { continue };
        let sources = compile::sources(&path, |file| fs::read_to_string(file))?;
        let list = folder.to_uppercase();
        code += &format!("static {list}: [Packed; {}] = [\n", sources.len());
        for (member, text) in &sources {
            let bytes = compile::member(member, text).map_err(|fault| {
                format!("devices/{folder}/{member}:{}: {}", fault.line, fault.cause)
            })?;
            let file = out.join(format!("{folder}-{member}"));
            fs::write(&file, miniz_oxide::deflate::compress_to_vec(&bytes, 6))?;
            code += &format!("Packed::new({member:?}, include_bytes!({file:?})),\n");
        }
        code += "];\n";
        devices += &format!("({name:?}, &{list}),\n");
    }
    code += &format!("static DEVICES: &[(&str, &[Packed])] = &[\n{devices}];\n");
    fs::write(out.join("built_in.rs"), code + &texts("MACROS", &root.join("tmac"))?)?;
    Ok(fs::write(out.join("manual.rs"), texts("MANUAL", &root.with_file_name("man"))?)?)
}
