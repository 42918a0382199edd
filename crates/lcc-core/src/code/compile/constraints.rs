//! Constraints as guards, tells and axioms.

use alcove_base::{Span, with_stack};

use super::Compiler;
use crate::code::{Axiom, Body, Conclusion, Guard, GuardAtom, Op, Pattern, PredicateId};
use crate::syntax::{self, Atom, Constraint};

impl<'a> Compiler<'a> {
    /// Leaves the `forall` variables in scope.
    pub(super) fn guard(&mut self, variables: &'a [String], constraint: &'a Constraint) -> Guard {
        let mut guard = Guard::default();
        guard.id = Some(self.guards);
        guard.universals = variables.len();
        self.guards += 1;
        guard.groups.push(0);
        self.declare(&mut guard, variables, 0);
        self.guard_part(&mut guard, constraint, 0);
        guard.arrange();
        guard
    }

    fn declare(&mut self, guard: &mut Guard, names: &'a [String], group: u32) {
        for name in names {
            self.bind_local(name);
            guard.variables.push((name.clone(), group));
        }
    }

    fn guard_part(&mut self, guard: &mut Guard, part: &'a Constraint, group: u32) {
        with_stack(|| match part {
            Constraint::One => {}
            Constraint::Atom(atom) => {
                // A test is `1` or fails, so it means the same outside any `!`.
                if let Some(condition) = atom.as_test() {
                    return self.test(guard, condition);
                }
                let predicate = self.predicate(&atom.name, atom.args.len());
                guard.atoms.push(GuardAtom::new(predicate, self.args(atom), group));
            }
            Constraint::Tensor(parts) => {
                parts.iter().for_each(|p| self.guard_part(guard, p, group))
            }
            Constraint::Bang(inner) if matches!(**inner, Constraint::Bang(_)) => {
                self.guard_part(guard, inner, group);
            }
            Constraint::Bang(inner) => {
                guard.groups.push(group);
                self.guard_part(guard, inner, guard.groups.len() as u32 - 1);
            }
            Constraint::Exists(names, inner) => {
                self.declare(guard, names, group);
                self.guard_part(guard, inner, group);
                self.unbind(names);
            }
        });
    }

    pub(super) fn is_timed(&self, told: &Constraint) -> bool {
        !self.timed.is_empty()
            && with_stack(|| match told {
                Constraint::One => false,
                Constraint::Atom(atom) => self.timed.contains(atom.name.as_str()),
                Constraint::Tensor(parts) => parts.iter().any(|part| self.is_timed(part)),
                Constraint::Bang(inner) | Constraint::Exists(_, inner) => self.is_timed(inner),
            })
    }

    /// Does the computations of a tell, and makes the names that they may read.
    pub(super) fn prepare(&mut self, told: &'a Constraint) {
        with_stack(|| match told {
            Constraint::Tensor(parts) => parts.iter().for_each(|part| self.prepare(part)),
            Constraint::Exists(names, inner) => self.exists(names, |this| {
                let bindings = names.iter().filter_map(|name| this.binding(name)).collect();
                this.made_early.insert(told, bindings);
                this.prepare(inner);
            }),
            _ => told.atoms().for_each(|atom| self.compute_early(atom)),
        });
    }

    pub(super) fn whole_tell(&mut self, told: &'a Constraint) {
        let start = self.frame().body.ops.len();
        self.tell(told);
        let mut ops = self.frame().body.ops[start..].iter_mut();
        if let Some(Op::Tell { is_first, .. }) = ops.find(|op| matches!(op, Op::Tell { .. })) {
            *is_first = true;
        }
    }

    fn tell(&mut self, told: &'a Constraint) {
        with_stack(|| match told {
            Constraint::One => {}
            Constraint::Atom(atom) => self.tell_atom(atom, false),
            Constraint::Tensor(parts) => parts.iter().for_each(|part| self.tell(part)),
            Constraint::Exists(names, inner) => {
                let Some(bindings) = self.made_early.remove(&std::ptr::from_ref(told)) else {
                    return self.exists(names, |this| this.tell(inner));
                };
                bindings.into_iter().for_each(|it| self.scope.entry(it.name).or_default().push(it));
                self.tell(inner);
                self.unbind(names);
            }
            Constraint::Bang(inner) => self.tell_persistent(inner),
        });
    }

    fn tell_atom(&mut self, atom: &'a Atom, persistent: bool) {
        let predicate = self.predicate(&atom.name, atom.args.len());
        let args = self.args(atom);
        self.emit_tell(predicate, args, persistent);
    }

    fn emit_tell(&mut self, predicate: PredicateId, args: Box<[Pattern]>, persistent: bool) {
        let told = &mut self.code.predicates[predicate];
        told.told_persistent |= persistent;
        told.told_linear |= !persistent;
        self.emit(Op::Tell { predicate, args, persistent, is_first: false });
    }

    /// `!(!a * !b)` is `!a * !b`, but `!(a * b)` gives `a` and `b` only in pairs: it becomes a
    /// stand-in `!k` with the axiom `k -o a * b`.
    fn tell_persistent(&mut self, inner: &'a Constraint) {
        let mut banged = Vec::new();
        let mut linear = Vec::new();
        let mut pending = vec![inner];
        while let Some(part) = pending.pop() {
            match part {
                Constraint::One => {}
                Constraint::Tensor(parts) => pending.extend(parts.iter().rev()),
                Constraint::Bang(_) => banged.push(part),
                Constraint::Atom(_) | Constraint::Exists(..) => linear.push(part),
            }
        }
        match (&linear[..], &banged[..]) {
            ([], _) => banged.into_iter().for_each(|part| self.tell(part)),
            ([Constraint::Atom(atom)], []) => self.tell_atom(atom, true),
            _ => self.tell_stand_in(inner),
        }
    }

    fn tell_stand_in(&mut self, inner: &'a Constraint) {
        inner.atoms().for_each(|atom| self.compute_early(atom));
        let (frame, ()) = self.in_frame(|this| this.tell(inner));
        let first = frame.body.locals as u32;
        let arity = frame.captured.len();
        let id = self.code.axioms.len();
        let predicate = self.predicate(&format!("!{id}"), arity);
        self.code.predicates[predicate].stands_for = Some(id);
        let mut premise = Guard::default();
        premise.groups.push(0);
        premise.variables = vec![("_".into(), 0); first as usize + arity];
        let args = (first..).take(arity).map(Pattern::Local).collect();
        premise.atoms.push(GuardAtom::new(predicate, args, 0));
        premise.arrange();
        let args = self.captures(&frame);
        let span = inner.atoms().next().map(|atom| atom.span).unwrap_or_default();
        self.add_axiom(premise, frame.body, span);
        self.emit_tell(predicate, args, true);
    }

    pub(super) fn axiom(&mut self, axiom: &'a syntax::Axiom) {
        let (frame, premise) = self.in_frame(|this| {
            let premise = this.guard(&axiom.variables, &axiom.premise);
            this.tell(&axiom.conclusion);
            this.unbind(&axiom.variables);
            premise
        });
        self.add_axiom(premise, frame.body, axiom.span);
    }

    fn add_axiom(&mut self, premise: Guard, body: Body, span: Span) {
        let locals = body.locals.max(premise.variables.len());
        let mut axiom = Axiom {
            premise,
            conclusion: Vec::new(),
            locals,
            witnesses: Vec::new(),
            detours: Vec::new(),
            span,
        };
        for op in body.ops {
            match op {
                Op::Tell { predicate, mut args, persistent, .. } => {
                    args.iter_mut().for_each(|arg| arg.localise(body.locals as u32));
                    axiom.conclusion.push(Conclusion { predicate, args, persistent });
                }
                Op::Fresh { local, .. } => axiom.witnesses.push(local),
                Op::Compute { .. } | Op::Spawn { .. } | Op::Call { .. } => {
                    unreachable!("a conclusion only tells")
                }
            }
        }
        self.code.axioms.push(axiom);
    }
}
