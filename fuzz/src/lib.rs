//! What the fuzz targets share.

use alcove_base::{Diagnostic, Diagnostics, Limits, Source, Span};
use ill_focus::{Options, Polarity, Proof, Sequent, Verdict, prove};
use std::time::Duration;

/// Limits under which a search takes milliseconds.
pub fn small_limits(steps: u64) -> Limits {
    let limits = Limits::default().with_time(Duration::from_millis(500)).with_memory(64 << 20);
    limits.with_steps(steps).with_states(50).with_entailment(500)
}

/// Decodes bytes as the command does.
pub fn decode(bytes: &[u8]) -> Option<Source> {
    let source = Source::decode(bytes).ok()?;
    assert!(!source.text().contains(['\r', '\0']));
    Some(source)
}

fn assert_inside(source: &Source, span: Span) {
    assert!(source.text().get(span.start..span.end).is_some(), "{span:?} is not in the text");
}

/// A diagnostic is one line, and its places are in the text.
pub fn assert_placed(source: &Source, diagnostic: &Diagnostic) {
    let message = &diagnostic.message;
    assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
    assert_inside(source, diagnostic.span);
    diagnostic.labels.iter().for_each(|label| assert_inside(source, label.span));
}

/// What a reader gave, unless it refused the text, which it must do with a reason.
pub fn accepted<T>(source: &Source, outcome: Result<T, Diagnostics>) -> Option<T> {
    if let Err(errors) = &outcome {
        assert!(!errors.is_empty());
        errors.iter().for_each(|error| assert_placed(source, error));
    }
    outcome.ok()
}

/// Highlighted tokens are in the text, in order, and do not overlap.
pub fn assert_tokens<K>(source: &Source, tokens: &[(Span, K)]) {
    assert!(tokens.is_sorted_by(|a, b| a.0.end <= b.0.start));
    tokens.iter().for_each(|&(span, _)| assert_inside(source, span));
}

/// A sequent prints as text that reads back, its proofs survive saving, and no two ways of
/// searching contradict each other.
pub fn assert_sequent(sequent: &Sequent) {
    for text in [format!("{sequent}"), format!("{sequent:#}")] {
        assert_eq!(text.parse().as_ref(), Ok(sequent), "{text}");
    }
    let free = Options::default().with_limits(small_limits(2_000));
    let focused = [Polarity::Positive, Polarity::Negative].map(|it| free.clone().with_atoms(it));
    let mut proved = false;
    let mut refuted = false;
    for options in focused.iter().chain([&free]) {
        match prove(sequent, options).verdict {
            Verdict::Theorem(proof) => {
                let saved = Proof::from_json(&Source::new(&proof.to_json())).unwrap();
                assert_eq!((saved.sequent(), saved.check()), (sequent, Ok(())));
                proved = true;
            }
            Verdict::NonTheorem(_) => refuted = true,
            Verdict::Unknown(_) => {}
        }
    }
    assert!(!(proved && refuted), "both proved and refuted: {sequent}");
}
