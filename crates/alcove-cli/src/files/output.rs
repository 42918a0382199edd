//! The one writer of output files.
//!
//! A command reserves each of its outputs before it starts work, so that a clash is refused before
//! anything is written.

use std::fs::{self, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::identity::{self, Identity};
use super::{read, replace};
use crate::outcome::Failure;
use crate::terminal::console::Console;

/// Linux gives up on a path after this many links.
const MOST_LINKS: usize = 40;

/// The files of one command, of which no two may be the same.
pub struct Outputs {
    inputs: Vec<(String, Identity)>,
    /// Each with the flag that asked for it.
    reserved: Vec<(&'static str, Place)>,
}

/// What a name leads to.
#[derive(PartialEq)]
enum Place {
    Existing(Identity),
    New(PathBuf),
}

/// A file that may be written.
pub struct Output {
    path: PathBuf,
    way: Way,
}

enum Way {
    Stdout,
    Stderr,
    /// A device, a pipe or an inherited descriptor, which cannot be replaced.
    Append,
    /// A plain file, at the end of any links.
    Replace(PathBuf),
}

impl Outputs {
    /// For a command that reads these files.
    pub fn beside(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let known = |path: &Path| {
            let identity = if read::is_standard_stream(path) {
                // A terminal is read and written at once, and loses nothing by it.
                Identity::stdin().ok().filter(|_| !io::stdin().is_terminal())
            } else {
                Identity::from_path(path).ok().filter(|_| path.is_file())
            };
            Some((read::display_name(path), identity?))
        };
        let inputs = inputs.into_iter().filter_map(|path| known(path.as_ref())).collect();
        Self { inputs, reserved: Vec::new() }
    }

    /// [`Outputs::reserve`], if the flag was given.
    pub fn reserve_if(
        &mut self,
        flag: &'static str,
        path: Option<&PathBuf>,
        console: &mut Console,
    ) -> Result<Option<Output>, Failure> {
        path.map(|path| self.reserve(flag, path, console)).transpose()
    }

    /// Takes the file that a flag names. If that is standard output, the command's result goes to
    /// standard error from now on.
    pub fn reserve(
        &mut self,
        flag: &'static str,
        path: &Path,
        console: &mut Console,
    ) -> Result<Output, Failure> {
        let (place, way) = locate(path);
        let refuse = |message: String| {
            Err(Failure::new(message).with_help(format!("give {flag} another name")))
        };
        if let Way::Stdout = way
            && console.wants_json()
        {
            return refuse(format!("--json and {flag} both write to standard output"));
        }
        if let Way::Stdout = way
            && console.wants_sarif()
        {
            return refuse(format!(
                "--message-format sarif and {flag} both write to standard output"
            ));
        }
        if !matches!(&place, Place::Existing(it) if identity::is_null(it)) {
            let is_here = |input| matches!(&place, Place::Existing(output) if output == input);
            if let Some((name, _)) = self.inputs.iter().find(|(_, input)| is_here(input)) {
                return refuse(format!("{flag} would replace the input, {name}"));
            }
            if let Some((other, _)) = self.reserved.iter().find(|(_, other)| *other == place) {
                return refuse(format!("{other} and {flag} name the same file"));
            }
            self.reserved.push((flag, place));
        }
        if let Way::Stdout = way {
            console.divert();
        }
        Ok(Output { path: path.into(), way })
    }
}

impl Output {
    pub fn is_standard_output(&self) -> bool {
        matches!(self.way, Way::Stdout)
    }

    pub(super) fn replaces_a_file(&self) -> bool {
        matches!(self.way, Way::Replace(_))
    }

    /// Writes a file whole, or leaves what was there.
    pub fn write(&self, contents: &[u8], console: &mut Console) -> Result<(), Failure> {
        let written = match &self.way {
            Way::Stdout => {
                console.document(contents);
                Ok(())
            }
            Way::Stderr => io::stderr().write_all(contents),
            Way::Append => {
                let opened = OpenOptions::new().append(true).open(&self.path);
                opened.and_then(|mut file| file.write_all(contents))
            }
            Way::Replace(target) => replace::file(target, contents),
        };
        written.map_err(|error| {
            let name = self.path.display().to_string();
            Failure::of_file(&name, format!("cannot write {name}: {}", read::reason(&error)))
        })
    }
}

fn locate(path: &Path) -> (Place, Way) {
    if read::is_standard_stream(path) {
        return (Identity::stdout().map_or(Place::New(path.into()), Place::Existing), Way::Stdout);
    }
    let target = end_of_links(path);
    let Ok(found) = Identity::from_path(path) else {
        let place = Place::New(target.clone().unwrap_or_else(|| path.into()));
        return (place, target.map_or(Way::Append, Way::Replace));
    };
    let is_stream = |stream: io::Result<Identity>| {
        stream.is_ok_and(|it| it == found) && !identity::is_null(&found)
    };
    let way = match target {
        _ if is_stream(Identity::stdout()) => Way::Stdout,
        _ if is_stream(Identity::stderr()) => Way::Stderr,
        Some(target) if path.is_file() => Way::Replace(target),
        _ => Way::Append,
    };
    (Place::Existing(found), way)
}

/// The file that a path leads to, which need not exist. `None` if the path names an open
/// descriptor, or can name no file.
fn end_of_links(path: &Path) -> Option<PathBuf> {
    let mut path = std::path::absolute(path).ok()?;
    for _ in 0..MOST_LINKS {
        let folder = path.parent()?.canonicalize().ok()?;
        let name = path.file_name()?;
        let is_of_descriptors =
            folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd");
        let is_meant_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if is_of_descriptors || is_meant_as_folder {
            return None;
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Some(folder.join(name)),
        }
    }
    None
}
