//! Checks that a PMDA's Remove script undoes its Install script.

use std::collections::HashSet;

use pmns_syntax::text::quoted;

use super::install::{ScriptNames, script_finding};
use crate::candidates::{Candidate, Candidates};
use crate::fact::Fact;
use crate::pmda::model::PmdaModel;
use crate::pmda::read::install::ScriptError;
use crate::pmda::read::remove::Remove;
use crate::source::paths::shown;

pmns_syntax::rules! {
    REMOVE_MISMATCH = "remove-mismatch", Warning, Agent, opt_in {
        why: "The Remove script has another `iam` than the Install script, its `pmns_name` leaves \
              out a name that Install adds, or it has a mistake that `bad-install` reports in an \
              Install script. Remove then leaves the PMDA or its names behind, or removes those of \
              another PMDA.",
        bad: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\necho 'up 400:*:*' >pmns\n\
             sed 's/pmdaInstall/pmdaRemove/; s/=up/=simple/' Install >Remove",
        ),
        good: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\necho 'up 400:*:*' >pmns\n\
             sed s/pmdaInstall/pmdaRemove/ Install >Remove",
        ),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let agent = pmda.agent;
    let Some(install) = &agent.install else { return };
    let (iam, names, installed_iam) = match (&agent.remove, &install.iam) {
        (Fact::Absent, _) => return,
        (Fact::Known(Remove::Fails(ScriptError { kind, span })), _) => {
            let names = ScriptNames { script: "Remove", last_call: "pmdaRemove" };
            let candidate = Candidate::new(REMOVE_MISMATCH, span.clone(), kind);
            return candidates.add(candidate, |at| script_finding(at, *kind, names));
        }
        (Fact::Known(Remove::Works { iam, names }), Some(installed_iam))
            if !install.names.is_empty() =>
        {
            (iam, names, installed_iam)
        }
        (remove, _) => {
            let cause = match remove {
                Fact::Known(_) => "Install chooses `iam` or `pmns_name` at run time",
                _ => {
                    "it chooses `iam` or `pmns_name` at run time, or does not call `pmdaRemove` directly"
                }
            };
            let dir = shown(&agent.dir);
            let note =
                format!("the Remove script in \"{dir}\" is not compared with Install: {cause}");
            return candidates.note(REMOVE_MISMATCH, note);
        }
    };
    if iam.text != installed_iam.text {
        let (own, installed) = (quoted(&iam.text), quoted(&installed_iam.text));
        candidates.add(Candidate::new(REMOVE_MISMATCH, iam.span.clone(), &iam.text), |at| {
            let message = format!("Remove is for the PMDA {own}, but Install is for {installed}");
            at.finding(message, format!("set `iam` to {installed}"))
                .and(installed_iam.span.clone(), "Install sets it here")
        });
        return;
    }
    let removed: HashSet<_> = names.iter().map(|name| name.text.as_str()).collect();
    for added in &install.names {
        let name = added.text.as_str();
        let mut paths = std::iter::successors(Some(name), |path| Some(path.rsplit_once('.')?.0));
        if paths.any(|path| removed.contains(path)) {
            continue;
        }
        candidates.add(Candidate::new(REMOVE_MISMATCH, names[0].span.clone(), name), |at| {
            let message = format!("Remove leaves {} in the namespace", quoted(name));
            at.finding(message, "set `pmns_name` as Install does, before the call of `pmdaSetup`")
                .and(added.span.clone(), "Install adds it here")
        });
    }
}
