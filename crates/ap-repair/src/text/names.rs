//! Names as they must be written: one such as `%1` or `a b` goes in backticks.

use ap_syntax::{Place, Program};
use rustc_hash::FxHashMap;

use super::{Draft, Outline};

/// The names that the text has in backticks, each with how it is written.
pub(super) fn quoted_names<'a>(
    program: &'a Program,
    draft: &'a Draft,
) -> FxHashMap<&'a str, &'a str> {
    let tree = program.ast();
    let methods = tree.classes.iter().flat_map(|class| &class.methods).chain(&tree.functions);
    let groups = tree.classes.iter().flat_map(|class| &class.groups).chain(&tree.groups);
    let declared = (methods.map(|it| &it.name).chain(groups).map(|it| (&it.text, it.span)))
        .chain(
            program
                .variables()
                .map(|(_, it)| (&it.name, it.span))
                .filter(|(name, _)| *name != "this"),
        )
        .chain(program.fields().map(|(_, it)| (&it.name, it.span)))
        .chain(program.states().map(|(_, it)| (&it.name, it.span)))
        .chain(program.classes().map(|(_, it)| (&it.name, it.span)));
    let is_one_token = |span| draft.tokens.within(span) == [span];
    let written = declared.filter(|&(_, span)| is_one_token(span));
    let written = written.map(|(name, span)| (name.as_str(), draft.source.slice(span)));
    written.filter(|(name, text)| text.starts_with('`') && *name != "result").collect()
}

impl<'a> Outline<'a> {
    pub fn code(&self, name: &'a str) -> &'a str {
        self.quoted.get(name).copied().unwrap_or(name)
    }

    pub fn place(&self, place: &Place) -> String {
        let program = self.program;
        let fields = program.path(place).into_iter().map(|field| self.code(&program[field].name));
        [self.code(&program[place.var].name)]
            .into_iter()
            .chain(fields)
            .collect::<Vec<_>>()
            .join(".")
    }

    /// A title, which has its own backticks round code.
    pub fn unquoted(&self, title: String) -> String {
        let plain = |title: String, (name, text): (&&str, &&str)| {
            title
                .replace(&format!("`{text}"), &format!("`\0{name}"))
                .replace(&format!("{text}`"), &format!("{name}\0`"))
        };
        self.quoted.iter().fold(title, plain).replace('\0', "")
    }
}
