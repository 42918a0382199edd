//! Parts of a checked program in the user's own words.

use super::{
    ClassId, Comparison, Group, GroupId, MethodId, Permission, Place, Program, StateSetId, StmtId,
    StmtKind, SumId, Tables, Test, TestKind, TransferMode,
};

fn commas(items: impl Iterator<Item = impl Into<String>>) -> String {
    items.map(Into::into).collect::<Vec<_>>().join(", ")
}

impl Tables {
    pub fn show_place(&self, place: &Place) -> String {
        let var = &self[place.var];
        let start = var.written.as_deref().unwrap_or(&var.name).to_owned();
        self.path(place).into_iter().fold(start, |text, field| text + "." + &self[field].name)
    }
}

impl Program {
    /// `x`, `x.a` or `x.a.b`. A temporary is shown as the call or `new` whose value it holds.
    pub fn show_place(&self, place: &Place) -> String {
        self.tables.show_place(place)
    }

    /// `Open`, or `Open | Closed`.
    pub fn show_states(&self, set: StateSetId) -> String {
        let names = self.states_in(set).iter().map(|&state| self[state].name.as_str());
        names.collect::<Vec<_>>().join(" | ")
    }

    /// A sum as it is written.
    pub fn show_sum(&self, sum: SumId) -> &str {
        &self[sum].written
    }

    /// What the simple test at a position of a statement's condition asks: `*`, `p == null`,
    /// `p is Open` or `n + 1 < m`. It is `?` if there is no such test.
    pub fn show_test(&self, statement: StmtId, index: usize) -> String {
        let test = self[statement].condition().and_then(|condition| condition.tests.get(index));
        test.map_or("?".into(), |test| self.show_simple_test(test))
    }

    /// [`Program::show_test`] for a test of any condition, such as that of a `when`.
    pub fn show_simple_test(&self, test: &Test) -> String {
        if let Some(Comparison { left, relation, right }) = test.comparison {
            return match self.show_sum(right) {
                "" => self.show_sum(left).into(),
                right => format!("{} {} {right}", self.show_sum(left), relation.symbol()),
            };
        }
        match test.kind {
            TestKind::Any => "*".into(),
            TestKind::IsNull(place) => format!("{} == null", self.show_place(&place)),
            TestKind::IsIn(place, state) => {
                format!("{} is {}", self.show_place(&place), self[state].name)
            }
        }
    }

    /// The condition of a method's `when`, as it is written.
    pub fn show_guard(&self, method: MethodId) -> Option<&str> {
        self[method].when.as_ref().map(|guard| &*guard.written)
    }

    /// Only the call that a statement makes: `r.m(a, n + 1)`, `f(a)` or `new C<g>(a)`.
    pub fn show_call(&self, id: StmtId) -> Option<String> {
        let statement = &self[id];
        let method = &self[statement.callee()?];
        let (StmtKind::Call { operands, .. }
        | StmtKind::CallInto { operands, .. }
        | StmtKind::Spawn { operands, .. }
        | StmtKind::New { operands, .. }) = &statement.kind
        else {
            return None;
        };
        let mut values = statement.values.clone();
        if let Some((select, index)) = statement.case
            && let StmtKind::Select { cases, .. } = &self[select].kind
        {
            values.extend(cases[index].call.iter().flat_map(|it| &it.values).map(|&(_, sum)| sum));
        }
        let args = method.in_written_order(
            operands.iter().map(|place| self.show_place(place)),
            values.into_iter().map(|sum| self.show_sum(sum).into()),
        );
        let callee = match &statement.kind {
            StmtKind::New { groups, .. } => {
                let given = self.show_groups(groups, id);
                let given = if groups.is_empty() { given } else { format!("<{given}>") };
                format!("new {}{given}", self[method.class].name)
            }
            _ if method.has_receiver => {
                format!("{}.{}", self.show_place(&operands[0]), method.name)
            }
            _ => method.name.clone(),
        };
        Some(format!("{callee}({})", args.join(", ")))
    }

    fn show_groups(&self, groups: &[Group], at: StmtId) -> String {
        commas(groups.iter().map(|&group| self.show_group(group, self.enclosing_class(at))))
    }

    /// The name of a group as it is written inside a class, or in `main` for `None`. It is `?`
    /// for a parameter that the class does not have.
    pub fn show_group(&self, group: Group, inside: Option<ClassId>) -> &str {
        match group {
            Group::Global(id) => &self[id].name,
            Group::Parameter(index) => {
                inside.and_then(|class| self[class].groups.get(index)).map_or("?", String::as_str)
            }
        }
    }

    /// `unq`, `imm`, `none` or `shr:g`, as it is written inside a class.
    pub fn show_permission(&self, permission: Permission, inside: Option<ClassId>) -> String {
        match permission {
            Permission::Unq => "unq".into(),
            Permission::Imm => "imm".into(),
            Permission::None => "none".into(),
            Permission::Shr(group) => format!("shr:{}", self.show_group(group, inside)),
        }
    }

    /// `Class.method`, or the bare name of a function.
    pub fn method_name(&self, id: MethodId) -> String {
        let method = &self[id];
        if method.has_receiver {
            format!("{}.{}", self[method.class].name, method.name)
        } else {
            method.name.clone()
        }
    }

    /// [`Program::method_name`], so that no other method is called the same. If a class has several constructors,
    /// each has its number of arguments added: `Class.Class/2`.
    pub fn show_method(&self, id: MethodId) -> String {
        let method = &self[id];
        let class = &self[method.class];
        let is_rival = |&other: &MethodId| other != id && self[other].is_constructor;
        if method.is_constructor && class.methods.iter().any(is_rival) {
            format!("{}/{}", self.method_name(id), method.arity())
        } else {
            self.method_name(id)
        }
    }

    /// A statement without its body: `a.pay(b)`, `x<g> := y`, `split<g>`, `let x, y`, `{ ... }`.
    /// Each part of a statement with sugar is shown as the whole: `let x := f.read()`.
    pub fn show_statement(&self, id: StmtId) -> String {
        if let Some(written) = &self[id].written {
            return written.to_string();
        }
        let groups = |all: &[Group]| self.show_groups(all, id);
        let call = self.show_call(id).unwrap_or_default();
        match &self[id].kind {
            StmtKind::Let { vars, .. } => {
                format!("let {}", commas(vars.iter().map(|&var| &self[var].name)))
            }
            StmtKind::Assign { target, group, source } => {
                let target = self.show_place(target);
                let source = source.map_or("null".into(), |source| self.show_place(&source));
                match group {
                    Group::Global(GroupId::DEFAULT) => format!("{target} := {source}"),
                    _ => format!("{target}<{}> := {source}", groups(&[*group])),
                }
            }
            StmtKind::Transfer { target, source, mode } => {
                let mode = match mode {
                    TransferMode::Imm => "<imm>",
                    TransferMode::Unq => "<unq>",
                    TransferMode::AsIs => "",
                };
                format!("{}{mode} := {}", self.show_place(target), self.show_place(source))
            }
            StmtKind::Call { .. } => call,
            StmtKind::CallInto { target, .. } => format!("{} := {call}", self.show_place(target)),
            StmtKind::New { operands, .. } => {
                format!("{} := {call}", self.show_place(&operands[0]))
            }
            StmtKind::Split { groups: held, .. } => format!("split<{}>", groups(held)),
            StmtKind::Block { .. } => "{ ... }".into(),
            StmtKind::If { .. } => "if".into(),
            StmtKind::While { .. } => "while".into(),
            StmtKind::Atomic { group: Group::Global(GroupId::DEFAULT), .. } => "atomic".into(),
            StmtKind::Atomic { group, .. } => format!("atomic<{}>", groups(&[*group])),
            StmtKind::Compute { target, value } => {
                format!("{} := {}", self.show_place(target), self.show_sum(*value))
            }
            StmtKind::SetState { state, .. } => format!("this -> {}", self[*state].name),
            StmtKind::Spawn { is_daemon: false, .. } => format!("spawn {call}"),
            StmtKind::Spawn { is_daemon: true, .. } => format!("daemon {call}"),
            StmtKind::Defer { .. } => "defer".into(),
            StmtKind::Select { .. } => "select".into(),
            StmtKind::Break => "break".into(),
            StmtKind::Continue => "continue".into(),
            StmtKind::Return => "return".into(),
        }
    }
}
