//! Tests of the analyses through the public API.

mod agreement;
mod explanations;
mod faults;
mod histories;
mod library;
mod logic;
mod loops;
mod machines;
mod method_order;
mod methods;
mod overlaps;
mod reduction;
mod reduction_scale;

mod separation;
mod tasks;
mod threaded_methods;
mod threads;
mod tills;
mod trace;
mod trace_control;
mod trace_threads;
