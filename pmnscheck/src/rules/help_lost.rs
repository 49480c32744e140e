//! Text of a help source that vanishes without a word.

use std::collections::HashSet;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Fix, TextEdit};
use pmns_tree::{Namespace, Pmid};

use super::help_form::{HelpLines, is_remark};
use crate::check::Collector;

pmns_syntax::rules! {
    INDENTED_HELP = "indented-help", Warning, Help {
        why: "Only an `@` in the first column starts an entry. An indented one, with all its \
              text, becomes part of the entry before it.",
        bad: Folder("echo 'up 400:0:1' >pmns\nprintf '@ 400.0 Hosts\\n @ up Uptime\\n' >help"),
        good: Folder("echo 'up 400:0:1' >pmns\nprintf '@ 400.0 Hosts\\n@ up Uptime\\n' >help"),
    }
    STRAY_HELP = "stray-help", Warning, Help {
        why: "Text before the first entry goes nowhere. An entry that has lost its `@` becomes \
              part of the one before it.",
        bad: Folder("echo 'up 400:0:1' >pmns\nprintf 'Our help\\n@ up Uptime\\n' >help"),
        good: Folder("echo 'up 400:0:1' >pmns\nprintf '# Our help\\n@ up Uptime\\n' >help"),
    }
}

/// Returns the names for which the lines that it has reported were meant.
pub(crate) fn check(
    lines: &HelpLines,
    namespace: &Namespace<'_>,
    documented: &HashSet<Pmid>,
    collector: &mut Collector<'_>,
) -> Vec<String> {
    let mut meant = Vec::new();
    let first_word = |text: &[u8]| {
        let word = text.trim_ascii_start().split(u8::is_ascii_whitespace).next();
        String::from_utf8_lossy(word.unwrap_or_default()).into_owned()
    };
    for line in lines.before_first.iter().chain(lines.entries.iter().flat_map(|it| &it.body)) {
        let Some(heading) = line.bytes().trim_ascii_start().strip_prefix(b"@") else { continue };
        let name = first_word(heading);
        if is_key(&name, namespace) {
            let indent = line.moved_to(line.range().start..line.range().end - heading.len() - 1);
            let message =
                format!("this `@` is indented, so it starts no entry for {}", quoted(&name));
            let finding =
                Finding::new(INDENTED_HELP, line.clone(), message, "move it to the first column")
                    .with_fix(Fix::Suggested(vec![TextEdit::replace(indent, "")]));
            meant.extend(collector.add(finding).then_some(name));
        }
    }
    for pair in lines.entries.iter().flat_map(|entry| entry.body.windows(2)) {
        let (name, line) = (first_word(pair[1].bytes()), &pair[1]);
        let is_wanting = namespace.pmid(&name).is_some_and(|pmid| !documented.contains(&pmid));
        if is_wanting && pair[0].bytes().is_empty() && line.bytes().starts_with(name.as_bytes()) {
            let message =
                format!("this line has no `@`, so it starts no entry for {}", quoted(&name));
            let finding = Finding::new(STRAY_HELP, line.clone(), message, "start it with `@ `")
                .with_fix(Fix::Suggested(vec![TextEdit::before(line, "@ ")]));
            meant.extend(collector.add(finding).then_some(name));
        }
    }
    let mut text = lines.before_first.iter().filter(|line| !is_remark(line));
    let first = text.find(|line| !line.bytes().trim_ascii().is_empty());
    if let Some(line) = first.filter(|line| !collector.has_error_at(line)) {
        let is_reported = line.bytes().trim_ascii_start().starts_with(b"@") && !meant.is_empty();
        let message = "this text stands before the first entry, so it is never shown";
        let help = "start an entry with `@`, and a remark with `#`";
        if !is_reported && collector.add(Finding::new(STRAY_HELP, line.clone(), message, help)) {
            meant.push(first_word(line.bytes()));
        }
    }
    meant
}

/// Whether `name` is a metric's, or looks like one's or like an instance domain.
fn is_key(name: &str, namespace: &Namespace<'_>) -> bool {
    namespace.pmid(name).is_some()
        || name.split_once('.').is_some_and(|(first, rest)| {
            let is_symbol = !first.is_empty() && !first.contains(char::is_lowercase);
            namespace.get(first).is_some() || (is_symbol && rest.parse::<u32>().is_ok())
        })
}
