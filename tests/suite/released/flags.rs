//! Every released flag, abbreviation and rule name.

use pmns_tests::Scratch;

struct Released {
    tool: &'static str,
    /// `--f[orce]` may be cut anywhere within its brackets. With `=`, it takes a value.
    flags: &'static str,
}

const COMMON: &str = "-I --def[ine]= -D --deb[ug]= -?";
const RELEASED: &[Released] = &[
    Released {
        tool: "pmnsmerge",
        flags: "-a -d --d[upok] -f --f[orce] -x --n[odups] -v --v[erbose] \
        --i[nclude]= --a[llow-shell] --h[elp] --vers[ion] --fr[om-list] --den[y-warnings] --dr[y-run]",
    },
    Released {
        tool: "pmnsadd",
        flags: "-n --n[amespace]= --dr[y-run] -d --du[pok] --r[eplace] \
        --i[nclude]= --a[llow-shell] --h[elp] --v[ersion]",
    },
    Released {
        tool: "pmnsdel",
        flags: "-n --n[amespace]= --dr[y-run] -d --du[pok] --if[-exists] \
        --in[clude]= --a[llow-shell] --h[elp] --v[ersion]",
    },
    Released {
        tool: "pmnscheck",
        flags: "--w[hole] -x --n[odups] --ag[ainst]= --help-[text]= --allow= \
        --den[y-warnings] --f[ormat]= --l[ist] --t[ree] --e[xplain]= --i[nclude]= --allow-[shell] \
        --help --v[ersion] --s[ince]= --ho[st] --p[mcd-conf]= --fi[x] --di[ff] \
        --why= --ne[w-since]= --exc[lude]= --en[able]=",
    },
    Released {
        tool: "pmnsrebuild",
        flags: "-d --du[pok] -n --dr[y-run] -o --all-[agents] -s --si[lent] \
        -u --u[pgrade] -v --verb[ose] -C --di[rectory]= --p[mcd-conf]= --st[dpmid-only] \
        --i[nclude]= --allo[w-shell] --h[elp] --vers[ion] --r[epair]",
    },
    Released {
        tool: "./Make.stdpmid",
        flags: "-C --di[rectory]= --i[nclude]= --a[llow-shell] --h[elp] --v[ersion] -n --dr[y-run]",
    },
    Released {
        tool: "ReplacePmnsSubtree",
        flags: "-n --n[amespace]= --i[nclude]= --a[llow-shell] --h[elp] --v[ersion]",
    },
    Released {
        tool: "newhelp",
        flags: "-n --n[amespace]= -o --o[utput]= -V --verb[ose] -v --vers[ion] \
        --i[nclude]= --a[llow-shell] --h[elp]",
    },
    Released {
        tool: "chkhelp",
        flags: "-e -H -i -O -p -n --n[amespace]= -v --i[nclude]= --a[llow-shell] \
        --h[elp] --v[ersion]",
    },
];

/// It reads no namespace, so it has none of the common flags.
const SWAP: Released = Released { tool: "pmnsswap", flags: "-? --r[oot]= --h[elp] --v[ersion]" };

const RULES: &str = "byte-order-mark utf-16 lone-carriage-return unicode-space nul-in-comment not-text \
    too-large long-line missing-newline lost-last-line unclosed-comment comment-style \
    spaced-directive unknown-directive bad-directive redefined-macro nested-conditional \
    unmatched-conditional missing-include include-depth shell-refused shell-failed \
    bad-datestamp commented-datestamp brace-spacing open-at-end unmatched-brace outside-group \
    bad-name name-too-long bad-pmid pmid-range undefined-macro reserved-domain macro-in-name \
    duplicate-name duplicate-pmid duplicate-group missing-root undefined-group unlisted-group \
    empty-group empty-file hidden-header conflicting-pmid leaf-against-group shared-pmid \
    removed-name renumbered-name reused-pmid leaf-turned-group missing-help unknown-help \
    duplicate-help nameless-help nul-in-help \
    ambiguous-directive stray-punctuation not-a-namespace cut-off unreplaced-symbol empty-help \
    carriage-return long-help-line long-help-entry indented-help stray-help foreign-indom \
    missing-file root-mismatch unknown-domain bad-domain-header domain-clash foreign-domain \
    bad-allow unused-allow not-in-table table-mismatch missing-indom-help agent-without-names \
    names-without-agent stale-namespace bad-agent-line bad-domain-line conflicting-domain \
    shared-domain commented-domain domain-range \
    long-name changed-descriptor bad-install local-include bad-units duplicate-row unnamed-row \
    missing-program pending-install stale-fragment \
    unreadable-namespace truncated-file wrong-domain dropped-agent outdated-install \
    undeclared-indom constant-mismatch \
    refused-else bad-listing missing-stdpmid leftover-lock remove-mismatch short-row-count";

/// The rules that are off until `--enable` names them.
const OPT_IN_RULES: &str = "changed-descriptor bad-units duplicate-row unnamed-row long-name \
    constant-mismatch missing-program pending-install stale-fragment \
    unreadable-namespace truncated-file wrong-domain dropped-agent outdated-install \
    missing-stdpmid leftover-lock remove-mismatch short-row-count";

/// A flag is misused on purpose, because the error then says which flag it was taken for.
#[test]
fn each_flag_and_abbreviation_keeps_its_meaning() {
    let scratch = Scratch::with(&[]);
    scratch.sh("ln -s \"$(command -v pmnsrebuild)\" Make.stdpmid").clean();
    for Released { tool, flags } in RELEASED.iter().chain([&SWAP]) {
        let help = scratch.sh(&format!("{tool} --help")).clean().stdout;
        let common = COMMON.split(' ').filter(|_| *tool != SWAP.tool);
        for flag in flags.split(' ').chain(common) {
            if !flag.starts_with("--") {
                assert!(help.contains(&format!("\n  {flag}")), "{tool} {flag}");
                continue;
            }
            let misuse = if flag.ends_with('=') { "" } else { "=x" };
            let full = flag.replace(['[', ']', '='], "");
            for length in flag.find('[').unwrap_or(full.len())..=full.len() {
                let command = format!("{tool} {}{misuse}", &full[..length]);
                let said = scratch.sh(&command).stderr;
                let taken_for =
                    said.split("for '").nth(1).and_then(|it| it.split([' ', '\'', '.']).next());
                assert_eq!(taken_for, Some(full.as_str()), "{command}: {said}");
            }
        }
    }
}

#[test]
fn each_rule_keeps_its_name() {
    let allowed = RULES.replace(' ', ",");
    Scratch::with(&[]).sh(&format!("echo 'root {{ }}' | pmnscheck --allow {allowed} -")).clean();
}

#[test]
fn each_opt_in_rule_stays_off_by_default() {
    let scratch = Scratch::with(&[]);
    for rule in OPT_IN_RULES.split(' ') {
        scratch.sh(&format!("echo 'root {{ }}' | pmnscheck --enable {rule} -")).clean();
        let explanation = scratch.sh(&format!("pmnscheck --explain {rule}")).clean().stdout;
        assert!(explanation.contains("off until `--enable`"), "{rule}");
    }
}
