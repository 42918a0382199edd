//! A client that counts positions on its own.

use std::io::{BufReader, PipeWriter, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use alcove_base::Limits;
use alcove_lsp::{Exit, serve};
use serde_json::{Value, json};

pub const URI: &str = "file:///project/program.ap";

/// It only ends a test that would hang.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    input: PipeWriter,
    output: Receiver<Value>,
    server: JoinHandle<Exit>,
    /// The notifications that came while a response was awaited.
    backlog: Vec<Value>,
    last_id: u32,
    version: u32,
    pub capabilities: Value,
    pub uri: String,
    /// The open document.
    pub text: String,
}

impl Client {
    /// Not yet initialized.
    pub fn connect(limits: Limits) -> Self {
        let (server_input, input) = std::io::pipe().unwrap();
        let (from_server, server_output) = std::io::pipe().unwrap();
        let server = thread::spawn(move || serve(server_input, server_output, limits).unwrap());
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            let mut reader = BufReader::new(from_server);
            std::iter::from_fn(|| read_message(&mut reader)).try_for_each(|it| sender.send(it).ok())
        });
        Self {
            input,
            output,
            server,
            backlog: Vec::new(),
            last_id: 0,
            version: 0,
            capabilities: Value::Null,
            uri: URI.into(),
            text: String::new(),
        }
    }

    pub fn initialized(mut self, capabilities: Value) -> Self {
        let answer = self.request("initialize", json!({ "capabilities": capabilities }));
        self.capabilities = answer["result"]["capabilities"].clone();
        self.notify("initialized", json!({}));
        self
    }

    pub fn start() -> Self {
        Self::connect(Limits::default().with_time(10 * PATIENCE)).initialized(json!({}))
    }

    pub fn editing(text: &str) -> Self {
        let mut client = Self::start();
        client.open(URI, text);
        client
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let id = self.last_id;
        self.send(
            &json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string(),
        );
        self.wait_for(|message| message["id"] == id)
    }

    /// The whole response to a request about the open document.
    pub fn try_ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri });
        self.request(&format!("textDocument/{method}"), params)
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let response = self.try_ask(method, params);
        response.get("result").unwrap_or_else(|| panic!("{response}\n{}", self.text)).clone()
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.backlog.iter().position(&is_wanted) {
                return self.backlog.remove(at);
            }
            let next = self.output.recv_timeout(PATIENCE);
            self.backlog.push(next.unwrap_or_else(|why| panic!("{why}: {:?}", self.backlog)));
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.uri = uri.into();
        self.text = text.into();
        self.version += 1;
        let document =
            json!({ "uri": uri, "languageId": "", "version": self.version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, changes: Value) {
        self.version += 1;
        let document = json!({ "uri": self.uri, "version": self.version });
        let params = json!({ "textDocument": document, "contentChanges": changes });
        self.notify("textDocument/didChange", params);
    }

    /// Makes some `TextEdit`s, and tells the server of them.
    pub fn apply(&mut self, edits: &Value) {
        let mut changes = Vec::new();
        for edit in edits.as_array().unwrap().iter().rev() {
            let old = self.offset(&edit["range"]["start"])..self.offset(&edit["range"]["end"]);
            self.text.replace_range(old, edit["newText"].as_str().unwrap());
            changes.push(json!({ "range": edit["range"], "text": edit["newText"] }));
        }
        self.change(changes.into());
    }

    /// The next diagnostics of the present version.
    pub fn diagnostics(&mut self) -> Vec<Value> {
        let version = self.version;
        let published = self.wait_for(|message| message["params"]["version"] == version);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The next diagnostics that are not none.
    pub fn findings(&mut self) -> Vec<Value> {
        std::iter::repeat_with(|| self.diagnostics()).find(|all| !all.is_empty()).unwrap()
    }

    /// In UTF-16.
    pub fn position(&self, offset: usize) -> Value {
        let before = self.text[..offset].replace("\r\n", "\n").replace('\r', "\n");
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({ "line": before.matches('\n').count(), "character": column })
    }

    pub fn offset(&self, position: &Value) -> usize {
        let offsets = self.text.char_indices().map(|(at, _)| at).chain([self.text.len()]);
        let is_in_line_end =
            |at: usize| self.text[..at].ends_with('\r') && self.text[at..].starts_with('\n');
        offsets
            .into_iter()
            .find(|&at| !is_in_line_end(at) && self.position(at) == *position)
            .expect("a real position")
    }

    pub fn slice(&self, range: &Value) -> &str {
        &self.text[self.offset(&range["start"])..self.offset(&range["end"])]
    }

    /// The position of the `^` in a piece of the text, such as `door.^open`.
    pub fn at(&self, marked: &str) -> Value {
        let start = self.text.find(&marked.replace('^', "")).expect(marked);
        self.position(start + marked.find('^').unwrap())
    }

    pub fn exit(mut self) -> Exit {
        self.notify("exit", Value::Null);
        self.server.join().unwrap()
    }
}

fn read_message(reader: &mut impl std::io::BufRead) -> Option<Value> {
    let mut headers = String::new();
    while !headers.ends_with("\r\n\r\n") {
        reader.read_line(&mut headers).ok().filter(|&read| read > 0)?;
    }
    let mut body = vec![0; headers.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    reader.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
