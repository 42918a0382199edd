//! Reads the printed notation back, with every name expanded. It shares no code with the crate.

use std::collections::HashMap;

/// A formula or a term. A bound variable is `#level`, and a quantifier `∀count` or `∃count`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tree {
    pub head: String,
    pub parts: Vec<Tree>,
}

impl Tree {
    pub fn new(head: &str, parts: Vec<Self>) -> Self {
        match (head, &parts[..]) {
            ("s", [only]) if only.head.parse::<u64>().is_ok() => {
                Self::new(&(only.head.parse::<u64>().unwrap() + 1).to_string(), Vec::new())
            }
            _ => Self { head: head.into(), parts },
        }
    }

    /// The body of an outermost quantifier, with these terms for its variables.
    pub fn with(&self, terms: &[Self]) -> Self {
        match self.head.strip_prefix('#').map(|level| level.parse::<usize>().unwrap()) {
            Some(level) if level < terms.len() => terms[level].clone(),
            Some(level) => Self::new(&format!("#{}", level - terms.len()), Vec::new()),
            None => Self::new(&self.head, self.parts.iter().map(|it| it.with(terms)).collect()),
        }
    }

    pub fn mentions(&self, name: &Self) -> bool {
        self == name || self.parts.iter().any(|part| part.mentions(name))
    }
}

/// The parameters and the meaning of each name.
pub type Legend = HashMap<String, (Vec<String>, Vec<String>)>;

pub fn tokens(text: &str) -> Vec<String> {
    let is_in_name = |c: char| c.is_alphanumeric() || "_'".contains(c);
    let mut all = Vec::new();
    let mut chars = text.chars().peekable();
    while let Some(first) = chars.next() {
        let mut token = first.to_string();
        if first == '"' {
            token.extend(chars.by_ref().take_while(|&c| c != '"'));
        } else if is_in_name(first) {
            token.extend(std::iter::from_fn(|| chars.next_if(|&c| is_in_name(c))));
        }
        all.extend((first != ' ').then_some(token));
    }
    all
}

pub struct Reader<'a> {
    rest: &'a [String],
    legend: &'a Legend,
    scope: Vec<(String, Tree)>,
    bound: usize,
    /// What stood in square brackets.
    pub focus: Vec<Tree>,
}

impl<'a> Reader<'a> {
    pub fn new(rest: &'a [String], legend: &'a Legend) -> Self {
        Self { rest, legend, scope: Vec::new(), bound: 0, focus: Vec::new() }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest.first().is_some_and(|next| next == token);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    pub fn expect(&mut self, token: &str) {
        assert!(self.eat(token), "no `{token}` before {:?}", self.rest);
    }

    fn next(&mut self) -> &'a String {
        self.rest.split_off_first().unwrap()
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.eat(",") {
            items.push(item(self));
        }
        items
    }

    fn named(&mut self, letters: &[char]) -> Option<Self> {
        let name = self.rest.first().filter(|name| name.starts_with(letters))?;
        let (_, meaning) = self.legend.get(name)?;
        self.next();
        Some(Self::new(meaning, self.legend))
    }

    /// A multiset, sorted.
    pub fn context(&mut self) -> Vec<Tree> {
        if self.eat("·") {
            return Vec::new();
        }
        let item = |this: &mut Self| match this.named(&['Ψ', 'Δ']) {
            Some(mut meaning) => meaning.context(),
            None => vec![this.formula()],
        };
        let mut all = self.list(item).concat();
        if self.eat("∖") {
            self.expect("{");
            for gone in self.list(Self::formula) {
                all.remove(all.iter().position(|it| *it == gone).expect("it was there"));
            }
            self.expect("}");
        }
        all.sort();
        all
    }

    pub fn substitution(&mut self) -> Vec<Tree> {
        if let Some(mut meaning) = self.named(&['σ']) {
            return meaning.substitution();
        }
        self.list(|this| {
            this.next();
            [":", "="].into_iter().for_each(|token| this.expect(token));
            this.application()
        })
    }

    pub fn formula(&mut self) -> Tree {
        let left = self.chain(&["⊕", "&", "⊗"]);
        if self.eat("⊸") { Tree::new("⊸", vec![left, self.formula()]) } else { left }
    }

    fn chain(&mut self, operators: &[&str]) -> Tree {
        let Some((operator, tighter)) = operators.split_first() else { return self.operand() };
        let mut parts = vec![self.chain(tighter)];
        while self.eat(operator) {
            parts.push(self.chain(tighter));
        }
        if parts.len() == 1 { parts.remove(0) } else { Tree::new(operator, parts) }
    }

    fn operand(&mut self) -> Tree {
        for (open, close) in [("(", ")"), ("[", "]")] {
            if self.eat(open) {
                let inner = self.formula();
                self.expect(close);
                self.focus.extend((open == "[").then(|| inner.clone()));
                return inner;
            }
        }
        if self.eat("!") {
            return Tree::new("!", vec![self.operand()]);
        }
        let Some(quantifier) = ["∀", "∃"].into_iter().find(|it| self.eat(it)) else {
            return self.application();
        };
        let names = self.list(Self::next);
        let outer = (self.scope.len(), self.bound);
        self.expect(".");
        for &name in &names {
            self.scope.push((name.clone(), Tree::new(&format!("#{}", self.bound), Vec::new())));
            self.bound += 1;
        }
        let body = self.formula();
        self.scope.truncate(outer.0);
        self.bound = outer.1;
        Tree::new(&format!("{quantifier}{}", names.len()), vec![body])
    }

    fn application(&mut self) -> Tree {
        let name = self.next();
        let mut arguments = Vec::new();
        if self.eat("(") {
            arguments = self.list(Self::application);
            self.expect(")");
        }
        let variable = self.scope.iter().rfind(|(own, _)| own == name && arguments.is_empty());
        match (variable, self.legend.get(name)) {
            (Some((_, value)), _) => value.clone(),
            (None, Some((parameters, meaning))) => {
                assert_eq!(parameters.len(), arguments.len(), "{name}");
                let scope = parameters.iter().cloned().zip(arguments).collect();
                Self { scope, bound: self.bound, ..Self::new(meaning, self.legend) }.formula()
            }
            (None, None) => Tree::new(name, arguments),
        }
    }
}
