//! Compares newhelp and chkhelp with PCP's.

use std::path::Path;

use pmns_tests::{Pcp, Run, Scratch};

/// Compiles `help` with PCP's newhelp, and returns false unless it exits with `status`. Otherwise
/// asserts that our newhelp gives the same status and database, and that both versions of chkhelp
/// print the same output.
fn compare(pcp: &Pcp, scratch: &Scratch, root: &Path, status: i32) -> bool {
    let theirs =
        Run::of(pcp.theirs(scratch, "newhelp").arg("-n").arg(root).args(["-o", "theirs", "help"]));
    if theirs.status != Some(status) {
        return false;
    }
    Run::of(pcp.ours(scratch, "newhelp").arg("-n").arg(root).args(["-o", "ours", "help"]))
        .code(status);
    scratch.sh("cmp ours.dir theirs.dir && cmp ours.pag theirs.pag").clean();
    for flags in ["-pO", "-piH", "-e", "-piOH"] {
        let theirs =
            Run::of(pcp.theirs(scratch, "chkhelp").arg("-n").arg(root).args([flags, "theirs"]))
                .success()
                .stdout;
        let theirs = theirs.replace("event.flags\n", "").replace("event.missed\n", "");
        Run::of(pcp.ours(scratch, "chkhelp").arg("-n").arg(root).args([flags, "ours"]))
            .success()
            .prints(&theirs);
    }
    true
}

#[test]
#[ignore = "needs PCP"]
fn every_agent_s_help() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let (mut as_shipped, mut as_installed) = (0, 0);
    for help in pcp.agent_files(|name| name == "help") {
        let (root, text) = (help.with_file_name("root"), std::fs::read_to_string(&help).unwrap());
        scratch.write("help", &text);
        as_shipped += usize::from(compare(&pcp, &scratch, &root, 0));
        scratch.write(
            "help",
            super::with_domain_number(&help, &text, |domain| format!("@ {domain}.")),
        );
        as_installed += usize::from(compare(&pcp, &scratch, &root, 0));
    }
    assert!(as_shipped >= 20 && as_installed >= 35, "{as_shipped} and {as_installed}");
}

#[test]
#[ignore = "needs PCP"]
fn duplicates_aliases_and_invalid_entries() {
    let root = "root { q 1:1:1 g z 1:1:1 w 2:0:5 d 5:*:* } g { x 1:1:1 n 3:3:3 }\n";
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[("root", root)]));
    for (help, status) in [
        ("@ z a\n@ z b\nlong\n", 0),
        ("@ z a\n@ w b\n@ q c\n@ d.x d\n@ 5.1.1\n@ 2.0\n@ 1.0\n", 0),
        ("junk\n@z  a  \n\n b \n#c\n \n\n", 0),
        ("@ w a\n@ z b\n@ q c\n@ 1.2 d\n@ 1.2 e\n", 2),
        ("@ none a\nlong\n@ g b\n@ w c\n", 2),
        ("@ w a\n@\nlost\n", 1),
        ("@ 1.2 old\n@ w a\n@ z b\n@ 1.2 new\n", 0),
    ] {
        scratch.write("help", help);
        assert!(compare(&pcp, &scratch, Path::new("root"), status), "{help:?}");
    }
}

#[test]
#[ignore = "needs PCP"]
fn the_shipped_databases_are_valid() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let indexes = pcp.agent_files(|name| name == "help.dir");
    assert!(indexes.len() >= 7, "{indexes:?}");
    for index in indexes {
        Run::of(pcp.ours(&scratch, "chkhelp").arg(index.with_extension(""))).clean();
    }
}

#[test]
#[ignore = "needs PCP"]
fn pcp_reads_a_10_kb_entry_of_ours_whole() {
    let (one_line, long) = ("o".repeat(300), vec!["l".repeat(499); 20].join("\n"));
    let scratch = Scratch::with(&[
        ("root", "root { m 1:1:1 }\n"),
        ("help", &format!("@ m {one_line}\n{long}\n")),
    ]);
    scratch.sh("newhelp -n root help").clean();
    Pcp::reference()
        .sh(&scratch, "chkhelp -n root -OH help m")
        .clean()
        .prints(&format!("\nPMID 1.1.1 m: {one_line}\n{long}\n"));
}

#[test]
#[ignore = "needs PCP"]
fn the_exists_check_with_a_kind_of_text() {
    let files = [("root", "root { g }\ng { a 1:1:1 b 1:1:2 }\n"), ("help", "@ g.a x\n")];
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&files));
    scratch.sh("newhelp -n root help").clean();
    for arguments in ["-e -O help g", "-e -H help g.b g.a", "-e -H help", "-eOH help g"] {
        let command = format!("chkhelp -n root {arguments}");
        let theirs = pcp.sh(&scratch, &command);
        scratch.sh(&command).code(theirs.status.unwrap()).prints(&theirs.stdout);
    }
}
