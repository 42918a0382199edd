//! The explorer: its answers on known models, and its reductions on random programs.

mod against_naive;
mod certificates;
mod endless;
mod invariance;
mod models;
mod programs;
mod reductions;
