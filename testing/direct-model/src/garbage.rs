//! Forgets the objects that nothing reaches, and numbers the others as they are met.

use crate::activations::{Activation, Task};
use crate::code::Code;
use crate::heap::{Frame, Heap, Object, ObjectId, Slot};
use crate::outcome::{Fault, FaultKind};

/// Gives the leaks among the objects that it forgets.
pub fn collect(code: &Code, tasks: &mut [Task], heap: &mut Heap) -> Vec<Fault> {
    let old: Vec<_> = heap.objects.drain(..).map(Some).collect();
    let mut census = Census { numbers: vec![None; old.len()], old, met: Vec::new() };
    let mut borrowed = Vec::new();
    for task in tasks {
        census.frame(&mut task.frame);
        census.activation(&mut task.root, &mut borrowed);
    }
    census.follow_fields(&mut heap.objects);
    let leaks = census.old.iter().flatten().filter_map(|lost| leak(code, lost)).collect();
    // A call that has given up `this` no longer reaches it, but has yet to return its state or monitor.
    borrowed.into_iter().for_each(|object| census.mention(object));
    census.follow_fields(&mut heap.objects);
    for (object, met) in heap.objects.iter_mut().zip(census.met) {
        // Garbage never gives up a reference, so it does not matter how many it has.
        object.references = object.references.min(met.references + 1);
        object.sharing.take_if(|_| object.references < 2);
    }
    leaks
}

fn leak(code: &Code, lost: &Object) -> Option<Fault> {
    let is_final = lost.state.is_some_and(|state| code.program[state].is_final);
    let made_by = lost.made_by.filter(|_| !is_final)?;
    Some(Fault { kind: FaultKind::Leak, lines: vec![code.line(made_by)] })
}

struct Census {
    /// By old number: the objects whose fields have not been followed.
    old: Vec<Option<Object>>,
    /// By old number.
    numbers: Vec<Option<ObjectId>>,
    /// By new number.
    met: Vec<Met>,
}

struct Met {
    old: ObjectId,
    references: usize,
}

impl Census {
    fn mention(&mut self, object: &mut ObjectId) {
        *object = *self.numbers[object.0].get_or_insert_with(|| {
            self.met.push(Met { old: *object, references: 0 });
            ObjectId(self.met.len() - 1)
        });
    }

    fn reference(&mut self, slot: &mut Slot) {
        if let Slot::Points(object) = slot {
            self.mention(object);
            self.met[object.0].references += 1;
        }
    }

    fn frame(&mut self, frame: &mut Frame) {
        frame.variables.iter_mut().for_each(|(_, slot)| self.reference(slot));
    }

    fn activation<'a>(&mut self, of: &'a mut Activation, borrowed: &mut Vec<&'a mut ObjectId>) {
        of.fixed.iter_mut().for_each(|fixed| self.mention(&mut fixed.object));
        borrowed.extend(of.held.iter_mut().chain(&mut of.monitor));
        of.callee.iter_mut().for_each(|frame| self.frame(frame));
        of.children.iter_mut().for_each(|child| self.activation(child, borrowed));
    }

    fn follow_fields(&mut self, live: &mut Vec<Object>) {
        while let Some(met) = self.met.get(live.len()) {
            let mut object = self.old[met.old.0].take().expect("each is met once");
            object.fields.iter_mut().for_each(|(_, slot)| self.reference(slot));
            live.push(object);
        }
    }
}
