//! Helpers shared by the test suite and the benchmark.

#![allow(
    clippy::expect_used,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a test fails by panicking"
)]

pub mod agent;
pub mod evolving;
pub mod generate;
pub mod host;
pub mod hostile;
pub mod invariants;
mod pcp;
mod scratch;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub use pcp::Pcp;
pub use scratch::{Run, Scratch};

/// The root directory of the workspace.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// `target/debug` or `target/release`: the parent of this executable's `deps` directory.
fn profile_dir() -> PathBuf {
    std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned()
}

/// The directory of the tools to test. These are the separate programs, unless `PMNS_TESTS_TOOLS`
/// is `multicall` or names another directory.
pub fn binaries() -> &'static Path {
    static CHOSEN: LazyLock<Option<PathBuf>> =
        LazyLock::new(|| std::env::var_os("PMNS_TESTS_TOOLS").map(PathBuf::from));
    match CHOSEN.as_deref() {
        None => built(),
        Some(dir) if dir == Path::new("multicall") => multicall_binaries(),
        Some(dir) => dir,
    }
}

/// A directory that has the tools as `make install MULTICALL=y` lays them out, and the tests' own
/// programs.
pub fn multicall_binaries() -> &'static Path {
    static LINKED: LazyLock<PathBuf> = LazyLock::new(|| {
        let script = "set -e; rm -rf multicall; mkdir multicall
            ln pmns-tools floor write-archive multicall
            for tool in pmns{merge,add,del,check,rebuild,swap} {new,chk}help ReplacePmnsSubtree; do
                ln -s pmns-tools multicall/$tool
            done";
        Run::of(Command::new("bash").args(["-c", script]).current_dir(built())).clean();
        built().join("multicall")
    });
    &LINKED
}

/// The directory of our binaries. Cargo does not build other packages' binaries for a test, so
/// this function does, unless `PMNS_TESTS_PREBUILT` says that they are already there.
fn built() -> &'static Path {
    static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
        let dir = profile_dir();
        if std::env::var_os("PMNS_TESTS_PREBUILT").is_some() {
            return dir;
        }
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(workspace()).args([
            "build",
            "--quiet",
            "--workspace",
            "--bins",
            "--target-dir",
        ]);
        cargo.arg(dir.parent().unwrap());
        if dir.ends_with("release") {
            cargo.arg("--release");
        }
        assert!(cargo.status().unwrap().success(), "the binaries do not build");
        dir
    });
    &BUILT
}

/// Returns the number of seeds that a seeded test should try: `$PMNS_TEST_SEEDS`, or else `default`.
pub fn seed_count(default: u64) -> u64 {
    std::env::var("PMNS_TEST_SEEDS").map_or(default, |count| count.parse().unwrap())
}
