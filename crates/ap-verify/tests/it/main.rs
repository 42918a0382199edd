//! Tests of the analyses through the public API.

mod oracle;
mod reduction;
mod reduction_scale;
mod sampling;
