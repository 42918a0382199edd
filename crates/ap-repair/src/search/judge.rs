//! Checks one edited program, and says what becomes of its chain.

use alcove_base::Limit;
use ap_syntax::StmtId;
use ap_verify::{Check, FaultKind, Verdict};

use super::{MOST_PASSED_OVER, Search, keep_cheapest};
use crate::chain::Chain;
use crate::facts::Facts;
use crate::offer::Found;
use crate::rules::{Edited, Lineage, Refusal};
use crate::stuck::{Aim, Diagnosis, Target};
use crate::text::{Origin, Outline};

/// Costs on the scale of the edits' own.
const NEW_WARNING: u32 = 40;
const FAULT_OF_ITS_OWN_MAKING: u32 = 40;

/// The races of a check, each by the origins of its statements.
pub(super) fn races(check: &Check, outline: &Outline) -> impl Iterator<Item = Vec<Origin>> {
    check.faults.iter().filter(|fault| fault.kind == FaultKind::Race).map(|race| {
        let origin = |&id: &StmtId| outline.draft.origin(outline.program[id].span);
        let mut origins: Vec<Origin> = race.statements.iter().map(origin).collect();
        origins.sort_unstable();
        origins
    })
}

impl Search<'_> {
    pub(super) fn judge(&mut self, mut chain: Chain) -> Result<(), Limit> {
        let kept = self.unfinished.len()
            + self.doubtful.len()
            + self.undecided.len()
            + self.found.len()
            + MOST_PASSED_OVER.min(self.refuted);
        self.budget.check(kept * chain.draft.bytes())?;
        match self.outcome(&mut chain) {
            Ok(Some(found)) => self.found.push(found),
            Ok(None) if chain.doubts.is_empty() => {
                self.refuted += 1;
                self.unfinished.push(chain);
            }
            Ok(None) => {
                self.refuted += 1;
                self.doubtful.push(chain);
                keep_cheapest(&mut self.doubtful);
            }
            Err(Refusal::Failed) => self.refuted += 1,
            Err(Refusal::Undecided(limit)) => self.undecided.push((chain, limit)),
        }
        Ok(())
    }

    /// `None` if the chain has removed the faults that it aimed at, and has others.
    pub(super) fn outcome(&mut self, chain: &mut Chain) -> Result<Option<Found>, Refusal> {
        let draft = chain.draft.clone();
        let model = self.budget.load(&draft.source).ok_or(Refusal::Failed)?;
        let warnings = model.program().warnings().len();
        chain.penalty += if warnings > chain.warnings { NEW_WARNING } else { 0 };
        chain.warnings = warnings;
        let outline = Outline::new(model.program(), &draft);
        let facts = Facts::new(&outline);
        let lineage = Lineage::new(self.original.facts.outline, &outline);
        chain.doubts = self.original.doubts_on_sight(&Edited {
            model: &model,
            facts: &facts,
            lineage: &lineage,
            links: &chain.links,
            situations: &chain.situations,
        });
        let is_shown = self.wanted.several
            && (chain.links.len() == 1 || !self.found.iter().any(Found::is_trusted));
        if chain.piles_up_doubts() || (!chain.doubts.is_empty() && !is_shown) {
            return Err(Refusal::Failed);
        }
        let check = self.budget.check_model(&model);
        let tolerated =
            races(&check, &outline).filter(|race| self.tolerated.contains(race)).count();
        if check.stuck.is_none() && check.faults.len() == tolerated {
            if check.verdict != Verdict::DeadlockFree || !check.faults_complete {
                return Err(check.stop.limit().unwrap_or(Limit::Steps).into());
            }
            let edited = Edited {
                model: &model,
                facts: &facts,
                lineage: &lineage,
                links: &chain.links,
                situations: &chain.situations,
            };
            let comparison = self.original.compare(&edited, &check, &mut self.budget)?;
            return Ok(Some(Found::new(chain, &edited, comparison)));
        }
        let diagnosis = Diagnosis::new(&facts, &check, &mut self.budget)?;
        let faults = (0..diagnosis.faults.len()).map(Target::Fault);
        let targets = faults.chain((0..diagnosis.symptoms.len()).map(Target::Symptom));
        for aim in targets.map(|target| diagnosis.aim(target, &facts)) {
            let is_self_made = match &aim {
                Aim::Fault(key) => key.stack.contains(&None),
                Aim::Symptom(key) => key.is_self_made(),
            };
            if is_self_made || chain.links.iter().any(|link| link.aim == aim) {
                return Err(Refusal::Failed);
            }
            if matches!(&aim, Aim::Fault(key) if key.has_only_added_culprits()) {
                chain.penalty += FAULT_OF_ITS_OWN_MAKING;
            }
        }
        chain.distance = diagnosis.distance(&outline);
        Ok(None)
    }
}
