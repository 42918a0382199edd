//! Parts of a checked program in the user's own words.

use super::{
    ClassId, Group, GroupId, MethodId, Permission, Place, Program, StateSetId, StmtId, StmtKind,
    Tables, TestKind, TransferMode,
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

    /// What the simple test at a position of a statement's condition asks: `*`, `p == null` or
    /// `p is Open`. It is `?` if there is no such test.
    pub fn show_test(&self, statement: StmtId, index: usize) -> String {
        let test = self[statement].condition().and_then(|condition| condition.tests.get(index));
        match test.map(|test| test.kind) {
            Some(TestKind::Any) => "*".into(),
            Some(TestKind::IsNull(place)) => format!("{} == null", self.show_place(&place)),
            Some(TestKind::IsIn(place, state)) => {
                format!("{} is {}", self.show_place(&place), self[state].name)
            }
            None => "?".into(),
        }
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
            format!("{}/{}", self.method_name(id), method.params.len() - 1 + method.data.len())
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
        let class = self.enclosing_class(id);
        let groups = |all: &[Group]| commas(all.iter().map(|&each| self.show_group(each, class)));
        let places = |all: &[Place]| commas(all.iter().map(|each| self.show_place(each)));
        let call = |method: MethodId, operands: &[Place]| {
            let (receiver, args) = operands.split_at(1);
            format!("{}.{}({})", places(receiver), self[method].name, places(args))
        };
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
            StmtKind::Call { method, operands } => call(*method, operands),
            StmtKind::CallInto { target, method, operands } => {
                format!("{} := {}", self.show_place(target), call(*method, operands))
            }
            StmtKind::New { constructor, groups: given, operands } => {
                let (target, args) = operands.split_at(1);
                let name = &self[self[*constructor].class].name;
                let given =
                    if given.is_empty() { "".into() } else { format!("<{}>", groups(given)) };
                format!("{} := new {name}{given}({})", places(target), places(args))
            }
            StmtKind::Split { groups: held, .. } => format!("split<{}>", groups(held)),
            StmtKind::Block { .. } => "{ ... }".into(),
            StmtKind::If { .. } => "if".into(),
            StmtKind::While { .. } => "while".into(),
            StmtKind::Atomic { group: Group::Global(GroupId::DEFAULT), .. } => "atomic".into(),
            StmtKind::Atomic { group, .. } => format!("atomic<{}>", groups(&[*group])),
            StmtKind::Compute { target, .. } => format!("{} := ...", self.show_place(target)),
            StmtKind::SetState { state, .. } => format!("this -> {}", self[*state].name),
            StmtKind::Spawn { .. } => "spawn".into(),
            StmtKind::Defer { .. } => "defer".into(),
            StmtKind::Select { .. } => "select".into(),
            StmtKind::Break => "break".into(),
            StmtKind::Continue => "continue".into(),
            StmtKind::Return => "return".into(),
        }
    }
}
