//! Chooses templates, and fills them in.

use super::kinds::{Kind, SHARED, SUMS};
use super::{Access, Generator, Resource};

/// What is around a statement.
#[derive(Clone, Copy, Default)]
pub struct Context {
    in_loop: bool,
    /// No jump may leave a deferred statement.
    is_deferred: bool,
}

impl Generator<'_> {
    fn resource(&mut self) -> Resource {
        if self.chance(self.exposure) {
            return Resource { kind: &SHARED, access: Access::Parameter };
        }
        let position = self.below(self.resources.len());
        self.resources[position]
    }

    /// One of the templates of some resource, with the resource filled in. Those of `s` stand in
    /// where it has none.
    fn template(&mut self, among: fn(&Kind) -> &[&'static str]) -> String {
        let resource = self.resource();
        match among(resource.kind) {
            [] => (*self.pick(among(&SHARED))).to_owned(),
            templates => self.pick(templates).replace('@', &resource.place()),
        }
    }

    pub(super) fn pair(&mut self) -> Option<[String; 2]> {
        let resource = self.resource();
        let pairs = Some(resource.kind.pairs).filter(|it| !it.is_empty())?;
        let pair = *self.pick(pairs);
        Some(pair.map(|it| self.fill(&it.replace('@', &resource.place()), Context::default())))
    }

    pub(super) fn statement(&mut self, context: Context) -> String {
        let template = match self.below(100) {
            _ if self.chance(self.carelessness) => self.template(|kind| kind.loose),
            0..6 if !context.in_loop => self.template(|kind| kind.once),
            6..16 => self.select(),
            16..36 if self.budget > 0 => return self.control(context),
            _ => self.template(|kind| kind.balanced),
        };
        self.fill(&template, context)
    }

    fn select(&mut self) -> String {
        let mut cases = vec![self.template(|kind| kind.cases), self.template(|kind| kind.cases)];
        if self.chance(40) {
            cases.push("* {}".into());
        }
        // Each case may declare a variable of its own.
        let cases: Vec<_> =
            cases.iter().map(|it| it.replace('$', &self.fresh().to_string())).collect();
        format!("select {{; case {}; }}", cases.join("; case "))
    }

    fn control(&mut self, context: Context) -> String {
        self.budget -= 1;
        let round = Context { in_loop: true, ..context };
        let jump =
            if context.in_loop { *self.pick(&["break", "continue", "return"]) } else { "return" };
        match self.below(10) {
            0..2 => format!("while (*) {{; {}; }}", self.statement(round)),
            2 => {
                let test = self.test();
                format!("while ({test}) {{; {}; }}", self.statement(round))
            }
            3 => {
                let body = self.statement(round);
                format!("while (true) {{; {body}; if ({}) {{ break }}; }}", self.test())
            }
            4 if !context.is_deferred => format!("if ({}) {{ {jump} }}", self.test()),
            5 => format!(
                "defer {{; {}; }}",
                self.statement(Context { is_deferred: true, ..context })
            ),
            6 => format!("seq {{; {}; {}; }}", self.statement(context), self.body(context)),
            _ => {
                let test = self.test();
                let then = self.statement(context);
                format!("if ({test}) {{; {then}; }} else {{; {}; }}", self.body(context))
            }
        }
    }

    fn body(&mut self, context: Context) -> String {
        if self.budget == 0 || self.chance(25) {
            return String::new();
        }
        self.budget -= 1;
        // What a lock guards is mostly data.
        if self.chance(50) {
            let template = *self.pick(SHARED.balanced);
            return self.fill(template, context);
        }
        self.statement(context)
    }

    fn test(&mut self) -> String {
        let first = self.template(|kind| kind.tests);
        match self.below(8) {
            0 => format!("{first} && {}", self.template(|kind| kind.tests)),
            1 => format!("!({first}) || {}", self.template(|kind| kind.tests)),
            _ => first,
        }
    }

    fn fill(&mut self, template: &str, context: Context) -> String {
        let mut text = template.replace('$', &self.fresh().to_string());
        while text.contains("SUM") {
            text = text.replacen("SUM", &format!("({})", self.pick(SUMS)), 1);
        }
        while text.contains("TEST") {
            text = text.replacen("TEST", &self.test(), 1);
        }
        while let Some(position) = text.find("BODY") {
            let in_loop = context.in_loop || text[..position].contains("while");
            let body = self.body(Context { in_loop, ..context });
            text = text.replacen("BODY", &body, 1);
        }
        text
    }
}
