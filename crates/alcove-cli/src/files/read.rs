//! Reading whole files. The path `-` is standard input.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use alcove_base::{Diagnostics, MAX_SOURCE_BYTES, Source};

use crate::outcome::{Failure, Origin};
use crate::terminal::console::Console;

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name that messages use for a file that is read.
pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// Reads a text in any of the encodings that [`Source::decode`] takes, and warns of what was
/// doubtful in it.
pub fn text(path: &Path, console: &mut Console) -> Result<Arc<Source>, Failure> {
    decoded(path, Source::decode, console)
}

/// The same for XML, which may also declare an encoding.
pub fn xml(path: &Path, console: &mut Console) -> Result<Arc<Source>, Failure> {
    decoded(path, lcc_core::pnml::decode, console)
}

fn decoded(
    path: &Path,
    decode: fn(&[u8]) -> Result<Source, Diagnostics>,
    console: &mut Console,
) -> Result<Arc<Source>, Failure> {
    let name = display_name(path);
    let source = decode(&read(path, MAX_SOURCE_BYTES)?)
        .map(Arc::new)
        .map_err(|errors| Failure::of_file(&name, format!("cannot read {name}: {errors}")))?;
    console.warn(&Origin::Text { name, source: source.clone() }, source.warnings());
    Ok(source)
}

/// Reads a file, but never more than a byte past `limit`.
fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Failure> {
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
    read_all().map_err(|error| failure(path, &error))
}

pub(super) fn failure(path: &Path, error: &io::Error) -> Failure {
    let name = display_name(path);
    Failure::of_file(&name, format!("cannot read {name}: {}", reason(error)))
}

pub(super) fn reason(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file or folder".into(),
        ErrorKind::IsADirectory => "it is a folder".into(),
        ErrorKind::PermissionDenied => "permission denied".into(),
        _ => error.to_string(),
    }
}
