//! Names each object after the first variable or field of the text that held it.

use rustc_hash::FxHashMap;

use crate::ledger::{CellId, Home, Id, Ledger, ObjectId};

/// A longer path loses its start.
const MOST_PARTS: usize = 3;

/// By object: its first home, or `None` while it has only been a value on its way.
#[derive(Default)]
pub(super) struct Namer(Vec<Option<Home>>);

impl Namer {
    /// A cell has come to hold an object. A parameter stands for the cell that it will be moved to.
    pub fn note(&mut self, ledger: &Ledger, object: ObjectId, cell: CellId) {
        self.0.resize(ledger.objects.len(), None);
        if self.0[object.index()].is_some() {
            return;
        }
        let outward = std::iter::successors(Some(cell), |&cell| ledger.cells[cell].returns_to);
        let home = ledger.cells[outward.last().unwrap_or(cell)].home;
        let program = ledger.model.program();
        if !matches!(home, Home::Variable { var, .. } if program[var].is_temporary) {
            self.0[object.index()] = Some(home);
        }
    }

    /// By object. Of those with one name, all but the first get a number.
    pub fn finish(mut self, ledger: &Ledger) -> Vec<String> {
        self.0.resize(ledger.objects.len(), None);
        let program = ledger.model.program();
        let mut names: Vec<Option<String>> = vec![None; self.0.len()];
        let mut is_reached = vec![false; self.0.len()];
        let mut namesakes = FxHashMap::default();
        for start in 0..self.0.len() {
            let owners = std::iter::successors(Some(start), |&object| match self.0[object] {
                Some(Home::Field { object, .. }) => Some(object.index()),
                _ => None,
            });
            let unnamed: Vec<usize> =
                owners.take_while(|&it| !std::mem::replace(&mut is_reached[it], true)).collect();
            for object in unnamed.into_iter().rev() {
                let class = || program[ledger.objects[ObjectId::new(object)].class].name.clone();
                let name = match self.0[object] {
                    Some(Home::Variable { var, .. }) => program[var].name.clone(),
                    Some(Home::Field { object: owner, field }) => names[owner.index()]
                        .as_ref()
                        .map_or_else(class, |owner| field_path(owner, &program[field].name)),
                    Some(Home::Group(_) | Home::Lock(_) | Home::Monitor(_)) | None => class(),
                };
                let count: &mut usize = namesakes.entry(name.clone()).or_default();
                *count += 1;
                names[object] = Some(if *count > 1 { format!("{name}#{count}") } else { name });
            }
        }
        names.into_iter().flatten().collect()
    }
}

fn field_path(owner: &str, field: &str) -> String {
    match owner.split_once('.').filter(|_| owner.split('.').count() >= MOST_PARTS) {
        Some((_, rest)) => format!("…{rest}.{field}"),
        None => format!("{owner}.{field}"),
    }
}
