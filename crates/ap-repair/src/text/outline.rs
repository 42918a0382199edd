//! The statements of a checked program as they are written: with their sugar, and their whole text.

use alcove_base::Span;
use ap_syntax::{ClassId, Group, Program, StmtId, StmtKind, VarId};
use rustc_hash::FxHashMap;

use super::Draft;
use super::names::quoted_names;

/// A place for a new statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Point {
    Before(StmtId),
    After(StmtId),
    /// In a block that has no statements.
    Inside(StmtId),
}

impl Point {
    pub fn statement(self) -> StmtId {
        let (Self::Before(statement) | Self::After(statement) | Self::Inside(statement)) = self;
        statement
    }
}

#[derive(Clone, Default)]
struct Written {
    container: Option<StmtId>,
    items: Vec<StmtId>,
    /// Its position among the items of its container.
    position: usize,
    /// With its body.
    extent: Span,
    braces: Option<[Span; 2]>,
    /// The `x` of `let x := v`.
    declares: Option<VarId>,
}

/// A written statement goes by the id of its one part that is not synthetic.
pub(crate) struct Outline<'a> {
    pub program: &'a Program,
    pub draft: &'a Draft,
    written: Vec<Written>,
    by_span: FxHashMap<Span, StmtId>,
    pub(super) quoted: FxHashMap<&'a str, &'a str>,
}

impl<'a> Outline<'a> {
    pub fn new(program: &'a Program, draft: &'a Draft) -> Self {
        let mut written = vec![Written::default(); program.statements().len()];
        let mut by_span = FxHashMap::default();
        for (id, statement) in program.statements() {
            let container = statement.parent.and_then(|parent| {
                // What follows a `defer` is written beside it.
                let follows =
                    matches!(program[parent].kind, StmtKind::Defer { parts } if parts[0] == id);
                match program[parent].is_synthetic || follows {
                    true => written[parent.index()].container,
                    false => Some(parent),
                }
            });
            written[id.index()].container = container;
            if let (false, Some(container)) = (statement.is_synthetic, container) {
                by_span.insert(statement.span, id);
                written[id.index()].position = written[container.index()].items.len();
                written[container.index()].items.push(id);
            }
        }
        let mut outline =
            Self { program, draft, written, by_span, quoted: quoted_names(program, draft) };
        let closers = outline.closing_braces();
        for (id, statement) in program.statements().rev() {
            if !statement.is_synthetic {
                outline.measure(id, &closers);
            } else if let StmtKind::Let { vars, .. } = &statement.kind
                && program.declares_to_block_end(id)
            {
                let whole = outline.whole(id);
                outline.written[whole.index()].declares = vars.first().copied();
            }
        }
        outline
    }

    fn closing_braces(&self) -> FxHashMap<Span, Span> {
        let mut open = Vec::new();
        let mut closers = FxHashMap::default();
        for &token in &self.draft.tokens.code {
            match self.draft.source.slice(token) {
                "{" => open.push(token),
                "}" => closers.extend(open.pop().map(|opener| (opener, token))),
                _ => {}
            }
        }
        closers
    }

    /// Finds where a statement ends, once that is known of those inside it.
    fn measure(&mut self, id: StmtId, closers: &FxHashMap<Span, Span>) {
        let statement = &self.program[id];
        let Draft { source, tokens, .. } = self.draft;
        let last = self.items(id).last().map(|&last| self.extent(last));
        let mut extent = statement.span.to(last.unwrap_or(statement.span));
        let mut braces = None;
        match statement.kind {
            StmtKind::Let { .. } => {
                let is_filler = |token: &Span| matches!(source.slice(*token), ";" | "," | "...");
                let next = tokens.from(extent.end).find(|token| !is_filler(token));
                extent =
                    next.filter(|&it| source.slice(it) == "end").map_or(extent, |it| extent.to(it));
            }
            // A method may be written without a body.
            StmtKind::Block { .. }
                if !matches!(source.slice(statement.span).chars().next(), Some('{' | 's')) => {}
            StmtKind::Block { .. }
            | StmtKind::Split { .. }
            | StmtKind::Atomic { .. }
            | StmtKind::Select { .. } => {
                braces =
                    tokens.from(extent.start).find_map(|open| Some([open, *closers.get(&open)?]));
                extent = braces.map_or(extent, |[_, close]| extent.to(close));
            }
            _ => {}
        }
        let written = &mut self.written[id.index()];
        written.extent = extent;
        written.braces = braces;
    }

    /// The written statement that this one is a part of.
    pub fn whole(&self, id: StmtId) -> StmtId {
        let statement = &self.program[id];
        self.by_span.get(&statement.span).copied().filter(|_| statement.is_synthetic).unwrap_or(id)
    }

    pub fn container(&self, id: StmtId) -> Option<StmtId> {
        self.written[id.index()].container
    }

    /// A statement, and those around it up to its body.
    pub fn outward(&self, id: StmtId) -> impl Iterator<Item = StmtId> {
        std::iter::successors(Some(self.whole(id)), |&inner| self.container(inner))
    }

    pub fn items(&self, container: StmtId) -> &[StmtId] {
        &self.written[container.index()].items
    }

    /// The statements of its block, itself included.
    pub fn siblings(&self, id: StmtId) -> &[StmtId] {
        self.container(id).map_or(&[], |container| self.items(container))
    }

    pub fn position(&self, id: StmtId) -> usize {
        self.written[id.index()].position
    }

    /// Whether other statements can stand beside it, as they cannot beside a branch or a body.
    pub fn is_listed(&self, id: StmtId) -> bool {
        use StmtKind::{Atomic, Block, Let, Split};
        let is_list = |container: StmtId| {
            matches!(
                self.program[container].kind,
                Block { .. } | Let { .. } | Split { .. } | Atomic { .. }
            )
        };
        !self.program[id].is_synthetic && self.container(id).is_some_and(is_list)
    }

    /// The nearest [listed](Self::is_listed) statement that this one is or is a part of.
    pub fn listed(&self, id: StmtId) -> Option<StmtId> {
        self.outward(id).find(|&it| self.is_listed(it))
    }

    /// The statements that follow it in its block.
    pub fn later(&self, id: StmtId) -> &[StmtId] {
        self.siblings(id).get(self.position(id) + 1..).unwrap_or_default()
    }

    /// The statements before it in its block.
    pub fn earlier(&self, id: StmtId) -> &[StmtId] {
        self.siblings(id).get(..self.position(id)).unwrap_or_default()
    }

    /// The first point of a block.
    pub fn start_of(&self, container: StmtId) -> Point {
        self.items(container).first().map_or(Point::Inside(container), |&it| Point::Before(it))
    }

    /// Two statements of a block in the order of the text. If what they cover declares a variable
    /// or defers a statement, the second is the last of the block.
    pub fn region(&self, pair: [StmtId; 2]) -> [StmtId; 2] {
        let [first, last] = [pair[0].min(pair[1]), pair[0].max(pair[1])];
        let siblings = self.siblings(first);
        let reaches_on = |&id: &StmtId| {
            self.declares(id).is_some() || matches!(self.program[id].kind, StmtKind::Defer { .. })
        };
        let covered = &siblings[self.position(first)..=self.position(last)];
        [first, if covered.iter().any(reaches_on) { siblings[siblings.len() - 1] } else { last }]
    }

    pub fn extent(&self, id: StmtId) -> Span {
        self.written[id.index()].extent
    }

    pub fn braces(&self, id: StmtId) -> Option<[Span; 2]> {
        self.written[id.index()].braces
    }

    pub fn declares(&self, id: StmtId) -> Option<VarId> {
        self.written[id.index()].declares
    }

    pub fn is_jump(&self, id: StmtId) -> bool {
        matches!(self.program[id].kind, StmtKind::Return | StmtKind::Break | StmtKind::Continue)
    }

    /// The last point of a block that control can reach.
    pub fn end_of(&self, container: StmtId) -> Point {
        match self.items(container).last() {
            None => Point::Inside(container),
            Some(&last) if self.is_jump(last) => Point::Before(last),
            Some(&last) if self.is_open_let(last) => self.end_of(last),
            Some(&last) => Point::After(last),
        }
    }

    /// Whether it is a `let … in` with no `end`.
    pub fn is_open_let(&self, id: StmtId) -> bool {
        let inner_end =
            self.items(id).last().map_or(self.program[id].span, |&it| self.extent(it)).end;
        matches!(self.program[id].kind, StmtKind::Let { .. }) && inner_end == self.extent(id).end
    }

    /// The variables that can be named at a point, the nearest first.
    pub fn scope(&self, point: Point) -> Vec<VarId> {
        let program = self.program;
        let start = point.statement();
        let mut vars = Vec::new();
        vars.extend(self.declares(start).filter(|_| point == Point::After(start)));
        for id in self.outward(start) {
            if let StmtKind::Let { vars: locals, .. } = &program[id].kind
                && (id != start || point == Point::Inside(id))
            {
                vars.extend(locals);
            }
            let earlier = self.siblings(id).iter().take(self.position(id)).rev();
            vars.extend(earlier.filter_map(|&it| self.declares(it)));
        }
        vars.extend(
            program[start].method.iter().flat_map(|&it| &program[it].params).map(|it| it.var),
        );
        let mut names = rustc_hash::FxHashSet::default();
        vars.retain(|&var| names.insert(&program[var].name));
        vars
    }

    /// The groups that can be named in a class or in `main`: its parameters first, `default` last.
    pub fn groups_in(&self, class: Option<ClassId>) -> Vec<(Group, &'a str)> {
        let program = self.program;
        let own = class.map_or(&[][..], |class| &program[class].groups);
        let mut global: Vec<_> =
            program.groups().filter(|(_, it)| !own.contains(&it.name)).collect();
        global.sort_by_key(|(_, group)| group.span.is_none());
        let own = own.iter().enumerate().map(|(at, name)| (Group::Parameter(at), self.code(name)));
        own.chain(global.into_iter().map(|(id, it)| (Group::Global(id), self.code(&it.name))))
            .collect()
    }

    /// A name that the text does not have yet.
    pub fn fresh_name(&self, stem: &str) -> String {
        let Draft { source, tokens, .. } = self.draft;
        let stem = if self.quoted.contains_key(stem) { "other" } else { stem };
        let is_used = |name: &str| tokens.code.iter().any(|&token| source.slice(token) == name);
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        std::iter::once(stem.to_owned())
            .chain(numbered)
            .find(|name| !is_used(name))
            .unwrap_or_default()
    }

    /// The first token in a span that is spelled so.
    pub fn token(&self, within: Span, text: &str) -> Option<Span> {
        let Draft { source, tokens, .. } = self.draft;
        tokens.within(within).iter().copied().find(|&token| source.slice(token) == text)
    }

    /// The text of a span in the user's own spelling.
    pub fn spelling(&self, span: Span) -> &'a str {
        self.draft.source.original_slice(span)
    }
}
