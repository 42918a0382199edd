//! Every instance of a sequent's atoms of arithmetic that may be true, in finitely many formulas.

use std::collections::{BTreeMap, BTreeSet};

use alcove_base::{Limit, Meter};
use ill_focus::{Arena, Formula, Term};
use indexmap::IndexSet;

use super::evaluate::Value;
use super::sorts::{Site, Sort};
use super::{COMES_TO, Evaluator, generalize, map_leaves};

/// A generous share of the arena and of the prover's tables.
const BYTES_PER_INSTANCE: usize = 1024;

pub struct Table {
    pub arena: Arena,
    pub facts: IndexSet<Formula>,
    /// Formulas with a `forall`, of which some instances may be true and some false.
    pub doubts: IndexSet<Formula>,
    instances: usize,
}

impl Table {
    /// Takes the numerals below `numerals` one by one, and all the larger ones together.
    pub fn new(
        arena: &Arena,
        sites: &BTreeSet<Site>,
        numerals: u64,
        meter: &Meter,
    ) -> Result<Self, Limit> {
        let mut table = Self {
            arena: arena.clone(),
            facts: IndexSet::new(),
            doubts: IndexSet::new(),
            instances: 0,
        };
        for site in sites {
            let sorts = (0..).zip(site.variables.values());
            let cases: Vec<_> =
                sorts.map(|(level, sort)| table.cases(sort, numerals, level)).collect();
            if cases.iter().any(Vec::is_empty) {
                continue;
            }
            let mut chosen = vec![0; cases.len()];
            loop {
                let values = chosen.iter().zip(&cases).map(|(&choice, cases)| cases[choice]);
                table.add(site, &site.variables.keys().copied().zip(values).collect());
                meter.check(table.instances * BYTES_PER_INSTANCE)?;
                let Some(next) = (0..cases.len()).find(|&it| chosen[it] + 1 < cases[it].len())
                else {
                    break;
                };
                chosen[..next].fill(0);
                chosen[next] += 1;
            }
        }
        Ok(table)
    }

    /// Terms of which every value of a sort is an instance. An eigenvariable stands for any term.
    fn cases(&mut self, sort: &Sort, numerals: u64, level: u32) -> Vec<Term> {
        let any = self.arena.eigen(level);
        let mut cases: Vec<Term> = sort.constants.iter().copied().collect();
        if sort.has_numerals || sort.has_others {
            cases.extend((0..numerals).map(|number| self.arena.numeral(number)));
            cases.push(self.arena.successor(if sort.has_others { 0 } else { numerals }, any));
        }
        cases
    }

    fn add(&mut self, site: &Site, values: &BTreeMap<Term, Term>) {
        self.instances += 1;
        let arena = &mut self.arena;
        let mut value_of = |_: &mut Arena, leaf| values.get(&leaf).copied().unwrap_or(leaf);
        let mut arguments: Vec<Term> =
            site.operands.iter().map(|&it| map_leaves(arena, it, &mut value_of)).collect();
        if arena.name(site.name) == COMES_TO {
            let result = match Evaluator::new(arena).value(arguments[0]) {
                Value::Known(result) => result,
                Value::Depends => arena.eigen(values.len() as u32),
                Value::Undefined => return,
            };
            arguments.push(result);
        }
        let formulas = match Evaluator::new(arena).truth(site.name, &arguments) {
            Some(true) => &mut self.facts,
            None => &mut self.doubts,
            Some(false) => return,
        };
        formulas.insert(generalize(arena, site.name, &arguments).formula);
    }
}
