//! A small sound agent, to spoil.

use crate::Scratch;

const INSTALL: &str = "#!/bin/sh\n. $PCP_DIR/etc/pcp.env\niam=depot\npmdaSetup\npmdaInstall\n";

const PMNS: &str = "\
/* The depot's metrics. */

depot {
    sent        DEPOT:0:0
    lost        DEPOT:0:1
    bay
}

depot.bay {
    crates      DEPOT:1:0
    trucks      DEPOT:1:1
}
";

const HELP: &str = "\
@ DEPOT.0 One instance for each loading bay

@ depot.sent Parcels sent
Parcels sent since the depot opened.

@ depot.lost Parcels lost

@ depot.bay.crates Crates that wait

@ depot.bay.trucks Trucks that have come
";

const CODE: &str = "\
#include \"domain.h\"
#define BAY_INDOM 0
enum { CLUSTER_TOTALS, CLUSTER_BAY };

static pmdaMetric metrics[] = {
    /* depot.sent */
    { NULL, { PMDA_PMID(CLUSTER_TOTALS, 0), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } },
    /* depot.lost */
    { NULL, { PMDA_PMID(CLUSTER_TOTALS, 1), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } },
    /* depot.bay.crates */
    { NULL, { PMDA_PMID(CLUSTER_BAY, 0), PM_TYPE_U32, BAY_INDOM, PM_SEM_INSTANT } },
    /* depot.bay.trucks */
    { NULL, { PMDA_PMID(CLUSTER_BAY, 1), PM_TYPE_U64, BAY_INDOM, PM_SEM_COUNTER } },
};
";

/// The agent's files, each a name and its contents.
pub const FILES: [(&str, &str); 6] = [
    ("Install", INSTALL),
    ("domain.h", "#define DEPOT 450\n"),
    ("root", "#include \"domain.h\"\n\nroot { depot }\n\n#include \"pmns\"\n"),
    ("pmns", PMNS),
    ("help", HELP),
    ("depot.c", CODE),
];

/// A folder that holds the agent in `depot`, after `script` has run in there.
#[track_caller]
pub fn depot(script: &str) -> Scratch {
    let scratch = Scratch::with(&[]);
    for (name, text) in FILES {
        scratch.write(format!("depot/{name}"), text);
    }
    scratch.sh(&format!("set -e; cd depot\n{script}")).clean();
    scratch
}
