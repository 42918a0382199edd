//! Numbers for slices, kept in one flat table that is quick to free.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Numbers rows from 0, in the order of their arrival. A row is a slice, and perhaps a head.
pub struct Interner<Word = u32, Head = ()> {
    words: Vec<Word>,
    /// Each with where its words end.
    rows: Vec<(Head, usize)>,
    table: HashTable<Filed>,
}

/// With its hash, so that growing the table reads no words.
#[derive(Clone, Copy)]
struct Filed {
    number: u32,
    hash: u32,
}

impl<Word, Head> Default for Interner<Word, Head> {
    fn default() -> Self {
        Self { words: Vec::new(), rows: Vec::new(), table: HashTable::new() }
    }
}

#[inline]
fn hash(head: impl Hash, words: &[impl Hash]) -> u32 {
    FxBuildHasher.hash_one((head, words)) as u32
}

/// The table reads both ends of a 64-bit hash.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl<Word: Copy + Eq + Hash, Head: Copy + Eq + Hash> Interner<Word, Head> {
    /// The words of a row.
    #[inline(always)]
    pub fn get(&self, number: u32) -> &[Word] {
        let start = number.checked_sub(1).map_or(0, |previous| self.rows[previous as usize].1);
        &self.words[start..self.rows[number as usize].1]
    }

    /// The head of a row.
    #[inline(always)]
    pub fn head(&self, number: u32) -> Head {
        self.rows[number as usize].0
    }

    /// The number of a row, if it has one.
    #[inline]
    pub fn find_row(&self, head: Head, words: &[Word]) -> Option<u32> {
        let hash = hash(head, words);
        let is_same = |filed: &Filed| {
            filed.hash == hash && self.head(filed.number) == head && {
                // Most rows are short, and compared faster in place than by a call.
                let own = self.get(filed.number);
                own.len() == words.len() && own.iter().zip(words).all(|(a, b)| a == b)
            }
        };
        self.table.find(spread(hash), is_same).map(|filed| filed.number)
    }

    /// The number of a row, and whether it is new.
    #[inline]
    pub fn intern_row(&mut self, head: Head, words: &[Word]) -> (u32, bool) {
        self.find_row(head, words)
            .map_or_else(|| (self.insert(head, words), true), |it| (it, false))
    }

    fn insert(&mut self, head: Head, words: &[Word]) -> u32 {
        let number = u32::try_from(self.rows.len()).expect("memory runs out before the numbers do");
        self.words.extend_from_slice(words);
        self.rows.push((head, self.words.len()));
        let filed = Filed { number, hash: hash(head, words) };
        self.table.insert_unique(spread(filed.hash), filed, |filed| spread(filed.hash));
        number
    }

    /// How many rows there are.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The memory that its rows use.
    pub fn bytes_in_use(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.rows[..]) + 9 * self.table.capacity()
    }

    /// The memory that it holds, with the room for more rows.
    pub fn bytes(&self) -> usize {
        self.words.capacity() * size_of::<Word>()
            + self.rows.capacity() * size_of::<(Head, usize)>()
            + self.table.capacity() * 10
    }
}

impl<Word: Copy + Eq + Hash> Interner<Word> {
    /// The number of a slice, if it has one.
    #[inline]
    pub fn find(&self, words: &[Word]) -> Option<u32> {
        self.find_row((), words)
    }

    /// The number of a slice, and whether it is new.
    #[inline]
    pub fn intern(&mut self, words: &[Word]) -> (u32, bool) {
        self.intern_row((), words)
    }
}
