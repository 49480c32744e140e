//! Asks this installation's pmcd about names, by running PCP's `pmprobe` and `pminfo`.
//!
//! All the text that this module returns is untrusted, and must be escaped for display.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use pmnsmerge::Settings;

/// How long to wait for pmcd. By default, pmcd waits 5 s for a PMDA, and then gives a reason.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(7);
const MAX_OUTPUT_BYTES: u64 = 64 << 20;

/// PCP's client programs, set up to contact only this installation's pmcd.
pub(crate) struct Client {
    bin_dir: PathBuf,
    socket: PathBuf,
    deadline: Instant,
}

pub(crate) enum NoReply {
    /// The program could not be run.
    NotRun(io::Error),
    TimedOut,
    /// The program failed, with this message.
    Failed(String),
}

/// What pmcd said about one metric.
pub(crate) enum Fetch {
    Values(u32),
    Error { code: i32, reason: String },
}

pub(crate) struct Reply {
    /// Has each requested metric, and each metric in a requested group.
    pub(crate) by_name: BTreeMap<String, Fetch>,
    /// libpcp's messages, such as those about the definitions of derived metrics.
    pub(crate) messages: String,
}

struct Output {
    stdout: String,
    stderr: String,
}

impl Client {
    /// Returns `None` if PCP's client programs are not installed. The timeout starts now, and covers
    /// all requests.
    pub(crate) fn find(settings: &Settings) -> Option<Self> {
        let bin_dir = PathBuf::from(settings.get("PCP_BIN_DIR")?);
        let socket = Path::new(&settings.get("PCP_RUN_DIR")?).join("pmcd.socket");
        let deadline = Instant::now() + TIMEOUT;
        bin_dir.join("pmprobe").is_file().then_some(Self { bin_dir, socket, deadline })
    }

    /// Fetches `names`, of which there must be at least one.
    pub(crate) fn probe(&self, names: &[&str]) -> Result<Reply, NoReply> {
        let Output { stdout, stderr } = self.run("pmprobe", names, ExitStatus::MustBeZero)?;
        Ok(Reply { by_name: stdout.lines().filter_map(parse_line).collect(), messages: stderr })
    }

    /// Lists the metrics at or below `names`, without fetching them. Unknown names are skipped.
    pub(crate) fn list(&self, names: &[&str]) -> Result<Vec<String>, NoReply> {
        let output = self.run("pminfo", names, ExitStatus::Ignored)?;
        Ok(output.stdout.lines().map(String::from).collect())
    }

    fn run(&self, program: &str, names: &[&str], status: ExitStatus) -> Result<Output, NoReply> {
        let mut command = Command::new(self.bin_dir.join(program));
        command.args(["-h", "unix:", "--"]).args(names);
        // These variables would send the request elsewhere, or the messages.
        command
            .env("PMCD_SOCKET", &self.socket)
            .env_remove("PMPROXY_HOST")
            .env_remove("PCP_STDERR");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(NoReply::NotRun)?;
        let streams = [child.stdout.take().map(drain), child.stderr.take().map(drain)];
        let [stdout, stderr] = streams.map(|stream| {
            stream?.recv_timeout(self.deadline.saturating_duration_since(Instant::now())).ok()
        });
        while matches!(child.try_wait(), Ok(None)) && Instant::now() < self.deadline {
            thread::sleep(Duration::from_millis(1));
        }
        let (Some(stdout), Some(stderr), Ok(Some(exit))) = (stdout, stderr, child.try_wait())
        else {
            // If this fails, the program has just ended.
            let _ = child.kill().and_then(|()| child.wait());
            return Err(NoReply::TimedOut);
        };
        if status == ExitStatus::MustBeZero && !exit.success() {
            let last_line = stderr.lines().next_back().map(String::from);
            return Err(NoReply::Failed(last_line.unwrap_or_else(|| format!("{program}: {exit}"))));
        }
        Ok(Output { stdout, stderr })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ExitStatus {
    MustBeZero,
    Ignored,
}

/// Reads `stream` on another thread, so that the caller can give up on it.
fn drain(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    // If the thread cannot be started, the sender is dropped, and the receiver gets nothing.
    let _ = thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        if stream.take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes).is_ok() {
            // The caller may have given up.
            let _ = sender.send(String::from_utf8_lossy(&bytes).into_owned());
        }
    });
    receiver
}

/// Parses `NAME COUNT`, or `NAME -CODE REASON`.
fn parse_line(line: &str) -> Option<(String, Fetch)> {
    let mut fields = line.splitn(3, ' ');
    let (name, code) = (fields.next()?, fields.next()?.parse::<i32>().ok()?);
    let fetch = match u32::try_from(code) {
        Ok(count) => Fetch::Values(count),
        Err(_) => Fetch::Error { code, reason: fields.next().unwrap_or_default().to_owned() },
    };
    Some((name.to_owned(), fetch))
}
