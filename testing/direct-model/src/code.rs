//! The program, with what is looked up about its statements again and again.

use std::collections::BTreeSet;

use ap_syntax::{
    ClassKind, FieldId, Method, Place, Program, Source, Stmt, StmtId, StmtKind, SumId, TestKind,
    VarId,
};

use crate::heap::Slot;
use crate::signatures::takes_callers_copy;

/// The steps whose orders are tried. Any other is taken as soon as it can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interleave {
    /// All of them.
    EveryStep,
    /// As [`Interleave::SharedSteps`], and each step that ends a `run`. This keeps the pairs too.
    SharedStepsAndReturns,
    /// Those whose order can matter to another task. This keeps the verdict, the stuck lines and
    /// the faults, and only some of the pairs.
    SharedSteps,
}

pub struct Code<'a> {
    pub program: &'a Program,
    pub source: &'a Source,
    pub interleave: Interleave,
    /// By statement.
    layouts: Vec<Layout>,
    /// The variables that a call may take away from its caller after it has acquired.
    pub taken_late: BTreeSet<VarId>,
}

/// The places of a statement: first those that hold objects or are assigned, and then its reads.
#[derive(Default)]
pub struct Layout {
    /// The variable at which each place starts.
    pub roots: Vec<VarId>,
    pub first_read: usize,
    /// One for each test or case; any other statement has one.
    pub parts: Vec<Part>,
    pub is_in_library: bool,
}

/// What a statement fixes before one of its tests or cases.
pub struct Part {
    /// The position of the place that it asks about, or of its receiver.
    pub subject: usize,
    /// From left to right.
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Copy)]
pub struct Fix {
    pub place: usize,
    pub field: FieldId,
}

/// The places and sums that are written in one [`Part`].
struct Written {
    places: Vec<Place>,
    sums: Vec<SumId>,
}

impl<'a> Code<'a> {
    pub fn new(program: &'a Program, source: &'a Source, interleave: Interleave) -> Self {
        let mut taken_late = BTreeSet::new();
        for (_, statement) in program.statements() {
            let Some(method) = statement.callee() else { continue };
            let operands = operands(statement).iter().zip(&program[method].params);
            let taken =
                operands.filter(|(it, param)| it.field.is_none() && takes_callers_copy(param));
            taken_late.extend(taken.map(|(place, _)| place.var));
        }
        let layouts = program.statements().map(|(_, it)| Layout::new(program, it)).collect();
        Self { program, source, interleave, layouts, taken_late }
    }

    pub fn layout(&self, statement: StmtId) -> &Layout {
        &self.layouts[statement.index()]
    }

    pub fn line(&self, statement: StmtId) -> usize {
        self.source.line(self.program[statement].span.start)
    }

    /// The statement that answers for this one: itself, or in the library that of its caller.
    pub fn owner(&self, statement: StmtId, owner_around: StmtId) -> StmtId {
        if self.layout(statement).is_in_library { owner_around } else { statement }
    }

    pub fn callee(&self, call: StmtId) -> &'a Method {
        &self.program[self.program[call].callee().expect("it is a call")]
    }

    pub fn is_library_field(&self, field: FieldId) -> bool {
        self.program[self.program[field].owner].kind == ClassKind::Library
    }

    /// What a new variable or field of a class holds.
    pub fn initial(&self, class: ap_syntax::ClassId) -> Slot {
        if self.program.is_data(class) { Slot::Value(0) } else { Slot::Null }
    }
}

impl Layout {
    fn new(program: &Program, statement: &Stmt) -> Self {
        let written = written_parts(statement);
        let mut places: Vec<Place> = written.iter().flat_map(|it| &it.places).copied().collect();
        let first_read = places.len();
        places.extend(&statement.reads);
        let mut subject = 0;
        let mut parts = Vec::new();
        for part in written {
            let reads = part.sums.iter().flat_map(|&sum| program[sum].reads.clone());
            let own = subject..subject + part.places.len();
            let mut order: Vec<usize> = own.chain(reads.map(|read| first_read + read)).collect();
            order.sort_by_key(|&place| places[place].span.start);
            let mut fixes = Vec::new();
            for place in order {
                let path = program.path(&places[place]);
                fixes.extend(path.into_iter().map(|field| Fix { place, field }));
            }
            parts.push(Part { subject, fixes });
            subject += part.places.len();
        }
        Self {
            roots: places.iter().map(|place| place.var).collect(),
            first_read,
            parts,
            is_in_library: statement.method.is_some_and(|it| program.is_library(it)),
        }
    }
}

fn operands(statement: &Stmt) -> &[Place] {
    match &statement.kind {
        StmtKind::Call { operands, .. }
        | StmtKind::CallInto { operands, .. }
        | StmtKind::New { operands, .. }
        | StmtKind::Spawn { operands, .. } => operands,
        _ => &[],
    }
}

fn written_parts(statement: &Stmt) -> Vec<Written> {
    let whole = |places, sums| vec![Written { places, sums }];
    match &statement.kind {
        StmtKind::Assign { target, source, .. } => {
            whole([*target].into_iter().chain(*source).collect(), Vec::new())
        }
        StmtKind::Transfer { target, source, .. } => whole(vec![*target, *source], Vec::new()),
        StmtKind::Compute { target, value } => whole(vec![*target], vec![*value]),
        StmtKind::SetState { this, .. } => whole(vec![*this], Vec::new()),
        StmtKind::If { condition, .. } | StmtKind::While { condition, .. } => {
            let part = |test: &ap_syntax::Test| Written {
                places: match test.kind {
                    TestKind::IsNull(place) | TestKind::IsIn(place, _) => vec![place],
                    TestKind::Any => Vec::new(),
                },
                sums: test.comparison.iter().flat_map(|it| [it.left, it.right]).collect(),
            };
            condition.tests.iter().map(part).collect()
        }
        StmtKind::Select { cases, .. } => {
            let part = |case: &ap_syntax::Case| Written {
                places: case.call.iter().map(|call| call.receiver).collect(),
                sums: case.call.iter().flat_map(|it| &it.values).map(|&(_, sum)| sum).collect(),
            };
            cases.iter().map(part).collect()
        }
        _ => whole(operands(statement).to_vec(), statement.values.clone()),
    }
}
