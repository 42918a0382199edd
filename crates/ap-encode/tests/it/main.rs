//! Tests of the translations.

mod logic;
