//! Our tools implement each of PCP's options, or report that it needs PCP's own tool.

use std::collections::BTreeSet;

use pmns_tests::{Pcp, Run, Scratch, binaries};

/// The tools that parse options. PCP's Make.stdpmid ignores its arguments.
const TOOLS: [&str; 7] =
    ["pmnsmerge", "pmnsadd", "pmnsdel", "newhelp", "chkhelp", "Rebuild", "ReplacePmnsSubtree"];

/// Finds the options of PCP's `tool` by trying them, because its usage message omits some.
fn pcp_options(pcp: &Pcp, tool: &str) -> BTreeSet<String> {
    let scratch = Scratch::with(&[]);
    // The invalid option `-%` ends each run before it does any work. It is given twice, because the
    // option being tested may take the first one as its value.
    let output = |option: &str| {
        let script =
            format!("PATH=$PATH:$PCP_DIR/usr/lib/pcp/pmns; unshare -n {tool} {option} -% -% 2>&1");
        pcp.sh(&scratch, &script).stdout
    };
    let usage = output("'-?'");
    let words = usage.split(|it: char| !it.is_ascii_alphanumeric() && it != '-');
    let long = words.filter(|word| word.len() > 2 && word.starts_with("--")).map(String::from);
    let is_accepted = |letter: &char| {
        let complaints = [
            format!("option -- '{letter}'"),
            format!("option -- {letter}"),
            format!("option -{letter}"),
        ];
        let printed = output(&format!("-{letter}"));
        !complaints.iter().any(|complaint| printed.contains(complaint))
    };
    let letters = ('a'..='z').chain('A'..='Z').chain('0'..='9');
    letters.filter(is_accepted).map(|letter| format!("-{letter}")).chain(long).collect()
}

#[test]
#[ignore = "needs PCP and root"]
fn each_option_of_pcp_s_is_implemented_or_listed_as_handed_over() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut missing = Vec::new();
    for tool in TOOLS {
        let options = pcp_options(&pcp, tool);
        assert!((1..20).contains(&options.len()), "{tool} cannot have these options: {options:?}");
        let ours = tool.replace("Rebuild", "pmnsrebuild");
        for option in options {
            let error = scratch.sh(&format!("{ours} {option} --no-such-option")).stderr;
            let is_unknown = error.contains(&format!("unexpected argument '{option}'"));
            if is_unknown && !error.contains("needs PCP's") {
                missing.push(format!("{tool} {option}"));
            }
        }
    }
    assert!(missing.is_empty(), "implement these, or add them to PCP_ONLY_OPTIONS: {missing:?}");
}

/// A PCP without the search index rejects `-S`, and must reject it in the same way.
#[test]
#[ignore = "needs PCP"]
fn newhelp_search_behaves_as_it_does_without_our_tools() {
    let scratch = Scratch::with(&[("help", "@ 1.2 text\n")]);
    let pcp = Pcp::private(&scratch);
    let search = "newhelp -S -o index help";
    let before = pcp.sh(&scratch, search);
    Run::of(pcp.ours(&scratch, binaries().join("pmnsswap")).arg("in")).success();
    let after = pcp.sh(&scratch, search);

    let (notice, rest) = after.stderr.split_once('\n').unwrap();
    assert!(notice.contains("newhelp.pcp"), "{notice}");
    assert_eq!(
        (after.status, &after.stdout, rest),
        (before.status, &before.stdout, &*before.stderr)
    );
}
