//! The state that the rules share: names, the source map, and where in the program they are.

use alcove_base::Source;
use ap_syntax::{ClassId, Group, MethodId, Permission, Program, StmtId, StmtKind};
use lcc_core::syntax::{Agent, Branch, Module};
use rustc_hash::FxHashMap;

use crate::names::Names;
use crate::sequence::Sequencer;
use crate::signature::{self, Instance};
use crate::{Encoding, Origin, Role, SourceMap};

pub(crate) struct Encoder<'a> {
    pub program: &'a Program,
    pub names: Names,
    pub map: SourceMap,
    sequencer: Sequencer,

    pub methods: Vec<String>,

    /// The method and the statement being translated.
    pub method: Option<MethodId>,
    pub statement: Option<StmtId>,
}

impl<'a> Encoder<'a> {
    pub fn new(program: &'a Program, source: Option<&Source>) -> Self {
        let (mut names, mut map) = (Names::new(), SourceMap::default());
        let mut labels = FxHashMap::default();
        for (_, statement) in program.statements() {
            let line =
                source.map_or(statement.span.start, |source| source.line(statement.span.start));
            let kind = match statement.kind {
                StmtKind::Call { .. } | StmtKind::New { .. } => "call",
                StmtKind::Assign { .. } => "assign",
                _ => "block",
            };
            let label =
                labels.entry((kind, line)).or_insert_with(|| names.fresh(&format!("{kind}{line}")));
            map.labels.push(label.clone());
            map.lines.push(line);
        }
        map.groups = program.groups().map(|(_, group)| names.fresh(&group.name)).collect();
        let mut member =
            |class: ClassId, name: &str| names.fresh(&format!("{}_{name}", program[class].name));
        map.fields = program.fields().map(|(_, field)| member(field.owner, &field.name)).collect();
        let methods =
            program.methods().map(|(_, method)| member(method.class, &method.name)).collect();
        let parameters = program.classes().map(|(_, class)| {
            let named =
                |name: &String| (names.fresh(&format!("{}_{name}", class.name)), names.fresh(name));
            class.groups.iter().map(named).collect()
        });
        map.parameters = parameters.collect();
        map.variables =
            program.variables().map(|(_, variable)| names.fresh(&variable.name)).collect();
        let sequencer = Sequencer::new(crate::names::SEQUENCING_STEM);
        Self { program, names, map, sequencer, methods, method: None, statement: None }
    }

    pub fn program(mut self) -> Encoding {
        let mut definitions = self.assignments();
        for (method, _) in self.program.methods() {
            self.method = Some(method);
            definitions.push(self.definition(method));
        }
        self.method = None;
        let mut module = Module::new(self.main());
        (module.axioms, module.definitions) = (signature::axioms(), definitions);
        Encoding { module, map: self.map }
    }

    /// An ask with one branch, entered in the source map.
    pub fn ask(&mut self, role: Role, branch: Branch) -> Agent {
        branch.with_tag(self.tag(role, None)).into()
    }

    /// An ask for a reference or a group, entered in the source map.
    pub fn ask_for(
        &mut self,
        role: Role,
        subject: &str,
        branches: impl IntoIterator<Item = Branch>,
    ) -> Agent {
        let tag = self.tag(role, Some(subject.into()));
        Agent::Ask(branches.into_iter().map(|branch| branch.with_tag(tag)).collect())
    }

    fn tag(&mut self, role: Role, subject: Option<String>) -> u32 {
        self.map.origins.push(Origin {
            role,
            statement: self.statement,
            method: self.method,
            subject,
        });
        self.map.origins.len() as u32 - 1
    }

    /// `Π first ; second`
    pub fn then(&mut self, first: Vec<Agent>, second: Agent) -> Agent {
        if first.is_empty() {
            return second;
        }
        let tag = self.tag(Role::Control, None);
        self.sequencer.set_tag(tag);
        self.sequencer.then(Agent::parallel(first), second)
    }

    pub fn instance(&mut self, statement: StmtId) -> Instance {
        let z = self.names.fresh(&format!("z{}", self.map.line(statement)));
        Instance { label: self.map.label(statement).into(), z }
    }

    pub fn group(&self, group: Group) -> String {
        match (group, self.method) {
            (Group::Global(global), _) => self.map.group(global).into(),
            (Group::Parameter(index), Some(method)) => {
                self.map.parameters[self.program[method].class.index()][index].1.clone()
            }
            (Group::Parameter(_), None) => unreachable!("`main` has no group parameters"),
        }
    }

    /// The group argument of `ref` for a permission.
    pub fn group_of(&self, permission: Permission) -> String {
        if let Permission::Shr(group) = permission { self.group(group) } else { "ndg".into() }
    }
}
