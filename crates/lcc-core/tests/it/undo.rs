//! Checkpoints and steps by branch, against clones and the list of all steps.

use std::collections::BTreeSet;

use lcc_core::strategies::{Features, module};
use lcc_core::{AgentId, Checkpoint, Limit, Limits, Machine, Program, Step, StepError};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any, prop_oneof};

use crate::computing;

type Picture = (Vec<String>, BTreeSet<(AgentId, String, Vec<String>)>);

fn picture(machine: &Machine) -> Picture {
    let now = machine.configuration();
    let agents = now.agents().map(|agent| {
        let values = agent.variables().map(|(_, value)| now.show(value).to_string());
        (agent.id(), agent.to_string(), values.collect())
    });
    (now.store_text(), agents.collect())
}

/// A scheduler that knows of agents only through `next_woken`, beside a twin that never undoes.
struct Walker {
    machine: Machine,
    queue: BTreeSet<AgentId>,
    twin: Machine,
    path: Vec<(Checkpoint, BTreeSet<AgentId>, Machine)>,
}

impl Walker {
    fn enabled(&mut self) -> Result<Vec<(AgentId, usize)>, Limit> {
        self.queue.extend(std::iter::from_fn(|| self.machine.next_woken()));
        let mut enabled = Vec::new();
        for agent in std::mem::take(&mut self.queue) {
            let branches = self.machine.enabled_branches(agent)?;
            enabled.extend(branches.into_iter().map(|branch| (agent, branch)));
        }
        self.queue = enabled.iter().map(|&(agent, _)| agent).collect();
        assert_eq!(self.queue, self.twin.steps()?.iter().map(|step| step.agent).collect());
        Ok(enabled)
    }

    fn walk(program: &Program, moves: &[u8]) -> Result<(), StepError> {
        let start = || Machine::new(program).with_limits(Limits::default().with_entailment(20_000));
        let mut this =
            Self { machine: start(), queue: BTreeSet::new(), twin: start(), path: Vec::new() };
        for &pick in moves {
            let kind = pick % 4;
            let pick = usize::from(pick / 4);
            let enabled = this.enabled()?;
            if (kind == 0 || enabled.is_empty()) && !this.path.is_empty() {
                this.path.truncate(this.path.len() - pick % this.path.len().min(6));
                let (checkpoint, queue, twin) = this.path.last().unwrap().clone();
                this.machine.undo(checkpoint);
                this.queue = queue;
                this.twin = twin;
            } else if !enabled.is_empty() {
                this.path.push((this.machine.checkpoint(), this.queue.clone(), this.twin.clone()));
                let (agent, branch) = enabled[pick % enabled.len()];
                if kind == 1 {
                    assert!(this.machine.take_any(agent, &mut ())?);
                    this.twin.take(Step::first(agent), &mut ())?;
                } else {
                    let step = this.machine.step_of_branch(agent, branch)?;
                    this.machine.take_branch(agent, branch, &mut ())?;
                    this.twin.take(step, &mut ())?;
                }
            }
            assert_eq!(picture(&this.machine), picture(&this.twin));
        }
        Ok(())
    }
}

#[test]
fn undoing_gives_what_a_clone_kept() {
    let modules =
        prop_oneof![module(Features::default()), computing::module_and_goal().prop_map(|it| it.0)];
    let inputs = (modules, vec(any::<u8>(), 40));
    let mut runner = alcove_testing::runner(alcove_testing::cases(500));
    let outcome = runner.run(&inputs, |(module, moves)| {
        let walked = Walker::walk(&Program::new_in(module, &computing::domain()).unwrap(), &moves);
        assert_ne!(walked, Err(StepError::NotEnabled));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn undo_holds_through_herds_scans_wide_guards_and_garbage_collection() {
    let each = |item: fn(usize) -> String, count, separator| {
        (0..count).map(item).collect::<Vec<_>>().join(separator)
    };
    let text = format!(
        "def grow = forall x (t(x) -> exists z (t(f(x, z)) * {} || grow));
         def pair = forall x (l(x) * r(x) -> exists z (l(z) || (1 -> r(z)) || pair));
         main = t(a) * lock * l(0) * r(0) * {} || grow || pair || {}
             || ({} -> all) + ({} -> counted);",
        each(|i| format!("junk(g(z, {i}))"), 30, " * "),
        each(|i| format!("l({}) * r({})", 2 * i + 1, 2 * i + 2), 50, " * "),
        each(|i| format!("(lock -> !end({i}) * tick || (1 -> lock))"), 10, " || "),
        each(|i| format!("!end({i})"), 10, " * "),
        each(|_| "tick".into(), 9, " * "),
    );
    let moves: Vec<u8> = (0..1500).map(|at| alcove_base::scramble(at) as u8).collect();
    Walker::walk(&text.parse().unwrap(), &moves).unwrap();
}

#[test]
fn a_branch_that_is_disabled_or_absent_is_refused() {
    let program: Program = "main = b || (a -> x) + (b -> y);".parse().unwrap();
    let mut machine = Machine::new(&program);
    let agent = machine.next_woken().unwrap();
    assert_eq!(machine.enabled_branches(agent).unwrap()[..], [1]);
    for branch in [0, 2] {
        assert_eq!(machine.take_branch(agent, branch, &mut ()), Err(StepError::NotEnabled));
    }
    assert_eq!([(); 2].map(|()| machine.take_any(agent, &mut ())), [Ok(true), Ok(false)]);
}

#[test]
#[should_panic = "not on the way"]
fn a_forgotten_checkpoint_is_refused() {
    let mut machine = Machine::new(&"main = 1;".parse().unwrap());
    let forgotten = machine.checkpoint();
    machine.forget_checkpoints();
    machine.checkpoint();
    machine.undo(forgotten);
}
