//! The rules that compare files: with each other, and with `--against`.

use pmns_tree::rules::{CONFLICTING_PMID, LEAF_AGAINST_GROUP};

use super::Example::Command;
use super::Explained;
use crate::rules::*;

pub(super) const RULES: &[Explained] = &[
    Explained {
        rule: CONFLICTING_PMID,
        why: "Two files give one name different PMIDs. A merge keeps the earlier and drops the \
              other.",
        bad: Command("pmnscheck <(echo 'up 400:0:1') <(echo 'up 401:0:1')"),
        good: Command("pmnscheck <(echo 'up 400:0:1') <(echo 'up 400:0:1')"),
    },
    Explained {
        rule: LEAF_AGAINST_GROUP,
        why: "A name is a metric in one file and a group in another. A merge keeps the group and \
              drops the metric.",
        bad: Command("pmnscheck <(echo 'disk 400:0:1') <(echo 'disk { reads 401:0:0 }')"),
        good: Command("pmnscheck <(echo 'disks 400:0:1') <(echo 'disk { reads 401:0:0 }')"),
    },
    Explained {
        rule: SHARED_PMID,
        why: "Two files use one PMID for different names, and neither has both. PCP loads that, \
              but most likely two agents have the same domain.",
        bad: Command("pmnscheck <(echo 'web 400:0:1') <(echo 'mail 400:0:1')"),
        good: Command("pmnscheck <(echo 'web 400:0:1') <(echo 'mail 401:0:1')"),
    },
    Explained {
        rule: REMOVED_NAME,
        why: "A metric of the older namespace is gone, so dashboards and logger configurations \
              that name it break.",
        bad: Command("echo 'load 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -"),
        good: Command(
            "echo 'up 400:0:1 load 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -",
        ),
    },
    Explained {
        rule: RENUMBERED_NAME,
        why: "A metric has another PMID than before, so old and new archives cannot be read \
              together.",
        bad: Command("echo 'up 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -"),
        good: Command("echo 'up 400:0:1' | pmnscheck --against <(echo 'up 400:0:1') -"),
    },
    Explained {
        rule: REUSED_PMID,
        why: "A PMID has lost all its old names and has a new one, so it means one thing in old \
              archives and another in new ones. The loss of the old name is reported too.",
        bad: Command(
            "echo 'load 400:0:1' | pmnscheck --allow removed-name --against <(echo 'up 400:0:1') -",
        ),
        good: Command(
            "echo 'up 400:0:1 uptime 400:0:1' | pmnscheck --against <(echo 'up 400:0:1') -",
        ),
    },
    Explained {
        rule: LEAF_TURNED_GROUP,
        why: "A metric's name is now that of a group, so what fetched one value gets several or \
              none.",
        bad: Command(
            "echo 'disk { total 400:0:1 }' | pmnscheck --against <(echo 'disk 400:0:1') -",
        ),
        good: Command("echo 'disk 400:0:1' | pmnscheck --against <(echo 'disk 400:0:1') -"),
    },
];
