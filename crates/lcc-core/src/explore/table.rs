//! A table that gives each distinct row an id, and lists that share one vector.

use std::hash::Hash;
use std::marker::PhantomData;

use alcove_base::Interner;

pub(super) use crate::id::{Id, id};

/// Some neighbouring cells of a vector that many lists share.
#[derive(Clone, Copy, Default)]
pub(super) struct Stretch {
    start: u32,
    end: u32,
}

impl Stretch {
    pub fn append<T>(cells: &mut Vec<T>, new: impl IntoIterator<Item = T>) -> Self {
        let length = |cells: &[T]| u32::try_from(cells.len()).expect("memory runs out first");
        let start = length(cells);
        cells.extend(new);
        Self { start, end: length(cells) }
    }

    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Rows of a head and some cells, numbered in the order of their arrival.
pub(super) struct Table<I, H, T>(Interner<T, H>, PhantomData<I>);

impl<I, H, T> Default for Table<I, H, T> {
    fn default() -> Self {
        Self(Interner::default(), PhantomData)
    }
}

impl<I: Id, H: Copy + Eq + Hash, T: Copy + Eq + Hash> Table<I, H, T> {
    #[inline]
    pub fn find(&self, head: H, cells: &[T]) -> Option<I> {
        self.0.find_row(head, cells).map(|number| I::new(number as usize))
    }

    /// The row's id, and whether it is new.
    #[inline]
    pub fn intern(&mut self, head: H, cells: &[T]) -> (I, bool) {
        let (number, is_new) = self.0.intern_row(head, cells);
        (I::new(number as usize), is_new)
    }

    #[inline(always)]
    pub fn get(&self, id: I) -> (H, &[T]) {
        (self.head(id), self.0.get(id.index() as u32))
    }

    #[inline(always)]
    pub fn head(&self, id: I) -> H {
        self.0.head(id.index() as u32)
    }

    pub fn len(&self) -> usize {
        self.0.count()
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes_in_use()
    }
}
