//! The built-in tests and functions, added as an embedder adds its own.

use alcove_base::MAX_NUMERAL;

use super::{Computed, Domain, Operand, Undefined};
use crate::syntax::operators::{Level, level};

pub(super) fn is_built_in(name: &str) -> bool {
    level(name, 2).is_some_and(|level| level >= Level::Comparison)
}

pub(super) fn register(domain: Domain) -> Domain {
    const BY_ZERO: &str = "it divides by 0";
    domain
        .with_function("+", numeric(|a, b| Ok(a + b)))
        .with_function("-", numeric(|a, b| a.checked_sub(b).ok_or("the result is below 0")))
        .with_function("*", numeric(|a, b| Ok(a.saturating_mul(b))))
        .with_function("/", numeric(|a, b| a.checked_div(b).ok_or(BY_ZERO)))
        .with_function("%", numeric(|a, b| a.checked_rem(b).ok_or(BY_ZERO)))
        .with_test("==", |[a, b]| a == b)
        .with_test("!=", |[a, b]| a != b)
        .with_test("<", ordered(|a, b| a < b))
        .with_test("<=", ordered(|a, b| a <= b))
        .with_test(">", ordered(|a, b| a > b))
        .with_test(">=", ordered(|a, b| a >= b))
}

fn numeric(
    compute: impl Fn(u64, u64) -> Result<u64, &'static str>,
) -> impl Fn([Operand<'_>; 2]) -> Result<Computed, Undefined> {
    move |[a, b]| {
        let a = a.numeral()?;
        let b = b.numeral()?;
        // `s` can count past the limit. Refusing those keeps `+` and `-` each other's inverse.
        if a.max(b) > MAX_NUMERAL {
            return Err("an operand is past the limit on numerals".into());
        }
        Ok(compute(a, b)?.into())
    }
}

fn ordered(compare: impl Fn(u64, u64) -> bool) -> impl Fn([Operand<'_>; 2]) -> bool {
    move |[a, b]| a.as_numeral().zip(b.as_numeral()).is_some_and(|(a, b)| compare(a, b))
}
