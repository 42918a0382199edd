//! Hover, navigation, the outline and completion, also on text that is half typed.

use alcove_testing::for_all;
use ap_syntax::strategies::{Size, programs, threaded_programs};
use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::{Value, json};

use crate::client::{Client, URI};

const PROGRAM: &str = "\
// Where the lines go.
class 𝓛og<g> {
  states { Open, final Shut }
  attr Mutex guard, int count, 𝓛og next
  𝓛og() { this.guard := new Mutex() }
  /* 🚪 */ bool add(int count) when (this.count < 9) {
    this.count := this.count + count
    return true
  }
  close(unq this in Open => Shut) {}
  link(𝓛og other) shr:g(this), unq(other in Open) => shr:g(this), none(other) {
    this.next<unq> := other
  }
}
write(𝓛og log) seq {
  log.guard.lock()
  select {
    case let done := log.add(1) { assert(done) }
  }
}
main {
  group<disk>
  let log := new 𝓛og<disk>()
  let spare := new 𝓛og<disk>()
  if (log is Open) { let count := 1 }
  spawn write(log)
  log.link(spare)
  log.close()
}
";

fn ask_at(client: &mut Client, method: &str, marked: &str) -> Value {
    client.ask(method, json!({ "position": client.at(marked) }))
}

fn line(location: &Value) -> u64 {
    location["range"]["start"]["line"].as_u64().unwrap() + 1
}

#[test]
fn hover_shows_the_whole_signature_and_what_a_call_takes() {
    let mut client = Client::editing(PROGRAM);
    assert_eq!(client.diagnostics(), [Value::Null; 0]);
    let mut hover = |marked| {
        ask_at(&mut client, "hover", marked)["contents"]["value"].as_str().unwrap().to_owned()
    };
    assert_eq!(
        hover("log.^close"),
        "```ap\nclose() unq(this in Open) => unq(this in Shut)\n```\n\n\
         Takes `log` as `unq` in state `Open`, and gives it back as `unq` in state `Shut`."
    );
    let add = "bool add(int count) shr:default(this) => shr:default(this) when (this.count < 9)";
    assert!(hover("log.a^dd").contains(add));
    assert!(hover("log.link^").ends_with("`spare` as `unq` in state `Open`, and leaves it null."));
    assert!(hover("spawn ^write").contains("Takes `log` as `shr:default`, and the task keeps it."));
    assert!(hover("write(^𝓛og").ends_with("final Shut } }\n```\n\nWhere the lines go."));
    assert!(hover("assert(^done").contains("bool done"));
    let lock = hover("guard.^lock");
    assert!(lock.contains("Takes `log.guard`") && !lock.contains("when ("), "{lock}");
}

#[test]
fn definitions_and_references_tell_equal_names_apart() {
    let mut client = Client::editing(PROGRAM);
    let mut definition = |marked| line(&ask_at(&mut client, "definition", marked));
    assert_eq!(definition("this.^count +"), 4);
    assert_eq!(definition("+ ^count"), 6);
    assert_eq!(definition("is ^Open"), 3);
    assert_eq!(definition("new ^𝓛og"), 5);
    assert_eq!(definition("shr:^g"), 2);
    assert_eq!(definition("𝓛og<^disk"), 22);
    assert_eq!(definition("spawn ^write"), 15);
    assert_eq!(ask_at(&mut client, "definition", "new ^Mutex"), Value::Null);
    let mut references = |marked| {
        let all = ask_at(&mut client, "references", marked);
        all.as_array().unwrap().iter().map(line).collect::<Vec<_>>()
    };
    assert_eq!(references("int ^count,"), [4, 6, 7, 7]);
    assert_eq!(references("let ^log"), [23, 25, 26, 27, 28]);
    assert_eq!(references("𝓛og ^other"), [11, 11, 11, 12]);
}

fn rename(client: &mut Client, marked: &str, name: &str) -> Value {
    client.try_ask("rename", json!({ "position": client.at(marked), "newName": name }))
}

#[test]
fn a_class_is_renamed_with_its_constructor() {
    let mut client = Client::editing(PROGRAM);
    let answer = rename(&mut client, "new ^𝓛og", "Journal");
    client.apply(&answer["result"]["changes"][URI]);
    assert_eq!(client.text, PROGRAM.replace("𝓛og", "Journal"));
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let mut client = Client::editing(PROGRAM);
    for (marked, name) in [
        ("let ^spare", "log"),
        ("let ^spare", "let"),
        ("let ^spare", "a b"),
        ("let ^spare", "a;"),
        ("let ^spare", ""),
        ("class ^𝓛og", "Mutex"),
        ("log.^close", "link"),
        ("log.^close", "𝓛og"),
        ("<^g>", "unq"),
        ("guard.^lock", "take"),
        ("^this.count", "me"),
    ] {
        assert!(rename(&mut client, marked, name)["error"].is_object(), "{marked} to {name}");
    }
    client.open(URI, &PROGRAM.replace("log.link(spare)", "log.link(spare"));
    assert!(rename(&mut client, "let ^spare", "other")["error"].is_object());
    assert!(rename(&mut client, "let ^done", "other")["result"].is_object());
}

#[test]
fn the_outline_has_every_declaration_in_order() {
    fn flat(symbols: &Value) -> String {
        let one = |it: &Value| {
            format!("{}:{}[{}]", it["name"].as_str().unwrap(), it["kind"], flat(&it["children"]))
        };
        symbols.as_array().unwrap().iter().map(one).collect::<Vec<_>>().join(" ").replace("[]", "")
    }
    let expected =
        "𝓛og:5[Open:22 Shut:22 guard:8 count:8 next:8 𝓛og:9 add:6 close:6 link:6] write:12 main:12";
    let unclosed = PROGRAM.replace("return true\n  }", "return");
    for text in [PROGRAM, &unclosed, &PROGRAM.replace("log.guard.lock()", "if (log. {")] {
        assert_eq!(flat(&Client::editing(text).ask("documentSymbol", json!({}))), expected);
    }
}

/// The completions at the `^` of a text that replaces a part of the program.
fn completions(old: &str, new: &str) -> Vec<String> {
    let text = PROGRAM.replacen(old, new, 1);
    let mut client = Client::editing(&text.replace('^', ""));
    let items =
        client.ask("completion", json!({ "position": client.position(text.find('^').unwrap()) }));
    items.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap().into()).collect()
}

#[test]
fn members_and_states_are_completed_in_unfinished_lines() {
    let members = ["add", "close", "link", "guard", "count", "next"];
    for new in ["log.^", "log.cl^", "log.next.^\n  let x := 1", "if (log.^", "let x := log.^"] {
        assert_eq!(completions("log.close()", new), members, "{new}");
        assert_eq!(completions("spawn write(log)", new), members, "{new}");
    }
    assert_eq!(completions("log.close()\n}\n", "log.^"), members);
    assert_eq!(completions("this.count < 9", "this.^"), members[1..]);
    assert_eq!(completions(PROGRAM, "main { let e := new Event() e.^ }"), ["set", "wait", "isSet"]);
    assert_eq!(completions("guard.lock()", "guard.^"), ["lock", "unlock", "tryLock"]);
    let with_door = |line: &str| format!("class Door {{ states {{ Ajar }} }}\n{line}");
    assert_eq!(completions("write(𝓛og log)", &with_door("write(Door d in ^)")), ["Ajar"]);
    for (old, new) in [
        ("is Open", "is ^"),
        ("Open => Shut", "Open => ^"),
        ("other in Open", "other in Open | S^"),
        ("return true", "this -> ^"),
    ] {
        assert_eq!(completions(old, new), ["Open", "Shut"], "{new}");
    }
}

#[test]
fn the_library_and_what_is_in_scope_are_completed() {
    let has = |all: &[String], name: &str| all.iter().any(|it| it == name);
    let classes = completions("log.close()", "let x := new ^");
    assert!(has(&classes, "Channel") && has(&classes, "𝓛og") && !has(&classes, "log"));
    let late = completions("log.close()", "s^");
    assert_eq!(late[..3], ["spare", "log", "write"]);
    assert!(has(&late, "select") && !has(&late, "count"));
    assert_eq!(completions("assert(done)", "^")[..2], ["done", "log"]);
    assert_eq!(completions("lines go", "log.^"), [""; 0]);
}

fn samples() -> impl Strategy<Value = ap_syntax::strategies::Sample> {
    prop_oneof![programs(Size::default().with_whole_language(true)), threaded_programs()]
}

#[test]
fn every_name_of_a_valid_program_is_resolved() {
    use ap_syntax::TokenKind::{Class, Method, Variable};
    for_all(100, samples(), |sample| {
        let source = sample.source();
        let mentions = ap_syntax::names::resolve(source).unwrap().mentions;
        for (span, kind) in ap_syntax::highlight(source) {
            let is_name = matches!(kind, Class | Method | Variable)
                || kind == ap_syntax::TokenKind::Group
                    && !matches!(source.slice(span), "imm" | "unq");
            prop_assert!(
                !is_name || mentions.iter().any(|it| it.span == span),
                "{:?}",
                source.position(span.start)
            );
        }
        Ok(())
    });
}

#[test]
fn no_request_fails_on_a_program_with_a_piece_cut_out() {
    let texts =
        prop_oneof![Just(PROGRAM.to_owned()), samples().prop_map(|it| it.source().text().into())];
    for_all(
        100,
        (texts, any::<Index>(), 0..40_usize, any::<Index>()),
        |(text, start, length, other)| {
            let mut characters: Vec<char> = text.chars().collect();
            let start = start.index(characters.len());
            characters.drain(start..characters.len().min(start + length * length / 8));
            let mut client = Client::editing(&String::from_iter(&characters));
            for at in [start, other.index(characters.len() + 1)] {
                let position =
                    client.position(characters[..at].iter().map(|it| it.len_utf8()).sum());
                for method in ["hover", "definition", "references", "completion"] {
                    client.ask(method, json!({ "position": position }));
                }
                let renamed =
                    client.try_ask("rename", json!({ "position": position, "newName": "z" }));
                prop_assert_ne!(&renamed["error"]["code"], -32603);
            }
            client.ask("semanticTokens/full", json!({}));
            client.ask("formatting", json!({}));
            prop_assert!(client.ask("documentSymbol", json!({})).is_array(), "{}", client.text);
            Ok(())
        },
    );
}
