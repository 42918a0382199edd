//! The playground's server: its answers, its guards and its limits.

pub mod client;

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::time::Instant;

use serde_json::{Value, json};

use crate::report::{MARKUP, example, examples};
use crate::support::alcove;
use client::{HUNG, Playground, Reply, send};

fn ap(text: &str) -> Value {
    json!({ "lang": "ap", "text": text })
}

/// A search that only a limit ends.
fn endless() -> Value {
    let text = "def up = forall n (count(n) -> count(s(n)) || up); main = count(0) || up;";
    json!({ "lang": "lcc", "text": text, "goal": "count(a)" })
}

fn field(reply: &Reply, key: &str) -> String {
    assert_eq!(reply.status, 200, "{}", reply.body);
    reply.json()[key].as_str().unwrap().to_owned()
}

#[test]
fn every_example_is_in_the_menu_and_gets_the_verdict_that_it_states() {
    let playground = Playground::start(&["--timeout", "600"]);
    let page = Reply::read(playground.send("GET /", "")).body;
    for (name, text) in examples() {
        assert!(page.contains(&format!("[\"{name}\",")), "{name}");
        let stated = |key: &str| text.lines().find_map(|line| line.strip_prefix(key));
        let goal = stated("// Goal: ");
        let ending =
            if ["primes.lcc", "ring.lcc"].contains(&&*name) { "stuck" } else { "finished" };
        let expected = stated("// Verdict: ").unwrap_or(goal.map_or(ending, |_| "reachable"));
        let lang = name.rsplit('.').next();
        let question = json!({ "lang": lang, "text": text, "goal": goal.unwrap_or_default() });
        let verdict = field(&playground.post("analysis", &question), "verdict");
        assert_eq!(Some(verdict.as_str()), expected.split([' ', ';', ',']).next(), "{name}");
    }
}

#[test]
fn an_lcc_program_is_checked_and_a_run_whose_asks_wait_is_stuck() {
    let playground = Playground::start(&["--timeout", "600"]);
    for (text, goal, verdict, checked) in [
        ("main = coin || (coin -> tea);", "", "finished", "deadlock-free"),
        ("main = (coin -> tea);", "", "stuck", "deadlock"),
        ("main = coin || (coin -> tea) + (coin -> milk);", "tea", "reachable", "may-deadlock"),
    ] {
        let question = json!({ "lang": "lcc", "text": text, "goal": goal });
        let reply = playground.post("analysis", &question);
        assert_eq!(field(&reply, "verdict"), verdict, "{text}");
        assert!(field(&reply, "sections").contains(&format!("<b>{checked}</b>")), "{text}");
        assert_eq!(field(&reply, "headline").contains("good"), checked == "deadlock-free");
    }
    let waiting = json!({ "lang": "lcc", "text": "main = (coin -> tea);" });
    assert!(field(&playground.post("scheduler", &waiting), "sections").contains("<b>stuck</b>"));
}

#[test]
fn a_text_is_formatted_unless_it_has_a_syntax_error() {
    let playground = Playground::start(&[]);
    assert_eq!(field(&playground.post("format", &ap("main   {  }")), "text"), "main {}\n");
    let reply = playground.post("format", &ap("main {"));
    assert_eq!((field(&reply, "verdict"), &reply.json()["text"]), ("invalid".into(), &Value::Null));
}

#[test]
fn errors_are_marked_in_place() {
    let playground = Playground::start(&[]);
    let reply = playground.post("analysis", &ap("class A {}\nmain { let A a in a.fly() end }"));
    assert_eq!(field(&reply, "verdict"), "invalid");
    let source = field(&reply, "source");
    assert!(source.contains(r#"<div class="line error" id="L2""#), "{source}");
    assert!(source.contains(r#"<u class="error"><span class="callee">fly</span></u>"#), "{source}");

    let reply =
        playground.post("analysis", &json!({ "lang": "lcc", "text": "main = a;", "goal": "a *" }));
    assert!(field(&reply, "sections").contains("Errors in the goal"));
    let reply = playground.post("theory", &json!({ "lang": "ill", "text": "a |-" }));
    assert_eq!(field(&reply, "verdict"), "invalid");
}

#[test]
fn the_scheduler_takes_the_chosen_steps_and_no_others() {
    let playground = Playground::start(&[]);
    let after = |choices: &[usize]| {
        let text = "main = coin || (coin -> tea) + (coin -> coffee);";
        let question = json!({ "lang": "lcc", "text": text, "goal": "coffee", "choices": choices });
        field(&playground.post("scheduler", &question), "sections")
    };
    assert_eq!(after(&[]).matches("data-choice=").count(), 2);
    assert!(after(&[0]).contains("the store does not entail the goal"));
    assert!(after(&[1]).contains("The store entails the goal"));
    assert!(after(&[2]).contains("Step 1 is not enabled"));

    let question = json!({ "lang": "ap", "text": example("pipeline.ap"), "choices": [0, 99] });
    assert!(
        field(&playground.post("scheduler", &question), "sections")
            .contains("Step 2 is not enabled")
    );
}

#[test]
fn the_theory_has_a_proof_exactly_when_there_is_one() {
    let playground = Playground::start(&["--timeout", "600"]);
    let has_proof = |question: Value| {
        let sections = field(&playground.post("theory", &question), "sections");
        assert_ne!(
            sections.contains("<b>theorem"),
            sections.contains("<b>non-theorem"),
            "{sections}"
        );
        sections.contains(r#"class="proof""#)
    };
    assert!(has_proof(ap(&example("bank-deadlock.ap"))));
    assert!(!has_proof(ap(&example("zones-deadlock.ap"))));
    let lcc =
        |goal| json!({ "lang": "lcc", "text": "main = coin || (coin -> tea);", "goal": goal });
    assert!(has_proof(lcc("tea")));
    assert!(!has_proof(lcc("tea * coin")));
}

#[test]
fn markup_stays_text_in_every_answer() {
    let playground = Playground::start(&[]);
    let name = serde_json::to_string(MARKUP).unwrap();
    for question in [
        ap(&format!("// {MARKUP}\n{}", example("settings-race.ap"))),
        ap(MARKUP),
        json!({ "lang": "lcc", "text": format!("// {MARKUP}\nmain = a;"), "goal": MARKUP }),
        json!({ "lang": "ill", "text": format!("{name} |- {name}") }),
    ] {
        for route in ["highlight", "analysis", "scheduler", "theory"] {
            let reply = playground.post(route, &question);
            assert_eq!(reply.status, 200);
            assert!(!reply.body.contains("<img") && !reply.body.contains("<!--"), "{}", reply.body);
        }
    }
}

#[test]
fn a_foreign_host_or_origin_is_refused() {
    let playground = Playground::start(&[]);
    let port = playground.port;
    let host = format!("Host: localhost:{port}");
    let body = ap("main {}").to_string();
    let statuses = |headers: &[&str]| {
        ["GET /", "POST /api/analysis"]
            .map(|start| Reply::read(send(port, start, headers, &body)).status)
    };
    assert_eq!(statuses(&[&host]), [200; 2]);
    assert_eq!(statuses(&[&host, &format!("Origin: http://localhost:{port}")]), [200; 2]);
    for origin in [
        "http://other.example",
        "null",
        "http://localhost:1",
        &format!("http://localhost:{port}.example"),
    ] {
        assert_eq!(statuses(&[&host, &format!("Origin: {origin}")]), [403; 2], "{origin}");
    }
    for name in
        ["other.example", "localhost.example", "127.0.0.1.example", "localhost:80@other.example"]
    {
        let headers = [format!("Host: {name}:{port}"), format!("Origin: http://{name}:{port}")];
        assert_eq!(statuses(&[&headers[0], &headers[1]]), [403; 2], "{name}");
    }
    for malformed in [&[][..], &[&*host, &host], &["Host: local host"], &["Host:"]] {
        assert_eq!(statuses(malformed), [400; 2], "{malformed:?}");
    }
}

#[test]
fn no_path_names_a_file() {
    let playground = Playground::start(&[]);
    for path in ["/Cargo.toml", "/../Cargo.toml", "/docs/examples/pipeline.ap"] {
        assert_eq!(Reply::read(playground.send(&format!("GET {path}"), "")).status, 404);
    }
    let page = Reply::read(playground.send("GET /", ""));
    assert!(
        page.headers.contains("content-security-policy: default-src 'none'; script-src 'self'")
    );
}

#[test]
fn an_oversized_or_malformed_body_is_refused() {
    let playground = Playground::start(&[]);
    let padded = |bytes: usize| ap(&format!("main {{}} //{}", "x".repeat(bytes)));
    let reply = playground.post("analysis", &padded(256 << 10));
    assert_eq!(reply.status, 413);
    assert!(reply.json()["errors"][0]["message"].as_str().unwrap().contains("256 KiB"));
    for body in ["", "[", r#"{"lang": "c", "text": ""}"#, &"[".repeat(100_000)] {
        assert_eq!(Reply::read(playground.send("POST /api/analysis", body)).status, 400);
    }
    assert_eq!(field(&playground.post("analysis", &padded(255 << 10)), "verdict"), "deadlock-free");
}

#[test]
fn a_connection_whose_headers_stall_is_closed() {
    let playground = Playground::start(&["--timeout", "3600"]);
    let stalled = ["", "POST /api/analysis HTTP/1.1\r\nHost: loc"].map(|start| {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, playground.port)).unwrap();
        stream.set_read_timeout(Some(HUNG)).unwrap();
        stream.write_all(start.as_bytes()).unwrap();
        stream
    });
    assert_eq!(Reply::read(playground.send("GET /", "")).status, 200);
    for mut stream in stalled {
        stream.read_to_end(&mut Vec::new()).expect("the server hangs up");
    }
}

#[test]
fn time_and_memory_are_limited() {
    for (flags, limit) in
        [(["--timeout", "0.2"], "time limit"), (["--memory", "64K"], "memory limit")]
    {
        let reply = Playground::start(&flags).post("analysis", &endless());
        assert_eq!(field(&reply, "verdict"), "unknown");
        assert!(field(&reply, "headline").contains(limit), "{}", reply.body);
    }
}

#[test]
fn heavy_requests_leave_others_served_and_stop_when_abandoned() {
    let playground = Playground::start(&["--timeout", "3600", "--memory", "1G"]);
    let heavy = || playground.send("POST /api/analysis", &endless().to_string());
    let light = |route| playground.post(route, &ap("main {}")).status;
    let until = |status: u16| {
        let started = Instant::now();
        while light("analysis") != status {
            assert!(started.elapsed() < HUNG, "the status never became {status}");
        }
    };
    let mut connections: Vec<TcpStream> = vec![heavy()];
    assert_eq!(light("analysis"), 200);

    connections.extend([heavy(), heavy(), heavy()]);
    until(503);
    assert_eq!(light("highlight"), 200);
    assert_eq!(Reply::read(playground.send("GET /", "")).status, 200);

    connections.pop();
    until(200);
    // The place came from the request that was abandoned: the others are still unanswered.
    for connection in connections {
        connection.set_nonblocking(true).unwrap();
        assert_eq!(connection.peek(&mut [0]).unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
    }
}

#[test]
fn a_port_in_use_is_named() {
    let playground = Playground::start(&[]);
    let ran = alcove(&["serve", "--port", &playground.port.to_string()]);
    assert_eq!(ran.status, 2);
    assert!(
        ran.stderr.contains(&format!("port {} is already in use", playground.port)),
        "{}",
        ran.stderr
    );
}
