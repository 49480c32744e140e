//! Reads the end of `pmcd.log`, to find out which PMDAs pmcd is running.
//!
//! pmcd logs a `Cleanup` line when it drops a PMDA. After it starts, and after each SIGHUP or
//! automatic restart, it logs a table of the PMDAs that are connected.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use pmnsmerge::{Error, Loader};

/// Number of bytes to read from the end of the log.
const TAIL_BYTES: u64 = 1 << 20;

#[derive(Debug, Default)]
pub(crate) struct PmcdLog {
    pub(crate) path: PathBuf,
    /// The PMDAs that pmcd has dropped and has not listed as connected since, by domain.
    pub(crate) dropped: HashMap<u32, Cleanup>,
    /// The domains in the last table of connected PMDAs, or `None` if there is no table.
    pub(crate) connected: Option<HashSet<u32>>,
    /// The first error in `pmcd.conf`, if pmcd refused the file when it last reloaded it. It is
    /// untrusted text.
    pub(crate) conf_error: Option<Vec<u8>>,
    /// The last few lines that are not empty. They are untrusted text.
    pub(crate) last_lines: Vec<Vec<u8>>,
}

/// A line that records that pmcd has dropped a PMDA.
#[derive(Debug)]
pub(crate) struct Cleanup {
    pub(crate) agent: Vec<u8>,
    /// The whole line. It is untrusted text, and must be escaped for display.
    pub(crate) line: Vec<u8>,
    pub(crate) restart: Restart,
}

/// What the log says about restarting a PMDA after it was dropped.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Restart {
    NotTried,
    /// pmcd began a restart, and the log does not show the outcome.
    Unknown,
    Failed,
}

impl PmcdLog {
    /// Reads `pmcd.log` in `log_dir`. The result is `None` if there is no such file.
    pub(super) fn read(log_dir: &Path, loader: &Loader) -> Result<Option<Self>, Error> {
        let path = log_dir.join("pmcd.log");
        match loader.check_regular(&path).and_then(|()| read_tail(&path)) {
            Ok(tail) => {
                Ok(Some(Self { path, last_lines: last_lines(&tail), ..Self::parse(&tail) }))
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::file("read", path)(error)),
        }
    }

    fn parse(text: &[u8]) -> Self {
        let mut log = Self::default();
        let mut lines = text.split(|&byte| byte == b'\n').peekable();
        let (mut first_error, mut earlier_conf_error) = (None, None);
        while let Some(line) = lines.next() {
            if line.starts_with(b"Log for pmcd ") || line.starts_with(b"Log finished ") {
                // Earlier lines describe a pmcd that is no longer running.
                log = Self::default();
            } else if line.starts_with(b"active agent dom ") {
                let mut connected = HashSet::new();
                let is_in_table = |line: &&[u8]| !line.is_empty() && !line.starts_with(CLEANUP);
                while let Some(row) = lines.next_if(is_in_table) {
                    connected.extend(row.split(u8::is_ascii_whitespace).skip(1).find_map(number));
                }
                log.dropped.retain(|domain, _| !connected.contains(domain));
                log.set_restart(Restart::Failed);
                log.connected = Some(connected);
            } else if memchr::memmem::find(line, b"pmcd RESTARTED at ").is_some() {
                log.set_restart(Restart::Unknown);
                (log.connected, first_error) = (None, None);
                earlier_conf_error = log.conf_error.take();
            } else if line.starts_with(b"Configuration file '") && line.ends_with(b"' unchanged") {
                log.conf_error = earlier_conf_error.take();
            } else if line.starts_with(b"pmcd config[line ") {
                first_error.get_or_insert(line);
            } else if line.starts_with(b"Configuration left unchanged") {
                log.conf_error = first_error.map(Vec::from);
            } else if let Some((domain, cleanup)) = parse_cleanup(line) {
                log.dropped.insert(domain, cleanup);
            }
        }
        log
    }

    fn set_restart(&mut self, restart: Restart) {
        self.dropped.values_mut().for_each(|cleanup| cleanup.restart = restart);
    }
}

const CLEANUP: &[u8] = b"Cleanup \"";

/// Parses a line of the form `Cleanup "NAME" agent (dom N): REASON`, and returns N with the line.
fn parse_cleanup(line: &[u8]) -> Option<(u32, Cleanup)> {
    const AFTER_NAME: &[u8] = b"\" agent (dom ";
    let rest = line.strip_prefix(CLEANUP)?;
    let (agent, rest) = rest.split_at(memchr::memmem::find(rest, AFTER_NAME)?);
    let domain = number(rest[AFTER_NAME.len()..].split(|&byte| byte == b')').next()?)?;
    let cleanup =
        Cleanup { agent: agent.to_vec(), line: line.to_vec(), restart: Restart::NotTried };
    (domain <= pmns_tree::Pmid::MAX_DOMAIN).then_some((domain, cleanup))
}

fn last_lines(text: &[u8]) -> Vec<Vec<u8>> {
    const COUNT: usize = 5;
    let lines = text.rsplit(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let mut last: Vec<_> =
        lines.filter(|line| !line.is_empty()).take(COUNT).map(Vec::from).collect();
    last.reverse();
    last
}

fn number(word: &[u8]) -> Option<u32> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

fn read_tail(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    let mut tail = Vec::new();
    file.take(TAIL_BYTES).read_to_end(&mut tail)?;
    Ok(tail)
}
