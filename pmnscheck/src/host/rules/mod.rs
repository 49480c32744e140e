//! The rules of `--host`.

pub(crate) mod agent_line;
pub(crate) mod domain_clash;
pub(crate) mod files;
pub(crate) mod names;
pub(crate) mod stale_namespace;

use super::model::HostModel;
use crate::rules::candidate::Candidates;

pub(crate) const OF_HOST: &[fn(&HostModel<'_>, &mut Candidates)] = &[
    agent_line::check,
    domain_clash::check_lines,
    names::check_names,
    domain_clash::check_dynamic_roots,
    names::check_agents,
    stale_namespace::check,
    files::check_fragments,
    files::check_programs,
    files::check_installs,
];
