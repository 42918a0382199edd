//! Joins the nodes by their arcs.

use alcove_base::{Diagnostic, Span};

use crate::features::{ArcKind, arc_kind, interval};
use crate::nodes::{Node, Reader};
use crate::xml::Element;
use crate::{Arc, MAX_TOTAL_WEIGHT, Place};

/// One arc as it is drawn.
struct Drawn {
    transition: usize,
    /// For a read arc, what it takes is what it needs.
    arc: Arc,
    kind: ArcKind,
}

pub(crate) fn connect(reader: &mut Reader) {
    reader.follow_references();
    let mut drawn = Vec::new();
    let mut total = 0;
    for element in std::mem::take(&mut reader.arcs) {
        let first = drawn.len();
        let read = read_arc(reader, element, &mut drawn);
        reader.report(read);
        total += drawn[first..].iter().map(|it| weight(it.arc)).sum::<u64>();
        if total > MAX_TOTAL_WEIGHT.into() {
            return reader.report(Err(too_heavy(element.span)));
        }
    }
    drawn.sort_by_key(|it| (it.transition, it.arc.place));
    for same in drawn.chunk_by(|a, b| a.transition == b.transition && a.arc.place == b.arc.place) {
        reader.net.transitions[same[0].transition].arcs.extend(merge(same));
    }
    add_complements(reader);
}

fn weight(arc: Arc) -> u64 {
    u64::from(arc.takes) + u64::from(arc.gives)
}

fn too_heavy(span: Span) -> Diagnostic {
    let message = format!("the weights add up to more than the limit of {MAX_TOTAL_WEIGHT}");
    Diagnostic::error(span, message)
}

fn read_arc<'a>(
    reader: &mut Reader<'a>,
    element: &'a Element,
    drawn: &mut Vec<Drawn>,
) -> Result<(), Diagnostic> {
    let kind = arc_kind(element)?;
    // TAPAAL has both, and then the inscription is an interval or a placeholder.
    let has_weight = element.attribute("weight").is_some() || interval(element).is_some();
    let is_labelled = element.child("inscription").is_some();
    let label = if has_weight && !is_labelled { "weight" } else { "inscription" };
    let weight = reader.numbers.of(element, label, MAX_TOTAL_WEIGHT)?.unwrap_or(1);
    let path: &[&str] = match &*element.name {
        "transportArc" => &["source", "transition", "target"],
        _ => &["source", "target"],
    };
    for ends in path.windows(2) {
        let source = reader.end(element, ends[0])?;
        let target = reader.end(element, ends[1])?;
        let joins = |nodes| Diagnostic::error(element.span, format!("this arc joins two {nodes}"));
        let (place, transition, is_input) = match source.zip(target) {
            Some((Node::Place(place), Node::Transition(transition))) => (place, transition, true),
            Some((Node::Transition(transition), Node::Place(place))) => (place, transition, false),
            Some((Node::Place(_), Node::Place(_))) => return Err(joins("places")),
            Some((Node::Transition(_), Node::Transition(_))) => return Err(joins("transitions")),
            None => continue,
        };
        let takes = if is_input || kind == ArcKind::Read { weight } else { 0 };
        drawn.push(Drawn { transition, arc: Arc { place, takes, gives: weight - takes }, kind });
    }
    Ok(())
}

/// Plain arcs add up. What a read arc needs beyond what they take is taken and given back.
fn merge(same: &[Drawn]) -> Option<Arc> {
    let of_kind = |kind| same.iter().filter(move |it| it.kind == kind).map(|it| it.arc);
    let takes: u32 = of_kind(ArcKind::Plain).map(|arc| arc.takes).sum();
    let gives: u32 = of_kind(ArcKind::Plain).map(|arc| arc.gives).sum();
    let read = of_kind(ArcKind::Read).map(|arc| arc.takes).max().unwrap_or(0).saturating_sub(takes);
    let arc = Arc { place: same[0].arc.place, takes: takes + read, gives: gives + read };
    (weight(arc) > 0).then_some(arc)
}

/// A place with a capacity gets a second one, which holds a token for each that would still fit.
/// So a transition can fire only if it leaves no more than the capacity.
fn add_complements(reader: &mut Reader) {
    let mut complements = vec![None; reader.net.places.len()];
    for (place, room) in std::mem::take(&mut reader.bounded) {
        let Place { id, span, .. } = &reader.net.places[place];
        let mut id = format!("{id}'room");
        while reader.has_id(&id) {
            id.push('\'');
        }
        let complement = Place { id, name: None, tokens: room, span: *span };
        complements[place] = Some(reader.net.places.len());
        reader.net.places.push(complement);
    }
    for transition in &mut reader.net.transitions {
        let opposite = |arc: &Arc| {
            let takes = arc.gives.saturating_sub(arc.takes);
            let gives = arc.takes.saturating_sub(arc.gives);
            (takes != gives).then_some(Arc { place: complements[arc.place]?, takes, gives })
        };
        let more = Vec::from_iter(transition.arcs.iter().filter_map(opposite));
        transition.arcs.extend(more);
    }
}
