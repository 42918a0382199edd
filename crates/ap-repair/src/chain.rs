//! A program after some edits, each of which removes one fault.

use std::rc::Rc;

use crate::link::Link;
use crate::propose::Kind;
use crate::rules::Situation;
use crate::text::{Draft, Omission, Passage};

#[derive(Clone)]
pub(crate) struct Chain {
    pub draft: Draft,
    pub links: Vec<Rc<Link>>,
    /// Those in which the program was stuck, before the first edit and after each.
    pub situations: Vec<Rc<Situation>>,
    /// What it costs beyond its links.
    pub penalty: u32,
    pub warnings: usize,
    /// The moves that it has made.
    passages: Vec<Passage>,
    /// The doubts that its text shows.
    pub doubts: Vec<String>,
    /// How far it is from a repair; less is nearer.
    pub distance: usize,
}

impl Chain {
    pub fn new(draft: Draft, warnings: usize) -> Self {
        Self {
            draft,
            links: Vec::new(),
            situations: Vec::new(),
            penalty: 0,
            warnings,
            passages: Vec::new(),
            doubts: Vec::new(),
            distance: 0,
        }
    }

    pub fn cost(&self) -> u32 {
        self.penalty + self.links.iter().map(|link| link.cost).sum::<u32>()
    }

    pub fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.links.iter().map(|link| link.kind)
    }

    pub fn titles(&self) -> impl Iterator<Item = &String> {
        self.links.iter().map(|link| &link.title)
    }

    /// Whether its edits make up for each other's doubts. Such a chain is no use even to read.
    pub fn piles_up_doubts(&self) -> bool {
        let first = self.kinds().next();
        self.links.len() > 1
            && self.doubts.len() > 1
            && self.kinds().any(|kind| Some(kind) != first || kind == Kind::Call)
    }

    /// `None` if the link's edits cannot be made, or take back those of an earlier one.
    pub fn with(&self, link: Link) -> Option<Self> {
        let passages = self.draft.passages(&link.edits);
        let moves_again =
            passages.iter().any(|new| self.passages.iter().any(|old| new.undoes(old)));
        if moves_again || self.draft.is_undone_by(&link.edits) {
            return None;
        }
        Some(Self {
            draft: self.draft.edited(&link.edits)?,
            links: self.links.iter().cloned().chain([Rc::new(link)]).collect(),
            situations: self.situations.clone(),
            penalty: self.penalty,
            warnings: self.warnings,
            passages: [&self.passages[..], &passages].concat(),
            doubts: Vec::new(),
            distance: 0,
        })
    }

    /// The same edits on `start` but for one. `None` if a later edit builds on that one.
    pub fn without(&self, position: usize, start: &Self) -> Option<Self> {
        let mut chain = Self { situations: self.situations.clone(), ..start.clone() };
        for link in &self.links[..position] {
            chain = chain.with(Link::clone(link))?;
        }
        let mut omission = Omission::new(&self.links[position].edits);
        for link in &self.links[position + 1..] {
            chain =
                chain.with(Link { edits: omission.rebase(&link.edits)?, ..Link::clone(link) })?;
        }
        Some(chain)
    }
}
