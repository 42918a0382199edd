//! Lets a loop end that goes round for ever.

use ap_syntax::{Place, StateId, TestKind};
use ap_verify::trace::Holding;

use super::{Kind, Proposer, UNLIKELY};
use crate::stuck::{Fault, Side, Site};
use crate::text::{Edit, Point};

impl Proposer<'_> {
    pub(super) fn end_loop(&mut self) -> Option<()> {
        let statement = &self.program[self.waiting_statement()];
        let frame = self.run.frame(self.fault.waiter);
        let end = self.outline.end_of(*self.outline.items(self.waiting_statement()).first()?);
        let end = self.run.site(self.outline, frame, end, Side::Exit, 0);
        for test in &statement.condition()?.tests {
            match test.kind {
                TestKind::Any => None,
                TestKind::IsNull(place) => self.change_reference(&end, &place),
                TestKind::IsIn(place, state) => self.change_state(&end, &place, state),
            };
        }
        let title = format!("let the loop end with `break` {}", self.outline.describe(end.point));
        let edit = self.outline.insert(end.point, &["if (*) { break }".into()]);
        let line = self.outline.line(self.waiting_statement());
        self.offer(Kind::Break, 0, title, vec![edit]).doubt =
            Some(format!("the loop on line {line} can now end at any time"));
        Some(())
    }

    fn change_reference(&mut self, end: &Site, place: &Place) -> Option<()> {
        let program = self.program;
        let name = self.outline.place(place);
        let class = program.class_of(place);
        if self.run.holding(self.run.resolve(end.frame, place)?) == Holding::Empty {
            for way in self.constructions(end, class, &name) {
                self.offer_at(
                    end,
                    Kind::Make,
                    0,
                    &format!("give `{name}` a new `{}`", program[class].name),
                    &way,
                );
            }
            return Some(());
        }
        for &field in program[class].fields.iter().filter(|&&field| program[field].class == class) {
            // An assignment drops its target before it reads its source.
            let next = self.outline.fresh_name("following");
            let step = [
                format!("let {next} := {name}.{}", self.outline.code(&program[field].name)),
                format!("{name} := {next}"),
            ];
            self.offer_at(
                end,
                Kind::Call,
                0,
                &format!("advance `{name}` along `{}`", program[field].name),
                &step,
            );
        }
        self.offer_at(
            end,
            Kind::Release,
            20,
            &format!("end the loop with `{name} := null`"),
            &[format!("{name} := null")],
        );
        Some(())
    }

    /// Calls a transition into the tested state or out of it: in the loop, on the way to it, or
    /// after the call that last changed the state.
    fn change_state(&mut self, end: &Site, place: &Place, tested: StateId) -> Option<()> {
        let program = self.program;
        let run = self.run;
        let object = run.last_object(run.resolve(end.frame, place)?)?;
        let (from, culprit) = run.last_state(object)?;
        let mut wanted = program[run.class_of(object)].states.clone();
        wanted.retain(|&state| (state == tested) != (from == tested));
        // An empty loop waits for someone else to act.
        let is_busy_wait = matches!(end.point, Point::Inside(_));
        self.call_route(end, object, from, &wanted, if is_busy_wait { UNLIKELY } else { 0 });
        for site in
            run.sites(self.outline, &Fault { culprits: vec![culprit], ..self.fault.clone() })
        {
            let extra = if site.side == Side::Waiter { UNLIKELY } else { 6 };
            self.call_route(&site, object, from, &wanted, extra);
        }
        self.widen_test(place, tested, from)
    }

    /// A loop that waits for one state also ends in the one that it is left with.
    fn widen_test(&mut self, place: &Place, tested: StateId, actual: StateId) -> Option<()> {
        let id = self.waiting_statement();
        let name = self.outline.place(place);
        let [test] = self.program[id].condition()?.tests[..] else { return None };
        let head = self.program[id].span;
        let state = self.outline.code(&self.program[actual].name);
        let close = *self
            .outline
            .draft
            .tokens
            .within(head)
            .last()
            .filter(|it| it.start >= test.span.end)?;
        let title = format!(
            "let the loop on line {} end when `{name} is {state}` too",
            self.outline.line(id)
        );
        let edit = Edit::insert(close.start, format!(" && !({name} is {state})"));
        // In a state that it starts in, it would not wait at all.
        let is_first = self.program[self.program[actual].class].states[0] == actual;
        if tested != actual && !is_first {
            self.offer(Kind::Guard, 4, title, vec![edit]);
        }
        Some(())
    }
}
