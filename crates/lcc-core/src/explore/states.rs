//! Markings as trees of bits that share their parts (tree compression, after Laarman, van de Pol
//! and Weber).
//!
//! Each binary digit of a place's count gets a bit the first time that it is 1, so a state of a
//! small net is one or two words, and older states stay valid as the net grows. The words are the
//! leaves of a binary tree whose nodes are interned. A step rebuilds only the paths to the words
//! that it changes, and equal markings have equal roots.

use alcove_base::scramble;
use smallvec::SmallVec;

use super::net::PlaceId;
use super::numbered::{Key, Numbered};
use super::table::Id;

/// Two words at height 0, and above it the numbers of two nodes. All zeros is 0 at every height.
type Node = [u64; 2];

/// A whole marking, as the lowest tree that holds its bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Root {
    node: Node,
    height: u32,
    /// An ask that can never fire was dropped, and would still be waiting.
    pub has_dropped_ask: bool,
}

impl Key for Node {
    #[inline]
    fn hash(self) -> u32 {
        scramble(self[0] ^ scramble(self[1])) as u32
    }
}

impl Key for Root {
    #[inline]
    fn hash(self) -> u32 {
        self.node.hash() ^ self.height
    }
}

pub(super) struct Trees {
    nodes: Numbered<Node>,
    /// For each place, the bit of each digit of its count.
    bits: Vec<SmallVec<[u32; 4]>>,
    /// For each bit, its place and digit.
    owners: Vec<(PlaceId, u32)>,
    /// The changes that [`Trees::apply`] will make: the position of a word, and its bits to flip.
    flips: Vec<(u32, u64)>,
}

impl Default for Trees {
    fn default() -> Self {
        let mut nodes = Numbered::default();
        nodes.intern(Node::default());
        Self { nodes, bits: Vec::new(), owners: Vec::new(), flips: Vec::new() }
    }
}

impl Trees {
    /// Notes that these digits of a place's count change.
    #[inline]
    pub fn flip(&mut self, place: PlaceId, mut digits: u32) {
        while digits != 0 {
            let digit = digits.trailing_zeros() as usize;
            digits &= digits - 1;
            let known = self.bits.get(place.index()).and_then(|bits| bits.get(digit)).copied();
            let bit = known.unwrap_or_else(|| self.allocate(place, digit));
            let word = bit / u64::BITS;
            let mask = 1 << (bit % u64::BITS);
            match self.flips.last_mut() {
                Some((last, flipped)) if *last == word => *flipped ^= mask,
                _ => self.flips.push((word, mask)),
            }
        }
    }

    #[cold]
    fn allocate(&mut self, place: PlaceId, digit: usize) -> u32 {
        self.bits.resize(self.bits.len().max(place.index() + 1), SmallVec::new());
        let bits = &mut self.bits[place];
        while bits.len() <= digit {
            self.owners.push((place, bits.len() as u32));
            bits.push(self.owners.len() as u32 - 1);
        }
        bits[digit]
    }

    /// The marking after the changes noted since the last call.
    #[inline]
    pub fn apply(&mut self, mut root: Root) -> Root {
        if self.owners.len() <= 2 * u64::BITS as usize {
            self.flips.drain(..).for_each(|(word, mask)| root.node[word as usize] ^= mask);
            return root;
        }
        let mut flips = std::mem::take(&mut self.flips);
        flips.sort_unstable_by_key(|&(word, _)| word);
        flips.dedup_by(|(word, mask), (kept_word, kept)| {
            *kept ^= if word == kept_word { *mask } else { 0 };
            word == kept_word
        });
        flips.retain(|&(_, mask)| mask != 0);
        while flips.last().is_some_and(|&(word, _)| word >> root.height > 1) {
            root = self.raised(root);
        }
        root.node = self.flipped(root.node, root.height, &flips);
        while root.height > 0 && root.node[1] == 0 {
            root.node = self.nodes.get(root.node[0] as usize);
            root.height -= 1;
        }
        flips.clear();
        self.flips = flips;
        root
    }

    fn raised(&mut self, root: Root) -> Root {
        Root { node: [self.nodes.intern(root.node) as u64, 0], height: root.height + 1, ..root }
    }

    fn flipped(&mut self, mut node: Node, height: u32, flips: &[(u32, u64)]) -> Node {
        if height == 0 {
            flips.iter().for_each(|&(word, mask)| node[word as usize & 1] ^= mask);
            return node;
        }
        let (left, right) =
            flips.split_at(flips.partition_point(|&(word, _)| word >> height & 1 == 0));
        for (child, flips) in node.iter_mut().zip([left, right]) {
            if !flips.is_empty() {
                let new = self.flipped(self.nodes.get(*child as usize), height - 1, flips);
                *child = self.nodes.intern(new) as u64;
            }
        }
        node
    }

    /// Calls `each` with every place and digit, as a mask, in which two markings differ.
    pub fn differences(
        &mut self,
        mut from: Root,
        mut to: Root,
        mut each: impl FnMut(PlaceId, u32),
    ) {
        while from.height != to.height {
            let lower = if from.height < to.height { &mut from } else { &mut to };
            *lower = self.raised(*lower);
        }
        self.compare([from.node, to.node], from.height, 0, &mut each);
    }

    fn compare(
        &self,
        [from, to]: [Node; 2],
        height: u32,
        position: usize,
        each: &mut impl FnMut(PlaceId, u32),
    ) {
        for side in (0..2).filter(|&side| from[side] != to[side]) {
            let position = 2 * position + side;
            if height > 0 {
                let children = [from, to].map(|node| self.nodes.get(node[side] as usize));
                self.compare(children, height - 1, position, each);
                continue;
            }
            let mut changed = from[side] ^ to[side];
            while changed != 0 {
                let (place, digit) = self.owners[position * 64 + changed.trailing_zeros() as usize];
                each(place, 1 << digit);
                changed &= changed - 1;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.bytes() + size_of_val(&self.bits[..]) + size_of_val(&self.owners[..])
    }
}
