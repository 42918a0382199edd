//! One fault is planted in a random deadlock-free program, and the direct model judges the repairs.

use std::collections::BTreeMap;

use alcove_base::{Source, Span};
use ap_syntax::strategies::{Size, programs};
use ap_syntax::{Permission, Place, Program, StmtId, StmtKind};
use ap_verify::{MethodVerdict, Model};
use proptest::prelude::Rng;
use proptest::strategy::{Strategy, ValueTree};

use crate::support::{model, options};

const MOST_STATES: usize = 2_000;
const MOST_STEPS: u64 = 400_000;
/// How many of the places for a fault are tried in one program, until one makes it deadlock.
const MOST_PLACES: usize = 6;

type Edits = Vec<(Span, String)>;

/// The statement at which a fault is planted.
struct Target<'a> {
    program: &'a Program,
    source: &'a Source,
    id: StmtId,
}

impl Target<'_> {
    fn simple(&self) -> Option<(Span, &str)> {
        let statement = &self.program[self.id];
        let text = self.source.slice(statement.span);
        let is_simple = statement.callee().is_some() || text.contains(":=");
        (is_simple && statement.parent.is_some() && statement.body().is_empty())
            .then_some((statement.span, text))
    }

    fn operands(&self) -> Option<&[Place]> {
        match &self.program[self.id].kind {
            StmtKind::Call { operands, .. } | StmtKind::CallInto { operands, .. } => Some(operands),
            _ => None,
        }
    }

    fn rewritten(&self, new: impl Fn(&str) -> String) -> Option<Edits> {
        self.simple().map(|(span, text)| vec![(span, new(text))])
    }

    fn preceded(&self, by: impl Fn(&str) -> String) -> Option<Edits> {
        let operand = self.source.slice(self.operands()?.last()?.span);
        self.rewritten(|text| format!("{}\n{text}", by(operand)))
    }
}

type Planter = fn(&Target) -> Option<Edits>;

const FAULTS: [(&str, Planter); 10] = [
    ("lost statement", |at| at.rewritten(|_| String::new())),
    ("doubled statement", |at| at.rewritten(|text| format!("{text}\n{text}"))),
    ("stray alias", |at| at.preceded(|operand| format!("let stray := {operand}"))),
    ("stray reader", |at| at.preceded(|operand| format!("let stray<imm> := {operand}"))),
    ("early null", |at| at.preceded(|operand| format!("{operand} := null"))),
    ("early return", |at| at.rewritten(|text| format!("if (*) {{ return }}\n{text}"))),
    ("exchanged statements", |at| {
        let (span, text) = at.simple()?;
        let siblings = at.program[at.program[at.id].parent?].body();
        let next = Target { id: *siblings.iter().find(|&&id| id > at.id)?, ..*at };
        next.simple()
            .map(|(its_span, its_text)| vec![(span, its_text.into()), (its_span, text.into())])
    }),
    ("nested block", |at| {
        let heads = at
            .program
            .statements()
            .filter(|(_, it)| matches!(it.kind, StmtKind::Split { .. } | StmtKind::Atomic { .. }));
        let head = at.source.slice(heads.map(|(_, it)| it.span).next()?);
        at.rewritten(|text| format!("{head} {{ {text} }}"))
    }),
    ("operand twice", |at| {
        let [first, .., last] = at.operands()? else { return None };
        Some(vec![(last.span, at.source.slice(first.span).into())])
    }),
    ("wrong signature", |at| {
        let param = at.program[at.program[at.id].callee()?].params.last()?;
        let old = at
            .program
            .show_permission(param.requires, Some(at.program[at.program[at.id].callee()?].class));
        let new = if param.requires == Permission::Unq { "imm" } else { "unq" };
        let clause = |span| (span, at.source.slice(span).replacen(&old, new, 1));
        Some(vec![clause(param.requires_span), clause(param.ensures_span)])
    }),
];

fn direct_verdict(source: &Source) -> Option<&'static str> {
    let program = ap_syntax::read(source).ok()?;
    Some(ap_direct_model::explore(&program, source, MOST_STATES)?.verdict())
}

/// How many of these statements call each method.
fn calls(
    program: &Program,
    statements: impl IntoIterator<Item = StmtId>,
) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for callee in statements.into_iter().filter_map(|id| program[id].callee()) {
        *counts.entry(program.show_method(callee)).or_default() += 1;
    }
    counts
}

/// The calls that are written, the calls that run, and the methods that hold.
fn what_is_to_be_kept(model: &Model) -> [BTreeMap<String, usize>; 3] {
    let program = model.program();
    let options = options().with_limits(options().limits.with_steps(MOST_STEPS / 40));
    let holding =
        model.check_methods(&options).into_iter().filter(|it| it.verdict == MethodVerdict::Holds);
    [
        calls(program, program.statements().map(|(id, _)| id)),
        calls(program, model.calls_that_run(&crate::support::options()).unwrap_or_default()),
        holding.map(|check| (program.show_method(check.method), 1)).collect(),
    ]
}

/// Checks every repair of a faulty program, and says whether there is one.
fn is_repaired(faulty: &Source) -> bool {
    let before = model(faulty);
    let options = options().with_limits(options().limits.with_steps(MOST_STEPS));
    let found = ap_repair::repairs(&before, &before.check(&options), &options).repairs;
    let kept = what_is_to_be_kept(&before);
    for repair in &found {
        let after = model(&repair.source);
        let story = format!("{}\n{}", faulty.text(), repair.diff(""));
        let outcome = ap_direct_model::explore(after.program(), &repair.source, 100 * MOST_STATES);
        assert_eq!(outcome.map(|it| it.verdict()), Some("deadlock-free"), "{story}");
        // A call that was made twice may now be made once, or be deferred in place of several.
        let merges =
            |edit: &String| [" once", "leave it to", "`defer "].iter().any(|it| edit.contains(it));
        let least = |count: usize| if repair.edits.iter().any(merges) { 1 } else { count };
        for (old, new) in kept.iter().zip(what_is_to_be_kept(&after)) {
            assert!(
                old.iter().all(|(name, &count)| new.get(name) >= Some(&least(count))),
                "{old:?} {new:?}\n{story}"
            );
        }
    }
    !found.is_empty()
}

#[test]
fn most_planted_faults_are_repaired_and_no_repair_is_wrong() {
    let mut runner = alcove_testing::runner(1);
    let cases = alcove_testing::cases(20) as usize;
    let mut tally = BTreeMap::<&str, [usize; 2]>::new();
    for (case, &(name, plant)) in FAULTS.iter().cycle().take(cases).enumerate() {
        let size = Size::default().with_whole_language((case / FAULTS.len()).is_multiple_of(2));
        let faulty = loop {
            let sample = programs(size).new_tree(&mut runner).unwrap().current();
            let program = sample.program();
            let source = sample.source();
            let mut places: Vec<Edits> = program
                .statements()
                .filter_map(|(id, _)| plant(&Target { program, source, id }))
                .collect();
            if places.is_empty() || direct_verdict(source) != Some("deadlock-free") {
                continue;
            }
            places.sort_by_cached_key(|_| runner.rng().next_u32());
            let mut planted =
                places.into_iter().take(MOST_PLACES).filter_map(|it| source.edited(it).ok());
            if let Some(faulty) =
                planted.find(|it| direct_verdict(it).is_some_and(|it| it != "deadlock-free"))
            {
                break faulty;
            }
        };
        let [repaired, planted] = tally.entry(name).or_default();
        *planted += 1;
        if is_repaired(&faulty) {
            *repaired += 1;
        } else {
            println!("no repair for this {name}:\n{}", faulty.text());
        }
    }
    let repaired: usize = tally.values().map(|[repaired, _]| repaired).sum();
    println!("{repaired} of {cases} repaired: {tally:?}");
    assert!(5 * repaired >= 4 * cases, "{tally:?}");
}
