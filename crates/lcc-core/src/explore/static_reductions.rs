//! The reductions that rest on an abstraction, as they apply to one state.

use alcove_base::Limit;

use super::net::{Net, TransitionId};
use super::reduce::{Abstraction, ActionId, ClassId, PartId, Parts, Relevance, Stubborn};
use super::table::Id;

/// Looking for dead tokens reads a whole part. It may take this much work at first, and then a
/// share of all the work. Each look that finds some earns more looks, at a price that is capped by
/// the size of the state.
const FIRST_ALLOWANCE: u64 = 200_000;
const WORK_PER_ALLOWANCE: u64 = 16;
const LOOKS_EARNED: u64 = 16;
const MOST_PRICE_PER_TOKEN: u64 = 32;

/// Dropping tokens merges states only after a choice, so only so many looks after one earn more.
const LOOKS_AFTER_A_CHOICE: u32 = 16;

/// A stubborn set may read a whole part. In a larger one, that is not worth it to save one step.
const SMALL_PART: usize = 256;

/// What one search must not miss.
#[derive(Default)]
pub(super) struct Focus {
    /// It takes only the steps of this part.
    pub part: Option<PartId>,
    /// Goals and hazards.
    pub seeds: Vec<ActionId>,
    pub keeps_final_states: bool,
}

pub(super) struct StaticReductions {
    pub abstraction: Abstraction,
    pub parts: Parts,
    stubborn: Stubborn,
    /// Without it, no token is dropped.
    relevance: Option<Relevance>,
    /// The tokens of each class, in the loaded state.
    tokens: Vec<u64>,
    actions: Vec<Option<ActionId>>,
    candidates: Vec<(ActionId, TransitionId)>,
    earned: u64,
    spent: u64,
    /// How many more looks may earn.
    recent_choice: u32,
}

impl StaticReductions {
    pub fn new(abstraction: Abstraction, goal_stops_runs: bool, drops_tokens: bool) -> Self {
        Self {
            parts: Parts::new(&abstraction),
            stubborn: Stubborn::new(&abstraction, goal_stops_runs),
            relevance: drops_tokens.then(|| Relevance::new(&abstraction)),
            tokens: vec![0; abstraction.class_count()],
            abstraction,
            actions: Vec::new(),
            candidates: Vec::new(),
            earned: FIRST_ALLOWANCE,
            spent: 0,
            recent_choice: 0,
        }
    }

    #[inline]
    pub fn recount(&mut self, class: ClassId, old: u32, new: u32) {
        self.tokens[class] = self.tokens[class] + u64::from(new) - u64::from(old);
    }

    /// Whether a token of this class is dropped as soon as it is told.
    pub fn drops(&self, class: ClassId) -> bool {
        self.relevance.is_some() && self.abstraction.is_unused(class)
    }

    #[inline]
    fn action_of(&mut self, net: &mut Net, transition: TransitionId) -> Result<ActionId, Limit> {
        if self.actions.len() <= transition.index() {
            self.actions.resize(net.transitions.len(), None);
        }
        let action = &mut self.actions[transition];
        *action = action.or_else(|| self.abstraction.action_of(net, transition));
        action.ok_or(Limit::Internal)
    }

    pub fn sorts_made_by(
        &mut self,
        net: &mut Net,
        transition: TransitionId,
    ) -> Result<&[u32], Limit> {
        let action = self.action_of(net, transition)?;
        Ok(self.abstraction.sorts_made_by(action))
    }

    /// Keeps those of the enabled transitions that are in the part, and if they are all of them,
    /// those of a stubborn set.
    pub fn select(
        &mut self,
        net: &mut Net,
        focus: &Focus,
        moves: &mut Vec<TransitionId>,
        are_all: bool,
    ) -> Result<(), Limit> {
        self.candidates.clear();
        for transition in moves.drain(..) {
            let action = self.action_of(net, transition)?;
            if focus.part.is_none_or(|part| self.parts.of_action(action) == part) {
                self.candidates.push((action, transition));
            }
        }
        self.candidates.sort_unstable();
        let is_small = focus.part.is_some_and(|it| self.parts.actions[it].len() <= SMALL_PART);
        if are_all && (is_small || self.candidates.len() > 1) {
            let Focus { seeds, keeps_final_states, .. } = focus;
            self.stubborn.choose(&mut self.candidates, &self.tokens, seeds, *keeps_final_states);
            net.work += std::mem::take(&mut self.stubborn.work) / 8;
        }
        if self.candidates.len() > 1 {
            self.recent_choice = LOOKS_AFTER_A_CHOICE;
        }
        moves.extend(self.candidates.iter().map(|&(_, transition)| transition));
        Ok(())
    }

    pub fn can_afford_a_look(&self, work: u64) -> bool {
        self.relevance.is_some() && self.spent < self.earned + work / WORK_PER_ALLOWANCE
    }

    /// Keeps, of some tokens of the loaded state, those that nothing can use again.
    pub fn retain_dead<T>(&mut self, net: &mut Net, focus: &Focus, tokens: &mut Vec<(ClassId, T)>) {
        let (Some(relevance), Some(part)) = (&mut self.relevance, focus.part) else {
            return tokens.clear();
        };
        let actions = &self.parts.actions[part];
        let wanted = if focus.keeps_final_states { actions } else { &focus.seeds };
        relevance.update(&self.abstraction, actions, &self.tokens, wanted);
        let price = (actions.len() + tokens.len()) as u64 / 2;
        let size = tokens.len() as u64;
        tokens.retain(|&(class, _)| !relevance.is_needed(class));
        net.work += price;
        self.spent += price;
        if !tokens.is_empty() && self.recent_choice > 0 {
            self.recent_choice -= 1;
            self.earned += LOOKS_EARNED * price.min(MOST_PRICE_PER_TOKEN * size);
        }
    }

    pub fn bytes(&self) -> usize {
        self.abstraction.bytes() + size_of_val(&self.actions[..])
    }
}
