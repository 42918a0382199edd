//! Reads place/transition nets in PNML (ISO/IEC 15909-2).
//!
//! Pages and reference nodes are flattened. What an editor adds is passed over if it changes no
//! behaviour, such as graphics. Read arcs and capacities become plain arcs and places. Time gives a
//! warning. Colours, priorities, inhibitor and reset arcs are refused, and so is a DTD.
//!
//! ```
//! let source = alcove_pnml::decode(br#"
//!     <pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
//!       <place id="coins"><initialMarking><text>5</text></initialMarking></place>
//!       <transition id="pay"/>
//!       <arc id="a" source="coins" target="pay"><inscription><text>2</text></inscription></arc>
//!     </page></net></pnml>"#)?;
//! let net = alcove_pnml::parse(&source)?;
//! assert_eq!(net.places[0].tokens, 5);
//! assert_eq!(net.transitions[0].arcs[0].takes, 2);
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod arcs;
mod encoding;
mod features;
mod labels;
mod nodes;
mod xml;

use alcove_base::{Diagnostic, Diagnostics, Source, Span};

pub use encoding::decode;

/// The deepest nesting of elements.
pub const MAX_NESTING: usize = 1_000;

/// The most elements, apart from what is inside `<graphics>`.
pub const MAX_ELEMENTS: usize = 4_000_000;

/// The most tokens that a place may start with, and its largest capacity.
pub const MAX_TOKENS: u32 = 2_000_000_000;

/// The most that the weights of all arcs may add up to.
pub const MAX_TOTAL_WEIGHT: u32 = 4_000_000;

/// The most bytes in an id or a name.
pub const MAX_ID_BYTES: usize = 1_000;

/// A place/transition net.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Net {
    /// The places in the order of the file, and then one for the room left in each that has a
    /// capacity.
    pub places: Vec<Place>,
    /// The transitions, in the order of the file.
    pub transitions: Vec<Transition>,
    /// What was left aside although it may matter.
    pub warnings: Vec<Diagnostic>,
}

/// A place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Place {
    /// No other place has it.
    pub id: String,
    /// What an editor shows beside it, if that is not the id.
    pub name: Option<String>,
    /// Its initial marking.
    pub tokens: u32,
    /// Its start tag.
    pub span: Span,
}

/// A transition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// No other transition has it.
    pub id: String,
    /// What an editor shows beside it, if that is not the id.
    pub name: Option<String>,
    /// One for each place that it touches, in the order of the places.
    pub arcs: Vec<Arc>,
    /// Its start tag.
    pub span: Span,
}

/// All that a transition does at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arc {
    /// An index into [`Net::places`].
    pub place: usize,
    /// The tokens that it needs, and removes.
    pub takes: u32,
    /// The tokens that it then adds.
    pub gives: u32,
}

/// Reads the net of a PNML document.
///
/// # Errors
/// The first flaw in the XML, or else all that keeps it from being a place/transition net.
pub fn parse(source: &Source) -> Result<Net, Diagnostics> {
    let root = xml::parse(source)?;
    let element = features::only_net(&root)?;
    let mut reader = nodes::Reader::new(&root);
    reader.read_page(element);
    arcs::connect(&mut reader);
    reader.finish()
}

/// Text in backquotes, cut short so that it fits in a message.
fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
