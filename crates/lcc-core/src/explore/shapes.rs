//! Numbers asks by what they do, so that copies of one piece of code count as the same agent.

use alcove_base::with_stack;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::code::{Ask, Code, Expression, Op, Pattern};
use crate::value::{Kind, Value};

/// Stands for any of the constants that count as one.
pub(super) const LABEL: Value = Value::new(Kind::Frozen, 0);

pub(super) struct Shape {
    pub id: u64,
    /// For an ask that waits for several ground atoms, whose order means nothing: which captured
    /// variables matter outside those atoms.
    pub read_elsewhere: Option<Vec<bool>>,
}

pub(super) struct Shapes {
    pub asks: Vec<Shape>,
    /// By symbol: the constants that all count as one.
    labels: Vec<bool>,
}

impl Shapes {
    pub fn new(code: &Code, labels: &[Value]) -> Self {
        let mut shapes = Self { asks: Vec::new(), labels: vec![false; code.symbols.len()] };
        for label in labels.iter().filter(|label| label.kind() == Kind::Constant) {
            shapes.labels[label.payload() as usize] = true;
        }
        let mut known = IndexSet::<Vec<u64>, FxBuildHasher>::default();
        for ask in &code.asks {
            let id = known.insert_full(shapes.describe(ask)).0 as u64;
            let read_elsewhere = has_unordered_atoms(ask).then(|| read_elsewhere(ask));
            shapes.asks.push(Shape { id, read_elsewhere });
        }
        shapes
    }

    fn unlabelled(&self, value: Value) -> Value {
        let is_label = value.kind() == Kind::Constant && self.labels[value.payload() as usize];
        if is_label { LABEL } else { value }
    }

    fn describe(&self, ask: &Ask) -> Vec<u64> {
        let mut words = vec![u64::from(ask.is_tell), ask.captures.len() as u64];
        for branch in &ask.branches {
            let guard = &branch.guard;
            words.extend(
                [guard.atoms.len(), guard.universals, guard.variables.len(), guard.groups.len()]
                    .map(|n| n as u64),
            );
            words.extend(
                guard
                    .groups
                    .iter()
                    .chain(guard.variables.iter().map(|(_, g)| g))
                    .map(|&g| u64::from(g)),
            );
            for atom in &guard.atoms {
                words.extend([u64::from(atom.predicate), atom.group.into()]);
                self.patterns(&atom.args, &mut words);
            }
            words.push(guard.tests.len() as u64);
            for test in &guard.tests {
                instructions(test, &mut words);
                self.patterns(&test.operands, &mut words);
            }
            words.push(branch.body.ops.len() as u64);
            for op in &branch.body.ops {
                words.extend(match *op {
                    Op::Tell { predicate, persistent, .. } => [persistent.into(), predicate.into()],
                    Op::Fresh { local, .. } => [2, local.into()],
                    Op::Spawn { ask, .. } => [3, self.asks[ask as usize].id],
                    Op::Call { definition, .. } => [4, definition.into()],
                    Op::Compute { local, .. } => [5, local.into()],
                });
                if let Op::Compute { expression, .. } = op {
                    instructions(expression, &mut words);
                }
                self.patterns(op.patterns(), &mut words);
            }
        }
        words
    }

    fn patterns(&self, patterns: &[Pattern], words: &mut Vec<u64>) {
        words.push(patterns.len() as u64);
        for pattern in patterns {
            match pattern {
                Pattern::Value(value) => words.extend([0, self.unlabelled(*value).bits()]),
                Pattern::Captured(index) => words.extend([1, u64::from(*index)]),
                Pattern::Local(index) => words.extend([2, u64::from(*index)]),
                Pattern::Apply(inner) => {
                    words.extend([3, inner.symbol.into()]);
                    with_stack(|| self.patterns(&inner.args, words));
                }
            }
        }
    }
}

fn instructions(expression: &Expression, words: &mut Vec<u64>) {
    words.push(expression.instructions.len() as u64);
    words.extend(expression.instructions.iter().flat_map(|instruction| instruction.words()));
}

fn has_unordered_atoms(ask: &Ask) -> bool {
    let [branch] = &ask.branches[..] else { return false };
    let ground = &branch.guard.atoms[..branch.guard.closed];
    let is_flat =
        ground.iter().flat_map(|atom| &atom.args).all(|arg| !matches!(arg, Pattern::Apply(_)));
    ground.len() > 1 && is_flat && !branch.guard.has_bang()
}

fn read_elsewhere(ask: &Ask) -> Vec<bool> {
    let mut read = vec![false; ask.captures.len()];
    let branch = &ask.branches[0];
    let asked = branch.guard.atoms[branch.guard.closed..].iter().flat_map(|atom| &atom.args);
    let tested = branch.guard.tests.iter().flat_map(|test| &test.operands);
    for pattern in asked.chain(tested).chain(branch.body.ops.iter().flat_map(Op::patterns)) {
        pattern.for_each_leaf(&mut |leaf| {
            if let Pattern::Captured(index) = leaf {
                read[*index as usize] = true;
            }
        });
    }
    read
}
