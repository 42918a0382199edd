//! Puts an access under the lock that the others use.

use ap_syntax::{FieldId, MethodId, StmtId, StmtKind};
use ap_verify::CallPath;

use super::{Kind, Proposer};
use crate::facts::statements::{fields, is_spawn, library_call, places, target};
use crate::facts::{Objects, Operation};
use crate::text::{Edit, Point, listed};

/// What keeps the statements of a race apart.
#[derive(Clone, PartialEq, Eq)]
enum Protection {
    /// One of these objects, with the methods that take it and free it.
    Lock { objects: Objects, acquire: MethodId, release: MethodId },
    /// The monitor of the receiver.
    Monitor,
    /// A block with this head.
    Block(String),
}

impl Proposer<'_> {
    pub(super) fn mend_race(&mut self, paths: &[CallPath]) -> Option<()> {
        let program = self.program;
        let paths = [paths.first()?, paths.last()?];
        let accesses = paths.map(|path| path[path.len() - 1]);
        let written = accesses.iter().filter_map(|&id| target(program, id)?.field);
        let mut common = written.chain(fields(program, accesses[0]).into_iter().rev());
        let field =
            common.find(|field| accesses.iter().all(|&id| fields(program, id).contains(field)))?;
        let held = paths.map(|path| self.protections(path));
        for side in 0..2 {
            self.widen_section(accesses[side], accesses[1 - side]);
            self.own_object_each_round(accesses[side], paths[1 - side], field);
            for protection in held[1 - side].iter().filter(|it| !held[side].contains(it)) {
                self.protect(&[accesses[side]], field, protection, Kind::Lock, 0);
            }
            self.lock_for_writing(accesses[side], field);
        }
        // A lock that guards the field elsewhere, then any that both can name, and then a new one.
        let both = if accesses[0] == accesses[1] { &accesses[..1] } else { &accesses[..] };
        let users = program
            .statements()
            .map(|(id, _)| id)
            .filter(|&id| fields(program, id).contains(&field));
        let elsewhere: Vec<Protection> = users.flat_map(|id| self.protections(&[id])).collect();
        for protection in &elsewhere {
            self.protect(both, field, protection, Kind::Lock, 6);
        }
        for protection in &self.mutexes() {
            self.protect(both, field, protection, Kind::Lock, 12);
        }
        self.protect(both, field, &Protection::Monitor, Kind::Atomic, 0);
        self.protect(both, field, &Protection::Block("atomic".into()), Kind::Atomic, 2);
        Some(())
    }

    fn protections(&self, path: &[StmtId]) -> Vec<Protection> {
        let program = self.program;
        let facts = self.facts;
        let mut found = Vec::new();
        for &id in self.within_task(path).iter().rev() {
            found.extend(facts.held_at(id).into_iter().filter_map(|section| {
                let acquire = program[section.acquire].callee()?;
                Some(Protection::Lock {
                    objects: facts.receivers(section.acquire),
                    acquire,
                    release: section.release,
                })
            }));
            let blocks = self
                .outline
                .outward(id)
                .filter(|&it| matches!(program[it].kind, StmtKind::Atomic { .. }));
            found.extend(blocks.map(|it| Protection::Block(program.show_statement(it))));
            found.extend(
                program[id]
                    .method
                    .and_then(|it| program[it].when.as_ref())
                    .map(|_| Protection::Monitor),
            );
        }
        found
    }

    fn library_method(&self, beside: MethodId, name: &str) -> Option<MethodId> {
        let mut methods = self.program[self.program[beside].class].methods.iter().copied();
        methods.find(|&it| self.program.is_library(it) && self.program[it].name == name)
    }

    fn mutexes(&self) -> Vec<Protection> {
        let mutex = |&new: &StmtId| {
            let constructor =
                self.program[new].callee().filter(|&it| self.program[it].is_constructor)?;
            let acquire = self.library_method(constructor, "lock")?;
            Some(Protection::Lock {
                objects: [new].into(),
                acquire,
                release: self.library_method(constructor, "unlock")?,
            })
        };
        self.facts.calls.iter().filter_map(mutex).collect()
    }

    /// The statements to protect: first all of the body's that use the field, so that a test and
    /// the act that follows it stay together, then those of fewer blocks, and last the access alone.
    fn regions(&self, access: StmtId, field: FieldId) -> Vec<[StmtId; 2]> {
        let facts = self.facts;
        let outline = self.outline;
        let is_bare = |id: StmtId| {
            fields(self.program, id).contains(&field)
                && (id == access || facts.held_at(id).is_empty())
        };
        let mut regions = Vec::new();
        let mut covered = 0;
        for level in outline.outward(access).filter(|&id| outline.is_listed(id)) {
            // A wait or a `spawn` ends the run of statements that belong together.
            let is_plain = |&&id: &&StmtId| {
                facts
                    .inside(id)
                    .all(|it| !is_spawn(self.program, it) && facts.operation(it).is_none())
            };
            let uses = |&&id: &&StmtId| facts.inside(id).any(is_bare);
            let first =
                outline.earlier(level).iter().rev().take_while(is_plain).filter(uses).last();
            let last = outline.later(level).iter().take_while(is_plain).filter(uses).last();
            let region = [*first.unwrap_or(&level), *last.unwrap_or(&level)];
            let statements =
                &outline.siblings(level)[outline.position(region[0])..=outline.position(region[1])];
            let count = statements
                .iter()
                .flat_map(|&id| facts.inside(id))
                .filter(|&id| is_bare(id))
                .count();
            if count > covered {
                regions.insert(0, region);
                covered = count;
            }
        }
        regions
    }

    fn protect(
        &mut self,
        accesses: &[StmtId],
        field: FieldId,
        protection: &Protection,
        kind: Kind,
        extra: u32,
    ) {
        let outline = self.outline;
        let choices: Vec<_> = accesses.iter().map(|&access| self.regions(access, field)).collect();
        for rank in 0..choices.iter().map(Vec::len).max().unwrap_or(0) {
            let mut regions: Vec<[StmtId; 2]> =
                choices.iter().filter_map(|it| it.get(rank).or(it.last()).copied()).collect();
            regions.dedup();
            let parts: Option<Vec<_>> =
                regions.iter().map(|&region| self.protected(region, field, protection)).collect();
            let Some((words, edits)) =
                parts.map(|it| it.into_iter().unzip::<_, _, Vec<String>, Vec<_>>())
            else {
                continue;
            };
            let title = match protection {
                Protection::Monitor => {
                    let mut names: Vec<String> = regions
                        .iter()
                        .map(|it| format!("`{}`", outline.body_name(it[0])))
                        .collect();
                    names.dedup();
                    format!("run {} in the monitor: add `when (true)`", listed(names))
                }
                _ => format!(
                    "put {} under {}",
                    listed(regions.iter().map(|&[first, last]| outline.lines(first, last))),
                    words[0]
                ),
            };
            let mut edits = edits.concat();
            edits.dedup_by(|own, other| {
                *protection == Protection::Monitor && own.span == other.span
            });
            self.offer(kind, extra + 6 * rank as u32, title, edits);
        }
    }

    /// The protection in words, and the edits that put a region under it.
    fn protected(
        &self,
        region: [StmtId; 2],
        field: FieldId,
        protection: &Protection,
    ) -> Option<(String, Vec<Edit>)> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let [first, last] = region;
        let (objects, mut methods) = match protection {
            Protection::Monitor => {
                let method = &program[program[first].method?];
                let is_its_own = method.has_receiver
                    && method.class == program[field].owner
                    && method.when.is_none();
                return is_its_own.then_some((
                    String::new(),
                    vec![outline.qualify(method.body, "when (true)")?],
                ));
            }
            Protection::Block(head) => {
                let [first, last] = outline.region(region);
                return Some((format!("`{head}`"), outline.wrap(first, last, head)));
            }
            Protection::Lock { objects, acquire, release } => (objects, [*acquire, *release]),
        };
        let statements = &outline.siblings(first)[outline.position(first)..=outline.position(last)];
        let inside: Vec<StmtId> = statements.iter().flat_map(|&id| facts.inside(id)).collect();
        let writes =
            inside.iter().any(|&id| target(program, id).is_some_and(|it| it.field.is_some()));
        let names = if writes { ["write", "endWrite"] } else { ["read", "endRead"] };
        if let [Some(acquire), Some(release)] =
            names.map(|name| self.library_method(methods[0], name))
        {
            methods = [acquire, release];
        }
        let name = self.nearest_lock(region, objects, field)?;
        let [acquire, release] =
            methods.map(|it| format!("{name}.{}()", self.outline.code(&program[it].name)));
        let words = format!("the lock `{name}`");
        let is_ordered = facts.is_in_sequence(first)
            || (program.is_library(methods[0])
                && inside.iter().all(|&id| program[id].callee().is_none()));
        let deferred = [acquire, format!("defer {release}")];
        let edits = if !is_ordered {
            outline.nest(outline.region(region), &["seq"], &deferred)
        } else if outline.later(last).is_empty() {
            vec![outline.insert(Point::Before(first), &deferred)]
        } else if inside.iter().any(|&id| outline.is_jump(id)) {
            outline.nest(outline.region(region), &["seq"], &deferred)
        } else {
            vec![
                outline.insert(Point::Before(first), &deferred[..1]),
                outline.insert(Point::After(last), &[release]),
            ]
        };
        Some((words, edits))
    }

    /// A name for the lock, if possible in the object whose field the region uses.
    fn nearest_lock(
        &self,
        region: [StmtId; 2],
        objects: &Objects,
        field: FieldId,
    ) -> Option<String> {
        let used = self.facts.inside(region[0]).flat_map(|id| places(self.program, id));
        let owners = used.filter(|it| it.field == Some(field)).map(|it| self.outline.place(&it));
        let owners: Vec<String> =
            owners.filter_map(|it| Some(format!("{}.", it.rsplit_once('.')?.0))).collect();
        let mut names = self.facts.names_for(Point::Before(region[0]), objects);
        names.sort_by_key(|name| !owners.iter().any(|owner| name.starts_with(owner)));
        names.into_iter().next()
    }

    /// A write under a read lock.
    fn lock_for_writing(&mut self, access: StmtId, field: FieldId) -> Option<()> {
        let facts = self.facts;
        target(self.program, access).filter(|it| it.field == Some(field))?;
        let mut held = facts.held_at(access).into_iter();
        let section =
            held.find(|it| library_call(self.program, it.acquire) == Some(("RwLock", "read")))?;
        let calls: Vec<StmtId> =
            Self::whole_section(section).into_iter().map(|it| facts.undeferred(it)).collect();
        let renamed = |&id: &StmtId| {
            self.rename(
                id,
                if facts.operation(id) == Some(Operation::Release) { "endWrite" } else { "write" },
            )
        };
        let edits = calls.iter().map(renamed).collect::<Option<_>>()?;
        let title = format!(
            "take the lock for writing in place of {}",
            self.outline.quote(section.acquire)
        );
        self.offer(Kind::Lock, 0, title, edits).waived = calls;
        Some(())
    }
}
