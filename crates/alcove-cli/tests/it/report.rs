//! `alcove report`, as far as it can be tested without a browser.

use crate::support::{alcove, alcove_reading, repository, scratch_file};

/// Text that would break out of an element, an attribute, a script, a comment or a DOT string.
pub const MARKUP: &str = r#"'"></script><!--<img src=x onerror="window.broken=1">]]>&amp;\N"#;

pub fn example(name: &str) -> String {
    std::fs::read_to_string(repository().join("docs/examples").join(name)).unwrap()
}

pub fn examples() -> impl Iterator<Item = (String, String)> {
    let entries = std::fs::read_dir(repository().join("docs/examples")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.map(|name| (name.clone(), example(&name)))
}

/// `count` objects, each of which is written, read twice and written again; then `last`.
pub fn long_program(count: usize, last: &str) -> String {
    let locals: String = (0..count).map(|n| format!(", Page p{n}")).collect();
    let uses =
        |n| format!("p{n} := new Page()\np{n}.write()\np{n}.read()\np{n}.read()\np{n}.write()\n");
    let body: String = (0..count).map(uses).collect();
    format!(
        "class Page {{ write() unq(this) => unq(this) {{}}  read() imm(this) => imm(this) {{}} }}\n\
         main {{ let Page spare{locals} in\n{body}{last}\nend }}"
    )
}

fn written(text: &str, flags: &[&str]) -> String {
    let ran =
        alcove_reading(&[&["report", "-", "-o", "-", "--timeout", "600"], flags].concat(), text);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.stdout
}

fn sections(page: &str) -> Vec<&str> {
    page.split("<section id=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn every_example_gets_its_sections_and_loads_nothing() {
    for (name, text) in examples().filter(|(name, _)| name.ends_with(".ap")) {
        let page = written(&text, &[]);
        let all = [
            "explanation",
            "faults",
            "repairs",
            "wait-for",
            "states",
            "flow",
            "schedule",
            "pairs",
            "methods",
            "theory",
        ];
        let is_free = text.contains("// Verdict: deadlock-free");
        let source = alcove_base::Source::new(&text);
        let model =
            ap_verify::Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
        let has_faults = !model.check(&ap_verify::Options::default()).faults.is_empty();
        let is_there = |id: &&str| match *id {
            "explanation" | "wait-for" => !is_free,
            "faults" => has_faults,
            "repairs" => has_faults || !is_free,
            "states" => text.contains("states {"),
            _ => true,
        };
        assert_eq!(sections(&page), Vec::from_iter(all.into_iter().filter(is_there)), "{name}");
        assert_eq!(page.contains("class=\"line stuck\""), !is_free, "{name}");
        assert_eq!(
            page.contains("Where they part"),
            text.contains("Verdict: may-deadlock"),
            "{name}"
        );
        for reference in page.split(" href=\"").skip(1) {
            assert!(reference.starts_with('#') || reference.starts_with("data:"), "{name}");
        }
        assert!(!page.contains(" src=") && !page.contains("url(") && !page.contains("@import"));
    }
}

#[test]
fn the_same_program_gives_the_same_bytes() {
    let text = example("bank-deadlock.ap");
    assert!(written(&text, &[]) == written(&text, &[]));
}

#[test]
fn the_graphs_are_written_as_dot() {
    let dot = |name, graph| written(&example(name), &["--format", "dot", "--graph", graph]);
    insta::assert_snapshot!("flow", dot("settings-race.ap", "flow"));
    insta::assert_snapshot!("wait-for", dot("bank-deadlock.ap", "wait-for"));
    insta::assert_snapshot!("states", dot("upload-protocol.ap", "states"));
    insta::assert_snapshot!("kept-lock", dot("seats-kept-lock.ap", "wait-for"));
    insta::assert_snapshot!("busy-wait", dot("job-busy-wait.ap", "wait-for"));
}

#[test]
fn permissions_that_pass_side_by_side_share_an_arrow() {
    let text = "class Desk { share(Desk a) imm(this), imm(a) => imm(this), imm(a) {} }
                main { let x := new Desk()  let y := new Desk()  x.share(y)  x.share(y) }";
    let dot = written(text, &["--format", "dot"]);
    assert_eq!(dot.matches("label=\"split\"").count(), 1, "{dot}");
    assert_eq!(dot.matches("label=\"imm(x)\\nimm(y)\"").count(), 2, "{dot}");
}

#[test]
fn the_extension_picks_the_format() {
    for (name, start) in
        [("out.html", "<!DOCTYPE html>"), ("out.SVG", "<svg "), ("out.gv", "digraph {")]
    {
        let output = scratch_file(&format!("report-{name}"), "old");
        let ran = alcove(&["report", "docs/examples/cache-alias.ap", "-o", &output, "--json"]);
        assert_eq!((ran.status, ran.json()["verdict"].as_str()), (0, Some("deadlock")));
        assert!(std::fs::read_to_string(&output).unwrap().starts_with(start), "{name}");
    }
}

#[test]
fn a_refused_request_leaves_the_files_alone() {
    let program = scratch_file("report-refused.ap", "main {}");
    let bad = scratch_file("report-bad.ap", "main {");
    let output = scratch_file("report-kept.svg", "old");
    let picture = scratch_file("report-kept.png", "old");
    for (args, message) in [
        (vec![&program, "-o", &program], "would replace the input"),
        (vec![&bad, "-o", &output], "error"),
        (vec![&program, "-o", &output, "--graph", "wait-for"], "has no wait-for graph"),
        (vec![&program, "-o", &output, "--graph", "flow", "--format", "html"], "--graph is for"),
        (vec![&program, "-o", &output, "--graph", "states"], "has states"),
        (vec![&program, "-o", &picture], "cannot write a .png"),
    ] {
        let ran = alcove(&[&["report"], &args[..]].concat());
        assert!(ran.status == 2 && ran.stderr.contains(message), "{args:?}: {}", ran.stderr);
    }
    let contents = [program, output, picture].map(|path| std::fs::read_to_string(path).unwrap());
    assert_eq!(contents, ["main {}", "old", "old"]);
}

#[test]
#[cfg(unix)]
fn markup_in_comments_and_file_names_stays_text() {
    let name = MARKUP.replace('/', "");
    let text = format!("// {MARKUP}\n{}", example("bank-deadlock.ap"));
    let path = scratch_file(&format!("{name}\u{1}\n.ap"), text);
    let output = |format| alcove(&["report", &path, "-o", "-", "--format", format]).stdout;
    let escaped = "&lt;!--&lt;img src=x onerror=&quot;window.broken=1&quot;&gt;]]&gt;&amp;amp;";
    let page = output("html");
    let picture = output("svg");
    assert_eq!(page.matches(escaped).count(), 3, "the title, the heading and the comment");
    assert!(picture.contains(escaped) && !picture.contains('\u{1}'));
    assert!([page, picture].iter().all(|it| !it.contains("<img") && !it.contains("<!--")));
    let quoted = "onerror=\\\"window.broken=1\\\">]]>&amp;amp;\\\\N\u{fffd}\u{fffd}.ap\"\n";
    assert!(output("dot").contains(quoted));
}

#[test]
fn a_long_program_is_cut_into_parts_and_says_what_is_left_out() {
    let page = written(&long_program(400, ""), &[]);
    for said in [
        "These are statements 1 to 20 of the 2000",
        "The menu lacks 40 later parts",
        "This shows steps 0 to 6000 of 8401",
        "The proof is left out",
    ] {
        assert!(page.contains(said), "{said}");
    }
    assert!(page.len() < 5 << 20, "{} bytes", page.len());
    let whole = written(&long_program(400, ""), &["--format", "dot"]);
    assert_eq!(whole.matches(".read()").count(), 800);
}

#[test]
fn a_long_stuck_program_shows_what_leads_to_the_deadlock() {
    let text = long_program(60, "spare := p31\np31.write()");
    let picture = written(&text, &["--format", "svg"]);
    assert!(picture.contains("✕ stuck: needs unq on p31") && picture.contains("p31 := new Page()"));
    assert!(!picture.contains("p30") && picture.contains("nearest to where it gets stuck"));
}

#[test]
fn a_dense_flow_is_thinned_before_it_is_laid_out() {
    let count = 24;
    let list = |item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let permissions = list(&|n| format!("unq(a{n})"));
    let method = format!(
        "take({}) imm(this), {permissions} => imm(this), {permissions} {{}}",
        list(&|n| format!("Page a{n}"))
    );
    // Each two calls share an object that no other has.
    let field = |a: usize, b: usize| format!("f{}_{}", a.min(b), a.max(b));
    let fields: Vec<_> = (0..count).flat_map(|a| (0..=a).map(move |b| field(a, b))).collect();
    let calls: String = (0..count)
        .map(|a| format!("book.take({})\n", list(&|b| format!("book.{}", field(a, b)))))
        .collect();
    let made: String = fields.iter().map(|it| format!("this.{it} := new Page()\n")).collect();
    let text = format!(
        "class Page {{}} class Book {{ attr Page {}\nBook() none(this) => unq(this) {{ {made} }}\n{method} }}\n\
         main {{ let Book book in book := new Book()\n{calls} end }}",
        fields.join(", Page ")
    );
    let picture = written(&text, &["--format", "svg"]);
    assert!(picture.contains("too dense to draw whole"), "{picture}");
}

#[test]
fn a_limit_gives_a_report_that_says_unknown() {
    let ran = alcove(&["report", "docs/examples/bank-fixed.ap", "-o", "-", "--max-steps", "5"]);
    assert_eq!(ran.status, 3);
    assert!(
        ran.stdout.contains("<b>unknown</b>") && ran.stdout.contains("raise it with --max-steps")
    );
}

#[test]
fn programs_with_nothing_to_draw_get_a_report() {
    for text in ["main {}", "class A {} main { let A a in end }", "main { group<g> split<g> {} }"] {
        assert!(written(text, &[]).contains("<b>deadlock-free</b>"));
        assert!(written(text, &["--format", "svg"]).starts_with("<svg "));
    }
}
