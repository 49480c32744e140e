//! Finds text in a help source that is silently dropped, or absorbed into the previous entry.

use pmns_syntax::Span;
use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::text::quoted;
use pmns_tree::Namespace;
use pmnshelp::internal::is_comment;

use crate::candidates::{About, Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    INDENTED_HELP = "indented-help", Warning, Help {
        why: "Only an `@` in the first column starts a help entry. An indented `@` line, and the \
              text that follows it, become part of the previous entry.",
        bad: Dir("echo 'up 400:0:1' >pmns\nprintf '@ 400.0 Hosts\\n @ up Uptime\\n' >help"),
        good: Dir("echo 'up 400:0:1' >pmns\nprintf '@ 400.0 Hosts\\n@ up Uptime\\n' >help"),
    }
    STRAY_HELP = "stray-help", Warning, Help {
        why: "Text before the first entry of a help source is ignored. An entry whose `@` is \
              missing becomes part of the previous entry.",
        bad: Dir("echo 'up 400:0:1' >pmns\nprintf 'Our help\\n@ up Uptime\\n' >help"),
        good: Dir("echo 'up 400:0:1' >pmns\nprintf '# Our help\\n@ up Uptime\\n' >help"),
    }
}

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    for lines in model.help.lines() {
        for line in lines.before_first() {
            check_indent(&line, &model.namespace, candidates);
        }
        for entry in lines.entries() {
            let mut follows_empty_line = false;
            for line in entry.body() {
                check_indent(&line, &model.namespace, candidates);
                if follows_empty_line {
                    check_missing_at_sign(&line, model, candidates);
                }
                follows_empty_line = line.bytes().is_empty();
            }
        }
        let is_text = |line: &Span| !is_comment(line) && !line.bytes().trim_ascii().is_empty();
        if let Some(line) = lines.before_first().find(is_text) {
            let message = "this text comes before the first entry, so it is never shown";
            let help = "start an entry with `@`, or a comment with `#`";
            let meant = About::help_for(&first_word(line.bytes()), &model.namespace);
            let candidate = Candidate::at(STRAY_HELP, line).about_its_line().about(meant);
            candidates.add(candidate, |at| at.finding(message, help));
        }
    }
}

fn check_indent(line: &Span, namespace: &Namespace<'_>, candidates: &mut Candidates<'_>) {
    let Some(heading) = line.bytes().trim_ascii_start().strip_prefix(b"@") else { return };
    let name = first_word(heading);
    if looks_like_entry_name(&name, namespace) {
        let candidate = Candidate::of_metric(INDENTED_HELP, line.clone(), &name);
        candidates.add(candidate.about(About::help_for(&name, namespace)), |at| {
            let indent = line.moved_to(line.range().start..line.range().end - heading.len() - 1);
            let message = format!(
                "this `@` is indented, so it does not start an entry for {}",
                quoted(&name)
            );
            at.finding(message, "move the `@` to the first column")
                .with_fix(Fix::Suggested(vec![TextEdit::replace(indent, "")]))
        });
    }
}

/// Reports `line` as a heading with a missing `@` if it starts with the name of a metric that has no
/// entry. The caller passes only lines that follow an empty line.
fn check_missing_at_sign(line: &Span, model: &Model<'_>, candidates: &mut Candidates<'_>) {
    let name = first_word(line.bytes());
    let Some(pmid) = model.namespace.pmid(&name) else { return };
    if line.bytes().starts_with(name.as_bytes()) && model.help.of_metric(pmid).is_absent() {
        let candidate = Candidate::of_metric(STRAY_HELP, line.clone(), &name);
        candidates.add(candidate.about(About::HelpOf(pmid)), |at| {
            let message = format!(
                "this line has no `@`, so it does not start an entry for {}",
                quoted(&name)
            );
            at.finding(message, "start the line with `@ `")
                .with_fix(Fix::Suggested(vec![TextEdit::before(line, "@ ")]))
        });
    }
}

fn first_word(text: &[u8]) -> String {
    let word = text.trim_ascii_start().split(u8::is_ascii_whitespace).next();
    String::from_utf8_lossy(word.unwrap_or_default()).into_owned()
}

/// True if `name` is the name of a metric, or looks like a metric name or an instance domain.
fn looks_like_entry_name(name: &str, namespace: &Namespace<'_>) -> bool {
    namespace.pmid(name).is_some()
        || name.split_once('.').is_some_and(|(first, rest)| {
            let is_symbol = !first.is_empty() && !first.contains(char::is_lowercase);
            namespace.get(first).is_some() || (is_symbol && rest.parse::<u32>().is_ok())
        })
}
