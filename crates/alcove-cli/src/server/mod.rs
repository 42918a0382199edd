//! The playground's server. It keeps no state between requests, and touches no file.

mod connection;
mod guard;
mod response;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use alcove_base::Cancel;
use alcove_examples::EXAMPLES;
use alcove_report::playground::{self, Question, Route};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, FromRequest, Request, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse};
use axum::routing::{get, post};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use crate::search::limits::LimitArgs;
use response::{Refusal, json_response};

/// Reading a text cannot be interrupted, so this also bounds the time for that.
const LARGEST_BODY: usize = 256 << 10;
/// A body must arrive within this time.
const SLOWEST_BODY: Duration = Duration::from_secs(10);
/// How many analyses run at once. Highlighting and formatting have as many places of their own.
const PLACES: usize = 4;
/// How long a request waits for a place.
const PATIENCE: Duration = Duration::from_secs(2);

struct Server {
    flags: LimitArgs,
    analyses: Arc<Semaphore>,
    highlights: Arc<Semaphore>,
}

/// Serves until the process ends.
pub fn serve(listener: std::net::TcpListener, flags: &LimitArgs) -> io::Result<()> {
    let places = || Arc::new(Semaphore::new(PLACES));
    let server = Server { flags: flags.clone(), analyses: places(), highlights: places() };
    let api = |route| post(move |State(server), request| respond(server, route, request));
    let script = ([(header::CONTENT_TYPE, "text/javascript; charset=utf-8")], playground::script());
    let routes = Router::new()
        .route("/", get(Html(playground::html(EXAMPLES))))
        .route("/playground.js", get(script))
        .route("/api/highlight", api(Route::Highlight))
        .route("/api/analysis", api(Route::Analysis))
        .route("/api/scheduler", api(Route::Scheduler))
        .route("/api/theory", api(Route::Theory))
        .route("/api/format", api(Route::Format))
        .fallback(Refusal::not_found)
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(axum::middleware::from_fn(guard::only_own_pages))
        .with_state(Arc::new(server));
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    // The views of a page may overrun the time limit a little.
    let longest_answer =
        flags.limits().time.saturating_mul(2).saturating_add(SLOWEST_BODY + PATIENCE);
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        connection::accept_all(listener, routes, longest_answer).await;
        Ok(())
    })
}

/// The server drops a request's future when its connection closes, and this with it.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

async fn respond(
    server: Arc<Server>,
    route: Route,
    request: Request,
) -> Result<impl IntoResponse, Refusal> {
    let question = read(request).await?;
    let is_quick = matches!(route, Route::Highlight | Route::Format);
    let places = if is_quick { &server.highlights } else { &server.analyses };
    let Ok(Ok(place)) = timeout(PATIENCE, places.clone().acquire_owned()).await else {
        let message = format!("the playground is busy with {PLACES} other requests; try again");
        return Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, message));
    };
    let abandoned = CancelOnDrop(Cancel::default());
    let limits = server.flags.limits().with_cancel(abandoned.0.clone());
    let work = tokio::task::spawn_blocking(move || {
        // The place stays taken until the work has really stopped.
        let _place = place;
        serde_json::to_string(&question.answer(route, &server.flags.budget(&limits)))
    });
    match work.await {
        Ok(Ok(text)) => Ok(json_response(text)),
        _ => Err(Refusal(
            StatusCode::INTERNAL_SERVER_ERROR,
            "the analysis failed, which is a fault in Alcove".into(),
        )),
    }
}

async fn read(request: Request) -> Result<Question, Refusal> {
    let body = match timeout(SLOWEST_BODY, Bytes::from_request(request, &())).await {
        Ok(Ok(body)) => body,
        Ok(Err(error)) if error.status() == StatusCode::PAYLOAD_TOO_LARGE => {
            let limit = LARGEST_BODY >> 10;
            let message = format!(
                "the request is over the playground's size limit of {limit} KiB; the other commands take larger files"
            );
            return Err(Refusal(error.status(), message));
        }
        Ok(Err(error)) => return Err(Refusal(error.status(), error.body_text())),
        Err(_) => {
            return Err(Refusal(StatusCode::REQUEST_TIMEOUT, "the request came too slowly".into()));
        }
    };
    serde_json::from_slice(&body).map_err(|error| {
        Refusal(StatusCode::BAD_REQUEST, format!("cannot read the request: {error}"))
    })
}
