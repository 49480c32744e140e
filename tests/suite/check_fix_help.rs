//! How `--fix` fills a paragraph of help anew.

use pmns_tests::agent::{FILES, depot};

/// The long text that `--fix` makes of `text`.
fn filled(text: &str) -> String {
    let (scratch, start) = (depot(""), FILES[4].1);
    scratch.write("depot/help", format!("{start}{text}"));
    scratch.sh("pmnscheck --fix depot").success();
    scratch.read("depot/help")[start.len()..].to_owned()
}

#[test]
fn the_rest_of_the_paragraph_is_filled_and_the_next_is_not() {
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
    assert_eq!(filled(text), expected);
}

#[test]
fn no_word_is_left_alone_on_the_last_line() {
    let text = filled(&format!("{}connection\n", "word ".repeat(15)));
    assert_eq!(text.lines().last(), Some("word connection"), "{text}");
}

#[test]
fn a_list_and_a_command_line_stay() {
    let list = "- one\n- two\n";
    assert!(
        filled(&format!("{}end\n{list}", "Word ".repeat(18))).ends_with(&format!("end\n{list}"))
    );
    for start in ["$ pmstore", "pmstore", "sudo", "curl --silent"] {
        let command = format!("{start} {}1\n", "depot.sent ".repeat(8));
        assert_eq!(filled(&command), command);
    }
}

#[test]
fn a_line_that_stands_for_itself_is_not_pulled_up() {
    let long = "word ".repeat(18);
    for rest in [
        "asleep\n1 means that it works\n",
        "asleep\nSTOPPED means that it does not\n",
        "threads.\nsystemctl restart depot\n",
        "end.\nNotes\n-----\n",
        "pre-\nallocated\n",
    ] {
        let text = filled(&format!("{long}{rest}"));
        assert!(text.ends_with(rest), "{text}");
    }
}
