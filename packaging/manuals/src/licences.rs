//! Lists the licences of the crates that are linked into the tools, at the versions in
//! `Cargo.lock`.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde::Deserialize;

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    version: String,
    license: Option<String>,
    /// `None` for a crate of this workspace.
    source: Option<String>,
    manifest_path: PathBuf,
}

const INTRODUCTION: &str = "\
The programs of pmns-tools contain Rust's standard library, and the crates below.

The standard library is under MIT OR Apache-2.0, and its Unicode tables are under Unicode-3.0.
The file COPYRIGHT-library.html of the Rust toolchain has its notices, and those of the crates
that it contains.

For the crates below, the MIT and Apache-2.0 licences are the same as those of pmns-tools, with
the copyright lines from each crate's licence files. Any other licence is given in full.
";

/// Writes the list of licences to `out`. `target` is the target triple when cross-compiling.
pub(crate) fn write(target: Option<&str>, out: &mut dyn Write) -> io::Result<()> {
    let mut tree = vec!["tree", "--workspace", "--exclude=pmns-manuals", "--exclude=pmns-tests"];
    tree.extend(["--edges=normal,no-proc-macro", "--prefix=none", "--format={p}"]);
    tree.extend(target.iter().flat_map(|target| ["--target", target]));
    let linked = cargo(&tree)?;
    let linked: BTreeSet<_> = linked.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let Metadata { mut packages } =
        serde_json::from_str(&cargo(&["metadata", "--format-version=1"])?)?;
    packages.retain(|package| {
        package.source.is_some()
            && linked.contains(format!("{} v{}", package.name, package.version).as_str())
    });
    packages.sort_by(|a, b| [&a.name, &a.version].cmp(&[&b.name, &b.version]));

    out.write_all(INTRODUCTION.as_bytes())?;
    for package in packages {
        let no_licence =
            || io::Error::other(format!("{} does not declare a licence", package.name));
        let licence = package.license.as_ref().ok_or_else(no_licence)?.replace('/', " OR ");
        writeln!(out, "\nCrate: {} {}\nLicence: {licence}", package.name, package.version)?;
        let texts = licence_texts(&package)?;
        let is_common = !licence.contains(" AND ")
            && licence.split(" OR ").any(|name| ["MIT", "Apache-2.0"].contains(&name));
        let mut lines: Vec<_> = texts.iter().flat_map(|text| text.lines()).map(str::trim).collect();
        if is_common {
            let notices: BTreeSet<_> =
                lines.into_iter().filter(|line| is_copyright_notice(line)).collect();
            lines = notices.into_iter().collect();
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", format!("  {line}").trim_end()))?;
    }
    Ok(())
}

fn licence_texts(package: &Package) -> io::Result<Vec<String>> {
    let dir = fs::read_dir(package.manifest_path.with_file_name(""))?;
    let paths: BTreeSet<_> = dir.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    let is_licence = |path: &&PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        path.is_file()
            && ["LICEN", "COPYRIGHT", "NOTICE"].iter().any(|prefix| name.starts_with(prefix))
    };
    paths.iter().filter(is_licence).map(fs::read_to_string).collect()
}

/// True if `line` is a copyright notice, other than the `[yyyy]` template in the Apache licence.
fn is_copyright_notice(line: &str) -> bool {
    line.starts_with("Copyright ") && !line.contains("yyyy")
}

fn cargo(arguments: &[&str]) -> io::Result<String> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    let output =
        cargo.args(arguments).args(["--locked", "--quiet"]).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(io::Error::other(format!("cargo {} failed", arguments[0])));
    }
    String::from_utf8(output.stdout).map_err(io::Error::other)
}
