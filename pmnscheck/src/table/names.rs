//! The rules of braces, names, PMIDs and groups.

use pmns_syntax::rules::{BRACE_SPACING, OPEN_AT_END, OUTSIDE_GROUP, UNMATCHED_BRACE};
use pmns_tree::rules::*;

use super::Example::{Command, File};
use super::Explained;
use crate::rules::{HIDDEN_HEADER, MACRO_IN_NAME, RESERVED_DOMAIN};

pub(super) const RULES: &[Explained] = &[
    Explained {
        rule: BRACE_SPACING,
        why: "PCP splits its input at white space alone, so to it `root{` is one word.",
        bad: File("root{ up 400:0:1 }"),
        good: File("root { up 400:0:1 }"),
    },
    Explained {
        rule: OPEN_AT_END,
        why: "The last group has no `}`. PCP loads such a file without a word, though it is what \
              a write that was cut off leaves.",
        bad: File("root {\n    up 400:0:1"),
        good: File("root {\n    up 400:0:1\n}"),
    },
    Explained {
        rule: UNMATCHED_BRACE,
        why: "A brace is missing or left over. Groups are not written inside one another: a \
              subgroup is listed by name and defined afterwards.",
        bad: File("root {\n    disk { reads 400:1:0 }\n}"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    },
    Explained {
        rule: OUTSIDE_GROUP,
        why: "In a file that has groups, every entry belongs between the braces of one.",
        bad: File("root { up 400:0:1 }\nload 400:0:2"),
        good: File("root { up 400:0:1 load 400:0:2 }"),
    },
    Explained {
        rule: BAD_NAME,
        why: "A name is an ASCII letter, then letters, digits and `_`.",
        bad: File("root { php-fpm 400:0:1 }"),
        good: File("root { php_fpm 400:0:1 }"),
    },
    Explained {
        rule: NAME_TOO_LONG,
        why: "A merged namespace has a line for each name and each group's full path, and PCP \
              reads no line of over 254 bytes.",
        bad: Command(r"printf 'root {\nm%0250d\n400:0:1 }\n' | pmnscheck -"),
        good: Command(r"printf 'root {\nm%0240d\n400:0:1 }\n' | pmnscheck -"),
    },
    Explained {
        rule: BAD_PMID,
        why: "A PMID is three decimal numbers joined by colons on one line, or `domain:*:*`. For \
              some other forms PCP makes a PMID up.",
        bad: File("root { up 400.0.1 }"),
        good: File("root { up 400:0:1 }"),
    },
    Explained {
        rule: PMID_RANGE,
        why: "A domain is 0 to 510, a cluster 0 to 4095 and an item 0 to 1023.",
        bad: File("root { up 400:9999:1 }"),
        good: File("root { up 400:4095:1 }"),
    },
    Explained {
        rule: UNDEFINED_MACRO,
        why: "A field of a PMID is a word that no macro turns into a number. Only in a fragment \
              may the domain come from `domain.h` or `stdpmid` unasked.",
        bad: File("root { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    },
    Explained {
        rule: RESERVED_DOMAIN,
        why: "Domain 0 belongs to no agent. Local agents take theirs from 385 to 510.",
        bad: File("root { up 0:0:1 }"),
        good: File("root { up 400:0:1 }"),
    },
    Explained {
        rule: MACRO_IN_NAME,
        why: "Macros replace names as well as numbers, so a metric can end up with a name that \
              stands nowhere in its group.",
        bad: File("#define up uptime\nroot { up 400:0:1 }"),
        good: File("root { uptime 400:0:1 }"),
    },
    Explained {
        rule: DUPLICATE_NAME,
        why: "A name may stand only once in its group.",
        bad: File("root { up 400:0:1 up 400:0:2 }"),
        good: File("root { up 400:0:1 load 400:0:2 }"),
    },
    Explained {
        rule: DUPLICATE_PMID,
        why: "With `-x`, no two names may share a PMID, except roots of dynamic subtrees. \
              Without it, such aliases are normal.",
        bad: Command("echo 'root { up 400:0:1 uptime 400:0:1 }' | pmnscheck -x -"),
        good: Command("echo 'root { up 400:0:1 load 400:0:2 }' | pmnscheck -x -"),
    },
    Explained {
        rule: DUPLICATE_GROUP,
        why: "A group has one definition; a second does not add to the first.",
        bad: File("root { disk }\ndisk { reads 400:1:0 }\ndisk { writes 400:1:1 }"),
        good: File("root { disk }\ndisk { reads 400:1:0 writes 400:1:1 }"),
    },
    Explained {
        rule: MISSING_ROOT,
        why: "Only pmnsadd takes a file with no `root` group. With `--whole`, and for the \
              default namespace, one is required.",
        bad: Command("echo 'disk { reads 400:1:0 }' | pmnscheck --whole -"),
        good: Command("echo 'root { disk } disk { reads 400:1:0 }' | pmnscheck --whole -"),
    },
    Explained {
        rule: CUT_OFF,
        why: "The file ends before the groups that it lists, as after a crash or on a full disk. \
              `pmnsrebuild --repair` brings PCP's own `root` back.",
        bad: File("root { disk net }\ndisk {\n    reads 400:1:0"),
        good: File("root { disk net }\ndisk {\n    reads 400:1:0\n}\nnet { in 400:2:0 }"),
    },
    Explained {
        rule: UNDEFINED_GROUP,
        why: "A name with no PMID is a group, and needs a definition under its full path.",
        bad: File("root { disk }\ndsik { reads 400:1:0 }"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    },
    Explained {
        rule: UNLISTED_GROUP,
        why: "A group must be listed in the group above it. In a fragment, that goes for all but \
              the first.",
        bad: File("root { up 400:0:1 }\ndisk { reads 400:1:0 }"),
        good: File("root { up 400:0:1 disk }\ndisk { reads 400:1:0 }"),
    },
    Explained {
        rule: EMPTY_GROUP,
        why: "PCP's tools write an empty group back as a metric with an impossible PMID, and \
              then refuse their own output.",
        bad: File("root { disk }\ndisk { }"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    },
    Explained {
        rule: EMPTY_FILE,
        why: "The file has no group and no entry. PCP does not load it, and adding it adds \
              nothing.",
        bad: File("/* to do */"),
        good: File("root { }"),
    },
    Explained {
        rule: HIDDEN_HEADER,
        why: "PCP's pmnsadd finds a fragment's place by a text search for the first line whose \
              second word is `{`. A comment can mislead it; a line break, a macro or a CRLF line \
              end can hide the real header.",
        bad: File("disk\n{\n    reads 400:1:0\n}"),
        good: File("disk {\n    reads 400:1:0\n}"),
    },
];
