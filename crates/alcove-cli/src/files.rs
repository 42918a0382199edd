//! Reading and writing whole files. The path `-` is standard input.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

use alcove_base::{MAX_SOURCE_BYTES, Source};

use crate::outcome::Failure;

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name that messages use for a file that is read.
pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// Reads a text in any of the encodings that [`Source::decode`] takes.
pub fn read_text(path: &Path) -> Result<Source, Failure> {
    Source::decode(&read(path, MAX_SOURCE_BYTES)?).map_err(|errors| {
        let name = display_name(path);
        Failure::of_file(&name, format!("cannot read {name}: {errors}"))
    })
}

/// Reads a file, but never more than a byte past `limit`.
fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Failure> {
    let name = display_name(path);
    let too_large =
        || io::Error::other(format!("it is larger than the size limit of {} MiB", limit >> 20));
    let read_all = || {
        let reader: Box<dyn Read> = if is_standard_stream(path) {
            Box::new(io::stdin())
        } else {
            match fs::metadata(path)? {
                facts if facts.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                facts if facts.len() > limit as u64 => return Err(too_large()),
                _ => Box::new(File::open(path)?),
            }
        };
        let mut bytes = Vec::new();
        reader.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
    };
    read_all()
        .map_err(|error| Failure::of_file(&name, format!("cannot read {name}: {}", reason(&error))))
}

/// Writes a file whole, or leaves what was there.
pub fn write(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    replace(path, contents).map_err(|error| {
        let name = path.display().to_string();
        Failure::of_file(&name, format!("cannot write {name}: {}", reason(&error)))
    })
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if let Some(old) = &old {
        if !old.is_file() {
            // A device or a pipe cannot be replaced, and has nothing to lose.
            return fs::write(path, contents);
        } else if old.permissions().readonly() {
            return Err(ErrorKind::PermissionDenied.into());
        }
    }
    // The target of a link is replaced, not the link.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    // Process ids repeat, in containers above all, and a killed process leaves its draft behind.
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let draft = target.with_file_name(format!(".alcove-{}-{now}.tmp", std::process::id()));
    let mut file = File::create_new(&draft)?;
    let written = file
        .write_all(contents)
        .and_then(|()| old.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, &target));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}

fn reason(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file or folder".into(),
        ErrorKind::IsADirectory => "it is a folder".into(),
        ErrorKind::PermissionDenied => "permission denied".into(),
        _ => error.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_replaces_the_file_whole_or_leaves_it() {
        let folder = std::env::temp_dir().join(format!("alcove-write-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let path = folder.join("out.txt");
        write(&path, b"a longer first text").unwrap();
        write(&path, b"second").unwrap();

        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        assert!(write(&path, b"third").is_err());
        assert!(write(&folder, b"third").is_err());
        assert!(write(&folder.join("missing/out.txt"), b"third").is_err());

        assert_eq!(fs::read(&path).unwrap(), b"second");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        fs::remove_dir_all(&folder).unwrap();
    }
}
