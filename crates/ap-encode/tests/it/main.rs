//! Tests of the translations.

mod logic;
mod replay;
mod theorems;
