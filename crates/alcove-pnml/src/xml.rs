//! XML to a tree of elements, without their prefixes and without the insides of `<graphics>`.

use alcove_base::{Diagnostic, Source, Span};
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::{MAX_ELEMENTS, MAX_NESTING, quoted};

/// Checking for a repeated attribute compares each with all before it.
const MAX_ATTRIBUTES: usize = 200;

#[derive(Default)]
pub(crate) struct Element {
    pub name: Box<str>,
    /// Each name, with its prefix, and its value.
    pub attributes: Vec<(Box<str>, Box<str>)>,
    pub children: Vec<Element>,
    /// The text directly in it.
    text: String,
    /// Its start tag.
    pub span: Span,
}

impl Element {
    /// One without a prefix comes before one with.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let is_prefixed =
            |key: &str| key.split_once(':').is_some_and(|(it, own)| it != "xmlns" && own == name);
        let plain = self.attributes.iter().find(|(key, _)| **key == *name);
        let found = plain.or_else(|| self.attributes.iter().find(|(key, _)| is_prefixed(key)));
        found.map(|(_, value)| value.trim())
    }

    pub fn children_named(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| *child.name == *name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| *child.name == *name)
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// Itself, and all that is inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|it| pending.extend(&it.children)))
    }
}

/// The root element of a document.
pub(crate) fn parse(source: &Source) -> Result<Element, Diagnostic> {
    // Normalizing could make two ids one, so this reads the text as it was written.
    let mut reader = Reader::from_str(source.original().trim_end_matches('\u{1a}'));
    reader.config_mut().expand_empty_elements = true;
    let span = |start: u64, end: u64| {
        let offset = |at: u64| source.offset_of_original(at as usize);
        Span::new(offset(start), offset(end))
    };
    let mut tree = Tree::default();
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event().map_err(|error| {
            let at = reader.error_position();
            Diagnostic::error(span(at, at), not_xml(error))
        })?;
        let here = || span(start, reader.buffer_position());
        let added = match event {
            Event::Start(tag) => tree.open(&tag, here),
            Event::End(_) => {
                tree.close();
                Ok(())
            }
            Event::Text(text) => tree.add_text(&text),
            Event::CData(text) => tree.add_text(&text),
            Event::GeneralRef(entity) => resolve(&entity).and_then(|text| tree.add_text(&text)),
            Event::DocType(_) => {
                let message = "this file has a DTD, which PNML does not use";
                return Err(
                    Diagnostic::error(here(), message).with_help("remove the `<!DOCTYPE …>`")
                );
            }
            Event::Eof => return tree.finish(),
            Event::Empty(_) | Event::Comment(_) | Event::Decl(_) | Event::PI(_) => Ok(()),
        };
        added.map_err(|message| Diagnostic::error(here(), message))?;
    }
}

fn not_xml(why: impl ToString) -> String {
    const LONGEST: usize = 200;
    let why: String = why.to_string().chars().take(LONGEST).collect();
    format!("this is not well-formed XML: {why}")
}

fn resolve(entity: &BytesRef) -> Result<String, String> {
    match entity.resolve_char_ref().map_err(not_xml)? {
        Some(character) => Ok(character.into()),
        None => resolve_predefined_entity(entity)
            .map(String::from)
            .ok_or_else(|| not_xml(format!("the entity {} is not defined", quoted(entity)))),
    }
}

#[derive(Default)]
struct Tree {
    open: Vec<Element>,
    /// How many of the open elements are `<graphics>` or inside one. They are not in `open`.
    skipped: usize,
    root: Option<Element>,
    count: usize,
}

impl Tree {
    fn open(&mut self, tag: &BytesStart, span: impl Fn() -> Span) -> Result<(), String> {
        let name = tag.local_name().into_inner();
        if self.root.is_some() {
            return Err(not_xml("it has a second root element"));
        } else if self.open.len() + self.skipped == MAX_NESTING {
            return Err(format!("this is nested deeper than the limit of {MAX_NESTING} levels"));
        } else if self.skipped > 0 || (name == "graphics" && !self.open.is_empty()) {
            self.skipped += 1;
            return Ok(());
        } else if self.count == MAX_ELEMENTS {
            return Err(format!("there are more elements than the limit of {MAX_ELEMENTS}"));
        }
        self.count += 1;
        let mut element = Element { name: name.into(), span: span(), ..Element::default() };
        for attribute in tag.attributes() {
            if element.attributes.len() == MAX_ATTRIBUTES {
                return Err(format!("this has more attributes than the limit of {MAX_ATTRIBUTES}"));
            }
            let attribute = attribute.map_err(not_xml)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml)?;
            element.attributes.push((attribute.key.into_inner().into(), value.into()));
        }
        element.attributes.shrink_to_fit();
        self.open.push(element);
        Ok(())
    }

    fn close(&mut self) {
        if self.skipped > 0 {
            self.skipped -= 1;
        } else if let Some(mut element) = self.open.pop() {
            element.children.shrink_to_fit();
            match self.open.last_mut() {
                Some(parent) => parent.children.push(element),
                None => self.root = Some(element),
            }
        }
    }

    fn add_text(&mut self, text: &str) -> Result<(), String> {
        let is_blank = text.trim().is_empty();
        match self.open.last_mut() {
            None if !is_blank => return Err(not_xml("this text is outside the root element")),
            Some(element) if self.skipped == 0 && !(is_blank && element.text.is_empty()) => {
                element.text.push_str(text);
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<Element, Diagnostic> {
        if let Some(open) = self.open.last() {
            let why = format!("the file ends before {} is closed", quoted(&open.name));
            return Err(Diagnostic::error(open.span, not_xml(why)));
        }
        self.root.ok_or_else(|| Diagnostic::error(Span::default(), "there is no net in this file"))
    }
}
