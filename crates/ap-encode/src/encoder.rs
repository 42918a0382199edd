//! The state that the rules share: names, the source map, and where in the program they are.

use alcove_base::Source;
use ap_syntax::{
    ClassId, ClassKind, Group, MethodId, Permission, Program, StateSetId, StmtId, StmtKind,
    TransferMode, VarId,
};
use indexmap::IndexSet;
use lcc_core::syntax::{Agent, Branch, Constraint, Definition, Module};
use rustc_hash::FxHashMap;

use crate::blocks::{Rest, escaping_jumps};
use crate::calls::Variants;
use crate::data::field_copies;
use crate::lowered::{CallMode, Form, form};
use crate::names::Names;
use crate::permissions::also_starting;
use crate::select::CaseNames;
use crate::sequence::Sequencer;
use crate::signature::{self, Instance};
use crate::steady::steady_variables;
use crate::tasks::passes_task_kind;
use crate::{Encoding, Origin, Outcome, Role, SourceMap};

/// How two constructs are translated whose plain form grows with the square of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As `emit` prints them, and as saved proofs have them.
    Plain,
    /// A long chain of `else if`, and a transition among many states, take linear room and time.
    Compact,
}

pub(crate) struct Encoder<'a> {
    pub program: &'a Program,
    pub style: Style,
    pub names: Names,
    pub map: SourceMap,
    sequencer: Sequencer,

    pub methods: Vec<String>,
    words: FxHashMap<String, String>,
    /// The definitions of the loops and of the other kinds of assignment, as they are needed.
    pub definitions: Vec<Definition>,
    /// By statement: whether a jump may leave it.
    pub may_jump: Vec<bool>,
    /// The `let`s that wait to be translated beside the one around them.
    pub rests: Vec<Rest>,
    /// The kinds of assignment that have a definition.
    pub transfers: Vec<TransferMode>,
    pub variants: Variants,
    /// The sets of states that wide transitions start from.
    pub state_sets: IndexSet<StateSetId>,
    /// By the call of each case whose `select` is being translated.
    pub cases: FxHashMap<StmtId, CaseNames>,
    /// By field: how many tokens hold its value.
    pub copies: Vec<usize>,
    /// By variable: whether it is [steady](crate::steady).
    is_steady: Vec<bool>,
    /// Whether each call is told if it runs in a daemon.
    pub passes_task_kind: bool,
    /// Whether the translation may save steps. Saved proofs fix that of all other programs.
    is_threaded: bool,

    /// The method and the statement being translated.
    pub method: Option<MethodId>,
    pub statement: Option<StmtId>,
    /// How many statements are around it in the same definition.
    pub nesting: usize,
    /// The name of the call whose steps are being translated.
    pub call: String,
}

impl<'a> Encoder<'a> {
    pub fn new(style: Style, program: &'a Program, source: Option<&Source>) -> Self {
        let mut names = Names::new();
        let mut map = SourceMap::default();
        let mut labels = FxHashMap::default();
        for (id, statement) in program.statements() {
            let line =
                source.map_or(statement.span.start, |source| source.line(statement.span.start));
            let is_whole_body = statement.parent.is_none();
            let is_in_library = statement.method.is_some_and(|method| program.is_library(method));
            let kind = match form(program, id) {
                _ if is_in_library => "library",
                Form::Call { .. } => "call",
                Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..) => "assign",
                Form::Block { .. } if statement.is_synthetic && !is_whole_body => "part",
                // Its body ends with each round, and is often on the same line.
                Form::While(..) => "while",
                Form::Block { .. } | Form::If(..) | Form::Jump(_) | Form::Select(..) => "block",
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
        let is_threaded = is_threaded(program);
        let sequencer = Sequencer::new(crate::names::SEQUENCING_STEM);
        Self {
            program,
            style,
            names,
            map,
            sequencer,
            methods,
            words: FxHashMap::default(),
            definitions: Vec::new(),
            may_jump: escaping_jumps(program),
            rests: Vec::new(),
            transfers: Vec::new(),
            variants: Variants::default(),
            state_sets: IndexSet::new(),
            cases: FxHashMap::default(),
            copies: field_copies(program),
            passes_task_kind: passes_task_kind(program),
            is_steady: if is_threaded { steady_variables(program) } else { Vec::new() },
            is_threaded,
            call: "Z".into(),
            method: None,
            statement: None,
            nesting: 0,
        }
    }

    pub fn program(mut self) -> Encoding {
        let mut definitions = self.assignments();
        let program = self.program;
        for (method, _) in program.methods().filter(|&(id, _)| !program.is_library(id)) {
            definitions.push(self.definition(method, CallMode::Plain));
        }
        self.method = None;
        let mut module = Module::new(self.main());
        self.statement = None;
        while let Some((method, mode)) = self.variants.next_wanted() {
            definitions.push(self.definition(method, mode));
        }
        let members = self.set_members();
        if !members.is_empty() {
            let main = std::mem::take(&mut module.main);
            module.main = Agent::parallel([Constraint::all(members).into(), main]);
        }
        definitions.append(&mut self.definitions);
        module.axioms = signature::axioms();
        module.definitions = definitions;
        Encoding { module, map: self.map }
    }

    /// A name that nothing else has, and that is the same each time.
    pub fn word(&mut self, wish: &str) -> String {
        self.words.entry(wish.into()).or_insert_with(|| self.names.fresh(wish)).clone()
    }

    /// An ask with one branch, entered in the source map.
    pub fn ask(&mut self, role: Role, branch: Branch) -> Agent {
        self.sum(role, [branch])
    }

    /// A sum of asks that all go the same way.
    pub fn sum(&mut self, role: Role, branches: impl IntoIterator<Item = Branch>) -> Agent {
        self.step(role, None, branches.into_iter().map(|branch| (branch, Outcome::Only)))
    }

    /// An ask for a reference or a group, entered in the source map.
    pub fn ask_for(
        &mut self,
        role: Role,
        subject: &str,
        branches: impl IntoIterator<Item = Branch>,
    ) -> Agent {
        self.step(role, Some(subject), branches.into_iter().map(|branch| (branch, Outcome::Only)))
    }

    /// A sum of asks, each with the way that it goes.
    pub fn step(
        &mut self,
        role: Role,
        subject: Option<&str>,
        branches: impl IntoIterator<Item = (Branch, Outcome)>,
    ) -> Agent {
        let tag = self.map.origins.len() as u32;
        let mut outcomes = Vec::new();
        let tagged = branches.into_iter().enumerate().map(|(position, (branch, outcome))| {
            if outcome != Outcome::Only {
                outcomes.resize(position, Outcome::Only);
                outcomes.push(outcome);
            }
            branch.with_tag(tag)
        });
        let ask = Agent::Ask(tagged.collect());
        self.tag(role, subject, outcomes);
        ask
    }

    fn tag(&mut self, role: Role, subject: Option<&str>, outcomes: Vec<Outcome>) -> u32 {
        let statement = self.statement;
        let method = self.method;
        let subject = subject.map(Into::into);
        self.map.origins.push(Origin { role, statement, method, subject, outcomes });
        self.map.origins.len() as u32 - 1
    }

    /// `Π first ; second`
    pub fn then(&mut self, first: Vec<Agent>, second: Agent) -> Agent {
        self.then_also(first, &[], second)
    }

    /// `Π first ; second`, where `second` also waits for `sync` on each of these names.
    pub fn then_also(&mut self, mut first: Vec<Agent>, names: &[String], second: Agent) -> Agent {
        if first.is_empty() && names.is_empty() {
            return second;
        }
        if self.is_threaded
            && names.is_empty()
            && let [Agent::Ask(branches)] = &mut first[..]
            && let [Branch { body: Agent::Tell(_), .. }] = branches[..]
        {
            return also_starting(branches.remove(0), second).into();
        }
        let tag = self.tag(Role::Control, None, Vec::new());
        self.sequencer.set_tag(tag);
        if first.is_empty() {
            return self.sequencer.wait(names, second);
        }
        self.sequencer.then_also(Agent::parallel(first), names, second)
    }

    pub fn instance(&mut self, statement: StmtId) -> Instance {
        let z = match self.cases.get(&statement) {
            Some(case) => case.call.clone(),
            None => self.names.fresh(&format!("z{}", self.map.line(statement))),
        };
        Instance { label: self.map.label(statement).into(), z }
    }

    pub fn is_steady(&self, var: VarId) -> bool {
        self.is_steady.get(var.index()).is_some_and(|&is_steady| is_steady)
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

/// Whether a program has data, functions, monitors, tasks or the library.
fn is_threaded(program: &Program) -> bool {
    program.classes().any(|(_, class)| class.kind != ClassKind::Declared || class.has_monitor)
        || program.statements().any(|(_, it)| matches!(it.kind, StmtKind::Spawn { .. }))
}
