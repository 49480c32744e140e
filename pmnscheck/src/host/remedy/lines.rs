//! What mends `pmcd.conf`, and the programs that it names.

use pmns_syntax::Span;
use pmns_syntax::text::{self, quoted};
use pmnsmerge::internal::advice;
use pmnsrebuild::internal::pmcd_conf::{ConfError, ConfiguredAgent, Refusal};

use super::Remedy;
use crate::host::read::program::{MissingProgram, State};
use crate::host::read::{Host, HostAgent};

pub(super) const THEN_SIGNAL: &str = "then send pmcd a SIGHUP, or start it";

/// The command that takes the blanks and any `#` from the start of the line of `span`.
pub(super) fn bare_line(host: &Host, span: &Span) -> String {
    let (path, backup) =
        host.conf_edit.as_ref().map_or((span.file().name(), ".bak"), |it| (&it.path, &it.backup));
    format!("sed -i{backup} '{}s/^[#[:blank:]]*//' {}", span.line(), advice::word(path))
}

/// What is wrong with the whole of `pmcd.conf`, and what to do.
pub(crate) fn fault_of_file(conf_error: &ConfError) -> [&'static str; 2] {
    match conf_error {
        ConfError::Encoding(_) => [
            "pmcd cannot read UTF-16, a byte-order mark or lone carriage returns",
            "save the file as plain UTF-8 with LF line ends",
        ],
        ConfError::Heading(_) => {
            ["the only heading that pmcd knows is `[access]`", "write it so, on a line of its own"]
        }
        ConfError::Overflow(_) => [
            "pmcd takes no line of 2,200 bytes, and at most ten continued lines in all",
            "shorten the line, or join the lines that end in a backslash",
        ],
    }
}

/// What is wrong with a line that pmcd refuses, and what to write.
pub(crate) fn fault_of_line(refusal: &Refusal) -> [String; 2] {
    const KINDS: &str = "write `pipe binary COMMAND`, `dso ENTRY LIBRARY` or `socket FAMILY ADDRESS` after its domain";
    let [fault, cure] = match refusal {
        Refusal::BadKind(Some(word)) => {
            return [
                format!("has {} in the place of `pipe`, `dso` or `socket`", quoted(word)),
                KINDS.to_owned(),
            ];
        }
        Refusal::BadKind(None) => ["has only a name and a domain", KINDS],
        Refusal::OpenQuote => {
            ["has a quote that is never closed, so pmcd reads no further", "close it"]
        }
        Refusal::BadDomain => [
            "has no domain from 1 to 510",
            "write its name, its domain in plain digits, and then how to start it",
        ],
        Refusal::NotBinary => ["lacks the `binary` after `pipe`", "write `pipe binary COMMAND`"],
        Refusal::NoCommand => ["has no command", "write `pipe binary COMMAND`"],
        Refusal::NoLibrary => ["has no path to its library", "write `dso ENTRY LIBRARY`"],
        Refusal::RelativeLibrary => {
            ["has a relative path to its library", "write the path from `/`"]
        }
        Refusal::WordsAfterLibrary => {
            ["has words after its library", "remove them: a library takes no arguments"]
        }
        Refusal::BadFamily => {
            ["lacks `inet`, `ipv6` or `unix` after `socket`", "write `socket FAMILY ADDRESS`"]
        }
        Refusal::NoAddress => {
            ["has no port or path for its socket", "write `socket FAMILY ADDRESS`"]
        }
        Refusal::AfterAccess => {
            ["stands after `[access]`, which ends the agents", "move its line above that"]
        }
    };
    [fault, cure].map(String::from)
}

/// For a `line` that pmcd refuses.
pub(crate) fn mend_line(line: &ConfiguredAgent) -> Remedy {
    let [fault, cure] = line.launch.as_ref().err().map(fault_of_line).unwrap_or_default();
    Remedy::by_hand(then_signal(&cure)).because(format!(
        "at {}, the agent {} {fault}",
        line.span,
        quoted(&line.name)
    ))
}

pub(crate) fn then_signal(cure: &str) -> String {
    format!("{cure}; {THEN_SIGNAL}")
}

/// What `agent` lacks, as a sentence.
pub(crate) fn lacking(
    agent: &HostAgent,
    MissingProgram { part, path, state }: &MissingProgram,
) -> String {
    let state = match state {
        State::Gone => "is gone",
        State::Empty => "is empty",
        State::NotExecutable => "may not be run",
    };
    format!(
        "the {part} of the agent {}, \"{}\", {state}",
        quoted(&agent.line.name),
        text::path(path)
    )
}

pub(crate) fn supply_program(host: &Host, lack: &MissingProgram) -> Remedy {
    match lack.state == State::NotExecutable {
        true => Remedy::edit(host, format!("chmod a+x {}", advice::word(&lack.path))),
        false => Remedy::by_hand(then_signal(
            "install the package that has it again, or correct the agent's line",
        )),
    }
}
