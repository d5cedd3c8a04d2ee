//! A small HTTP server on loopback that answers from a function and records what it was asked.

use std::io::{self, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::Value;

pub struct Stub {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

#[derive(Clone)]
pub struct Request {
    /// Without the query.
    pub path: String,
    pub body: Value,
    headers: Vec<(String, String)>,
}

pub enum Reply {
    Json(u16, Value),
    /// A status, header lines that each end in CRLF, and a body.
    Raw(u16, &'static str, &'static str),
    /// Keeps the connection open and says nothing.
    Hang,
    /// Closes the connection.
    Close,
}

impl Stub {
    pub fn http(answer: fn(&Request) -> Reply) -> Self {
        crate::isolate();
        Self::start(None, answer)
    }

    /// The server, and the certificate to trust for it.
    #[allow(deprecated, reason = "the clients use ring too")]
    pub fn https(answer: fn(&Request) -> Reply) -> (Self, String) {
        crate::isolate();
        let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivatePkcs8KeyDer::from(identity.signing_key.serialize_der());
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![identity.cert.der().clone()], key.into())
            .unwrap();
        (
            Self::start(Some(Arc::new(config)), answer),
            identity.cert.pem(),
        )
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    pub fn count(&self, path: &str) -> usize {
        self.requests()
            .iter()
            .filter(|one| one.path == path)
            .count()
    }

    fn start(tls: Option<Arc<ServerConfig>>, answer: fn(&Request) -> Reply) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", listener.local_addr().unwrap());
        let requests = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&requests);
        thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                let (tls, log) = (tls.clone(), Arc::clone(&log));
                thread::spawn(move || match tls {
                    Some(config) => {
                        let connection = ServerConnection::new(config).unwrap();
                        serve(StreamOwned::new(connection, socket), answer, &log)
                    }
                    None => serve(socket, answer, &log),
                });
            }
        });
        Self { url, requests }
    }
}

impl Request {
    pub fn header(&self, name: &str) -> &str {
        let found = self.headers.iter().find(|(own, _)| own == name);
        found.map_or("", |(_, value)| value)
    }

    pub fn has_token(&self) -> bool {
        self.header("authorization") == format!("Bearer {}", crate::TOKEN)
    }
}

fn serve(
    mut stream: impl Read + Write,
    answer: fn(&Request) -> Reply,
    log: &Mutex<Vec<Request>>,
) -> io::Result<()> {
    let request = read_request(&mut stream)?;
    log.lock().unwrap().push(request.clone());
    let (status, headers, body) = match answer(&request) {
        Reply::Json(status, body) => (
            status,
            "content-type: application/json\r\n",
            body.to_string(),
        ),
        Reply::Raw(status, headers, body) => (status, headers, body.to_owned()),
        Reply::Hang => return io::copy(&mut stream, &mut io::sink()).map(drop),
        Reply::Close => return Ok(()),
    };
    let length = body.len();
    let head = format!("HTTP/1.1 {status} \r\nconnection: close\r\ncontent-length: {length}\r\n");
    stream.write_all(format!("{head}{headers}\r\n{body}").as_bytes())?;
    stream.flush()
}

fn read_request(stream: &mut impl Read) -> io::Result<Request> {
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        let mut byte = [0];
        stream.read_exact(&mut byte)?;
        head.extend(byte);
    }
    let mut headers = [httparse::EMPTY_HEADER; 32];
    let mut parsed = httparse::Request::new(&mut headers);
    parsed.parse(&head).unwrap();
    let own = |header: &httparse::Header| {
        let value = String::from_utf8_lossy(header.value).into_owned();
        (header.name.to_lowercase(), value)
    };
    let mut request = Request {
        path: parsed.path.unwrap().split('?').next().unwrap().to_owned(),
        body: Value::Null,
        headers: parsed.headers.iter().map(own).collect(),
    };
    let mut body = vec![0; request.header("content-length").parse().unwrap_or(0)];
    stream.read_exact(&mut body)?;
    request.body = serde_json::from_slice(&body).unwrap_or_default();
    Ok(request)
}
