//! The rules of `--help-text`.

use pmnshelp::rules::*;

use super::Example::Command;
use super::Explained;
use crate::rules::MISSING_HELP;

pub(super) const RULES: &[Explained] = &[
    Explained {
        rule: MISSING_HELP,
        why: "A metric has no entry under any of its names, nor under its PMID.",
        bad: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '# to do\n') -"),
        good: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n') -"),
    },
    Explained {
        rule: UNKNOWN_HELP,
        why: "An entry names no metric of the namespace. A PMID counts if a metric has it, or if \
              its domain has a dynamic subtree.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ load Load\n') -",
        ),
        good: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n') -"),
    },
    Explained {
        rule: DUPLICATE_HELP,
        why: "A metric or an instance domain has two entries. Agents show only a metric's first, and \
              an instance domain's last. Aliases may each have one, but newhelp refuses two in a row.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ up Since boot\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\nSince boot\n') -",
        ),
    },
    Explained {
        rule: NAMELESS_HELP,
        why: "A line has an `@` and nothing else. It starts an entry, so the text after it is \
              lost.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@\nSince boot\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\nSince boot\n') -",
        ),
    },
    Explained {
        rule: NUL_IN_HELP,
        why: "In the database a NUL byte ends a text, so no text can hold one.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ 400.0 Di\0sks\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ 400.0 Disks\n') -",
        ),
    },
];
