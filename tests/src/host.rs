//! A namespace directory with shipped PMDAs, and six optional ones added as Install adds them.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;

use crate::Scratch;

/// The name that each optional PMDA adds, which is also the file name of its fragment.
pub const OPTIONAL: [&str; 6] = ["mounts", "shop", "scripted", "net.sockets", "mail", "cluster"];

/// Returns a PMDA's groups, two levels deep below `top`. Many leaf names occur in several groups.
fn subtree(top: &str, domain: u32, rng: &mut Rng) -> String {
    const WORDS: [&str; 8] = ["reads", "writes", "count", "total", "errors", "time", "size", "up"];
    let mut cluster = 0;
    let mut leaves = |rng: &mut Rng| {
        cluster += 1;
        let count = if rng.u8(..8) == 0 { rng.usize(40..90) } else { rng.usize(1..12) };
        let leaf =
            |item: usize| format!("{}{} {domain}:{cluster}:{item}\n", WORDS[item % 8], item / 8);
        (0..count).map(leaf).collect::<String>()
    };
    let subgroups: Vec<_> = (0..rng.usize(2..7)).map(|number| format!("part{number}")).collect();
    let mut text = format!("{top} {{\n{}{}\n}}\n", leaves(rng), subgroups.join("\n"));
    for name in subgroups {
        let below = if rng.bool() { "more\n" } else { "" };
        write!(text, "{top}.{name} {{\n{}{below}}}\n", leaves(rng)).unwrap();
        if !below.is_empty() {
            write!(text, "{top}.{name}.more {{\n{}}}\n", leaves(rng)).unwrap();
        }
    }
    text
}

/// Creates the namespace directory. Its `pmcd.conf` is named `conf`, and `sound` is an undamaged
/// copy of its `root`.
pub fn installed() -> Scratch {
    let mut rng = Rng::with_seed(1);
    let scratch = Scratch::with(&[("no-pcp.conf", "PCP_PMCDCONF_PATH=conf\n")]);
    let mut conf = String::new();
    for (domain, (agent, top)) in (60..).zip([("os", "net"), ("disks", "disk"), ("memory", "mem")])
    {
        let text = format!("root {{ {top} }}\n{}", subtree(top, domain, &mut rng));
        scratch.write(format!("root_{agent}"), text);
        writeln!(conf, "{agent} {domain} pipe binary /bin/sh").unwrap();
    }
    scratch.sh("pmnsrebuild -o").clean();
    for (domain, name) in (401..).zip(OPTIONAL) {
        match name {
            "scripted" => scratch.write(name, format!("{name} {domain}:*:*\n")),
            _ => scratch.write(name, subtree(name, domain, &mut rng)),
        }
        writeln!(conf, "{} {domain} pipe binary /bin/sh", name.trim_start_matches("net.")).unwrap();
    }
    scratch.write("conf", conf);
    let add = format!("for name in {}; do pmnsadd -n root $name; done", OPTIONAL.join(" "));
    scratch.sh(&format!("set -e; {add}; cp root sound")).clean();
    scratch
}

/// Returns the `name<TAB>pmid` lines of a namespace file, which must have no errors.
pub fn metrics(scratch: &Scratch, file: &str) -> BTreeSet<String> {
    let listed = scratch.sh(&format!("pmnscheck --whole --list {file}")).success().stdout;
    listed.lines().map(String::from).collect()
}

/// Returns `original` either truncated, or with one block overwritten by NULs, by random bytes or
/// by another block of the same file.
pub fn damaged(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    let length = *rng.choice(&[64, 512, 512, 4096]).unwrap();
    let start = if rng.bool() {
        rng.usize(..original.len())
    } else {
        rng.usize(..original.len() / length) * length
    };
    let end = bytes.len().min(start + length);
    match rng.u8(..5) {
        0 => bytes.truncate(start),
        1 => bytes[start..end].fill(0),
        2 => bytes[start..end].fill_with(|| rng.u8(..)),
        _ => {
            let from = rng.usize(..original.len() - length);
            bytes[start..end].copy_from_slice(&original[from..from + end - start]);
        }
    }
    bytes
}
