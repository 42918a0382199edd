//! A playground of the test's own, and requests to it with every header under the test's control.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::command;

/// A test that waits this long has hung.
pub const HUNG: Duration = Duration::from_secs(120);

/// Ends its process when the test is over.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Reply {
    pub status: u16,
    /// In lower case.
    pub headers: String,
    pub body: String,
}

impl Reply {
    pub fn read(stream: TcpStream) -> Self {
        let mut reader = BufReader::new(stream);
        let mut headers = String::new();
        while !headers.ends_with("\r\n\r\n") {
            assert!(reader.read_line(&mut headers).unwrap() > 0, "no reply after {headers:?}");
        }
        let headers = headers.to_lowercase();
        let length = headers.lines().find_map(|line| line.strip_prefix("content-length:"));
        let mut body = vec![0; length.unwrap().trim().parse().unwrap()];
        reader.read_exact(&mut body).unwrap();
        Self {
            status: headers[9..12].parse().unwrap(),
            body: String::from_utf8(body).unwrap(),
            headers,
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|error| panic!("{error}: {}", self.body))
    }
}

/// Sends a request to a port of this machine. `start` is the method and the path.
pub fn send(port: u16, start: &str, headers: &[&str], body: &str) -> TcpStream {
    let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap();
    stream.set_read_timeout(Some(HUNG)).unwrap();
    let headers: String = headers.iter().flat_map(|header| [header, "\r\n"]).collect();
    let request =
        format!("{start} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len());
    // A server may answer, and hang up, before it has read all.
    let _ = stream.write_all(request.as_bytes());
    stream
}

pub struct Playground {
    pub port: u16,
    pub url: String,
    _process: Running,
}

impl Playground {
    pub fn start(flags: &[&str]) -> Self {
        let mut serve = command(&[&["serve", "--port", "0", "--json"], flags].concat());
        let mut process = Running(serve.stderr(Stdio::inherit()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let url = serde_json::from_str::<Value>(&line).unwrap()["url"].as_str().unwrap().to_owned();
        let port = url.strip_prefix("http://127.0.0.1:").unwrap().trim_end_matches('/').parse();
        Self { port: port.unwrap(), url, _process: process }
    }

    pub fn send(&self, start: &str, body: &str) -> TcpStream {
        send(self.port, start, &[&format!("Host: 127.0.0.1:{}", self.port)], body)
    }

    pub fn post(&self, route: &str, body: &Value) -> Reply {
        Reply::read(self.send(&format!("POST /api/{route}"), &body.to_string()))
    }
}
