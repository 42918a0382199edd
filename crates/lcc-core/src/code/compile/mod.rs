//! From checked trees to [`Code`]. Each ask becomes a closure over the variables that it uses.

mod constraints;
mod terms;

use alcove_base::{Span, with_stack};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Ask, Body, Branch, Code, Definition, Guard, Op, Pattern, Shortcut};
use super::{Predicate, PredicateId, calls, detours, full_mask, horn, shortcuts, theory};
use crate::domain::Domain;
use crate::id::Id;
use crate::syntax::{self, Agent, Constraint, Module, Term};

/// The most variables that the asks of a program may carry in, all together. Each ask on the way
/// from a binder to a use carries the variable, so this can grow with the square of the text.
pub(crate) const MAX_CAPTURES: usize = 5_000_000;

/// Compiles a checked module, unless it is past [`MAX_CAPTURES`]. Given its plain compilation, it
/// makes each tell whose timing can matter a step of its own, and always succeeds.
pub(crate) fn compile(module: &Module, domain: &Domain, eager: Option<&Code>) -> Option<Code> {
    let most_captures = eager.is_none().then_some(MAX_CAPTURES);
    let mut compiler = Compiler { most_captures, ..Compiler::default() };
    compiler.code.domain.clone_from(domain);
    compiler.code.symbols = eager.map(|code| code.symbols.clone()).unwrap_or_default();
    compiler.code.symbols.insert("s".into());
    compiler.code.binders.push("_".into());
    compiler.code.stepwise_tells = eager.is_some();
    compiler.timed = eager.map(timed_predicates).unwrap_or_default();
    compiler.definition_ids = module.definitions.iter().map(|d| d.name.as_str()).zip(0..).collect();
    let facts = calls::analyse(module, &compiler.definition_ids);
    module.axioms.iter().for_each(|axiom| compiler.axiom(axiom));
    for (id, definition) in module.definitions.iter().enumerate() {
        let body = compiler.body(&definition.parameters, &definition.body, facts.is_step[id]);
        let may_recurse = facts.may_recurse[id];
        let is_step = facts.is_step[id];
        compiler.code.definition_ids.insert(definition.name.clone(), id as u32);
        compiler.code.definitions.push(Definition { body, may_recurse, is_step });
    }
    compiler.code.main = compiler.body(&[], &module.main, false);
    if compiler.is_too_large() {
        return None;
    }
    let mut code = compiler.code;
    theory::analyse(&mut code);
    horn::analyse(&mut code);
    detours::analyse(&mut code);
    choose_indexes(&mut code);
    shortcuts::find(&mut code);
    code.largest_step = calls::largest_step(&code);
    Some(code)
}

/// Compiles a goal against a program. `None` means that nothing can ever tell it.
pub(crate) fn compile_goal(code: &Code, goal: &Constraint) -> Option<Guard> {
    let mut compiler = Compiler { is_goal: true, ..Compiler::default() };
    compiler.code.domain.clone_from(&code.domain);
    compiler.code.symbols.clone_from(&code.symbols);
    compiler.code.predicate_ids.clone_from(&code.predicate_ids);
    compiler.frames.push(Frame::default());
    let mut guard = compiler.guard(&[], goal);
    guard.id = None;
    compiler.code.predicates.is_empty().then(|| {
        guard.classify(&code.predicates);
        guard
    })
}

fn choose_indexes(code: &mut Code) {
    for guard in code.asks.iter_mut().flat_map(|ask| &mut ask.branches).map(|b| &mut b.guard) {
        guard.classify(&code.predicates);
        for lookup in &guard.plan {
            let masks = &mut code.predicates[guard.atoms[lookup.atom].predicate].masks;
            masks.extend((!masks.contains(&lookup.mask)).then_some(lookup.mask));
        }
    }
    for predicate in &mut code.predicates {
        let full = full_mask(predicate.arity);
        let indexed = predicate.masks.contains(&full);
        predicate.counted = indexed || predicate.told_persistent || predicate.family.is_some();
        predicate.masks.extend((predicate.counted && !indexed).then_some(full));
    }
}

/// The predicates whose presence can make one choice more general than another.
fn timed_predicates(code: &Code) -> FxHashSet<&str> {
    let guards = code.asks.iter().flat_map(|ask| &ask.branches).map(|branch| &branch.guard);
    let delicate = guards.filter(|guard| guard.needs_entailment || guard.may_be_shadowed);
    let asked = delicate.flat_map(|g| &g.atoms).map(|atom| &code.predicates[atom.predicate]);
    let in_axioms = code.predicates.iter().filter(|predicate| predicate.family.is_some());
    asked.chain(in_axioms).map(|predicate| predicate.name.as_str()).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Binding<'a> {
    name: &'a str,
    frame: usize,
    index: u32,
    is_parameter: bool,
}

#[derive(Default)]
struct Frame<'a> {
    captured: IndexSet<Binding<'a>, FxBuildHasher>,
    body: Body,
}

#[derive(Default)]
struct Compiler<'a> {
    code: Code,
    definition_ids: FxHashMap<&'a str, u32>,
    timed: FxHashSet<&'a str>,
    scope: FxHashMap<&'a str, Vec<Binding<'a>>>,
    frames: Vec<Frame<'a>>,
    guards: u32,
    captures: usize,
    most_captures: Option<usize>,
    /// A goal adds nothing to the program's symbols.
    is_goal: bool,
    /// Where the value of a term is, if it was computed outside the current frame.
    computed_early: FxHashMap<*const Term, Binding<'a>>,
    /// Likewise for the names of an `exists` in a tell.
    made_early: FxHashMap<*const Constraint, Vec<Binding<'a>>>,
}

impl<'a> Compiler<'a> {
    fn frame(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("code is compiled inside a frame")
    }

    fn is_too_large(&self) -> bool {
        self.most_captures.is_some_and(|most| self.captures > most)
    }

    /// The values that an inner frame takes from this one.
    fn captures(&mut self, inner: &Frame<'a>) -> Box<[Pattern]> {
        // An ask keeps a copy of each name, so a long one counts as several.
        self.captures += inner.captured.iter().map(|it| 1 + it.name.len() / 64).sum::<usize>();
        if self.is_too_large() {
            return Box::default();
        }
        inner.captured.iter().map(|&binding| self.read(binding)).collect()
    }

    fn emit(&mut self, op: Op) {
        let body = &mut self.frame().body;
        body.widest = body.widest.max(op.patterns().len());
        body.ops.push(op);
    }

    fn bind(&mut self, name: &'a str, index: u32, is_parameter: bool) {
        let binding = Binding { name, frame: self.frames.len(), index, is_parameter };
        self.scope.entry(name).or_default().push(binding);
    }

    fn binding(&self, name: &str) -> Option<Binding<'a>> {
        self.scope.get(name)?.last().copied()
    }

    fn new_local(&mut self) -> u32 {
        self.frame().body.locals += 1;
        self.frame().body.locals as u32 - 1
    }

    fn bind_local(&mut self, name: &'a str) -> u32 {
        let local = self.new_local();
        self.bind(name, local, false);
        local
    }

    fn unbind(&mut self, names: &[String]) {
        for name in names {
            self.scope.get_mut(name.as_str()).and_then(Vec::pop);
        }
    }

    fn read(&mut self, binding: Binding<'a>) -> Pattern {
        if binding.frame != self.frames.len() {
            Pattern::Captured(self.frame().captured.insert_full(binding).0 as u32)
        } else if binding.is_parameter {
            Pattern::Captured(binding.index)
        } else {
            Pattern::Local(binding.index)
        }
    }

    fn in_frame<T>(&mut self, fill: impl FnOnce(&mut Self) -> T) -> (Frame<'a>, T) {
        self.frames.push(Frame::default());
        let result = fill(self);
        (self.frames.pop().unwrap_or_default(), result)
    }

    fn predicate(&mut self, name: &str, arity: usize) -> PredicateId {
        let next = PredicateId::new(self.code.predicates.len());
        *self.code.predicate_ids.entry((name.into(), arity)).or_insert_with(|| {
            self.code.predicates.push(Predicate {
                name: name.into(),
                arity,
                ..Predicate::default()
            });
            next
        })
    }

    fn body(&mut self, parameters: &'a [String], agent: &'a Agent, is_step: bool) -> Body {
        let (frame, ()) = self.in_frame(|this| {
            parameters.iter().zip(0..).for_each(|(name, index)| this.bind(name, index, true));
            if is_step {
                this.own_step(false, |this| this.agent(agent))
            } else {
                this.agent(agent)
            }
            this.unbind(parameters);
        });
        frame.body
    }

    fn agent(&mut self, agent: &'a Agent) {
        with_stack(|| match agent {
            Agent::Tell(told) if self.is_timed(told) => {
                // A computation fails in the step that reaches it, whenever its tell is done.
                if told.atoms().any(|atom| atom.uses(&self.code.domain)) {
                    self.prepare(told);
                }
                self.own_step(true, |this| this.whole_tell(told));
            }
            Agent::Tell(told) => self.whole_tell(told),
            Agent::Parallel(parts) => parts.iter().for_each(|part| self.agent(part)),
            Agent::Exists(names, inner) => self.exists(names, |this| this.agent(inner)),
            Agent::Call(call) => {
                let definition = self.definition_ids[call.name.as_str()];
                let args = self.args(call);
                self.emit(Op::Call { definition, args });
            }
            Agent::Ask(branches) => {
                self.spawn(false, |this| {
                    branches.iter().map(|branch| this.branch(branch)).collect()
                });
            }
        });
    }

    fn exists(&mut self, names: &'a [String], inner: impl FnOnce(&mut Self)) {
        for name in names {
            let local = self.bind_local(name);
            let binder = self.code.binders.len() as u32;
            self.code.binders.push(name.clone());
            self.emit(Op::Fresh { local, binder });
        }
        inner(self);
        self.unbind(names);
    }

    fn spawn(&mut self, is_tell: bool, branches: impl FnOnce(&mut Self) -> Vec<Branch>) {
        let (frame, branches) = self.in_frame(branches);
        let captures = self.captures(&frame);
        self.emit(Op::Spawn { ask: self.code.asks.len() as u32, captures });
        let captures = frame.captured.iter().map(|binding| binding.name.into()).collect();
        self.code.asks.push(Ask { captures, branches, is_tell });
    }

    /// `1 -> body`
    fn own_step(&mut self, is_tell: bool, body: impl FnOnce(&mut Self)) {
        self.spawn(is_tell, |this| {
            static ONE: Constraint = Constraint::One;
            let guard = this.guard(&[], &ONE);
            body(this);
            let body = std::mem::take(&mut this.frame().body);
            vec![Branch {
                guard,
                body,
                restarts: false,
                shortcut: Shortcut::None,
                tag: None,
                span: Span::default(),
            }]
        });
    }

    fn branch(&mut self, branch: &'a syntax::Branch) -> Branch {
        let mut guard = self.guard(&branch.variables, &branch.guard);
        self.agent(&branch.body);
        self.unbind(&branch.variables);
        let mut body = std::mem::take(&mut self.frame().body);
        body.ops.shrink_to_fit();
        for pattern in body.ops.iter().flat_map(Op::patterns) {
            pattern.all_locals(|local| {
                guard.used.extend((local < guard.universals).then_some(local as u32));
                true
            });
        }
        guard.used.sort_unstable();
        guard.used.dedup();
        Branch {
            guard,
            body,
            restarts: false,
            shortcut: Shortcut::None,
            tag: branch.tag,
            span: branch.span,
        }
    }
}
