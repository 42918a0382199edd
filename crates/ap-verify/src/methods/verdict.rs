//! The verdicts on a method.

/// What holds of a method over every schedule, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum MethodVerdict {
    /// The call always ends.
    Holds,
    /// It always ends, but can fail an assertion, leak an object, or have a fault of arithmetic.
    Faulty,
    /// The body always ends, but giving the permissions back can wait for ever, or the call keeps
    /// a reference that it only borrowed.
    BrokenPostcondition,
    /// The body can fail to end.
    Stuck,
    /// There is no caller, or a limit was reached.
    Unknown,
}

impl std::fmt::Display for MethodVerdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::Faulty => "faulty",
            Self::BrokenPostcondition => "broken-postcondition",
            Self::Stuck => "stuck",
            Self::Unknown => "unknown",
        })
    }
}
