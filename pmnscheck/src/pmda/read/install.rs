//! Extracts what a PMDA's Install script says about the PMDA's files. The script is parsed, never
//! run.

use std::collections::HashMap;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use super::shell::{Script, Word};
use crate::fact::Fact;

/// Maximum size of a script to parse.
pub(crate) const MAX_BYTES: usize = 1 << 20;
/// Maximum length of a variable's value. No file name is longer, and without a limit, variables
/// that are built from each other could grow exponentially.
const MAX_VALUE_BYTES: usize = 4096;
const SETUP_CALLS: &[&str] = &["pmdaSetup", "_setup"];
const INSTALL_CALLS: &[&str] = &["pmdaInstall", "_install"];
const SHELLS: [&str; 8] = ["sh", "bash", "dash", "ash", "ksh", "ksh93", "mksh", "zsh"];
/// The variables, other than `PCP_SHARE_DIR`, that may start a path to one of PCP's own files.
const PCP_DIRS: [&str; 4] = ["PCP_DIR", "PCP_LIB_DIR", "PCP_LIBADM_DIR", "PCP_BINADM_DIR"];
/// The variables that are reset when the script sources PCP's library, `pmdaproc.sh`.
const RESET_BY_LIBRARY: [&str; 5] =
    ["pmns_source", "pmns_dupok", "help_source", "perl_opt", "python_opt"];

#[derive(Debug)]
pub(crate) struct Install {
    /// The PMDA's name, if it is known.
    pub(crate) iam: Option<Setting>,
    /// The names that the script adds to the namespace. Empty if they are known only at run time.
    pub(crate) names: Vec<Setting>,
    /// The namespace files that define `names`. Empty if they are known only at run time.
    pub(crate) sources: Vec<String>,
    /// The name of the help source, or `None` if it is known only at run time.
    pub(crate) help: Option<String>,
    /// True if the script allows several names to share a PMID.
    pub(crate) allows_aliases: bool,
    /// True if the PMDA is written in Perl or Python, and therefore generates its namespace.
    pub(crate) is_scripted: bool,
    /// True if a step seems to be missing, but the script's functions or the files that it sources
    /// may supply it.
    pub(crate) has_unchecked_step: bool,
    /// The first error that would make the script fail.
    pub(crate) error: Option<ScriptError>,
    pub(crate) file: Arc<SourceFile>,
    /// The location of the call of `pmdaInstall`.
    pub(crate) span: Span,
}

/// The reason why nothing is known about a script.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unread {
    TooLarge,
    /// The script is not seen to call PCP's function for the job, so it could do anything.
    NoCall,
}

#[derive(Debug, Clone)]
pub(crate) struct ScriptError {
    pub(crate) kind: ScriptErrorKind,
    pub(crate) span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ScriptErrorKind {
    CarriageReturn,
    /// A carriage return that is not followed by a newline is used as a line ending.
    LoneCarriageReturn,
    ByteOrderMark,
    Utf16,
    /// The `#!` line does not name a shell.
    NoShell,
    OpenQuote,
    StraySemicolon,
    /// The script calls one of PCP's functions before it sources `pmdaproc.sh`.
    NoLibrary,
    /// The script sources `pmdaproc.sh` before `pcp.env`, which defines where that file is.
    NoPcpEnv,
    NoIam,
    NoSetup,
    /// The script never calls `pmdaInstall`, or for a Remove script, `pmdaRemove`.
    NoInstall,
}

/// A variable's value, and the location of its assignment.
#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub(crate) text: String,
    pub(crate) span: Span,
}

/// The state of the script after the commands that have been interpreted so far.
struct Interpreter<'f> {
    file: &'f Arc<SourceFile>,
    /// The names of the PCP function that does the script's job.
    last_calls: &'static [&'static str],
    variables: HashMap<&'f str, Fact<Setting>>,
    has_pcp_env: bool,
    has_library: bool,
    /// True if the script defines functions or has sourced a file of its own. Such code could do
    /// anything, in any order.
    has_unknown_code: bool,
    /// True if the script sources any file. If it does not, it is only part of a script, or a stub.
    sources_files: bool,
    is_set_up: bool,
    has_unchecked_step: bool,
    error: Option<ScriptError>,
}

impl Install {
    pub(crate) fn read(file: &Arc<SourceFile>) -> Result<Self, Unread> {
        if file.size() > MAX_BYTES {
            return Err(Unread::TooLarge);
        }
        let mut install = Self::interpret(file, INSTALL_CALLS).ok_or(Unread::NoCall)?;
        // A stray carriage return is harmless in a script that works. In one that fails, it has
        // probably joined two lines.
        if let (Some(error), Some(span)) = (&mut install.error, find_stray_carriage_return(file)) {
            *error = ScriptError { kind: ScriptErrorKind::LoneCarriageReturn, span };
            // The joined lines may have given the variables the wrong values.
            install.names.clear();
            install.sources.clear();
        }
        Ok(install)
    }

    /// Interprets the script up to the first of `last_calls`.
    pub(super) fn interpret(
        file: &Arc<SourceFile>,
        last_calls: &'static [&'static str],
    ) -> Option<Self> {
        let text = crate::pmda::c::as_text(file.bytes());
        let script = Script::parse(&text);
        let mentions_setup =
            script.words().any(|word| SETUP_CALLS.iter().any(|call| word.text.contains(call)));
        let mut interpreter = Interpreter {
            file,
            last_calls,
            variables: HashMap::new(),
            has_pcp_env: false,
            has_library: false,
            // No order of the script's own commands can make up for a missing `pmdaSetup`.
            has_unknown_code: script.defines_functions && mentions_setup,
            // A line that has been commented out counts too.
            sources_files: text.contains("/pmdaproc.sh"),
            is_set_up: false,
            has_unchecked_step: false,
            error: find_format_error(file),
        };
        let has_word_with = |part: &str| script.words().any(|word| word.text.contains(part));
        if has_word_with("${iam:=") || has_word_with("${iam=") {
            interpreter.variables.insert("iam", Fact::Unknown);
        }
        let commands = &script.commands;
        if commands.is_empty() {
            let span = Span::new(file, 0..0);
            interpreter.error =
                Some(ScriptError { kind: ScriptErrorKind::NoInstall, span: span.clone() });
            return Some(interpreter.finish(span));
        }
        if let Some(call) = commands.iter().find_map(|words| interpreter.interpret(words)) {
            return Some(interpreter.finish(call));
        }
        // Quotes inside `$( )` are not tracked, and may have hidden the last call.
        let only_assigns = script.words().all(|word| word.assigned().is_some());
        let is_call_quoted = has_word_with(last_calls[0]);
        let should_call_install = interpreter.is_set_up || only_assigns || is_call_quoted;
        if !should_call_install || (is_call_quoted && script.has_substitution) {
            return None;
        }
        let last_word = commands.last()?.last()?;
        let kind = if last_word.has_open_quote() {
            ScriptErrorKind::OpenQuote
        } else if interpreter.has_unknown_code {
            return None;
        } else {
            ScriptErrorKind::NoInstall
        };
        let span = interpreter.span(last_word);
        interpreter.error.get_or_insert(ScriptError { kind, span: span.clone() });
        Some(interpreter.finish(span))
    }
}

/// Returns the first carriage return in the middle of a line, unless it may be inside quotes.
fn find_stray_carriage_return(file: &Arc<SourceFile>) -> Option<Span> {
    crate::source::peek::lines(file).find_map(|line| {
        let text = line.bytes().trim_ascii_end();
        let offset = memchr::memchr(b'\r', text)?;
        let is_open = |quote: u8| memchr::memchr_iter(quote, &text[..offset]).count() % 2 == 1;
        let at = line.range().start + offset;
        (!is_open(b'"') && !is_open(b'\'')).then(|| line.moved_to(at..at + 1))
    })
}

fn find_format_error(file: &Arc<SourceFile>) -> Option<ScriptError> {
    let start = Span::new(file, 0..0);
    match file.undecoded_shift() {
        None => return Some(ScriptError { kind: ScriptErrorKind::Utf16, span: start }),
        Some(1..) => {
            return Some(ScriptError { kind: ScriptErrorKind::ByteOrderMark, span: start });
        }
        Some(0) => {}
    }
    if let Some(at) = file.first_converted_cr() {
        let span = Span::new(file, at..at);
        return Some(ScriptError { kind: ScriptErrorKind::LoneCarriageReturn, span });
    }
    if !has_valid_shebang(start.whole_line().bytes()) {
        return Some(ScriptError { kind: ScriptErrorKind::NoShell, span: start.whole_line() });
    }
    let is_code = |line: &Span| {
        let text = line.bytes().trim_ascii();
        text.starts_with(b"#!") || !(text.is_empty() || text.contains(&b'#'))
    };
    let mut lines = crate::source::peek::lines(file).filter(is_code);
    lines
        .find(|line| line.bytes().ends_with(b"\r"))
        .map(|line| ScriptError { kind: ScriptErrorKind::CarriageReturn, span: line })
}

/// True if `first_line` is not a `#!` line, or is one that starts a shell.
fn has_valid_shebang(first_line: &[u8]) -> bool {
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

impl<'f> Interpreter<'f> {
    /// Interprets one command. Returns its location if it is the last call.
    fn interpret(&mut self, words: &[Word<'f>]) -> Option<Span> {
        let is_redirection = |word: &Word<'_>| word.text.contains(['<', '>']);
        let Some(at) =
            words.iter().position(|word| word.assigned().is_none() && !is_redirection(word))
        else {
            // Assignments persist only if no command follows them. Otherwise they apply to that
            // command alone.
            for word in words {
                if let Some(name) = word.assigned() {
                    self.assign(name, word);
                }
            }
            return None;
        };
        let command = &words[at];
        let can_call_library = self.has_library || !self.sources_files;
        match command.text.trim_end_matches('\r') {
            ";" => {
                let span = self.span(command);
                self.error
                    .get_or_insert(ScriptError { kind: ScriptErrorKind::StraySemicolon, span });
            }
            "." | "source" => self.source(words.get(at + 1)?),
            name if SETUP_CALLS.contains(&name) => {
                self.require(can_call_library, ScriptErrorKind::NoLibrary, command);
                self.require(!self.get("iam").is_absent(), ScriptErrorKind::NoIam, command);
                self.is_set_up = true;
            }
            name if self.last_calls.contains(&name) => {
                self.require(can_call_library, ScriptErrorKind::NoLibrary, command);
                self.require(
                    self.is_set_up || !self.sources_files,
                    ScriptErrorKind::NoSetup,
                    command,
                );
                return Some(self.span(command));
            }
            _ => {}
        }
        None
    }

    fn assign(&mut self, name: &'f str, word: &Word<'_>) {
        let value = word.value(|name| Some(self.get(name).known()?.text.clone()));
        let value = value.filter(|value| value.len() <= MAX_VALUE_BYTES);
        let text = value.map(|value| value[name.len() + 1..].trim_end_matches('\r').to_owned());
        // A second, different value is probably in another branch of the script, so the variable
        // becomes unknown.
        let earlier = self.variables.get(name);
        let is_consistent = |text: &String| {
            earlier.is_none_or(|fact| fact.known().is_some_and(|setting| setting.text == *text))
        };
        let setting = match text.filter(is_consistent) {
            Some(text) if text.is_empty() && name == "iam" => return,
            Some(text) => Fact::Known(Setting { text, span: self.span(word) }),
            None => Fact::Unknown,
        };
        self.variables.insert(name, setting);
    }

    fn source(&mut self, word: &Word<'_>) {
        self.sources_files = true;
        // A variable that neither PCP nor the script sets is empty, so a path that uses it does not
        // exist.
        let path = word.value(|name| match name {
            "PCP_SHARE_DIR" => Some("$share".to_owned()),
            _ if PCP_DIRS.contains(&name) => Some(String::new()),
            _ => self.get(name).is_absent().then(|| "$unset".to_owned()),
        });
        match path.as_deref().map(|path| path.trim_end_matches('\r')) {
            Some(path) if path.starts_with("$unset") && word.text.starts_with("$P") => {}
            Some(path) if path.ends_with("/etc/pcp.env") || path.ends_with("/etc/pcp.conf") => {
                self.has_pcp_env |= path.starts_with('/');
            }
            Some("$share/lib/pmdaproc.sh") => {
                self.require(self.has_pcp_env, ScriptErrorKind::NoPcpEnv, word);
                self.source_library();
            }
            Some(path) if path.starts_with("$share") => {}
            Some(path) if path.ends_with("/pmdaproc.sh") => self.source_library(),
            // PCP's other files do not set any variable that matters here.
            _ if word.text.starts_with("$PCP_DIR") => {}
            _ => self.has_unknown_code = true,
        }
    }

    fn source_library(&mut self) {
        self.has_library = true;
        self.variables.retain(|name, _| !RESET_BY_LIBRARY.contains(name));
    }

    fn require(&mut self, is_met: bool, kind: ScriptErrorKind, word: &Word<'_>) {
        if !is_met && self.has_unknown_code {
            self.has_unchecked_step = true;
        } else if !is_met {
            let span = self.span(word);
            self.error.get_or_insert(ScriptError { kind, span });
        }
    }

    fn get(&self, name: &str) -> &Fact<Setting> {
        self.variables.get(name).unwrap_or(&Fact::Absent)
    }

    /// Returns the location of `word`, up to the end of its first line.
    fn span(&self, word: &Word<'_>) -> Span {
        let length = word.text.find('\n').unwrap_or(word.text.len());
        Span::new(self.file, word.bytes.start..word.bytes.start + length)
    }

    fn finish(self, span: Span) -> Install {
        let text = |name: &str, default: &str| match self.get(name) {
            Fact::Known(setting) => Some(setting.text.clone()),
            Fact::Absent => Some(default.to_owned()),
            Fact::Unknown => None,
        };
        // `pmdaproc.sh` runs these values as commands, so `:` also means true.
        let may_be_true =
            |name: &str| text(name, "false").is_none_or(|value| ["true", ":"].contains(&&*value));
        let iam = self.get("iam").known();
        let all =
            if self.get("pmns_name").is_absent() { iam } else { self.get("pmns_name").known() };
        let (mut names, mut sources) = (Vec::new(), Vec::new());
        if let Some(Setting { text: all, span }) = all {
            for name in all.split_whitespace() {
                let is_main = name == all || iam.is_some_and(|iam| iam.text == name);
                let source = text("pmns_source", "pmns");
                sources.extend(
                    source.map(|file| if is_main { file } else { format!("{file}.{name}") }),
                );
                names.push(Setting { text: name.to_owned(), span: span.clone() });
            }
        }
        Install {
            iam: iam.cloned(),
            names,
            sources,
            help: text("help_source", "help"),
            allows_aliases: may_be_true("pmns_dupok"),
            is_scripted: may_be_true("perl_opt") || may_be_true("python_opt"),
            has_unchecked_step: self.has_unchecked_step,
            error: self.error,
            file: Arc::clone(self.file),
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
