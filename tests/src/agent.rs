//! A small valid PMDA (PCP's word for an agent), into which tests introduce mistakes.

use fastrand::Rng;

use crate::Scratch;

const INSTALL: &str = "\
#!/bin/sh
. $PCP_DIR/etc/pcp.env
. $PCP_SHARE_DIR/lib/pmdaproc.sh
iam=depot
pmdaSetup
pmdaInstall
";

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

/// The name and contents of each of the PMDA's files.
pub const FILES: [(&str, &str); 6] = [
    ("Install", INSTALL),
    ("domain.h", "#define DEPOT 450\n"),
    ("root", "#include \"domain.h\"\n\nroot { depot }\n\n#include \"pmns\"\n"),
    ("pmns", PMNS),
    ("help", HELP),
    ("depot.c", CODE),
];

/// Writes the PMDA to `depot` in a new scratch directory, and runs `script` inside `depot`.
#[track_caller]
pub fn depot(script: &str) -> Scratch {
    let scratch = Scratch::with(&[]);
    for (name, text) in FILES {
        scratch.write(format!("depot/{name}"), text);
    }
    scratch.sh(&format!("set -e; cd depot\n{script}")).clean();
    scratch
}

/// The last group of the PMDA's `pmns` file.
pub const BAY_GROUP: &str = "\
depot.bay {
    crates      DEPOT:1:0
    trucks      DEPOT:1:1
}
";

/// A script for [`depot`] that swaps the PMIDs of `depot.sent` and `depot.lost` in `pmns`.
pub const SWAP_PMIDS: &str = "
    replace 'sent        DEPOT:0:0' 'sent        DEPOT:0:1' pmns
    replace 'lost        DEPOT:0:1' 'lost        DEPOT:0:0' pmns";

/// Returns a script for [`depot`] that moves the group `depot.bay` from `pmns` to a new file at
/// `path`.
pub fn move_bay_group(path: &str) -> String {
    format!("printf %s '{BAY_GROUP}' >{path}; replace '{BAY_GROUP}' '' pmns")
}

/// Returns a script for [`depot`] that adds `row` at the end of the metric table in `depot.c`.
pub fn add_row(row: &str) -> String {
    format!("replace '\n}};' '\n{row}\n}};' depot.c")
}

/// Returns `text` with one random mistake, of a kind that a person or a text editor could make.
pub fn spoil(text: &str, rng: &mut Rng) -> Vec<u8> {
    const WORDS: &str =
        " |\n|\r|\t|#|# |//|/*|*/|@|@ |:|.|,|;|{|}|0|1|x|\u{a0}|DEPOT|DEPOT:|LINUX|depot|\"|\0";
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let (line, at) = (rng.usize(..lines.len()), rng.usize(..text.len()));
    let with_line =
        |new: &str| [&lines[..line].concat(), new, &lines[line + 1..].concat()].concat();
    let word = rng.choice(WORDS.split('|').collect::<Vec<_>>()).unwrap();
    match rng.u8(..14) {
        0 => text.replace('\n', "\r\n"),
        1 => format!("\u{feff}{text}"),
        2 => return text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => text.trim_end().to_owned(),
        4 => with_line(""),
        5 => with_line(&lines[line].repeat(2)),
        6 => with_line(lines[line].trim_end()),
        7 => with_line(
            &lines[line].replace("DEPOT", rng.choice(["SIMPLE", "450", "451", "depot"]).unwrap()),
        ),
        8 => with_line(&format!(
            "{} {}\n",
            lines[line].trim_end(),
            "word ".repeat(rng.usize(10..30))
        )),
        9 => with_line(&format!("{word}{}", lines[line])),
        10 => [&text[..at], &text[at + 1..]].concat(),
        _ => [&text[..at], word, &text[at..]].concat(),
    }
    .into_bytes()
}
