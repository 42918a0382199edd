//! Parts of a checked program in the user's own words.

use super::{ClassId, Group, GroupId, MethodId, Permission, Place, Program, StmtId, StmtKind};

fn commas(items: impl Iterator<Item = impl Into<String>>) -> String {
    items.map(Into::into).collect::<Vec<_>>().join(", ")
}

impl Program {
    /// `x` or `x.a`.
    pub fn show_place(&self, place: &Place) -> String {
        let var = &self[place.var].name;
        place.field.map_or_else(|| var.clone(), |field| format!("{var}.{}", self[field].name))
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

    /// `Class.method`, which no other method is called. If a class has several constructors,
    /// each has its number of arguments added: `Class.Class/2`.
    pub fn show_method(&self, id: MethodId) -> String {
        let method = &self[id];
        let class = &self[method.class];
        let is_rival = |&other: &MethodId| other != id && self[other].is_constructor;
        if method.is_constructor && class.methods.iter().any(is_rival) {
            format!("{}.{}/{}", class.name, method.name, method.params.len() - 1)
        } else {
            format!("{}.{}", class.name, method.name)
        }
    }

    /// A statement without its body: `a.pay(b)`, `x<g> := y`, `split<g>`, `let x, y`, `{ ... }`.
    pub fn show_statement(&self, id: StmtId) -> String {
        let class = self.enclosing_class(id);
        let groups = |all: &[Group]| commas(all.iter().map(|&each| self.show_group(each, class)));
        let places = |all: &[Place]| commas(all.iter().map(|each| self.show_place(each)));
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
            StmtKind::Call { method, operands } => {
                let (receiver, args) = operands.split_at(1);
                format!("{}.{}({})", places(receiver), self[*method].name, places(args))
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
        }
    }
}
