//! Finds the programs in folders.

use std::fs::{self, DirEntry};
use std::io;
use std::path::{Path, PathBuf};

use super::input::Lang;
use super::read;
use crate::outcome::Failure;

/// The paths, with each folder replaced by the files below it in one of these languages. A folder
/// that cannot be read, or has no such file, leaves an error in its place.
pub fn expand(paths: &[PathBuf], langs: &[Lang]) -> Vec<Result<PathBuf, Failure>> {
    let of_path = |path: &PathBuf| {
        if read::is_standard_stream(path) || !path.is_dir() {
            return vec![Ok(path.clone())];
        }
        let found = files_below(path, langs);
        if found.is_empty() { vec![Err(has_no_program(path, langs))] } else { found }
    };
    paths.iter().flat_map(of_path).collect()
}

/// In the order of their names. Hidden entries are passed over, and so are links to folders, which
/// could lead round in a circle.
fn files_below(top: &Path, langs: &[Lang]) -> Vec<Result<PathBuf, Failure>> {
    let mut found = Vec::new();
    let mut pending = vec![(top.to_owned(), true)];
    while let Some((path, is_folder)) = pending.pop() {
        if is_folder {
            match visible_entries(&path) {
                Ok(entries) => pending.extend(entries.into_iter().rev()),
                Err(error) => found.push(Err(read::failure(&path, &error))),
            }
        } else if Lang::of_path(&path).is_some_and(|lang| langs.contains(&lang))
            // A pipe would block. A dangling link is kept, so that reading it gives an error.
            && (path.is_file() || !path.exists())
        {
            found.push(Ok(path));
        }
    }
    found
}

/// Each path, and whether it is a folder.
fn visible_entries(folder: &Path) -> io::Result<Vec<(PathBuf, bool)>> {
    let all: Vec<DirEntry> = fs::read_dir(folder)?.collect::<Result<_, _>>()?;
    let visible = all.iter().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b"."));
    let mut entries: Vec<_> =
        visible.map(|it| Ok((it.path(), it.file_type()?.is_dir()))).collect::<io::Result<_>>()?;
    entries.sort();
    Ok(entries)
}

fn has_no_program(folder: &Path, langs: &[Lang]) -> Failure {
    let name = read::display_name(folder);
    let endings: Vec<_> = langs.iter().map(|lang| format!(".{}", lang.extension())).collect();
    let why = format!("it is a folder, and there is no {} file in it", endings.join(" or "));
    Failure::of_file(&name, format!("cannot check {name}: {why}"))
}
