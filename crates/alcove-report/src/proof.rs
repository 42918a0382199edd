//! A proof as the data from which `proof.js` draws its tree, and a countermodel in words.

use std::collections::{BTreeMap, HashMap};

use alcove_base::Limits;
use ill_focus::{Countermodel, Derivation, Proof};
use maud::{Markup, html};
use serde::Serialize;

use super::parts::{self, hint, left_out, prose, shortened};

const MOST_LINES: usize = 6_000;
const MOST_DEFINED_BYTES: usize = 256 << 10;
const MOST_LINES_OF_A_MODEL: usize = 200;
const LONGEST_LINE_OF_A_MODEL: usize = 2_000;

/// See `ProofData` in `proof.js`.
#[derive(Default, Serialize)]
struct Data<'a> {
    texts: Vec<&'a str>,
    lines: Vec<Row<'a>>,
    definitions: BTreeMap<&'a str, String>,
}

/// The parent; the two contexts and the goal, as places in `texts`; the rule and its substitution.
type Row<'a> = (Option<usize>, [usize; 3], &'a str, Option<&'a str>);

impl<'a> Data<'a> {
    fn new(derivation: &'a Derivation) -> Self {
        let mut data = Self::default();
        let mut places = HashMap::new();
        for line in &derivation.lines {
            let sequent = [&*line.reusable, &line.linear, &line.goal].map(|text| {
                *places.entry(text).or_insert_with(|| {
                    data.texts.push(text);
                    data.texts.len() - 1
                })
            });
            data.lines.push((line.parent, sequent, &line.rule, line.substitution.as_deref()));
        }
        let mut room = MOST_DEFINED_BYTES;
        for definition in &derivation.definitions {
            if let Some(left) = room.checked_sub(definition.meaning.len()) {
                let name = definition.name.split('(').next().unwrap_or_default();
                data.definitions.insert(name, definition.to_string());
                room = left;
            }
        }
        data
    }
}

pub fn tree(proof: &Proof, limits: &Limits) -> Markup {
    let derivation = match proof.derivation(MOST_LINES, limits) {
        Ok(derivation) => derivation,
        Err(error) => return left_out(format!("The tree is left out: {}.", error.fault)),
    };
    let data = Data::new(&derivation);
    html! {
        (hint("In `Ψ ; Δ ⊢ C` the hypotheses `Ψ` are reusable and `Δ` are linear. `[A]` is in focus."))
        div.proof tabindex="0" { (parts::data(&data)) }
        @if !derivation.is_complete {
            (left_out(format!("These are its first {MOST_LINES} lines. `alcove prove --tree` prints them all.")))
        } @else if data.definitions.len() < derivation.definitions.len() {
            (left_out("Some names have no definition here. `alcove prove --tree` prints them all."))
        }
    }
}

pub fn countermodel(model: &Countermodel) -> Markup {
    let text = model.to_string();
    let is_long = |line: &str| line.chars().count() > LONGEST_LINE_OF_A_MODEL;
    html! {
        (hint("A checker has accepted this countermodel:"))
        ul.countermodel {
            @for line in text.lines().take(MOST_LINES_OF_A_MODEL) {
                li { (prose(&shortened(line, LONGEST_LINE_OF_A_MODEL))) }
            }
        }
        @if text.lines().count() > MOST_LINES_OF_A_MODEL || text.lines().any(is_long) {
            (left_out("This is the start of it. `alcove prove` prints it all."))
        }
    }
}
