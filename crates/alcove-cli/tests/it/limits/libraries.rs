//! The libraries, on a thread with a stack of 2 MB.

use std::fmt::{Debug, Display};

use alcove_base::{Diagnostics, Limit, Limits, MAX_ERRORS, Source, Stop};
use ap_syntax::MAX_NESTING;
use ap_verify::logic::Claim;
use ap_verify::{Execution, Model, Options, Verdict};
use ill_focus::{Arena, FormulaKind, Proof, Sequent, TermKind};
use lcc_core::{Explorer, Machine, Program};

use super::inputs::{self, MANY};

fn on_a_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn model(source: &Source) -> Result<Model, Diagnostics> {
    Model::new(ap_syntax::read(source)?, Some(source))
}

fn read(extension: &str, text: &[u8]) -> Result<(), Diagnostics> {
    let source = Source::decode(text)?;
    match extension {
        "ap" => model(&source).map(drop),
        "lcc" => Program::parse(&source).map(drop),
        "ill" => Sequent::parse(&source).map(drop),
        "p" => Sequent::parse_lltp(&source).map(drop),
        _ => Proof::from_json(&source).map(drop),
    }
}

/// Clones, compares, prints and drops a tree that has `mark` at each of its levels.
fn handle<T: Clone + PartialEq + Debug + Display>(tree: T, mark: &str, levels: usize) {
    assert!(tree.clone() == tree);
    assert!(tree.to_string().matches(mark).count() >= levels);
    assert!(format!("{tree:?}").len() >= levels);
}

#[test]
fn readers_return_errors() {
    on_a_small_stack(|| {
        for (extension, text, reason) in inputs::past_a_limit_of_syntax() {
            let errors = read(extension, text.as_bytes()).unwrap_err().to_string();
            assert!(errors.contains(reason), "{text:.40}: {errors:.200}");
        }
        for extension in ["ap", "lcc", "ill", "p", "json"] {
            assert_eq!(read(extension, b"").unwrap_err().len(), 1);
            assert!(read(extension, inputs::BINARY).unwrap_err().to_string().contains("binary"));
        }
    });
}

#[test]
fn errors_are_counted_up_to_a_limit() {
    let many = 2 * MAX_ERRORS;
    let recursive = format!("m() imm(this) => imm(this) {{ {} }}", "this.m() ".repeat(many));
    for (extension, text) in [
        ("ap", format!("main {{ {} }}", inputs::list(many, " ", |at| format!("x{at} := null")))),
        ("ap", format!("class A {{ {recursive} }} main {{}}")),
        ("lcc", format!("def p(x) = 1; main = {}p;", "p || ".repeat(many))),
    ] {
        assert_eq!(read(extension, text.as_bytes()).unwrap_err().len(), MAX_ERRORS);
    }
}

#[test]
fn a_message_that_quotes_the_input_is_one_line() {
    let text = br#"{"format": "ill-focus-proof", "version": 1, "steps": ["a\nb\u001b"]}"#;
    let message = read("json", text).unwrap_err().to_string();
    assert!(message.contains(r"`a\nb\u{1b}`"), "{message}");
}

#[test]
fn built_trees_of_any_depth_can_be_handled() {
    on_a_small_stack(|| {
        use ap_syntax::ast::{self, Stmt};
        let blocks = (0..MANY).fold(Stmt::block([]), |inner, _| Stmt::block([inner]));
        let tree = ast::Program::new([], [blocks]);
        assert!(ap_syntax::check(&tree).unwrap_err().to_string().contains("nesting limit"));
        handle(tree, "{", MANY);

        use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Module, Term};
        let term = (0..MANY).fold(Term::from("a"), |inner, _| Term::apply("f", [inner]));
        let atom = Constraint::from(Atom::new("p", [term]));
        let bangs = Agent::tell((0..MANY).fold(atom, |inner, _| Constraint::bang(inner)));
        let asks = (0..MANY).fold(bangs, |inner, _| Branch::new(Constraint::One, inner).into());
        let module = Module::new(asks);
        assert!(Program::new(module.clone()).unwrap_err().to_string().contains("limit"));
        handle(module, "(", 2 * MANY);

        let mut arena = Arena::new();
        let name = arena.symbol("f");
        let zero = arena.numeral(0);
        let term =
            (0..MANY).fold(zero, |inner, _| arena.add_term(TermKind::Apply(name, [inner].into())));
        let atom = arena.add_formula(FormulaKind::Atom(name, [term].into()));
        let goal = (0..MANY).fold(atom, |inner, _| arena.bang(inner));
        handle(Sequent::new(arena, Vec::new(), goal).unwrap(), "!", MANY);
    });
}

#[test]
fn a_program_at_the_nesting_limit_is_analysed() {
    on_a_small_stack(|| {
        let open = "{".repeat(MAX_NESTING - 2);
        let close = "}".repeat(MAX_NESTING - 2);
        let text = format!("class A {{}} main {{ let A a in {open} a := new A() {close} end }}");
        let model = model(&Source::new(&text)).unwrap();
        assert_eq!(model.check(&Options::default()).verdict, Verdict::DeadlockFree);
        model.lcc().to_string().parse::<Program>().unwrap();
        let question = model.question(Claim::MainEnds).unwrap();
        assert!(question.sequent().to_string().parse::<Sequent>().unwrap() == *question.sequent());
    });
}

#[test]
fn a_call_tree_is_refused_without_unfolding_it() {
    on_a_small_stack(|| {
        let model = model(&Source::new(&inputs::call_tree(60))).unwrap();
        let options = Options::default();
        let too_large = Stop::Limit(Limit::Size);
        assert_eq!(model.check(&options).stop, too_large);
        assert_eq!(model.concurrent_pairs(&options).stop, too_large);
        assert_eq!(Execution::new(&model).unwrap_err(), Limit::Size);
        let (root, _) = model.program().methods().find(|(_, it)| it.name == "m0").unwrap();
        assert_eq!(model.check_method(root, &options).stop, too_large);
    });
}

#[test]
fn a_doubling_program_reaches_the_memory_limit() {
    on_a_small_stack(|| {
        let limits = Limits::default().with_memory(256 << 10);
        for text in inputs::DOUBLING {
            let program: Program = text.parse().unwrap();
            let mut machine = Machine::new(&program).with_limits(limits.clone());
            assert_eq!(machine.run(0, &mut ()).stop, Stop::Limit(Limit::Memory), "{text}");
            assert!(!format!("{:?}", machine.clone()).is_empty());
            let goal = program.parse_goal(&Source::new("q")).unwrap();
            let explorer = Explorer::new(&program).with_limits(limits.clone());
            assert_eq!(explorer.finals().stop, Stop::Limit(Limit::Memory), "{text}");
            let found = explorer.with_unreduced(true).reach(&goal);
            assert_eq!(found.stop, Stop::Limit(Limit::Memory), "{text}");
        }
    });
}

#[test]
fn memory_is_checked_after_each_large_step() {
    let atoms = inputs::list(100_000, " * ", |at| format!("a(x, {at})"));
    let text = format!("def p = (1 -> exists x ({atoms}) || p); main = p;");
    let limits = Limits::default().with_memory(16 << 20);
    let run = Machine::new(&text.parse().unwrap()).with_limits(limits).run(0, &mut ());
    assert_eq!((run.stop, run.steps), (Stop::Limit(Limit::Memory), 1));
}

#[test]
fn the_stuck_runs_of_methods_count_against_the_memory_limit() {
    let chain = inputs::list(40, " ", |at| {
        format!("m{}() unq(this) => unq(this) {{ this.m{at}() }}", at + 1)
    });
    let stuck = "m0() unq(this) => unq(this) { let A a in a.idle() end }";
    let text =
        format!("class A {{ idle() unq(this) => unq(this) {{}} {stuck} {chain} }} main {{}}");
    let model = model(&Source::new(&text)).unwrap();
    let ends = |memory| {
        let options = Options::default().with_limits(Limits::default().with_memory(memory));
        let checks = model.check_methods(&options);
        [checks[1].stop, checks[41].stop]
    };
    assert_eq!(ends(1 << 30), [Stop::Found; 2]);
    assert_eq!(ends(8 << 20), [Stop::Found, Stop::Limit(Limit::Memory)]);
}

#[test]
fn a_sequent_too_large_for_the_memory_limit_is_not_searched() {
    let atoms = inputs::list(10_000, " * ", |at| format!("p{at}"));
    let sequent = format!("{atoms} |- {atoms}").parse().unwrap();
    let options = ill_focus::Options::default().with_limits(Limits::default().with_memory(1 << 20));
    let answer = ill_focus::prove(&sequent, &options);
    assert!(matches!(answer.verdict, ill_focus::Verdict::Unknown(Limit::Memory)));
    assert_eq!(answer.steps, 0);
}
