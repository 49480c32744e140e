//! Rules for errors that would make a PMDA's Install script fail.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::notice::Notice;
use crate::pmda::model::PmdaModel;
use crate::pmda::read::install::{MAX_BYTES, ScriptError, ScriptErrorKind, Setting};
use crate::rules::candidate::Candidates;
use crate::source::paths::shown;

pmns_syntax::rules! {
    BAD_INSTALL = "bad-install", Error, Agent {
        why: "Install must have LF line ends and no byte-order mark. It must read `pcp.env` and \
              `pmdaproc.sh`, set `iam`, and call `pmdaSetup` and then `pmdaInstall`. Each name in \
              `pmns_name`, which is `iam` unless it is set, must be one that the agent's \
              namespace defines.",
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
        why: "Install adds a copy of the agent's namespace from PCP's namespace folder, so a file \
              beside the original is not found. It puts in the domain's number itself.",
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

pub(crate) fn check_script(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let agent = pmda.agent;
    if agent.is_install_too_large {
        candidates.notices.push(Notice::Skipped(format!(
            "the Install script in \"{}\" is over the limit of {} MiB, so it is not checked",
            shown(&agent.dir),
            MAX_BYTES >> 20
        )));
    }
    let Some(install) = &agent.install else { return };
    if let Some(ScriptError { kind, span }) = &install.error {
        let Wording { message, help } = wording_for(*kind);
        candidates.add(Finding::new(BAD_INSTALL, span.clone(), message, help));
    }
    if install.help.is_none() && agent.help.is_none() {
        candidates.notices.push(Notice::Note(format!(
            "only running Install would tell which file holds the help of \"{}\", so none is checked",
            shown(&agent.dir)
        )));
    }
    // Only installing a Perl or Python PMDA creates `*.save` files. For any other PMDA, the file is
    // probably an editor's backup.
    if !install.is_scripted {
        for name in &agent.saved {
            let dir = shown(&agent.dir);
            candidates.notices.push(Notice::Note(format!(
                "in \"{dir}\", {name}.save is checked and {name} is not, since Install moves it there"
            )));
        }
    }
    let all_names = pmda.model.all_names();
    let Some(namespace) = all_names.known() else { return };
    if install.sources.is_empty() {
        return;
    }
    for Setting { text, span } in
        install.names.iter().filter(|it| namespace.get(&it.text).is_none())
    {
        let mut top_level_names = namespace.root().children().map(|(top, _)| top);
        let unlisted = top_level_names.find(|top| install.names.iter().all(|it| it.text != *top));
        let Some(top) = unlisted.or(namespace.root().children().next().map(|(top, _)| top)) else {
            continue;
        };
        let message =
            format!("Install adds {}, which the agent's namespace does not define", quoted(text));
        let help = format!(
            "write {}; or, if the agent has another name, set `pmns_name` to that",
            quoted(top)
        );
        candidates.add(Finding::new(BAD_INSTALL, span.clone(), message, help));
    }
}

/// The text of a finding: what is wrong, and what to do about it.
struct Wording {
    message: &'static str,
    help: &'static str,
}

fn wording_for(kind: ScriptErrorKind) -> Wording {
    match kind {
        ScriptErrorKind::CarriageReturn => Wording {
            message: "the shell cannot run a script with CRLF line ends",
            help: "save the file with LF line ends",
        },
        ScriptErrorKind::LoneCarriageReturn => Wording {
            message: "the shell does not treat a carriage return as the end of a line",
            help: "save the file with LF line ends",
        },
        ScriptErrorKind::ByteOrderMark => Wording {
            message: "the shell reads this byte-order mark as part of a command",
            help: "save the file as UTF-8 without a byte-order mark",
        },
        ScriptErrorKind::Utf16 => Wording {
            message: "the shell cannot run a script in UTF-16",
            help: "save the file as UTF-8",
        },
        ScriptErrorKind::NoShell => Wording {
            message: "this line names no shell that could run Install",
            help: "write `#!/bin/sh`",
        },
        ScriptErrorKind::StraySemicolon => Wording {
            message: "this `;` follows no command, which stops the shell",
            help: "remove it",
        },
        ScriptErrorKind::OpenQuote => Wording {
            message: "a quote in this word is never closed",
            help: "close it, or remove it",
        },
        ScriptErrorKind::NoLibrary => Wording {
            message: "Install calls this before it has read PCP's functions",
            help: "put `. $PCP_SHARE_DIR/lib/pmdaproc.sh` before it",
        },
        ScriptErrorKind::NoPcpEnv => Wording {
            message: "Install reads this file before PCP's settings",
            help: "put `. $PCP_DIR/etc/pcp.env` before it",
        },
        ScriptErrorKind::NoIam => Wording {
            message: "Install has not set `iam` by this call",
            help: "put `iam=NAME` before it, with no blanks",
        },
        ScriptErrorKind::NoSetup => Wording {
            message: "Install calls this with no `pmdaSetup`",
            help: "put `pmdaSetup` before it",
        },
        ScriptErrorKind::NoInstall => Wording {
            message: "Install never calls `pmdaInstall`",
            help: "end it with a line `pmdaInstall`",
        },
    }
}

pub(crate) fn check_includes(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    for name in &pmda.agent.local_includes {
        let message = format!(
            "Install adds a copy of this file from another folder, where there is no {}",
            quoted(name.bytes())
        );
        let help = match name.bytes() {
            b"domain.h" => "move this line to `root`: Install puts in the domain's number itself",
            _ => "write that file's text here, in place of this line",
        };
        candidates.add(Finding::new(LOCAL_INCLUDE, name.clone(), message, help));
    }
}
