//! The report on one program: a page, or one of its graphs.

use alcove_base::Source;
use ap_verify::{Fault, Model, Verdict};
use maud::{PreEscaped, html};

use crate::ap::Analysis;
use crate::graph::Graph;
use crate::listing::Listing;
use crate::source::{self, Lang};
use crate::{Budget, page, theory};

/// A report runs its own script and loads nothing.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
                      img-src data:; base-uri 'none'; form-action 'none'";

/// The verdict on a program with access permissions, ready to be drawn.
pub struct Report<'a> {
    name: &'a str,
    listing: Listing,
    budget: &'a Budget,
    analysis: Analysis<'a>,
}

/// One graph of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// How permissions pass from statement to statement.
    Flow,
    /// Who waits for whom in a deadlock.
    WaitFor,
    /// The states of each class, and the methods that lead between them.
    States,
}

/// Why a report lacks a [`Picture`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoPicture {
    /// No stuck run was found, so there is no wait-for graph.
    #[error("nothing is stuck")]
    NothingStuck,
    /// No class declares states.
    #[error("no class has states")]
    NoStates,
    /// A limit was reached, which this says in the [`Budget`]'s words.
    #[error("{0}")]
    Limit(String),
}

impl<'a> Report<'a> {
    /// Checks a program. `name` is the title. The page shows the model's own text, or the printed
    /// program if it has none.
    pub fn of(name: &'a str, model: &Model, budget: &'a Budget) -> Self {
        Self::showing(name, Listing::of(model, None), budget)
    }

    /// Like [`Report::of`], but a model without a text is shown as `source` if that is the same
    /// program.
    pub fn new(name: &'a str, source: &'a Source, model: &'a Model, budget: &'a Budget) -> Self {
        Self::showing(name, Listing::of(model, Some(source)), budget)
    }

    fn showing(name: &'a str, listing: Listing, budget: &'a Budget) -> Self {
        Self { name, analysis: Analysis::new(&listing.model, budget), listing, budget }
    }

    /// What holds over every schedule.
    pub fn verdict(&self) -> Verdict {
        self.analysis.verdict()
    }

    /// The faults that some schedule has.
    pub fn faults(&self) -> &[Fault] {
        self.analysis.faults()
    }

    /// One page that works offline. This runs the other analyses: repairs, overlaps, methods and a
    /// proof.
    pub fn to_html(&self) -> String {
        let Listing { model, source } = &self.listing;
        let found = self.analysis.view(source, false);
        let head = html! { meta http-equiv="Content-Security-Policy" content=(POLICY); };
        let body = html! {
            header { h1 { (self.name) } p #verdict { (found.headline()) } nav aria-label="Sections" {} }
            div.columns {
                aside #source .source tabindex="0" aria-label="Source" {
                    (source::excerpt(source, Lang::Ap, &found.marks))
                }
                main #results { (found.sections) (theory::of_ap(model, self.budget, true)) }
            }
            script { (PreEscaped(page::SCRIPT)) (PreEscaped(include_str!("../assets/report.js"))) }
        };
        page::whole(&format!("{}: {}", self.name, found.verdict), head, body)
    }

    /// A graph as the page shows it first.
    ///
    /// # Errors
    /// The program has no such graph, or a limit was reached.
    pub fn to_svg(&self, picture: Picture) -> Result<String, NoPicture> {
        Ok(self.graph(picture, false)?.to_svg())
    }

    /// A graph for Graphviz, with nothing folded or left out.
    ///
    /// # Errors
    /// The program has no such graph, or a limit was reached.
    pub fn to_dot(&self, picture: Picture) -> Result<String, NoPicture> {
        Ok(self.graph(picture, true)?.to_dot())
    }

    fn graph(&self, picture: Picture, is_whole: bool) -> Result<Graph, NoPicture> {
        let graph = match picture {
            Picture::Flow => self.analysis.flow_graph(is_whole).map(Some),
            Picture::WaitFor => self.analysis.wait_for_graph(is_whole),
            Picture::States => {
                Ok(Some(self.analysis.states_graph(is_whole).ok_or(NoPicture::NoStates)?))
            }
        };
        let mut graph = graph.map_err(NoPicture::Limit)?.ok_or(NoPicture::NothingStuck)?;
        graph.title += &format!(" in {}", self.name);
        Ok(graph)
    }
}
