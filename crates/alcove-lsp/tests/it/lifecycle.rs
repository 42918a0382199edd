//! Starting, ending, and messages that are wrong.

use alcove_base::Limits;
use alcove_lsp::Exit;
use serde_json::{Value, json};

use crate::client::{Client, URI};

fn code(response: &Value) -> i64 {
    response["error"]["code"].as_i64().unwrap_or_else(|| panic!("no error: {response}"))
}

#[test]
fn requests_are_served_between_initialize_and_shutdown() {
    let mut client = Client::connect(Limits::default());
    assert_eq!(code(&client.request("shutdown", Value::Null)), -32002);
    let mut client = client.initialized(json!({}));
    assert_eq!(code(&client.request("initialize", json!({}))), -32600);
    assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(&client.try_ask("formatting", json!({}))), -32600);
    assert_eq!(client.exit(), Exit::AfterShutdown);
    assert_eq!(Client::start().exit(), Exit::WithoutShutdown);
}

#[test]
fn it_goes_on_after_anything_malformed() {
    let mut client = Client::editing("main {}\n");
    for (body, expected) in [("{\"id\":", -32700), ("", -32700), ("[1]", -32600)] {
        client.send(body);
        assert_eq!(code(&client.wait_for(|it| it.get("id") == Some(&Value::Null))), expected);
    }
    client.send_bytes(b"\xFF\r\n\r\nContent-Length: 99999999999999\r\n\r\n{}");
    client.send_bytes(b"Content-Length: -1\r\nContent-Type: x\r\n\r\n");
    client.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    client.notify("textDocument/didChange", json!([]));
    client.notify("textDocument/didClose", Value::Null);
    client.notify("$/cancelRequest", json!({ "id": {} }));
    client.notify("$/unheardOf", json!({}));
    client.change(json!([{ "range": { "start": -1 }, "text": "x" }]));
    assert_eq!(code(&client.request("workspace/unheardOf", json!({}))), -32601);
    assert_eq!(code(&client.request("textDocument/formatting", json!(7))), -32602);
    assert_eq!(code(&client.try_ask("codeAction", json!({ "range": "all" }))), -32602);
    assert_eq!(client.ask("formatting", json!({})), json!([]));
}

#[test]
fn closing_takes_the_diagnostics_away() {
    let mut client = Client::editing("main {");
    assert_eq!(client.diagnostics().len(), 1);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": URI } }));
    let last = client.wait_for(|it| it["method"] == "textDocument/publishDiagnostics");
    assert_eq!(last["params"], json!({ "uri": URI, "diagnostics": [] }));
}
