//! Checks that the files that Install needs exist.

use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;

pmns_syntax::rules! {
    MISSING_FILE = "missing-file", Error, Agent {
        why: "A file that the Install script needs is missing, and the build does not generate it. The \
              script needs each fragment that it adds, a `domain.h` and a `root`. `root` is \
              optional only if there is no help source, and `pmns` has no groups and uses only \
              numeric domains.",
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

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let agent = pmda.agent;
    let span = agent.install.as_ref().map(|install| &install.span);
    let Some(span) = span.or(agent.domain().map(|domain| &domain.span)) else { return };
    for name in &agent.missing {
        let (message, help) = match name.as_str() {
            "domain.h" => (
                "`domain.h` is missing, and Install needs it to find the domain".to_owned(),
                "create `domain.h` with a line `#define SYMBOL number`",
            ),
            "root" => (
                match agent.help {
                    Some(_) => {
                        "the file `root` is missing, and Install needs it to compile the help text"
                    }
                    None => {
                        "the file `root` is missing, and Install needs it because `pmns` has \
                         groups or symbolic domains"
                    }
                }
                .to_owned(),
                "create a file `root` that includes domain.h, lists the PMDA's top-level names in \
                 `root { ... }`, and includes the PMDA's fragments",
            ),
            _ => (
                format!("the PMDA's namespace file {} is missing", quoted(name)),
                "put the file in the PMDA's directory, or set `pmns_source` in Install",
            ),
        };
        candidates
            .add(Candidate::new(MISSING_FILE, span.clone(), name), |at| at.finding(message, help));
    }
}
