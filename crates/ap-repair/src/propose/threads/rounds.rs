//! Gives each round of a loop an object of its own.

use ap_syntax::{FieldId, StmtId, StmtKind};

use super::{Kind, Proposer};
use crate::facts::statements::{is_loop, places, target};
use crate::text::Point;

impl Proposer<'_> {
    /// A loop fills one object anew for each task that it starts, and only the tasks read it.
    pub(super) fn own_object_each_round(
        &mut self,
        write: StmtId,
        reader: &[StmtId],
        field: FieldId,
    ) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let place = target(program, write).filter(|it| it.field == Some(field))?;
        let round = outline.outward(write).find(|&id| is_loop(program, id))?;
        let declaration =
            *outline.earlier(round).iter().find(|&&id| outline.declares(id) == Some(place.var))?;
        let names_it = |id: StmtId| places(program, id).iter().any(|it| it.var == place.var);
        let mut users =
            facts.statements_of(program[write].method).iter().copied().filter(|&id| names_it(id));
        let is_filled_first = users.all(|id| {
            let fills = target(program, id).is_some_and(|it| it.var == place.var)
                && program[id].reads.iter().all(|it| it.var != place.var);
            outline.whole(id) == declaration
                || (facts.encloses(round, id)
                    && (fills || (reader.contains(&id) && facts.precedes(write, id))))
        });
        let owner = program[field].owner;
        let others_write = program.statements().any(|(id, statement)| {
            target(program, id).and_then(|it| it.field).is_some_and(|it| program[it].owner == owner)
                && !facts.encloses(round, id)
                && statement.method.is_none_or(|it| !program[it].is_constructor)
        });
        let first = *outline.items(*outline.items(round).first()?).first()?;
        (is_filled_first
            && !others_write
            && matches!(program[declaration].kind, StmtKind::New { .. }))
        .then(|| {
            self.offer_move(
                Kind::Fresh,
                0,
                "give each round its own",
                declaration,
                Point::Before(first),
            )
        })
    }
}
