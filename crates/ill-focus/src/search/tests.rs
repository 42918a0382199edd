//! Each strategy alone, against the others and against a naive prover.

use alcove_base::{Limits, scramble};

use super::portfolio::prove_by;
use super::strategy::Constructor;
use super::{Options, Verdict, algebras, focused, intuitionistic, nets};
use crate::FormulaKind::{Bang, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::{Arena, Formula, Sequent};

/// Tries every unfocused rule and every split, to a given height.
fn naive(arena: &Arena, context: &[Formula], goal: Formula, height: u32) -> bool {
    let Some(height) = height.checked_sub(1) else { return false };
    let go = |rest: &[Formula], added: &[Formula], goal| {
        naive(arena, &[rest, added].concat(), goal, height)
    };
    let banged = |it: &Formula| matches!(arena.formula(*it), Bang(_));
    let split = |all: &[Formula], both: &dyn Fn(&[Formula], &[Formula]) -> bool| {
        (0..1_u32 << all.len()).any(|mask| {
            let side =
                |bit| (0..all.len()).filter(move |at| mask >> at & 1 == bit).map(|at| all[at]);
            both(&side(0).collect::<Vec<_>>(), &side(1).collect::<Vec<_>>())
        })
    };
    let right = match arena.formula(goal) {
        Top => true,
        One => context.is_empty(),
        Tensor(parts) => split(context, &|a, b| go(a, &[], parts[0]) && go(b, &[], parts[1])),
        With(parts) => parts.iter().all(|&part| go(context, &[], part)),
        Plus(parts) => parts.iter().any(|&part| go(context, &[], part)),
        Lolli(a, b) => go(context, &[*a], *b),
        Bang(body) => context.iter().all(banged) && go(context, &[], *body),
        _ => context == [goal],
    };
    right
        || (0..context.len()).any(|at| {
            let rest = &[&context[..at], &context[at + 1..]].concat();
            match arena.formula(context[at]) {
                Zero => true,
                One => go(rest, &[], goal),
                Tensor(parts) => go(rest, parts, goal),
                With(parts) => parts.iter().any(|&part| go(rest, &[part], goal)),
                Plus(parts) => parts.iter().all(|&part| go(rest, &[part], goal)),
                Lolli(a, b) => split(rest, &|x, y| go(x, &[], *a) && go(y, &[*b], goal)),
                Bang(a) => go(rest, &[], goal) || go(rest, &[*a], goal) || go(context, &[*a], goal),
                _ => false,
            }
        })
}

/// Expands each capital of a text by one of its rules in a grammar; the first rule ends it.
pub(super) fn expand(text: &str, grammar: &[(char, &str)], depth: u32, seed: &mut u64) -> String {
    let mut grow = |c: char| {
        let Some((_, rules)) = grammar.iter().find(|(name, _)| *name == c) else { return c.into() };
        let rules: Vec<&str> = rules.split(';').collect();
        *seed += 1;
        let pick = if depth == 0 && c != 'A' { 0 } else { scramble(*seed) as usize % rules.len() };
        expand(rules[pick], grammar, depth.saturating_sub(1), seed)
    };
    text.chars().map(&mut grow).collect()
}

/// Asserts that no two methods disagree, that both verdicts are common, and that over `decided`
/// percent get one.
fn cross_check(start: &str, grammar: &[(char, &str)], depth: u32, naive_height: u32, decided: u32) {
    let all: [Constructor; 5] = [
        focused::backward,
        focused::forward,
        nets::strategy,
        intuitionistic::strategy,
        algebras::strategy,
    ];
    let cases = alcove_testing::cases(300);
    let options = Options::default().with_limits(Limits::default().with_steps(30_000));
    let mut seed = 0;
    let mut theorems = 0;
    let mut refuted = 0;
    for _ in 0..cases {
        let sequent: Sequent = expand(start, grammar, depth, &mut seed).parse().unwrap();
        let verdicts = all.map(|each| prove_by(&[(each, 1)], &sequent, &options).verdict);
        let yes = verdicts.iter().any(|it| matches!(it, Verdict::Theorem(_)));
        let no = verdicts.iter().any(|it| matches!(it, Verdict::NonTheorem(_)));
        assert!(!(yes && no), "{sequent}: {:?}", verdicts.map(|it| it.to_string()));
        if no || (yes && naive_height > 10) {
            let found = naive(sequent.arena(), sequent.hypotheses(), sequent.goal(), naive_height);
            assert_eq!(found, yes, "{sequent}");
        }
        theorems += u32::from(yes);
        refuted += u32::from(no);
    }
    let common = theorems.min(refuted) > cases / 40 && theorems + refuted > cases / 100 * decided;
    assert!(common, "{theorems} theorems and {refuted} non-theorems in {cases}");
}

const ATOMS: (char, &str) = ('A', "a;b;a;b;a;b;1;0;top");

#[test]
fn without_bang_all_agree_with_the_naive_prover() {
    cross_check("F, A |- F", &[ATOMS, ('F', "A;(F * F);(F & F);(F + F);(F -o F)")], 2, 30, 80);
}

#[test]
fn with_bang_no_refutation_meets_a_proof() {
    let formulas = ('F', "A;!F;(F * F);(F & F);(F + F);(F -o F);(F -o F)");
    cross_check("!F, F |- F", &[ATOMS, formulas], 3, 4, 80);
}

#[test]
fn intuitionistic_sequents() {
    let formulas = ('F', "A;(!F * !F);(F & F);(!F + !F);(!F -o F);(!F -o !F)");
    cross_check("!F, !F |- F", &[('A', "a;b;c;d;a;b;c;0"), formulas], 4, 0, 80);
}

#[test]
fn nets() {
    let grammar = [('A', "a;b;c;1"), ('P', "A;(P * P)"), ('G', "P;P;P * top")];
    cross_check("!(P -o P), !(P -o P), P -o P, P |- G", &grammar, 2, 0, 80);
}

#[test]
fn first_order_sequents() {
    let formulas =
        ('F', "A;(forall x. F);(exists x. F);(forall y. F);(exists y. F);(F & F);(F + F);(F -o F)");
    cross_check("!F |- F", &[('A', "p(x);p(y);p(s(x));p(f(y));p(1)"), formulas], 4, 0, 50);
}
