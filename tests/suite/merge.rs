//! pmnsmerge's command line.

use pmns_tests::{Scratch, generate};

use crate::{BOTH, ONE, TWO};

fn stamped(stamp: &str, name: &str) -> String {
    format!("#define _DATESTAMP {stamp}\nroot {{ {name} 1:1:1 }}\n")
}

#[test]
fn inputs_are_merged_in_datestamp_order_by_default() {
    let (late, early, tie) =
        (stamped("20240105", "l"), stamped("19961108", "e"), stamped("20240105", "t"));
    let scratch = Scratch::with(&[("late", &late), ("early", &early), ("tie", &tie), ("one", ONE)]);
    scratch.sh("pmnsmerge -vv tie late one early out").clean().prints(
        "arg[0] one _DATESTAMP=(null)\narg[1] early _DATESTAMP=19961108\narg[2] tie _DATESTAMP=20240105\n\
         arg[3] late _DATESTAMP=20240105\none:\nearly:\ntie:\nlate:\n",
    );
    assert_eq!(scratch.flat("out"), "root { one 1:1:1 e 1:1:1 t 1:1:1 l 1:1:1 }");
    scratch.sh("pmnsmerge -afvv late one early out").clean().prints("late:\none:\nearly:\n");
    assert_eq!(scratch.flat("out"), "root { l 1:1:1 one 1:1:1 e 1:1:1 }");
}

#[test]
fn datestamps_in_different_formats_get_a_warning() {
    let scratch =
        Scratch::with(&[("old", &stamped("961108", "o")), ("new", &stamped("20240105", "n"))]);
    scratch
        .sh("pmnsmerge old new out")
        .success()
        .says("`20240105` in \"new\" and `961108` in \"old\"");
    assert_eq!(scratch.flat("out"), "root { n 1:1:1 o 1:1:1 }");
    scratch.sh("pmnsmerge -a old new -").clean();
}

#[test]
fn every_dropped_pmid_gets_the_warning_that_scripts_rely_on() {
    let scratch = Scratch::with(&[("one", ONE), ("other", "root { one 4:*:* }\n")]);
    scratch.sh("pmnsmerge one other -").success().prints(ONE).says_line(
        "pmnsmerge: Warning: performance metric \"one\" has multiple PMIDs.\n... using PMID 1.1.1 and ignoring PMID 4.*.*\n",
    );
    scratch.write("a", generate::large(0..500, 20));
    scratch.write("b", generate::large(0..500, 20).replace("\t100:", "\t101:"));
    assert_eq!(
        scratch.sh("pmnsmerge a b out").success().stderr.matches("ignoring PMID 101.").count(),
        500
    );
}

#[test]
fn nodups_checks_inputs_and_result_but_still_writes() {
    let scratch = Scratch::with(&[
        ("one", ONE),
        ("alias", "root { alias 1:1:1 }\n"),
        ("dynamic", "root { a 4:*:* b 4:*:* }\n"),
    ]);
    scratch.sh("pmnsmerge -x one alias out").code(1).says("Duplicate metric id (1.1.1)");
    assert_eq!(scratch.flat("out"), "root { one 1:1:1 alias 1:1:1 }");
    let run = scratch.sh("pmnsmerge --nodups out again").code(1);
    assert_eq!(run.stderr.matches("Duplicate metric id").count(), 1);
    assert_eq!(scratch.read("again"), scratch.read("out"));

    scratch.sh("pmnsmerge -xf one alias one").code(1);
    assert_eq!(scratch.read("one"), ONE);
    scratch.sh("pmnsmerge -x dynamic -").clean();
}

#[test]
fn the_later_of_dupok_and_nodups_wins() {
    let scratch = Scratch::with(&[("in", "root { a 1:1:1 b 1:1:1 }\n")]);
    scratch.sh("pmnsmerge -x -d in -").success().says_line("pmnsmerge: Warning: -d deprecated");
    scratch.sh("pmnsmerge -d -x in -").code(1).says_line("pmnsmerge: Warning: -d deprecated");
    scratch.sh("pmnsmerge -dxd in -").success();
}

#[test]
fn options_are_parsed_as_getopt_long_does() {
    let scratch = Scratch::with(&[("one", ONE), ("two", TWO), ("out", ""), ("-odd", TWO)]);
    scratch
        .sh("pmnsmerge one -f two --ver out -D pmns --debug=all --for")
        .success()
        .prints("one:\ntwo:\n");
    assert_eq!(scratch.read("out"), BOTH);
    scratch.sh("pmnsmerge one -- -odd -").clean().prints(BOTH);

    for usage in ["", "one", "-z one new", "--define 1=2 one new"] {
        scratch.sh(&format!("pmnsmerge {usage}")).code(1).prints("").says("--help");
    }
}

#[test]
fn pipes_are_read_once() {
    let scratch =
        Scratch::with(&[("one", ONE), ("two", &format!("#define _DATESTAMP 20240105\n{TWO}"))]);
    scratch.sh("cat two | pmnsmerge - <(cat one) - /dev/stdin -").clean().prints(BOTH);
    scratch.sh("mkfifo fifo; cat two >fifo & pmnsmerge fifo one fifo -").clean().prints(BOTH);
    scratch.sh("pmnsmerge -v one two -").success().prints(BOTH).says("one:\ntwo:\n");
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_device_is_not() {
    let scratch = Scratch::with(&[("big", &generate::large(0..20_000, 20))]);
    scratch.sh("pmnsmerge big - | head -n 1").clean().prints("root {\n");
    scratch.sh("pmnsmerge big - >/dev/full").code(1).says("No space left on device");
}

#[test]
fn a_missing_input_is_named_before_an_existing_outfile() {
    let scratch = Scratch::with(&[("one", ONE), ("out", "old")]);
    scratch
        .sh("pmnsmerge one none out")
        .code(1)
        .says_line("pmnsmerge: Error: cannot open input PMNS file \"none\"");
    scratch
        .sh("pmnsmerge . new")
        .code(1)
        .says_line("pmnsmerge: Error: cannot open input PMNS file \".\"");
    scratch
        .sh("pmnsmerge one out")
        .code(1)
        .says_line("pmnsmerge: Error: output PMNS file \"out\" already exists!");
    assert_eq!((scratch.read("out"), scratch.names()), ("old".into(), "one out".into()));
}
