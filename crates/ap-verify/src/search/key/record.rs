//! Writes down all that the future of one activation, local or object depends on.

use alcove_base::with_stack;
use ap_encode::lowered::{Form, Scope};
use ap_syntax::Permission;
use smallvec::SmallVec;

use super::words::{Interned, Words};
use super::{Keys, Shapes};
use crate::ledger::{
    ActivationId, CellId, Content, Home, Id, Ledger, ObjectId, Part, Phase, Typestate,
};

/// The words of a part, and the unnamed objects that fill their gaps, in order.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Record {
    pub template: Interned,
    pub objects: SmallVec<[ObjectId; 2]>,
}

struct Writer<'a> {
    keys: &'a mut Keys,
    ledger: &'a Ledger,
    words: Words,
    objects: SmallVec<[ObjectId; 2]>,
}

impl Keys {
    pub(super) fn record(&mut self, ledger: &Ledger, part: Part) -> Record {
        let known = self.entries.at(part);
        if known.is_recorded {
            return known.record.clone();
        }
        let mut writer =
            Writer { keys: self, ledger, words: Words::new(), objects: SmallVec::new() };
        match part {
            Part::Activation(activation) => writer.activation(activation),
            Part::Cell(cell) => writer.content(cell),
            Part::Object(object) => writer.object(object),
        }
        let Writer { words, objects, .. } = writer;
        let record = Record { template: self.words.intern(&words), objects };
        let entry = self.entries.at(part);
        if let (Part::Activation(id), Some(twin)) = (part, entry.twin) {
            entry.record = record.clone();
            entry.is_recorded = id == twin;
        }
        record
    }
}

/// The condition of an unnamed object, which helps to tell apart the twins that mention it.
pub(super) fn hint(ledger: &Ledger, object: ObjectId) -> u32 {
    let state = ledger.objects[object].state.known().map_or(0, |it| it.index() + 1);
    4 * state as u32 + 2 * u32::from(ledger.is_sole(object))
}

impl Writer<'_> {
    fn push(&mut self, word: usize) {
        self.words.push(word as u32);
    }

    fn push_option(&mut self, word: Option<usize>) {
        self.push(word.map_or(0, |word| word + 1));
    }

    /// The name of an object, or else a gap.
    fn mention(&mut self, object: ObjectId) {
        match self.keys.entries.site(Part::Object(object)) {
            Some(site) => self.push(2 * site.index() + 1),
            None => {
                self.words.push(hint(self.ledger, object));
                self.objects.push(object);
            }
        }
    }

    fn content(&mut self, cell: CellId) {
        match self.ledger.cells[cell].content {
            _ if self.ledger.is_forgotten(cell) => self.push(0),
            Content::Null => self.push(0),
            Content::Taken(..) => self.push(1),
            Content::Gone => self.push(2),
            Content::Object(object) => {
                self.push(3);
                self.mention(object);
            }
            Content::Value(value) => self.words.extend([4, value as u32, (value >> 32) as u32]),
        }
    }

    /// Which field or variable an operand stands for is in the text, but not whose field it is.
    fn owner(&mut self, cell: Option<CellId>) {
        let home = cell.map(|cell| self.ledger.cells[cell].home);
        self.push(usize::from(matches!(home, Some(Home::Field { .. }))));
        if let Some(Home::Field { object, .. }) = home {
            self.mention(object);
        }
    }

    fn object(&mut self, id: ObjectId) {
        let ledger = self.ledger;
        let object = &self.ledger.objects[id];
        self.push(2 * object.class.index() + usize::from(object.is_held_by_garbage));
        self.push(match ledger.permission_on(id) {
            Permission::Shr(ap_syntax::Group::Global(group)) => group.index() + 2,
            other => usize::from(other == Permission::Imm),
        });
        self.push_option(object.state.known().map(|state| state.index()));
        if ledger.model.layout().has_final_state(object.class) {
            // A leak is put down to it.
            self.push(ledger[object.creator].statement.index());
        }
        ledger.groups_of(id).for_each(|group| self.push(group.index()));
        ledger.fields(id).for_each(|field| self.content(field));
        if ledger.model.called_alone().is_some() {
            let operand =
                |object: ObjectId| ledger.objects[object].borrowed_as.map(|it| it as usize);
            self.push(usize::from(object.is_kept_by_garbage));
            self.push_option(operand(id));
            for field in ledger.fields(id) {
                self.push_option(ledger.cells[field].acquired.and_then(operand));
            }
        }
    }

    fn activation(&mut self, id: ActivationId) {
        let ledger = self.ledger;
        let activation = &self.ledger[id];
        let is_in_twin = self.keys.entries.at(Part::Activation(id)).twin.is_some();
        let shapes = &self.keys.shapes;
        let shape = if ledger.is_task(id) {
            Shapes::task
        } else if ledger.is_call(id) && activation.phase != Phase::Acquiring {
            Shapes::running
        } else {
            Shapes::of
        };
        self.words.push(shape(shapes, activation.statement).word());
        let is_held = self.keys.held == Some(id);
        self.push(
            4 * activation.phase as usize
                + 2 * usize::from(activation.is_daemon)
                + usize::from(is_held),
        );
        // Past a jump, it does not matter how far the block had come, but for what is deferred.
        let is_past = activation.jump.is_some() && !self.keys.shapes.has_defer();
        let started = activation.started.filter(|_| !ledger.is_call(id) && !is_past);
        let offset = started.map_or(0, |it| it.index().abs_diff(activation.statement.index()));
        self.push(4 * offset + activation.jump.map_or(0, |jump| jump as usize + 1));
        let mut steps: Words =
            ledger.requests_of(id).map(|it| self.keys.shapes.role(it.role)).collect();
        steps.sort_unstable();
        self.push(steps.len());
        self.words.extend(steps);
        // Operands are resolved from left to right, so their claims are in order.
        self.push(ledger.claims_of.len(id));
        ledger.claims_of.of(id).for_each(|claim| self.owner(Some(ledger.claims[claim].cell)));
        match ledger.form(id) {
            Form::Call { .. } => self.call(id),
            Form::Block { scope: Scope::Locals(vars), .. } if is_in_twin => {
                vars.iter().for_each(|&var| self.variable(ledger.variable(activation.frame, var)))
            }
            Form::Block { .. }
            | Form::Assign { .. }
            | Form::If(..)
            | Form::While(..)
            | Form::Jump(_)
            | Form::Compute { .. }
            | Form::SetState(..)
            | Form::Select(..) => {}
        }
        if is_in_twin {
            self.children(id);
        }
    }

    fn call(&mut self, id: ActivationId) {
        let ledger = self.ledger;
        let program = self.ledger.model.program();
        let Some(callee) = program[ledger[id].statement].callee() else { return };
        let receiver = ledger[id].receiver;
        let has_state = receiver.is_some_and(|it| ledger.objects[it].state == Typestate::Held(id));
        let is_inside = receiver.is_some_and(|it| ledger.monitor_holder(it) == Some(id));
        self.push(
            usize::from(receiver.is_some())
                + 2 * usize::from(has_state)
                + 4 * usize::from(is_inside),
        );
        receiver
            .into_iter()
            .flat_map(|it| ledger.groups_of(it))
            .for_each(|it| self.push(it.index()));
        receiver
            .filter(|_| has_state || is_inside)
            .into_iter()
            .for_each(|object| self.mention(object));
        let params = program[callee].params.iter().map(|param| param.var);
        let data = program[callee].data.iter().map(|param| param.var);
        for var in params.chain(program[callee].result.map(|result| result.var)).chain(data) {
            self.variable(ledger.variable(id, var));
        }
    }

    fn variable(&mut self, cell: Option<CellId>) {
        let Some(cell) = cell else { return self.push(2) };
        self.content(cell);
        self.owner(self.ledger.cells[cell].returns_to);
    }

    fn children(&mut self, id: ActivationId) {
        let keys = &mut *self.keys;
        let ledger = self.ledger;
        let record = |child| with_stack(|| keys.record(ledger, Part::Activation(child)));
        let mut children: SmallVec<[Record; 2]> = ledger.children.of(id).map(record).collect();
        children.sort_unstable_by_key(|child| child.template);
        for child in children {
            self.words.push(child.template.word());
            self.objects.extend(child.objects);
        }
    }
}
