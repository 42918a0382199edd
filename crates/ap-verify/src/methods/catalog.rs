//! What all the callers of one program share: how its objects are made, and which names are taken.

use std::collections::VecDeque;

use ap_syntax::{ClassId, MethodId, Permission, Program};
use rustc_hash::FxHashSet;

use crate::Model;

pub(super) struct Catalog<'a> {
    pub model: &'a Model,
    /// By class: the constructors that can be called and give an object, each with how deeply the
    /// objects that it needs are nested, the shallowest first.
    makers: Vec<Vec<(MethodId, usize)>>,
    /// The names of all groups.
    pub reserved: FxHashSet<&'a str>,
}

impl<'a> Catalog<'a> {
    pub fn new(model: &'a Model) -> Self {
        let program = model.program();
        let parameters = program.classes().flat_map(|(_, class)| &class.groups);
        let names = program.groups().map(|(_, group)| &group.name).chain(parameters);
        Self { model, makers: makers(program), reserved: names.map(String::as_str).collect() }
    }

    pub fn makers(&self, class: ClassId) -> Vec<MethodId> {
        self.makers[class.index()].iter().map(|&(maker, _)| maker).collect()
    }

    /// The makers that need the least nesting, none of which leads back to its own class. A tie
    /// keeps them all, or the order of the text would decide a verdict.
    pub fn simplest_makers(&self, class: ClassId) -> Vec<MethodId> {
        let all = &self.makers[class.index()];
        all.iter().take_while(|(_, depth)| *depth == all[0].1).map(|&(maker, _)| maker).collect()
    }
}

fn makers(program: &Program) -> Vec<Vec<(MethodId, usize)>> {
    let mut makers = vec![Vec::new(); program.classes().len()];
    let mut missing = vec![0; program.methods().len()];
    let mut needed_by = vec![Vec::new(); makers.len()];
    let mut ready = VecDeque::new();
    for (id, method) in program
        .methods()
        .filter(|(_, m)| m.is_constructor && m.params[0].ensures != Permission::None)
    {
        for param in method.params.iter().filter(|param| param.requires != Permission::None) {
            missing[id.index()] += 1;
            needed_by[program[param.var].class.index()].push(id);
        }
        ready.extend((missing[id.index()] == 0).then_some((id, 0)));
    }
    while let Some((maker, depth)) = ready.pop_front() {
        let class = program[maker].class.index();
        makers[class].push((maker, depth));
        for waiting in std::mem::take(&mut needed_by[class]) {
            missing[waiting.index()] -= 1;
            ready.extend((missing[waiting.index()] == 0).then_some((waiting, depth + 1)));
        }
    }
    makers
}
