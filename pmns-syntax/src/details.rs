//! The values in a finding's text that scripts need, which JSON output gives as fields.

use std::fmt::Display;

use crate::{Finding, is_path};

#[derive(Debug, Clone, Default)]
pub struct Details {
    /// The full name of the one metric that the finding is about.
    pub metric: Option<String>,
    /// The other name that has the metric's PMID, or used to have it.
    pub other_metric: Option<String>,
    /// The PMID that the metric has at the finding's location.
    pub pmid: Option<String>,
    /// The different PMID that the metric has elsewhere, or used to have.
    pub other_pmid: Option<String>,
    /// The pmlogrewrite rules that the help suggests, one on each line.
    pub rewrite_rule: Option<String>,
}

impl Finding {
    #[doc(hidden)]
    pub fn details_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }

    /// Records that the finding is about the metric `name`, if that is a valid name.
    #[doc(hidden)]
    pub fn set_metric(&mut self, name: impl AsRef<[u8]>) {
        if let Some(name) = std::str::from_utf8(name.as_ref()).ok().filter(|name| is_path(name)) {
            self.details_mut().metric = Some(name.to_owned());
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_metric(mut self, name: impl AsRef<[u8]>) -> Self {
        self.set_metric(name);
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_other_metric(mut self, name: &str) -> Self {
        self.details_mut().other_metric = Some(name.to_owned());
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_pmid(mut self, pmid: impl Display) -> Self {
        self.details_mut().pmid = Some(pmid.to_string());
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_other_pmid(mut self, pmid: impl Display) -> Self {
        self.details_mut().other_pmid = Some(pmid.to_string());
        self
    }

    /// Appends pmlogrewrite `rules` to the help, for the user to paste.
    #[doc(hidden)]
    pub fn suggest_rewrite_rules<'r>(&mut self, rules: impl IntoIterator<Item = &'r String>) {
        let rules: Vec<_> = rules.into_iter().map(String::as_str).collect();
        if !rules.is_empty() {
            self.help += &format!(" {}", rules.join(" "));
            self.details_mut().rewrite_rule = Some(rules.join("\n"));
        }
    }
}
