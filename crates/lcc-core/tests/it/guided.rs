//! The deprecated [`Search`], which callers of 0.1.0 rely on.

#![expect(deprecated, reason = "these are its tests")]

use std::collections::BTreeSet;

use lcc_core::explore::{Flow, NoReduction, Reduction, Search, StubbornSet, TooLarge};
use lcc_core::strategies::{Axioms, Features, module};
use lcc_core::{
    AgentId, Configuration, Event, Exploration, Explorer, Limit, Limits, Machine, Observer,
    Program, Source, Stop,
};

const THREE: &str = "main = a * b * c || (a -> x) || (b -> y) || (c -> z);";

fn start(text: &str) -> Machine {
    Machine::new(&text.parse().unwrap())
}

/// The store of each final visit.
fn finals<R: Reduction>(search: Search<R>) -> (Vec<String>, Exploration) {
    let mut stores = Vec::new();
    let found = search.run(|visit| {
        stores.extend(visit.is_final().then(|| visit.configuration().store_text().join(" ")));
        Flow::Continue
    });
    (stores, found)
}

/// Asks are rivals if their guards read the same.
#[derive(Clone, Default)]
struct Facts {
    are_independent: bool,
    holdable: Option<AgentId>,
    held: usize,
    fired: usize,
}

impl Observer for Facts {
    fn observe(&mut self, _: Configuration<'_>, event: Event<'_>) {
        self.fired += usize::from(matches!(event, Event::Fired { .. }));
    }
}

impl Reduction for Facts {
    fn is_independent(&self, _: Configuration<'_>, _: AgentId) -> bool {
        self.are_independent
    }

    fn make_stubborn(
        &self,
        now: Configuration<'_>,
        set: &mut StubbornSet<'_>,
    ) -> Result<(), TooLarge> {
        while let Some(member) = set.next_member() {
            assert!(set.contains(member) && set.is_enabled(member));
            let guard = now.agent(member).unwrap().to_string();
            let mut rivals = now.agents().filter(|other| other.to_string() == guard);
            rivals.try_for_each(|rival| set.insert(rival.id()))?;
        }
        Ok(())
    }

    fn terminates(&self) -> bool {
        true
    }

    fn may_hold(&self, agent: AgentId) -> bool {
        self.holdable == Some(agent)
    }

    fn hold(&mut self, _: AgentId) {
        self.held += 1;
    }
}

#[test]
fn it_ends_in_the_stores_that_an_explorer_lists() {
    // Fresh names are numbered by the path.
    let blurred = |store: &str| {
        let mut atoms = Vec::from_iter(store.split(['(', ')', ',', ' ']));
        atoms.retain(|word| !word.is_empty() && !word.contains('#'));
        atoms.sort_unstable();
        atoms.join(" ")
    };
    let features = Features::default().with_axioms(Axioms::None).with_bang(false);
    alcove_testing::for_all(100, module(features), |module| {
        let program = Program::new(module).unwrap();
        let ends = Explorer::new(&program).finals().finals;
        let stores = ends.iter().map(|end| end.machine.configuration().store_text().join(" "));
        let expected = BTreeSet::from_iter(stores.map(|store| blurred(&store)));
        let (stores, found) = finals(Search::new(Machine::new(&program), NoReduction));
        assert_eq!(found.stop, Stop::Complete);
        assert_eq!(BTreeSet::from_iter(stores.iter().map(|store| blurred(store))), expected);
        Ok(())
    });
}

#[test]
fn states_are_merged_up_to_fresh_names_and_labels() {
    let search = |text| Search::new(start(text), NoReduction);
    assert_eq!(finals(search(THREE)).1.states, 4);
    let (stores, found) = finals(search(THREE).without_merging());
    assert_eq!((stores.len(), found.steps), (6, 15));

    let named = "def go = (1 -> exists x (p(x))); main = go || go || go;";
    assert_eq!(finals(search(named)).1.steps, 3);
    assert_eq!(finals(search(named).without_symmetry()).1.states, 2);

    let labelled =
        "main = (1 -> at(f(l1)) || (1 -> a) + (1 -> b)) + (1 -> at(f(l2)) || (1 -> a) + (1 -> b));";
    let machine = start(labelled);
    let labels = ["l1", "l2"].map(|name| machine.configuration().constant(name).unwrap());
    assert_eq!(finals(search(labelled)).0.len(), 4);
    assert_eq!(finals(search(labelled).with_labels(labels)).0.len(), 2);
}

#[test]
fn a_reduction_saves_steps_and_can_hold_an_ask_back() {
    let independent = Facts { are_independent: true, ..Facts::default() };
    assert_eq!(finals(Search::new(start(THREE), independent.clone())).1.steps, 3);

    let rivals = "main = a * b || (a -> x) || (a -> y) || (b -> z);";
    let (stores, found) = finals(Search::new(start(rivals), Facts::default()));
    assert_eq!((stores, found.steps), (vec!["x z".into(), "y z".into()], 3));

    let machine = start(THREE);
    let holdable = machine.configuration().agents().nth(1).map(|agent| agent.id());
    let mut ends = Vec::new();
    Search::new(machine, Facts { holdable, ..independent }).run(|visit| {
        let Facts { held, fired, .. } = *visit.reduction();
        ends.extend(
            visit.is_final().then(|| (visit.configuration().store_text().join(" "), held, fired)),
        );
        Flow::Continue
    });
    assert_eq!(ends, [("b x z".into(), 1, 2), ("x y z".into(), 0, 3)]);
}

#[test]
fn it_is_fair_and_its_witness_replays() {
    let text =
        "def grow = forall n (size(n) -> size(s(n)) || grow) + forall n (size(n) -> done(n));
                main = size(0) || grow;";
    let program: Program = text.parse().unwrap();
    let goal = program.parse_goal(&Source::new("done(3)")).unwrap();
    // With so little memory, most choices are replayed from the start.
    for memory in [128 << 20, 400 << 10] {
        let search = Search::new(Machine::new(&program), NoReduction);
        let found = search
            .with_limits(Limits::default().with_memory(memory))
            .run(|visit| if visit.entails(&goal).unwrap() { Flow::Stop } else { Flow::Continue });
        let end = found.witness.unwrap().replay(&program, &mut ()).unwrap();
        assert_eq!(end.configuration().store_text(), ["done(3)"]);
    }
}

#[test]
fn a_visitor_can_prune_and_each_limit_is_reported() {
    let search = |text| Search::new(start(text), NoReduction);
    let pruned = search(THREE)
        .run(|visit| if visit.schedule().steps.is_empty() { Flow::Continue } else { Flow::Prune });
    assert_eq!((pruned.stop, pruned.steps), (Stop::Complete, 3));
    assert_eq!(finals(search("rule a -> a; main = a;")).1.stop, Stop::Complete);

    for (limits, limit) in [
        (Limits::default().with_states(2), Limit::States),
        (Limits::default().with_steps(2), Limit::Steps),
        (Limits::default().with_depth(2), Limit::Depth),
    ] {
        assert_eq!(finals(search(THREE).with_limits(limits)).1.stop, Stop::Limit(limit));
    }
    let greedy = search(THREE).with_limits(Limits::default().with_memory(1 << 20)).run(|visit| {
        visit.retain(1 << 20);
        Flow::Continue
    });
    assert_eq!(greedy.stop, Stop::Limit(Limit::Memory));

    let open = "axiom forall x. a -o p(x); main = a || forall y (p(y) -> q(y));";
    assert_eq!(finals(search(open)).1.stop, Stop::Limit(Limit::Entailment));
    let failed = finals(search("main = n(0) || forall x (n(x) -> q(1 / x));")).1;
    assert!(failed.stop == Stop::Limit(Limit::Evaluation) && failed.error.is_some());
}
