//! Hash-consed terms. Atoms and waiting rules are terms too.

use alcove_base::{Interner, scramble};

use super::head::Head;

/// The number of a term in [`Terms`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);

impl Term {
    /// Above every term that there is.
    pub const MAX: Self = Self(u32::MAX);

    /// The next in the order of terms, whether or not there is one.
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn number(self) -> u32 {
        self.0
    }
}

/// Stands for any term, or for none. It is never bound.
pub(super) const WILDCARD: Term = Term(0);

/// What a term may contain.
pub(super) const VARIABLES: u8 = 1;
pub(super) const UNKNOWNS: u8 = 2;
pub(super) const NAMES: u8 = 4;
pub(super) const OPEN: u8 = VARIABLES | UNKNOWNS;

/// Bounds on the part of a term that has such contents, which is all that a walk enters.
pub(super) const MAX_HEIGHT: u16 = 400;
const MAX_SIZE: u32 = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Node {
    /// A slot of the rule being matched.
    Variable(u32),
    /// A term that was chosen for a `forall`, and that nothing has fixed yet.
    Unknown(u32),
    /// An eigenvariable, and the `exists` that made it.
    Name {
        number: u32,
        origin: u32,
    },
    Successor(u64, Term),
    Apply(Head),
}

#[derive(Clone, Copy)]
struct Entry {
    node: Node,
    contents: u8,
    height: u16,
    size: u32,
    shape: u32,
}

#[derive(Default)]
pub(super) struct Terms {
    /// Three words for the node, then its parts.
    table: Interner<Term>,
    entries: Vec<Entry>,
    words: Vec<Term>,
    /// A term was too large, so nothing computed since can be trusted.
    pub overflowed: bool,
    pub work: usize,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Self::default();
        terms.variable(u32::MAX);
        terms
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.entries.capacity() * size_of::<Entry>()
    }

    pub fn node(&self, term: Term) -> Node {
        self.entries[term.0 as usize].node
    }

    pub fn has(&self, term: Term, contents: u8) -> bool {
        self.entries[term.0 as usize].contents & contents != 0
    }

    /// A hash that renaming does not change.
    pub fn shape(&self, term: Term) -> u32 {
        self.entries[term.0 as usize].shape
    }

    /// The arguments of an application, or what is under a successor.
    pub fn parts(&self, term: Term) -> &[Term] {
        &self.table.get(term.0)[3..]
    }

    /// The words that tell a term from others with the same parts.
    pub fn label(&self, term: Term) -> impl Iterator<Item = u32> {
        self.table.get(term.0)[..3].iter().map(|word| word.0)
    }

    /// The head of an application.
    pub fn head(&self, term: Term) -> Head {
        if let Node::Apply(head) = self.node(term) { head } else { Head::NONE }
    }

    pub fn variable(&mut self, slot: u32) -> Term {
        self.add(Node::Variable(slot), &[])
    }

    pub fn apply(&mut self, head: Head, arguments: &[Term]) -> Term {
        self.add(Node::Apply(head), arguments)
    }

    pub fn successor(&mut self, count: u64, base: Term) -> Term {
        let (more, base) = match self.node(base) {
            _ if count == 0 => return base,
            Node::Successor(more, inner) => (more, inner),
            _ => (0, base),
        };
        self.overflowed |= count.checked_add(more).is_none();
        self.add(Node::Successor(count.saturating_add(more), base), &[base])
    }

    /// The same term with other parts.
    pub fn rebuild(&mut self, term: Term, parts: &[Term]) -> Term {
        match self.node(term) {
            Node::Successor(count, _) => self.successor(count, parts[0]),
            node => self.add(node, parts),
        }
    }

    pub fn add(&mut self, node: Node, parts: &[Term]) -> Term {
        let (label, contents) = match node {
            Node::Variable(slot) => ([0, slot, 0], VARIABLES),
            Node::Unknown(number) => ([1, number, 0], UNKNOWNS),
            Node::Name { number, origin } => ([2, number, origin], NAMES),
            Node::Successor(count, _) => ([3, count as u32, (count >> 32) as u32], 0),
            Node::Apply(head) => ([4, head.code(), 0], 0),
        };
        self.work += 3 + parts.len() / 2;
        self.words.clear();
        self.words.extend(label.map(Term).iter().chain(parts));
        let (term, new) = self.table.intern(&self.words);
        if new {
            let shape = if contents == 0 { label[0] ^ label[1] << 3 } else { label[0] };
            let mut entry = Entry { node, contents, height: 0, size: 1, shape };
            for part in parts.iter().map(|&part| self.entries[part.0 as usize]) {
                entry.shape = scramble(u64::from(entry.shape) << 32 | u64::from(part.shape)) as u32;
                entry.contents |= part.contents;
                if part.contents != 0 {
                    entry.height = entry.height.max(part.height + 1);
                    entry.size = entry.size.saturating_add(part.size);
                }
            }
            if entry.height > MAX_HEIGHT || entry.size > MAX_SIZE {
                // No walk may enter it.
                (self.overflowed, entry.contents) = (true, 0);
            }
            self.entries.push(entry);
        }
        Term(term)
    }

    /// Calls `visit` on each variable, unknown or name of the given kinds, from left to right.
    pub fn leaves(&self, term: Term, contents: u8, visit: &mut impl FnMut(Term)) {
        match self.node(term) {
            _ if !self.has(term, contents) => {}
            Node::Apply(_) | Node::Successor(..) => {
                self.parts(term).iter().for_each(|&part| self.leaves(part, contents, visit));
            }
            _ => visit(term),
        }
    }

    /// Puts a value for each variable, once.
    pub fn substitute(&mut self, term: Term, values: &[Term]) -> Term {
        match self.node(term) {
            _ if !self.has(term, VARIABLES) => term,
            Node::Variable(slot) => values.get(slot as usize).copied().unwrap_or(WILDCARD),
            _ => {
                let mut parts = Parts::from_slice(self.parts(term));
                parts.iter_mut().for_each(|part| *part = self.substitute(*part, values));
                self.rebuild(term, &parts)
            }
        }
    }
}

pub(super) type Parts = smallvec::SmallVec<[Term; 12]>;
