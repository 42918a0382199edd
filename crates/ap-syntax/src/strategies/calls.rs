//! Makes up each method where it is first called, with a signature that fits that call.

use super::generate::{Generator, Operand, Scope, nth_name};
use super::sketch::{Mode, Slot};
use super::values::Promise;
use crate::ast::{self, Permission, Place, Stmt, THIS, Test};

const PARAMETERS: [&str; 3] = [THIS, "p", "q"];

/// A finished method that left the sketch as it was, so that other calls of it likely do too.
#[derive(Clone)]
pub struct Reusable {
    name: String,
    /// The class and the required permission of `this` and of each parameter.
    params: Vec<(usize, Permission)>,
    cost: usize,
}

/// An operand that a call has acquired.
pub struct Passed {
    pub caller: Operand,
    pub callee: usize,
    pub mode: Mode,
}

pub struct Call {
    pub receiver: Place,
    pub method: String,
    pub args: Vec<Place>,
}

impl Generator<'_> {
    pub fn call_new_method(&mut self, scope: &Scope) -> Option<Stmt> {
        let Call { receiver, method, args } = self.new_call(scope, None)?;
        Some(Stmt::call(receiver, method, args))
    }

    /// A call of a new method, whose result, if it is to have one, goes to `target`.
    pub fn new_call(&mut self, scope: &Scope, target: Option<&Operand>) -> Option<Call> {
        let on_null = self.chance(2);
        let receiver = self.operand(scope, |mode| (mode == Mode::None) == on_null)?;
        let before = self.sketch.clone();
        let spent = self.spent;
        let mut operands = vec![receiver.clone()];
        let arity = [0, 0, 1, 1, 1, 2][self.below(6)];
        operands.extend((0..arity).filter_map(|_| self.operand(scope, |_| true)));
        let mut groups = self.sketch.object(receiver.slot).map_or(vec![], |it| it.groups.clone());
        let this = self.acquire(receiver.clone(), &groups);
        if this.mode == Mode::None {
            groups.clear();
        }
        let passed = self.acquire_arguments(this, operands.split_off(1), &groups);
        let name = self.method_name();
        let result = target.map(|target| self.promise(target, &groups));
        let method = self.method(&name, &passed, &groups, scope, result);
        if self.sketch.is_unchanged_since(&before) || self.slips() {
            let requires = method.requires.iter().map(|clause| clause.permission.clone());
            let params = passed.iter().map(|it| it.caller.class).zip(requires).collect();
            self.reusable.push(Reusable { name: name.clone(), params, cost: self.spent - spent });
        }
        self.classes[receiver.class].ast.methods.push(method);
        Some(Call { receiver: receiver.place, method: name, args: arguments(passed) })
    }

    pub fn method_name(&mut self) -> String {
        self.methods_made += 1;
        format!("m{}", self.methods_made - 1)
    }

    /// The arguments of a `new`, if its class can have one more constructor.
    pub fn call_new_constructor(
        &mut self,
        scope: &Scope,
        target: &Operand,
        groups: &[usize],
        fields: usize,
    ) -> Option<Vec<Place>> {
        let mut args: Vec<Operand> = (0..=self.below(2))
            .filter_map(|_| self.operand(scope, |it| it != Mode::None))
            .collect();
        args.retain(|arg| arg.slot != target.slot);
        args.dedup_by_key(|arg| arg.slot);
        let class = &mut self.classes[target.class].ast;
        let name = class.name.clone();
        let position = class.methods.len();
        let takes = |arity| class.methods.iter().any(|m| m.name == name && m.params.len() == arity);
        let is_ready = args.iter().all(|arg| self.sketch.mode(arg.slot).is_some());
        // A class that relies on the implicit constructor would lose it.
        if !is_ready || !takes(0) || takes(args.len()) {
            return None;
        }
        // A stand-in claims this number of arguments while the body is being made.
        let mut stand_in = ast::Method::new(name.clone(), Permission::None, Permission::Unq);
        stand_in.params = vec![ast::Declaration::new("", ""); args.len()];
        class.methods.push(stand_in);
        self.sketch.slots[target.slot] = Slot::Lent;
        let callee = self.sketch.add_slot(Slot::Null);
        self.sketch.create(callee, groups.to_vec(), fields);
        let mut passed = vec![Passed { caller: target.clone(), callee, mode: Mode::None }];
        passed.extend(args.into_iter().map(|arg| self.acquire(arg, groups)));
        let constructor = self.method(&name.text, &passed, groups, scope, None);
        self.classes[target.class].ast.methods[position] = constructor;
        Some(arguments(passed))
    }

    pub fn call_again(&mut self, scope: &Scope) -> Option<Stmt> {
        let chosen = self.below(self.reusable.len());
        let method = self.reusable.get(chosen)?.clone();
        let mut trial = self.sketch.clone();
        let mut groups = Vec::new();
        let mut places = Vec::new();
        for (class, permission) in &method.params {
            let slips = self.slips();
            let mut fitting = Vec::new();
            for operand in self.operands(scope).into_iter().filter(|it| it.class == *class) {
                let own = trial.object(operand.slot).filter(|_| places.is_empty());
                let groups = own.map_or(&groups, |object| &object.groups).clone();
                match self.mode_of(permission, &groups) {
                    Some(mode) if slips || trial.has(operand.slot, mode) => {
                        fitting.push((operand, mode, groups));
                    }
                    _ => {}
                }
            }
            let (operand, mode, receivers) = self.pick(&fitting)?;
            let callee = trial.add_slot(Slot::Lent);
            trial.pass(operand.slot, callee, mode);
            groups = receivers;
            places.push(operand.place);
        }
        self.spent += method.cost;
        let args = places.split_off(1);
        Some(Stmt::call(places.pop()?, method.name, args))
    }

    fn mode_of(&self, permission: &Permission, groups: &[usize]) -> Option<Mode> {
        Some(match permission {
            Permission::Unq => Mode::Unq,
            Permission::Imm => Mode::Imm,
            Permission::None => Mode::None,
            Permission::Shr(group) => Mode::Shr(self.group_named(groups, &group.text)?),
        })
    }

    pub fn permission_of(&mut self, mode: Mode, groups: &[usize]) -> Permission {
        match mode {
            Mode::Unq => Permission::Unq,
            Mode::Imm => Permission::Imm,
            Mode::None => Permission::None,
            Mode::Shr(group) => Permission::Shr(self.group_name(groups, group).into()),
        }
    }

    /// A permission that a slot has, or after a slip any.
    fn available_mode(&mut self, slot: usize, groups: &[usize]) -> Mode {
        let shared = Mode::Shr(self.any_group(groups));
        let owns_objects = self.sketch.object(slot).is_some_and(|object| {
            object.fields.iter().any(|&field| self.sketch.object(field).is_some())
        });
        match self.sketch.mode(slot) {
            _ if self.slips() => [Mode::Unq, Mode::Imm, Mode::None, shared][self.below(4)],
            // Calls that share such an object can race for its fields.
            Some(Mode::Unq) if owns_objects && self.chance(60) => shared,
            Some(Mode::Unq) | None => {
                [Mode::Unq, Mode::Unq, Mode::Imm, Mode::Imm, shared][self.below(5)]
            }
            Some(only) => only,
        }
    }

    fn acquire(&mut self, caller: Operand, groups: &[usize]) -> Passed {
        let mode = self.available_mode(caller.slot, groups);
        let callee = self.sketch.add_slot(Slot::Lent);
        self.sketch.pass(caller.slot, callee, mode);
        Passed { caller, callee, mode }
    }

    /// Leaves out an argument that the same call has already moved.
    fn acquire_arguments(
        &mut self,
        this: Passed,
        args: Vec<Operand>,
        groups: &[usize],
    ) -> Vec<Passed> {
        let mut passed = vec![this];
        for arg in args {
            if self.sketch.mode(arg.slot).is_some() || self.slips() {
                passed.push(self.acquire(arg, groups));
            }
        }
        passed
    }

    fn method(
        &mut self,
        name: &str,
        passed: &[Passed],
        groups: &[usize],
        caller: &Scope,
        result: Option<Promise>,
    ) -> ast::Method {
        self.spent += 1;
        let parameter = |(index, it): (usize, &Passed)| Operand {
            place: nth_name(&PARAMETERS, index).into(),
            class: it.caller.class,
            slot: it.callee,
        };
        let scope = Scope {
            variables: passed.iter().enumerate().map(parameter).collect(),
            groups: groups.to_vec(),
            taken: caller.taken.clone(),
            locked: caller.locked.clone(),
            result,
            depth: caller.depth + 1,
            ..Scope::default()
        };
        let most = match self.size.depth.checked_sub(scope.depth) {
            None => 0,
            Some(_) if caller.is_main() => [0, 1, 1, 2, 2, 3][self.below(6)],
            Some(_) => [0, 0, 0, 1, 1, 2][self.below(6)],
        };
        let entered: Vec<_> = passed
            .iter()
            .enumerate()
            .map(|(index, it)| self.enter_states(it, index == 0))
            .collect();
        let mut body = self.statements(&scope, most);
        if passed[0].mode != Mode::None && self.extends(8) {
            body.extend(self.recursion(name, &scope));
        }
        if result.is_some() {
            body.push(self.return_statement(&scope));
        }
        let states: Vec<_> = passed
            .iter()
            .zip(entered)
            .map(|(it, entered)| self.leave_states(it, entered))
            .collect();
        let (requires, ensures) = self.give_back(&passed[0], groups);
        let mut method = ast::Method::new(name, requires, ensures).with_body(body);
        for (param, passed) in scope.variables.iter().zip(passed).skip(1) {
            let (requires, ensures) = self.give_back(passed, groups);
            let declaration = self.declaration(param.class, &param.place.var.text);
            method = method.with_param(declaration, requires, ensures);
        }
        for ((requires, ensures), states) in
            method.requires.iter_mut().zip(&mut method.ensures).zip(states)
        {
            states.write(requires, ensures);
            let is_given_back = requires.permission == ensures.permission;
            if is_given_back && requires.permission != Permission::None && self.extends(12) {
                (if self.chance(70) { requires } else { ensures }).is_borrowed = true;
            }
        }
        match result {
            Some(result) => self.declare_result(method, result, groups),
            None => method,
        }
    }

    /// A call of the method itself: down a list, or once more after clearing a field.
    fn recursion(&mut self, name: &str, scope: &Scope) -> Option<Stmt> {
        let (this, params) = scope.variables.split_first()?;
        let field = self.pick(&self.fields_of(std::slice::from_ref(this)))?;
        let args = params.iter().map(|param| param.place.clone());
        self.spent += 2;
        let body = if field.class == this.class {
            vec![Stmt::call(field.place.clone(), name, args)]
        } else {
            self.sketch.slots[field.slot] = Slot::Null;
            vec![Stmt::assign_null(field.place.clone()), Stmt::call(THIS, name, args)]
        };
        Some(Stmt::if_then(Test::is_not_null(field.place), body))
    }

    /// Both sides of the signature for one parameter, going by what the body has left in it.
    fn give_back(&mut self, passed: &Passed, groups: &[usize]) -> (Permission, Permission) {
        let Passed { ref caller, callee, mode } = *passed;
        let requires = self.permission_of(mode, groups);
        let mut gives = mode;
        if !self.sketch.has(callee, mode) || self.chance(15) {
            let had = self.sketch.slots[caller.slot];
            self.sketch.slots[caller.slot] = Slot::Lent;
            gives = self.available_mode(callee, groups);
            self.sketch.slots[caller.slot] = had;
        }
        if !(mode.is_copied() && gives == mode) {
            self.sketch.slots[caller.slot] = self.sketch.slots[callee];
        }
        self.sketch.slots[callee] = Slot::Lent;
        let ensures =
            if gives == mode { requires.clone() } else { self.permission_of(gives, groups) };
        (requires, ensures)
    }
}

impl Scope {
    fn is_main(&self) -> bool {
        self.variables.iter().all(|variable| variable.place.var.text != THIS)
    }
}

fn arguments(passed: Vec<Passed>) -> Vec<Place> {
    passed.into_iter().skip(1).map(|it| it.caller.place).collect()
}
