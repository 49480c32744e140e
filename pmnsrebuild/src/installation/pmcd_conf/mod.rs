//! `pmcd.conf`: the agents that pmcd runs.

mod agent;
mod overflow;
mod words;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};
use pmnsmerge::Settings;

pub use self::agent::{ConfiguredAgent, Launch, Refusal};
use self::words::{Word, lines, words};

#[derive(Debug)]
pub struct PmcdConf {
    file: Arc<SourceFile>,
}

/// What keeps pmcd from reading the file at all.
#[derive(Debug)]
pub enum ConfError {
    /// UTF-16, lone carriage returns, or a byte-order mark that is no part of an agent's name.
    Encoding(Span),
    /// A line that is too long, or one continued line too many.
    Overflow(Span),
    /// A line that starts with `[`, and is no `[access]`.
    Heading(Span),
}

impl PmcdConf {
    /// The file that was `chosen`, or else the installation's.
    pub fn path(chosen: Option<&Path>, settings: &Settings) -> Option<PathBuf> {
        chosen.map(PathBuf::from).or_else(|| settings.get("PCP_PMCDCONF_PATH").map(PathBuf::from))
    }

    /// `file` is [`SourceFile::prose`], since a stray carriage return is a blank to pmcd.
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

    /// The lines before `[access]`, be they sound or not.
    pub fn agents(&self) -> Vec<ConfiguredAgent> {
        let lines = self.lines().take_while(|words| !starts_access(words));
        lines.filter_map(|words| ConfiguredAgent::of(&self.file, &words)).collect()
    }

    /// The lines after `[access]` that would be sound before it.
    pub fn misplaced(&self) -> Vec<ConfiguredAgent> {
        let lines = self.lines().skip_while(|words| !starts_access(words));
        let agents = lines.filter_map(|words| ConfiguredAgent::of(&self.file, &words));
        let sound = agents.filter(|agent| agent.launch.is_ok());
        sound.map(|agent| ConfiguredAgent { launch: Err(Refusal::AfterAccess), ..agent }).collect()
    }

    /// The remarks before `[access]` that would be sound lines with no `#`.
    pub fn commented_out(&self) -> Vec<ConfiguredAgent> {
        let bytes = self.file.bytes();
        let remarks = lines(bytes).take_while(|line| !starts_access(&words(bytes, line.clone())));
        let agents = remarks.filter_map(|line| {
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
        let is_sound =
            start == b"[access]" || forms.iter().any(|it| start.starts_with(it.as_bytes()));
        words.first().filter(|_| !is_sound).map(|word| Span::new(&self.file, word.place.clone()))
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
