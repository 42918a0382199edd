//! One form for asks that are the same agent.

use rustc_hash::FxHashMap;

use super::Head;
use crate::code::{Ask, Code, Pattern};
use crate::explore::shapes::Shapes;
use crate::value::{Value, Values};

struct Form {
    /// The first ask with the same code.
    first: u32,
    /// Sets of captured variables that can be exchanged, as in `done(a) * done(b) -> …`.
    exchangeable: Vec<Vec<usize>>,
}

/// The default keeps every ask as it is written.
#[derive(Default)]
pub(in crate::explore) struct AskForms(Vec<Form>);

impl AskForms {
    pub fn new(code: &Code) -> Self {
        Self::with_labels(code, &[])
    }

    /// Where these constants all count as one.
    pub fn with_labels(code: &Code, labels: &[Value]) -> Self {
        let mut firsts = FxHashMap::default();
        let shapes = Shapes::new(code, labels).asks;
        let forms = (0..).zip(code.asks.iter().zip(shapes)).map(|(id, (ask, shape))| Form {
            first: *firsts.entry(shape.id).or_insert(id),
            exchangeable: shape.read_elsewhere.map_or(Vec::new(), |read| exchangeable(ask, &read)),
        });
        Self(forms.collect())
    }

    fn form(&self, head: Head) -> Option<&Form> {
        let Head::Ask(ask) = head else { return None };
        self.0.get(ask as usize)
    }

    pub fn normal_form(&self, head: Head, values: &[Value]) -> (Head, Values) {
        let mut values = Values::from_slice(values);
        let Some(form) = self.form(head) else { return (head, values) };
        for positions in &form.exchangeable {
            let mut sorted: Values = positions.iter().map(|&at| values[at]).collect();
            sorted.sort_unstable_by_key(|it| (it.is_fresh().then(|| it.binder()), it.bits()));
            positions.iter().zip(sorted).for_each(|(&at, value)| values[at] = value);
        }
        (Head::Ask(form.first), values)
    }

    /// The first of the positions that this one can be exchanged with, itself included.
    pub fn leader(&self, head: Head, position: usize) -> usize {
        let mut sets = self.form(head).into_iter().flat_map(|form| &form.exchangeable);
        sets.find(|set| set.binary_search(&position).is_ok()).map_or(position, |set| set[0])
    }
}

/// The variables that occur just once, in ground atoms of the guard that are otherwise equal.
fn exchangeable(ask: &Ask, is_read_elsewhere: &[bool]) -> Vec<Vec<usize>> {
    let guard = &ask.branches[0].guard;
    let atoms = &guard.atoms[..guard.closed];
    let mut uses: Vec<usize> =
        is_read_elsewhere.iter().map(|&read| 2 * usize::from(read)).collect();
    for arg in atoms.iter().flat_map(|atom| &atom.args) {
        if let Pattern::Captured(index) = arg {
            uses[*index as usize] += 1;
        }
    }
    let mut sets = FxHashMap::<_, Vec<usize>>::default();
    for atom in atoms {
        let mut singles = Vec::new();
        let rest = atom.args.iter().map(|arg| match *arg {
            Pattern::Captured(index) if uses[index as usize] == 1 => {
                singles.push(index as usize);
                (None, None)
            }
            Pattern::Captured(index) => (Some(index), None),
            Pattern::Value(value) => (None, Some(value)),
            Pattern::Local(_) | Pattern::Apply(_) => unreachable!("unordered atoms are flat"),
        });
        let key = (atom.predicate, rest.collect::<Vec<_>>());
        if let [single] = singles[..] {
            sets.entry(key).or_default().push(single);
        }
    }
    let mut sets: Vec<_> = sets.into_values().filter(|set| set.len() > 1).collect();
    sets.iter_mut().for_each(|set| set.sort_unstable());
    sets
}
