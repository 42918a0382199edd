//! Traces and runs of programs with data, tasks and the library.

use alcove_base::{Limits, Source};
use ap_verify::trace::{Act, Holder, Holding, Kind, Trace, Value};
use ap_verify::{Execution, FaultKind, Model, Options};

fn model(text: &str) -> Model {
    let source = Source::new(text);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

fn line(trace: &Trace, activation: usize) -> usize {
    trace.model().line(trace.activations[activation].statement)
}

const TALLY: &str = "class Tally { attr int sum, bool seen }
add(Tally t, Mutex m, int n) seq {
  m.lock()
  t.sum := t.sum + n
  m.unlock()
  t.seen := true
}
main seq {
  let t := new Tally()
  let m := new Mutex()
  spawn add(t, m, 2)
  spawn add(t, m, 5)
}";

#[test]
fn a_trace_has_tasks_and_values_and_none_of_the_library() {
    let (run, _) = Execution::new(&model(TALLY)).unwrap().run(1, &Limits::default());
    let trace = run.trace(&Limits::default()).unwrap();
    let tasks = trace.activations.iter().filter(|it| it.spawned_by.is_some());
    let arguments: Vec<_> = tasks.map(|task| task.arguments[0].1).collect();
    assert_eq!(arguments, [Value::Int(2), Value::Int(5)]);
    let sums =
        trace.activations.iter().filter(|it| it.kind == Kind::Assignment && it.task.is_some());
    assert!(sums.filter_map(|it| it.value).any(|value| value == Value::Int(7)));

    assert!(trace.moments.iter().all(|it| line(&trace, it.attempt.activation) > 1));
    assert_eq!(trace.time_after(run.schedule().steps.len()), trace.moments.len());
    let held = trace.holders.iter().zip(trace.holdings(usize::MAX));
    let fields = held.filter(|(holder, _)| matches!(holder, Holder::Field { .. }));
    let fields: Vec<_> = fields.map(|(_, holding)| holding).collect();
    assert_eq!(fields, [Value::Int(7), Value::Bool(true)].map(Holding::Value));

    let values: Vec<_> = run.bindings().into_iter().skip(2).map(|it| it.value).collect();
    assert_eq!(values, ["7", "true"]);
    assert!(run.events().iter().all(|&(_, statement)| run.model().line(statement) > 1));
}

#[test]
fn a_race_is_marked_in_both_tasks() {
    let check = model(TALLY).check(&Options::default());
    let trace = check.faults[0].run.trace(&Limits::default()).unwrap();
    let [mark] = &trace.faults[..] else { panic!("{:?}", trace.faults) };
    assert_eq!((mark.kind, mark.time), (FaultKind::Race, trace.moments.len()));
    let [one, other] = mark.activations[..] else { panic!("{mark:?}") };
    assert_eq!([line(&trace, one), line(&trace, other)], [6, 6]);
    assert_ne!(trace.activations[one].task, trace.activations[other].task);
}

#[test]
fn a_wait_in_the_library_leads_to_the_programs_own_call() {
    let model = model("main seq {\nlet m := new Mutex()\nm.lock()\nselect { case m.lock() {} }\n}");
    let stuck = model.check(&Options::default()).stuck.unwrap();
    let trace = stuck.trace(&Limits::default()).unwrap();
    let keeper = trace.blocked[0].obstacles[0].keepers[0];
    assert_eq!((keeper.act, line(&trace, keeper.activation)), (Act::Left, 3));
}

#[test]
fn every_run_of_a_threaded_program_has_a_trace_and_a_flow() {
    alcove_testing::for_all(30, ap_syntax::strategies::threaded_programs(), |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let limits = Limits::default().with_steps(1_500);
        let (run, _) = Execution::new(&model).unwrap().run(0, &limits);
        let trace = run.trace(&Limits::default()).unwrap();
        let kinds: Vec<_> = run.faults().unwrap().iter().map(|it| it.kind).collect();
        proptest::prop_assert_eq!(trace.faults.iter().map(|it| it.kind).collect::<Vec<_>>(), kinds);
        for flow in [trace.flow(0), trace.flow(usize::MAX)] {
            proptest::prop_assert!(flow.edges.iter().all(|it| it.from != it.to));
        }
        Ok(())
    });
}
