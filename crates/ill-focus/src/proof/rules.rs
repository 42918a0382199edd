//! The rules of ILL, as the checker applies them: one arm for each.

use super::checker::{Checker, Fork, Usage};
use super::environment::Closure;
use super::{Fault, Step};
use crate::FormulaKind::{Bang, Exists, Forall, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::syntax::Needs;
use crate::{Arena, Formula, Symbol, Term};

impl Checker {
    /// Applies a step to the premise that is next. After a fault the state means nothing.
    pub fn apply(&mut self, arena: &Arena, step: &Step) -> Result<(), Fault> {
        self.work += 1;
        let goal = self.goal.ok_or(Fault::NothingToProve)?;
        let principal = step.hypothesis().map_or(Ok(goal), |hypothesis| self.take(hypothesis))?;
        let choose = |parts: &[Formula], index: u32| {
            parts.get(index as usize).map(|&part| principal.part(part)).ok_or(Fault::NoSuchPart)
        };
        match (step, arena.formula(principal.formula)) {
            (Step::Identity(hypothesis), _) => {
                if !self.environments.identical(arena, principal, goal, &mut self.work) {
                    return Err(Fault::NotTheGoal(*hypothesis));
                }
                self.close(arena, false)?;
            }
            (Step::OneRight, One) => self.close(arena, false)?,
            (Step::OneLeft(_), One) => {}
            (Step::TopRight, Top) | (Step::ZeroLeft(_), Zero) => self.close(arena, true)?,
            (Step::TensorRight, Tensor(_)) => self.fork(arena, Fork::Tensor, principal, goal),
            (Step::TensorLeft(_), Tensor(parts)) => {
                parts.iter().for_each(|&part| self.add(principal.part(part), Usage::Available));
            }
            (Step::WithRight, With(_)) => self.fork(arena, Fork::With, principal, goal),
            (Step::WithLeft(_, index), With(parts)) => {
                self.add(choose(parts, *index)?, Usage::Available);
            }
            (Step::PlusRight(index), Plus(parts)) => self.goal = Some(choose(parts, *index)?),
            (Step::PlusLeft(_), Plus(_)) => self.fork(arena, Fork::Plus, principal, goal),
            (Step::LolliRight, Lolli(antecedent, consequent)) => {
                self.add(goal.part(*antecedent), Usage::Available);
                self.goal = Some(goal.part(*consequent));
            }
            (Step::LolliLeft(_), Lolli(..)) => self.fork(arena, Fork::Lolli, principal, goal),
            (Step::BangRight, Bang(_)) => self.fork(arena, Fork::Bang, principal, goal),
            (Step::BangLeft(_), Bang(body)) => self.add(principal.part(*body), Usage::Reusable),
            (Step::ForallRight, Forall(names, body)) => {
                self.goal = Some(self.with_eigenvariables(names, goal.part(*body))?);
            }
            (Step::ForallLeft(_, terms), Forall(names, body)) => {
                let instance = self.with_terms(arena, names, terms, principal.part(*body))?;
                self.add(instance, Usage::Available);
            }
            (Step::ExistsRight(terms), Exists(names, body)) => {
                self.goal = Some(self.with_terms(arena, names, terms, goal.part(*body))?);
            }
            (Step::ExistsLeft(_), Exists(names, body)) => {
                let instance = self.with_eigenvariables(names, principal.part(*body))?;
                self.add(instance, Usage::Available);
            }
            (Step::Lemma(lemma), _) => {
                let known = lemma.index() < arena.formulas().len();
                if !known || !self.in_scope(arena.formula_needs(*lemma)) {
                    return Err(Fault::OutOfScope);
                }
                self.fork(arena, Fork::Lemma, Closure::closed(*lemma), goal);
            }
            _ => return Err(Fault::WrongConnective),
        }
        Ok(())
    }

    /// The eigenvariable condition: as nothing may name an eigenvariable before the rule that
    /// introduces it, each is new to that rule's conclusion.
    fn in_scope(&self, needs: Needs) -> bool {
        needs.bound == 0 && needs.eigen <= u64::from(self.eigenvariables)
    }

    fn with_eigenvariables(&mut self, names: &[Symbol], body: Closure) -> Result<Closure, Fault> {
        let first = self.eigenvariables;
        let next = u32::try_from(u64::from(first) + names.len() as u64);
        self.eigenvariables = next.map_err(|_| Fault::Limit(alcove_base::Limit::Memory))?;
        let environment = self.environments.with_eigen(body.environment, first, names.len());
        Ok(Closure { environment, ..body })
    }

    fn with_terms(
        &mut self,
        arena: &Arena,
        names: &[Symbol],
        terms: &[Term],
        body: Closure,
    ) -> Result<Closure, Fault> {
        if terms.len() != names.len() {
            return Err(Fault::WrongTermCount);
        }
        let allowed = |term: &Term| {
            term.index() < arena.terms().len() && self.in_scope(arena.term_needs(*term))
        };
        if !terms.iter().all(allowed) {
            return Err(Fault::OutOfScope);
        }
        Ok(Closure { environment: self.environments.with_terms(body.environment, terms), ..body })
    }
}
