//! Monitors. That of the object `o` is the linear token `monitor(o)`.
//!
//! The step that enters takes it in the same guard as all that the `when` names, so the condition
//! is decided in that one step. [`Role::Return`] tells it back.

use ap_syntax::{FieldId, Guard, Method, TestKind};
use indexmap::IndexMap;
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Term};

use crate::Role;
use crate::arithmetic::{self, Truth};
use crate::encoder::Encoder;
use crate::lowered::{guard_fields, tests_state};
use crate::permissions::{also_asking, also_binding, also_telling, also_testing};
use crate::signature::predicates::REF;
use crate::signature::{entering, field, in_state, inside, monitor, value};

/// What is known of a call that is about to enter the monitor of `O`.
pub(crate) struct Entry<'a> {
    pub method: &'a Method,
    /// The variables for the values of its data parameters, which the branch binds.
    pub data: &'a [String],
    /// A field of `O`, with its cell, that the branch has found not to be null.
    pub acquired: Option<(FieldId, &'a str)>,
}

impl Encoder<'_> {
    /// The step in which a call that has its operands enters.
    pub(crate) fn enter(&mut self, method: &Method, guard: &Guard) -> Agent {
        let data = self.data_values(method);
        let names = method.data.iter().map(|param| self.map.variable(param.var));
        let tokens: Vec<Atom> = names.zip(&data).map(|(name, it)| value(name, it)).collect();
        let branch = Branch::new(entering("Z"), Constraint::all(tokens.clone())).forall(["O"]);
        let branch = also_binding(branch, data.clone(), tokens);
        let branch =
            self.also_entering(branch, guard, Entry { method, data: &data, acquired: None });
        self.ask(Role::Enter, branch)
    }

    /// A variable for the value of each data parameter.
    pub(crate) fn data_values(&mut self, method: &Method) -> Vec<String> {
        (0..method.data.len()).map(|position| self.value_variable(position)).collect()
    }

    /// Makes a branch that binds `O` wait for its monitor and for the condition, and enter.
    pub(crate) fn also_entering(&mut self, branch: Branch, guard: &Guard, entry: Entry) -> Branch {
        let mut branch = also_telling(also_asking(branch, [monitor()]), [inside(&self.call)]);
        // By field: its value, or the permission of its reference.
        let mut found = IndexMap::<FieldId, Option<String>>::new();
        for id in guard_fields(guard) {
            if found.contains_key(&id) {
                continue;
            }
            if let Some((_, cell)) = entry.acquired.filter(|&(field, _)| field == id) {
                branch = also_asking(branch, [field(cell, self.map.field(id))]);
                found.insert(id, None);
                continue;
            }
            let position = entry.data.len() + found.len();
            let cell = self.word(&format!("U{position}"));
            let content = self.value_variable(position);
            let mut variables = vec![cell.clone(), content.clone()];
            let token = if self.program.is_data(self.program[id].class) {
                value(&cell, &content)
            } else {
                let [object, group] = ["O", "G"].map(|it| self.word(&format!("{it}{position}")));
                variables.extend([object.clone(), group.clone()]);
                Atom::new(REF, [&cell, &object, &content, &group])
            };
            let atoms = [field(&cell, self.map.field(id)), token.clone()];
            branch = also_telling(also_binding(branch, variables, atoms), [token]);
            found.insert(id, Some(content));
        }
        if tests_state(guard) {
            let state = self.word("S");
            let token = in_state(&state);
            branch = also_telling(also_binding(branch, [state], [token.clone()]), [token]);
        }
        let truth = self.guard_truth(guard, &entry, &found);
        also_testing(branch, truth)
    }

    fn guard_truth(
        &mut self,
        guard: &Guard,
        entry: &Entry,
        found: &IndexMap<FieldId, Option<String>>,
    ) -> Truth {
        let read = |position: usize| {
            let place = guard.reads[position];
            let param = entry.method.data.iter().position(|param| param.var == place.var);
            let variable = match place.field {
                Some(field) => found[&field].as_ref(),
                None => param.map(|param| &entry.data[param]),
            };
            Term::from(variable.expect("a condition reads data parameters and fields of `this`"))
        };
        let mut truths = Vec::new();
        for test in &guard.condition.tests {
            truths.push(match (test.kind, test.comparison) {
                (_, Some(comparison)) => arithmetic::comparison(self.program, comparison, &read),
                (TestKind::IsIn(_, state), _) => {
                    Truth::Test(Term::from(self.word("S")).equals(self.state_name(state)))
                }
                (TestKind::IsNull(place), _) => {
                    match place.field.and_then(|it| found[&it].as_ref()) {
                        Some(permission) => Truth::Test(Term::from(permission).equals("none")),
                        None => Truth::Known(false),
                    }
                }
                (TestKind::Any, None) => unreachable!("a condition has no `*`"),
            });
        }
        arithmetic::condition(&guard.condition, truths)
    }
}
