//! What mends a host. No remedy names a folder or a script that is not there.

mod agents;
mod lines;
mod names;

use std::fmt;

use pmnsmerge::internal::advice;

pub(crate) use self::agents::{finish_install, give_domain, start_agent, start_without_names};
pub(crate) use self::lines::{
    fault_of_file, fault_of_line, lacking, mend_line, supply_program, then_signal,
};
pub(crate) use self::names::{
    add_fragment, add_names, deletion, give_names, rebuild, rebuild_command,
};
use super::read::Host;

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

    /// For one that must wait for a `step` by hand. A command is only offered alone if it is all
    /// that is needed.
    fn after(self, step: impl fmt::Display) -> Self {
        Self::by_hand(format!("{step}; after that: {self}"))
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
