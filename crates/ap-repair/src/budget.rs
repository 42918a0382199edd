//! The limits of a whole search for repairs, shared out among its many checks.

use alcove_base::{Limit, Meter, Source};
use ap_verify::{Check, Effort, Model, Options};

use crate::facts::statements::is_own;

/// Reading and translating a byte of text takes about as long as so many steps of a check.
const STEPS_PER_BYTE: u64 = 1;
const STEPS_PER_LIBRARY_STATEMENT: u64 = 16;
/// A step of a schedule comes with the passing of control.
const STEPS_PER_REPLAYED: u64 = 2;

pub(crate) struct Budget {
    options: Options,
    meter: Meter,
    spent: u64,
    /// The steps that one analysis may take, so that one that never ends does not starve the rest.
    pub share: u64,
}

impl Budget {
    pub fn new(options: &Options, share: u64) -> Self {
        Self {
            options: options.clone().with_any_run(true),
            meter: options.limits.start(),
            spent: 0,
            share,
        }
    }

    pub fn check(&self, bytes_in_use: usize) -> Result<(), Limit> {
        if self.spent >= self.options.limits.steps {
            return Err(Limit::Steps);
        }
        self.meter.check(bytes_in_use)
    }

    /// The options for the next analysis.
    pub fn options(&self) -> Options {
        self.options_for(1)
    }

    /// The options for an analysis that may take several shares.
    pub fn options_for(&self, shares: u64) -> Options {
        let left = self.options.limits.steps.saturating_sub(self.spent);
        let steps = left.min(self.share.saturating_mul(shares));
        self.options.clone().with_limits(self.meter.remaining().with_steps(steps))
    }

    pub fn spend(&mut self, effort: Effort) {
        self.spent = self.spent.saturating_add(effort.steps);
    }

    /// Charges for steps of a schedule that are replayed or read.
    pub fn spend_steps(&mut self, steps: usize) {
        self.spent = self.spent.saturating_add(STEPS_PER_REPLAYED * steps as u64);
    }

    pub fn check_model(&mut self, model: &Model) -> Check {
        let check = model.check(&self.options());
        self.spend(check.effort);
        check
    }

    /// `None` if the text is no program.
    pub fn load(&mut self, source: &Source) -> Option<Model> {
        self.spent = self.spent.saturating_add(STEPS_PER_BYTE * source.text().len() as u64);
        let program = ap_syntax::read(source).ok()?;
        let library = program.statements().filter(|&(id, _)| !is_own(&program, id)).count();
        self.spent = self.spent.saturating_add(STEPS_PER_LIBRARY_STATEMENT * library as u64);
        Model::new(program, Some(source)).ok()
    }
}
