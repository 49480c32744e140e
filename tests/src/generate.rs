//! Generators of namespaces for tests and benchmarks.

use std::fmt::Write;

use fastrand::Rng;

/// The list is short so that any two namespaces share names, both as leaves and as groups.
const NAMES: [&str; 9] = ["a", "b", "c", "disk", "Disk", "net_0", "x9", "all", "total"];

/// Returns a small valid namespace with its groups in random order, varied spacing, and sometimes a
/// `_DATESTAMP`.
pub fn namespace(rng: &mut Rng) -> String {
    let mut groups = Vec::new();
    add_group(rng, "", &mut groups);
    rng.shuffle(&mut groups);
    let stamp = match rng.u8(..4) {
        0 => String::new(),
        day => format!("#define _DATESTAMP 2024010{day}\n"),
    };
    format!("/* made up */\n{stamp}#define D {}\n{}", rng.u8(1..3), groups.concat())
}

fn add_group(rng: &mut Rng, path: &str, groups: &mut Vec<String>) {
    let mut names = NAMES;
    rng.shuffle(&mut names);
    let mut text = format!("{} {{\n", if path.is_empty() { "root" } else { path });
    for name in &names[..rng.usize(1..5)] {
        let gap = rng.choice([" ", "\t", "\n", " /* gap */ "]).unwrap();
        let (cluster, item) = (rng.u8(..12), rng.u8(..20));
        let pmid = match rng.u8(..10) {
            0..3 if path.matches('.').count() < 2 => {
                add_group(rng, format!("{path}.{name}").trim_start_matches('.'), groups);
                String::new()
            }
            3 => "D:*:*".to_owned(),
            4 => format!("007 : {cluster} :{item}"),
            _ => format!("D:{cluster}:{item}"),
        };
        writeln!(text, "  {name}{gap}{pmid}").unwrap();
    }
    groups.push(text + "}\n");
}

/// Returns a namespace with one metric for each of `numbers`. Each group has `per_group` metrics,
/// and each top-level group has 100 groups.
pub fn large(numbers: std::ops::Range<usize>, per_group: usize) -> String {
    let groups = numbers.start / per_group..numbers.end.div_ceil(per_group);
    let tops = groups.start / 100..groups.end.div_ceil(100);
    let mut text = String::from("root {\n");
    tops.clone().for_each(|top| writeln!(text, "\tagent{top}").unwrap());
    text.push_str("}\n");
    for top in tops {
        let members = groups.start.max(top * 100)..groups.end.min(top * 100 + 100);
        writeln!(text, "\nagent{top} {{").unwrap();
        members.clone().for_each(|group| writeln!(text, "\tgroup{group}").unwrap());
        text.push_str("}\n");
        for group in members {
            writeln!(text, "\nagent{top}.group{group} {{").unwrap();
            for n in numbers.start.max(group * per_group)..numbers.end.min((group + 1) * per_group)
            {
                writeln!(
                    text,
                    "\tmetric_{}\t{}:{}:{}",
                    n % per_group,
                    100 + (n >> 22),
                    n >> 10 & 4095,
                    n & 1023
                )
                .unwrap();
            }
            text.push_str("}\n");
        }
    }
    text
}

/// Returns a namespace with `count` metrics, 20 in each group. Names and PMIDs in each group are
/// numbered from `first`, so the namespaces for 0 and 10 share half of the names in every group.
pub fn shifted(count: usize, first: usize) -> String {
    let mut text = String::new();
    let mut n = 0;
    for line in large(0..count, 20).lines() {
        if line.starts_with("\tmetric_") {
            let (name, id) = (n % 20 + first, n / 20 * 30 + n % 20 + first);
            writeln!(text, "\tmetric_{name}\t100:{}:{}", id >> 10, id & 1023).unwrap();
            n += 1;
        } else {
            writeln!(text, "{line}").unwrap();
        }
    }
    text
}

/// Makes `text` look hand-written, with a comment before each group and a macro for the domain.
pub fn with_comments_and_macros(text: &str) -> String {
    let text = text.replace("\t100:", "\tDOMAIN:").replace("\n\n", "\n\n/* What follows. */\n");
    format!("#define DOMAIN 100\n{text}")
}
