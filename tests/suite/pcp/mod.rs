//! Compares our tools with the real PCP, which `scripts/unpack-pcp` provides.

mod agents;
mod check;
mod constants;
mod damage;
mod diagnosis;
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
mod service;
mod why;

/// Replaces the domain symbol in `text` with its number from the `domain.h` next to `file`, as a
/// PMDA's Install does. `in_context` adds the text that must surround the symbol, such as a
/// trailing `:`.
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
