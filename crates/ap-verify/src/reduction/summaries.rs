//! What the rest of each body, with all that it calls, may still do.

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_syntax::{
    ClassId, FieldId, Group, GroupId, MethodId, Permission, Place, Program, StmtId, StmtKind, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Each method has an entry for all that its callees use, so there can be far more entries than
/// statements.
const MAX_ENTRIES: usize = 2_000_000;

/// The group of a `shr` copy, as far as the text tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sharing {
    Known(GroupId),
    /// This parameter of the very object that is copied.
    Own(usize),
    Unknown,
}

/// How a step uses a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    /// Needs it to stay what it is, and no more.
    Look,
    CopyImm,
    /// A call's copy, or an assignment's.
    CopyShr(Sharing),
    Write,
}

impl Access {
    pub fn conflicts_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Write, _) | (_, Self::Write) => true,
            (Self::Look, _) | (_, Self::Look) => false,
            _ => self != other || self == Self::CopyShr(Sharing::Unknown),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Variable(VarId),
    /// That field of any object.
    Field(FieldId),
    /// `None` for a class parameter that can be several groups.
    Group(Option<GroupId>),
    /// An assignment from a reference of this class; `None` for any class.
    Alias(Option<ClassId>),
}

/// For each target: each way in which a body uses it, and the last statement that does.
type Uses = FxHashMap<Target, SmallVec<[(Access, StmtId); 2]>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Candidates {
    NoneYet,
    One(GroupId),
    Many,
}

pub(crate) struct Summaries {
    /// What each group parameter of each class can be.
    parameters: Vec<Vec<Candidates>>,
    methods: Vec<Uses>,
    main: Uses,
    aliased: FxHashSet<ClassId>,
}

impl Summaries {
    pub fn new(program: &Program) -> Result<Self, Diagnostic> {
        let (methods, main, aliased) =
            (vec![Uses::default(); program.methods().len()], Uses::default(), FxHashSet::default());
        let mut all = Self { parameters: group_flow(program), methods, main, aliased };
        let mut entries = 0;
        for &method in program.callee_first() {
            all.methods[method.index()] = all.body(program, program[method].body);
            entries += all.methods[method.index()].len();
            if entries > MAX_ENTRIES {
                let message = format!(
                    "the methods reach more fields, variables and groups in all than the limit of {MAX_ENTRIES}"
                );
                return Err(Diagnostic::error(program[method].span, message));
            }
        }
        all.main = all.body(program, program.main());
        all.aliased = all
            .main
            .keys()
            .filter_map(|target| if let Target::Alias(class) = target { *class } else { None })
            .collect();
        Ok(all)
    }

    pub fn is_ever_aliased(&self, class: ClassId) -> bool {
        self.aliased.contains(&class)
    }

    /// Whether this statement, or a later one of its body, may do something that conflicts.
    pub fn may_conflict(
        &self,
        program: &Program,
        from: StmtId,
        target: Target,
        access: Access,
    ) -> bool {
        let uses = program[from].method.map_or(&self.main, |method| &self.methods[method.index()]);
        uses.get(&target).is_some_and(|uses| {
            uses.iter().any(|&(other, last)| last >= from && access.conflicts_with(other))
        })
    }

    /// How one step of a statement uses its cell.
    pub fn access(&self, program: &Program, statement: StmtId, role: Role) -> Access {
        match (role, &program[statement].kind, program[statement].callee()) {
            (Role::Resolve(_), ..) => Access::Look,
            (Role::Gain, StmtKind::Assign { group, .. }, _) => {
                let known = self.only_group(program.enclosing_class(statement), *group);
                Access::CopyShr(known.map_or(Sharing::Unknown, Sharing::Known))
            }
            (Role::Acquire(operand), _, Some(callee)) => self.acquisition(program, callee, operand),
            _ => Access::Write,
        }
    }

    fn acquisition(&self, program: &Program, callee: MethodId, operand: usize) -> Access {
        match program[callee].params[operand].requires {
            Permission::Unq | Permission::None => Access::Write,
            Permission::Imm => Access::CopyImm,
            Permission::Shr(group) => Access::CopyShr(
                match (self.only_group(Some(program[callee].class), group), group) {
                    (Some(known), _) => Sharing::Known(known),
                    (None, Group::Parameter(index)) if operand == 0 => Sharing::Own(index),
                    (None, _) => Sharing::Unknown,
                },
            ),
            other => unreachable!("{other:?} has no summary"),
        }
    }

    fn only_group(&self, class: Option<ClassId>, group: Group) -> Option<GroupId> {
        if let Candidates::One(only) = candidates(&self.parameters, class, group) {
            Some(only)
        } else {
            None
        }
    }

    fn body(&self, program: &Program, body: StmtId) -> Uses {
        let (mut uses, mut last_calls, mut pending) =
            (Uses::default(), FxHashMap::default(), vec![body]);
        let mut note = |target: Target, access: Access, at: StmtId| {
            let known = uses.entry(target).or_default();
            match known.iter_mut().find(|(other, _)| *other == access) {
                Some((_, last)) => *last = at.max(*last),
                None => known.push((access, at)),
            }
        };
        while let Some(id) = pending.pop() {
            pending.extend(program[id].body());
            self.own_uses(program, id, &mut |target, access| note(target, access, id));
            if let Some(callee) = program[id].callee() {
                last_calls.entry(callee).and_modify(|last| *last = id.max(*last)).or_insert(id);
            }
        }
        for (callee, at) in last_calls {
            let shared = self.methods[callee.index()]
                .iter()
                .filter(|(target, _)| !matches!(target, Target::Variable(_)));
            shared.for_each(|(&target, ways)| {
                ways.iter().for_each(|&(access, _)| note(target, access, at))
            });
        }
        uses
    }

    fn own_uses(&self, program: &Program, id: StmtId, note: &mut impl FnMut(Target, Access)) {
        let mut operand = |place: &Place, access: Access| {
            note(
                Target::Variable(place.var),
                if place.field.is_some() { Access::Look } else { access },
            );
            place.field.into_iter().for_each(|field| note(Target::Field(field), access));
        };
        match &program[id].kind {
            StmtKind::Assign { target, source, .. } => {
                operand(target, Access::Write);
                if let Some(source) = source {
                    operand(source, self.access(program, id, Role::Gain));
                    note(Target::Alias(Some(program.class_of(source))), Access::Write);
                    note(Target::Alias(None), Access::Write);
                }
            }
            StmtKind::Call { method, operands }
            | StmtKind::New { constructor: method, operands, .. } => {
                for (position, (place, param)) in
                    operands.iter().zip(&program[*method].params).enumerate()
                {
                    let comes_back_changed = param.requires != param.ensures;
                    operand(
                        place,
                        if comes_back_changed {
                            Access::Write
                        } else {
                            self.acquisition(program, *method, position)
                        },
                    );
                }
            }
            StmtKind::Split { groups, .. } => {
                let known =
                    groups.iter().map(|&group| self.only_group(program.enclosing_class(id), group));
                known.for_each(|group| note(Target::Group(group), Access::Write));
            }
            StmtKind::Let { .. } | StmtKind::Block { .. } => {}
            other => unreachable!("{other:?} has no summary"),
        }
    }
}

fn candidates(parameters: &[Vec<Candidates>], class: Option<ClassId>, group: Group) -> Candidates {
    match (group, class) {
        (Group::Global(global), _) => Candidates::One(global),
        (Group::Parameter(index), Some(class)) => parameters[class.index()][index],
        (Group::Parameter(_), None) => Candidates::Many,
    }
}

/// Follows groups through every `new` into the parameters of classes.
fn group_flow(program: &Program) -> Vec<Vec<Candidates>> {
    let mut parameters: Vec<_> =
        program.classes().map(|(_, class)| vec![Candidates::NoneYet; class.groups.len()]).collect();
    let mut news = FxHashMap::<Option<ClassId>, Vec<_>>::default();
    for (id, statement) in program.statements() {
        if let StmtKind::New { constructor, groups, .. } = &statement.kind {
            news.entry(program.enclosing_class(id))
                .or_default()
                .push((program[*constructor].class, groups));
        }
    }
    let mut changed: Vec<Option<ClassId>> = news.keys().copied().collect();
    while let Some(inside) = changed.pop() {
        for &(made, groups) in news.get(&inside).into_iter().flatten() {
            for (index, &group) in groups.iter().enumerate() {
                let known = parameters[made.index()][index];
                let merged = match (known, candidates(&parameters, inside, group)) {
                    (only, Candidates::NoneYet) | (Candidates::NoneYet, only) => only,
                    (old, new) if old == new => old,
                    _ => Candidates::Many,
                };
                parameters[made.index()][index] = merged;
                changed.extend((merged != known).then_some(Some(made)));
            }
        }
    }
    parameters
}
