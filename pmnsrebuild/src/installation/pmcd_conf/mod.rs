//! Reads `pmcd.conf`, which lists the PMDAs that pmcd runs.

mod agent;
mod overflow;
mod words;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};
use pmnsmerge::{Loader, Settings};

pub use self::agent::{ConfiguredAgent, Launch, Refusal, invisible_character};
use self::words::{Word, lines, words};

/// Maximum size of `pmcd.conf`. A real one has a few kilobytes.
const MAX_BYTES: usize = 4 << 20;

#[derive(Debug)]
pub struct PmcdConf {
    file: Arc<SourceFile>,
}

/// An error that makes pmcd refuse the whole file.
#[derive(Debug)]
pub enum ConfError {
    /// UTF-16, lone carriage returns, or a byte-order mark that is not part of a PMDA's name.
    Encoding(Span),
    /// A line that is too long, or one continued line too many.
    Overflow(Span),
    /// A line that starts with `[`, but is not `[access]`.
    Heading(Span),
}

impl PmcdConf {
    /// Returns `chosen` if the user named a file, or else the installation's `pmcd.conf`.
    pub fn path(chosen: Option<&Path>, settings: &Settings) -> Option<PathBuf> {
        chosen.map(PathBuf::from).or_else(|| settings.get("PCP_PMCDCONF_PATH").map(PathBuf::from))
    }

    /// Reads the file at `path`. A file over the size limit gives [`io::ErrorKind::FileTooLarge`].
    pub fn read(path: &Path, loader: &Loader) -> io::Result<Self> {
        let bytes = loader.storage().read(path, MAX_BYTES)?;
        if bytes.len() > MAX_BYTES {
            let message = format!(
                "it is over the limit of {} MiB for a pmcd.conf; check that it is the right file",
                MAX_BYTES >> 20
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        // pmcd treats a stray carriage return as a space, so it must not be decoded as a newline.
        Ok(Self { file: Arc::new(SourceFile::prose(loader.storage().label(path), bytes)) })
    }

    pub fn name(&self) -> &Path {
        self.file.name()
    }

    /// True if a line starts with `name` and a space or tab. PCP's Rebuild uses this test to decide
    /// whether a PMDA is configured.
    pub fn starts_a_line(&self, name: &[u8]) -> bool {
        let mut lines = self.file.bytes().split(|&byte| byte == b'\n');
        !name.is_empty()
            && lines.any(|line| matches!(line.strip_prefix(name), Some([b' ' | b'\t', ..])))
    }

    /// Returns the lines before `[access]`, including invalid ones.
    pub fn agents(&self) -> Vec<ConfiguredAgent> {
        let lines = self.lines().take_while(|words| !starts_access(words));
        lines.filter_map(|words| ConfiguredAgent::of(&self.file, &words)).collect()
    }

    /// Returns the lines after `[access]` that would be valid PMDA lines if they came before it.
    pub fn misplaced(&self) -> Vec<ConfiguredAgent> {
        let lines = self.lines().skip_while(|words| !starts_access(words));
        let agents = lines.filter_map(|words| ConfiguredAgent::of(&self.file, &words));
        let valid = agents.filter(|agent| agent.launch.is_ok());
        valid.map(|agent| ConfiguredAgent { launch: Err(Refusal::AfterAccess), ..agent }).collect()
    }

    /// Returns the comments before `[access]` that would be valid PMDA lines without their `#`.
    pub fn commented_out(&self) -> Vec<ConfiguredAgent> {
        let bytes = self.file.bytes();
        let agent_section =
            lines(bytes).take_while(|line| !starts_access(&words(bytes, line.clone())));
        let agents = agent_section.filter_map(|line| {
            let marks = bytes[line.clone()].iter().take_while(|byte| b"# \t".contains(byte));
            let start = line.start + marks.clone().count();
            marks.copied().find(|&byte| byte == b'#')?;
            ConfiguredAgent::of(&self.file, &words(bytes, start..line.end))
        });
        agents.filter(|agent| agent.launch.is_ok()).collect()
    }

    pub fn conf_error(&self) -> Option<ConfError> {
        let at = |start: usize| Span::new(&self.file, start..start);
        let starts_with_name = self.file.bytes().first().is_some_and(u8::is_ascii_alphanumeric);
        match self.file.undecoded_shift().is_some_and(|shift| shift == 0 || starts_with_name) {
            true => (overflow::first(self.file.bytes()).map(at).map(ConfError::Overflow))
                .or_else(|| self.bad_heading().map(ConfError::Heading)),
            false => Some(ConfError::Encoding(at(0))),
        }
    }

    fn bad_heading(&self) -> Option<Span> {
        let words: Vec<_> =
            self.lines().skip_while(|words| !starts_access(words)).flatten().take(3).collect();
        let texts: Vec<_> = words.iter().map(|word| word.text.to_ascii_lowercase()).collect();
        let start = texts.join(&b' ');
        let forms = ["[access] ", "[access ]", "[ access]", "[ access ]"];
        let is_valid =
            start == b"[access]" || forms.iter().any(|form| start.starts_with(form.as_bytes()));
        if is_valid {
            return None;
        }
        words.first().map(|word| Span::new(&self.file, word.place.clone()))
    }

    fn lines(&self) -> impl Iterator<Item = Vec<Word>> {
        let bytes = self.file.bytes();
        lines(bytes).map(|line| words(bytes, line))
    }
}

fn starts_access(words: &[Word]) -> bool {
    words.first().is_some_and(|word| word.text.starts_with(b"["))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conf(text: &str) -> PmcdConf {
        PmcdConf { file: Arc::new(SourceFile::new("conf", text.into())) }
    }

    #[test]
    fn a_rebuild_looks_only_at_the_start_of_a_line() {
        let conf = conf("# xfs 11\nlinux\t60 pipe\n proc 3\nmmv 70\nzfs\n");
        let known = ["xfs", "linux", "lin", "proc", "mmv", "zfs", ""]
            .map(|name| conf.starts_a_line(name.as_bytes()));
        assert_eq!(known, [false, true, false, false, true, false, false]);
    }

    #[test]
    fn agents_are_read_as_pmcd_reads_them() {
        let text = "# a 1 \\\nb 2\n  c 3 dso#x\n\"d e\" \\\n 4 pipe \\\nf 5\ng\\# x\r\n[ access ]\nallow 6\n";
        let show = |agent: &ConfiguredAgent| {
            format!("{} {:?} {}", agent.name.escape_ascii(), agent.domain, agent.span)
        };
        let agents: Vec<_> = conf(text).agents().iter().map(show).collect();
        assert_eq!(agents, ["c Some(3) conf:3:3", "d e Some(4) conf:4:1", "g# None conf:7:1"]);
    }
}
