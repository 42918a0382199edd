//! Makes a signature say what its body needs or gives back; as a last resort, makes it ask for less.

use alcove_base::Span;
use ap_syntax::{Group, MethodId, Param, Permission, StateId, StateSetId};
use ap_verify::Role;

use super::{Kind, Proposer, assignment, listed, operands};
use crate::stuck::{ActivationId, HolderId, Obstacle};
use crate::text::Edit;

const MOST_CALLERS: usize = 4;

impl<'a> Proposer<'a> {
    pub(super) fn change_signatures(&mut self) {
        let fault = self.fault;
        match (fault.role, fault.role.given_back()) {
            (_, Some(operand)) => self.promise_what_is_given(operand),
            (Role::Acquire(operand), _) => self.ask_for_less(operand),
            _ => None,
        };
        for call in self
            .run
            .stack(fault.waiter)
            .skip(usize::from(fault.role.given_back().is_none()))
            .take(MOST_CALLERS)
        {
            self.ask_for_more(call);
        }
        for &activation in fault.culprits.iter().chain([&fault.waiter]) {
            self.change_result(activation);
        }
        if let Obstacle::Lent(taker) = fault.obstacle {
            self.share_what_is_taken(taker);
        }
    }

    fn callee(&self, call: ActivationId) -> Option<(MethodId, &'a [Param])> {
        let method = self.program[self.run.statement(call)]
            .callee()
            .filter(|&it| !self.program[it].is_implicit && !self.program.is_library(it))?;
        Some((method, &self.program[method].params))
    }

    /// The ways to write a permission in a method. A group may be any parameter of its class.
    fn spellings(&self, method: MethodId, permission: Permission) -> Vec<String> {
        let Permission::Shr(group) = permission else {
            return vec![self.program.show_permission(permission, None)];
        };
        let groups = self.outline.groups_in(Some(self.program[method].class)).into_iter();
        groups
            .filter(|&(it, _)| it == group || matches!(it, Group::Parameter(_)))
            .map(|(_, name)| format!("shr:{name}"))
            .collect()
    }

    /// A clause with another permission. `none` goes with no state and no `borrowed`.
    fn with_permission(&self, clause: Span, name: &str, permission: &str) -> Option<Edit> {
        let is_clause = self
            .outline
            .draft
            .tokens
            .within(clause)
            .last()
            .is_some_and(|&it| self.outline.spelling(it) == ")");
        is_clause.then_some(())?;
        if permission == "none" {
            return Some(Edit::replace(clause, format!("none({name})")));
        }
        let head = Span::new(clause.start, self.outline.token(clause, "(")?.start);
        let start =
            ["shr", "unq", "imm", "none"].iter().find_map(|word| self.outline.token(head, word))?;
        Some(Edit::replace(start.to(*self.outline.draft.tokens.within(head).last()?), permission))
    }

    fn with_states(&self, clause: Span, states: &str) -> Option<Edit> {
        let end = self.outline.token(clause, ")").map_or(clause.end, |it| it.start);
        let inside = Span::new(self.outline.token(clause, "in")?.end, end);
        let tokens = self.outline.draft.tokens.within(inside);
        Some(Edit::replace(tokens.first()?.to(*tokens.last()?), states))
    }

    /// Changes what a parameter is taken with, and what it is given back with if that is the same.
    fn retake(&self, method: MethodId, param: &Param, permission: &str) -> Option<Vec<Edit>> {
        if self.outline.is_short(method) {
            let permission = permission.strip_suffix(":default").unwrap_or(permission);
            return Some(vec![self.outline.retake(
                method,
                self.outline.code(&self.program[param.var].name),
                permission,
            )?]);
        }
        let ensures = (param.ensures == param.requires).then_some(param.ensures_span);
        let clauses = [param.requires_span].into_iter().chain(ensures);
        clauses
            .map(|clause| {
                self.with_permission(
                    clause,
                    self.outline.code(&self.program[param.var].name),
                    permission,
                )
            })
            .collect()
    }

    fn states_and(&self, set: Option<StateSetId>, more: StateId) -> Option<String> {
        Some(format!(
            "{} | {}",
            self.program.show_states(set?),
            self.outline.code(&self.program[more].name)
        ))
    }

    fn promise_what_is_given(&mut self, operand: usize) -> Option<()> {
        let program = self.program;
        let fault = self.fault;
        let (method, params) = self.callee(fault.waiter)?;
        let result = program[method].result.map(|it| (it.var, it.span, it.states));
        let (var, clause, states) = params
            .get(operand)
            .map(|it| (it.var, it.ensures_span, it.ensures_states))
            .or(result)?;
        let name = self.outline.code(&program[var].name);
        let title =
            |promise: &str| format!("make `{}` promise {promise}", program.show_method(method));
        if let Obstacle::State { actual, .. } = fault.obstacle {
            for (states, extra) in
                [(program[actual?].name.clone(), 12), (self.states_and(states, actual?)?, 16)]
            {
                let edits = vec![self.with_states(clause, &states)?];
                self.offer(Kind::Signature, extra, title(&format!("`{name} in {states}`")), edits);
            }
            return Some(());
        }
        // A promise of `none`, or of an object where there is none, more likely lacks a statement.
        let extra = if matches!(fault.obstacle, Obstacle::Shared(_)) { 0 } else { 16 };
        for permission in self.spellings(method, fault.held.unwrap_or(Permission::None)) {
            let edits = Vec::from_iter(self.with_permission(clause, name, &permission));
            self.offer(
                Kind::Signature,
                extra + 2,
                title(&format!("`{permission}({name})`, which is what it has")),
                edits,
            );
        }
        let arguments = usize::from(program[method].has_receiver)..params.len();
        if matches!(fault.obstacle, Obstacle::Shared(_)) && arguments.contains(&operand) {
            let (_, exit) = self.run.exit(self.outline, fault.waiter)?;
            let clear = self.outline.insert(exit, &[format!("{name} := null")]);
            let promise = match self.outline.is_short(method) {
                true => Edit::insert(program[var].span.end, " => none"),
                false => self.with_permission(clause, name, "none")?,
            };
            let title = format!(
                "let `{}` keep `{name}`: promise `none({name})`, and clear it",
                program.show_method(method)
            );
            self.offer(Kind::Signature, 0, title, vec![promise, clear]);
        }
        Some(())
    }

    /// A call around the wait took the object with a permission that is not enough for its body.
    fn ask_for_more(&mut self, call: ActivationId) -> Option<()> {
        let program = self.program;
        let (method, params) = self.callee(call)?;
        let wanted = match self.fault.obstacle {
            Obstacle::Shared(_) => self.fault.wanted,
            Obstacle::State { actual: None, .. } => None,
            _ => return None,
        };
        let has_object = |param: &&Param| {
            self.run.variable(Some(call), param.var).and_then(|it| self.run.last_object(it))
                == self.fault.object
        };
        let copies: Vec<_> = params
            .iter()
            .filter(has_object)
            .filter(|it| matches!(it.requires, Permission::Imm | Permission::Shr(_)))
            .collect();
        let exact = wanted.filter(|&it| it != Permission::Unq).map(|it| self.spellings(method, it));
        for param in copies {
            for (permission, rank) in
                exact.iter().flatten().map(String::as_str).chain(["unq"]).zip(0..)
            {
                let clause = format!("{permission}({})", program[param.var].name);
                let title = format!(
                    "make `{}` ask for `{clause}`, which its body needs",
                    program.show_method(method)
                );
                self.offer(Kind::Signature, rank, title, self.retake(method, param, permission)?);
            }
        }
        Some(())
    }

    /// `return p` makes the result as the signature says.
    fn change_result(&mut self, activation: ActivationId) -> Option<()> {
        let program = self.program;
        let id = self.run.statement(activation);
        let method = program[id].method?;
        let (target, _) = assignment(program, id)?;
        let result = program[method].result.filter(|result| result.var == target.var)?;
        let permissions =
            [self.fault.wanted, self.fault.held, Some(Permission::Imm), Some(Permission::Unq)];
        let spellings: Vec<_> =
            permissions.into_iter().flatten().flat_map(|it| self.spellings(method, it)).collect();
        for permission in spellings {
            let title =
                format!("make `{}` promise `{permission}(result)`", program.show_method(method));
            self.offer(
                Kind::Signature,
                2,
                title,
                vec![self.with_permission(result.span, "result", &permission)?],
            );
        }
        Some(())
    }

    fn weaken(&mut self, method: MethodId, to: String, edits: Vec<Edit>) {
        let name = self.program.show_method(method);
        self.offer(Kind::Weaken, 0, format!("weaken `{name}` to ask only for {to}"), edits).doubt =
            Some(format!("`{name}` asks for less than its author wrote"));
    }

    fn ask_for_less(&mut self, operand: usize) -> Option<()> {
        let (method, params) = self.callee(self.fault.waiter)?;
        let param = params.get(operand)?;
        let name = &self.program[param.var].name;
        match self.fault.obstacle {
            Obstacle::State { actual, .. } => {
                let states = self.states_and(param.requires_states, actual?)?;
                let ensures =
                    (param.ensures_states == param.requires_states).then_some(param.ensures_span);
                let edits = [param.requires_span]
                    .into_iter()
                    .chain(ensures)
                    .map(|it| self.with_states(it, &states));
                let mut edits: Vec<Edit> = edits.collect::<Option<_>>()?;
                edits.dedup_by_key(|edit| edit.span);
                self.weaken(method, format!("`{name} in {states}`"), edits);
            }
            Obstacle::Shared(_) => {
                for permission in self.spellings(method, self.fault.held?) {
                    self.weaken(
                        method,
                        format!("`{permission}({name})`"),
                        self.retake(method, param, &permission)?,
                    );
                }
            }
            _ => {}
        }
        Some(())
    }

    /// Has a call copy the reference that it takes, wherever it names it.
    fn share_what_is_taken(&mut self, taker: ActivationId) -> Option<()> {
        let run = self.run;
        let (method, params) = self.callee(taker)?;
        let places = operands(self.program, run.statement(taker)).iter();
        let is_it = |holder: Option<HolderId>| holder == self.fault.holder;
        let taking = params
            .iter()
            .zip(places)
            .filter(|(_, place)| is_it(run.resolve(run.frame(taker), place)));
        let taking: Vec<&Param> =
            taking.map(|(param, _)| param).filter(|it| it.requires == Permission::Unq).collect();
        let shared = self
            .fault
            .wanted
            .filter(|it| matches!(it, Permission::Shr(_)))
            .unwrap_or(Permission::Imm);
        for permission in self.spellings(method, shared).into_iter().filter(|_| !taking.is_empty())
        {
            let edits: Option<Vec<_>> =
                taking.iter().map(|param| self.retake(method, param, &permission)).collect();
            let clauses = taking
                .iter()
                .map(|param| format!("`{permission}({})`", self.program[param.var].name));
            self.weaken(method, listed(clauses), edits?.concat());
        }
        Some(())
    }
}
