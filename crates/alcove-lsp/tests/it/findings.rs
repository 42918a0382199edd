//! What the search in the background finds, and its repairs.

use alcove_base::Limits;
use serde_json::{Value, json};

use crate::client::{Client, URI};

const ALIASED: &str = "\
class 𝒟oor { open() unq(this) => unq(this) {} }\r
main {\r
  let door := new 𝒟oor()\r
  let alias := door  // 🚪\r
  /* 🚪 */ door.open()\r
}\r
";

/// Its states have no bound, so its search ends only at a limit.
const ENDLESS: &str = "\
main {
  let rounds := 0
  while (*) { rounds := rounds + 1 }
}
";

fn quick_fixes(client: &mut Client, range: &Value) -> Vec<Value> {
    let actions =
        client.ask("codeAction", json!({ "range": range, "context": { "diagnostics": [] } }));
    actions.as_array().unwrap().clone()
}

#[test]
fn a_deadlock_has_related_places_and_a_quick_fix() {
    let mut client = Client::editing(ALIASED);
    assert_eq!(client.diagnostics(), [Value::Null; 0]);
    let deadlock = client.diagnostics().remove(0);
    assert_eq!(deadlock["code"], "deadlock");
    assert_eq!(client.slice(&deadlock["range"]), "door.open()");
    let related = deadlock["relatedInformation"].as_array().unwrap();
    assert!(related.iter().any(|it| client.slice(&it["location"]["range"]) == "let alias := door"));

    let elsewhere = json!({ "start": client.at("^main"), "end": client.at("main^") });
    assert_eq!(quick_fixes(&mut client, &elsewhere), [Value::Null; 0]);
    let fix = quick_fixes(&mut client, &deadlock["range"]).remove(0);
    assert_eq!(fix["kind"], "quickfix");
    client.apply(&fix["edit"]["changes"][URI]);
    assert_eq!(client.text.matches('\n').count(), client.text.matches("\r\n").count());
    let source = alcove_base::Source::new(&client.text);
    let model = ap_verify::Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    assert_eq!(model.check(&Default::default()).verdict, ap_verify::Verdict::DeadlockFree);
    assert_eq!(client.diagnostics(), [Value::Null; 0]);
}

#[test]
fn each_fault_is_a_diagnostic_and_a_race_has_its_other_line() {
    let mut client = Client::editing(
        "class Cell { states { Open, final Shut }  attr int n
           up() { this.n := 1 }
           down() { this.n := 0 }
         }
         main { let 𝒸 := new Cell()  𝒸.up()  𝒸.down()  let m := new Mutex()  m.unlock() }",
    );
    let all = client.findings();
    let of_kind = |kind: &str| all.iter().find(|it| it["code"] == kind).expect(kind);
    assert_eq!(client.slice(&of_kind("assertion")["range"]), "m.unlock()");
    assert_eq!(client.slice(&of_kind("leak")["range"]), "let 𝒸 := new Cell()");
    let race = of_kind("race");
    assert_eq!(race["severity"], 2);
    let related = race["relatedInformation"].as_array().unwrap().iter().map(|it| &it["location"]);
    let marked: Vec<_> = related.chain([race]).map(|it| client.slice(&it["range"])).collect();
    for statement in ["this.n := 1", "this.n := 0"] {
        assert!(marked.contains(&statement), "{marked:?}");
    }
}

/// Longer than the pause after which a search starts.
fn let_the_search_start() {
    std::thread::sleep(std::time::Duration::from_millis(400));
}

#[test]
fn an_edit_cancels_the_search() {
    let mut client = Client::editing(ENDLESS);
    let_the_search_start();
    client.change(json!([{ "text": "main { x.f() }" }]));
    assert_eq!(client.diagnostics()[0]["code"], "static-error");
    client.change(json!([{ "text": ALIASED }]));
    assert_eq!(client.findings()[0]["code"], "deadlock");
}

#[test]
fn the_document_that_was_edited_last_goes_first_and_the_other_is_not_lost() {
    let mut client = Client::editing(ENDLESS);
    let_the_search_start();
    client.open("file:///first.ap", ALIASED);
    client.open("file:///second.ap", ALIASED);
    for uri in ["file:///first.ap", "file:///second.ap"] {
        let has_finding =
            |params: &Value| params["uri"] == uri && params["diagnostics"][0].is_object();
        client.wait_for(|message| has_finding(&message["params"]));
    }
}

#[test]
fn a_limit_is_not_silent() {
    let mut client = Client::connect(Limits::default().with_states(50)).initialized(json!({}));
    client.open(URI, ENDLESS);
    let unknown = client.findings().remove(0);
    assert_eq!(unknown["code"], "unknown");
    assert_eq!(unknown["severity"], 3);
}
