//! An HTTP server on the loopback interface, which answers as a test tells it to.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    pub path: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// How many requests the server had before.
    pub number: usize,
    pub time: Instant,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

pub enum Reply {
    Answer {
        status: u16,
        header: Option<(&'static str, String)>,
        body: Vec<u8>,
    },
    /// Closes the connection without a word.
    Drop,
    /// Closes it in the middle of the body.
    Cut,
    /// Says nothing until the client gives up.
    Stall,
    /// The same, in the middle of the body.
    StallInBody,
    /// Accepts a proxy's `CONNECT`, and then answers in the place of its target.
    Tunnel,
}

impl Reply {
    pub fn status(status: u16) -> Self {
        Self::Answer { status, header: None, body: Vec::new() }
    }

    pub fn with_header(status: u16, name: &'static str, value: impl ToString) -> Self {
        Self::Answer { status, header: Some((name, value.to_string())), body: Vec::new() }
    }

    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self::Answer { status: 200, header: None, body: body.into() }
    }
}

pub type Fault = fn() -> Reply;

type Log = Arc<Mutex<Vec<Request>>>;

pub struct Server {
    /// `127.0.0.1:PORT`.
    pub host: String,
    /// Ends in `/`.
    pub url: String,
    log: Log,
}

impl Server {
    pub fn start(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let host = listener.local_addr().unwrap().to_string();
        let server = Self { url: format!("http://{host}/"), host, log: Log::default() };
        let (log, answer) = (server.log.clone(), Arc::new(answer));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (log, answer) = (log.clone(), answer.clone());
                std::thread::spawn(move || serve(&stream, &log, &*answer));
            }
        });
        server
    }

    pub fn requests(&self) -> Vec<Request> {
        self.log.lock().unwrap().clone()
    }

    pub fn paths(&self) -> Vec<String> {
        self.requests().into_iter().map(|request| request.path).collect()
    }

    /// The distinct `Authorization` headers that it got, with `none` for a request without one.
    pub fn credentials(&self) -> Vec<String> {
        let header = |request: &Request| request.header("authorization").unwrap_or("none").to_owned();
        let mut seen: Vec<_> = self.requests().iter().map(header).collect();
        seen.sort();
        seen.dedup();
        seen
    }
}

fn serve(mut stream: &TcpStream, log: &Log, answer: &dyn Fn(&Request) -> Reply) -> io::Result<()> {
    const HALF: &[u8] = b"HTTP/1.1 200 OK\r\ncontent-length: 100\r\n\r\n{}";
    let mut reader = BufReader::new(stream);
    while let Some(mut request) = read_request(&mut reader)? {
        {
            let mut log = log.lock().unwrap();
            request.number = log.len();
            log.push(request.clone());
        }
        match answer(&request) {
            Reply::Answer { status, header, body } => {
                let header = header.map_or(String::new(), |(name, value)| format!("{name}: {value}\r\n"));
                let head =
                    format!("HTTP/1.1 {status} Status\r\n{header}content-length: {}\r\n\r\n", body.len());
                stream.write_all(&[head.as_bytes(), &body].concat())?;
            }
            Reply::Drop => break,
            Reply::Cut => return stream.write_all(HALF),
            Reply::Stall => {}
            Reply::StallInBody => stream.write_all(HALF)?,
            Reply::Tunnel => stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?,
        }
    }
    Ok(())
}

fn read_request(reader: &mut impl BufRead) -> io::Result<Option<Request>> {
    let lines = reader.by_ref().lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
    let lines: Vec<String> = lines.collect::<io::Result<_>>()?;
    let Some((first, headers)) = lines.split_first() else { return Ok(None) };
    let words: Vec<&str> = first.split(' ').collect();
    let headers = headers.iter().filter_map(|line| line.split_once(": "));
    let mut request = Request {
        method: words[0].to_owned(),
        path: words[1].to_owned(),
        headers: headers.map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
        body: Vec::new(),
        number: 0,
        time: Instant::now(),
    };
    let length = request.header("content-length").map_or(0, |length| length.parse().unwrap());
    reader.take(length).read_to_end(&mut request.body)?;
    Ok(Some(request))
}
