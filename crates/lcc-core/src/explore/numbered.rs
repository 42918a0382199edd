//! The table of visited states, where a search spends most of its time waiting for memory.
//!
//! It is an open-addressed table rather than a library's, so that the slots of all the successors
//! of a state can be fetched at once, and so that it grows without reading the values.

const LEAST_SLOTS: usize = 8;

pub(super) trait Key: Copy + Eq {
    fn hash(self) -> u32;
}

/// Numbers values densely, in the order of their arrival.
#[derive(Default)]
pub(super) struct Numbered<T> {
    values: Vec<T>,
    /// A hash above a number plus one, or 0. At most three quarters are in use.
    slots: Vec<u64>,
}

impl<T: Key> Numbered<T> {
    /// Starts to load the slots of these values into the processor's cache.
    #[inline]
    pub fn prefetch(&self, values: impl Iterator<Item = T>) {
        let mask = self.slots.len().wrapping_sub(1);
        let slots = values.filter_map(|value| self.slots.get(value.hash() as usize & mask));
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    #[inline]
    pub fn intern(&mut self, value: T) -> usize {
        if 4 * self.values.len() >= 3 * self.slots.len() {
            self.grow();
        }
        let hash = u64::from(value.hash());
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while let slot @ 1.. = self.slots[at] {
            let number = slot as u32 as usize - 1;
            if slot >> 32 == hash && self.values[number] == value {
                return number;
            }
            at = (at + 1) & mask;
        }
        self.values.push(value);
        let count =
            u32::try_from(self.values.len()).expect("memory runs out before the numbers do");
        self.slots[at] = hash << 32 | u64::from(count);
        self.values.len() - 1
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = vec![0; LEAST_SLOTS.max(2 * self.slots.len())];
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut at = (slot >> 32) as usize & mask;
            while slots[at] != 0 {
                at = (at + 1) & mask;
            }
            slots[at] = slot;
        }
        self.slots = slots;
    }

    #[inline]
    pub fn get(&self, number: usize) -> T {
        self.values[number]
    }

    /// With room for the slots to double.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + 32 * self.values.len()
    }
}
