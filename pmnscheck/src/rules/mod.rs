//! The rules that only the checker applies. A model goes in, and claims come out. No rule knows
//! of another, and their order only breaks ties in the output.

pub(crate) mod agent_line;
pub(crate) mod changed_descriptor;
pub(crate) mod datestamp;
pub(crate) mod domain_clash;
pub(crate) mod domain_header;
pub(crate) mod foreign_domain;
pub(crate) mod header;
pub(crate) mod help_form;
pub(crate) mod help_lost;
pub(crate) mod history;
pub(crate) mod host_files;
pub(crate) mod host_names;
pub(crate) mod indoms;
pub(crate) mod install;
pub(crate) mod last_line;
pub(crate) mod long_name;
pub(crate) mod macro_in_name;
pub(crate) mod missing_file;
pub(crate) mod missing_help;
pub(crate) mod other_file;
pub(crate) mod reserved_domain;
pub(crate) mod root_mismatch;
pub(crate) mod rows;
pub(crate) mod shared_pmid;
pub(crate) mod stale_namespace;
pub(crate) mod symbols;
pub(crate) mod table;

mod claim;
mod help_entries;
mod help_wrap;
mod rewrite_advice;

pub(crate) use self::claim::{About, Claim, Claims, Summary};
use crate::model::{Model, Pair, Reading};

type OfModel = fn(&Model<'_>, &mut Claims);

/// These need one file and no more. They add to the findings of its reading.
pub(crate) const OF_FILE: &[fn(&mut Reading<'_>)] = &[
    symbols::check_namespace,
    symbols::advise,
    header::check,
    last_line::check,
    datestamp::check,
    reserved_domain::check,
    macro_in_name::check,
    other_file::check,
];

pub(crate) const OF_PAIR: &[fn(&Pair<'_, '_>, &mut Claims)] =
    &[history::check, changed_descriptor::check];

pub(crate) const OF_ANY: &[OfModel] = &[long_name::check];

/// For help sources that were named beside files.
pub(crate) const OF_NAMED_HELP: &[OfModel] =
    &[missing_help::check_files, symbols::check_help, help_entries::check];

pub(crate) const OF_AGENT: &[OfModel] = &[
    root_mismatch::check,
    install::check_script,
    install::check_includes,
    missing_file::check,
    domain_clash::check_agent,
    domain_header::check,
    shared_pmid::check_agent,
    foreign_domain::check,
    table::check,
    rows::check_units,
    rows::check_duplicates,
    rows::check_unnamed,
    symbols::check_help,
    help_entries::check,
    help_entries::check_texts,
    help_form::check,
    help_lost::check,
    help_form::check_code,
    indoms::check_entries,
    indoms::check_rows,
    missing_help::check_agent,
];

pub(crate) const OF_HOST: &[OfModel] = &[
    agent_line::check,
    domain_clash::check_lines,
    host_names::check_names,
    domain_clash::check_dynamic_roots,
    host_names::check_agents,
    stale_namespace::check,
    host_files::check_fragments,
    host_files::check_programs,
    host_files::check_installs,
];
