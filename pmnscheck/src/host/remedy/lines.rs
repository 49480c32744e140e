//! Advice on how to correct `pmcd.conf`, and the programs that it refers to.

use pmns_syntax::Span;
use pmns_syntax::text::quoted;
use pmns_tree::internal::is_conflict_marker;
use pmnsmerge::internal::advice;
use pmnsrebuild::internal::pmcd_conf::{ConfError, ConfiguredAgent, Refusal, invisible_character};

use super::{Remedy, edit, edit_by_hand};
use crate::host::read::Host;
use crate::host::read::program::{MissingProgram, State};

/// What is wrong with `pmcd.conf`, and how to correct it.
pub(crate) struct Explanation {
    pub(crate) problem: String,
    pub(crate) advice: String,
}

impl Explanation {
    fn new(problem: impl Into<String>, advice: impl Into<String>) -> Self {
        Self { problem: problem.into(), advice: advice.into() }
    }
}

/// Returns a command that removes the indentation and any `#` from the start of the line at `span`.
pub(super) fn activate_line_command(host: &Host, span: &Span) -> String {
    let (path, backup_suffix) = match &host.conf_edit {
        Some(edit) => (edit.path.as_path(), edit.backup_suffix.as_str()),
        None => (span.file().name(), ".bak"),
    };
    format!("sed -i{backup_suffix} '{}s/^[#[:blank:]]*//' {}", span.line(), advice::word(path))
}

pub(crate) fn explain_conf_error(error: &ConfError) -> Explanation {
    match error {
        ConfError::Encoding(_) => Explanation::new(
            "pmcd cannot read UTF-16, a byte-order mark or lone carriage returns",
            "save the file as plain UTF-8 with LF line endings",
        ),
        ConfError::Heading(_) => Explanation::new(
            "the only heading that pmcd accepts is `[access]`",
            "write `[access]` on a line of its own",
        ),
        ConfError::Overflow(_) => Explanation::new(
            "pmcd cannot read a line of 2,200 bytes or more, or more than ten continued lines in all",
            "shorten the line, or join the lines that end in a backslash",
        ),
    }
}

/// Explains why pmcd refuses `line`.
pub(crate) fn explain_line(line: &ConfiguredAgent, refusal: &Refusal) -> Explanation {
    if is_conflict_marker(&line.name) {
        return Explanation::new(
            "this line is a merge-conflict marker",
            "resolve the conflict, and delete its markers",
        );
    }
    if [&b"allow"[..], b"disallow"].contains(&&*line.name) {
        return Explanation::new(
            "this access statement comes before `[access]`",
            "put a line `[access]` between the last PMDA and the first access statement",
        );
    }
    let Explanation { problem, advice } = explain_refusal(refusal);
    if line.name.first().is_some_and(u8::is_ascii_alphabetic) {
        Explanation::new(format!("the line for the PMDA {} {problem}", quoted(&line.name)), advice)
    } else {
        Explanation::new(format!("this line {problem}"), format!("delete the line, or {advice}"))
    }
}

/// The problem that this returns completes the sentence "the line ...".
fn explain_refusal(refusal: &Refusal) -> Explanation {
    const KINDS: &str = "write `pipe binary COMMAND`, `dso ENTRY LIBRARY` or `socket FAMILY ADDRESS` after the domain";
    const PIPE: &str = "write `pipe binary COMMAND`";
    const SOCKET: &str = "write `socket FAMILY ADDRESS`";
    match refusal {
        Refusal::BadKind(Some(word)) => Explanation::new(
            format!("has {} instead of `pipe`, `dso` or `socket`", quoted(word)),
            KINDS,
        ),
        Refusal::BadKind(None) => Explanation::new("has only a name and a domain", KINDS),
        Refusal::OpenQuote => {
            Explanation::new("has a quote that is never closed", "add the closing quote")
        }
        Refusal::InvisibleCharacter(found) => Explanation::new(
            format!("contains {}", describe_character(*found)),
            "retype the line with ordinary spaces",
        ),
        Refusal::BadDomain => Explanation::new(
            "has no domain from 1 to 510",
            "write the PMDA's name, then its domain in digits, and then how to start it",
        ),
        Refusal::NotBinary => Explanation::new("is missing `binary` after `pipe`", PIPE),
        Refusal::NoCommand => Explanation::new("has no command", PIPE),
        Refusal::NoLibrary => {
            Explanation::new("has no path to a library", "write `dso ENTRY LIBRARY`")
        }
        Refusal::RelativeLibrary => {
            Explanation::new("has a relative path to its library", "write an absolute path")
        }
        Refusal::WordsAfterLibrary => Explanation::new(
            "has words after its library",
            "remove them, because a library takes no arguments",
        ),
        Refusal::BadFamily => {
            Explanation::new("is missing `inet`, `ipv6` or `unix` after `socket`", SOCKET)
        }
        Refusal::NoAddress => Explanation::new("has no port or path for its socket", SOCKET),
        Refusal::AfterAccess => Explanation::new(
            "comes after `[access]`, which ends the list of PMDAs",
            "move the line above `[access]`",
        ),
    }
}

/// Advises how to correct a `line` that pmcd refuses.
pub(crate) fn correct_line(line: &ConfiguredAgent) -> Remedy {
    let Err(refusal) = &line.launch else { return Remedy::default() };
    let Explanation { problem, advice } = explain_line(line, refusal);
    edit_by_hand(&advice).with_note(format!("at {}, {problem}", line.span))
}

pub(crate) fn restore_program(host: &Host, missing: &MissingProgram) -> Remedy {
    if missing.state == State::NotExecutable {
        return edit(host, format!("chmod a+x {}", advice::word(&missing.path)));
    }
    match invisible_character(missing.path.as_os_str().as_encoded_bytes()) {
        Some(found) => edit_by_hand(&format!(
            "the path contains {}, so retype the PMDA's line in pmcd.conf",
            describe_character(found)
        )),
        None => edit_by_hand(
            "reinstall the package that provides it, or correct the PMDA's line in pmcd.conf",
        ),
    }
}

fn describe_character(character: char) -> String {
    let kind = match character {
        '\u{a0}' | '\u{202f}' => "a no-break space",
        _ if character.is_whitespace() => "an unusual kind of space",
        _ => "an invisible character",
    };
    format!("{kind} (U+{:04X})", u32::from(character))
}
