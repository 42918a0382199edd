//! Finds small edits that remove the deadlocks and faults of a program with access permissions (AP).
//!
//! The edits are derived from what a check found, and each edited program gets the real check. A
//! repair is *trusted* if it keeps the program's exclusion, waiting, work and contracts; any other
//! has [doubts](Repair::doubts). It keeps the text's comments, layout, encoding and line ends.
//!
//! ```
//! use alcove_base::Source;
//! use ap_verify::{Model, Options};
//!
//! let source = Source::new(
//!     "class Door { open() unq(this) => unq(this) {} }
//!      main {
//!        let door := new Door()
//!        let alias := door
//!        door.open()
//!      }",
//! );
//! let (model, options) = (Model::new(ap_syntax::read(&source)?, Some(&source))?, Options::default());
//! let found = ap_repair::repairs(&model, &model.check(&options), &options);
//! assert_eq!(found.repairs[0].title(), "release `alias` before line 5");
//! assert!(found.repairs[0].diff("door.ap").contains("\n+       alias := null\n"));
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod budget;
mod chain;
mod facts;
mod link;
mod offer;
mod printed;
mod propose;
mod repair;
mod rules;
mod search;
mod stuck;
mod text;
mod tree;

use alcove_base::{Limit, Source};
use ap_verify::{Check, Model, Options};

pub use repair::{Repair, Repairs};
use search::Wanted;
use text::Draft;
pub use tree::{Position, TreeEdit};

/// A suggestion may take so many steps more than the check did, and this part of the time limit.
const SUGGESTION_STEPS: u64 = 400_000;
const SUGGESTION_TIME_DIVISOR: u32 = 8;

/// More waits than this bring more edits, each with a longer check, and so little hope within the
/// share. It then shrinks with their square.
const FEW_WAITS: usize = 8;

/// The best repairs for a model's check: at most five, each of another kind, and their
/// [alternatives](Repair::alternatives). They remove the deadlock and the errors or, where there are
/// only races, those. The limits are for the whole search. The model needs no text.
pub fn repairs(model: &Model, check: &Check, options: &Options) -> Repairs {
    find(model, check, options, Wanted { several: true, no_races: false })
}

/// Like [`repairs`], but each also removes every race.
pub fn repairs_without_races(model: &Model, check: &Check, options: &Options) -> Repairs {
    find(model, check, options, Wanted { several: true, no_races: true })
}

/// Like [`repairs`], but only the best trusted one and its alternatives, and only if it is found
/// within a small share of the limits. It is for showing beside an explanation.
pub fn suggestion(model: &Model, check: &Check, options: &Options) -> Repairs {
    let limits = &options.limits;
    let crowd = (check.stuck.as_ref().map_or(0, |run| run.waits().len()) / FEW_WAITS).max(1) as u64;
    let steps =
        check.effort.steps.saturating_add(SUGGESTION_STEPS / crowd / crowd).min(limits.steps);
    let share = limits.clone().with_steps(steps).with_time(limits.time / SUGGESTION_TIME_DIVISOR);
    let wanted = Wanted { several: false, no_races: false };
    let mut found = find(model, check, &options.clone().with_limits(share), wanted);
    let doubtful = found.repairs.len() - found.trusted().count();
    found.refuted += doubtful;
    found.repairs.retain(Repair::is_trusted);
    let has_choice = found.repairs.first().is_some_and(|it| !it.alternatives.is_empty());
    let family = found.repairs.iter().take_while(|it| has_choice && !it.alternatives.is_empty());
    found.repairs.truncate(family.count().max(1));
    found
}

fn find(model: &Model, check: &Check, options: &Options, wanted: Wanted) -> Repairs {
    if check.stuck.is_none() && check.faults.is_empty() {
        return Repairs::none(check.stop.limit());
    }
    let is_its_text =
        |source: &&Source| ap_syntax::parse(source).is_ok_and(|it| it == *model.program().ast());
    match model.source().filter(is_its_text) {
        Some(source) => search::search(model, &Draft::new(source), check, options, wanted),
        None => printed::find(model, options, wanted)
            .unwrap_or_else(|| Repairs::none(Some(Limit::Size))),
    }
}
