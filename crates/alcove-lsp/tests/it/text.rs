//! Positions, edits, colours and formatting.

use alcove_base::Limits;
use alcove_testing::for_all;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use crate::client::{Client, URI};

#[test]
fn columns_are_counted_as_the_client_asks() {
    for (offered, chosen, column) in [
        (json!(null), "utf-16", 17),
        (json!(["utf-7", "utf-8", "utf-16"]), "utf-8", 20),
        (json!(["utf-32"]), "utf-32", 16),
    ] {
        let capabilities = json!({ "general": { "positionEncodings": offered } });
        let mut client = Client::connect(Limits::default()).initialized(capabilities);
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        client.open(URI, "main { /* é🚪 */ x.f() }");
        let range = &client.diagnostics()[0]["range"];
        assert_eq!(range["start"], json!({ "line": 0, "character": column }));
        client.change(json!([{ "range": range, "text": "other" }]));
        assert!(client.diagnostics()[0]["message"].as_str().unwrap().contains("`other`"));
    }
}

#[test]
fn places_are_those_of_the_text_as_it_was_typed() {
    let long = "🚪".repeat(700);
    let mut client = Client::editing(&format!(
        "\u{feff}main {{\r\n/* \u{fb01} \u{2028} \u{c} */\r/* {long} */ cafe\u{301}𝒙.f() }}"
    ));
    let range = client.diagnostics()[0]["range"].clone();
    assert_eq!(range["start"]["line"], 2);
    assert_eq!(client.slice(&range), "cafe\u{301}𝒙");
}

#[test]
fn half_a_surrogate_pair_keeps_its_column() {
    let mut client = Client::start();
    let text = r"main { /* \\ud800 \ud83d\udeaa \ud83d */ x.f() }";
    let document = format!(r#"{{"uri":"{URI}","version":0,"text":"{text}"}}"#);
    client.send(&format!(
        r#"{{"method":"textDocument/didOpen","params":{{"textDocument":{document}}}}}"#
    ));
    assert_eq!(client.diagnostics()[0]["range"]["start"]["character"], 25);
}

#[test]
fn a_position_past_the_end_stands_for_the_end() {
    let mut client = Client::editing("main {\r\n");
    let at = |line, character| {
        let position = json!({ "line": line, "character": character });
        json!({ "start": position, "end": position })
    };
    client.change(
        json!([{ "range": at(0, 99), "text": " // }" }, { "range": at(7, 7), "text": "}" }]),
    );
    assert_eq!(client.diagnostics(), [Value::Null; 0]);
}

fn colours(client: &mut Client) -> Vec<String> {
    let data = client.ask("semanticTokens/full", json!({}))["data"].clone();
    let data: Vec<usize> = serde_json::from_value(data).unwrap();
    let legend = &client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    let mut line = 0;
    let mut column = 0;
    let token = |numbers: &[usize]| {
        line += numbers[0];
        column = numbers[1] + if numbers[0] == 0 { column } else { 0 };
        let at = |column| json!({ "line": line, "character": column });
        let text = client.slice(&json!({ "start": at(column), "end": at(column + numbers[2]) }));
        format!("{text}:{}", legend[numbers[3]].as_str().unwrap())
    };
    data.chunks(5).map(token).collect()
}

#[test]
fn edits_in_place_give_what_the_whole_text_gives() {
    let piece = select(&["", "a", " let ", "🚪", "e\u{301}", "\n", "\r\n", "/*", "*/", "𝒙."][..]);
    for_all(30, vec((any::<Index>(), 0..4_usize, piece), 1..25), |edits| {
        let mut client = Client::editing("main {\n  a.f()\n}");
        for (place, length, new) in edits {
            let mut ends: Vec<usize> = client.text.char_indices().map(|(at, _)| at).collect();
            ends.retain(|&at| !client.text[..at].ends_with('\r'));
            ends.push(client.text.len());
            let first = place.index(ends.len());
            let last = (first + length).min(ends.len() - 1);
            let range = json!({ "start": client.position(ends[first]), "end": client.position(ends[last]) });
            client.apply(&json!([{ "range": range, "newText": new }]));
        }
        let edited = colours(&mut client);
        client.change(json!([{ "text": client.text }]));
        prop_assert_eq!(edited, colours(&mut client));
        Ok(())
    });
}

#[test]
fn ap_names_are_coloured_as_what_they_are() {
    let mut client = Client::editing(
        "class 𝓐 { states { S } attr int n f(unq 𝓐 a) { if (a is S) { a.n := 1 } g( } }",
    );
    let expected = "class:keyword 𝓐:class states:keyword S:enumMember attr:keyword int:class n:property \
        f:method unq:modifier 𝓐:class a:parameter if:keyword a:parameter is:keyword S:enumMember \
        a:parameter n:property 1:number g:method";
    assert_eq!(colours(&mut client).join(" "), expected);
}

#[test]
fn lcc_and_ill_have_colours_errors_and_warnings() {
    let mut client = Client::start();
    client.open("file:///a.lcc", "/* 🚪\r\n*/ main = p(a, 1) *");
    assert_eq!(client.diagnostics()[0]["severity"], 1);
    let expected = "/* 🚪:comment */:comment main:keyword =:operator p:function a:variable 1:number *:operator";
    assert_eq!(colours(&mut client).join(" "), expected);
    client.open("file:///a.ill", "forall x. p(x) |- bot % 🚪");
    assert_eq!(client.diagnostics()[0]["severity"], 2);
    let expected =
        "forall:keyword x:variable p:function x:variable |-:operator bot:function % 🚪:comment";
    assert_eq!(colours(&mut client).join(" "), expected);
}

#[test]
fn formatting_keeps_the_line_ends_and_leaves_an_error_alone() {
    let mut client = Client::editing("main{/*🚪*/a.f( )\r\n\t𝒙:=a}");
    let edits = client.ask("formatting", json!({}));
    client.apply(&edits);
    assert_eq!(client.text, "main { /*🚪*/\r\n  a.f()\r\n  𝒙 := a\r\n}\r\n");
    assert_eq!(client.ask("formatting", json!({})), json!([]));
    client.open(URI, "main{a.f( }");
    assert_eq!(client.ask("formatting", json!({})), Value::Null);
}
