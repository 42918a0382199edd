//! Input that is too deep, too large, endless or no text at all gets an answer, never a crash.

#[cfg(target_os = "linux")]
mod command;
mod inputs;
mod libraries;
