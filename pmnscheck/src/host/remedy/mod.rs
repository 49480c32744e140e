//! Works out the advice for each problem of a host. No advice refers to a directory or a script
//! that does not exist.

mod agents;
mod lines;
mod names;

use pmnsmerge::internal::advice;
pub(crate) use pmnsrebuild::internal::remedy::Remedy;

pub(crate) use self::agents::{
    install, make_stdpmid_command, start_agent, start_agent_without_names,
};
pub(crate) use self::lines::{Explanation, explain_conf_error, explain_line, restore_program};
pub(crate) use self::names::{
    add_names, give_names, rebuild_command, remove_outdated_names, replace_names,
};
use super::read::Host;

/// Returns a remedy that runs `command` and then signals pmcd, which sees an edit only after a
/// SIGHUP.
pub(crate) fn edit(host: &Host, command: String) -> Remedy {
    match signal_command(host) {
        Some(signal) => Remedy::run(format!("{command} && {signal}")),
        None => Remedy::run(command).with_note("after running the command, send pmcd a SIGHUP"),
    }
}

/// Returns a remedy that makes pmcd reload the namespace, which it does only if the file's time has
/// changed.
pub(crate) fn reload(host: &Host) -> Remedy {
    edit(host, touch_command(host))
}

pub(crate) fn touch_command(host: &Host) -> String {
    format!("touch -c {}", advice::word(&host.path))
}

/// Returns a remedy that asks the user to take `step` by hand, and then to signal pmcd.
pub(crate) fn edit_by_hand(step: &str) -> Remedy {
    Remedy::by_hand(format!("{step}; then send pmcd a SIGHUP, or start pmcd if it is not running"))
}

/// Returns a remedy that makes pmcd start the PMDAs that are not running.
pub(crate) fn restart_agents(host: &Host) -> Remedy {
    match signal_command(host) {
        Some(signal) => Remedy::run(signal),
        None => Remedy::by_hand("to start the PMDA, send pmcd a SIGHUP"),
    }
}

/// Returns the command that sends pmcd a SIGHUP. Returns `None` unless the default namespace is
/// being checked, because pmcd may have nothing to do with any other namespace.
fn signal_command(host: &Host) -> Option<String> {
    let pmsignal = host.pmsignal.as_ref()?;
    host.is_default.then(|| format!("{} -a -s HUP pmcd", advice::word(pmsignal)))
}
