//! Our tools beside the real PCP, which `scripts/unpack-pcp` provides.

mod agents;
mod check;
mod constants;
mod damage;
mod edit;
mod fix;
mod help_text;
mod install;
mod live;
mod merge;
mod options;
mod pmcd_conf;
mod rebuild;
mod rewrite;
mod why;

/// `text` as an agent's Install passes it on: with the number from the `domain.h` beside `file`
/// in place of the domain's name, wherever that stands as `in_context` gives it.
fn with_domain_number(
    file: &std::path::Path,
    text: &str,
    in_context: fn(&str) -> String,
) -> String {
    let header = std::fs::read_to_string(file.with_file_name("domain.h")).unwrap_or_default();
    header.lines().fold(text.to_owned(), |text, line| {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["#define", name, number] => text.replace(&in_context(name), &in_context(number)),
            _ => text,
        }
    })
}
