//! The rules that pmnscheck applies to any namespace file or help source, beyond the checks that all
//! the tools share. A rule takes a model and adds candidates. Such rules are independent of each other,
//! and their order only breaks ties in the output. The rules in `OF_FILE` are the exception.

pub(crate) mod candidate;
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

use self::candidate::Candidates;
use crate::model::Model;
use crate::model::names::ParsedFile;

type ModelRule = fn(&Model<'_>, &mut Candidates);

/// The rules for a single namespace file. They run before the merge and add to the file's findings.
///
/// Their order matters: some read or reword earlier findings, and `other_file` replaces them all.
const OF_FILE: &[fn(&mut ParsedFile<'_>)] = &[
    symbols::check_namespace,
    symbols::improve_macro_advice,
    header::check,
    last_line::check,
    datestamp::check,
    reserved_domain::check,
    macro_in_name::check,
    other_file::check,
    shared_pmid::check_file,
];

pub(crate) fn check_file(parsed: &mut ParsedFile<'_>) {
    OF_FILE.iter().for_each(|rule| rule(parsed));
}

pub(crate) const OF_ANY: &[ModelRule] = &[shared_pmid::check_between_files, long_name::check];

/// The rules for help sources that are named with `--help-text`.
pub(crate) const OF_NAMED_HELP: &[ModelRule] =
    &[missing_help::check_files, symbols::check_help, help_entries::check];
