//! A repair as data on the user's own statements, for a program that was built in Rust.

use ap_syntax::{ClassId, FieldId, MethodId, StmtId, ast};
use rustc_hash::{FxHashMap, FxHashSet};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::facts::statements::is_own;
use crate::rules::{Lineage, namesake};
use crate::text::{Draft, Outline};

/// One change to the user's program. Ids are those of the model that was repaired, so
/// `program[id].span` is the position that the user gave. Spans in new parts are in
/// [`Repair::source`](crate::Repair::source).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeEdit {
    /// A new statement.
    #[non_exhaustive]
    Insert {
        /// Where it goes.
        at: Position,
        /// All of it.
        statement: ast::Stmt,
        /// The user's statements that are now inside it, and that leave their old places.
        encloses: Vec<StmtId>,
    },
    /// A statement goes. Of those inside it, each that stays has an edit of its own.
    Remove(StmtId),
    /// A statement goes elsewhere, with all that is inside it.
    #[non_exhaustive]
    Move {
        /// Which.
        statement: StmtId,
        /// Where to.
        to: Position,
    },
    /// A statement is written differently. Changes in its blocks have edits of their own.
    #[non_exhaustive]
    Replace {
        /// Which.
        statement: StmtId,
        /// All of it, as it now is.
        with: ast::Stmt,
    },
    /// A method has another signature, `when` or `seq`. Changes in its body have edits of their own.
    #[non_exhaustive]
    Signature {
        /// Which.
        method: MethodId,
        /// All of it, as it now is.
        with: ast::Method,
    },
    /// A class has a new field, or a field has another type.
    #[non_exhaustive]
    Field {
        /// The class.
        class: ClassId,
        /// The field, unless it is new.
        field: Option<FieldId>,
        /// Its declaration.
        with: ast::Declaration,
    },
    /// `main` declares one more group.
    Group(ast::Name),
    /// `main` becomes `main seq`.
    SequentialMain,
}

/// A place among the user's statements. Edits for one place are listed in their new order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// Just before a statement that stays where it is.
    Before(StmtId),
    /// At the end of a block, `let`, `split` or `atomic`.
    EndOf(StmtId),
}

struct Comparer<'a> {
    old: &'a Outline<'a>,
    new: &'a Outline<'a>,
    lineage: Lineage,
    /// The new tree's statements, by where they start.
    trees: FxHashMap<usize, &'a ast::Stmt>,
    edits: Vec<TreeEdit>,
}

fn methods(tree: &ast::Program) -> impl Iterator<Item = &ast::Method> {
    tree.classes.iter().flat_map(|class| &class.methods).chain(&tree.functions)
}

fn statements_by_start(tree: &ast::Program) -> FxHashMap<usize, &ast::Stmt> {
    let mut blocks: Vec<&ast::Block> =
        methods(tree).map(|it| &it.body).chain([&tree.main]).collect();
    let mut found = FxHashMap::default();
    while let Some(block) = blocks.pop() {
        for statement in &block.statements {
            found.insert(statement.span.start, statement);
            blocks.extend(statement.blocks());
        }
    }
    found
}

/// The nearest listed statements inside one.
fn parts(outline: &Outline, id: StmtId) -> Vec<StmtId> {
    let mut found = Vec::new();
    let mut pending: Vec<StmtId> = outline.items(id).iter().rev().copied().collect();
    while let Some(inner) = pending.pop() {
        match outline.is_listed(inner) {
            true => found.push(inner),
            false => pending.extend(outline.items(inner).iter().rev()),
        }
    }
    found
}

/// A statement's tokens, without those of its [`parts`].
fn own_tokens<'a>(outline: &Outline<'a>, id: StmtId) -> Vec<&'a str> {
    let draft = outline.draft;
    let holes: Vec<_> = parts(outline, id).into_iter().map(|it| outline.extent(it)).collect();
    let tokens = draft.tokens.within(outline.extent(id)).iter();
    let own =
        tokens.filter(|token| !holes.iter().any(|it| (it.start..it.end).contains(&token.start)));
    own.map(|&token| draft.source.slice(token)).filter(|&text| text != ";").collect()
}

pub(crate) fn edits(old: &Outline, draft: &Draft) -> Vec<TreeEdit> {
    let Ok(program) = ap_syntax::read(&draft.source) else { return Vec::new() };
    let new = &Outline::new(&program, draft);
    let lineage = Lineage::new(old, new);
    let trees = statements_by_start(program.ast());
    let mut comparer = Comparer { old, new, lineage, trees, edits: Vec::new() };
    comparer.declarations();
    comparer.removals();
    for (id, _) in program.statements().filter(|&(id, it)| is_own(&program, id) && !it.is_synthetic)
    {
        comparer.block(id);
    }
    comparer.edits
}

impl Comparer<'_> {
    fn declarations(&mut self) {
        let old = self.old.program;
        let new = self.new.program;
        let head = |outline: &Outline, method: &ast::Method| {
            let head = alcove_base::Span::new(
                method.span.start,
                method.body.span.start.max(method.span.end),
            );
            let tokens = outline.draft.tokens.within(head).iter();
            let words: Vec<String> =
                tokens.map(|&it| outline.draft.source.slice(it).into()).collect();
            (words, method.result.as_ref().map(ToString::to_string), method.is_sequential)
        };
        for (before, after) in methods(old.ast()).zip(methods(new.ast())) {
            if head(self.old, before) != head(self.new, after) {
                let method =
                    old.methods().find(|(id, it)| it.span == before.span && !old.is_library(*id));
                self.edits.extend(
                    method.map(|(method, _)| TreeEdit::Signature { method, with: after.clone() }),
                );
            }
        }
        for ((class, declared), (before, after)) in
            old.classes().zip(old.ast().classes.iter().zip(&new.ast().classes))
        {
            for (position, with) in after.fields.iter().enumerate() {
                if before.fields.get(position).map(ToString::to_string) != Some(with.to_string()) {
                    let field = declared.fields.get(position).copied();
                    self.edits.push(TreeEdit::Field { class, field, with: with.clone() });
                }
            }
        }
        let groups = new.ast().groups.iter().skip(old.ast().groups.len());
        self.edits.extend(groups.cloned().map(TreeEdit::Group));
        if new.ast().main_is_sequential != old.ast().main_is_sequential {
            self.edits.push(TreeEdit::SequentialMain);
        }
    }

    /// The user's statement that a listed one is.
    fn original(&self, id: StmtId) -> Option<StmtId> {
        let old = self.lineage.original(id).filter(|&it| self.old.is_listed(it))?;
        (self.new.is_listed(id) && self.lineage.successor(old) == Some(id)).then_some(old)
    }

    fn removals(&mut self) {
        let old = self.old;
        let stays =
            |id: StmtId| self.lineage.successor(id).is_some_and(|it| self.original(it).is_some());
        let is_first_to_go = |&id: &StmtId| {
            let outer = old.container(id).and_then(|it| old.listed(it));
            is_own(old.program, id) && old.is_listed(id) && !stays(id) && outer.is_none_or(stays)
        };
        let gone: Vec<StmtId> =
            old.program.statements().map(|(id, _)| id).filter(is_first_to_go).collect();
        self.edits.extend(gone.into_iter().map(TreeEdit::Remove));
    }

    /// The edits among the statements of one block that the user wrote.
    fn block(&mut self, block: StmtId) -> Option<()> {
        let old = self.old;
        let new = self.new;
        let home = match (new.container(block), new.program[block].method) {
            (None, Some(method)) => old.program[namesake(new.program, method, old.program)?].body,
            _ => self.lineage.original(block)?,
        };
        let items: Vec<StmtId> =
            new.items(block).iter().copied().filter(|&it| new.is_listed(it)).collect();
        let now: Vec<Option<StmtId>> = items.iter().map(|&it| self.original(it)).collect();
        let before: Vec<Option<StmtId>> = old.items(home).iter().copied().map(Some).collect();
        let runs = capture_diff_slices(Algorithm::Myers, &before, &now);
        let equal = runs.iter().filter(|run| run.tag() == DiffTag::Equal);
        let staying: FxHashSet<usize> = equal.flat_map(|run| run.new_range()).collect();
        for (position, &id) in items.iter().enumerate() {
            let tree = || self.trees.get(&new.program[id].span.start).map(|&it| it.clone());
            let next =
                (position + 1..items.len()).find(|it| staying.contains(it)).and_then(|it| now[it]);
            let at = next.map_or(Position::EndOf(home), Position::Before);
            let Some(statement) = now[position] else {
                self.edits.push(TreeEdit::Insert {
                    at,
                    statement: tree()?,
                    encloses: self.enclosed(id),
                });
                continue;
            };
            if own_tokens(old, statement) != own_tokens(new, id) {
                self.edits.push(TreeEdit::Replace { statement, with: tree()? });
            }
            if !staying.contains(&position) {
                self.edits.push(TreeEdit::Move { statement, to: at });
            }
        }
        Some(())
    }

    fn enclosed(&self, added: StmtId) -> Vec<StmtId> {
        let inner = |id| self.original(id).map_or_else(|| self.enclosed(id), |it| vec![it]);
        parts(self.new, added).into_iter().flat_map(inner).collect()
    }
}
