//! Traces and their permission flows.

use alcove_base::{Limit, Limits, Source, Stop};
use alcove_testing::for_all;
use ap_syntax::Permission;
use ap_syntax::strategies::{Size, programs};
use ap_verify::trace::{Carried, Flow, Holder, Holding, Node, Trace};
use ap_verify::{Execution, Model, Options, Role, Verdict};
use proptest::{prop_assert, prop_assert_eq};

const CLASS: &str = "class Log<d> { attr Log<d> next
  write() unq(this) => unq(this) {}
  read() imm(this) => imm(this) {}
  poke() shr:d(this) => shr:d(this) {}
  twice() imm(this) => imm(this) { this.read()  this.read() } }";

/// The statements start on line 7.
fn model(statements: &[&str]) -> Model {
    let body = statements.join("\n");
    let source =
        Source::new(&format!("{CLASS}\nmain {{ group<g> let Log a, Log b in\n{body}\nend }}"));
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

pub fn overlapped(model: &Model) -> Execution {
    let (run, stop) = Execution::new(model).unwrap().run_overlapped(&Limits::default());
    assert_eq!(stop, Stop::Complete);
    run
}

pub fn trace(run: &Execution) -> Trace {
    run.trace(&Limits::default()).unwrap()
}

/// The edges as sorted text, with statements as their lines.
fn edges(trace: &Trace, depth: usize) -> Vec<String> {
    let flow = trace.flow(depth);
    let program = trace.model().program();
    let line = |activation: usize| trace.model().line(trace.activations[activation].statement);
    let node = |id: usize| match flow.nodes[id] {
        Node::Statement(activation) => line(activation).to_string(),
        Node::End(activation) => format!("end{}", line(activation)),
        Node::Group(group) => program[group].name.clone(),
        Node::Lock(_) => "lock".into(),
        other => format!("{other:?}"),
    };
    let carried = |carried| match carried {
        Carried::Reference { object, permission } => {
            format!("{}({})", program.show_permission(permission, None), trace.objects[object].name)
        }
        Carried::Atomic(_) => "atomic".into(),
        Carried::Concurrent(_) => "conc".into(),
        Carried::Lock(_) => "lock".into(),
        _ => "awaited".into(),
    };
    let text = flow
        .edges
        .iter()
        .map(|it| format!("{} {} {}", node(it.from), carried(it.carried), node(it.to)));
    let mut all: Vec<_> = text.collect();
    all.sort();
    all
}

pub fn assert_flow(trace: &Trace, depth: usize, expected: &str) {
    let mut expected: Vec<_> = expected.split(',').map(str::trim).collect();
    expected.sort_unstable();
    assert_eq!(edges(trace, depth), expected);
}

#[test]
fn readers_split_and_join_a_permission_on_every_schedule() {
    let model = model(&["a := new Log<g>()", "a.write()", "a.read()", "a.read()", "a.write()"]);
    let expected = "7 unq(a) 8, 8 unq(a) Fork, Fork imm(a) 9, Fork imm(a) 10, \
                    9 imm(a) Join, 10 imm(a) Join, Join unq(a) 11";
    assert_flow(&trace(&overlapped(&model)), 0, expected);
    for seed in 0..20 {
        let (run, _) = Execution::new(&model).unwrap().run(seed, &Limits::default());
        assert_flow(&trace(&run), 0, expected);
    }
}

#[test]
fn groups_pass_from_split_to_split() {
    let model =
        model(&["a := new Log<g>()", "split<g> {", "a.poke() }", "split<g> {", "a.poke() }"]);
    let expected = "7 unq(a) Fork, Fork shr:g(a) 9, Fork shr:g(a) 11, g atomic 8, 8 conc 9, \
                    9 conc end8, end8 atomic 10, 10 conc 11, 11 conc end10";
    assert_flow(&trace(&overlapped(&model)), 0, expected);
}

#[test]
fn a_call_folds_or_shows_its_body() {
    let trace = trace(&overlapped(&model(&["a := new Log<g>()", "a.twice()", "a.write()"])));
    assert_flow(&trace, 0, "7 imm(a) 8, 8 unq(a) 9");
    let unfolded = "7 imm(a) 8, 8 imm(a) Fork, Fork imm(a) 5, Fork imm(a) 5, 5 imm(a) Join, \
                    5 imm(a) Join, Join imm(a) end8, end8 unq(a) 9";
    assert_flow(&trace, 1, unfolded);
}

#[test]
fn a_writer_is_joined_to_the_drop_of_an_alias_or_waits_for_it() {
    let freed = model(&["a := new Log<g>()", "b<g> := a", "b := null", "a.write()"]);
    let expected = "7 unq(a) 8, 8 shr:g(a) 9, 8 shr:g(a) Join, 9 shr:g(a) Join, Join unq(a) 10";
    assert_flow(&trace(&overlapped(&freed)), 0, expected);

    let stuck = trace(&overlapped(&model(&["a := new Log<g>()", "b<g> := a", "a.write()"])));
    assert_flow(&stuck, 0, "7 unq(a) 8, 8 awaited 9");
    let [blocked] = &stuck.blocked[..] else { panic!("{:?}", stuck.blocked) };
    assert_eq!(blocked.attempt.permission, Some(Permission::Unq));
    let [(_, origin)] = blocked.sharers[..] else { panic!("{blocked:?}") };
    assert_eq!(stuck.model().line(stuck.activations[origin].statement), 8);
}

#[test]
fn objects_are_named_after_their_first_place() {
    let model =
        model(&["a := new Log<g>()", "a.next := new Log<g>()", "a := null", "a := new Log<g>()"]);
    let names: Vec<_> = trace(&overlapped(&model)).objects.into_iter().map(|it| it.name).collect();
    assert_eq!(names, ["a", "a.next", "a#2"]);
}

#[test]
fn calls_that_do_not_conflict_overlap() {
    let trace =
        trace(&overlapped(&model(&["a := new Log<g>()", "a.read()", "a.read()", "a.read()"])));
    let readers = trace.activations.iter().filter(|it| trace.model().line(it.statement) >= 8);
    let (ran, returned): (Vec<_>, Vec<_>) =
        readers.map(|it| (it.ran.unwrap(), it.returned.unwrap())).unzip();
    assert_eq!(ran.len(), 3);
    assert!(ran.iter().max() < returned.iter().min());
}

#[test]
fn limits_stop_a_run_and_a_trace() {
    let model = model(&["a := new Log<g>()", "a.twice()"]);
    let start = Execution::new(&model).unwrap();
    let (run, stop) = start.run_overlapped(&Limits::default().with_steps(3));
    assert_eq!((run.schedule().steps.len(), stop), (3, Stop::Limit(Limit::Steps)));
    let cancelled = Limits::default();
    cancelled.cancel.cancel();
    assert_eq!(run.trace(&cancelled).unwrap_err(), Limit::Cancelled);
    assert!(run.run_overlapped(&Limits::default()).0.is_finished());
}

#[test]
fn an_overlapped_run_is_a_whole_schedule() {
    for_all(150, programs(Size::default().with_whole_language(true)), |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let (run, stop) =
            Execution::new(&model)?.run_overlapped(&Limits::default().with_steps(500));
        let mut run = Execution::replay(&model, run.schedule())?;
        prop_assert_eq!(run.steps()?.is_empty(), stop == Stop::Complete);
        if stop == Stop::Complete {
            let impossible =
                if run.is_finished() { Verdict::Deadlock } else { Verdict::DeadlockFree };
            let brief = Options::default().with_limits(Limits::default().with_states(500));
            prop_assert!(model.check(&brief).verdict != impossible);
        }
        Ok(())
    });
}

/// What the animator says of the variables and fields that point to an object, as permissions.
fn permissions(run: &Execution) -> Vec<String> {
    let values = run.bindings().into_iter().map(|binding| binding.value);
    values.filter_map(|value| Some(value.split('`').nth(1)?.to_owned())).collect()
}

#[test]
fn holdings_agree_with_the_animator_at_every_step() {
    for_all(150, programs(Size::default().with_whole_language(true)), |sample| {
        // The animator leaves out what a temporary holds.
        if sample.program().variables().any(|(_, var)| var.is_temporary) {
            return Ok(());
        }
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let trace = trace(&Execution::new(&model)?.run(3, &Limits::default().with_steps(200)).0);
        let mut run = Execution::new(&model).unwrap();
        for (time, moment) in trace.moments.iter().enumerate() {
            // From here on, the animator lists the locals of `main` as they once were.
            let is_dropping =
                |step: &ap_verify::Step| step.call == 0 && matches!(step.role, Role::DropLocal(_));
            if run.steps().unwrap().iter().any(is_dropping) {
                break;
            }
            let held = trace.holdings(time).into_iter().filter_map(|holding| match holding {
                Holding::Reference { permission, .. } => {
                    Some(model.program().show_permission(permission, None))
                }
                _ => None,
            });
            let (mut held, mut expected): (Vec<_>, _) = (held.collect(), permissions(&run));
            held.sort();
            expected.sort();
            prop_assert_eq!(held, expected, "at time {}", time);
            run.take(moment.attempt.step).unwrap();
        }
        Ok(())
    });
}

fn degree(flow: &Flow, is_end: impl Fn(usize, usize) -> bool) -> usize {
    flow.edges.iter().filter(|edge| is_end(edge.from, edge.to)).count()
}

#[test]
fn every_permission_that_a_call_takes_arrives_along_an_edge() {
    for_all(300, programs(Size::default().with_whole_language(true)), |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let limits = Limits::default().with_steps(300);
        let trace = trace(&Execution::new(&model).unwrap().run(5, &limits).0);
        let flow = trace.flow(usize::MAX);
        for (time, moment) in trace.moments.iter().enumerate() {
            let (attempt, Some(holder)) = (moment.attempt, moment.attempt.holder) else { continue };
            let carried =
                match (attempt.step.role, trace.holders[holder], trace.holdings(time)[holder]) {
                    (Role::Take(_), Holder::Group(group), _) => Carried::Atomic(group),
                    (Role::Lock, Holder::Lock(group), _) => Carried::Lock(group),
                    (Role::Acquire(_), _, Holding::Reference { object, .. }) => {
                        Carried::Reference { object, permission: attempt.permission.unwrap() }
                    }
                    _ => continue,
                };
            let arrives = |edge: &ap_verify::trace::Edge| {
                edge.carried == carried
                    && flow.nodes[edge.to] == Node::Statement(attempt.activation)
            };
            prop_assert!(flow.edges.iter().any(arrives), "{:?}", attempt);
        }
        for flow in [trace.flow(0), trace.flow(1), flow] {
            for (id, node) in flow.nodes.iter().enumerate() {
                let degrees =
                    (degree(&flow, |_, to| to == id), degree(&flow, |from, _| from == id));
                match node {
                    Node::Fork => {
                        prop_assert!(degrees.0 == 1 && degrees.1 >= 2, "fork {:?}", degrees)
                    }
                    Node::Join => {
                        prop_assert!(degrees.0 >= 2 && degrees.1 >= 1, "join {:?}", degrees)
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    });
}
