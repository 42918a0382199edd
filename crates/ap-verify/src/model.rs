//! An AP program with its translation, ready for any analysis.

use std::sync::{Arc, OnceLock};

use alcove_base::{Diagnostics, Limit, Source};
use ap_encode::{SourceMap, Style};
use ap_syntax::{Program, StmtId};
use rustc_hash::FxHashMap;

use crate::ledger::{Layout, Liveness};
use crate::outline::{Outline, has_compact_form};
use crate::reduction::{Round, Summaries, rounds};

/// The most statements that an analysis takes on, counted with every call unfolded.
pub const MAX_UNFOLDED_STATEMENTS: u64 = 10_000_000;

/// A checked AP program and its lcc program. Clones share them.
#[derive(Clone)]
pub struct Model(Arc<Parts>);

struct Parts {
    program: Program,
    lcc: lcc_core::Program,
    map: SourceMap,
    summaries: Summaries,
    layout: Layout,
    outline: Outline,
    /// These two are made when a search first needs them.
    liveness: OnceLock<Liveness>,
    rounds: OnceLock<FxHashMap<StmtId, Round>>,
    source: Option<Source>,
    bytes: usize,
    called_alone: Option<StmtId>,
    position_names: PositionNames,
}

/// What an embedder calls the spans of its tree.
pub(crate) type PositionNames = Arc<rustc_hash::FxHashMap<alcove_base::Span, String>>;

impl Model {
    /// Translates a program. The source gives its statements their line numbers; without one,
    /// the start of a statement's span serves as its line.
    ///
    /// # Errors
    /// The translation is over [`MAX_TRANSLATION_BYTES`](crate::MAX_TRANSLATION_BYTES), or another
    /// limit of size.
    pub fn new(program: Program, source: Option<&Source>) -> Result<Self, Diagnostics> {
        Self::in_style(Style::Compact, program, source)
    }

    /// The same program with the translation that `emit` prints and that proofs are about.
    ///
    /// That is this very model, unless the program has a long chain of `else if` or a transition
    /// among many states. A search uses a smaller translation of those, which is also kept if the
    /// other is over the size limit.
    #[must_use]
    pub fn as_emitted(&self) -> Self {
        if !has_compact_form(self.program()) {
            return self.clone();
        }
        match Self::in_style(Style::Plain, self.program().clone(), self.source()) {
            Ok(plain) => {
                let plain = plain.with_position_names(self.position_names().clone());
                if self.called_alone().is_some() { plain.into_caller() } else { plain }
            }
            Err(_) => self.clone(),
        }
    }

    fn in_style(
        style: Style,
        program: Program,
        source: Option<&Source>,
    ) -> Result<Self, Diagnostics> {
        let bytes = crate::size::translation_bytes(&program, style)?;
        let summaries = Summaries::new(&program)?;
        let encoding = ap_encode::encode_in(style, &program, source);
        let lcc = lcc_core::Program::new(encoding.module)
            .map_err(|errors| crate::size::located(&program, errors))?;
        Ok(Self(Arc::new(Parts {
            layout: Layout::new(&program, style),
            outline: Outline::new(&program, &summaries),
            liveness: OnceLock::new(),
            rounds: OnceLock::new(),
            program,
            lcc,
            map: encoding.map,
            summaries,
            source: source.cloned(),
            bytes,
            called_alone: None,
            position_names: PositionNames::default(),
        })))
    }

    /// Makes a new model that of a generated caller, whose last call calls a method alone.
    pub(crate) fn into_caller(mut self) -> Self {
        let program = self.program();
        let main = ap_encode::lowered::subtree(program, program.main());
        let call = main.filter(|&statement| program[statement].callee().is_some()).last();
        Arc::get_mut(&mut self.0).expect("a new model has no clone").called_alone = call;
        self
    }

    /// Gives a new model names for its positions.
    pub(crate) fn with_position_names(mut self, names: PositionNames) -> Self {
        Arc::get_mut(&mut self.0).expect("a new model has no clone").position_names = names;
        self
    }

    pub(crate) fn position_names(&self) -> &PositionNames {
        &self.0.position_names
    }

    /// In a generated caller: the call of the method that it checks.
    pub(crate) fn called_alone(&self) -> Option<StmtId> {
        self.0.called_alone
    }

    /// The AP program.
    pub fn program(&self) -> &Program {
        &self.0.program
    }

    /// Its text, if it has one.
    pub fn source(&self) -> Option<&Source> {
        self.0.source.as_ref()
    }

    /// Its translation.
    pub fn lcc(&self) -> &lcc_core::Program {
        &self.0.lcc
    }

    /// What the parts of the translation stand for.
    pub fn source_map(&self) -> &SourceMap {
        &self.0.map
    }

    /// The line on which a statement starts.
    pub fn line(&self, statement: StmtId) -> usize {
        self.0.map.line(statement)
    }

    /// Whether it has a loop or a recursion, so that a run need not come to an end.
    pub fn may_run_for_ever(&self) -> bool {
        self.0.outline.may_run_for_ever
    }

    /// Whether its text does not rule out every fault.
    pub fn may_have_faults(&self) -> bool {
        self.0.outline.may_have_faults
    }

    pub(crate) fn may_leak(&self) -> bool {
        self.0.outline.may_leak
    }

    pub(crate) fn has_daemons(&self) -> bool {
        self.0.outline.has_daemons
    }

    pub(crate) fn liveness(&self) -> &Liveness {
        self.0.liveness.get_or_init(|| Liveness::new(self.program(), self.summaries()))
    }

    pub(crate) fn rounds(&self) -> &FxHashMap<StmtId, Round> {
        self.0.rounds.get_or_init(|| rounds(self))
    }

    /// The memory that it takes, by estimate.
    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes
    }

    pub(crate) fn summaries(&self) -> &Summaries {
        &self.0.summaries
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.0.layout
    }

    /// Whether the program is small enough to run. Every analysis asks this first.
    ///
    /// # Errors
    /// It unfolds to more than [`MAX_UNFOLDED_STATEMENTS`].
    pub fn check_size(&self) -> Result<(), Limit> {
        let size = self.program().unfolded_size(self.program().main());
        if size > MAX_UNFOLDED_STATEMENTS { Err(Limit::Size) } else { Ok(()) }
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model")
            .field("statements", &self.program().statements().len())
            .finish_non_exhaustive()
    }
}
