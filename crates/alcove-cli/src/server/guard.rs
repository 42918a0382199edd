//! Keeps other web sites from using the playground through the user's browser.

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::response::Refusal;

const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; \
    style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'";

pub async fn only_own_pages(request: Request, next: Next) -> Response {
    let mut response = match objection(request.headers()) {
        Some(refusal) => refusal.into_response(),
        None => next.run(request).await,
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// A foreign `Host` is a name that was rebound to this machine. Any port will do, since the
/// user may have forwarded one, but a page's `Origin` must be the very host that it asks.
fn objection(headers: &HeaderMap) -> Option<Refusal> {
    let forbidden = |why: &str| Refusal(StatusCode::FORBIDDEN, why.into());
    let Some(host) = only_host(headers) else {
        let why = "a request must have one `Host` header, with a host and at most a port";
        return Some(Refusal(StatusCode::BAD_REQUEST, why.into()));
    };
    if !is_loopback(host) {
        let why = "the playground answers only to the hosts 127.0.0.1, localhost and [::1]";
        return Some(forbidden(why));
    }
    let own = format!("http://{host}");
    let mut origins = headers.get_all(header::ORIGIN).iter();
    origins.any(|origin| !origin.as_bytes().eq_ignore_ascii_case(own.as_bytes())).then(|| {
        forbidden("the playground answers only to its own page, and this Origin is another")
    })
}

/// `None` if `Host` is missing, repeated or malformed, for which RFC 9112, 3.2 asks for status 400.
fn only_host(headers: &HeaderMap) -> Option<&str> {
    let mut hosts = headers.get_all(header::HOST).iter();
    let host = hosts.next()?.to_str().ok()?;
    (hosts.next().is_none() && host.parse::<Authority>().is_ok()).then_some(host)
}

fn is_loopback(host: &str) -> bool {
    let with_port = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let name = with_port.map_or(host, |(name, _)| name);
    ["127.0.0.1", "localhost", "[::1]"].iter().any(|own| name.eq_ignore_ascii_case(own))
}
