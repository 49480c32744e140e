//! Suggests the name that the user probably meant.

use std::cell::OnceCell;
use std::collections::HashMap;

use pmns_tree::Namespace;
use pmns_tree::internal::nearest;

use crate::host::model::look_up;
use crate::host::read::derived::DerivedMetrics;

pub(super) struct Suggestions<'m> {
    namespace: &'m Namespace<'m>,
    derived: &'m DerivedMetrics,
    /// Maps the [`normalised`] form of each metric's name to the name. Built on first use.
    by_normalised: OnceCell<HashMap<String, String>>,
}

impl<'m> Suggestions<'m> {
    pub(super) fn new(namespace: &'m Namespace<'m>, derived: &'m DerivedMetrics) -> Self {
        Self { namespace, derived, by_normalised: OnceCell::new() }
    }

    pub(super) fn similar_to(&self, name: &str) -> Option<String> {
        let by_normalised = self.by_normalised.get_or_init(|| {
            let mut names = HashMap::new();
            self.namespace.for_each_metric(|name, _| {
                names.entry(normalised(name)).or_insert_with(|| name.to_owned());
            });
            names
        });
        let wanted = normalised(name);
        if let Some(metric) = by_normalised.get(&wanted) {
            return Some(metric.clone());
        }
        if look_up(self.namespace, &wanted).is_some() {
            return Some(wanted);
        }
        let near = self.near(name);
        if near.is_none() && wanted != name { self.near(&wanted) } else { near }
    }

    fn near(&self, name: &str) -> Option<String> {
        self.namespace.near(name).or_else(|| {
            let (group, last) = name.rsplit_once('.')?;
            let siblings = self.derived.names_below(group).map(|name| &name[group.len() + 1..]);
            nearest(last, siblings).map(|near| format!("{group}.{near}"))
        })
    }
}

/// Ignores letter case, and the difference between `.` and the `_` that Prometheus and Grafana show.
fn normalised(name: &str) -> String {
    name.to_ascii_lowercase().replace('_', ".")
}
