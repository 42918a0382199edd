//! Resolves and type-checks what can be assigned: places, sums, calls and `new`.

use super::bodies::Origin;
use super::mentions::Named;
use super::sums::Computed;
use super::{Checker, how_many};
use crate::ast;
use crate::program::{ClassId, Group, MethodId, Place, StmtId, StmtKind};

pub enum Value<'t> {
    Null,
    /// A place that holds an object.
    Place(Place),
    Data(Computed),
    /// It is checked when it is stored.
    Test(&'t ast::Test),
    New(Call, Vec<Group>),
    /// A call of a method with a result of this class.
    Result(Call, ClassId),
}

pub struct Call {
    pub method: MethodId,
    pub operands: Operands,
}

/// What a call is given, without the arguments that have an error.
#[derive(Default)]
pub struct Operands {
    /// Any receiver, then the arguments that are objects.
    pub objects: Vec<Place>,
    pub data: Vec<Computed>,
}

fn sums(places: &[ast::Place]) -> Vec<ast::Sum> {
    places.iter().cloned().map(ast::Sum::from).collect()
}

/// A call whose arguments are all places, in the form that any call can have.
pub fn general_call(receiver: &ast::Place, method: &ast::Name, args: &[ast::Place]) -> ast::Call {
    ast::Call::method(receiver.clone(), method.clone(), sums(args))
}

impl Checker<'_> {
    /// `None` if it has an error, which was reported.
    pub(super) fn value<'t>(&mut self, value: &'t ast::Value) -> Option<Value<'t>> {
        match value {
            ast::Value::Null => Some(Value::Null),
            ast::Value::Place(place) => self.value_in(place),
            ast::Value::Sum(sum) => match sum.as_place() {
                Some(place) => self.value_in(place),
                None => self.sum(sum).map(Value::Data),
            },
            ast::Value::Test(test) => match &test.unwrapped().kind {
                ast::TestKind::Place(place) => self.value_in(place),
                _ => Some(Value::Test(test)),
            },
            ast::Value::New { ty, args } => self.new_object(ty, args),
            ast::Value::Construct { ty, args } => self.construction(ty, args),
            ast::Value::Call { receiver, method, args } => {
                self.result(&general_call(receiver, method, args))
            }
            ast::Value::Invoke(call) => self.result(call),
        }
    }

    pub(super) fn value_in(&mut self, written: &ast::Place) -> Option<Value<'static>> {
        match self.literal(written) {
            Some(holds) => Some(Value::Data(self.truth(holds, written.span()))),
            None => self.place(written).map(|place| self.held_by(place)),
        }
    }

    pub(super) fn held_by(&self, place: Place) -> Value<'static> {
        if self.holds_data(&place) { Value::Data(self.reading(place)) } else { Value::Place(place) }
    }

    pub(super) fn holds_data(&self, place: &Place) -> bool {
        self.tables.is_data(self.tables.class_of(place))
    }

    /// A place that must hold an object, since data `lacks` something.
    pub(super) fn object(&mut self, written: &ast::Place, lacks: &str) -> Option<Place> {
        match self.value_in(written)? {
            Value::Place(place) => return Some(place),
            Value::Data(Computed { class, span, written, .. }) => {
                let ty = &self.tables[class].name;
                self.report(
                    self.error(span, format!("`{written}` has type `{ty}`, which {lacks}")),
                );
            }
            _ => {}
        }
        None
    }

    /// `None` for `null`, which fits every class.
    pub(super) fn class_of_value(&mut self, value: &Value) -> Option<ClassId> {
        match value {
            Value::Null => None,
            Value::Place(place) => Some(self.tables.class_of(place)),
            Value::Data(sum) => Some(sum.class),
            Value::Test(_) => Some(self.bool_class()),
            Value::New(call, _) => Some(self.tables[call.method].class),
            Value::Result(_, class) => Some(*class),
        }
    }

    pub(super) fn call(&mut self, written: &ast::Call) -> Option<Call> {
        let name = &written.method;
        let receiver = written.receiver.as_ref().map(|it| self.object(it, "has no methods"));
        let method = match receiver {
            Some(found) => found.and_then(|it| self.method_named(self.tables.class_of(&it), name)),
            // With no such function it may be no call at all, as in `spilt(g) { }`.
            None => Some(self.function_named(name)?),
        };
        let mut operands = self.arguments(method, name, &written.args);
        operands.objects.splice(..0, receiver.flatten());
        Some(Call { method: method?, operands })
    }

    /// A call, and the class of its result.
    pub(super) fn result_of(&mut self, written: &ast::Call) -> Option<(Call, ClassId)> {
        let call = self.call(written)?;
        let Some(result) = self.tables[call.method].result else {
            let name = &written.method;
            let error = (self.error(name.span, format!("`{name}` has no result")))
                .with_label(self.name_span(call.method), "declared here without a result type");
            self.report(error.with_help("call it as a statement of its own"));
            return None;
        };
        Some((call, self.tables[result.var].class))
    }

    pub(super) fn result(&mut self, written: &ast::Call) -> Option<Value<'static>> {
        self.result_of(written).map(|(call, class)| Value::Result(call, class))
    }

    pub(super) fn new_object(
        &mut self,
        ty: &ast::Type,
        args: &[ast::Place],
    ) -> Option<Value<'static>> {
        self.construction(ty, &sums(args))
    }

    fn construction(&mut self, ty: &ast::Type, args: &[ast::Sum]) -> Option<Value<'static>> {
        let class = self.class_named(&ty.class);
        if self.tables.is_data(class) {
            let error = self.error(ty.class.span, format!("`{}` has no objects", ty.class));
            self.report(error.with_help("write the value itself, such as `0` or `false`"));
            return None;
        }
        let groups = self.group_arguments(class, ty);
        for (&group, name) in groups.iter().zip(&ty.groups) {
            self.require_receiver_for(group, name);
        }
        let constructor = self.constructor(class, &ty.class, args.len());
        let operands = self.arguments(constructor, &ty.class, args);
        Some(Value::New(Call { method: constructor?, operands }, groups))
    }

    /// The constructor for a number of arguments, or the only one there is.
    fn constructor(&mut self, class: ClassId, name: &ast::Name, arity: usize) -> Option<MethodId> {
        let all = &self.members.get(class.index())?.constructors;
        let only = all.values().next().filter(|_| all.len() == 1);
        if let Some(&constructor) = all.get(&arity).or(only) {
            self.mention(name, Named::Method(constructor));
            return Some(constructor);
        }
        let message = format!("no constructor of `{name}` takes {}", how_many(arity, "argument"));
        let error = self.error(name.span, message);
        self.report(error.with_label(self.tables[class].span, "the class is declared here"));
        None
    }

    fn arguments(
        &mut self,
        callee: Option<MethodId>,
        name: &ast::Name,
        args: &[ast::Sum],
    ) -> Operands {
        let callee = callee.filter(|&callee| self.expect_arity(callee, name, args.len()));
        let params = callee.map_or(Vec::new(), |callee| self.tables[callee].declared_params());
        let mut operands = Operands::default();
        for (index, written) in args.iter().enumerate() {
            let Some((sum, &param)) = self.sum(written).zip(params.get(index)) else { continue };
            let class = self.tables[param].class;
            self.expect_type(&sum, class, |this| {
                format!("the parameter `{}` of `{name}`", this.tables[param].name)
            });
            if self.tables.is_data(class) {
                operands.data.push(sum);
            } else {
                operands.objects.extend(sum.as_place());
            }
        }
        operands
    }

    fn expect_arity(&mut self, callee: MethodId, name: &ast::Name, given: usize) -> bool {
        let method = &self.tables[callee];
        let wanted = method.arity();
        if wanted == given {
            return true;
        }
        let given = if given == 0 { "none".into() } else { given.to_string() };
        let wanted = how_many(wanted, "argument");
        let error = self.error(name.span, format!("`{name}` takes {wanted}, but is given {given}"));
        let label = if method.is_implicit { "it declares no constructor" } else { "declared here" };
        self.report(match self.public_part(method.class) {
            Some(class) => {
                let listed = class.methods.iter().find(|it| it.name == method.name);
                let (signature, doc) =
                    listed.map_or((&class.signature, &class.doc), |it| (&it.signature, &it.doc));
                error.with_note(format!("`{signature}`: {doc}"))
            }
            None => error.with_label(self.name_span(callee), label),
        });
        false
    }

    /// Adds a call, `new` or `spawn`, with the sums of its data arguments.
    pub(super) fn add_call(
        &mut self,
        parent: StmtId,
        operands: Operands,
        kind: impl FnOnce(Vec<Place>) -> StmtKind,
        origin: Origin,
    ) {
        let mut reads = Vec::new();
        let values = operands.data.into_iter().map(|sum| self.commit(sum, &mut reads)).collect();
        let id = self.add(Some(parent), kind(operands.objects), origin);
        let statement = &mut self.tables.statements[id.index()];
        statement.reads = reads;
        statement.values = values;
    }

    pub(super) fn expect_class(
        &mut self,
        place: &Place,
        wanted: ClassId,
        other: impl FnOnce(&Self) -> String,
    ) {
        if self.tables.class_of(place) != wanted {
            self.expect_type(&self.reading(*place), wanted, other);
        }
    }

    /// Reports a sum that has not the type of something `other`.
    pub(super) fn expect_type(
        &mut self,
        sum: &Computed,
        wanted: ClassId,
        other: impl FnOnce(&Self) -> String,
    ) {
        if sum.class == wanted || [sum.class, wanted].contains(&ClassId::UNKNOWN) {
            return;
        }
        let [found, wanted] = [sum.class, wanted].map(|class| &self.tables[class].name);
        let written = &sum.written;
        let message =
            format!("`{written}` has type `{found}`, but {} has type `{wanted}`", other(self));
        let mut error = self.error(sum.span, message);
        if found == wanted {
            error = error.with_note(format!("one is your class `{found}`, which hides the other"));
        }
        let declared = (sum.as_place())
            .map(|it| it.field.map_or(self.tables[it.var].span, |field| self.tables[field].span));
        self.report(match declared.filter(|&declared| declared != sum.span) {
            Some(declared) => error.with_label(declared, "declared here"),
            None => error,
        });
    }
}
