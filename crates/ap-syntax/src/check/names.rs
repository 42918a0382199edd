//! Looks names up, and says what may have been meant by one that is not found.

use alcove_base::{Diagnostic, Span, closest_name, look_alikes_among};

use super::mentions::Named;
use super::{Checker, how_many};
use crate::ast::{self, DEFAULT_GROUP, FALSE, RESULT, THIS, TRUE};
use crate::foreign::{
    foreign_function, foreign_method, foreign_type, foreign_variable, foreign_word,
};
use crate::program::{
    ClassId, ClassKind, FieldId, Group, MethodId, PathId, Permission, Place, StateId, Tables,
    VarId, Variable,
};

/// A suggestion compares against every known name, so only the first errors get one.
const ERRORS_WITH_SUGGESTIONS: usize = 50;

const STATES_LISTED: usize = 8;

impl<'a> Checker<'a> {
    /// Adds "did you mean" to an error, or else other help.
    pub(super) fn suggest<'k>(
        &self,
        error: Diagnostic,
        name: &ast::Name,
        known: impl IntoIterator<Item = &'k str>,
        otherwise: Option<&str>,
    ) -> Diagnostic {
        let affordable = self.errors.len() < ERRORS_WITH_SUGGESTIONS;
        let known: Vec<&str> = if affordable { known.into_iter().collect() } else { Vec::new() };
        if let Some(twin) =
            look_alikes_among(known.iter().copied(), [(&*name.text, name.span)]).pop()
        {
            let error =
                twin.notes.into_iter().fold(error.with_note(twin.message), Diagnostic::with_note);
            return error.with_help("copy the name from its declaration");
        }
        // Any one letter is a single edit away from any other.
        let plausible = |other: &&str| {
            name.text.chars().nth(1).is_some()
                || other.to_lowercase().contains(&name.text.to_lowercase())
        };
        match (closest_name(&name.text, known.into_iter().filter(plausible)), otherwise) {
            (Some(meant), _) => error.with_help(format!("did you mean `{meant}`?")),
            (None, Some(help)) => error.with_help(help),
            (None, None) => error,
        }
    }

    pub(super) fn class_named(&mut self, name: &ast::Name) -> ClassId {
        let declared = self.classes.get(name.text.as_str()).filter(|_| !self.is_in_library);
        if let Some(class) = declared.copied().or_else(|| self.built_in_class(&name.text)) {
            self.mention(name, Named::Class(class));
            return class;
        }
        if !self.unknown_classes.insert(name.text.clone()) {
            return ClassId::UNKNOWN;
        }
        let error = self.error(name.span, format!("unknown class `{name}`"));
        self.report(match foreign_type(&name.text) {
            Some(help) => error.with_help(help),
            None => {
                let known = self.classes.keys().copied().chain(self.built_in_names());
                self.suggest(error, name, known, Some(&format!("declare it: `class {name} {{}}`")))
            }
        });
        ClassId::UNKNOWN
    }

    pub(super) fn function_named(&mut self, name: &ast::Name) -> Option<MethodId> {
        let text = name.text.as_str();
        if let Some(&function) = self.functions.get(text) {
            self.mention(name, Named::Method(function));
            return Some(function);
        }
        let error = self.error(name.span, format!("unknown function `{name}`"));
        let is_method = |class: ClassId| self.members[class.index()].methods.contains_key(text);
        let mut classes = (0..self.members.len()).map(ClassId::new);
        self.report(if self.class.is_some_and(is_method) {
            error.with_help(format!("a method needs a receiver: `this.{name}(...)`"))
        } else if self.classes.contains_key(text) || self.built_in_names().any(|it| it == text) {
            error.with_help(format!("`{name}` is a class: add `new` for a new object"))
        } else if let Some(help) = foreign_function(text) {
            error.with_help(help)
        } else if let Some(foreign) = foreign_word(text, error.span) {
            foreign
        } else if self.errors.len() < ERRORS_WITH_SUGGESTIONS
            && classes.any(|class| is_method(class) && self.can_name(class, text))
        {
            error.with_help(format!("a method needs a receiver: `x.{name}(...)`"))
        } else {
            let help = format!("declare it outside the classes: `{name}(...) {{ ... }}`");
            self.suggest(
                error,
                name,
                self.functions.keys().copied().chain(["assert", "while", "split"]),
                Some(&help),
            )
        });
        None
    }

    pub(super) fn in_scope(&self, name: &str) -> Option<VarId> {
        self.scope.get(name)?.last().copied()
    }

    pub(super) fn declare_in_scope(&mut self, name: &'a ast::Name, class: ClassId) -> VarId {
        let var = self.add_variable(&name.text, class, name.span);
        self.scope.entry(&name.text).or_default().push(var);
        var
    }

    pub(super) fn leave_scope(&mut self, name: &'a ast::Name) {
        self.scope.entry(&name.text).or_default().pop();
    }

    /// The class of a declared type. Its group arguments are checked, and then play no part.
    pub(super) fn declared_type(&mut self, ty: &ast::Type) -> ClassId {
        let class = self.class_named(&ty.class);
        if !ty.groups.is_empty() {
            self.group_arguments(class, ty);
        }
        class
    }

    pub(super) fn group_arguments(&mut self, class: ClassId, ty: &ast::Type) -> Vec<Group> {
        if class != ClassId::UNKNOWN && self.tables[class].groups.len() != ty.groups.len() {
            let declared = &self.tables[class];
            let message = format!(
                "`{}` takes {}, but is given {}",
                ty.class,
                how_many(declared.groups.len(), "group"),
                if ty.groups.is_empty() { "none".into() } else { ty.groups.len().to_string() },
            );
            let error = self.error(ty.class.span, message);
            self.report(error.with_label(declared.span, "declared here"));
            return Vec::new();
        }
        ty.groups.iter().filter_map(|group| self.group(group)).collect()
    }

    pub(super) fn find_group(&self, name: &str) -> Option<Group> {
        let parameter = self.class.and_then(|class| self.members[class.index()].groups.get(name));
        let global = || self.groups.get(name).copied().map(Group::Global);
        parameter.copied().map(Group::Parameter).or_else(global)
    }

    pub(super) fn group(&mut self, name: &ast::Name) -> Option<Group> {
        if let Some(group) = self.find_group(&name.text) {
            self.mention_group(name, group);
            return Some(group);
        }
        let parameters = self.class.map(|class| &self.members[class.index()].groups);
        let help = match self.class {
            Some(class) => format!(
                "make it a group parameter of `{}`, or declare it in `main` with `group<{name}>`",
                self.tables[class].name
            ),
            None => format!("declare it at the start of `main` with `group<{name}>`"),
        };
        let known = parameters.into_iter().flat_map(|all| all.keys()).chain(self.groups.keys());
        let error = self.error(name.span, format!("unknown group `{name}`"));
        self.report(self.suggest(error, name, known.copied(), Some(&help)));
        None
    }

    /// A group that a method uses, which its receiver must be able to supply.
    pub(super) fn group_in_use(&mut self, name: &ast::Name) -> Option<Group> {
        let group = self.group(name)?;
        self.require_receiver_for(group, name);
        Some(group)
    }

    pub(super) fn require_receiver_for(&mut self, group: Group, name: &ast::Name) {
        let Some(method) = self.method.map(|method| &self.tables[method]) else { return };
        let Some(&this) = method.receiver() else { return };
        if matches!(group, Group::Parameter(_))
            && this.requires == Permission::None
            && !method.is_constructor
        {
            let message =
                format!("`{}` has no object to take the group `{name}` from", method.name);
            let error = self.error(name.span, message);
            self.report(error.with_label(this.requires_span, "it is called on null").with_help(
                "use a group of `main`, or name it after its class to make it a constructor",
            ));
        }
    }

    fn variable(&mut self, name: &ast::Name) -> Option<VarId> {
        let text = name.text.as_str();
        if let Some(var) = self.in_scope(text) {
            self.mention(name, Named::Variable(var));
            return Some(var);
        }
        if !self.unknown_variables.insert((self.method, name.text.clone())) {
            return None;
        }
        let error = self.error(name.span, format!("unknown variable `{name}`"));
        let is_field = |class: ClassId| self.members[class.index()].fields.contains_key(text);
        self.report(if text == THIS {
            let here = if self.method.is_some() { "a function" } else { "`main`" };
            self.error(name.span, format!("there is no `this` in {here}"))
                .with_help("only methods and constructors have one")
        } else if self.class.is_some_and(is_field) {
            error.with_help(format!("a field is reached through its object: `this.{name}`"))
        } else if text == "self" && self.class.is_some() {
            error.with_help("the receiver is called `this`")
        } else if text == RESULT && self.method.is_some_and(|it| self.tables[it].result.is_some()) {
            error.with_help("only the signature names the result: hand it back with `return x`")
        } else if matches!(text, TRUE | FALSE) {
            self.error(name.span, format!("`{name}` is a value, and not a variable"))
        } else if self.classes.contains_key(text) {
            error.with_help(format!("`{name}` is a class: declare a variable of it with `let`"))
        } else if let Some(help) = foreign_variable(text) {
            error.with_help(help)
        } else if self.functions.contains_key(text) {
            error.with_help(format!("it is a function: write `{name}(...)` to call it"))
        } else {
            let visible = self.scope.iter().filter(|(_, vars)| !vars.is_empty());
            let help = format!("declare it: `let {name} := ...`");
            self.suggest(error, name, visible.map(|(&name, _)| name), Some(&help))
        });
        None
    }

    fn field(&mut self, class: ClassId, name: &ast::Name) -> Option<FieldId> {
        let members = self.members.get(class.index())?;
        let is_open = self.is_in_library || self.public_part(class).is_none();
        if let Some(&field) = members.fields.get(name.text.as_str()).filter(|_| is_open) {
            self.mention(name, Named::Field(field));
            return Some(field);
        }
        let kind = if self.tables.is_data(class) { "type" } else { "class" };
        let message = format!("{kind} `{}` has no field `{name}`", self.tables[class].name);
        let is_method =
            members.methods.contains_key(name.text.as_str()) && self.can_name(class, &name.text);
        let help = is_method.then_some("it is a method: add `()` to call it");
        let known = members.fields.keys().copied().filter(|_| is_open);
        self.report(self.suggest(self.error(name.span, message), name, known, help));
        None
    }

    pub(super) fn method_named(&mut self, id: ClassId, name: &ast::Name) -> Option<MethodId> {
        let members = self.members.get(id.index())?;
        let text = name.text.as_str();
        if let Some(&method) = members.methods.get(text).filter(|_| self.can_name(id, text)) {
            self.mention(name, Named::Method(method));
            return Some(method);
        }
        let class = &self.tables[id].name;
        let error = self.error(name.span, format!("class `{class}` has no method `{name}`"));
        self.report(if let Some(public) = self.public_part(id) {
            let all: Vec<_> = public.methods.iter().map(|it| format!("`{}`", it.name)).collect();
            let error = error.with_note(format!("it has {}", all.join(", ")));
            match foreign_method(class, text) {
                Some(help) => error.with_help(help),
                None => self.suggest(error, name, public.methods.iter().map(|it| &*it.name), None),
            }
        } else if text.to_lowercase() == class.to_lowercase() {
            error.with_help(format!(
                "a member named after its class is a constructor: write `x := new {class}()`"
            ))
        } else if self.functions.contains_key(text) {
            error.with_help(format!("it is a function, which has no receiver: `{name}(...)`"))
        } else {
            let help = members.fields.contains_key(text).then_some("it is a field");
            let known = members.methods.keys().copied();
            self.suggest(error, name, known, help.or(foreign_method("", text)))
        });
        None
    }

    pub(super) fn state(&mut self, class: ClassId, name: &ast::Name) -> Option<StateId> {
        let states = &self.members.get(class.index())?.states;
        if let Some(&state) = states.get(name.text.as_str()) {
            self.mention(name, Named::State(state));
            return Some(state);
        }
        let class = &self.tables[class];
        let listed: Vec<_> = (class.states.iter().take(STATES_LISTED))
            .map(|&state| format!("`{}`", self.tables[state].name))
            .collect();
        let help = match class.states.len() {
            _ if class.kind == ClassKind::Library => "no class of the library has states".into(),
            0 => format!("declare its states in the class: `states {{ {name}, ... }}`"),
            1..=STATES_LISTED => format!("it has {}", listed.join(", ")),
            _ => format!("it has {} and more", listed.join(", ")),
        };
        let error = self.error(name.span, format!("class `{}` has no state `{name}`", class.name));
        self.report(self.suggest(error, name, states.keys().copied(), Some(&help)));
        None
    }

    pub(super) fn place(&mut self, written: &ast::Place) -> Option<Place> {
        let mut place = Place::of(self.variable(&written.var)?, self.locate(written.span()));
        for name in written.fields() {
            let next = self.field(self.tables.class_of(&place), name)?;
            if let Some(last) = place.field.replace(next) {
                let path = (place.through, last);
                let all = &mut self.tables.paths;
                place.through = Some(*self.paths.entry(path).or_insert_with(|| {
                    all.push(path);
                    PathId(u32::try_from(all.len() - 1).expect("2^32 paths do not fit in memory"))
                }));
            }
        }
        Some(place)
    }
}

/// Warns of declared names that look the same. Any other name that looks like one is unknown.
pub fn look_alike_declarations(ast: &ast::Program, tables: &Tables) -> Vec<Diagnostic> {
    let in_classes = ast.classes.iter().flat_map(|class| {
        let fields = class.fields.iter().map(|field| &field.name);
        let methods = class.methods.iter().map(|method| &method.name);
        [&class.name]
            .into_iter()
            .chain(&class.groups)
            .chain(&class.states)
            .chain(fields)
            .chain(methods)
    });
    // Those of the library have no span, and are all ASCII.
    let is_own = |var: &&Variable| var.span != Span::default() || !var.name.is_ascii();
    let variables = tables.variables.iter().filter(|var| !var.is_temporary).filter(is_own);
    let functions = ast.functions.iter().map(|function| &function.name);
    let mut names: Vec<_> = (in_classes.chain(functions).chain(&ast.groups))
        .map(|name| (name.text.as_str(), name.span))
        .chain(variables.map(|var| (var.name.as_str(), var.span)))
        .collect();
    if names.iter().all(|(name, _)| name.is_ascii()) {
        return Vec::new();
    }
    names.sort_by_key(|(_, span)| span.start);
    look_alikes_among([DEFAULT_GROUP, "imm", "unq", "null"], names)
}
