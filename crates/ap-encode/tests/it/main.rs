//! Tests of the translations.

mod arithmetic;
mod logic;
mod replay;
mod theorems;
