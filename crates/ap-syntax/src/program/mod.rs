//! The checked program: flat tables in which every name is an id.

mod declarations;
mod show;
mod statements;
mod sums;

use std::ops::{Index, Range};

use alcove_base::Diagnostic;

use crate::ast;
pub use declarations::{
    Class, ClassKind, DataParam, Field, GlobalGroup, Group, Guard, Method, MethodResult, Param,
    Permission, State, Variable,
};
pub use statements::{
    Case, CaseCall, Condition, Next, Place, Stmt, StmtKind, Test, TestKind, TransferMode,
};
pub use sums::{Comparison, Operator, Relation, Sum, Term};

/// A program whose names, types and calls are right, with all sugar removed.
///
/// Index it with an id (`program[id]`). An id is only meaningful in the program that gave it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) ast: ast::Program,
    pub(crate) tables: Tables,
    pub(crate) main: StmtId,
    pub(crate) calls: CallGraph,
    /// For each statement, its size with all calls unfolded.
    pub(crate) unfolded: Vec<u64>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The strongly connected components of the graph of calls.
#[derive(Clone, Debug, Default)]
pub(crate) struct CallGraph {
    pub callee_first: Vec<MethodId>,
    /// Each component's part of `callee_first`.
    pub components: Vec<Range<usize>>,
    /// By method: its position in `components`.
    pub component_of: Vec<usize>,
    /// By method.
    pub is_recursive: Vec<bool>,
}

/// Stands for a set of states of one class. Equal sets have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateSetId(pub(crate) usize);

/// Stands for one or more fields in a row. Equal rows have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PathId(pub u32);

macro_rules! tables {
    ($($id:ident $item:ident $table:ident;)*) => {
        #[derive(Clone, Debug, Default)]
        pub(crate) struct Tables {
            $(pub $table: Vec<$item>,)*
            pub state_sets: Vec<Vec<StateId>>,
            /// Each path as a shorter one and its last field.
            pub paths: Vec<(Option<PathId>, FieldId)>,
        }
        $(
            #[doc = concat!("Stands for a [`", stringify!($item), "`] of a [`Program`].")]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub struct $id(u32);

            impl $id {
                pub(crate) fn new(index: usize) -> Self {
                    Self(u32::try_from(index).expect("2^32 entries do not fit in memory"))
                }

                #[doc = concat!("Its position in [`Program::", stringify!($table), "`].")]
                pub fn index(self) -> usize {
                    self.0 as usize
                }
            }

            impl Index<$id> for Tables {
                type Output = $item;

                #[inline]
                fn index(&self, id: $id) -> &$item {
                    &self.$table[id.index()]
                }
            }

            impl Index<$id> for Program {
                type Output = $item;

                #[inline]
                fn index(&self, id: $id) -> &$item {
                    &self.tables[id]
                }
            }

            impl Program {
                #[doc = concat!("Every [`", stringify!($item), "`], in the order of their ids.")]
                pub fn $table(
                    &self,
                ) -> impl ExactSizeIterator<Item = ($id, &$item)> + DoubleEndedIterator + Clone {
                    self.tables.$table.iter().enumerate().map(|(at, item)| ($id::new(at), item))
                }
            }
        )*
    };
}

tables! {
    ClassId Class classes;
    FieldId Field fields;
    MethodId Method methods;
    VarId Variable variables;
    GroupId GlobalGroup groups;
    StmtId Stmt statements;
    StateId State states;
    SumId Sum sums;
}

impl ClassId {
    /// Stands in for a class that does not exist, while errors are being collected.
    pub(crate) const UNKNOWN: Self = Self(u32::MAX);
}

impl GroupId {
    /// The predefined group `default`, which every program has.
    pub const DEFAULT: Self = Self(0);
}

impl Program {
    /// The body of `main`, a [`StmtKind::Block`].
    pub fn main(&self) -> StmtId {
        self.main
    }

    /// The tree that it was checked from.
    pub fn ast(&self) -> &ast::Program {
        &self.ast
    }

    /// What is allowed but probably not meant, in source order.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Every method and constructor, each after all those that it calls and that cannot call it.
    pub fn callee_first(&self) -> &[MethodId] {
        &self.calls.callee_first
    }

    /// [`Program::callee_first`], cut into the largest sets of methods that all call each other,
    /// directly or not. A method that is not recursive is a set of its own.
    pub fn call_components(&self) -> impl Iterator<Item = &[MethodId]> {
        self.calls.components.iter().map(|range| &self.calls.callee_first[range.clone()])
    }

    /// Whether a method can call itself, directly or not.
    pub fn is_recursive(&self, method: MethodId) -> bool {
        self.calls.is_recursive[method.index()]
    }

    /// The states of a set, as their class declares them. There is at least one.
    pub fn states_in(&self, set: StateSetId) -> &[StateId] {
        &self.tables.state_sets[set.0]
    }

    /// The fields of a place, from left to right; none for a variable.
    pub fn path(&self, place: &Place) -> Vec<FieldId> {
        self.tables.path(place)
    }

    /// How many statements this one is once every call in it is replaced by the call and the
    /// callee's body. Blocks count too, the body of a loop counts once, and a call that can lead
    /// back to its own method counts as 1. It stops at `u64::MAX`.
    pub fn unfolded_size(&self, statement: StmtId) -> u64 {
        self.unfolded[statement.index()]
    }

    /// Whether a statement is the `let` of a written `let x := v`, whose scope is the rest of the
    /// block around it.
    pub fn declares_to_block_end(&self, statement: StmtId) -> bool {
        let Stmt { kind: StmtKind::Let { vars, .. }, is_synthetic: true, .. } = &self[statement]
        else {
            return false;
        };
        vars.iter().all(|&var| !self[var].is_temporary)
    }

    /// The class of the objects that a place holds.
    pub fn class_of(&self, place: &Place) -> ClassId {
        self.tables.class_of(place)
    }

    /// Whether a class stands for `bool` or `int`.
    pub fn is_data(&self, class: ClassId) -> bool {
        self.tables.is_data(class)
    }

    /// Whether a method is one of the library.
    pub fn is_library(&self, method: MethodId) -> bool {
        self[self[method].class].kind == ClassKind::Library
    }

    /// The class whose method holds a statement; `None` in `main`. It is the one whose
    /// parameters a [`Group::Parameter`] in that statement counts.
    pub fn enclosing_class(&self, statement: StmtId) -> Option<ClassId> {
        self[statement].method.map(|method| self[method].class)
    }
}

impl Tables {
    pub fn is_data(&self, class: ClassId) -> bool {
        let kind = self.classes.get(class.index()).map(|class| class.kind);
        matches!(kind, Some(ClassKind::Bool | ClassKind::Int))
    }

    pub fn path(&self, place: &Place) -> Vec<FieldId> {
        let mut fields = Vec::from_iter(place.field);
        let mut rest = place.through;
        while let Some(PathId(path)) = rest {
            let (shorter, field) = self.paths[path as usize];
            fields.push(field);
            rest = shorter;
        }
        fields.reverse();
        fields
    }

    pub fn class_of(&self, place: &Place) -> ClassId {
        place.field.map_or(self[place.var].class, |field| self[field].class)
    }
}
