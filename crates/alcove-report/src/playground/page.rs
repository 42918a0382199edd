//! The playground's one page and its script.

use maud::{PreEscaped, html};

use super::rules;
use crate::source::Lang;
use crate::{page, parts};

const LANGUAGES: [(Lang, &str); 3] =
    [(Lang::Ap, "Program .ap"), (Lang::Lcc, "Agents .lcc"), (Lang::Ill, "Sequent .ill")];
const MODES: [(&str, &str); 4] = [
    ("analysis", "Analysis"),
    ("scheduler", "Be the scheduler"),
    ("theory", "Theory"),
    ("rules", "Rules"),
];
/// Each button above the editor, with its keys.
const TOOLS: [(&str, &str); 9] = [
    ("Undo", "Ctrl Z"),
    ("Redo", "Ctrl Shift Z"),
    ("Indent", "Tab"),
    ("Outdent", "Shift Tab"),
    ("Comment", "Ctrl /"),
    ("Format", "Lay the text out as alcove fmt does"),
    ("Open", "Ctrl O"),
    ("Save", "Ctrl S"),
    ("Link", "Copy a link that carries the text"),
];

pub fn script() -> String {
    [
        page::SCRIPT,
        include_str!("../../assets/drafts.js"),
        include_str!("../../assets/edits.js"),
        include_str!("../../assets/editor.js"),
        include_str!("../../assets/sharing.js"),
        include_str!("../../assets/playground.js"),
    ]
    .concat()
}

/// `examples` has the file name and the text of each entry of the menu.
pub fn html(examples: &[(&str, &str)]) -> String {
    let head = html! {
        style { (PreEscaped(include_str!("../../assets/playground.css"))) }
        script src="playground.js" defer {}
    };
    let body = html! {
        header {
            h1 { "Alcove" }
            div.tabs role="group" aria-label="Language" {
                @for (lang, name) in LANGUAGES { button type="button" data-lang=(lang.extension()) { (name) } }
            }
            select #examples aria-label="Examples" {}
            p #verdict role="status" {}
        }
        div.columns {
            div.pane {
                div #tools role="group" aria-label="Editing" {
                    @for (name, keys) in TOOLS {
                        button type="button" data-tool=(name.to_lowercase()) title=(keys) { (name) }
                    }
                    input #chooser type="file" hidden;
                }
                div #source .source {
                    div.sheet {
                        div #backdrop aria-hidden="true" {}
                        textarea #text aria-label="Source" spellcheck="false"
                            autocapitalize="off" autocomplete="off" autofocus {}
                    }
                }
                div #notice role="status" {}
                label #goal-row hidden {
                    "Goal"
                    input #goal type="text" spellcheck="false" autocomplete="off"
                        placeholder="a store to reach, such as tea * biscuit";
                }
            }
            div.pane {
                div #modes .tabs role="group" aria-label="View" {
                    @for (mode, name) in MODES { button type="button" data-mode=(mode) { (name) } }
                }
                main #results { noscript { p { "The playground needs JavaScript." } } }
            }
        }
        @for (lang, _) in LANGUAGES { template id={ "rules-" (lang.extension()) } { (rules::page(lang)) } }
        div #library hidden { (parts::data(&examples)) }
    };
    page::whole("Alcove playground", head, body)
}
