//! Tells a place/transition net from the other kinds that PNML can hold.

use alcove_base::{Diagnostic, Span};

use crate::labels::label;
use crate::quoted;
use crate::xml::Element;

const ONLY_PLAIN_NETS: &str = "only place/transition nets can be read";

/// Parts of the names of net types with colours, in lower case.
const COLOURED_TYPES: &[&str] =
    &["symmetric", "highlevel", "high-level", "hlpn", "color", "colour"];

const COLOURED_LABELS: &[&str] = &["hlinitialMarking", "hlinscription", "condition"];

pub(crate) fn coloured(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this is a coloured net")
        .with_note(ONLY_PLAIN_NETS)
        .with_help("unfold it into a place/transition net first")
}

pub(crate) fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what} cannot be written in lcc")).with_note(ONLY_PLAIN_NETS)
}

/// The one net of a document, unless its type has colours.
pub(crate) fn only_net(root: &Element) -> Result<&Element, Diagnostic> {
    let all: Vec<&Element> = match &*root.name {
        "pnml" => root.children_named("net").collect(),
        "net" => vec![root],
        other => {
            let message = format!("expected `<pnml>`, found the element {}", quoted(other));
            return Err(Diagnostic::error(root.span, message));
        }
    };
    // TAPAAL keeps the components that are switched off.
    let mut nets = all.into_iter().filter(|net| net.attribute("active") != Some("false"));
    let missing = || Diagnostic::error(root.span, "there is no net in this file");
    let net = nets.next().ok_or_else(missing)?;
    if let Some(second) = nets.next() {
        return Err(Diagnostic::error(second.span, "this is a second net")
            .with_label(net.span, "the first")
            .with_help("save each net in a file of its own, or export them as one net"));
    }
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    let is_coloured = COLOURED_TYPES.iter().any(|part| kind.contains(part));
    if is_coloured || says_coloured(root) == Some(true) { Err(coloured(net.span)) } else { Ok(net) }
}

/// TAPAAL says whether a net has colours, and writes the labels for them in either case.
pub(crate) fn says_coloured(root: &Element) -> Option<bool> {
    root.child("feature")?.attribute("isColored").map(|said| said == "true")
}

pub(crate) fn colour_label(node: &Element) -> Option<&Element> {
    node.children.iter().find(|child| COLOURED_LABELS.contains(&&*child.name))
}

/// Whether a place, a transition or an arc says when tokens may move.
pub(crate) fn is_timed(node: &Element) -> bool {
    let says = |name| label(node, name).map(|it| it.text.replace(' ', ""));
    node.child("delay").is_some()
        || says("timed").is_some_and(|it| it == "true")
        || says("urgent").is_some_and(|it| it == "true")
        || says("invariant").is_some_and(|it| it != "<inf")
        || interval(node).is_some_and(|it| !it.replace(' ', "").starts_with("[0,inf)"))
}

/// TAPAAL has the ages that tokens may have where others have the weight.
pub(crate) fn interval(arc: &Element) -> Option<&str> {
    arc.attribute("inscription").filter(|text| text.starts_with(['[', '(']))
}

/// How an arc acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArcKind {
    Plain,
    /// It needs tokens and leaves them.
    Read,
}

pub(crate) fn arc_kind(arc: &Element) -> Result<ArcKind, Diagnostic> {
    let labels = ["type", "arctype", "arcType", "kind"].map(|name| label(arc, name));
    let said = Vec::from_iter(labels.into_iter().flatten().map(|it| it.text.to_lowercase()));
    // Some editors keep the kind where a reader that knows only the standard passes over it.
    let hidden = arc.children_named("toolspecific").flat_map(Element::descendants).flat_map(words);
    let hidden = Vec::from_iter(hidden.map(str::to_lowercase));
    let mut all = said.iter().chain(&hidden);
    if &*arc.name == "inhibitorArc" || all.clone().any(|word| word.contains("inhibit")) {
        return Err(unsupported(arc.span, "an inhibitor arc"));
    } else if all.clone().any(|word| matches!(&**word, "reset" | "resetarc")) {
        return Err(unsupported(arc.span, "a reset arc"));
    } else if all.any(|word| matches!(&**word, "read" | "readarc" | "test")) {
        return Ok(ArcKind::Read);
    }
    let plain = ["normal", "regular", "ordinary", "standard", "timed", "transport"];
    match said.iter().find(|word| !plain.contains(&word.as_str())) {
        Some(other) => Err(unsupported(arc.span, &format!("an arc of type {}", quoted(other)))),
        None => Ok(ArcKind::Plain),
    }
}

/// What an element inside `<toolspecific>` says, unless it says that it is false.
fn words(element: &Element) -> Vec<&str> {
    let is_denial = |text: &str| matches!(text, "false" | "0");
    if element.descendants().take(2).any(|it| is_denial(it.text()))
        || element.attribute("value").is_some_and(is_denial)
    {
        return Vec::new();
    }
    let attributes = element.attributes.iter().filter(|(key, _)| &**key != "tool");
    let values = attributes.map(|(key, value)| if &**value == "true" { &**key } else { &**value });
    values.chain([&*element.name, element.text()]).collect()
}
