//! The two contexts of a sequent: a few formulas that are written out, and a name for the rest.
//!
//! A name is defined by its difference from the one before, so the text of a proof grows with its
//! steps and not with steps times hypotheses.

use std::collections::BTreeSet;
use std::sync::Arc;

use alcove_base::Limit;

use super::legend::Legend;
use super::tree::{AssumptionId, Tree};
use super::width;

// The most characters that are written out.
const REUSABLE_WIDTH: usize = 24;
const LINEAR_WIDTH: usize = 60;
/// What a linear context is cut down to, so that the next few steps need no new name.
const LINEAR_WIDTH_AFTER_NAMING: usize = 36;

pub(super) const EMPTY: &str = "·";

/// The reusable hypotheses, which only ever get more.
#[derive(Clone, Default)]
pub(super) struct Reusable(Option<Arc<str>>);

impl Reusable {
    pub fn add(&mut self, formula: Arc<str>, legend: &mut Legend) {
        self.0 = Some(match self.0.take().map(|before| format!("{before}, {formula}")) {
            None => formula,
            Some(all) if width(&all) <= REUSABLE_WIDTH => all.into(),
            Some(all) => legend.define("Ψ", all),
        });
    }

    pub fn text(&self) -> Arc<str> {
        self.0.clone().unwrap_or_else(|| EMPTY.into())
    }
}

#[derive(Clone, Default)]
pub(super) struct Linear {
    /// Every hypothesis, in the order of first use.
    all: BTreeSet<(usize, AssumptionId)>,
    written: BTreeSet<AssumptionId>,
    /// It stands for those that are not written, and for those in `gone`.
    name: Option<Arc<str>>,
    gone: Vec<AssumptionId>,
}

/// The text of a hypothesis, and the tree that knows about it.
pub(super) struct Texts<'t, 'a> {
    pub tree: &'a Tree,
    pub legend: &'t mut Legend<'a>,
}

impl Texts<'_, '_> {
    pub fn of(&mut self, id: AssumptionId) -> Result<Arc<str>, Limit> {
        self.legend.formula(self.tree.assumption(id).closure, false)
    }

    fn list(
        &mut self,
        ids: impl IntoIterator<Item = AssumptionId>,
    ) -> Result<Vec<Arc<str>>, Limit> {
        ids.into_iter().map(|id| self.of(id)).collect()
    }

    /// Adds hypotheses to those `chosen` while all of them fit in a width. True if none is left.
    fn fill(
        &mut self,
        chosen: &mut Selection,
        ids: impl IntoIterator<Item = AssumptionId>,
        most: usize,
    ) -> Result<bool, Limit> {
        for id in ids {
            if !chosen.ids.contains(&id) {
                let wider = chosen.width + width(&self.of(id)?) + ", ".len();
                if wider > most {
                    return Ok(false);
                }
                chosen.ids.insert(id);
                chosen.width = wider;
            }
        }
        Ok(true)
    }
}

#[derive(Clone)]
struct Selection {
    ids: BTreeSet<AssumptionId>,
    width: usize,
}

impl Linear {
    pub fn add(&mut self, id: AssumptionId, tree: &Tree) {
        self.all.insert((tree.assumption(id).first_use, id));
        self.written.insert(id);
    }

    pub fn contains(&self, id: AssumptionId, tree: &Tree) -> bool {
        self.all.contains(&(tree.assumption(id).first_use, id))
    }

    pub fn remove(&mut self, id: AssumptionId, tree: &Tree) {
        if self.all.remove(&(tree.assumption(id).first_use, id)) && !self.written.remove(&id) {
            self.gone.push(id);
        }
    }

    /// Chooses what to write out: the principal hypothesis, then as far as there is room those
    /// that are `wanted`, the `new` ones, and those that are used soonest.
    pub fn arrange(
        &mut self,
        principal: Option<AssumptionId>,
        wanted: &[AssumptionId],
        new: impl Iterator<Item = AssumptionId>,
        texts: &mut Texts,
    ) -> Result<(), Limit> {
        let only_principal = Selection { ids: principal.into_iter().collect(), width: 0 };
        let soonest = || self.all.iter().map(|&(_, id)| id);
        let mut chosen = only_principal.clone();
        // A name for a single formula would save nothing.
        if self.all.len() <= chosen.ids.len() + 1
            || texts.fill(&mut chosen, soonest(), LINEAR_WIDTH)?
        {
            *self = Self { written: soonest().collect(), all: self.all.clone(), ..Self::default() };
            return Ok(());
        }
        chosen = only_principal.clone();
        texts.fill(&mut chosen, wanted.iter().copied(), LINEAR_WIDTH)?;
        if self.gone.is_empty()
            && chosen.ids.is_subset(&self.written)
            && texts.fill(&mut { only_principal }, self.written.iter().copied(), LINEAR_WIDTH)?
        {
            return Ok(());
        }
        texts.fill(&mut chosen, new, LINEAR_WIDTH)?;
        texts.fill(&mut chosen, soonest(), LINEAR_WIDTH_AFTER_NAMING)?;
        self.name_all_but(chosen.ids, texts)
    }

    fn name_all_but(
        &mut self,
        written: BTreeSet<AssumptionId>,
        texts: &mut Texts,
    ) -> Result<(), Limit> {
        let more: Vec<_> = self.written.difference(&written).copied().collect();
        let mut fewer = std::mem::take(&mut self.gone);
        fewer.extend(written.difference(&self.written));
        let meaning = match &self.name {
            Some(name) if more.len() + fewer.len() + 1 < self.all.len() - written.len() => {
                let with = [vec![name.clone()], texts.list(more)?].concat().join(", ");
                let without = texts.list(fewer)?.join(", ");
                if without.is_empty() { with } else { format!("{with} ∖ {{{without}}}") }
            }
            _ => {
                let named: BTreeSet<_> = self.all.iter().map(|&(_, id)| id).collect();
                texts.list(named.difference(&written).copied())?.join(", ")
            }
        };
        self.name = Some(texts.legend.define("Δ", meaning));
        self.written = written;
        Ok(())
    }

    /// The context, with `last` in the place of the principal hypothesis.
    pub fn text(
        &self,
        principal: Option<AssumptionId>,
        last: Option<Arc<str>>,
        texts: &mut Texts,
    ) -> Result<String, Limit> {
        let others =
            texts.list(self.written.iter().copied().filter(|&id| Some(id) != principal))?;
        let all: Vec<_> = self.name.iter().cloned().chain(others).chain(last).collect();
        Ok(if all.is_empty() { EMPTY.into() } else { all.join(", ") })
    }
}
