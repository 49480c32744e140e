//! What an agent's Install script says of its files. The script is read, never run.

use std::collections::HashMap;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use super::shell;
use super::shell::Word;
use crate::fact::Fact;

/// A longer script is taken to do its work in its own way.
const MAX_BYTES: usize = 1 << 20;
/// No name of a file is longer. Values that are made of each other could grow without end.
const MAX_VALUE_BYTES: usize = 4096;
const SHELLS: [&str; 8] = ["sh", "bash", "dash", "ash", "ksh", "ksh93", "mksh", "zsh"];
/// The settings that a path to PCP's own files may start with, beside `PCP_SHARE_DIR`.
const PCP_DIRS: [&str; 4] = ["PCP_DIR", "PCP_LIB_DIR", "PCP_LIBADM_DIR", "PCP_BINADM_DIR"];
/// What reading PCP's library sets anew.
const RESET: [&str; 5] = ["pmns_source", "pmns_dupok", "help_source", "perl_opt", "python_opt"];

#[derive(Debug)]
pub(crate) struct Install {
    /// The names that it adds. It is empty if only running the script would tell.
    pub(crate) names: Vec<Setting>,
    /// The files that it adds them from; likewise.
    pub(crate) sources: Vec<String>,
    /// None if only running the script would tell.
    pub(crate) help: Option<String>,
    /// Whether it lets names share a PMID.
    pub(crate) allows_aliases: bool,
    /// Whether the agent is in Perl or Python, and so generates its namespace.
    pub(crate) is_scripted: bool,
    /// The first thing that would stop it.
    pub(crate) flaw: Option<Flawed>,
    /// Its call of `pmdaInstall`.
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Flawed {
    pub(crate) flaw: Flaw,
    pub(crate) span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    CarriageReturn,
    Utf16,
    /// Its `#!` line names no shell.
    NoShell,
    OpenQuote,
    StraySemicolon,
    /// It calls PCP's functions before it has read their library.
    NoLibrary,
    /// It reads the library before the settings that say where that is.
    NoSettings,
    NoIam,
    NoSetup,
    NoInstall,
}

/// A variable's value, and the assignment that gives it.
#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub(crate) text: String,
    pub(crate) span: Span,
}

/// What the script has done so far.
struct Reader<'f> {
    file: &'f Arc<SourceFile>,
    variables: HashMap<&'f str, Fact<Setting>>,
    has_settings: bool,
    has_library: bool,
    /// Whether it has functions, or has read a file of its own. Those may do anything, in any order.
    has_read_other: bool,
    /// Whether it reads any file. If not, it is a part of a script, or a stand-in for one.
    reads_files: bool,
    is_set_up: bool,
    flaw: Option<Flawed>,
}

impl Install {
    /// None for a script that does not use PCP's functions, and so may do anything.
    pub(crate) fn read(file: &Arc<SourceFile>) -> Option<Self> {
        let text = crate::pmda::c::as_text(Some(file.bytes()).filter(|it| it.len() <= MAX_BYTES)?);
        let mut reader = Reader {
            file,
            variables: HashMap::new(),
            has_settings: false,
            has_library: false,
            has_read_other: text.contains("()"),
            reads_files: text.contains("pmdaproc"),
            is_set_up: false,
            flaw: flaw_of_text(file),
        };
        if text.contains("${iam:=") || text.contains("${iam=") {
            reader.variables.insert("iam", Fact::unknown("the environment may set it"));
        }
        let commands = shell::commands(&text);
        if commands.is_empty() {
            let span = Span::new(file, 0..0);
            reader.flaw = Some(Flawed { flaw: Flaw::NoInstall, span: span.clone() });
            return Some(reader.finish(span));
        }
        if let Some(call) = commands.iter().find_map(|words| reader.follow(words)) {
            return Some(reader.finish(call));
        }
        // Quotes within `$( )` are not followed, and may have hidden the call.
        let does_nothing = commands.iter().flatten().all(|word| word.assigned().is_some());
        let is_meant = reader.is_set_up || does_nothing || text.contains("pmdaInstall");
        let last_word = commands.last()?.last().filter(|_| is_meant && !text.contains("$("))?;
        let flaw = match last_word.has_open_quote() {
            true => Flaw::OpenQuote,
            false if reader.has_read_other => return None,
            false => Flaw::NoInstall,
        };
        let span = reader.span(last_word);
        reader.flaw.get_or_insert(Flawed { flaw, span: span.clone() });
        Some(reader.finish(span))
    }
}

fn flaw_of_text(file: &Arc<SourceFile>) -> Option<Flawed> {
    let start = Span::new(file, 0..0);
    if file.undecoded_shift().is_none() {
        return Some(Flawed { flaw: Flaw::Utf16, span: start });
    }
    if !names_shell(start.whole_line().bytes()) {
        return Some(Flawed { flaw: Flaw::NoShell, span: start.whole_line() });
    }
    let is_code = |line: &Span| {
        let text = line.bytes().trim_ascii();
        text.starts_with(b"#!") || !(text.is_empty() || text.contains(&b'#'))
    };
    let mut lines = crate::source::peek::lines(file).filter(is_code);
    lines
        .find(|line| line.bytes().ends_with(b"\r"))
        .map(|line| Flawed { flaw: Flaw::CarriageReturn, span: line })
}

/// Whether the `first_line` is no `#!` line, or one that starts a shell.
fn names_shell(first_line: &[u8]) -> bool {
    let Some(rest) = first_line.strip_prefix(b"#!") else { return true };
    let rest = String::from_utf8_lossy(rest);
    let mut words = rest.split_ascii_whitespace();
    let Some((dir, name)) = words.next().and_then(|path| path.rsplit_once('/')) else {
        return false;
    };
    let is_in_bin = dir.starts_with('/') && (dir.ends_with("/bin") || dir.ends_with("/sbin"));
    let is_shell = SHELLS.contains(&name) && words.all(|word| word.starts_with('-'));
    is_in_bin && (is_shell || name == "env")
}

impl<'f> Reader<'f> {
    /// Takes note of one command. Returns its place if it is the call of `pmdaInstall`.
    fn follow(&mut self, words: &[Word<'f>]) -> Option<Span> {
        let is_redirection = |word: &Word<'_>| word.text.contains(['<', '>']);
        let Some(at) = words.iter().position(|it| it.assigned().is_none() && !is_redirection(it))
        else {
            // Assignments before a command hold for that alone.
            words
                .iter()
                .filter_map(|it| Some((it.assigned()?, it)))
                .for_each(|(name, it)| self.assign(name, it));
            return None;
        };
        let command = &words[at];
        match command.text.trim_end_matches('\r') {
            ";" => {
                self.flaw = self
                    .flaw
                    .take()
                    .or(Some(Flawed { flaw: Flaw::StraySemicolon, span: self.span(command) }))
            }
            "." | "source" => self.source(words.get(at + 1)?),
            "pmdaSetup" | "_setup" => {
                self.require(self.has_library || !self.reads_files, Flaw::NoLibrary, command);
                self.require(!self.get("iam").is_absent(), Flaw::NoIam, command);
                self.is_set_up = true;
            }
            "pmdaInstall" | "_install" => {
                self.require(self.has_library || !self.reads_files, Flaw::NoLibrary, command);
                self.require(self.is_set_up || !self.reads_files, Flaw::NoSetup, command);
                return Some(self.span(command));
            }
            _ => {}
        }
        None
    }

    fn assign(&mut self, name: &'f str, word: &Word<'_>) {
        let value = word.value(|name| Some(self.get(name).known()?.text.clone()));
        let value = value.filter(|it| it.len() <= MAX_VALUE_BYTES);
        let text = value.map(|it| it[name.len() + 1..].trim_end_matches('\r').to_owned());
        // A second value most likely stands in another branch of the script.
        let earlier = self.variables.get(name);
        let is_only =
            |text: &String| earlier.is_none_or(|it| it.known().is_some_and(|it| it.text == *text));
        let setting = match text.filter(is_only) {
            Some(text) if text.is_empty() && name == "iam" => return,
            Some(text) => Fact::Known(Setting { text, span: self.span(word) }),
            None => Fact::unknown("only running the script would tell"),
        };
        self.variables.insert(name, setting);
    }

    fn source(&mut self, word: &Word<'_>) {
        self.reads_files = true;
        // A variable that neither PCP nor the script sets is empty, so the path leads nowhere.
        let path = word.value(|name| match name {
            "PCP_SHARE_DIR" => Some("$share".to_owned()),
            _ if PCP_DIRS.contains(&name) => Some(String::new()),
            _ => self.get(name).is_absent().then(|| "$unset".to_owned()),
        });
        match path.as_deref().map(|path| path.trim_end_matches('\r')) {
            Some(path) if path.starts_with("$unset") && word.text.starts_with("$P") => {}
            Some(path) if path.ends_with("/etc/pcp.env") || path.ends_with("/etc/pcp.conf") => {
                self.has_settings |= path.starts_with('/');
            }
            Some("$share/lib/pmdaproc.sh") => {
                self.require(self.has_settings, Flaw::NoSettings, word);
                self.read_library();
            }
            Some(path) if path.starts_with("$share") => {}
            Some(path) if path.ends_with("/pmdaproc.sh") => self.read_library(),
            // PCP's other files set nothing of ours.
            _ if word.text.starts_with("$PCP_DIR") => {}
            _ => self.has_read_other = true,
        }
    }

    fn read_library(&mut self) {
        self.has_library = true;
        self.variables.retain(|name, _| !RESET.contains(name));
    }

    fn require(&mut self, is_met: bool, flaw: Flaw, word: &Word<'_>) {
        if !is_met && !self.has_read_other {
            let span = self.span(word);
            self.flaw.get_or_insert(Flawed { flaw, span });
        }
    }

    fn get(&self, name: &str) -> &Fact<Setting> {
        self.variables.get(name).unwrap_or(&Fact::Absent)
    }

    /// The part of `word` that is on its first line.
    fn span(&self, word: &Word<'_>) -> Span {
        let length = word.text.find('\n').unwrap_or(word.text.len());
        Span::new(self.file, word.bytes.start..word.bytes.start + length)
    }

    fn finish(self, span: Span) -> Install {
        let text = |name: &str, default: &str| match self.get(name) {
            Fact::Known(setting) => Some(setting.text.clone()),
            Fact::Absent => Some(default.to_owned()),
            Fact::Unknown(_) => None,
        };
        // The library runs these values as commands.
        let may_be_true =
            |name: &str| text(name, "false").is_none_or(|it| ["true", ":"].contains(&&*it));
        let iam = self.get("iam").known();
        let all =
            if self.get("pmns_name").is_absent() { iam } else { self.get("pmns_name").known() };
        let (mut names, mut sources) = (Vec::new(), Vec::new());
        if let Some(Setting { text: all, span }) = all {
            for name in all.split_whitespace() {
                let is_main = name == all || iam.is_some_and(|iam| iam.text == name);
                let source = text("pmns_source", "pmns");
                sources.extend(source.map(|it| if is_main { it } else { format!("{it}.{name}") }));
                names.push(Setting { text: name.to_owned(), span: span.clone() });
            }
        }
        Install {
            names,
            sources,
            help: text("help_source", "help"),
            allows_aliases: may_be_true("pmns_dupok"),
            is_scripted: may_be_true("perl_opt") || may_be_true("python_opt"),
            flaw: self.flaw,
            span,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(settings: &str) -> String {
        let script = format!("{settings}\n# pmdaInstall\npmdaInstall\npmns_name=later\n");
        let install = Install::read(&Arc::new(SourceFile::new("Install", script.into())));
        install.unwrap().sources.join(" ")
    }

    #[test]
    fn the_variables_name_the_files() {
        assert_eq!(sources("iam=a"), "pmns");
        assert_eq!(sources("iam=a; pmns_source=b"), "b");
        assert_eq!(sources("iam=a; pmns_source=b; . /lib/pmdaproc.sh"), "pmns");
        assert_eq!(sources("iam=a\npmns_name=b.c\t# not a"), "pmns");
        assert_eq!(sources("iam=a\npmns_name=\"a b\""), "pmns pmns.b");
        assert_eq!(sources("iam=a\npmns_name='b c'\npmns_source=names"), "names.b names.c");
        assert_eq!(sources("iam=a\npmns_source=$tmp/x"), "");
        assert_eq!(sources("iam=a\npmns_source=$iam.pmns"), "a.pmns");
        assert_eq!(sources("iam=a\nif x; then\n pmns_source=b\nelse\n pmns_source=c\nfi"), "");
    }
}
