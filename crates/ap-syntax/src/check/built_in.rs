//! The classes that a program can name without declaring them: `bool`, `int` and the library's.
//!
//! Each is entered when it is first named, so a program that names none has the same tables as if
//! there were none.

use super::{Checker, Members};
use crate::library::Library;
use crate::program::{Class, ClassId, ClassKind, MethodId};

const BOOL: &str = "bool";
const INT: &str = "int";

impl<'a> Checker<'a> {
    pub(super) fn library(&self) -> &'a Library {
        self.library.get_or_init(Library::read)
    }

    pub(super) fn bool_class(&mut self) -> ClassId {
        self.class_without_members(BOOL, ClassKind::Bool)
    }

    pub(super) fn int_class(&mut self) -> ClassId {
        self.class_without_members(INT, ClassKind::Int)
    }

    pub(super) fn class_of_functions(&mut self) -> ClassId {
        self.class_without_members("functions", ClassKind::Functions)
    }

    fn class_without_members(&mut self, name: &'static str, kind: ClassKind) -> ClassId {
        *self.built_in.entry(name).or_insert_with(|| {
            self.members.push(Members::default());
            self.tables.classes.push(Class {
                name: name.into(),
                groups: Vec::new(),
                fields: Vec::new(),
                methods: Vec::new(),
                states: Vec::new(),
                span: Default::default(),
                kind,
                has_monitor: false,
            });
            ClassId::new(self.tables.classes.len() - 1)
        })
    }

    /// Every name that [`Self::built_in_class`] knows.
    pub(super) fn built_in_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.library().public.iter().map(|class| class.name.as_str()).chain([BOOL, INT])
    }

    pub(super) fn built_in_class(&mut self, name: &str) -> Option<ClassId> {
        match name {
            BOOL => Some(self.bool_class()),
            INT => Some(self.int_class()),
            _ => self.library_class(name),
        }
    }

    fn library_class(&mut self, name: &str) -> Option<ClassId> {
        let class = self.library().classes.iter().find(|class| class.name.text == name)?;
        if let Some(&id) = self.built_in.get(name) {
            return Some(id);
        }
        let id = self.in_library(|this| this.declare_class(class, ClassKind::Library));
        self.built_in.insert(&class.name.text, id);
        self.awaiting_members.push((id, class));
        if self.has_declared_members {
            self.declare_library_members();
        }
        Some(id)
    }

    pub(super) fn declare_library_members(&mut self) {
        self.has_declared_members = false;
        while let Some((id, class)) = self.awaiting_members.pop() {
            self.in_library(|this| this.declare_members(id, class));
        }
        self.has_declared_members = true;
    }

    /// Runs with the library's names in place of the program's, and with no place in the text.
    pub(super) fn in_library<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let was_in_library = std::mem::replace(&mut self.is_in_library, true);
        let around = std::mem::take(&mut self.around);
        let class = self.class;
        let result = run(self);
        self.is_in_library = was_in_library;
        self.around = around;
        self.class = class;
        result
    }

    /// What programs see of a class, if it is of the library.
    pub(super) fn public_part(&self, class: ClassId) -> Option<&'a crate::library::Class> {
        let class = self.tables.classes.get(class.index())?;
        let all = (class.kind == ClassKind::Library).then(|| &self.library().public)?;
        all.iter().find(|public| public.name == class.name)
    }

    /// Whether the code being checked can name a member of a class.
    pub(super) fn can_name(&self, class: ClassId, member: &str) -> bool {
        let is_listed =
            |public: &crate::library::Class| public.methods.iter().any(|it| it.name == member);
        self.is_in_library || self.public_part(class).is_none_or(is_listed)
    }

    pub(super) fn is_library(&self, method: MethodId) -> bool {
        self.tables[self.tables[method].class].kind == ClassKind::Library
    }
}
