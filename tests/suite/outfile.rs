//! How pmnsmerge treats each kind of outfile.

use pmns_tests::{Scratch, generate};

use crate::{BOTH, ONE, TWO};

#[test]
fn an_outfile_is_0644_unless_edited_in_place() {
    let scratch =
        Scratch::with(&[("one", ONE), ("two", TWO), ("old", ""), ("top", "#include \"two\"\n")]);
    scratch.sh("chmod 600 old; chmod 640 one two; umask 077; pmnsmerge one new && pmnsmerge -f one old").clean();
    scratch.sh("pmnsmerge -f one two ./one && pmnsmerge -f top two").clean();
    assert_eq!(
        ["new", "old", "one", "two"].map(|name| scratch.mode(name)),
        [0o644, 0o644, 0o640, 0o640]
    );
}

#[test]
fn a_link_is_replaced_and_not_written_through() {
    let scratch = Scratch::with(&[("usr/one", ONE), ("two", TWO)]);
    scratch
        .sh("ln -s usr/one link; ln -s nowhere dangling; pmnsmerge two dangling")
        .code(1)
        .says("already exists!");
    scratch.sh("pmnsmerge -f link two link && pmnsmerge -f two dangling").clean();
    assert_eq!(
        [scratch.read("link"), scratch.read("usr/one"), scratch.read("dangling")],
        [BOTH, ONE, TWO]
    );
    assert_eq!(scratch.names(), "dangling link two usr");
}

#[test]
fn pipes_and_devices_are_written_to_and_not_replaced() {
    let scratch = Scratch::with(&[("one", ONE)]);
    scratch
        .sh("mkfifo fifo; pmnsmerge -f one fifo & cat fifo; wait $! && test -p fifo")
        .clean()
        .prints(ONE);
    scratch.sh("pmnsmerge one >(cat); wait $!").clean().prints(ONE);
    scratch
        .sh("ln -s /dev/fd/3 fd; pmnsmerge -f one fd 3>file && test -L fd && cat file")
        .clean()
        .prints(ONE);
    // Run unprivileged, because as root a bug here could replace the machine's real device file.
    scratch.unprivileged("pmnsmerge one /dev/null").clean();
    scratch.unprivileged("pmnsmerge -f one /dev/stdout").clean().prints(ONE);
    scratch.sh("mkdir folder; pmnsmerge -f one folder").code(1).says("it is a directory");
}

#[test]
fn in_a_read_only_directory_only_a_writable_outfile_can_be_overwritten() {
    let long = generate::large(0..100, 20);
    let scratch = Scratch::with(&[("one", ONE), ("long", &long), ("out", TWO), ("shut", TWO)]);
    scratch.sh("chmod 666 out; chmod 444 shut; ln -s out link; chmod 555 .").clean();
    for outfile in ["new", "shut", "link"] {
        let line = format!(
            "pmnsmerge: Error: cannot create output PMNS file \"{outfile}\": Permission denied"
        );
        scratch.unprivileged(&format!("pmnsmerge -f one {outfile}")).code(1).says_line(&line);
    }
    scratch.unprivileged("pmnsmerge -f long out").clean();
    assert_eq!(scratch.read("out"), long);
    scratch.unprivileged("pmnsmerge -f one out").clean();
    assert_eq!([scratch.read("out"), scratch.read("shut")], [ONE, TWO]);
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::with(&[("big", &generate::large(0..5000, 20)), ("out", ONE)]);
    scratch.sh("ulimit -f 8; pmnsmerge -f big out").code(1).says("File too large");
    scratch.sh("ulimit -f 8; pmnsmerge big new").code(1);
    assert_eq!((scratch.read("out"), scratch.names()), (ONE.into(), "big out".into()));
}
