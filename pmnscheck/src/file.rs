//! All the checks of one file.

use std::path::{Path, PathBuf};

use pmns_syntax::{Span, Unit};
use pmns_tree::rules::{DUPLICATE_PMID, EMPTY_FILE, UNDEFINED_MACRO};
use pmns_tree::{Accept, Input, Namespace, Shape, build};
use pmnsmerge::Loader;

use crate::domains::Domains;
use crate::{Error, lints, pcp_view, rules};

/// What the command line asks of each file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Demands {
    pub(crate) whole: bool,
    pub(crate) nodups: bool,
}

pub(crate) struct CheckedFile {
    path: PathBuf,
    unit: Unit,
}

impl CheckedFile {
    pub(crate) fn load(path: &Path, loader: &mut Loader) -> Result<Self, pmnsmerge::Error> {
        Ok(Self { path: path.into(), unit: loader.load(path)? })
    }

    pub(crate) fn start(&self) -> Span {
        Span::new(self.unit.file(), 0..0)
    }

    pub(crate) fn check(&self, demands: Demands, loader: &mut Loader) -> Result<Input<'_>, Error> {
        let mut input = build_with_domains(&self.unit, demands.whole, &[&self.path], loader);
        pcp_view::check_header(&mut input);
        if pcp_view::has_unended_line(&input) {
            let as_pcp = loader.load_through(&self.path, pcp_view::drop_unended_line)?;
            let as_pcp = build_with_domains(
                &as_pcp,
                demands.whole || input.shape == Shape::Whole,
                &[&self.path],
                loader,
            );
            pcp_view::check_last_lines(&mut input, &as_pcp);
        }
        lints::check(&mut input);
        if demands.nodups {
            for pair in input.namespace.shared_pmids() {
                input.findings.add(DUPLICATE_PMID, |_| pair.finding());
            }
        }
        input.findings.sort();
        if let Some(damage) = pmnsmerge::pcp::damage::Damage::of(&input) {
            damage.lead(&mut input.findings);
        }
        Ok(input)
    }

    /// The names of this file as an earlier version of `current`, whose `domain.h` it may need.
    pub(crate) fn baseline(
        &self,
        current: &CheckedFile,
        loader: &mut Loader,
    ) -> Result<Namespace<'_>, Error> {
        let input = build_with_domains(&self.unit, false, &[&self.path, &current.path], loader);
        // An empty file is what a `git show` that failed leaves, and anything would pass against it.
        match input
            .findings
            .iter()
            .find(|finding| rules::may_hide_names(finding.rule) || finding.rule == EMPTY_FILE)
        {
            Some(finding) => Err(Error::BrokenBaseline(Box::new(finding.clone()))),
            None => Ok(input.namespace),
        }
    }
}

/// Builds `unit`, and if it is a fragment with symbolic domains, again with numbers for them.
/// A whole namespace gets none, because PCP loads it as it stands.
fn build_with_domains<'u>(
    unit: &'u Unit,
    whole: bool,
    beside: &[&Path],
    loader: &mut Loader,
) -> Input<'u> {
    let input = build(unit, if whole { Accept::Whole } else { Accept::Fragment });
    if whole
        || input.shape == Shape::Whole
        || input.findings.count(|rule| rule == UNDEFINED_MACRO) == 0
    {
        return input;
    }
    let domains = Domains::beside(beside, loader);
    build(unit, Accept::SymbolicDomains(&|name| domains.number(name)))
}
