//! `pmcd.conf`: the agents that pmcd runs.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use crate::Settings;

/// A line that names an agent.
#[derive(Debug)]
pub struct ConfiguredAgent {
    pub name: Vec<u8>,
    /// None if the second word is no number.
    pub domain: Option<u32>,
    /// The name and the domain.
    pub span: Span,
    /// The words that say how to start it.
    pub command: Vec<Vec<u8>>,
}

impl ConfiguredAgent {
    /// The folder that holds its Install script: the one below `pmdas` that its command names,
    /// or else the one of its own name in the installation.
    pub fn folder(&self, settings: &Settings) -> Option<PathBuf> {
        let is_in_pmdas =
            |path: &&Path| path.parent().is_some_and(|above| above.ends_with("pmdas"));
        let mut words = self.command.iter().map(|word| Path::new(OsStr::from_bytes(word)));
        let named = words.find_map(|path| path.ancestors().skip(1).find(is_in_pmdas));
        named.map(PathBuf::from).or_else(|| {
            Some(Path::new(&settings.get("PCP_PMDAS_DIR")?).join(OsStr::from_bytes(&self.name)))
        })
    }
}

#[derive(Debug)]
pub struct PmcdConf {
    file: Arc<SourceFile>,
}

impl PmcdConf {
    /// The file that was `chosen`, or else the installation's.
    pub fn path(chosen: Option<&Path>, settings: &Settings) -> Option<PathBuf> {
        chosen.map(PathBuf::from).or_else(|| settings.get("PCP_PMCDCONF_PATH").map(PathBuf::from))
    }

    pub fn new(file: SourceFile) -> Self {
        Self { file: Arc::new(file) }
    }

    pub fn name(&self) -> &Path {
        self.file.name()
    }

    /// Whether `name` and a blank start a line. That is all that PCP's Rebuild looks for.
    pub fn starts_a_line(&self, name: &[u8]) -> bool {
        let mut lines = self.file.bytes().split(|&byte| byte == b'\n');
        !name.is_empty()
            && lines.any(|line| matches!(line.strip_prefix(name), Some([b' ' | b'\t', ..])))
    }

    /// The domains of the agents.
    pub fn domains(&self) -> HashSet<u32> {
        self.agents().iter().filter_map(|agent| agent.domain).collect()
    }

    /// The agents, as pmcd reads them.
    pub fn agents(&self) -> Vec<ConfiguredAgent> {
        let bytes = self.file.bytes();
        let mut agents = Vec::new();
        let mut reader = Reader { bytes, at: 0 };
        while reader.at < bytes.len() {
            let mut words = reader.line().into_iter();
            let Some(name) = words.next() else { continue };
            if bytes[name.place.start] == b'[' {
                break;
            }
            let domain = words.next();
            let on_one_line = |end: &usize| !bytes[name.place.start..*end].contains(&b'\n');
            let end = domain.as_ref().map(|word| word.place.end).filter(on_one_line);
            agents.push(ConfiguredAgent {
                domain: domain.and_then(|word| String::from_utf8(word.text).ok()?.parse().ok()),
                span: Span::new(&self.file, name.place.start..end.unwrap_or(name.place.end)),
                name: name.text,
                command: words.map(|word| word.text).collect(),
            });
        }
        agents
    }
}

struct Word {
    /// Less its quotes and backslashes.
    text: Vec<u8>,
    place: Range<usize>,
}

struct Reader<'b> {
    bytes: &'b [u8],
    at: usize,
}

impl Reader<'_> {
    /// The words of the next line, with the lines that a backslash joins to it.
    fn line(&mut self) -> Vec<Word> {
        let mut words = Vec::new();
        let mut word: Option<Word> = None;
        let (mut in_quotes, mut in_remark) = (false, false);
        while self.at < self.bytes.len() {
            let start = self.at;
            let (length, text) = match self.bytes[start..] {
                [b'\n', ..] => break,
                [b'\\', b'\n', ..] => (2, None),
                [b'\\', b'\r', b'\n', ..] => (3, None),
                [b'\\', escaped @ (b'"' | b'#'), ..] => (2, Some(escaped)),
                _ => (1, Some(self.bytes[start])),
            };
            self.at += length;
            let Some(byte) = text.filter(|_| !in_remark) else { continue };
            let is_bare = length == 1 && !in_quotes;
            if is_bare && (byte == b'#' || byte.is_ascii_whitespace()) {
                in_remark = byte == b'#';
                words.extend(word.take());
                continue;
            }
            let word = word.get_or_insert(Word { text: Vec::new(), place: start..start });
            word.place.end = self.at;
            if length == 1 && byte == b'"' {
                in_quotes = !in_quotes;
            } else {
                word.text.push(byte);
            }
        }
        self.at += 1;
        words.extend(word);
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conf(text: &str) -> PmcdConf {
        PmcdConf::new(SourceFile::new("conf", text.into()))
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
