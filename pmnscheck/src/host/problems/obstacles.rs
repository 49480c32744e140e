//! Missing and leftover files that affect no name now, but make Install scripts fail or wait.

use std::path::Path;

use pmns_syntax::{Rule, text};
use pmnsmerge::internal::advice;

use super::{Affects, Cause, Diagnosis, Problem, Report};
use crate::host::read::Host;
use crate::host::read::obstacles::Obstacles;
use crate::host::remedy::{self, Remedy};

pmns_syntax::rules! {
    MISSING_STDPMID = "missing-stdpmid", Warning, Host, opt_in {
        why: "The file `stdpmid` is missing from the namespace directory, or is empty. PMDAs include \
              it for their domain numbers, so their Install scripts fail.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             echo 'UP 400' >stdpmid.local\n\
             pmnscheck --host --enable missing-stdpmid --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             echo 'UP 400' >stdpmid.local\n\
             pmnsrebuild --stdpmid-only\n\
             pmnscheck --host --enable missing-stdpmid --pmcd-conf conf root",
        ),
    }
    LEFTOVER_LOCK = "leftover-lock", Warning, Host, opt_in {
        why: "A script was killed, and has left its lock file behind. A `root.lock` that is over two \
              minutes old makes each Install and Remove script wait. While `pmda.auto.update` exists, \
              pmcd's start script skips all pending Install scripts.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             touch -t 200001010000 root.lock\n\
             pmnscheck --host --enable leftover-lock --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             pmnscheck --host --enable leftover-lock --pmcd-conf conf root",
        ),
    }
}

pub(super) fn check(host: &Host, diagnosis: &mut Diagnosis<'_>) {
    let Obstacles { missing_stdpmid, old_root_lock, leftover_update_lock } = &host.obstacles;
    let remove = |lock: &Path| Remedy::run(format!("rm -f {}", advice::word(lock)));
    if let Some(path) = missing_stdpmid {
        let remedy = Remedy::run(remedy::make_stdpmid_command(host));
        let effect = "is missing or empty, so Install scripts fail";
        diagnosis.problems.push(problem(MISSING_STDPMID, path, effect, remedy));
    }
    if let Some(lock) = old_root_lock {
        let effect = "is a leftover lock, which makes each Install and Remove script wait";
        diagnosis.problems.push(problem(LEFTOVER_LOCK, lock, effect, remove(lock)));
    }
    if let Some(lock) = leftover_update_lock {
        let effect =
            "is a leftover lock, which makes pmcd's start skip all pending Install scripts";
        diagnosis.problems.push(problem(LEFTOVER_LOCK, lock, effect, remove(lock)));
    }
}

fn problem(rule: Rule, path: &Path, effect: &str, remedy: Remedy) -> Problem<'static> {
    Problem {
        cause: Cause::None,
        affects: Affects::Domains(Vec::new()),
        message: format!("\"{}\" {effect}", text::path(path)),
        remedy,
        report: Report::of_file(rule, path),
    }
}
