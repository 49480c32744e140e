//! The key of a help entry, which identifies a metric or an instance domain.

use std::fmt;

use pmns_tree::{Namespace, Pmid};

const IS_INSTANCE_DOMAIN: u32 = 1 << 31;
const LOW_BITS: u32 = (1 << 22) - 1;
/// The highest domain number. Unlike a namespace file, a help source may use 511, which is reserved
/// for libpcp.
const MAX_DOMAIN: u32 = 511;

/// A PMID or an instance domain, as the database stores it. Displays as `60.0.1` or `60.2`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(pub(crate) u32);

/// The metrics that libpcp adds to every namespace.
pub(crate) const BUILT_IN: [(&str, Key); 2] =
    [("event.flags", Key(MAX_DOMAIN << 22 | 1)), ("event.missed", Key(MAX_DOMAIN << 22 | 2))];

impl From<Pmid> for Key {
    fn from(pmid: Pmid) -> Self {
        Self(pmid.to_bits())
    }
}

impl Key {
    /// Returns the key for `[domain, serial]` or `[domain, cluster, item]`. Returns `None` for any
    /// other length, or if a number is out of range.
    pub fn from_numbers(numbers: &[u32]) -> Option<Self> {
        match *numbers {
            [domain @ ..=MAX_DOMAIN, serial @ ..=LOW_BITS] => {
                Some(Self(IS_INSTANCE_DOMAIN | domain << 22 | serial))
            }
            [domain @ ..=MAX_DOMAIN, cluster @ ..=Pmid::MAX_CLUSTER, item @ ..=Pmid::MAX_ITEM] => {
                Some(Self(domain << 22 | cluster << 10 | item))
            }
            _ => None,
        }
    }

    /// Returns the key of the metric `name`. As in libpcp, any name below the root of a dynamic
    /// subtree has the key of that root.
    pub(crate) fn from_name(name: &str, namespace: &Namespace<'_>) -> Option<Self> {
        if let Some(child) = namespace.get(name) {
            return child.leaf().map(|leaf| leaf.pmid().into());
        }
        match namespace.leaf_above(name) {
            Some(leaf) if leaf.pmid().is_dynamic() => Some(leaf.pmid().into()),
            Some(_) => None,
            None => BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, key)| *key),
        }
    }

    /// Returns the PMID, or `None` if the key is an instance domain.
    pub fn pmid(self) -> Option<Pmid> {
        if self.0 & IS_INSTANCE_DOMAIN == 0 { Some(Pmid::from_bits(self.0)) } else { None }
    }

    pub fn domain(self) -> u32 {
        self.pmid().map_or(self.0 >> 22 & MAX_DOMAIN, Pmid::domain)
    }

    /// Returns the instance domain's serial number, or `None` if the key is a PMID.
    pub fn serial(self) -> Option<u32> {
        self.pmid().is_none().then_some(self.0 & LOW_BITS)
    }

    /// Returns the value by which the index is sorted. PMIDs come before instance domains, and the
    /// domain number is ignored.
    pub(crate) fn sort_key(self) -> u32 {
        self.0 & (IS_INSTANCE_DOMAIN | LOW_BITS)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pmid() {
            Some(pmid) => pmid.fmt(f),
            None => write!(f, "{}.{}", self.0 >> 22 & MAX_DOMAIN, self.0 & LOW_BITS),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accepts_numbers_up_to_their_limits() {
        let shown = |numbers: &[u32]| Key::from_numbers(numbers).map(|key| key.to_string());
        assert_eq!(shown(&[511, 4_194_303]).as_deref(), Some("511.4194303"));
        assert_eq!(shown(&[511, 4095, 1023]).as_deref(), Some("511.4095.1023"));
        assert_eq!(
            [&[512, 0][..], &[1, 4_194_304], &[1, 4096, 0], &[1], &[1, 2, 3, 4]].map(shown),
            [const { None }; 5]
        );
    }
}
