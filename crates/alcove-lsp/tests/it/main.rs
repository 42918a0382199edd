//! The server, driven through its protocol.

mod client;
mod findings;
mod lifecycle;
mod names;
mod text;
