//! Checks `when`, `this -> S` and `select`.

use alcove_base::Diagnostic;

use super::bodies::{Origin, empty_block};
use super::conditions::Graph;
use super::values::{Call, Operands};
use super::{Checker, shown};
use crate::ast::{self, THIS};
use crate::program::{
    Case, CaseCall, ClassId, Guard, MethodId, Permission, Place, StmtId, StmtKind, VarId,
};

const CONDITIONS: &str =
    "a condition can name literals, `bool` and `int` parameters, `this.f` and `this is S`";

impl<'a> Checker<'a> {
    /// The `when` of the method that was just entered.
    pub(super) fn guard(&mut self, id: MethodId, test: &ast::Test) {
        let span = self.locate(test.span);
        let refusal = self
            .refusal_of_when(id, test)
            .or_else(|| test.simple_tests().find_map(|simple| self.refusal_in_condition(simple)));
        let mut graph = Graph::default();
        match refusal {
            Some(error) => self.report(error),
            None => graph = self.condition(test),
        }
        let method = &mut self.tables.methods[id.index()];
        let condition = graph.take_condition();
        method.when = Some(Guard { condition, reads: graph.reads, span, written: shown(test) });
        self.tables.classes[method.class.index()].has_monitor = true;
    }

    fn refusal_of_when(&self, id: MethodId, test: &ast::Test) -> Option<Diagnostic> {
        let method = &self.tables[id];
        let refuse = |what: &str, help: &str| {
            Some(self.error(test.span, format!("{what} cannot have `when`")).with_help(help))
        };
        let Some(this) = method.receiver() else {
            return refuse("a function", "make it a method: the monitor is that of `this`");
        };
        if method.is_constructor {
            refuse("a constructor", "leave it out: nothing else has the object yet")
        } else if this.requires == Permission::None {
            refuse("a method that takes `this` as `none`", "it has no object, and so no monitor")
        } else if this.requires_states.or(this.ensures_states).is_some() {
            let help =
                "test the state in the condition, with `this is S`, and set it with `this -> S`";
            refuse("a method that names states for `this`", help)
        } else {
            None
        }
    }

    fn refusal_in_condition(&self, simple: &ast::Test) -> Option<Diagnostic> {
        let refuse = |span, what: &str| {
            let message = format!("{what} cannot stand in the condition of `when`");
            Some(self.error(span, message).with_help(CONDITIONS))
        };
        let is_this = |place: &ast::Place| place.var.text == THIS && place.field.is_none();
        let is_allowed = |place: &ast::Place| match self.in_scope(&place.var.text) {
            Some(_) if place.var.text == THIS => place.fields().count() == 1,
            Some(var) => {
                let class = self.tables[var].class;
                class == ClassId::UNKNOWN || self.tables.is_data(class)
            }
            None => true,
        };
        match &simple.kind {
            ast::TestKind::Any => refuse(simple.span, "`*`"),
            ast::TestKind::Call(_) => refuse(simple.span, "a call"),
            ast::TestKind::IsIn(place, _) if is_this(place) => None,
            ast::TestKind::IsIn(..) => refuse(simple.span, "the state of another object"),
            _ => {
                let place = simple.own_places().into_iter().find(|place| !is_allowed(place))?;
                refuse(place.span(), &format!("`{}`", shown(place)))
            }
        }
    }

    /// `this -> state`.
    pub(super) fn set_state(&mut self, parent: StmtId, state: &ast::Name) {
        let Some(this) = self.place(&THIS.into()) else { return };
        let Some(id) = self.method else { return };
        let method = &self.tables[id];
        let taken = method.params[0].requires;
        let is_in_monitor = method.when.is_some() && matches!(taken, Permission::Shr(_));
        if !(method.is_constructor || taken == Permission::Unq || is_in_monitor) {
            let message = format!("`{}` cannot set the state of `this`", method.name);
            let help = "take `unq this`, or give a method that takes it as `shr` a `when (true)`";
            self.report(self.error(self.around, message).with_help(help));
        }
        let Some(state) = self.state(self.tables[id].class, state) else { return };
        let states = self.set_of(vec![state]);
        self.tables.methods[id.index()].sets_state = true;
        self.add(Some(parent), StmtKind::SetState { this, state, states }, Origin::Written);
    }

    pub(super) fn select(&mut self, mut parent: StmtId, written: &'a [ast::Case]) {
        if written.is_empty() {
            let error = self.error(self.around, "a `select` needs at least one `case`");
            self.report(error.with_help("to wait for ever, wait for an `Event` that is never set"));
        }
        let whole = self.around;
        let mut reads = Vec::new();
        let mut cases = Vec::new();
        for case in written {
            self.around = whole;
            self.around = self.locate(case.span);
            let call = self.case_call(case);
            cases.push(Case { call: call.map(|call| self.hold_arguments(call, &mut reads)) });
        }
        self.around = whole;
        self.show_as("select");
        let calls = cases.iter().filter_map(|case| case.call.as_ref());
        let vars: Vec<VarId> = calls.flat_map(|call| &call.values).map(|&(var, _)| var).collect();
        if !vars.is_empty() {
            parent =
                self.add(Some(parent), StmtKind::Let { vars, body: Vec::new() }, Origin::Sugar);
        }
        let kind = StmtKind::Select { cases: Vec::new(), branches: Vec::new() };
        let id = self.add(Some(parent), kind, Origin::Written);
        for (index, (case, written)) in cases.iter_mut().zip(written).enumerate() {
            self.around = whole;
            self.around = self.locate(written.span);
            self.branch(id, written, case.call.as_mut());
            if let Some(call) = &case.call {
                self.tables.statements[call.statement.index()].case = Some((id, index));
            }
        }
        let select = &mut self.tables.statements[id.index()];
        select.reads = reads;
        if let StmtKind::Select { cases: all, .. } = &mut select.kind {
            *all = cases;
        }
    }

    /// `None` for `*`, and if it has an error.
    fn case_call(&mut self, case: &ast::Case) -> Option<Call> {
        let Some(written) = &case.call else {
            if let Some(target) = &case.target {
                self.report(self.error(target.span, "`case *` has no result"));
            }
            return None;
        };
        let declared = case.target.as_ref().filter(|_| case.is_let);
        if let Some(error) = declared.and_then(|name| self.misnamed(name, written.places())) {
            self.report(error);
            return None;
        }
        let call = match case.target {
            Some(_) => self.result_of(written)?.0,
            None => self.call(written)?,
        };
        let Some((reason, help)) = self.obstacle_to_case(call.method) else { return Some(call) };
        let name = &written.method;
        let message = format!("`{name}` cannot be a `case`, since {reason}");
        self.report(self.error(name.span, message).with_help(help));
        None
    }

    fn obstacle_to_case(&self, id: MethodId) -> Option<(&'static str, String)> {
        let method = &self.tables[id];
        if let Some(class) = self.public_part(method.class) {
            let allowed = || class.methods.iter().filter(|it| it.can_be_case);
            let is_one_step = self.declarations[id.index()].is_some_and(|it| it.when.is_some());
            let reason =
                if is_one_step { "it waits for nothing" } else { "it takes several steps" };
            let names: Vec<_> = allowed().map(|it| format!("`{}`", it.name)).collect();
            let help = match names.is_empty() {
                true => format!("no method of `{}` can be one", class.name),
                false => format!("of `{}`, only {} can be one", class.name, names.join(" and ")),
            };
            return allowed().all(|it| it.name != method.name).then_some((reason, help));
        }
        let Some(this) = method.receiver() else {
            return Some(("it is a function", "a `case` waits for an object".into()));
        };
        if method.params.len() > 1 {
            Some(("it takes an object", "a `case` can pass only `bool` and `int`".into()))
        } else if method.when.is_none() && this.requires_states.is_none() {
            Some(("it waits for nothing", "give it `when (...)`, or states for `this`".into()))
        } else {
            None
        }
    }

    fn hold_arguments(&mut self, call: Call, reads: &mut Vec<Place>) -> CaseCall {
        let Operands { objects, data } = call.operands;
        let values = data.into_iter().map(|sum| {
            (self.temporary_variable(sum.class, sum.written.clone()), self.commit(sum, reads))
        });
        let values = values.collect();
        // `branch` fills in the statement.
        CaseCall { statement: StmtId::new(0), method: call.method, receiver: objects[0], values }
    }

    fn branch(&mut self, select: StmtId, case: &'a ast::Case, call: Option<&mut CaseCall>) {
        let declared = case.target.as_ref().filter(|_| case.is_let);
        let result = call.as_ref().and_then(|call| self.tables[call.method].result);
        let class = result.map_or(ClassId::UNKNOWN, |result| self.tables[result.var].class);
        let local = declared.map(|name| self.declare_in_scope(name, class));
        let mut owner = select;
        if let Some((call, written)) = call.zip(case.call.as_ref()) {
            self.around = self.locate(written.span);
            match &case.target {
                Some(name) if case.is_let => self.show_as(format_args!("let {name} := {written}")),
                Some(name) => self.show_as(format_args!("{name} := {written}")),
                None => self.show_as(written),
            }
            let is_dropped = result.is_some() && case.target.is_none();
            let fresh = local
                .or_else(|| is_dropped.then(|| self.temporary_variable(class, shown(written))));
            let (block, scope) = self.ordered(true, |this| {
                let block = this.add(Some(select), empty_block(), Origin::Sugar);
                (block, fresh.map_or(block, |var| this.scope_of(block, var)))
            });
            // A result that is not used is dropped before the block starts.
            owner = if is_dropped { block } else { scope };
            let target = match fresh {
                Some(var) => Some(Place::of(var, self.tables[var].span)),
                None => case.target.as_ref().and_then(|name| self.place(&name.clone().into())),
            };
            call.statement = self.case_statement(scope, call, target);
        }
        self.guarded_block(owner, &case.body);
        if let Some(name) = declared {
            self.leave_scope(name);
        }
    }

    fn case_statement(&mut self, parent: StmtId, call: &CaseCall, target: Option<Place>) -> StmtId {
        let method = call.method;
        let operands = vec![call.receiver];
        let kind = match target {
            Some(target) => {
                self.warn_if_parameter(&target);
                self.check_result(&target, method, &operands);
                StmtKind::CallInto { target, method, operands }
            }
            None => StmtKind::Call { method, operands },
        };
        self.add(Some(parent), kind, Origin::Written)
    }
}
