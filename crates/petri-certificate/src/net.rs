//! Place/transition nets.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize))]
        pub struct $name(u32);

        impl $name {
            /// The one that was added after so many others.
            ///
            /// # Panics
            /// If the index has more than 32 bits.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("memory runs out before the ids do"))
            }

            /// How many were added before it.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A place of a [`Net`].
    PlaceId
}

id! {
    /// A transition of a [`Net`].
    TransitionId
}

/// What a transition does at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Arc {
    /// The place.
    pub place: PlaceId,
    /// The tokens that it needs, and removes.
    pub takes: u32,
    /// The tokens that it then adds.
    pub gives: u32,
}

impl Arc {
    /// An arc from a place.
    pub fn input(place: PlaceId, takes: u32) -> Self {
        Self { place, takes, gives: 0 }
    }

    /// An arc to a place.
    pub fn output(place: PlaceId, gives: u32) -> Self {
        Self { place, takes: 0, gives }
    }

    /// By how much it changes the tokens in the place.
    #[inline]
    pub fn effect(self) -> i64 {
        i64::from(self.gives) - i64::from(self.takes)
    }
}

/// A place/transition net with its initial marking.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Net {
    initial: Vec<u32>,
    /// The arcs of each transition, sorted, and at most one for a place.
    transitions: Vec<Vec<Arc>>,
    /// For each place, the transitions that change its tokens, and by how much.
    #[cfg_attr(feature = "serde", serde(skip))]
    changes: Vec<Vec<(TransitionId, i64)>>,
}

impl Net {
    /// Adds a place that starts with so many tokens.
    pub fn add_place(&mut self, tokens: u32) -> PlaceId {
        self.initial.push(tokens);
        self.changes.push(Vec::new());
        PlaceId::new(self.initial.len() - 1)
    }

    /// Adds a transition. Arcs at one place add up.
    ///
    /// # Panics
    /// If a place is not of this net, or the weights at a place add up to more than 32 bits.
    pub fn add_transition(&mut self, arcs: impl IntoIterator<Item = Arc>) -> TransitionId {
        let add = |a: u32, b: u32| a.checked_add(b).expect("a weight has 32 bits");
        let mut arcs = Vec::from_iter(arcs);
        arcs.sort_unstable_by_key(|arc| arc.place);
        arcs.dedup_by(|arc, kept| {
            if arc.place == kept.place {
                kept.takes = add(kept.takes, arc.takes);
                kept.gives = add(kept.gives, arc.gives);
            }
            arc.place == kept.place
        });
        let id = TransitionId::new(self.transitions.len());
        for arc in &arcs {
            self.changes[arc.place.index()].extend((arc.effect() != 0).then(|| (id, arc.effect())));
        }
        self.transitions.push(arcs);
        id
    }

    /// Every place.
    pub fn places(&self) -> impl ExactSizeIterator<Item = PlaceId> + use<> {
        (0..self.initial.len()).map(PlaceId::new)
    }

    /// Every transition.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = TransitionId> + use<> {
        (0..self.transitions.len()).map(TransitionId::new)
    }

    /// The tokens in a place at the start.
    #[inline]
    pub fn initial(&self, place: PlaceId) -> i64 {
        self.initial[place.index()].into()
    }

    /// The arcs of a transition, one for each place that it touches, in the order of the places.
    #[inline]
    pub fn arcs(&self, transition: TransitionId) -> &[Arc] {
        &self.transitions[transition.index()]
    }

    /// By how much a transition changes the tokens in a place.
    pub fn effect(&self, transition: TransitionId, place: PlaceId) -> i64 {
        let arcs = self.arcs(transition);
        arcs.binary_search_by_key(&place, |arc| arc.place).map_or(0, |at| arcs[at].effect())
    }

    /// The transitions that change the tokens in a place, each with its effect.
    #[inline]
    pub fn changes(&self, place: PlaceId) -> &[(TransitionId, i64)] {
        &self.changes[place.index()]
    }
}
