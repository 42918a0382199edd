//! The loop that takes messages and the news of the search, and keeps the open documents.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, BufReader, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver};

use alcove_base::{Limit, Limits};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response, ResponseError};
use serde_json::{Value, json};

use crate::document::{Document, Language};
use crate::features::{self, findings};
use crate::protocol::{Answer, Opened, error, parse};
use crate::search::{Job, News, Searches};
use crate::text::{Encoding, Text};
use crate::transport::{self, Malformed};

/// How a client left. The protocol asks for exit status 0 in the first case, and 1 in the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// It asked for a shutdown first.
    AfterShutdown,
    /// It did not.
    WithoutShutdown,
}

/// Serves one client, until it sends `exit` or its input ends. The limits are for each search.
///
/// # Errors
/// The output cannot be written, or no thread can be started.
pub fn serve(
    input: impl Read + Send + 'static,
    output: impl Write,
    limits: Limits,
) -> io::Result<Exit> {
    let (sender, events) = mpsc::channel();
    let from_client = sender.clone();
    std::thread::Builder::new().name("reader".into()).spawn(move || {
        let mut input = BufReader::new(input);
        let messages = std::iter::from_fn(|| transport::read(&mut input)).map(Event::Message);
        messages.chain([Event::InputEnded]).try_for_each(|event| from_client.send(event).ok())
    })?;
    let server = Server {
        output,
        phase: Phase::Starting,
        encoding: Encoding::default(),
        documents: HashMap::new(),
        unchecked: BTreeSet::new(),
        searches: Searches::new(limits, move |news| drop(sender.send(Event::Search(news)))),
        postponed: Vec::new(),
    };
    server.run(&events)
}

enum Event {
    Message(Result<Message, Malformed>),
    InputEnded,
    Search(News),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server<W> {
    output: W,
    phase: Phase,
    encoding: Encoding,
    documents: HashMap<String, Document>,
    /// The documents that were edited since their static errors were sent.
    unchecked: BTreeSet<String>,
    searches: Searches,
    /// Requests for quick fixes that wait for the search for repairs.
    postponed: Vec<Request>,
}

impl<W: Write> Server<W> {
    fn run(mut self, events: &Receiver<Event>) -> io::Result<Exit> {
        loop {
            match self.next_event(events)? {
                Event::InputEnded => break,
                Event::Message(Ok(Message::Notification(it))) if it.method == "exit" => break,
                Event::Message(Ok(Message::Notification(it))) => self.take_notification(&it)?,
                Event::Message(Ok(Message::Request(request))) => self.take_request(request)?,
                Event::Message(Ok(Message::Response(_))) => {}
                Event::Message(Err(malformed)) => malformed.answer(&mut self.output)?,
                Event::Search(news) => self.take_news(news)?,
            }
        }
        Ok(if self.phase == Phase::ShutDown { Exit::AfterShutdown } else { Exit::WithoutShutdown })
    }

    /// Checks and searches only once no message waits, so that a burst of edits costs one check.
    fn next_event(&mut self, events: &Receiver<Event>) -> io::Result<Event> {
        if let Ok(event) = events.try_recv() {
            return Ok(event);
        }
        self.check_edited()?;
        if let Some(pause) = self.searches.time_to_start() {
            match events.recv_timeout(pause) {
                Ok(event) => return Ok(event),
                Err(_) => self.searches.start_next()?,
            }
        }
        Ok(events.recv().unwrap_or(Event::InputEnded))
    }

    fn check_edited(&mut self) -> io::Result<()> {
        while let Some(uri) = self.unchecked.pop_first() {
            let Some(document) = self.documents.get_mut(&uri) else { continue };
            let source = document.source().clone();
            match guarded(|| Ok(document.check())) {
                Ok(Some(program)) => self.searches.add(Job { uri: uri.clone(), source, program }),
                Ok(None) => {}
                Err(failure) => self.log(&failure)?,
            }
            self.publish(&uri)?;
        }
        Ok(())
    }

    fn take_request(&mut self, request: Request) -> io::Result<()> {
        self.check_edited()?;
        let answer = match (self.phase, request.method.as_str()) {
            (Phase::Starting, "initialize") => Ok(self.initialize(&request.params)),
            (Phase::Starting, _) => {
                Err(error(ErrorCode::ServerNotInitialized, "`initialize` must come first"))
            }
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err(error(ErrorCode::InvalidRequest, "it is too late for this request"))
            }
            (Phase::Serving, "shutdown") => {
                self.phase = Phase::ShutDown;
                for uri in Vec::from_iter(self.documents.keys().cloned()) {
                    self.forget(&uri)?;
                }
                Ok(Value::Null)
            }
            (Phase::Serving, "textDocument/codeAction") if self.awaits_repairs(&request) => {
                self.postponed.push(request);
                return Ok(());
            }
            (Phase::Serving, _) => guarded(|| self.answer(&request)),
        };
        self.respond(request.id, answer)
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let offered = params["capabilities"]["general"]["positionEncodings"].as_array();
        let known = offered.into_iter().flatten().find_map(|it| Encoding::named(it.as_str()?));
        self.encoding = known.unwrap_or_default();
        self.phase = Phase::Serving;
        json!({
            "capabilities": features::capabilities(self.encoding),
            "serverInfo": { "name": "alcove", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    fn answer(&self, request: &Request) -> Answer {
        let handler = features::handler(&request.method).ok_or_else(|| {
            error(ErrorCode::MethodNotFound, format!("there is no method `{}`", request.method))
        })?;
        handler(self.document(&request.params)?, &request.params)
    }

    fn document(&self, params: &Value) -> Result<&Document, ResponseError> {
        let uri = uri_of(params);
        let not_open = || error(ErrorCode::InvalidParams, format!("`{uri}` is not open"));
        self.documents.get(uri).ok_or_else(not_open)
    }

    fn awaits_repairs(&self, request: &Request) -> bool {
        self.document(&request.params).is_ok_and(|document| {
            self.searches.is_unfinished(&document.uri)
                && findings::lacks_fixes(document, &request.params)
        })
    }

    fn take_notification(&mut self, notification: &Notification) -> io::Result<()> {
        let Notification { method, params } = notification;
        let edited = match method.as_str() {
            _ if self.phase != Phase::Serving => return Ok(()),
            "textDocument/didOpen" => guarded(|| self.opened(params)),
            "textDocument/didChange" => guarded(|| self.changed(params)),
            "textDocument/didClose" => {
                self.forget(uri_of(params))?;
                return self.publish(uri_of(params));
            }
            "$/cancelRequest" => {
                let id = parse::<RequestId>(&params["id"]).ok();
                let is_cancelled = |request: &Request| Some(&request.id) == id.as_ref();
                return self.refuse_postponed(ErrorCode::RequestCanceled, is_cancelled);
            }
            _ => return Ok(()),
        };
        match edited {
            Ok(document) => {
                self.forget(&document.uri)?;
                self.unchecked.insert(document.uri.clone());
                self.documents.insert(document.uri.clone(), document);
                Ok(())
            }
            Err(failure) => self.log(&failure),
        }
    }

    fn opened(&self, params: &Value) -> Result<Document, ResponseError> {
        let uri: String = parse(&params["textDocument"]["uri"])?;
        let Opened { language_id, text } = parse(&params["textDocument"])?;
        let language = Language::of(&uri, &language_id);
        Ok(Document::new(uri, version_of(params), language, Text::new(text, self.encoding)))
    }

    fn changed(&self, params: &Value) -> Result<Document, ResponseError> {
        let old = self.document(params)?;
        let text = old.text.changed(parse(&params["contentChanges"])?);
        Ok(Document::new(old.uri.clone(), version_of(params), old.language, text))
    }

    /// Drops a version of a document, with all that was under way for it.
    fn forget(&mut self, uri: &str) -> io::Result<()> {
        self.documents.remove(uri);
        self.searches.forget(uri);
        self.refuse_postponed(ErrorCode::ContentModified, |it| uri_of(&it.params) == uri)
    }

    fn refuse_postponed(
        &mut self,
        code: ErrorCode,
        is_refused: impl Fn(&Request) -> bool,
    ) -> io::Result<()> {
        for request in Vec::from_iter(self.postponed.extract_if(.., |it| is_refused(it))) {
            self.respond(request.id, Err(error(code, "the quick fixes are no longer wanted")))?;
        }
        Ok(())
    }

    fn take_news(&mut self, news: News) -> io::Result<()> {
        match news {
            News::Found(findings) => {
                let subject = self.searches.subject().and_then(|uri| self.documents.get_mut(uri));
                let Some(document) = subject else { return Ok(()) };
                document.findings = findings;
                let uri = document.uri.clone();
                self.publish(&uri)?;
            }
            News::Ended => self.searches.note_end(),
        }
        std::mem::take(&mut self.postponed).into_iter().try_for_each(|it| self.take_request(it))
    }

    fn publish(&mut self, uri: &str) -> io::Result<()> {
        let none = || json!({ "uri": uri, "diagnostics": [] });
        let params = self.documents.get(uri).map_or_else(none, findings::publication);
        self.notify("textDocument/publishDiagnostics", params)
    }

    fn log(&mut self, failure: &ResponseError) -> io::Result<()> {
        const ERROR: u8 = 1;
        self.notify("window/logMessage", json!({ "type": ERROR, "message": failure.message }))
    }

    fn notify(&mut self, method: &str, params: Value) -> io::Result<()> {
        Message::from(Notification { method: method.into(), params }).write(&mut self.output)
    }

    fn respond(&mut self, id: RequestId, answer: Answer) -> io::Result<()> {
        Message::from(Response { id, response_result: answer }).write(&mut self.output)
    }
}

fn uri_of(params: &Value) -> &str {
    params["textDocument"]["uri"].as_str().unwrap_or_default()
}

fn version_of(params: &Value) -> Option<i64> {
    params["textDocument"]["version"].as_i64()
}

/// A bug in one feature costs one answer, and leaves the editor its server.
fn guarded<T>(work: impl FnOnce() -> Result<T, ResponseError>) -> Result<T, ResponseError> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(error(ErrorCode::InternalError, Limit::Internal.to_string())))
}
