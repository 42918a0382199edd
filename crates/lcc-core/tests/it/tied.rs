//! Random programs in which choices tie: axioms that can be undone, or several `!` atoms in one
//! guard, with bodies that go on differently for each binding.

use lcc_core::syntax::{Constraint, Module};
use proptest::prelude::{Strategy, any};

use crate::dice::Dice;

const AXIOMS: &[&str] = &[
    "forall x, y. link(x, y) -o link(y, x)",
    "forall x, y. link(x, y) -o link(y, x)",
    "forall x, y. !link(x, y) -o !link(y, x)",
    "p(k) -o p(m); axiom p(m) -o p(k)",
    "p(k) -o p(m)",
    "forall x. p(x) -o q(x); axiom forall x. q(x) -o p(x)",
    "forall x, y. p(x) * q(y) -o p(y) * q(x)",
    "forall x, y. p(x) * !link(x, y) -o p(y)",
];

/// Each has `x` and `y`, and takes so many atoms.
const GUARDS: &[(&str, usize)] = &[
    ("link(x, y)", 1),
    ("link(x, y)", 1),
    ("link(x, y)", 1),
    ("!link(x, y)", 0),
    ("link(x, y) * p(x)", 2),
    ("p(x) * q(y)", 2),
    ("p(x) * p(y)", 2),
    ("p(x) * red(y)", 2),
    ("!p(x) * !p(y) * !p(x)", 0),
];

/// An agent for the first body, and a goal that it bears on.
const AIMS: &[(&str, &str)] = &[
    ("(red(x) -> ok)", "ok"),
    ("(red(y) -> ok)", "ok"),
    ("first(x)", "first(k)"),
    ("first(x)", "exists z (first(z) * red(z))"),
    ("first(y)", "exists z (first(z) * p(z))"),
    ("q(x)", "exists z (q(z) * red(z))"),
    ("link(x, y) || ok || (ok -> 1)", "exists z, w (link(z, w) * red(z) * ok)"),
];

/// A program and a goal. Without rules, every run ends.
pub fn module_and_goal(has_rules: bool) -> impl Strategy<Value = (Module, Constraint)> {
    any::<u64>().prop_map(move |seed| {
        let mut dice = Dice(seed);
        let (agent, goal) = *dice.pick(AIMS);
        let text = program(&mut dice, agent, has_rules);
        (text.parse().expect(&text), goal.parse().expect(goal))
    })
}

fn program(dice: &mut Dice, aimed: &str, has_rules: bool) -> String {
    let mut items =
        Vec::from_iter((0..dice.below(3)).map(|_| format!("axiom {};", dice.pick(AXIOMS))));
    let names = *dice.pick(&[["a", "b"], ["b", "a"], ["k", "m"], ["m", "k"], ["a", "k"]]);
    let mut guards = Vec::from_iter((0..=dice.below(2)).map(|_| *dice.pick(GUARDS)));
    let mut store = vec![format!("red({})", names[0])];
    // Most guards can be met from the start.
    for (guard, _) in &guards {
        for atom in guard.split(" * ").filter(|atom| !atom.starts_with("red")).take(2) {
            let [x, y] = if dice.one_in(3) { [names[1], names[0]] } else { names };
            let atom = atom.replace('x', x).replace('y', y);
            store.push(if dice.one_in(12) && !atom.starts_with('!') {
                format!("!{atom}")
            } else {
                atom
            });
        }
    }
    if dice.one_in(3) {
        store.push(linear_atom(dice, names));
    }
    let separator = if dice.one_in(4) { " || " } else { " * " };
    let mut main = vec![format!("exists a, b ({})", store.join(separator))];
    if has_rules
        && dice.one_in(2)
        && let Some((guard, taken)) = guards.pop_if(|it| it.1 > 0)
    {
        let told = Vec::from_iter((0..taken).map(|_| linear_atom(dice, ["x", "y"])));
        items.push(format!("rule forall x, y. {guard} -> {};", told.join(separator)));
    }
    for (at, (guard, _)) in guards.into_iter().enumerate() {
        let mut body = vec![if at == 0 { aimed.into() } else { agent(dice) }];
        body.extend(dice.one_in(3).then(|| agent(dice)));
        main.push(format!("forall x, y ({guard} -> {})", body.join(" || ")));
    }
    format!("{}\nmain = {};", items.join("\n"), main.join("\n  || "))
}

fn linear_atom(dice: &mut Dice, [x, y]: [&str; 2]) -> String {
    let atom = dice.pick(&["link(X, Y)", "link(Y, X)", "p(X)", "p(Y)", "q(X)", "q(Y)", "first(X)"]);
    atom.replace('X', x).replace('Y', y)
}

fn agent(dice: &mut Dice) -> String {
    let agents = [
        "first(x)",
        "first(y)",
        "(red(x) -> ok)",
        "(red(y) -> ok)",
        "(first(x) -> 1)",
        "forall z, w (link(z, w) -> 1)",
        "forall z (p(z) -> first(z))",
        "ok",
    ];
    if dice.one_in(4) { linear_atom(dice, ["x", "y"]) } else { dice.pick(&agents).to_string() }
}
