//! Tests of the analyses through the public API.

mod methods;
mod oracle;
mod reduction;
mod reduction_scale;
mod sampling;
mod separation;
