//! Performance metric identifiers (PMIDs).

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use pmns_syntax::text::quoted;

/// A performance metric identifier (PMID): a domain, a cluster and an item.
///
/// The domain identifies the agent (PMDA) that provides the metric. The root of a dynamic subtree,
/// whose names the agent supplies at run time, has only a domain.
///
/// A PMID displays with dots, as in PCP's messages, and parses with dots or colons. PMIDs sort by
/// domain, cluster and item, with a dynamic root first in its domain.
///
/// ```
/// use pmns_tree::Pmid;
///
/// let pmid: Pmid = "60:0:1".parse()?;
/// assert_eq!((pmid.domain(), pmid.cluster(), pmid.item()), (60, Some(0), Some(1)));
/// assert_eq!(format!("{pmid:>8}"), "  60.0.1");
/// assert!("70.*.*".parse::<Pmid>()?.is_dynamic());
/// # Ok::<(), pmns_tree::ParsePmidError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pmid(u32);

/// libpcp marks a dynamic root with this value in the domain field, and stores the real domain in
/// the cluster field.
const DYNAMIC_DOMAIN: u32 = 511;

impl Pmid {
    /// The largest valid domain number.
    pub const MAX_DOMAIN: u32 = 510;
    /// The largest valid cluster number.
    pub const MAX_CLUSTER: u32 = 4095;
    /// The largest valid item number.
    pub const MAX_ITEM: u32 = 1023;

    /// Creates the PMID `domain:cluster:item`, or returns `None` if any field is out of range.
    pub fn new(domain: u32, cluster: u32, item: u32) -> Option<Self> {
        if domain > Self::MAX_DOMAIN || cluster > Self::MAX_CLUSTER || item > Self::MAX_ITEM {
            return None;
        }
        Some(Self(domain << 22 | cluster << 10 | item))
    }

    /// Creates the PMID `domain:*:*`, which marks the root of a dynamic subtree. Returns `None` if
    /// `domain` is out of range.
    pub fn dynamic(domain: u32) -> Option<Self> {
        (domain <= Self::MAX_DOMAIN).then_some(Self(DYNAMIC_DOMAIN << 22 | domain << 10))
    }

    /// Creates a PMID from libpcp's 32-bit representation.
    ///
    /// From most to least significant, `bits` has one bit that is ignored, 9 bits of domain, 12
    /// bits of cluster and 10 bits of item. The fields are not validated.
    pub fn from_bits(bits: u32) -> Self {
        Self(bits & (u32::MAX >> 1))
    }

    /// Returns libpcp's 32-bit representation of the PMID. See [`Pmid::from_bits`] for the layout.
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// True if this is the root of a dynamic subtree, written `domain:*:*`.
    pub fn is_dynamic(self) -> bool {
        self.0 >> 22 == DYNAMIC_DOMAIN && self.0 & Self::MAX_ITEM == 0
    }

    /// Returns the domain number of the PMDA that provides the metric.
    ///
    /// For a dynamic root, this is also the PMDA's domain, not the marker that libpcp stores in the
    /// domain bits.
    pub fn domain(self) -> u32 {
        if self.is_dynamic() { self.0 >> 10 & Self::MAX_CLUSTER } else { self.0 >> 22 }
    }

    /// Returns the cluster number, or `None` for a dynamic root.
    pub fn cluster(self) -> Option<u32> {
        if self.is_dynamic() { None } else { Some(self.0 >> 10 & Self::MAX_CLUSTER) }
    }

    /// Returns the item number, or `None` for a dynamic root.
    pub fn item(self) -> Option<u32> {
        if self.is_dynamic() { None } else { Some(self.0 & Self::MAX_ITEM) }
    }

    /// Formats the PMID without allocating, by passing each field and separator to `push`.
    pub(crate) fn format_with(self, separator: &str, mut push: impl FnMut(&str)) {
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
        let mut text = String::new();
        self.format_with(".", |piece| text.push_str(piece));
        f.pad(&text)
    }
}

impl Ord for Pmid {
    fn cmp(&self, other: &Self) -> Ordering {
        let fields = |pmid: &Self| (pmid.domain(), pmid.cluster(), pmid.item());
        fields(self).cmp(&fields(other))
    }
}

impl PartialOrd for Pmid {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Pmid {
    type Err = ParsePmidError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |field: &str| {
            if field.bytes().all(|byte| byte.is_ascii_digit()) { field.parse().ok() } else { None }
        };
        let separator = if text.contains(':') { ':' } else { '.' };
        let fields: Vec<_> = text.splitn(4, separator).collect();
        let parse = || match fields[..] {
            [domain, "*", "*"] => Self::dynamic(number(domain)?),
            [domain, cluster, item] => Self::new(number(domain)?, number(cluster)?, number(item)?),
            _ => None,
        };
        parse().ok_or_else(|| ParsePmidError { quoted_text: quoted(text) })
    }
}

/// The error from parsing a string that is not a valid [`Pmid`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParsePmidError {
    quoted_text: String,
}

impl fmt::Display for ParsePmidError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} is not a valid PMID: expected domain.cluster.item, at most {}.{}.{}, or domain.*.*",
            self.quoted_text,
            Pmid::MAX_DOMAIN,
            Pmid::MAX_CLUSTER,
            Pmid::MAX_ITEM
        )
    }
}

impl std::error::Error for ParsePmidError {}

impl miette::Diagnostic for ParsePmidError {}

impl fmt::Debug for Pmid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_round_trip_at_their_limits() {
        assert_eq!(Pmid::new(510, 4095, 1023).unwrap().to_string(), "510.4095.1023");
        assert_eq!(Pmid::dynamic(510).unwrap().to_string(), "510.*.*");
        assert_eq!(Pmid::dynamic(5).unwrap().to_bits(), 0x7fc0_1400);
        assert_eq!(Pmid::from_bits(0x7fc0_0001).to_string(), "511.0.1");
        assert_eq!([Pmid::new(511, 0, 0), Pmid::new(0, 4096, 0), Pmid::new(0, 0, 1024)], [None; 3]);
    }

    #[test]
    fn parses_dots_or_colons_and_nothing_else() {
        assert_eq!("510.4095.1023".parse().ok(), Pmid::new(510, 4095, 1023));
        assert_eq!("60:0:01".parse().ok(), Pmid::new(60, 0, 1));
        assert_eq!("70:*:*".parse().ok(), Pmid::dynamic(70));
        for bad in ["", "1.2", "1.2.3.4", "1.2:3", "+1.2.3", " 1.2.3", "1.*.3", "511.0.0", "1..2"] {
            assert!(bad.parse::<Pmid>().is_err(), "{bad}");
        }
    }

    #[test]
    fn sorts_numerically_with_a_dynamic_root_first_in_its_domain() {
        let sorted = ["9.0.2", "9.0.10", "9.1.0", "10.*.*", "10.0.0", "11.0.0"];
        let mut pmids = sorted.map(|text| text.parse::<Pmid>().unwrap());
        pmids.reverse();
        pmids.sort();
        assert_eq!(pmids.map(|pmid| pmid.to_string()), sorted);
        assert_eq!((pmids[3].cluster(), pmids[3].item()), (None, None));
    }
}
