//! Checks that the files that Install needs exist.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::pmda::model::PmdaModel;
use crate::rules::candidate::Candidates;

pmns_syntax::rules! {
    MISSING_FILE = "missing-file", Error, Agent {
        why: "A file that Install needs is not there, and no makefile makes it. Install needs each \
              namespace that it adds, a `domain.h`, and a `root`. It can do without `root` only if \
              there is no help, and `pmns` holds bare entries with numbers for their domains.",
        bad: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\n\
             echo 'up UP:0:1' >pmns\necho '@ up Uptime' >help",
        ),
        good: Dir(
            "printf '. /etc/pcp.env\\n. $PCP_SHARE_DIR/lib/pmdaproc.sh\\niam=up\\npmdaSetup\\npmdaInstall\\n' >Install\n\
             echo '#define UP 400' >domain.h\n\
             echo 'up UP:0:1' >pmns\necho '@ up Uptime' >help\n\
             printf '#include \"domain.h\"\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let agent = pmda.agent;
    let span = agent.install.as_ref().map(|install| &install.span);
    let Some(span) = span.or(agent.domain().map(|domain| &domain.span)) else { return };
    for name in &agent.missing {
        let (message, help) = match name.as_str() {
            "domain.h" => (
                "Install takes the domain from a file `domain.h`, and there is none".to_owned(),
                "write one with a line `#define SYMBOL number`",
            ),
            "root" => (
                match agent.help {
                    Some(_) => "Install compiles the help against a file `root`, and there is none",
                    None => "there is no file `root`, and Install cannot wrap `pmns` in one",
                }
                .to_owned(),
                "write one that includes domain.h, has a `root { ... }` with the agent's \
                 top-level names, and includes its namespace",
            ),
            _ => (
                format!("the agent's namespace {} is missing", quoted(name)),
                "put it beside the agent's other files, or set `pmns_source` in Install",
            ),
        };
        candidates.add(Finding::new(MISSING_FILE, span.clone(), message, help)).named(name);
    }
}
