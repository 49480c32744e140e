//! What mends a host. No remedy names a folder or a script that is not there.

use std::fmt;
use std::path::Path;

use pmns_syntax::Span;
use pmns_syntax::text::{self, quoted, shell_word};
use pmnsmerge::advice;
use pmnsmerge::pcp::folder::Folder;
use pmnsmerge::pcp::pmcd_conf::{ConfiguredAgent, Obstacle, Refusal};

use crate::model::{Installation, Supply};
use crate::subject::{DiskAgent, Host, HostAgent, Lack};

const THEN_SIGNAL: &str = "then send pmcd a SIGHUP";

/// Advice, which may end in a command. That does the same in any folder.
#[derive(Debug, Default)]
pub(crate) struct Remedy {
    /// What to do by hand, or to know.
    pub(crate) words: Vec<String>,
    pub(crate) command: Option<String>,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let command = self.command.iter().map(|command| format!("run: {command}"));
        f.write_str(&self.words.iter().cloned().chain(command).collect::<Vec<_>>().join("; "))
    }
}

impl Remedy {
    pub(crate) fn by_hand(words: impl Into<String>) -> Self {
        Self { words: vec![words.into()], command: None }
    }

    pub(crate) fn run(command: String) -> Self {
        Self { words: Vec::new(), command: Some(command) }
    }

    pub(crate) fn because(mut self, reason: impl Into<String>) -> Self {
        self.words.insert(0, reason.into());
        self
    }

    /// pmcd sees an edit only after a SIGHUP. It is known to read these files only if they are
    /// the installation's own.
    pub(crate) fn edit(host: &Host, command: String) -> Self {
        match host.pmsignal.as_ref().filter(|_| host.is_default) {
            Some(pmsignal) => {
                Self::run(format!("{command} && {} -a -s HUP pmcd", advice::word(pmsignal)))
            }
            None => Self::run(command).because("pmcd needs a SIGHUP afterwards"),
        }
    }
}

pub(crate) fn rebuild_command(host: &Host, flags: &str) -> String {
    let conf = host.chosen_conf.as_ref().map(|it| format!(" --pmcd-conf {}", advice::word(it)));
    advice::rebuild(&Folder::of(&host.path), &format!("{flags}{}", conf.unwrap_or_default()))
}

pub(crate) fn rebuild(host: &Host) -> Remedy {
    let command = rebuild_command(host, "-u");
    // A rebuild of the default namespace signals pmcd itself.
    let remedy = if host.is_default { Remedy::run(command) } else { Remedy::edit(host, command) };
    match host.awaits_rebuild {
        true => remedy.because("a .NeedRebuild waits for pmcd's next start"),
        false => remedy,
    }
}

pub(crate) fn deletion(host: &Host, names: &[&str]) -> Remedy {
    let names: Vec<_> = names.iter().map(|name| shell_word(Path::new(name))).collect();
    Remedy::edit(host, format!("pmnsdel -n {} {}", advice::word(&host.path), names.join(" ")))
}

/// Install tells pmcd itself.
pub(crate) fn install(folder: &Path) -> Remedy {
    Remedy::run(format!("cd {} && ./Install", advice::word(folder)))
}

/// The Install of an `agent` on the disk. It does not clear the marks of one that is pending.
pub(crate) fn finish_install(agent: &DiskAgent) -> Remedy {
    let mark = agent.pending.map(|pending| pending.file_name());
    match (agent.has_install, install(&agent.folder).command, mark) {
        (true, Some(command), Some(mark)) => Remedy::run(format!("{command} && rm -f {mark}")),
        (true, ..) => install(&agent.folder),
        (false, ..) => Remedy::by_hand("its folder has no Install: install its package again"),
    }
}

pub(crate) fn add_fragment(host: &Host, fragment: &Supply<'_>, replaces: bool) -> Remedy {
    Remedy::edit(host, addition(host, fragment, if replaces { " --replace" } else { "" }))
}

fn addition(host: &Host, fragment: &Supply<'_>, flags: &str) -> String {
    let [root, file] = [&*host.path, fragment.input.unit.file().name()].map(advice::word);
    format!("pmnsadd{flags} -n {root} {file}")
}

/// What puts the names of `supply` into the namespace, if its agent is in `pmcd.conf`.
pub(crate) fn add_names(installation: &Installation<'_>, supply: &Supply<'_>) -> Remedy {
    let host = installation.host;
    let Some(shipped) = supply.shipped else { return add_fragment(host, supply, false) };
    let line =
        installation.agents.iter().map(|agent| &agent.line).find(|it| it.name == shipped.agent);
    match line {
        _ if shipped.is_configured => rebuild(host),
        Some(line) if line.is_indented() => {
            let commands = format!("{} && {}", bare_line(&line.span), rebuild_command(host, "-u"));
            Remedy::edit(host, commands)
                .because("its line in pmcd.conf is indented, so pmcd starts it and a rebuild does not see it")
        }
        _ => Remedy::by_hand(format!(
            "a rebuild merges \"{}\" only if {} starts a line of pmcd.conf, so give the agent that name",
            text::path(supply.input.unit.file().name()),
            quoted(supply.name)
        )),
    }
}

/// The command that takes the blanks and any `#` from the start of the line of `span`.
fn bare_line(span: &Span) -> String {
    format!("sed -i.bak '{}s/^[#[:blank:]]*//' {}", span.line(), advice::word(span.file().name()))
}

/// What gives `agent` its names. Install would wipe the arguments on its line, so it comes last.
pub(crate) fn give_names(installation: &Installation<'_>, agent: &HostAgent) -> Remedy {
    let namesake =
        installation.supplies.iter().find(|it| it.shipped.is_some() && it.name == agent.line.name);
    let mut own = installation
        .supplies
        .iter()
        .filter(|it| it.domain.is_some() && it.domain == agent.line.domain);
    match (namesake.and_then(|it| it.domain), own.next(), &agent.folder) {
        (_, Some(supply), _) => add_names(installation, supply),
        (Some(domain), None, _) => rebuild(installation.host)
            .because(format!("give it domain {domain} in pmcd.conf, as its names have")),
        (None, None, Some(folder)) if agent.has_install => install(folder),
        _ => Remedy::by_hand(
            "no file on this host has its names: install its package again, or remove its line",
        ),
    }
}

/// Why no agent serves `domain`, and what starts one. `name` is one of the domain's names.
pub(crate) fn start_agent(installation: &Installation<'_>, domain: u32, name: &str) -> Remedy {
    let host = installation.host;
    let is_its = |line: &&ConfiguredAgent| line.domain == Some(domain);
    let supply = installation.supply_of(domain);
    if let Some(line) = host.misplaced.iter().find(is_its) {
        return mend_line(line);
    }
    if let Some(line) = host.commented_out.iter().rfind(is_its) {
        let mut command = bare_line(&line.span);
        // The rebuild at pmcd's start drops the names of a shipped agent that has no line.
        if !installation.shares.iter().any(|share| share.domain() == domain) {
            command += &match supply.filter(|it| it.shipped.is_none()) {
                Some(it) => format!(" && {}", addition(host, it, "")),
                None => format!(" && {}", rebuild_command(host, "-u")),
            };
        }
        let (agent, place) = (quoted(&line.name), &line.span);
        return Remedy::edit(host, command)
            .because(format!("the line of the agent {agent} is commented out, at {place}"));
    }
    let mut on_disk = installation.on_disk_with(name).filter(|it| it.has_install);
    match (on_disk.find(|it| it.domain.is_none_or(|own| own == domain)), supply) {
        (Some(agent), _) => install(&agent.folder).because("pmcd.conf has no line for its agent"),
        (None, Some(supply)) => Remedy::by_hand(format!(
            "pmcd.conf has no line for the agent {}: add one with domain {domain}, and {THEN_SIGNAL}",
            quoted(supply.name)
        )),
        (None, None) => Remedy::by_hand(
            "pmcd.conf has no line for its agent, and no such agent is on this host",
        ),
    }
}

/// The same as [`start_agent`], where the namespace lacks the names of `supply` too.
pub(crate) fn start_without_names(
    installation: &Installation<'_>,
    supply: &Supply<'_>,
    domain: u32,
    name: &str,
) -> Remedy {
    let start = start_agent(installation, domain, name);
    let add = match supply.shipped {
        _ if start.command.is_some() => return start,
        Some(_) => rebuild(installation.host),
        None => add_fragment(installation.host, supply, false),
    };
    add.because(format!("{start}; after that, its names must be added"))
}

/// What is wrong with the whole of `pmcd.conf`, and what to do.
pub(crate) fn fault_of_file(obstacle: &Obstacle) -> [&'static str; 2] {
    match obstacle {
        Obstacle::Encoding(_) => [
            "pmcd cannot read UTF-16, a byte-order mark or lone carriage returns",
            "save the file as plain UTF-8 with LF line ends",
        ],
        Obstacle::Overflow(_) => [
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
pub(crate) fn lacking(agent: &HostAgent, Lack { part, path, is_there }: &Lack) -> String {
    let state = if *is_there { "may not be run" } else { "is gone" };
    format!(
        "the {part} of the agent {}, \"{}\", {state}",
        quoted(&agent.line.name),
        text::path(path)
    )
}

pub(crate) fn supply_program(host: &Host, lack: &Lack) -> Remedy {
    match lack.is_there {
        true => Remedy::edit(host, format!("chmod a+x {}", advice::word(&lack.path))),
        false => Remedy::by_hand(then_signal(
            "install the package that has it again, or correct the agent's line",
        )),
    }
}
