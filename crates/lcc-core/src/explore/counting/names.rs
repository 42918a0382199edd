//! The classes of an abstraction in the user's words.

use rustc_hash::FxHashMap;

use crate::explore::net::{Head, Net};
use crate::machine::Token;
use crate::machine::state::State;
use crate::value::Value;

/// A different name for each class: `busy(_)` for an atom with any value or any fresh name, and
/// `[lock -> …]` for an ask.
pub(super) fn of_classes(net: &mut Net, classes: &[(Head, &[Value])]) -> Vec<String> {
    let code = net.code;
    let anything = net.terms().make_named(&code.symbols, "_", &[]);
    let mut blur = |value: Value| {
        if value == Value::UNBOUND { anything } else { net.rename(value, &mut |_| anything) }
    };
    let rows = classes.iter().map(|(_, values)| Vec::from_iter(values.iter().map(|&it| blur(it))));
    let rows = Vec::from_iter(rows);

    let mut state = State::empty(code);
    state.terms = net.terms().clone();
    let mut uses = FxHashMap::<String, usize>::default();
    let name = |(&(head, _), values): (&(Head, _), &Vec<Value>)| {
        let text = match head {
            Head::Linear(predicate) => {
                Token::one(state.view(code), predicate, values, false).to_string()
            }
            Head::Persistent(predicate) => {
                Token::one(state.view(code), predicate, values, true).to_string()
            }
            Head::Ask(ask) => {
                let slot = state.put_ask(ask, values);
                let agent = state.view(code).agent(state.agents.id(slot));
                bracketed(&agent.map(|agent| agent.to_string()).unwrap_or_default())
            }
        };
        let earlier = uses.entry(text.clone()).or_default();
        *earlier += 1;
        if *earlier == 1 { text } else { format!("{text}#{earlier}") }
    };
    classes.iter().zip(&rows).map(name).collect()
}

fn bracketed(ask: &str) -> String {
    let inside = ask.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    format!("[{}]", inside.filter(|it| !it.contains("…) + ")).unwrap_or(ask))
}
