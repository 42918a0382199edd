//! Lists the examples, so that the playground's menu has every one.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let assets = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("assets");
    let mut folder = assets.join("examples");
    // Where git cannot make a symbolic link, it writes the link's target into a plain file.
    if folder.is_file() {
        folder = assets.join(fs::read_to_string(&folder)?.trim());
    }
    println!("cargo::rerun-if-changed={}", folder.display());

    let mut names = Vec::new();
    for entry in fs::read_dir(&folder)? {
        names.extend(entry?.file_name().into_string());
    }
    names.retain(|name| [".ap", ".lcc", ".ill"].iter().any(|ending| name.ends_with(ending)));
    names.sort();
    let mut list = String::from("&[\n");
    for name in names {
        writeln!(list, "    ({name:?}, {:?}),", fs::read_to_string(folder.join(&name))?)?;
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("examples.rs"), list + "]\n")?)
}
