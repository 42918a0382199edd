//! An edited text that knows where each of its tokens stood in the user's.

use alcove_base::{Source, Span};

use super::tokens::Tokens;

/// Where a token starts in the user's text; `None` if an edit added it.
pub(crate) type Origin = Option<usize>;

/// New text in place of a span. Its first token counts as the first that it replaces.
#[derive(Clone, Debug)]
pub(crate) struct Edit {
    pub span: Span,
    pub text: String,
    /// The tokens in the new text that are moved from elsewhere.
    pub moved_from: Option<Span>,
}

impl Edit {
    pub fn replace(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into(), moved_from: None }
    }

    pub fn insert(offset: usize, text: impl Into<String>) -> Self {
        Self::replace(Span::new(offset, offset), text)
    }

    pub fn delete(start: usize, end: usize) -> Self {
        Self::replace(Span::new(start, end), "")
    }

    /// Sets [`Edit::moved_from`].
    pub fn moving(self, from: Span) -> Self {
        Self { moved_from: Some(from), ..self }
    }
}

/// A statement is moved past some tokens.
#[derive(Clone)]
pub(crate) struct Passage {
    moved: Origin,
    passed: Vec<Origin>,
}

impl Passage {
    /// Whether it moves the same statement again, or puts two back in their old order.
    pub fn undoes(&self, earlier: &Self) -> bool {
        self.moved == earlier.moved
            || (self.passed.contains(&earlier.moved) && earlier.passed.contains(&self.moved))
    }
}

#[derive(Clone)]
pub(crate) struct Draft {
    pub source: Source,
    pub tokens: Tokens,
    /// By token.
    origins: Vec<Origin>,
    original: Source,
}

impl Draft {
    pub fn new(source: &Source) -> Self {
        let tokens = Tokens::new(source);
        let origins = tokens.code.iter().map(|token| Some(token.start)).collect();
        Self { source: source.clone(), tokens, origins, original: source.clone() }
    }

    /// `None` if the edits overlap, join two tokens, or cannot be written in the file's encoding.
    pub fn edited(&self, edits: &[Edit]) -> Option<Self> {
        let respelled = edits.iter().map(|edit| (edit.span, self.respelled(&edit.text)));
        let source = self.source.edited(respelled).ok()?;
        let mut edits: Vec<&Edit> = edits.iter().collect();
        edits.sort_by_key(|edit| edit.span);
        let mut origins = Vec::new();
        let mut copied = 0;
        for edit in edits {
            origins.extend(self.origins_in(Span::new(copied, edit.span.start)));
            let inherited = match edit.moved_from {
                Some(span) => self.origins_in(span),
                None => self.origins_in(edit.span).get(..1).unwrap_or_default(),
            };
            let text = Source::new(&edit.text);
            let added = Tokens::new(&text).code;
            let first = edit.moved_from.and_then(|span| self.tokens.within(span).first());
            let is_first =
                |&token: &Span| first.is_some_and(|&it| self.source.slice(it) == text.slice(token));
            let before = std::iter::repeat_n(None, added.iter().position(is_first).unwrap_or(0));
            let all = before.chain(inherited.iter().copied()).chain(std::iter::repeat(None));
            origins.extend(all.take(added.len()));
            copied = edit.span.end;
        }
        origins.extend(&self.origins[self.tokens.index(copied)..]);
        let tokens = Tokens::new(&source);
        (origins.len() == tokens.code.len()).then(|| Self {
            source,
            tokens,
            origins,
            original: self.original.clone(),
        })
    }

    /// Whether the edits take away or move text that an earlier edit added.
    pub fn is_undone_by(&self, edits: &[Edit]) -> bool {
        edits.iter().any(|edit| self.origins_in(edit.span).contains(&None))
    }

    pub fn passages(&self, edits: &[Edit]) -> Vec<Passage> {
        let passage = |edit: &Edit| {
            let from = edit.moved_from?;
            Some(Passage {
                moved: self.origin(from),
                passed: self.origins_in(from.to(edit.span)).to_vec(),
            })
        };
        edits.iter().filter_map(passage).collect()
    }

    /// New text with each name as the user spells it, which may not be its normal form.
    fn respelled(&self, text: &str) -> String {
        let new = Source::new(text);
        let spelling = |token: Span| {
            let name = Some(new.original_slice(token)).filter(|name| !name.is_ascii())?;
            let first = self.tokens.code.iter().find(|&&old| self.source.slice(old) == name)?;
            Some((token, self.source.original_slice(*first)))
        };
        let names = Tokens::new(&new).code.into_iter().filter_map(spelling);
        new.edited(names).map_or_else(|_| text.into(), |it| it.original().into())
    }

    fn origins_in(&self, span: Span) -> &[Origin] {
        &self.origins[self.tokens.index(span.start)..self.tokens.index(span.end)]
    }

    /// The origin of a span's first token, by which a statement is known from draft to draft.
    pub fn origin(&self, span: Span) -> Origin {
        *self.origins.get(self.tokens.index(span.start))?
    }

    /// The user's line for a span. Added text has the line of what follows it.
    pub fn original_line(&self, span: Span) -> usize {
        let later = &self.origins[self.tokens.index(span.start)..];
        self.known_line(later.iter().find_map(|&it| it))
    }

    /// The user's line on which a span ends. Added text has the line of what comes before it.
    pub fn original_last_line(&self, span: Span) -> usize {
        let earlier = &self.origins[..self.tokens.index(span.end)];
        self.known_line(earlier.iter().rev().find_map(|&it| it))
    }

    fn known_line(&self, origin: Origin) -> usize {
        origin.map_or(1, |offset| self.original.line(offset))
    }

    pub fn bytes(&self) -> usize {
        2 * (self.source.text().len() + size_of_val(&*self.origins))
    }
}
