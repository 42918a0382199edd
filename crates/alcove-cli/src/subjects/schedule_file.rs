//! Reading a saved schedule.

use std::path::Path;

use ap_verify::{Model, SavedSchedule, SavedScheduleError, Schedule};

use crate::files::read;
use crate::outcome::{Failure, Origin};
use crate::terminal::console::Console;

pub fn read(path: &Path, model: &Model, console: &mut Console) -> Result<Schedule, Failure> {
    let name = read::display_name(path);
    let source = read::text(path, console)?;
    let saved = SavedSchedule::from_json(&source).map_err(|problem| {
        Failure::at(Origin::Text { name: name.clone(), source: source.clone() }, problem)
    })?;
    saved.schedule(model).map_err(|error| {
        let failure = Failure::of_file(&name, error.to_string());
        if matches!(error, SavedScheduleError::UnknownKind(..)) {
            let kinds: Vec<_> = SavedSchedule::kinds().collect();
            return failure.with_help(format!("the kinds are {}", kinds.join(", ")));
        }
        failure
    })
}
