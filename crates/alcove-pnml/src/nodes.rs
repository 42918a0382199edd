//! Collects the places, transitions and reference nodes of all pages.

use alcove_base::{Diagnostic, Diagnostics, MAX_ERRORS, Span, with_stack};
use rustc_hash::FxHashMap;

use crate::features::{colour_label, coloured, is_timed, says_coloured, unsupported};
use crate::labels::{Numbers, label};
use crate::xml::Element;
use crate::{MAX_ID_BYTES, MAX_TOKENS, Net, Place, Transition, quoted};

/// A place or a transition, by its index in the net.
#[derive(Clone, Copy)]
pub(crate) enum Node {
    Place(usize),
    Transition(usize),
}

/// What has an id.
#[derive(Clone, Copy)]
struct Declared<'a> {
    element: &'a Element,
    /// For a reference node, `None` until it has been followed.
    node: Option<Node>,
}

pub(crate) struct Reader<'a> {
    pub net: Net,
    pub numbers: Numbers<'a>,
    pub arcs: Vec<&'a Element>,
    /// The places that have a capacity, each with the room that is left in it at the start.
    pub bounded: Vec<(usize, u32)>,
    ids: FxHashMap<&'a str, Declared<'a>>,
    references: Vec<&'a str>,
    ignores_colours: bool,
    /// That of the first transition that has one.
    priority: Option<&'a str>,
    errors: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    pub fn new(root: &'a Element) -> Self {
        Self {
            net: Net::default(),
            numbers: Numbers::new(root),
            arcs: Vec::new(),
            bounded: Vec::new(),
            ids: FxHashMap::default(),
            references: Vec::new(),
            ignores_colours: says_coloured(root) == Some(false),
            priority: None,
            errors: Vec::new(),
        }
    }

    /// Reads a net or a page, with the pages in it.
    pub fn read_page(&mut self, page: &'a Element) {
        for element in &page.children {
            let read = match &*element.name {
                "page" => {
                    with_stack(|| self.read_page(element));
                    continue;
                }
                "place" => self.place(element),
                "transition" => self.transition(element),
                "referencePlace" | "referenceTransition" => {
                    self.declare(element, None).map(|id| self.references.push(id))
                }
                "arc" | "inputArc" | "outputArc" | "transportArc" | "inhibitorArc" => {
                    self.arcs.push(element);
                    Ok(())
                }
                "instance" | "module" => Err(unsupported(element.span, "a module of a net")),
                _ => continue,
            };
            match colour_label(element).filter(|_| !self.ignores_colours) {
                Some(label) => self.report(Err(coloured(label.span))),
                None => self.report(read),
            }
            if self.net.warnings.is_empty() && is_timed(element) {
                let warning = Diagnostic::warning(element.span, "time is left aside")
                    .with_note("every answer is about the net without its delays and rates");
                self.net.warnings.push(warning);
            }
        }
    }

    /// Keeps an error, unless the one before says the same.
    pub fn report(&mut self, outcome: Result<(), Diagnostic>) {
        if let Err(error) = outcome
            && self.errors.len() < MAX_ERRORS
            && self.errors.last().is_none_or(|last| last.message != error.message)
        {
            self.errors.push(error);
        }
    }

    pub fn finish(self) -> Result<Net, Diagnostics> {
        if self.errors.is_empty() { Ok(self.net) } else { Err(self.errors.into()) }
    }

    fn declare(&mut self, element: &'a Element, node: Option<Node>) -> Result<&'a str, Diagnostic> {
        let id = required(element, "id")?;
        if id.len() > MAX_ID_BYTES {
            let message = format!("this id is longer than the limit of {MAX_ID_BYTES} bytes");
            return Err(Diagnostic::error(element.span, message));
        }
        if let Some(first) = self.ids.get(id) {
            let message = format!("the id {} is used twice", quoted(id));
            return Err(Diagnostic::error(element.span, message)
                .with_label(first.element.span, "first used here"));
        }
        self.ids.insert(id, Declared { element, node });
        Ok(id)
    }

    pub fn has_id(&self, id: &str) -> bool {
        self.ids.contains_key(id)
    }

    fn place(&mut self, element: &'a Element) -> Result<(), Diagnostic> {
        let index = self.net.places.len();
        let id = self.declare(element, Some(Node::Place(index)))?;
        let name = name_of(element, id);
        self.net.places.push(Place { id: id.into(), name, tokens: 0, span: element.span });
        let tokens = self.numbers.of(element, "initialMarking", MAX_TOKENS)?.unwrap_or(0);
        self.net.places[index].tokens = tokens;
        // PIPE writes 0 for no capacity.
        if let Some(capacity @ 1..) = self.numbers.of(element, "capacity", MAX_TOKENS)? {
            let room = capacity.checked_sub(tokens).ok_or_else(|| {
                let message = format!("{} starts with more tokens than its capacity", quoted(id));
                Diagnostic::error(element.span, message)
            })?;
            self.bounded.push((index, room));
        }
        Ok(())
    }

    fn transition(&mut self, element: &'a Element) -> Result<(), Diagnostic> {
        let id = self.declare(element, Some(Node::Transition(self.net.transitions.len())))?;
        let name = name_of(element, id);
        let transition = Transition { id: id.into(), name, arcs: Vec::new(), span: element.span };
        self.net.transitions.push(transition);
        match label(element, "priority") {
            Some(own) if *self.priority.get_or_insert(own.text) != own.text => {
                Err(unsupported(own.span, "a priority of one transition over another"))
            }
            _ => Ok(()),
        }
    }

    /// Gives each reference node the node that its chain of references ends in.
    pub fn follow_references(&mut self) {
        for id in std::mem::take(&mut self.references) {
            let followed = self.follow(id);
            let has_failed = followed.is_err();
            self.report(followed);
            if has_failed {
                return;
            }
        }
    }

    fn follow(&mut self, mut id: &'a str) -> Result<(), Diagnostic> {
        let mut chain = Vec::new();
        let node = loop {
            let Declared { element, node: None } = self.ids[id] else { break self.ids[id].node };
            if chain.len() > self.ids.len() {
                return Err(Diagnostic::error(
                    element.span,
                    "these references go round in a circle",
                ));
            }
            chain.push(id);
            id = required(element, "ref")?;
            let target = self.ids.get(id).ok_or_else(|| unknown(element.span, id))?;
            let is_place = |it: &Element| matches!(&*it.name, "place" | "referencePlace");
            if is_place(element) != is_place(target.element) {
                let kind = if is_place(element) { "place" } else { "transition" };
                return Err(Diagnostic::error(
                    element.span,
                    format!("{} is no {kind}", quoted(id)),
                ));
            }
        };
        for id in chain {
            self.ids.entry(id).and_modify(|declared| declared.node = node);
        }
        Ok(())
    }

    /// The node that an attribute of an arc names. It is `None` behind a broken reference, which
    /// has had its error.
    pub fn end(&self, arc: &Element, attribute: &str) -> Result<Option<Node>, Diagnostic> {
        let id = required(arc, attribute)?;
        self.ids.get(id).map(|declared| declared.node).ok_or_else(|| unknown(arc.span, id))
    }
}

fn required<'a>(element: &'a Element, attribute: &str) -> Result<&'a str, Diagnostic> {
    element.attribute(attribute).filter(|value| !value.is_empty()).ok_or_else(|| {
        Diagnostic::error(element.span, format!("this `<{}>` has no `{attribute}`", element.name))
    })
}

fn unknown(span: Span, id: &str) -> Diagnostic {
    Diagnostic::error(span, format!("no place or transition has the id {}", quoted(id)))
}

fn name_of(element: &Element, id: &str) -> Option<String> {
    let name = label(element, "name")?.text;
    let words = || Vec::from_iter(name.split_whitespace()).join(" ");
    (name != id && name.len() <= MAX_ID_BYTES).then(words)
}
