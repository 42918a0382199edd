//! Programs of two to four tasks that share a few objects, put together from templates.

mod kinds;
mod statements;

use alcove_base::Source;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::ast;
use kinds::{CLASSES, FUNCTIONS, KINDS, Kind, Part, SHARED_MEMBERS};
use statements::Context;

/// With `main`, and without those that single statements spawn.
const MOST_TASKS: usize = 4;

/// Where tasks find an object.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Parameter,
    Field,
    /// A field that is null until `main` has started the tasks.
    LateField,
}

#[derive(Clone, Copy)]
struct Resource {
    kind: &'static Kind,
    access: Access,
}

struct Generator<'a> {
    runner: &'a mut TestRunner,
    resources: Vec<Resource>,
    names_made: usize,
    /// How many more nested statements there may be.
    budget: usize,
    /// How often, in percent, a statement is one that may upset the others.
    carelessness: usize,
    /// How often, in percent, a statement is about the unguarded object `s`.
    exposure: usize,
}

/// `main`, or a function that it starts.
struct Body {
    statements: Vec<String>,
    /// How many times it is started.
    copies: usize,
}

pub fn program(runner: &mut TestRunner) -> ast::Program {
    let mut generator = Generator {
        runner,
        resources: Vec::new(),
        names_made: 0,
        budget: 4,
        carelessness: 0,
        exposure: 0,
    };
    generator.carelessness = *generator.pick(&[0, 0, 10, 25]);
    generator.exposure = *generator.pick(&[10, 30, 60]);
    generator.choose_resources();
    let bodies = generator.bodies();
    let text = generator.write(&bodies).replace(';', "\n");
    let parsed = crate::parse(&Source::new(&text));
    parsed.unwrap_or_else(|errors| panic!("a template is wrong: {errors}\n{text}")).without_spans()
}

impl Resource {
    /// What tasks call it.
    fn place(self) -> String {
        let owner = if self.access == Access::Parameter { "" } else { "s." };
        format!("{owner}{}", self.kind.name)
    }
}

impl Generator<'_> {
    fn below(&mut self, bound: usize) -> usize {
        (0..bound).new_tree(self.runner).map_or(0, |tree| tree.current())
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick<'t, T>(&mut self, items: &'t [T]) -> &'t T {
        &items[self.below(items.len())]
    }

    fn choose_resources(&mut self) {
        for _ in 0..*self.pick(&[1, 2, 2, 3]) {
            let kind = self.pick(KINDS);
            let access = match self.below(10) {
                0 => Access::LateField,
                1..=2 => Access::Field,
                _ => Access::Parameter,
            };
            if self.resources.iter().all(|it| it.kind.name != kind.name) {
                self.resources.push(Resource { kind, access });
            }
        }
    }

    /// That of `main` comes first.
    fn bodies(&mut self) -> Vec<Body> {
        let tasks = *self.pick(&[2, 2, 3, 3, 3, MOST_TASKS]);
        let mut bodies = vec![Body { statements: Vec::new(), copies: 1 }];
        let mut left = tasks - 1;
        while left > 0 {
            let copies = if left > 1 && self.chance(35) { 2 } else { 1 };
            bodies.push(Body { statements: Vec::new(), copies });
            left -= copies;
        }
        // More tasks get less to do, so that every schedule can still be tried.
        self.budget = MOST_TASKS + 2 - tasks;
        for round in 0..if tasks == 2 { 4 } else { 3 } {
            for position in 0..bodies.len() {
                if round > 1 && self.chance(20 * tasks) {
                    continue;
                }
                match self.pair().filter(|_| self.chance(35)) {
                    Some(pair) => self.add_pair(pair, position, &mut bodies),
                    None => bodies[position].statements.push(self.statement(Context::default())),
                }
            }
        }
        bodies
    }

    /// A wait that comes after all earlier statements can always be ended. One that does not, may not.
    fn add_pair(&mut self, pair: [String; 2], position: usize, bodies: &mut [Body]) {
        let [signal, wait] = pair;
        bodies[position].statements.push(signal);
        let other = (position + 1 + self.below(bodies.len() - 1)) % bodies.len();
        let waiter = &mut bodies[other].statements;
        let is_early = self.chance(2 * self.carelessness);
        waiter.insert(if is_early { 0 } else { waiter.len() }, wait);
    }

    fn parts(&self) -> Vec<(Resource, &'static Part)> {
        let parts = |&it: &Resource| it.kind.parts.iter().map(move |part| (it, part));
        self.resources.iter().flat_map(parts).collect()
    }

    fn write(&mut self, bodies: &[Body]) -> String {
        let mut fields = String::from("int n, bool flag");
        let mut parameters = String::from("Shared s, int id");
        let mut arguments = String::new();
        let mut early = String::from("group<g>; let s := new Shared(); let id := 0; ");
        let mut late = String::new();
        for (resource, Part { suffix, class, arguments: ways }) in self.parts() {
            let Kind { name, permission, .. } = resource.kind;
            let made = format!("{name}{suffix} := new {class}({}); ", self.pick(ways));
            match resource.access {
                Access::Parameter => {
                    parameters += &format!(", {permission}{class} {name}{suffix}");
                    arguments += &format!(", {name}{suffix}");
                    early += &format!("let {made}");
                    continue;
                }
                Access::Field => early += &format!("s.{made}"),
                Access::LateField => late += &format!("s.{made}"),
            }
            fields += &format!(", {class} {name}{suffix}");
        }
        let mut text = String::new();
        let main_is_sequential = self.chance(60);
        for (number, body) in bodies.iter().enumerate().skip(1) {
            let order = if self.chance(70) { "seq " } else { "" };
            text += &format!(
                "task{number}({parameters}) {order}{{; {}; }}; ",
                body.statements.join("; ")
            );
            let call = |id: &str| format!("task{number}(s, {id}{arguments})");
            early += &self.start(call, body.copies, main_is_sequential);
        }
        let order = if main_is_sequential { "seq " } else { "" };
        text += &format!("main {order}{{; {early}{late}{}; }}", bodies[0].statements.join("; "));
        with_declarations(text, &fields)
    }

    /// The statements by which `main` starts the copies of a task, given its call for an `id`.
    fn start(
        &mut self,
        call: impl Fn(&str) -> String,
        copies: usize,
        is_sequential: bool,
    ) -> String {
        let word = match self.below(10) {
            0 => "daemon ",
            1..=2 if !is_sequential => "",
            _ => "spawn ",
        };
        let counter = format!("i{}", self.fresh());
        match (copies, self.below(4)) {
            (1, 0) if self.carelessness > 0 => format!("if (*) {{; {word}{}; }}; ", call("1")),
            (1, _) => format!("{word}{}; ", call("1")),
            (_, 0) => format!("{word}{0}; {word}{0}; ", call("1")),
            (_, 1) => format!("{word}{}; {word}{}; ", call("1"), call("2")),
            (_, way) => {
                let call = call(if way == 2 { "1" } else { &counter });
                let round = format!("{word}{call}; {counter} := {counter} + 1");
                format!("let {counter} := 0; while ({counter} < {copies}) {{; {round}; }}; ")
            }
        }
    }

    fn fresh(&mut self) -> usize {
        self.names_made += 1;
        self.names_made
    }
}

/// Puts the classes and functions that a text mentions before it.
fn with_declarations(mut text: String, shared_fields: &str) -> String {
    text = mentioned(FUNCTIONS, &text) + &text;
    text = format!(
        "class Shared {{; attr {shared_fields}; {}}}; {text}",
        mentioned(SHARED_MEMBERS, &text)
    );
    for class in CLASSES {
        if text.contains(class.name) {
            let members = mentioned(class.members, &text);
            text = format!("class {} {{; {}; {members}}}; {text}", class.name, class.header);
        }
    }
    text
}

fn mentioned(members: &[[&str; 2]], text: &str) -> String {
    let mut written = String::new();
    for [mention, member] in members {
        if text.contains(mention) || written.contains(mention) {
            written += &format!("{member}; ");
        }
    }
    written
}
