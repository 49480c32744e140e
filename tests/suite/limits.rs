//! Hostile input is rejected with a short message and in bounded memory. The benchmark measures how
//! long that takes.

use pmns_tests::Scratch;
use pmns_tests::hostile::{COMMANDS, INPUTS, run_confined};

#[test]
fn every_tool_rejects_every_hostile_input_and_names_the_cause() {
    for input in INPUTS {
        let scratch = input.prepare();
        let files = scratch.names();
        for (command, status) in COMMANDS {
            let said = run_confined(&scratch, command).code(*status).stdout;
            let context = format!(
                "{}: {command}: {}",
                input.name,
                said.chars().take(2000).collect::<String>()
            );
            assert!(said.contains(input.cause), "{context}");
            let max_bytes = if command.contains("json") { 100_000_000 } else { 200_000 };
            assert!(said.len() < max_bytes, "{context}");
            assert!(!said.contains(|c: char| c.is_control() && c != '\n'), "{context}");
            assert_eq!((&scratch.names(), scratch.read("root")), (&files, "root {\n}\n".into()));
        }
    }
}

#[test]
fn endless_input_stops_at_the_size_limit() {
    let scratch = Scratch::with(&[("shell", "#shell \"yes\"\n")]);
    for command in [
        "pmnsmerge /dev/zero out",
        "pmnsmerge <(yes 2>&-) out",
        "pmnsmerge --allow-shell shell out",
        // Without the byte order mark, the part of this input that is read would be just under the
        // limit.
        r"pmnsmerge <(printf '\357\273\277root { }\n'; yes '' 2>&-) out",
    ] {
        assert!(
            run_confined(&scratch, command).code(1).stdout.contains("over the limit of 256 MiB"),
            "{command}"
        );
    }
}

#[test]
fn help_for_invalid_names_beyond_the_display_limit_gives_no_further_error() {
    let lines = |line: fn(usize) -> String| (0..12_000).map(line).collect::<String>();
    let entries = lines(|it| format!("m{it} 400:{}:{},\n", it / 1000, it % 1000));
    let help = lines(|it| format!("@ a.m{it} Text\n"));
    let scratch = Scratch::with(&[("pmns", &format!("a {{\n{entries}}}\n")), ("help", &help)]);
    let run = scratch.sh("pmnscheck .").code(1).says("12000 names skipped");
    assert!(run.stdout.contains("\n12000 errors, 0 warnings"), "{}", run.stdout);
}

#[test]
fn an_oversized_pmcd_conf_is_refused() {
    let scratch = Scratch::with(&[("root", "root { up 400:0:1 }\n")]);
    scratch.sh("yes 'a b c' 2>&- | head -c 50000000 >log; true").clean();
    for (command, status) in [
        ("pmnsrebuild --pmcd-conf /dev/zero", 1),
        ("env PCP_PMCDCONF_PATH=log pmnsrebuild -u", 1),
        ("pmnscheck --host --pmcd-conf log root", 2),
        ("pmnscheck --why up --pmcd-conf log root", 2),
    ] {
        let printed = run_confined(&scratch, command).code(status).stdout;
        assert!(printed.contains("over the limit of 4 MiB"), "{command}: {printed}");
    }
}

#[test]
fn an_oversized_help_source_is_refused_with_one_error() {
    let scratch = pmns_tests::agent::depot("head -c 270000000 <(yes text 2>&-) >>help");
    let printed = run_confined(&scratch, "pmnscheck --format short depot").code(1).stdout;
    let expected =
        "depot/help:1:1: error: the help source is over the limit of 256 MiB [too-large]\n";
    assert_eq!(printed, expected);
}

#[test]
fn many_long_help_lines_are_fixed_in_bounded_memory() {
    let scratch = pmns_tests::agent::depot("");
    let line = "word ".repeat(19) + "end\n";
    scratch.write("depot/help", scratch.read("depot/help") + &line.repeat(300_000));
    run_confined(&scratch, "pmnscheck --fix --allow long-help-entry depot").code(0);
    let fixed = scratch.read("depot/help");
    assert!(fixed.lines().all(|line| line.len() <= 84));
    assert_eq!(fixed.matches("word").count(), 19 * 300_000);
}
