//! The text that a page shows for a program, which need not have been read from one.

use alcove_base::Source;
use ap_verify::Model;

/// A model, and the text that its spans and lines point into.
pub struct Listing {
    pub model: Model,
    pub source: Source,
}

impl Listing {
    /// The model's own text if it has one, else `offered` if that is the program's, else the
    /// program as it is printed.
    pub fn of(model: &Model, offered: Option<&Source>) -> Self {
        let program = model.program();
        let covers = |source: &&Source| {
            program.statements().all(|(_, it)| it.span.end <= source.text().len())
                && program[program.main()].span.end > 0
        };
        if let Some(source) = model.source().filter(covers) {
            return Self { model: model.clone(), source: source.clone() };
        }
        let printed = program.ast().to_string();
        let is_the_same = |it: &Self| it.model.program().ast().to_string() == printed;
        let read = offered.and_then(Self::read).filter(is_the_same);
        read.or_else(|| Self::read(&Source::new(&printed)))
            .unwrap_or_else(|| Self { model: model.clone(), source: Source::new("") })
    }

    fn read(source: &Source) -> Option<Self> {
        let model = Model::new(ap_syntax::read(source).ok()?, Some(source)).ok()?;
        Some(Self { model, source: source.clone() })
    }
}
