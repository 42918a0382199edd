//! Tests of `ap-repair` through its public API.

mod doubts;
mod kinds;
mod layout;
mod planted;
mod rules;
mod support;
mod threads;
mod trees;
mod trust;
