//! Texts that are too deep, too wide or endless.

pub const MANY: usize = 300_000;
const NUMERAL: &str = "12345678901234567890123456";

fn nest(open: &str, core: &str, close: &str) -> String {
    format!("{}{core}{}", open.repeat(MANY), close.repeat(MANY))
}

pub fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// A text with its extension, and a part of the message that refuses it.
pub type Refused = (&'static str, String, &'static str);

/// Deep nesting and huge numerals, in every language and place that has them.
pub fn past_a_limit_of_syntax() -> Vec<Refused> {
    let ap = "nesting limit of 2000";
    let lcc = "limit of 20000 levels";
    let ill = "limit of 100000";
    let numeral = "limit of 1000000000000000000";
    let mut all = vec![
        ("ap", format!("main {}", nest("{", "", "}")), ap),
        ("ap", format!("main {}", nest("{", "", "")), ap),
        ("ap", format!("main {{ a.m{} }}", nest("(", "", ")")), ap),
        ("ap", format!("main {{ {} }}", nest("let in ", "", "end ")), ap),
        ("ap", format!("main {{ let a := {NUMERAL} }}"), numeral),
        ("lcc", format!("main = {};", nest("(a -> ", "a", ")")), lcc),
        ("lcc", format!("main = {};", nest("exists x (", "a", ")")), lcc),
    ];
    let formulas = [
        (nest("(", "a", ")"), lcc, ill),
        (nest("(", "a", ""), lcc, ill),
        (nest("!", "a", ""), lcc, ill),
        (nest("f(", "a", ")"), lcc, ill),
        (format!("p({})", nest("s(", "0", ")")), lcc, ill),
        (format!("p({NUMERAL})"), numeral, numeral),
    ];
    for (formula, in_lcc, in_ill) in formulas {
        all.push(("lcc", format!("main = {formula};"), in_lcc));
        all.push(("ill", format!("|- {formula}"), in_ill));
        all.push(("p", format!("fof(goal, conjecture, {formula})."), in_ill));
    }
    all.push(("ill", format!("|- {}", nest("a -o ", "a", "")), ill));
    for value in [nest("[", "", "]"), nest("[", "", ""), nest("{\"a\":", "0", "}"), NUMERAL.into()]
    {
        for key in ["version", "steps", "unknown"] {
            all.push(("json", format!("{{\"{key}\": {value}}}"), "not a"));
        }
        all.push(("json", value, "not a"));
    }
    all
}

/// Programs that are long, or that grow with the square of their text on the way to running.
pub fn past_a_limit_of_size() -> Vec<Refused> {
    let class = "class A { m() imm(this) => imm(this) {} }";
    let names = |count, stem: &str| list(count, ", ", |at| format!("{stem}{at}"));
    let calls = |count| "a.m() ".repeat(count);
    let groups = names(1_000, "g");
    let variables = names(3_000, "x");
    let shared = format!("group<{groups}> let A a in split<{groups}> {{ {} }} end", calls(1_000));
    let chain = list(3_000, " ", |at| {
        format!("m{}() unq(this) => unq(this) {{ this.f{at} := null this.m{at}() }}", at + 1)
    });
    let fields = format!("attr {} m0() unq(this) => unq(this) {{}}", names(3_000, "A f"));
    let carried = format!("{}p({variables}){}", "(a -> ".repeat(3_000), ")".repeat(3_000));
    let unfolded = format!("def p = {}a; main = {}p;", "a * ".repeat(3_000), "p || ".repeat(3_000));
    vec![
        ("ap", format!("{class} main {{ let A a in {} end }}", calls(MANY)), "limit of 750 MiB"),
        ("ap", format!("{class} main {{ {shared} }}"), "limit of 750 MiB"),
        ("ap", format!("class A {{ {fields} {chain} }} main {{}}"), "limit of 2000000"),
        ("ap", format!("main {{ {} }}", "{}".repeat(1_000_000)), "limit of 2000000 tokens"),
        ("ap", format!("class {} {{}} main {{}}", "A".repeat(MANY)), "limit of 1000 bytes"),
        ("lcc", format!("main = {}a;", "a*".repeat(2_000_000)), "limit of 4000000 tokens"),
        ("lcc", format!("main = exists {variables} ({carried});"), "limit of 5000000"),
        ("lcc", unfolded, "limit of 5000000 symbols"),
        ("ill", format!("|- {}1", "1*".repeat(5_000_000)), "limit of 10000000 tokens"),
    ]
}

/// Each method calls the next one twice.
pub fn call_tree(depth: usize) -> String {
    let methods = list(depth + 1, "\n", |level| {
        let body = format!("this.m{}() ", level + 1).repeat(if level < depth { 2 } else { 0 });
        format!("m{level}() imm(this) => imm(this) {{ {body} }}")
    });
    format!("class Tree {{\n{methods}\n}}\nmain {{ let Tree t in t := new Tree() t.m0() end }}")
}

/// Programs that double their agents, atoms or terms for ever, and never tell `q`.
pub const DOUBLING: [&str; 4] = [
    "def p(x) = exists y (t(x, y) || p(l(x)) || p(r(y))); main = p(z) || (t(z, z) -> q);",
    "def p = p || p; main = p || (b -> q);",
    "def p = (a -> a * a || p || p); main = a || p || (b -> q);",
    "def p = forall x (a(x) -> a(f(x, x)) || p); main = a(z) || p || (a(y) -> q);",
];

pub const BINARY: &[u8] = b"\x7fELF\x02\x01\x01\x00\x00\x00\x00\xff\xfe\x03";
