//! The values of labels, in each way that editors write them.

use alcove_base::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::features::coloured;
use crate::quoted;
use crate::xml::Element;

/// The text of a label, and the tag that it is in or after.
#[derive(Clone, Copy)]
pub(crate) struct Label<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// The standard has `<name><text>a</text></name>`. PIPE has `<value>` for `<text>`, or an attribute
/// `value`. TAPAAL has `name="a"` on the node itself. An empty label is none.
pub(crate) fn label<'a>(node: &'a Element, name: &str) -> Option<Label<'a>> {
    let of_child = node.child(name).map(|label| {
        let holder = label.child("token").unwrap_or(label);
        let inner = holder.child("text").or_else(|| holder.child("value"));
        let text = inner.map(Element::text).or_else(|| label.attribute("value"));
        Label { text: text.unwrap_or(label.text()), span: label.span }
    });
    let of_attribute = || node.attribute(name).map(|text| Label { text, span: node.span });
    of_child.filter(|it| !it.text.is_empty()).or_else(of_attribute).filter(|it| !it.text.is_empty())
}

/// Reads numbers of tokens.
pub(crate) struct Numbers<'a> {
    /// TAPAAL's named constants.
    constants: FxHashMap<&'a str, &'a str>,
    /// PIPE names a kind of token before each number. A net that uses one kind has no colours.
    kind: Option<&'a str>,
}

impl<'a> Numbers<'a> {
    pub fn new(root: &'a Element) -> Self {
        let constants = root.children_named("constant");
        let named = constants.filter_map(|it| it.attribute("name").zip(it.attribute("value")));
        Self { constants: named.collect(), kind: None }
    }

    /// The number in a label of a node, if it has that label.
    pub fn of(
        &mut self,
        node: &'a Element,
        name: &str,
        most: u32,
    ) -> Result<Option<u32>, Diagnostic> {
        if let Some(second) = node.children_named(name).nth(1) {
            return Err(Diagnostic::error(second.span, format!("this is a second `<{name}>`")));
        }
        let mut parts = node.child(name).into_iter().flat_map(|label| &label.children);
        let is_value = |part: &&Element| !matches!(&*part.name, "toolspecific" | "offset");
        match (label(node, name), parts.find(is_value)) {
            (Some(_), _) if node.child(name).is_some_and(has_several_tokens) => {
                Err(coloured(node.span))
            }
            (Some(label), _) => self.read(label, most).map(Some),
            (None, Some(part)) if !matches!(&*part.name, "text" | "value") => {
                let message =
                    format!("expected a number in `<text>`, found {}", quoted(&part.name));
                Err(Diagnostic::error(part.span, message))
            }
            (None, _) => Ok(None),
        }
    }

    fn read(&mut self, label: Label<'a>, most: u32) -> Result<u32, Diagnostic> {
        let text = self.constants.get(label.text).copied().unwrap_or(label.text);
        let number = |digits: &str| {
            let digits = digits.strip_prefix('+').unwrap_or(digits);
            if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                let message = format!("expected a whole number of tokens, found {}", quoted(text));
                return Err(Diagnostic::error(label.span, message));
            }
            digits.parse().ok().filter(|&number| number <= most).ok_or_else(|| {
                let message = format!("{} is larger than the limit of {most}", quoted(digits));
                Diagnostic::error(label.span, message)
            })
        };
        let words: Vec<&str> = text.split(',').map(str::trim).collect();
        // `1,000` is not a kind and its number.
        if words.len() % 2 == 1 || !words[0].contains(char::is_alphabetic) {
            return number(text);
        }
        let mut tokens = 0;
        for pair in words.chunks_exact(2) {
            match number(pair[1])? {
                0 => {}
                more if tokens == 0 && *self.kind.get_or_insert(pair[0]) == pair[0] => {
                    tokens = more
                }
                _ => return Err(coloured(label.span)),
            }
        }
        Ok(tokens)
    }
}

fn has_several_tokens(label: &Element) -> bool {
    label.children_named("token").count() > 1
}
