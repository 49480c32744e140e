//! Which directories a recursive search treats as PMDAs, and that the search ends on any input.

use pmns_tests::Scratch;
use pmns_tests::agent::depot;

use crate::check::{check, check_modified, fails, passes};

/// Files that are named like a PMDA's files but have nothing to do with PCP.
pub(crate) const UNRELATED_FILES: &[(&str, &str)] = &[
    ("cron/root", "# nightly\n0 3 * * * backup --at 03:00:00\n"),
    ("bin/root", "#!/bin/sh\n# become root\nexec su - # at 1:2:3\n"),
    ("bin/help", "#!/bin/sh\r\n# show the help\r\necho '@ a b'"),
    ("pki/root_ca", "# the authority\nserial = 12:34:56\n"),
    ("web/root_site", "# site\nroot {\n  owner admin;\n  version 1.2.3;\n}\n"),
    ("lib/pmns.c", "// the loader\nint load() { return a ? 1:2; };\n"),
    ("lib/pmns.h", "# pragma once\nstruct node { int id; };\n"),
    ("notes/pmns", "# to do\nAsk about the namespace at 10:30:00 tomorrow.\n"),
];

#[test]
fn unrelated_files_with_matching_names_are_skipped() {
    let scratch = depot("");
    UNRELATED_FILES.iter().for_each(|(name, text)| scratch.write(name, text));
    scratch
        .sh("pmnscheck --fix .")
        .clean()
        .prints("0 errors, 0 warnings in 1 PMDA with 4 metrics. Fixed 0 findings.\n");
    for (name, text) in UNRELATED_FILES {
        assert_eq!(scratch.read(name), *text);
    }
    scratch.sh("pmnscheck cron").code(2).says("there is no PMDA in or below \"cron\"");
}

#[test]
fn a_broken_namespace_beside_an_install_or_a_header_is_reported() {
    for marker in ["Install", "domain.h"] {
        let scratch = depot(&format!("mkdir ../b; cp {marker} ../b; echo 'a b c ) (' >../b/pmns"));
        let (status, findings) = check(&scratch, "b");
        assert!(status == Some(1) && findings.contains("b/pmns:1:"), "{marker}: {findings}");
    }
}

#[test]
fn an_agent_that_cannot_be_checked_is_counted_with_the_reason() {
    let scratch = depot("");
    scratch.write("snake/Install", "iam=snake\npython_opt=true\npmdaInstall\n");
    scratch.write("camel/Install", "iam=camel\nperl_opt=true\npmdaInstall\n");
    scratch.write("made/Install", "iam=made\npmdaInstall\n");
    scratch.write("made/Makefile", "pmns: list\n\t./generate >pmns\n");
    scratch.sh("pmnscheck .").clean().prints(
        "0 errors, 0 warnings in 1 PMDA with 4 metrics. Not checked: 2 PMDAs written in Perl or \
         Python, 1 PMDA with a generated namespace.\n",
    );
    let json = scratch.sh("pmnscheck --format json .").clean().stdout;
    assert!(
        json.contains(r#"{"folder":"camel","reason":"a PMDA written in Perl or Python"}"#),
        "{json}"
    );
    let alone =
        scratch.sh("pmnscheck snake").code(2).says("contains a PMDA written in Perl or Python");
    assert!(!alone.stderr.contains("there is no PMDA"));
}

#[test]
fn saved_files_are_read_as_install_would_restore_them() {
    let as_python = "mv pmns pmns.save; mv domain.h domain.h.save
        echo 'depot 450:*:*' >pmns; echo '#define DEPOT 450' >domain.h.python";
    assert_eq!(check_modified(as_python), passes());
    let broken = format!("{as_python}; sed -i s/DEPOT:0:1/DEPOT.0.1/ pmns.save");
    assert_eq!(check_modified(&broken), fails("pmns.save:5:17 bad-pmid"));
}

#[test]
fn a_pipe_with_the_name_of_an_agent_s_file_is_not_read() {
    for name in ["pmns", "domain.h", "stdpmid", "root", "help", "Install"] {
        for make in ["mkfifo", "ln -s /dev/stdin"] {
            let scratch = depot(&format!(
                "prepend_line '#include <stdpmid>' root; rm -f {name}; {make} {name}; mkfifo ../open"
            ));
            // Standard input stays open, and never has anything to read.
            let run = scratch.sh("timeout 60 pmnscheck depot <>open").code(2);
            run.says(&format!("depot/{name}"));
        }
    }
}

#[test]
fn a_huge_generated_header_takes_little_memory() {
    let scratch = depot("{ echo '#define SIZE 1'; echo 'char blob[] = {'
        head -c 100000000 < <(yes 0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,); echo '0 };'; } >blob.h");
    let run = scratch.sh("ulimit -v 2000000; pmnscheck depot").clean();
    run.prints("0 errors, 0 warnings in 1 PMDA with 4 metrics.\n");
}

#[test]
fn c_source_with_too_many_tokens_is_reported_as_not_checked() {
    let scratch = depot("{ echo '#define SIZE 1'; head -c 10000000 < <(yes 'a;b;c;d;'); } >blob.h");
    scratch
        .sh("ulimit -v 2000000; pmnscheck depot")
        .code(2)
        .says("its metric table is not checked");
}

#[test]
fn an_unknown_help_name_that_is_shown_gets_a_suggestion() {
    let entries: String = (0..300).map(|it| format!("@ depot.sent{it} Text\n")).collect();
    let scratch = Scratch::with(&[("pmns", "depot { sent 1:0:0 }\n"), ("help", &entries)]);
    let said = scratch.sh("pmnscheck --help-text help pmns").code(1).stdout;
    assert!(said.contains("did you mean `depot.sent`?") && said.contains("300 errors"), "{said}");
}

#[test]
fn an_agent_is_found_even_if_its_namespace_is_damaged() {
    let prose = " * Free to use, to copy and to change, by all and for ever, as it is.\n */\n";
    let scratch = depot("");
    scratch.write("shipped/root_shipped", format!("{prose}root {{ up 9:0:0 }}\n"));
    scratch.write("helped/pmns", "helped { up 9:0 }\n");
    scratch.write("helped/help", "@ helped.up Uptime\n");
    let (_, findings) = check(&scratch, ".");
    assert!(findings.contains("shipped/root_shipped:") && findings.contains("helped/pmns:"));
}
