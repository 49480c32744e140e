//! The rules that pmnscheck applies to any namespace file or help source, beyond the checks that all
//! the tools share. A rule takes a model and adds candidates. Rules are independent of each other,
//! and their order only breaks ties in the output.

pub(crate) mod datestamp;
pub(crate) mod header;
pub(crate) mod help_entries;
pub(crate) mod help_form;
pub(crate) mod help_lost;
pub(crate) mod help_wrap;
pub(crate) mod last_line;
pub(crate) mod long_name;
pub(crate) mod macro_in_name;
pub(crate) mod missing_help;
pub(crate) mod other_file;
pub(crate) mod reserved_domain;
pub(crate) mod shared_pmid;
pub(crate) mod symbols;

use crate::candidates::Candidates;
use crate::model::Model;
use crate::model::names::ParsedFile;

type ModelRule = fn(&Model<'_>, &mut Candidates<'_>);

/// Revises the parser's findings with what only pmnscheck knows about a file.
pub(crate) fn revise_file(parsed: &mut ParsedFile<'_>) {
    symbols::improve_macro_advice(parsed);
    last_line::upgrade_if_needed(parsed);
    other_file::replace_findings(parsed);
}

/// The rules for the namespace files and the merged names of any subject.
pub(crate) const OF_ANY: &[ModelRule] = &[
    symbols::check_namespace,
    header::check,
    datestamp::check,
    reserved_domain::check,
    macro_in_name::check,
    shared_pmid::check,
    long_name::check,
];

/// The rules for help sources that are named with `--help-text`.
pub(crate) const OF_NAMED_HELP: &[ModelRule] =
    &[missing_help::check_files, symbols::check_help, help_entries::check];
