//! Common typos. Each gives exactly one finding, which describes the typo.

use pmns_tests::Scratch;
use pmns_tests::agent::{FILES, depot};
use serde_json::Value;

/// Typos that each replace the text `original` in `file`. Each line of `typos` has the form `typo
/// => text that the finding must contain`. A leading `+` means that `--fix` fixes the typo, and `¶`
/// stands for a newline.
struct Typos {
    file: &'static str,
    original: &'static str,
    typos: &'static str,
}

const TYPOS: &[Typos] = &[
    Typos {
        file: "pmns",
        original: "lost        DEPOT:0:1",
        typos: "+lost DEPOT.0.1 => write `DEPOT:0:1`
            +lost 450.0.1 => write `450:0:1`
            +lost DEPOT:0.1 => write `DEPOT:0:1`
            +lost DEPOT:0:1, => remove the `,`
            +lost DEPOT:0:1; => remove the `;`
            +lost DEPOT:0:1 , => remove the `,`
            +lost DEPOT:0:1 // in /proc/*/stat => `//` does not start a comment
            +lost DEPOT:0:1 # a */ b => `#` does not start a comment
            +lost\u{a0}\u{a0}DEPOT:0:1\u{a0} => no-break
            lost DEPOT.0.1024 => write `DEPOT:0:1024`
            lost DEPOT-0-1 => it has a `-` instead of a colon
            lost DEPOT 0 1 => it has a space instead of a colon
            lost DEPOT:0 => it has 2 fields
            lost :0:1 => its domain is missing
            lost DEPOT:0:0x1 => `0x1` is not a decimal number
            lost DEPOT:0:* => allowed only in the form `domain:*:*`
            lost (DEPOT:0:1) => it starts with a `(`
            lost depot:0:1 => did you mean `DEPOT`?
            lost linux:0:1 => did you mean `LINUX`?
            lost: DEPOT:0:1 => remove the `:`
            lost = DEPOT:0:1 => remove the `=`
            lostDEPOT:0:1 => write the name, white space
            1lost DEPOT:0:1 => does not start with an ASCII letter
            all lost DEPOT:0:1 => a name cannot contain spaces
            lost DEPOT:0:1 Parcels that went astray => if it is a comment, write it as `/* ... */`
            lost DEPOT:0:1 */ => has no matching `/*`",
    },
    Typos {
        file: "pmns",
        original: "depot {",
        typos: "+depot{ => needs white space around it
            +depot¶{ => its `{` is on a later line
            +depot {\r => its line ends in CRLF
            +/* a */ depot { => there is other text before it
            +depot /* a */ { => there is a comment before its `{`
            +# include all the bays¶depot { => `#` does not start a comment
            depot => the `{` after `depot` is missing
            depot ( => the `{` after `depot` is missing
            depot: { => remove the `:`
            depot = { => is outside any group
            depot. { => remove the extra dot
            { => has no group name
            depot {{ => has no group name",
    },
    Typos {
        file: "pmns",
        original: "bay\n}",
        typos: "+bay¶}; => remove the `;`
            +bay} => needs white space around it
            bay,¶} => remove the `,`
            bay¶}} => has no matching `{`
            depot.bay¶} => can list only its direct children
            } => list `bay` in group `depot`",
    },
    Typos {
        file: "root",
        original: "#include \"domain.h\"",
        typos: "+#include “domain.h” => does not accept curly quotes
            +#include 'domain.h' => does not accept single quotes
            +\t#include \"domain.h\" => in the first column
            +#include \"domain.h\" // ours => make it a `/* ... */` comment
            #include domain.h => needs an argument in quotes
            #inlcude \"domain.h\" => did you mean `#include`?
            include \"domain.h\" => if this is a directive, start it with `#`
            /* none */ => add `#include \"domain.h\"`",
    },
    Typos {
        file: "domain.h",
        original: "#define DEPOT 450",
        typos: "+#define DEPOT 450\r => CRLF
            +# define DEPOT 450 => in the first column
            #define DEPOT = 450 => extra text `450`
            #define DEPOT=450 => is not a valid macro name
            #define DEPOT 450; => the macro `DEPOT` is `450;`
            #define DEPOT => the macro `DEPOT` is empty
            #define MY-DEPOT 450 => is not a valid macro name",
    },
    Typos {
        file: "help",
        original: "@ depot.lost Parcels",
        typos: "+@ depot.lost\u{a0}Parcels => no-break
            +@\u{a0}depot.lost Parcels => no-break
            @ depot.lost: Parcels => did you mean `depot.lost`?
            @ lost Parcels => did you mean `depot.lost`?
            @ depot lost Parcels => did you mean `depot.lost`
            @@ depot.lost Parcels => did you mean `depot.lost`
            @ depot.lostParcels => did you mean `depot.lost`
            depot.lost Parcels => this line has no `@`",
    },
    Typos {
        file: "help",
        original: "@ DEPOT.0",
        typos: "+@DEPOT.0 => one space after the `@`
            @ depot.0 => did you mean `DEPOT.0`?
            @ DEPOT:0 => did you mean `DEPOT.0`?",
    },
];

/// Calls `test` for each typo, with the modified PMDA, the text that the finding must contain, and
/// whether `--fix` fixes the typo.
pub(crate) fn for_each_typo(mut test: impl FnMut(&Scratch, &str, bool)) {
    for Typos { file, original, typos } in TYPOS {
        let text = FILES.iter().find(|(name, _)| name == file).unwrap().1;
        for line in typos.split('\n') {
            let (typo, words) = line.trim_start_matches(' ').split_once(" => ").unwrap();
            let scratch = depot("");
            let replacement = typo.trim_start_matches('+').replace('¶', "\n");
            scratch.write(format!("depot/{file}"), text.replacen(original, &replacement, 1));
            test(&scratch, words, typo.starts_with('+'));
        }
    }
}

#[test]
fn each_typo_gives_one_finding_and_only_unambiguous_typos_are_fixed() {
    for_each_typo(|scratch, words, is_safe| {
        let said = scratch.sh("pmnscheck --format json depot").finished().stdout;
        let report: Value = serde_json::from_str(&said).unwrap();
        let [finding] = report["findings"].as_array().unwrap().as_slice() else {
            panic!("{words}: {said}")
        };
        let text =
            [&finding["message"], &finding["help"]].map(|it| it.as_str().unwrap()).join("; ");
        assert!(text.contains(words), "{words}: {text}");
        assert_eq!(report["fixable"] == 1, is_safe, "{said}");

        let before = scratch.sh("cat depot/*").stdout;
        let fixed = scratch.sh("pmnscheck --fix --deny-warnings depot").finished();
        assert_eq!(fixed.status == Some(0), is_safe, "{said}: {}", fixed.stdout);
        assert_eq!(scratch.sh("cat depot/*").stdout != before, is_safe, "{said}");
    });
}

#[test]
fn a_file_that_is_named_gets_the_same_advice() {
    let scratch =
        Scratch::with(&[("domain.h", "#define DEPOT 450\n"), ("root", "root { m DEPOT:0:0 }\n")]);
    let said = scratch.sh("pmnscheck root").code(1).stdout;
    assert!(
        said.contains("help: add `#include \"domain.h\"`") && !said.contains("damaged"),
        "{said}"
    );
    for (entry, advice) in
        [("b LINUX.0.1", "write `LINUX:0:1`"), ("b linux:0:0", "did you mean `LINUX`?")]
    {
        let said = Scratch::with(&[]).sh(&format!("echo '{entry}' | pmnscheck -")).code(1).stdout;
        assert!(said.contains(advice) && said.contains("1 error,"), "{said}");
    }
}
