//! The text that a command works on, and its language.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use alcove_base::{Diagnostics, Source};
use clap::{Args, ValueEnum, ValueHint};

use crate::files::read;
use crate::outcome::{Failure, Origin};
use crate::terminal::console::Console;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Lang {
    /// A program with access permissions (.ap)
    Ap,
    /// A linear concurrent constraint program (.lcc)
    Lcc,
    /// A place/transition net, read as an lcc program (.pnml)
    Pnml,
    /// A sequent of intuitionistic linear logic (.ill)
    Ill,
    /// A problem in the LLTP format (.p)
    Lltp,
}

impl Lang {
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Ap => "ap",
            Self::Lcc => "lcc",
            Self::Pnml => "pnml",
            Self::Ill => "ill",
            Self::Lltp => "p",
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let mut all = Self::value_variants().iter().copied();
        all.find(|lang| extension.eq_ignore_ascii_case(lang.extension()))
    }

    /// A command for files in this language.
    fn usual_command(self) -> &'static str {
        match self {
            Self::Ap | Self::Pnml => "check",
            Self::Lcc => "run",
            Self::Ill | Self::Lltp => "prove",
        }
    }
}

impl fmt::Display for Lang {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Lltp { "lltp" } else { self.extension() })
    }
}

/// The arguments of a command that reads one file.
#[derive(Args)]
pub struct InputArgs {
    /// The file to read, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The language of the file, if its extension does not tell
    #[arg(long)]
    pub lang: Option<Lang>,
}

impl InputArgs {
    pub fn read(&self, accepted: &[Lang], console: &mut Console) -> Result<Input, Failure> {
        Input::read(&self.file, self.lang, accepted, console)
    }
}

/// A decoded text with its name. Clones share the text.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub lang: Lang,
    pub source: Arc<Source>,
}

impl Input {
    /// Text that came from elsewhere than a file, such as a goal on the command line.
    pub fn from_text(name: &str, lang: Lang, text: &str) -> Self {
        Self { name: name.into(), lang, source: Arc::new(Source::new(text)) }
    }

    /// Reads a file in one of the `accepted` languages: the one that was asked for, else that of
    /// its extension, else the only one but for PNML.
    pub fn read(
        path: &Path,
        asked: Option<Lang>,
        accepted: &[Lang],
        console: &mut Console,
    ) -> Result<Self, Failure> {
        let name = read::display_name(path);
        let lang = choose_lang(&name, asked.or_else(|| Lang::of_path(path)), accepted);
        // Standard input may never end, but for a file "missing" is the more useful error.
        if read::is_standard_stream(path)
            && let Err(failure) = lang
        {
            return Err(failure);
        }
        let source = match lang {
            Ok(Lang::Pnml) => read::xml(path, console)?,
            _ => read::text(path, console)?,
        };
        Ok(Self { name, lang: lang?, source })
    }

    /// Errors in this text: `parse(&input.source).map_err(|errors| input.failure(errors))?`.
    pub fn failure(&self, errors: impl Into<Diagnostics>) -> Failure {
        Failure::at(self.origin(), errors)
    }

    /// An error about a line that the user named, and that the text may not have.
    pub fn failure_on_line(&self, line: usize, message: String) -> Failure {
        match self.source.line_span(line) {
            Some(span) => self.failure(alcove_base::Diagnostic::error(span, message)),
            None => Failure::of_file(&self.name, message),
        }
    }

    pub fn origin(&self) -> Origin {
        Origin::Text { name: self.name.clone(), source: self.source.clone() }
    }
}

fn choose_lang(name: &str, known: Option<Lang>, accepted: &[Lang]) -> Result<Lang, Failure> {
    let choices = |prefix: &str| {
        accepted.iter().map(|lang| format!("{prefix}{lang}")).collect::<Vec<_>>().join(" or ")
    };
    match (known, accepted) {
        (Some(lang), _) if accepted.contains(&lang) => Ok(lang),
        (None, &[only] | &[only, Lang::Pnml]) => Ok(only),
        (Some(lang), _) => {
            let message = format!("this command reads {}, but {name} is {lang}", choices(""));
            let help = format!("try `alcove {}`", lang.usual_command());
            Err(Failure::of_file(name, message).with_help(help))
        }
        (None, _) => Err(Failure::of_file(name, format!("cannot tell the language of {name}"))
            .with_help(format!("add {}", choices("--lang ")))),
    }
}
