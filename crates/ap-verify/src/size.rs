//! Refuses a program whose translation would not fit in memory, before making it.
//!
//! The translation can grow with the square of the text: each statement has a share of each group
//! that its `split` holds, and each constructor makes every field. So its size is estimated from
//! the program's parts, each weighed by the memory that it was measured to take.

use alcove_base::{Diagnostic, Diagnostics, Span};
use ap_encode::lowered::{
    CallMode, Effect, Form, Holder, Scope, StateUse, call_effect, call_mode, form,
    is_wide_transition, place, places, roles,
};
use ap_encode::{Role, Style, case_count};
use ap_syntax::{Comparison, Method, Program, StmtId, Sum};

/// The most memory that the translation of a program may take, by estimate. It is enough for
/// about 150,000 calls as they are written.
pub const MAX_TRANSLATION_BYTES: u64 = 750 << 20;

const CALL: u64 = 4_800;
const OPERAND: u64 = 300;
const FIELD_OPERAND: u64 = 4_500;
const BLOCK: u64 = 9_000;
const LOCAL: u64 = 9_000;
const SPLIT_GROUP: u64 = 5_000;
const SHARE: u64 = 2_300;
const PARAMETER: u64 = 19_000;
const FIELD: u64 = 2_000;
const STATE_BRANCH: u64 = 3_500;
const CLASS_GROUP: u64 = 1_000;
const TERM: u64 = 250;

/// Names are copied into each atom. At this length they take as much again as all the rest.
const DOUBLING_NAME: u64 = 300;

/// The estimate, if it is within the limit.
pub(crate) fn translation_bytes(program: &Program, style: Style) -> Result<usize, Diagnostic> {
    let methods = program.methods().map(|(_, method)| {
        let class = &program[method.class];
        let made = if method.is_constructor { &class.fields[..] } else { &[] };
        let bytes = each(PARAMETER, &method.params) + each(CLASS_GROUP, &class.groups);
        let steps = (0..=method.params.len()).flat_map(|at| [Role::Acquire(at), Role::Ensure(at)]);
        let states = steps.filter_map(|role| call_effect(program, method, role));
        (
            method.span,
            bytes
                + each(FIELD, made)
                + states.map(|it| state_bytes(program, style, it)).sum::<u64>()
                + guard_bytes(program, method),
        )
    });
    // For each statement, the groups that those inside it share. A parent comes before its body.
    let mut held = Vec::with_capacity(program.statements().len());
    let statements = program.statements().map(|(id, statement)| {
        let shared: &[_] = statement.parent.map_or(&[], |parent| held[parent.index()]);
        held.push(match form(program, id) {
            Form::Block { scope: Scope::Groups(groups), .. } => groups,
            _ => shared,
        });
        (statement.span, own_bytes(program, style, id).saturating_add(each(SHARE, shared)))
    });
    let mut total = 0;
    let names = DOUBLING_NAME + longest_name(program);
    for (span, bytes) in methods.chain(statements) {
        total += bytes.saturating_mul(names) / DOUBLING_NAME;
        if total > MAX_TRANSLATION_BYTES {
            let limit = MAX_TRANSLATION_BYTES >> 20;
            let message =
                format!("the program's translation is over the size limit of {limit} MiB");
            let error = Diagnostic::error(span, message).with_label(span, "it is passed here");
            return Err(match program.sums().any(|(_, sum)| is_long(sum, span)) {
                true => error.with_help("compute parts of this sum in statements of their own"),
                false => error,
            });
        }
    }
    Ok(total as usize)
}

/// A limit of lcc that the translation has passed, put at the statement that nests deepest.
pub(crate) fn located(program: &Program, errors: Diagnostics) -> Diagnostic {
    let mut depths = Vec::with_capacity(program.statements().len());
    let deepest = program.statements().max_by_key(|&(id, statement)| {
        depths.push(statement.parent.map_or(0, |parent| depths[parent.index()] + 1));
        let fields = places(program, id).map(|(_, place)| program.path(&place).len());
        depths[id.index()] + fields.sum::<usize>()
    });
    let span = program[deepest.map_or(program.main(), |(id, _)| id)].span;
    let what = errors.first().map_or("", |first| &first.message);
    Diagnostic::error(span, format!("in the translation to lcc, {what}"))
}

fn each<T>(bytes: u64, items: &[T]) -> u64 {
    bytes * items.len() as u64
}

fn own_bytes(program: &Program, style: Style, id: StmtId) -> u64 {
    let form = form(program, id);
    let place = |(_, place)| OPERAND + FIELD_OPERAND * program.path(&place).len() as u64;
    let tests = || {
        roles(program, id)
            .into_iter()
            .map(|(_, it)| CALL + state_bytes(program, style, it))
            .sum::<u64>()
    };
    places(program, id).map(place).sum::<u64>()
        + data_bytes(program, id)
        + match form {
            Form::Assign { source: None, .. } => CALL + OPERAND,
            Form::Assign { .. } | Form::Jump(_) => CALL,
            Form::Call { groups, .. } => CALL + each(OPERAND, groups),
            Form::Compute { .. } | Form::SetState(..) => tests(),
            Form::Select(cases, _) => each(BLOCK + PARAMETER, cases),
            Form::Block { scope: Scope::Plain | Scope::Deferred, .. } => BLOCK,
            Form::Block { scope: Scope::Locals(vars), .. } => BLOCK + each(LOCAL, vars),
            Form::Block { scope: Scope::Groups(_) | Scope::Lock(_), .. } => {
                BLOCK + each(SPLIT_GROUP, form.groups())
            }
            Form::If(..) | Form::While(..) => 2 * BLOCK + tests(),
        }
}

/// Whether a sum that is written here is long enough to be why the translation is large.
fn is_long(sum: &Sum, statement: Span) -> bool {
    (statement.start..statement.end).contains(&sum.span.start) && sum.terms.len() > 16
}

/// Past the limit, and far from overflowing when it is added up.
const TOO_MUCH: u64 = 2 * MAX_TRANSLATION_BYTES;

/// Each case of some sums has their terms, and those of a test for each case before it.
fn sum_bytes(sums: &[&Sum]) -> u64 {
    let cases = sums.iter().fold(1, |count: u64, sum| count.saturating_mul(case_count(sum)));
    let terms: u64 = sums.iter().map(|sum| sum.terms.len() as u64).sum();
    cases.saturating_mul(TERM * terms * cases.min(terms)).min(TOO_MUCH)
}

fn comparison_bytes(program: &Program, comparison: Comparison) -> u64 {
    sum_bytes(&[&program[comparison.left], &program[comparison.right]])
}

fn guard_bytes(program: &Program, method: &Method) -> u64 {
    let tests = method.when.iter().flat_map(|guard| &guard.condition.tests);
    tests.map(|test| CALL + test.comparison.map_or(0, |it| comparison_bytes(program, it))).sum()
}

/// A step that writes a field has branches for each set of its reads that may be that field.
fn data_bytes(program: &Program, id: StmtId) -> u64 {
    let statement = &program[id];
    let callee = statement.callee().filter(|_| call_mode(program, id) == CallMode::Case);
    let guard = callee.map_or(0, |callee| guard_bytes(program, &program[callee]));
    if statement.reads.is_empty() {
        return guard;
    }
    let bytes = |(_, effect)| match effect {
        Effect::Compare(comparison) => 2 * comparison_bytes(program, comparison),
        Effect::Compute(holder, sum) => {
            let target = place(program, id, 0).filter(|_| holder == Holder::Operand(0));
            let field = target.and_then(|target| target.field);
            let aliases = statement.reads.iter().filter(|it| field.is_some() && it.field == field);
            sum_bytes(&[&program[sum]]) << aliases.count().min(24)
        }
        _ => 0,
    };
    guard + roles(program, id).into_iter().map(bytes).sum::<u64>()
}

/// A step has a branch for each state that it can find, and each that it can leave.
fn state_bytes(program: &Program, style: Style, effect: Effect) -> u64 {
    let count = |set| program.states_in(set).len() as u64;
    let branches = match effect {
        Effect::Use(usage) => {
            let all = program[usage.class].states.len() as u64;
            match usage.state {
                StateUse::Ignore => 0,
                StateUse::Await(set) => count(set),
                StateUse::Test(_) => all,
                StateUse::Hold(set) => set.map_or(all, count),
                StateUse::Transition(..)
                    if style == Style::Compact && is_wide_transition(program, &usage) =>
                {
                    2 * all
                }
                StateUse::Transition(from, to) => (from.map_or(all, count) + 1) * count(to),
            }
        }
        Effect::PutState(set) => count(set),
        _ => 0,
    };
    STATE_BRANCH * branches
}

fn longest_name(program: &Program) -> u64 {
    let names = (program.classes().flat_map(|(_, class)| class.groups.iter().chain([&class.name])))
        .chain(program.methods().map(|(_, method)| &method.name))
        .chain(program.fields().map(|(_, field)| &field.name))
        .chain(program.states().map(|(_, state)| &state.name))
        .chain(program.variables().map(|(_, variable)| &variable.name))
        .chain(program.groups().map(|(_, group)| &group.name));
    names.map(String::len).max().unwrap_or(0) as u64
}
