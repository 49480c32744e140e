//! The rules of encodings, comments and directives.

use pmns_syntax::rules::*;

use super::Example::{Command, File};
use super::Explained;
use crate::rules::{BAD_DATESTAMP, COMMENTED_DATESTAMP, LOST_LAST_LINE};

pub(super) const RULES: &[Explained] = &[
    Explained {
        rule: BYTE_ORDER_MARK,
        why: "Some editors start a UTF-8 file with three bytes that they do not show. PCP takes \
              them for part of the first word.",
        bad: Command(r"printf '\357\273\277root { }\n' | pmnscheck -"),
        good: Command(r"printf 'root { }\n' | pmnscheck -"),
    },
    Explained {
        rule: UTF16,
        why: "PCP reads a byte at a time, and UTF-16 has two to a character.",
        bad: Command("echo 'root { }' | iconv -t UTF-16 | pmnscheck -"),
        good: Command("echo 'root { }' | pmnscheck -"),
    },
    Explained {
        rule: LONE_CARRIAGE_RETURN,
        why: "To PCP only a newline ends a line. A carriage return before one does no harm.",
        bad: Command(r"printf '#define D 400\rroot { }\r' | pmnscheck -"),
        good: Command(r"printf '#define D 400\r\nroot { }\r\n' | pmnscheck -"),
    },
    Explained {
        rule: UNICODE_SPACE,
        why: "Text pasted from a web page often has no-break spaces. To PCP they are no white \
              space.",
        bad: Command(r"printf 'root { up\302\240400:0:1 }\n' | pmnscheck -"),
        good: File("root { up 400:0:1 }"),
    },
    Explained {
        rule: NUL_IN_COMMENT,
        why: "PCP reads no further on a line than its first NUL byte, so it can miss the end of \
              the comment.",
        bad: Command(r"printf '/* \0 */\nroot { }\n' | pmnscheck -"),
        good: File("/* */\nroot { }"),
    },
    Explained {
        rule: NOT_TEXT,
        why: "A NUL byte outside a comment means a binary or a damaged file. Nothing else is \
              reported for it.",
        bad: Command(r"printf 'root { }\n\0\0\0\n' | pmnscheck -"),
        good: File("root { }"),
    },
    Explained {
        rule: TOO_LARGE,
        why: "An input is over a limit on its size, its size after macro expansion, or its \
              number of includes. Nothing else is reported for it.",
        bad: Command("pmnscheck /dev/zero"),
        good: File("root { up 400:0:1 }"),
    },
    Explained {
        rule: LONG_LINE,
        why: "PCP refuses a line of over 254 bytes. Macros count as expanded, and a comment \
              counts unless it ends the line.",
        bad: Command(r"printf 'root { up %300s 400:0:1 }\n' | pmnscheck -"),
        good: Command(r"printf 'root { up 400:0:1 } /* %300s */\n' | pmnscheck -"),
    },
    Explained {
        rule: MISSING_NEWLINE,
        why: "PCP silently skips a last line that has no newline. Here it still gets the same \
              names, but the next edit may change that.",
        bad: Command(r"printf 'root {\n up 400:0:1\n}' | pmnscheck -"),
        good: Command(r"printf 'root {\n up 400:0:1\n}\n' | pmnscheck -"),
    },
    Explained {
        rule: LOST_LAST_LINE,
        why: "PCP silently skips a last line that has no newline, and without it refuses the \
              file or gets other names.",
        bad: Command(r"printf 'root {\n up 400:0:1 }' | pmnscheck -"),
        good: Command(r"printf 'root {\n up 400:0:1 }\n' | pmnscheck -"),
    },
    Explained {
        rule: UNCLOSED_COMMENT,
        why: "A comment runs to the next `*/`, and there is none.",
        bad: File("/* the top\nroot { up 400:0:1 }"),
        good: File("/* the top */\nroot { up 400:0:1 }"),
    },
    Explained {
        rule: COMMENT_STYLE,
        why: "The only comment is `/* ... */`.",
        bad: File("root { up 400:0:1 } // seconds"),
        good: File("root { up 400:0:1 } /* seconds */"),
    },
    Explained {
        rule: SPACED_DIRECTIVE,
        why: "PCP knows a directive only if its `#` starts the line and its name follows at \
              once.",
        bad: File("# define D 400\nroot { up D:0:1 }"),
        good: File("#define D 400\nroot { up D:0:1 }"),
    },
    Explained {
        rule: UNKNOWN_DIRECTIVE,
        why: "PCP's preprocessor is not C's. It has no `#if`, `#elif`, `#pragma` or `#error`.",
        bad: File("#if !defined(D)\n#define D 400\n#endif\nroot { up D:0:1 }"),
        good: File("#ifndef D\n#define D 400\n#endif\nroot { up D:0:1 }"),
    },
    Explained {
        rule: BAD_DIRECTIVE,
        why: "A directive lacks its operand, or has text after it. A macro takes no arguments, \
              and its value is one word or text in quotes.",
        bad: File("#define D 400 the domain\nroot { up D:0:1 }"),
        good: File("#define D 400 /* the domain */\nroot { up D:0:1 }"),
    },
    Explained {
        rule: REDEFINED_MACRO,
        why: "A macro cannot be defined again, even with the same value, until it has been \
              undefined.",
        bad: File("#define D 400\n#define D 401\nroot { up D:0:1 }"),
        good: File("#define D 400\n#undef D\n#define D 401\nroot { up D:0:1 }"),
    },
    Explained {
        rule: NESTED_CONDITIONAL,
        why: "Conditionals do not nest, not even across an include. As `stdpmid` has one of its \
              own, it cannot be included inside another.",
        bad: File("#ifndef LINUX\n#include <stdpmid>\n#endif\nroot { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    },
    Explained {
        rule: UNMATCHED_CONDITIONAL,
        why: "Each `#ifdef` or `#ifndef` needs its `#endif`, and each `#else` and `#endif` needs \
              one of those before it.",
        bad: File("#ifndef D\n#define D 400\nroot { up D:0:1 }"),
        good: File("#ifndef D\n#define D 400\n#endif\nroot { up D:0:1 }"),
    },
    Explained {
        rule: MISSING_INCLUDE,
        why: "The file is in none of the places searched: the working directory, the folder of \
              the file named on the command line, each `-I`, and `$PCP_VAR_DIR/pmns`.",
        bad: File("#include <stdpmids>\nroot { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    },
    Explained {
        rule: INCLUDE_DEPTH,
        why: "Includes go four levels deep at most, and no file may include itself. Nothing else \
              is reported for such an input.",
        bad: Command(r#"echo '#include "loop"' >loop; pmnscheck loop"#),
        good: Command(r#"echo 'root { }' >part; echo '#include "part"' | pmnscheck -"#),
    },
    Explained {
        rule: SHELL_REFUSED,
        why: "`#shell` runs a command. Checking a stranger's file must not do that, so it takes \
              `--allow-shell`.",
        bad: Command(r#"echo '#shell "echo root { }"' | pmnscheck -"#),
        good: Command(r#"echo '#shell "echo root { }"' | pmnscheck --allow-shell -"#),
    },
    Explained {
        rule: SHELL_FAILED,
        why: "A `#shell` command did not exit with 0. Its output is used, as in PCP, but may be \
              incomplete.",
        bad: Command(r#"echo '#shell "echo root { }; false"' | pmnscheck --allow-shell -"#),
        good: Command(r#"echo '#shell "echo root { }"' | pmnscheck --allow-shell -"#),
    },
    Explained {
        rule: BAD_DATESTAMP,
        why: "Stamps decide the order of a merge and are compared as text, which is the order in \
              time only for YYYYMMDD.",
        bad: File("#define _DATESTAMP 961108\nroot { }"),
        good: File("#define _DATESTAMP 19961108\nroot { }"),
    },
    Explained {
        rule: COMMENTED_DATESTAMP,
        why: "PCP looks for the stamp before it removes comments, so commenting one out does not \
              turn it off.",
        bad: File("/*\n#define _DATESTAMP 19961108\n*/\nroot { }"),
        good: File("/* #define _DATESTAMP 19961108 */\nroot { }"),
    },
];
