//! A place/transition net as a program: a place is an atom, a transition is a rule, and the initial
//! marking is `main`.

use std::sync::OnceLock;

use alcove_base::{Diagnostic, Span, normalize};
use alcove_pnml::{Arc, Net};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::{Code, Op};
use crate::syntax::{Agent, Atom, Branch, Constraint, Definition, Module, is_name, quoted};

/// The tree of a net has at most this many atoms for its marking, and beyond that definitions.
const MOST_TOKENS_SPELT_OUT: u32 = 100_000;

/// A net, and the predicate for each of its places.
pub(crate) struct NetProgram {
    pub net: Net,
    predicates: Vec<String>,
    whole: OnceLock<Module>,
}

impl NetProgram {
    pub fn new(net: Net) -> Self {
        let is_reserved = |id: &str| matches!(id, "forall" | "exists") || id.starts_with("rule'");
        let is_usable = |id: &str| is_name(id) && normalize(id) == id && !is_reserved(id);
        let ids = net.places.iter().map(|place| place.id.as_str());
        let mut taken =
            FxHashSet::from_iter(ids.clone().filter(|id| is_usable(id)).map(String::from));
        let mut namesakes = FxHashMap::<String, usize>::default();
        let predicate = |id: &str| {
            if is_usable(id) {
                return id.to_owned();
            }
            let plain = |c: char| {
                if c.is_ascii_alphanumeric() || is_usable(&format!("_{c}")) { c } else { '_' }
            };
            let stem = normalize(&String::from_iter(id.chars().map(plain))).into_owned();
            let stem = if is_usable(&stem) { stem } else { format!("_{stem}") };
            let count = namesakes.entry(stem.clone()).or_default();
            loop {
                *count += 1;
                let name = if *count == 1 { stem.clone() } else { format!("{stem}'{count}") };
                if taken.insert(name.clone()) {
                    return name;
                }
            }
        };
        let predicates = ids.map(predicate).collect();
        Self { net, predicates, whole: OnceLock::new() }
    }

    fn atom(&self, place: usize, span: Span) -> Atom {
        Atom { span, ..Atom::plain(&self.predicates[place]) }
    }

    /// The rules, beside this start. The tag of a rule is the index of its transition.
    fn module(&self, start: Module) -> Module {
        let rules = (0..).zip(&self.net.transitions).map(|(tag, transition)| {
            let side = |weight: fn(&Arc) -> u32| {
                let copies = |arc: &Arc| {
                    std::iter::repeat_n(self.atom(arc.place, transition.span), weight(arc) as usize)
                };
                Constraint::all(transition.arcs.iter().flat_map(copies))
            };
            let rule = Branch::new(side(|arc| arc.takes), side(|arc| arc.gives));
            Branch { span: transition.span, ..rule.with_tag(tag).with_comment(&transition.id) }
        });
        start.with_rules(rules)
    }

    /// A program with one token in each marked place. [`NetProgram::finish`] adds the others.
    pub fn outline(&self) -> Module {
        let marked = self.net.places.iter().enumerate().filter(|(_, place)| place.tokens > 0);
        self.module(Module::new(Constraint::all(marked.map(|(at, it)| self.atom(at, it.span)))))
    }

    /// Gives the code of the outline its marking, and its atoms the ids of their places.
    pub fn finish(&self, code: &mut Code) {
        code.main.ops.retain(|op| !matches!(op, Op::Tell { .. }));
        for (place, name) in self.net.places.iter().zip(&self.predicates) {
            if let Some(&predicate) = code.predicate_ids.get(&(name.clone(), 0)) {
                code.predicates[predicate].name.clone_from(&place.id);
                code.marking.extend((place.tokens > 0).then_some((predicate, place.tokens.into())));
            }
        }
    }

    /// The whole program as a tree.
    pub fn whole(&self) -> &Module {
        self.whole.get_or_init(|| {
            let mut room = MOST_TOKENS_SPELT_OUT;
            let mut atoms = Vec::new();
            let mut calls = Vec::new();
            let mut definitions = Vec::new();
            let mut marks = "'".to_owned();
            while self.predicates.iter().any(|name| name.contains(&format!("{marks}times"))) {
                marks.push('\'');
            }
            for (at, place) in self.net.places.iter().enumerate() {
                let atom = self.atom(at, place.span);
                if place.tokens <= room.max(1) {
                    room = room.saturating_sub(place.tokens);
                    atoms.extend(std::iter::repeat_n(atom, place.tokens as usize));
                } else {
                    let stem = format!("{}{marks}times", atom.name);
                    calls.push(by_doubling(&atom, place.tokens, &stem, &mut definitions));
                }
            }
            let main = Agent::parallel([Constraint::all(atoms).into()].into_iter().chain(calls));
            self.module(Module { definitions, ..Module::new(main) })
        })
    }

    /// A goal that joins places by `*`. Each is given by its id, with or without double quotes, or
    /// else by its name. It is `None` if the text is of another form.
    pub fn goal(&self, text: &str) -> Option<Result<Constraint, Diagnostic>> {
        let mut atoms = Vec::new();
        let mut start = 0;
        let mut is_quoted = false;
        let is_separator = |c: char| {
            is_quoted ^= c == '"';
            !is_quoted && matches!(c, '*' | '⊗')
        };
        for piece in text.split_inclusive(is_separator) {
            let factor = piece.trim_end_matches(['*', '⊗']);
            let word = factor.trim();
            let first = start + factor.len() - factor.trim_start().len();
            let span = Span::new(first, first + word.len());
            start += piece.len();
            let in_quotes = word.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
            match self.find_place(in_quotes.unwrap_or(word), span) {
                Ok(Some(place)) => atoms.push(self.atom(place, span)),
                Ok(None) if matches!(word, "1" | "top" | "⊤") => {}
                Ok(None)
                    if in_quotes.is_none()
                        && (word.is_empty() || word.contains(['(', ')', '{', '!'])) =>
                {
                    return None;
                }
                Ok(None) => return Some(Err(self.no_such_place(in_quotes.unwrap_or(word), span))),
                Err(error) => return Some(Err(error)),
            }
        }
        (!text.trim_end().ends_with(['*', '⊗']) && start > 0).then(|| Ok(Constraint::all(atoms)))
    }

    fn find_place(&self, word: &str, span: Span) -> Result<Option<usize>, Diagnostic> {
        let places = &self.net.places;
        let by_id = places.iter().position(|place| normalize(&place.id) == word);
        if let Some(place) = by_id.or_else(|| self.predicates.iter().position(|it| it == word)) {
            return Ok(Some(place));
        }
        let is_named =
            |&at: &usize| places[at].name.as_deref().is_some_and(|it| normalize(it) == word);
        let mut named = (0..places.len()).filter(is_named);
        match (named.next(), named.next()) {
            (Some(first), Some(_)) => {
                let error = Diagnostic::error(
                    span,
                    format!("several places have the name {}", quoted(word)),
                );
                Err(error.with_help(format!("give its id, such as {}", quoted(&places[first].id))))
            }
            (only, _) => Ok(only),
        }
    }

    fn no_such_place(&self, word: &str, span: Span) -> Diagnostic {
        let mut error = Diagnostic::error(span, format!("the net has no place {}", quoted(word)));
        let ids = self.net.places.iter().map(|place| place.id.as_str());
        error.help = alcove_base::closest_name(word, ids).map(|id| format!("did you mean `{id}`?"));
        error
    }
}

/// A call that tells so many copies of an atom, through one definition for each binary digit.
fn by_doubling(atom: &Atom, copies: u32, stem: &str, definitions: &mut Vec<Definition>) -> Agent {
    let mut call = Agent::tell(atom.clone());
    for digit in (0..copies.ilog2()).rev() {
        let name = format!("{stem}{}", copies >> digit);
        let odd = (copies >> digit & 1 == 1).then(|| Agent::tell(atom.clone()));
        let body = Agent::parallel([call.clone(), call].into_iter().chain(odd));
        definitions.push(Definition::plain(&name, body));
        call = Agent::Call(Atom::plain(name));
    }
    call
}
