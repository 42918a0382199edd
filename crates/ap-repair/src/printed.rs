//! Repairs a tree that has no text of its own, by printing it.

use std::collections::BTreeMap;

use alcove_base::Source;
use ap_syntax::StmtId;
use ap_verify::{Model, Options};

use crate::Repairs;
use crate::facts::statements::is_own;
use crate::search::{Wanted, search};
use crate::text::Draft;

/// The printed tree has the same ids. `None` if it is too large to be read back.
pub(crate) fn find(model: &Model, options: &Options, wanted: Wanted) -> Option<Repairs> {
    let meter = options.limits.start();
    let source = Source::new(&model.program().ast().to_string());
    let printed = Model::new(ap_syntax::read(&source).ok()?, Some(&source)).ok()?;
    let check = printed.check(&options.clone().with_any_run(true));
    if check.stuck.is_none() && check.faults.is_empty() {
        return Some(Repairs::none(check.stop.limit()));
    }
    let steps = options.limits.steps.saturating_sub(check.effort.steps);
    let left = options.clone().with_limits(meter.remaining().with_steps(steps));
    let mut found = search(&printed, &Draft::new(&source), &check, &left, wanted);
    let positions = Positions::new(model, &printed)?;
    for repair in &mut found.repairs {
        for words in repair.edits.iter_mut().chain(&mut repair.doubts) {
            *words = positions.reworded(words);
        }
        for pair in &mut repair.lost_overlaps {
            *pair = pair.map(|line| positions.at(line).map_or(line, |id| model.line(id)));
            pair.sort_unstable();
        }
        repair.lost_overlaps.sort_unstable();
        repair.lost_overlaps.dedup();
    }
    Some(found)
}

/// What the user calls each line of the printed text.
struct Positions<'a> {
    model: &'a Model,
    /// By printed line.
    statements: BTreeMap<usize, StmtId>,
}

impl<'a> Positions<'a> {
    fn new(model: &'a Model, printed: &Model) -> Option<Self> {
        let program = printed.program();
        let written =
            program.statements().filter(|&(id, it)| is_own(program, id) && !it.is_synthetic);
        // Of those that share a line, the first is kept.
        let statements = written.rev().map(|(id, _)| (printed.line(id), id)).collect();
        (program.statements().len() == model.program().statements().len())
            .then_some(Self { model, statements })
    }

    /// A line with only a brace belongs to the statement before it.
    fn at(&self, line: usize) -> Option<StmtId> {
        self.statements.range(..=line).next_back().map(|(_, &id)| id)
    }

    /// A sentence with the user's positions in place of "line 3" or "lines 3 to 5".
    fn reworded(&self, sentence: &str) -> String {
        let mut words: Vec<String> = Vec::new();
        let mut is_in_range = false;
        for word in sentence.split(' ') {
            let last = words.last().map_or("", String::as_str);
            let starts = matches!(last, "line" | "lines");
            let goes_on = is_in_range && matches!(last, "to" | "and");
            is_in_range = last == "lines" || (is_in_range && matches!(word, "to" | "and"));
            let number = word.trim_end_matches([',', ';']);
            let Some(id) =
                number.parse().ok().and_then(|it| self.at(it)).filter(|_| starts || goes_on)
            else {
                words.push(word.into());
                continue;
            };
            words.truncate(words.len() - usize::from(starts));
            let position = match words.pop_if(|last| last == "on") {
                Some(_) => self.model.on(id),
                None => self.model.position(id),
            };
            words.push(position + &word[number.len()..]);
        }
        words.join(" ")
    }
}
