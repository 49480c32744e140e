//! How `--fix` rewraps a paragraph of help text.

use pmns_tests::agent::{FILES, depot};

/// Appends `text` to the last help entry, runs `--fix`, and returns the resulting long text.
fn rewrapped(text: &str) -> String {
    let (scratch, start) = (depot(""), FILES[4].1);
    scratch.write("depot/help", format!("{start}{text}"));
    scratch.sh("pmnscheck --fix depot").success();
    scratch.read("depot/help")[start.len()..].to_owned()
}

#[test]
fn the_rest_of_the_paragraph_is_rewrapped_and_the_next_is_not() {
    let text = "\
The number of trucks that have come to any bay of the depot since it last opened its
gates, whether or not they were loaded, and whether or not they have left the yard by the back
road.

Short lines
stay short.
";
    let expected = "\
The number of trucks that have come to any bay of the depot since it last opened its
gates, whether or not they were loaded, and whether or not they have left the
yard by the back road.

Short lines
stay short.
";
    assert_eq!(rewrapped(text), expected);
}

#[test]
fn no_word_is_left_alone_on_the_last_line() {
    let text = rewrapped(&format!("{}connection\n", "word ".repeat(15)));
    assert_eq!(text.lines().last(), Some("word connection"), "{text}");
}

#[test]
fn lists_and_command_lines_are_not_rewrapped() {
    let list = "- one\n- two\n";
    assert!(
        rewrapped(&format!("{}end\n{list}", "Word ".repeat(18))).ends_with(&format!("end\n{list}"))
    );
    for start in ["$ pmstore", "pmstore", "sudo", "curl --silent"] {
        let command = format!("{start} {}1\n", "depot.sent ".repeat(8));
        assert_eq!(rewrapped(&command), command);
    }
}

#[test]
fn a_standalone_line_is_not_joined_to_the_previous_line() {
    let long = "word ".repeat(18);
    for rest in [
        "asleep\n1 means that it works\n",
        "asleep\nSTOPPED means that it does not\n",
        "threads.\nsystemctl restart depot\n",
        "end.\nNotes\n-----\n",
        "pre-\nallocated\n",
    ] {
        let text = rewrapped(&format!("{long}{rest}"));
        assert!(text.ends_with(rest), "{text}");
    }
}
