//! A metric's identifier.

use std::fmt;

/// A performance metric identifier. Displays with dots, as PCP's messages do: `60.0.1`, `70.*.*`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pmid(u32);

/// libpcp marks a dynamic root by this domain, and keeps its real one in the cluster.
const DYNAMIC: u32 = 511;

impl Pmid {
    /// The largest domain.
    pub const MAX_DOMAIN: u32 = 510;
    /// The largest cluster.
    pub const MAX_CLUSTER: u32 = 4095;
    /// The largest item.
    pub const MAX_ITEM: u32 = 1023;

    /// The PMID `domain:cluster:item`, if each is in range.
    pub fn new(domain: u32, cluster: u32, item: u32) -> Option<Self> {
        (domain <= Self::MAX_DOMAIN && cluster <= Self::MAX_CLUSTER && item <= Self::MAX_ITEM)
            .then_some(Self(domain << 22 | cluster << 10 | item))
    }

    /// The root of a dynamic subtree, `domain:*:*`, if the domain is in range.
    pub fn dynamic(domain: u32) -> Option<Self> {
        (domain <= Self::MAX_DOMAIN).then_some(Self(DYNAMIC << 22 | domain << 10))
    }

    /// The PMID that libpcp stores as `bits`: 9 of domain, 12 of cluster, 10 of item.
    pub fn from_bits(bits: u32) -> Self {
        Self(bits & (u32::MAX >> 1))
    }

    /// The PMID as libpcp stores it.
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// Whether this is the root of a dynamic subtree.
    pub fn is_dynamic(self) -> bool {
        self.0 >> 22 == DYNAMIC && self.0 & Self::MAX_ITEM == 0
    }

    /// The agent's domain, also of a dynamic root.
    pub fn domain(self) -> u32 {
        if self.is_dynamic() { self.0 >> 10 & Self::MAX_CLUSTER } else { self.0 >> 22 }
    }

    /// Its last two fields; none for a dynamic root.
    #[doc(hidden)]
    pub fn cluster_and_item(self) -> Option<[u32; 2]> {
        (!self.is_dynamic()).then_some([self.0 >> 10 & Self::MAX_CLUSTER, self.0 & Self::MAX_ITEM])
    }

    /// Passes the text of the PMID to `push`, piece by piece.
    pub(crate) fn spell(self, separator: &str, mut push: impl FnMut(&str)) {
        let mut digits = itoa::Buffer::new();
        push(digits.format(self.domain()));
        for field in [self.0 >> 10 & Self::MAX_CLUSTER, self.0 & Self::MAX_ITEM] {
            push(separator);
            push(if self.is_dynamic() { "*" } else { digits.format(field) });
        }
    }
}

impl fmt::Display for Pmid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut result = Ok(());
        self.spell(".", |piece| result = result.and_then(|()| f.write_str(piece)));
        result
    }
}

impl fmt::Debug for Pmid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_survive_at_their_limits() {
        assert_eq!(Pmid::new(510, 4095, 1023).unwrap().to_string(), "510.4095.1023");
        assert_eq!(Pmid::dynamic(510).unwrap().to_string(), "510.*.*");
        assert_eq!(Pmid::dynamic(5).unwrap().to_bits(), 0x7fc0_1400);
        assert_eq!(Pmid::from_bits(0x7fc0_0001).to_string(), "511.0.1");
        assert_eq!([Pmid::new(511, 0, 0), Pmid::new(0, 4096, 0), Pmid::new(0, 0, 1024)], [None; 3]);
    }
}
