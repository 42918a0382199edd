//! The flags that limit a search, and what to say when one is reached.

use std::time::Duration;

use alcove_base::{Limit, Limits};
use alcove_report::Budget;
use clap::Args;

use super::{address_space, watch};

/// Longer timeouts are cut to this, which any clock can add to the present.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Give up after this many seconds, such as 0.5
    #[arg(long, value_name = "SECONDS", default_value = "15", value_parser = seconds)]
    pub timeout: Duration,
    /// Give up when the search holds this much, such as 500M or 4G; a bare number is in MiB
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = size)]
    pub memory: usize,
    /// Give up after storing this many states
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
    /// Give up after this many steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Look no further than schedules of this length, or proofs of this many positive phases
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
    /// The work allowed for deciding one guard under the axioms
    #[arg(long, value_name = "N", default_value_t = Limits::default().entailment)]
    pub max_entailment: u64,
}

impl LimitArgs {
    /// The limits alone, with no progress line and no Ctrl-C.
    pub fn limits(&self) -> Limits {
        Limits::default()
            .with_time(self.timeout)
            .with_memory(self.memory.min(address_space::room().unwrap_or(usize::MAX)))
            .with_states(self.max_states.unwrap_or(u64::MAX))
            .with_steps(self.max_steps.unwrap_or(u64::MAX))
            .with_depth(self.max_depth.unwrap_or(usize::MAX))
            .with_entailment(self.max_entailment)
    }

    /// Runs a search that Ctrl-C cancels, with a progress line on a terminal.
    pub fn search<T>(&self, search: impl FnOnce(&Limits) -> T) -> T {
        self.search_printing(|limits| watch::with_progress(&limits.progress, || search(limits)))
    }

    /// The same without the progress line, for a search that prints as it goes.
    pub fn search_printing<T>(&self, search: impl FnOnce(&Limits) -> T) -> T {
        watch::with_interrupt(|cancel| search(&self.limits().with_cancel(cancel)))
    }

    /// The budget of a page, which names the flags when it reaches a limit.
    pub fn budget(&self, limits: &Limits) -> Budget {
        let flags = self.clone();
        Budget::new(limits).with_wording(move |limit| flags.explain(limit))
    }

    /// Names a limit that was reached, its value and the flag that raises it.
    pub fn explain(&self, limit: Limit) -> String {
        let limits = self.limits();
        let (what, value, flag) = match limit {
            Limit::Time => ("time", format!("{} s", limits.time.as_secs_f64()), "--timeout"),
            Limit::Memory => match address_space::cap() {
                Some(cap) => {
                    let limit = describe_size(self.memory);
                    let cap = cap >> 20;
                    let value = format!("{limit}, or of what fits in {cap} MiB of address space,");
                    ("memory", value, "--memory and `ulimit -v`")
                }
                None => ("memory", describe_size(self.memory), "--memory"),
            },
            Limit::States => ("state", limits.states.to_string(), "--max-states"),
            Limit::Steps => ("step", limits.steps.to_string(), "--max-steps"),
            Limit::Depth if self.max_depth.is_some() => {
                ("depth", limits.depth.to_string(), "--max-depth")
            }
            Limit::Entailment => ("entailment", limits.entailment.to_string(), "--max-entailment"),
            other => return other.to_string(),
        };
        format!("the {what} limit of {value} was reached; raise it with {flag}")
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.strip_suffix('s').unwrap_or(text).parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::from_secs_f64(seconds.min(LONGEST_TIMEOUT.as_secs_f64())))
        }
        _ => Err("expected a number of seconds, such as 10 or 0.5"),
    }
}

fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size, such as 500M or 4G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "b" => 0,
        "k" | "kb" | "kib" => 10,
        "" | "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(EXPECTED),
    };
    match number.trim().parse::<f64>() {
        Ok(number) if number >= 0.0 => Ok((number * (1_u64 << shift) as f64) as usize),
        _ => Err(EXPECTED),
    }
}

fn describe_size(bytes: usize) -> String {
    let units = [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")];
    let whole = units.into_iter().find(|&(unit, _)| bytes >= unit && bytes.is_multiple_of(unit));
    whole.map_or(format!("{bytes} bytes"), |(unit, name)| format!("{} {name}", bytes / unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_times_are_read_as_people_write_them() {
        assert_eq!(["512", "512M", "0.5 GiB", "524288kb"].map(size), [Ok(512 << 20); 4]);
        assert_eq!(["0.25", "0.25s"].map(seconds), [Ok(Duration::from_millis(250)); 2]);
        assert_eq!(seconds("inf"), Ok(LONGEST_TIMEOUT));
        for bad in ["", "-1", "NaN", "ten", "1x"] {
            assert!(size(bad).is_err() && seconds(bad).is_err(), "{bad}");
        }
    }
}
