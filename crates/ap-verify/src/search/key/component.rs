//! Finds the units that unnamed objects tie together, and writes them out as one.

use smallvec::SmallVec;

use super::record::Record;
use super::words::{Interned, Words};
use super::{Keys, Site, mentioners};
use crate::ledger::{Id, Ledger, ObjectId, Part, Request};

/// One component of the state, under the first of its sites.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Placement {
    pub site: Site,
    pub words: Interned,
    /// Tells it from others that are written alike.
    pub serial: u64,
}

type Unit = (Site, Record);

impl Keys {
    /// Writes the component of a unit or an object anew, unless that was done for this key.
    pub(super) fn add_component(&mut self, ledger: &Ledger, start: Part) {
        let mut members = SmallVec::<[Part; 8]>::new();
        self.enlist(start, &mut members);
        let mut units = SmallVec::<[Unit; 4]>::new();
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            next += 1;
            let record = self.record(ledger, member);
            record
                .objects
                .iter()
                .for_each(|&object| self.enlist(Part::Object(object), &mut members));
            match (self.entries.site(member), member) {
                (Some(site), _) => units.push((site, record)),
                (None, Part::Object(object)) => {
                    let entry = self.entries.at(member);
                    entry.record = record;
                    entry.number = None;
                    for part in mentioners(ledger, object) {
                        self.member(ledger, part)
                            .into_iter()
                            .for_each(|it| self.enlist(it, &mut members));
                    }
                }
                (None, Part::Activation(_) | Part::Cell(_)) => {}
            }
        }
        units.sort_unstable_by_key(|(site, record)| (*site, record.template));
        let Some(&(site, _)) = units.first() else { return };
        let words = self.write(&mut units);
        self.placements += 1;
        let placement =
            Placement { site, words: self.words.intern(&words), serial: self.placements };
        self.tree.insert(placement);
        members.into_iter().for_each(|member| self.entries.at(member).component = Some(placement));
    }

    fn enlist(&mut self, part: Part, members: &mut SmallVec<[Part; 8]>) {
        if self.entries.at(part).round != self.round {
            self.withdraw(part);
            self.entries.at(part).round = self.round;
            members.push(part);
        }
    }

    /// The units that no other is like go first. The numbers that they give order the rest.
    fn write(&mut self, units: &mut [Unit]) -> Words {
        let mut words = Words::new();
        let mut count = 0;
        let is_alike = |a: &Unit, b: &Unit| (a.0, a.1.template) == (b.0, b.1.template);
        for is_tied in [false, true] {
            for alike in units.chunk_by_mut(is_alike).filter(|alike| (alike.len() > 1) == is_tied) {
                if is_tied {
                    alike.sort_by_cached_key(|(_, record)| self.numbers(record).collect::<Words>());
                }
                for (site, record) in alike {
                    words.push(site.index() as u32);
                    self.write_record(record, &mut count, &mut words);
                }
            }
        }
        words
    }

    /// Writes a record, and then those of the objects that it is the first to lead to.
    fn write_record(&mut self, record: &Record, count: &mut u32, words: &mut Words) {
        let mut met = SmallVec::<[ObjectId; 8]>::new();
        let mut next = 0;
        let mut record = record.clone();
        loop {
            words.push(record.template.word());
            for &object in &record.objects {
                words.push(*self.entries.at(Part::Object(object)).number.get_or_insert_with(
                    || {
                        met.push(object);
                        *count += 1;
                        *count
                    },
                ));
            }
            let Some(&object) = met.get(next) else { return };
            record = std::mem::take(&mut self.entries.at(Part::Object(object)).record);
            next += 1;
        }
    }

    fn numbers(&self, record: &Record) -> impl Iterator<Item = u32> {
        let number = |&object| self.entries.get(Part::Object(object))?.number;
        record.objects.iter().map(move |object| number(object).unwrap_or(u32::MAX))
    }

    /// Words that two steps of the state of the last key share only if a renaming of that state
    /// swaps them. `None` for a step outside the twins.
    pub fn mirror_class(&mut self, ledger: &Ledger, request: &Request) -> Option<Words> {
        let twin = self.entries.get(Part::Activation(request.activation))?.twin?;
        let role = self.shapes.role(request.role);
        let unit = self.entries.get(Part::Activation(twin))?;
        let mut words =
            Words::from_slice(&[unit.component?.words.word(), unit.site?.index() as u32, role]);
        for activation in ledger.outward(request.activation) {
            let record = &self.entries.get(Part::Activation(activation))?.record;
            words.push(record.template.word());
            words.extend(self.numbers(record));
            if activation == twin {
                break;
            }
        }
        Some(words)
    }
}
