//! Rules for errors that would make a PMDA's Install script fail.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::notice::{Notice, Skip};
use crate::pmda::model::PmdaModel;
use crate::pmda::read::install::{MAX_BYTES, ScriptError, ScriptErrorKind, Setting, Unread};
use crate::source::paths::shown;

pmns_syntax::rules! {
    BAD_INSTALL = "bad-install", Error, Agent {
        why: "The Install script would fail. It must have LF line endings and no byte-order mark. \
              It must source `pcp.env` and `pmdaproc.sh`, set `iam`, and call `pmdaSetup` and \
              then `pmdaInstall`. The PMDA's namespace must define each name in `pmns_name`, \
              which defaults to the value of `iam`.",
        bad: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=simple\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\necho 'up 400:*:*' >pmns",
        ),
        good: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\necho 'up 400:*:*' >pmns",
        ),
    }
    LOCAL_INCLUDE = "local-include", Error, Agent {
        why: "The Install script copies a fragment to PCP's namespace directory and adds the \
              copy, so an `#include` of a file in the PMDA's directory fails. A fragment does not \
              need to include `domain.h`, because the script substitutes the domain number itself.",
        bad: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\nprintf '#include \"domain.h\"\\nup UP:*:*\\n' >pmns",
        ),
        good: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\necho 'up UP:*:*' >pmns\n\
             printf '#include \"domain.h\"\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
    }
}

pub(crate) fn check_script(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let agent = pmda.agent;
    let script = || format!("the Install script in \"{}\"", shown(&agent.dir));
    match agent.unread_install {
        Some(Unread::TooLarge) => candidates.notice(Notice::Skipped(
            Skip::InstallScript,
            format!(
                "{} is over the limit of {} MiB, so it is not checked",
                script(),
                MAX_BYTES >> 20
            ),
        )),
        Some(Unread::NoCall) => candidates.note(
            BAD_INSTALL,
            format!("{} is not checked, because it does not call `pmdaInstall` directly", script()),
        ),
        None => {}
    }
    let Some(install) = &agent.install else { return };
    if install.has_unchecked_step {
        let note = format!(
            "{} is only partly checked: it seems to skip a step, but it defines functions or \
             sources a file that may perform that step",
            script()
        );
        candidates.note(BAD_INSTALL, note);
    }
    if let Some(ScriptError { kind, span }) = &install.error {
        let names = ScriptNames { script: "Install", last_call: "pmdaInstall" };
        let candidate = Candidate::new(BAD_INSTALL, span.clone(), kind);
        candidates.add(candidate, |at| script_finding(at, *kind, names));
    }
    if install.help.is_none() && agent.help.is_none() {
        candidates.notice(Notice::Note(format!(
            "the help text of \"{}\" is not checked, because its Install script chooses the help \
             source at run time",
            shown(&agent.dir)
        )));
    }
    // Only installing a Perl or Python PMDA creates `*.save` files. For any other PMDA, the file is
    // probably an editor's backup.
    if !install.is_scripted {
        for name in &agent.saved {
            let dir = shown(&agent.dir);
            candidates.notice(Notice::Note(format!(
                "in \"{dir}\", {name}.save is checked instead of {name}, because Install renames \
                 it to {name}"
            )));
        }
    }
    let all_names = pmda.model.all_names();
    let Some(namespace) = all_names.known() else { return };
    if install.sources.is_empty() {
        return;
    }
    for Setting { text, span } in
        install.names.iter().filter(|name| namespace.get(&name.text).is_none())
    {
        let mut top_level_names = namespace.root().children().map(|(top, _)| top);
        let unlisted =
            top_level_names.find(|top| install.names.iter().all(|name| name.text != *top));
        let Some(top) = unlisted.or(namespace.root().children().next().map(|(top, _)| top)) else {
            continue;
        };
        let message =
            format!("Install adds {}, which the PMDA's namespace does not define", quoted(text));
        let help = format!(
            "change it to {}; or, if the PMDA's name differs from its top-level metric name, set \
             `pmns_name` to the metric name",
            quoted(top)
        );
        candidates
            .add(Candidate::new(BAD_INSTALL, span.clone(), text), |at| at.finding(message, help));
    }
}

/// How findings refer to one of a PMDA's scripts.
#[derive(Clone, Copy)]
pub(super) struct ScriptNames {
    pub(super) script: &'static str,
    /// The function of PCP's that does the script's job.
    pub(super) last_call: &'static str,
}

/// Words the finding for an error in an Install or Remove script.
pub(super) fn script_finding(at: &Candidate, kind: ScriptErrorKind, names: ScriptNames) -> Finding {
    let (ScriptNames { script, last_call }, word) = (names, quoted(at.span.bytes()));
    match kind {
        ScriptErrorKind::CarriageReturn => at.finding(
            "the shell cannot run a script with CRLF line endings",
            "save the file with LF line endings",
        ),
        ScriptErrorKind::LoneCarriageReturn => at.finding(
            "the shell does not treat a carriage return as the end of a line",
            "save the file with LF line endings",
        ),
        ScriptErrorKind::ByteOrderMark => at.finding(
            "the shell reads this byte-order mark as part of a command",
            "save the file as UTF-8 without a byte-order mark",
        ),
        ScriptErrorKind::Utf16 => {
            at.finding("the shell cannot run a script in UTF-16", "save the file as UTF-8")
        }
        ScriptErrorKind::NoShell => at.finding(
            format!("this line does not name a shell that can run the {script} script"),
            "write `#!/bin/sh`",
        ),
        ScriptErrorKind::StraySemicolon => at.finding(
            "there is no command before this `;`, which is a shell syntax error",
            "remove the `;`",
        ),
        ScriptErrorKind::OpenQuote => at.finding(
            "a quote in this word is never closed",
            "add the closing quote, or remove the opening one",
        ),
        ScriptErrorKind::NoLibrary => at.finding(
            format!("{script} calls {word} before it has sourced `pmdaproc.sh`"),
            "put `. $PCP_SHARE_DIR/lib/pmdaproc.sh` before it",
        ),
        ScriptErrorKind::NoPcpEnv => at.finding(
            format!("{script} sources `pmdaproc.sh` before it has sourced `pcp.env`"),
            "put `. $PCP_DIR/etc/pcp.env` before it",
        ),
        ScriptErrorKind::NoIam => at.finding(
            format!("{script} does not set `iam` before it calls {word}"),
            "put `iam=NAME` before it, with no spaces around the `=`",
        ),
        ScriptErrorKind::NoSetup => at.finding(
            format!("{script} calls {word} without calling `pmdaSetup` first"),
            "put `pmdaSetup` before it",
        ),
        ScriptErrorKind::NoInstall => at.finding(
            format!("{script} never calls `{last_call}`"),
            format!("add a line `{last_call}` at the end of the script"),
        ),
    }
}

pub(crate) fn check_includes(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    for name in &pmda.agent.local_includes {
        let message = format!(
            "Install copies this file to another directory before adding it, and there is no {} \
             in that directory",
            quoted(name.bytes())
        );
        let help = match name.bytes() {
            b"domain.h" => "move this line to `root`: Install substitutes the domain number itself",
            _ => "replace this line with the contents of the included file",
        };
        candidates.add(Candidate::at(LOCAL_INCLUDE, name.clone()), |at| at.finding(message, help));
    }
}
