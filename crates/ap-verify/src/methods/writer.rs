//! Writes the statements that make the operands of a call.

use std::mem::{replace, take};
use std::rc::Rc;

use alcove_base::with_stack;
use ap_syntax::ast::{self, Call, Declaration, Stmt, Sum, Test, Type, Value};
use ap_syntax::{ClassId, ClassKind, Group, MethodId, Permission, Program, StateId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalog::Catalog;
use super::refusal::{MOST_OBJECTS, NoCaller, Refusal};
use super::routes::{Routes, Target};
use super::slice::{as_written, program_for};
use crate::Model;

/// An `int` argument is tried as each of these.
const TRIED_NUMBERS: [u64; 3] = [0, 1, 2];

/// What a caller is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It tries the receiver after every history, and has only the classes that it needs.
    Search,
    /// It has the shortest histories, and every class: saved proofs are checked against its text.
    Proof,
}

/// A variable of the caller, with the constructor and the groups of its object.
#[derive(Clone, Copy)]
pub(super) struct Subject<'s> {
    pub name: &'s str,
    pub maker: MethodId,
    pub groups: &'s [String],
}

/// Which histories the arguments that are being written may have.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Nesting {
    Any,
    /// Those that can lead in a circle are nested at most so deeply.
    Depth(usize),
    /// Those that lead to none of these states. The caller for a proof needs only some history.
    Without(Vec<StateId>),
}

impl Nesting {
    /// That of the arguments in a history to this state; `None` if there may be no such history.
    pub fn inside(&self, state: StateId) -> Option<Self> {
        match self {
            Self::Any => Some(Self::Any),
            Self::Depth(depth) => depth.checked_sub(1).map(Self::Depth),
            Self::Without(states) if states.contains(&state) => None,
            Self::Without(states) => Some(Self::Without([states, &[state][..]].concat())),
        }
    }
}

/// How to write the shortest histories to a target.
pub(super) struct Plan {
    pub length: usize,
    /// For their arguments.
    pub inner: Nesting,
    pub routes: Rc<Routes>,
}

/// Knows how long shortest histories are. It finds that out with callers of its own.
pub(super) trait Lengths {
    /// `None` if no history leads there.
    fn plan(&mut self, target: Target, outer: &Nesting) -> Result<Option<Plan>, Refusal>;
}

/// Which constructors make the operands. Only `Chosen` makes the receiver too.
#[derive(Clone, Copy)]
pub(super) enum Makers<'m> {
    Chosen(&'m [Option<MethodId>]),
    Simplest,
    Each,
}

pub(super) struct Writer<'a> {
    catalog: &'a Catalog<'a>,
    pub lengths: &'a mut dyn Lengths,
    pub nesting: Nesting,
    pub program: &'a Program,
    pub purpose: Purpose,
    taken: FxHashSet<String>,
    pub groups: Vec<ast::Name>,
    /// The locals and the statements of the block that is being written.
    pub variables: Vec<Declaration>,
    pub setup: Vec<Stmt>,
    pub called: Vec<MethodId>,
    pub has_history: bool,
}

impl<'a> Writer<'a> {
    pub fn new(catalog: &'a Catalog<'a>, lengths: &'a mut dyn Lengths, purpose: Purpose) -> Self {
        let program = catalog.model.program();
        Self {
            catalog,
            lengths,
            nesting: match purpose {
                Purpose::Search => Nesting::Any,
                Purpose::Proof => Nesting::Without(Vec::new()),
            },
            program,
            purpose,
            taken: FxHashSet::default(),
            groups: program.ast().groups.clone(),
            variables: Vec::new(),
            setup: Vec::new(),
            called: Vec::new(),
            has_history: false,
        }
    }

    /// Primes keep the caller's names close to the signature's.
    fn fresh(&mut self, wish: &str) -> String {
        let reserved = &self.catalog.reserved;
        let numbered = (reserved.len() + self.taken.len()..).map(|n| format!("{wish}'{n}"));
        let primed = (!wish.ends_with('\'')).then(|| format!("{wish}'"));
        let mut names = [wish.to_owned()].into_iter().chain(primed).chain(numbered);
        names
            .find(|name| !reserved.contains(name.as_str()) && self.taken.insert(name.clone()))
            .unwrap_or_default()
    }

    pub fn group(&mut self, wish: &str) -> String {
        let name = self.fresh(wish);
        self.groups.push(name.clone().into());
        name
    }

    /// A new group for each parameter of a class.
    pub fn groups_for(&mut self, class: ClassId) -> Vec<String> {
        let program = self.program;
        program[class].groups.iter().map(|name| self.group(name)).collect()
    }

    pub fn declare(&mut self, class: ClassId, wish: &str) -> Result<String, Refusal> {
        let name = self.fresh(wish);
        self.variables.push(Declaration::new(self.program[class].name.as_str(), name.as_str()));
        self.check_size().map(|()| name)
    }

    pub fn check_size(&self) -> Result<(), Refusal> {
        let is_too_large = self.variables.len().max(self.called.len()) > MOST_OBJECTS;
        if is_too_large { Err(NoCaller::TooLarge.into()) } else { Ok(()) }
    }

    /// Declares and makes the operands of a method whose class has these groups, and brings them
    /// into the states that it asks for. Their names are in the order of the text.
    pub fn operands(
        &mut self,
        id: MethodId,
        groups: &[String],
        makers: Makers,
    ) -> Result<Vec<String>, Refusal> {
        let program = self.program;
        let method = &program[id];
        let mut names = FxHashMap::default();
        let first = usize::from(method.has_receiver && !matches!(makers, Makers::Chosen(_)));
        for (position, param) in method.params.iter().enumerate().skip(first) {
            let class = program[param.var].class;
            let is_receiver = method.has_receiver && position == 0;
            let wish = if is_receiver { "receiver" } else { &program[param.var].name };
            let name = self.declare(class, wish)?;
            names.insert(param.var, name.clone());
            if param.requires == Permission::None {
                continue;
            }
            let groups = if is_receiver {
                groups.to_vec()
            } else {
                self.argument_groups(id, position, class, groups)
            };
            let ways = match makers {
                Makers::Chosen(chosen) => Vec::from_iter(chosen[position]),
                Makers::Simplest if self.purpose == Purpose::Proof => {
                    self.catalog.makers(class).into_iter().take(1).collect()
                }
                Makers::Simplest => self.catalog.simplest_makers(class),
                Makers::Each => self.catalog.makers(class),
            };
            let supply = |this: &mut Self, maker| {
                let subject = Subject { name: &name, maker, groups: &groups };
                this.make(subject)?;
                if is_receiver && this.purpose == Purpose::Search {
                    return this.any_history(subject, param.requires_states);
                }
                param.requires_states.map_or(Ok(()), |set| this.shortest_histories(subject, set))
            };
            self.one_of(ways, supply, || NoCaller::NoObject(program[class].name.clone()))?;
        }
        for param in &method.data {
            names.insert(param.var, self.any_value(param.var)?);
        }
        let all =
            method.receiver().map(|this| this.var).into_iter().chain(method.declared_params());
        Ok(all.filter_map(|var| names.remove(&var)).collect())
    }

    /// Declares the argument for a data parameter, and gives it any of the values that are tried.
    fn any_value(&mut self, param: VarId) -> Result<String, Refusal> {
        let param = &self.program[param];
        let name = self.declare(param.class, &param.name)?;
        let assign = |value: Value| Stmt::assign_value(name.as_str(), value);
        self.setup.extend(if self.program[param.class].kind == ClassKind::Bool {
            Some(assign(Test::any().into()))
        } else {
            choice(TRIED_NUMBERS.iter().rev().map(|&it| assign(Sum::number(it).into())).collect())
        });
        self.has_history = true;
        Ok(name)
    }

    pub fn make(&mut self, Subject { name, maker, groups }: Subject) -> Result<(), Refusal> {
        let arguments = with_stack(|| self.operands(maker, groups, Makers::Simplest))?;
        let made = self.invocation(maker, groups, [vec![name.into()], arguments].concat());
        self.setup.push(made);
        Ok(())
    }

    /// Writes a block of its own, whose locals are dropped at its end.
    pub fn nested(
        &mut self,
        write: impl FnOnce(&mut Self) -> Result<(), Refusal>,
    ) -> Result<Stmt, Refusal> {
        let variables = take(&mut self.variables);
        let setup = take(&mut self.setup);
        let written = write(self);
        let variables = replace(&mut self.variables, variables);
        let body = replace(&mut self.setup, setup);
        variables.iter().for_each(|local| _ = self.taken.remove(&local.name.text));
        written?;
        Ok(if variables.is_empty() { Stmt::block(body) } else { Stmt::let_in(variables, body) })
    }

    /// Writes a choice among those of the ways that can be written. With none, the reason is `none`.
    pub fn one_of<T: Copy>(
        &mut self,
        ways: Vec<T>,
        mut write: impl FnMut(&mut Self, T) -> Result<(), Refusal>,
        none: impl FnOnce() -> NoCaller,
    ) -> Result<(), Refusal> {
        if let [only] = ways[..] {
            return write(self, only);
        }
        let mut written = Vec::new();
        for way in ways {
            match self.nested(|this| write(this, way)) {
                Ok(statement) => written.push(statement),
                Err(refusal) if refusal.is_impossible() => {}
                Err(refusal) => return Err(refusal),
            }
        }
        self.has_history = true;
        self.setup.push(choice(written).ok_or_else(none)?);
        Ok(())
    }

    /// An argument has the groups that its type names. If that names none, each is the
    /// receiver's group of the same name, else the one that the argument is `shr` in, else the
    /// receiver's first, else a new one.
    fn argument_groups(
        &mut self,
        id: MethodId,
        position: usize,
        class: ClassId,
        outer: &[String],
    ) -> Vec<String> {
        let program = self.program;
        let owner = &program[program[id].class];
        let param = &program[id].params[position];
        let same_name = |name: &str| {
            owner.groups.iter().position(|own| own == name).map(|index| outer[index].clone())
        };
        let written = as_written(program, id).map_or(&[][..], |it| &it.params);
        let written = written.iter().find(|it| it.name.text == program[param.var].name);
        let declared = written.map_or(&[][..], |it| &it.ty.groups);
        if !declared.is_empty() {
            return declared
                .iter()
                .map(|name| same_name(&name.text).unwrap_or_else(|| name.text.clone()))
                .collect();
        }
        let shared =
            [param.requires, param.ensures].into_iter().find_map(|permission| match permission {
                Permission::Shr(Group::Parameter(index)) => Some(outer[index].clone()),
                Permission::Shr(Group::Global(group)) => Some(program[group].name.clone()),
                _ => None,
            });
        let fallback = shared.or_else(|| outer.first().cloned());
        let pick = |name: &String| {
            same_name(name).or_else(|| fallback.clone()).unwrap_or_else(|| self.group(name))
        };
        program[class].groups.iter().map(pick).collect()
    }

    pub fn invocation(&mut self, id: MethodId, groups: &[String], operands: Vec<String>) -> Stmt {
        let method = &self.program[id];
        if !method.is_constructor {
            return Stmt::invoke(self.call(id, operands)).at(method.span);
        }
        self.called.push(id);
        let class = Type::new(self.program[method.class].name.as_str(), groups.iter().cloned());
        let arguments = operands[1..].iter().map(|name| name.as_str().into());
        Stmt::new_object(operands[0].as_str(), class, arguments).at(method.span)
    }

    /// A call of a method or a function.
    pub fn call(&mut self, id: MethodId, mut operands: Vec<String>) -> Call {
        self.called.push(id);
        let method = &self.program[id];
        let receiver = method.has_receiver.then(|| operands.remove(0));
        let arguments = operands.into_iter().map(Sum::from);
        match receiver {
            Some(receiver) => Call::method(receiver, method.name.as_str(), arguments),
            None => Call::function(method.name.as_str(), arguments),
        }
        .at(method.span)
    }

    /// The program whose `main` does the setup, and then one statement.
    pub fn finish(mut self, method: MethodId, last: Stmt) -> Result<Model, Refusal> {
        let model = self.catalog.model;
        let order = self.group("setup");
        let span = model.program()[method].span;
        let setup = if self.has_history { vec![Stmt::seq(self.setup)] } else { self.setup };
        let body = [setup, vec![last]].map(|part| Stmt::split([order.as_str()], part).at(span));
        let main = Stmt::let_in(self.variables, body).at(span);
        let keeps_all = self.purpose == Purpose::Proof;
        let written =
            program_for(model.program(), self.called, keeps_all, main).with_groups(self.groups);
        // It is well formed, so only a limit can refuse it.
        let checked = ap_syntax::check(&written).map_err(|_| NoCaller::TooLarge)?;
        let caller = Model::new(checked, model.source()).map_err(|_| NoCaller::TooLarge)?;
        Ok(caller.with_position_names(model.position_names().clone()))
    }
}

/// A balanced tree of `if (*)`.
fn choice(mut ways: Vec<Stmt>) -> Option<Stmt> {
    if ways.len() < 2 {
        return ways.pop();
    }
    let later = ways.split_off(ways.len() / 2);
    Some(Stmt::if_else(Test::any(), choice(later), choice(ways)))
}
