//! The metadata of an archive that holds every metric of one version of a PMDA.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use indexmap::IndexMap;
use pmns_tree::Pmid;

use super::pair::Version;
use crate::history::rewrite::{IndomPattern, PmidPattern, Selector};
use crate::pmda::descriptor::{Field, Value, Values};
use crate::pmda::model::table::Table;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Indom {
    pub(crate) domain: u32,
    pub(crate) serial: u32,
}

/// A metric's PMID and descriptor.
#[derive(Debug, Clone)]
pub(crate) struct Metadata {
    pub(crate) pmid: Pmid,
    /// The values of each field, in the order of [`Field::ALL`]. `None` if they are unknown.
    fields: [Option<Values>; 4],
    /// The domain that the serial numbers in the instance domain field belong to.
    pub(crate) indom_domain: u32,
}

#[derive(Debug, Clone)]
pub(crate) struct ArchivedMetric {
    /// The metric's names. If `is_named_at_run_time`, this is only the name in its row's comment,
    /// and may be empty.
    pub(crate) names: Vec<String>,
    pub(crate) is_named_at_run_time: bool,
    pub(crate) metadata: Metadata,
}

#[derive(Default)]
pub(crate) struct Archive {
    pub(crate) metrics: Vec<ArchivedMetric>,
    /// Each metric's PMID in the metric table, which may have a placeholder for the domain.
    pub(crate) table_pmids: Vec<Pmid>,
    pub(crate) indoms: BTreeSet<Indom>,
    /// True if the archive may also have instance domains that are not in `indoms`.
    pub(crate) has_unknown_indoms: bool,
    by_name: HashMap<String, usize>,
    by_pattern: HashMap<PmidPattern, Vec<usize>>,
}

impl Archive {
    /// `archived_domain` maps a domain number of `version` to the one that the archive has.
    pub(super) fn of(version: Version<'_, '_>, archived_domain: impl Fn(u32) -> u32) -> Self {
        let Version { model, table } = version;
        let mut names: IndexMap<Pmid, Vec<String>> = IndexMap::new();
        model.namespace.for_each_metric(|name, leaf| {
            names.entry(leaf.pmid()).or_default().push(name.to_owned())
        });
        let mut archive = Self { has_unknown_indoms: true, ..Self::default() };
        let is_dynamic = names.keys().any(|pmid| pmid.is_dynamic());
        for (pmid, names) in names {
            let metadata = Metadata::of(pmid, table);
            let metric = ArchivedMetric { names, is_named_at_run_time: false, metadata };
            archive.add(metric, archived_domain(pmid.domain()));
        }
        let Some(table) = table else { return archive };
        // A PMDA that names metrics at run time may serve each row that has no name.
        if is_dynamic {
            let rows: IndexMap<_, _> =
                table.unnamed.iter().map(|row| (row.pmid, &row.name)).collect();
            for (pmid, name) in rows {
                let (names, metadata) =
                    (name.iter().cloned().collect(), Metadata::of(pmid, Some(table)));
                let metric = ArchivedMetric { names, is_named_at_run_time: true, metadata };
                archive.add(metric, archived_domain(pmid.domain()));
            }
        }
        archive.has_unknown_indoms = table.rows.iter().any(|row| row.indom.is_unknown());
        if let Some(own) = model.domain() {
            let domain = archived_domain(own.number);
            archive
                .indoms
                .extend(table.assigned.iter().map(|used| Indom { domain, serial: used.serial }));
        }
        archive
    }

    fn add(&mut self, mut metric: ArchivedMetric, domain: u32) {
        let (index, metadata) = (self.metrics.len(), &mut metric.metadata);
        self.table_pmids.push(metadata.pmid);
        let in_domain = PmidPattern { domain, cluster: None, item: None };
        metadata.pmid = in_domain.apply_to(metadata.pmid).unwrap_or(metadata.pmid);
        metadata.indom_domain = domain;

        let in_cluster = PmidPattern { cluster: metadata.pmid.cluster(), ..in_domain };
        let mut patterns =
            vec![in_domain, in_cluster, PmidPattern { item: metadata.pmid.item(), ..in_cluster }];
        patterns.dedup();
        for pattern in patterns {
            self.by_pattern.entry(pattern).or_default().push(index);
        }
        for name in &metric.names {
            self.by_name.entry(name.clone()).or_insert(index);
        }
        self.indoms.extend(metadata.indom());
        self.metrics.push(metric);
    }

    /// Returns the index in [`Archive::metrics`] of the metric called `name`.
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub(crate) fn with_pmid(&self, pmid: Pmid) -> Option<&ArchivedMetric> {
        let pattern =
            PmidPattern { domain: pmid.domain(), cluster: pmid.cluster(), item: pmid.item() };
        Some(&self.metrics[*self.by_pattern.get(&pattern)?.first()?])
    }

    /// True if the descriptor of `old` seems to have changed only because its name now has the
    /// PMID, and the unchanged row, of another metric. `new` is what the name has now.
    pub(crate) fn has_only_moved_name(&self, old: &ArchivedMetric, new: &Metadata) -> bool {
        let differs = |metadata: &Metadata| {
            Field::ALL.into_iter().any(|field| metadata.differs_in(field, new))
        };
        differs(&old.metadata)
            && self.with_pmid(new.pmid).is_some_and(|other| !differs(&other.metadata))
    }

    /// Returns the indexes of the metrics that a `metric` rule with this selector applies to.
    pub(super) fn select(&self, selector: &Selector) -> &[usize] {
        match selector {
            Selector::Name(name) => self.by_name.get(name).map_or(&[], std::slice::from_ref),
            Selector::Pmids(pattern) => self.by_pattern.get(pattern).map_or(&[], Vec::as_slice),
            Selector::Indoms(_) => &[],
        }
    }

    pub(super) fn select_indoms(
        &self,
        IndomPattern { domain, serial }: IndomPattern,
    ) -> impl Iterator<Item = Indom> {
        let (first, last) = (serial.unwrap_or(0), serial.unwrap_or(u32::MAX));
        self.indoms.range(Indom { domain, serial: first }..=Indom { domain, serial: last }).copied()
    }
}

impl ArchivedMetric {
    /// Returns the name or PMID by which a rule should refer to this metric.
    pub(crate) fn rule_target(&self) -> String {
        match self.names.first() {
            Some(name) if !self.is_named_at_run_time => name.clone(),
            _ => self.metadata.pmid.to_string(),
        }
    }
}

impl Metadata {
    pub(super) fn of(pmid: Pmid, table: Option<&Table>) -> Self {
        let values = |field| table?.values(pmid, field).known().cloned();
        Self { pmid, fields: Field::ALL.map(values), indom_domain: pmid.domain() }
    }

    pub(crate) fn get(&self, field: Field) -> Option<&[Value]> {
        self.fields[field as usize].as_deref()
    }

    pub(super) fn set(&mut self, field: Field, values: Option<Values>) {
        self.fields[field as usize] = values;
    }

    pub(super) fn set_indom(&mut self, indom: Option<Indom>) {
        self.set(
            Field::Indom,
            Some(Values::from_iter([Value::Indom(indom.map(|indom| indom.serial))])),
        );
        self.indom_domain = indom.map_or(self.indom_domain, |indom| indom.domain);
    }

    /// Returns the metric's instance domain, if it has a known one that is the same on all platforms.
    pub(crate) fn indom(&self) -> Option<Indom> {
        let values = self.get(Field::Indom).filter(|values| values.len() == 1)?;
        let Value::Indom(serial) = values.first()? else { return None };
        Some(Indom { domain: self.indom_domain, serial: (*serial)? })
    }

    /// True if `field` is known in both `self` and `other`, and is not the same.
    pub(crate) fn differs_in(&self, field: Field, other: &Self) -> bool {
        let Some((own, others)) = self.get(field).zip(other.get(field)) else { return false };
        own != others || (field == Field::Indom && self.indom() != other.indom())
    }

    /// Formats the values of `field` as a rule would write them, with one for each platform.
    pub(crate) fn describe(&self, field: Field) -> String {
        let values = self.get(field).into_iter().flatten();
        values.map(|value| value.written(self.indom_domain)).collect::<Vec<_>>().join(" or ")
    }
}

impl PmidPattern {
    /// Returns the PMID that the clause `pmid -> self` makes of `old`.
    pub(super) fn apply_to(self, old: Pmid) -> Option<Pmid> {
        if old.is_dynamic() && self.cluster.is_none() {
            return Pmid::dynamic(self.domain);
        }
        Pmid::new(self.domain, self.cluster.or(old.cluster())?, self.item.or(old.item())?)
    }
}

impl IndomPattern {
    /// Returns the instance domain that the clause `indom -> self` makes of `old`.
    pub(super) fn apply_to(self, old: Option<Indom>) -> Option<Indom> {
        Some(Indom { domain: self.domain, serial: self.serial.or(old.map(|old| old.serial))? })
    }
}

impl fmt::Display for Indom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.domain, self.serial)
    }
}
