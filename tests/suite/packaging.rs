//! Tests each installation method on a copy of the checkout, and runs the installed tools outside
//! it.
//!
//! These tests rebuild the tools, and need the packages that `scripts/install-test-deps` installs.

use std::collections::BTreeSet;
use std::process::Command;

use pmns_tests::{Pcp, Run, Scratch, binaries, workspace};

use crate::TOOLS;
use crate::check_history::COMMIT;
use crate::docs::{GUIDE, blocks};

const INSTALLING: &str = "docs/installing.md";
const MAINTAINER: &str = "test <test@example.org>";

/// A build directory for the tests that run `cargo install`, so that they compile the dependencies
/// once. The other tests cannot share it: they check a build in a new place, or from other sources.
fn shared_target_dir() -> String {
    binaries().with_file_name("cargo-install-tests").display().to_string()
}

/// A directory with a copy of the checkout in `source`, PCP's `root_*` files, and the result of
/// merging them with PCP's pmnsmerge in `expected`.
struct Site(Scratch);

impl Site {
    fn new() -> Self {
        let (pcp, site) = (Pcp::reference(), Self(Scratch::with(&[])));
        pcp.sh(&site.0, "cp -L $PCP_DIR/var/lib/pcp/pmns/root_* . && echo 'root { }' >empty && pmnsmerge empty root_* expected").clean();
        site.copy_checkout("source");
        site
    }

    fn copy_checkout(&self, name: &str) {
        self.sh(&format!(
            "mkdir {name} && (cd \"$CHECKOUT\" && git ls-files -zco --exclude-standard | xargs -0 cp --no-dereference --parents -t \"$OLDPWD/{name}\")
             cd {name} && git init -q && git add -A && git -c user.name=test -c user.email=test@invalid commit -qm copy"
        ));
    }

    /// Runs a script with the caller's toolchain, and with none of our tools on PATH.
    #[track_caller]
    fn sh(&self, script: &str) -> Run {
        let mut bash = Command::new("bash");
        bash.current_dir(self.0.path("."))
            .args(["-e", "-o", "pipefail", "-c", script])
            .env_remove("CARGO_TARGET_DIR");
        bash.env("CHECKOUT", workspace())
            .env("PCP_CONF", "/dev/null")
            .env("DEBEMAIL", MAINTAINER)
            .env("SOURCE_DATE_EPOCH", "1700000000");
        // Optimising these builds would take longer than all the other tests together.
        bash.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").env("CARGO_PROFILE_RELEASE_LTO", "off");
        bash.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "0");
        Run::of(&mut bash).success()
    }

    #[track_caller]
    fn assert_merges(&self, pmnsmerge: &str, rebuild: &str) {
        self.sh(&format!("{pmnsmerge} empty root_* - | cmp - expected; rm -f root; {rebuild} -o; cmp root expected"));
    }
}

#[test]
#[ignore = "needs PCP, root and packaging tools"]
fn make_install_and_the_deb() {
    let site = Site::new();
    site.sh(&format!("cd source; {}", blocks(INSTALLING, "sh")[0]));
    site.sh("find source/stage ! -type d; rm -r source/stage; mv source/target built").prints("");

    let variables = "-C source DESTDIR=\"$PWD/a stage\" PREFIX=/opt/p SCRIPTDIR=/opt/scripts CARGO_TARGET_DIR=../built";
    site.sh(&format!(
        "touch source/Cargo.toml; bmake install {variables} && test ! -e source/target"
    ));
    site.assert_merges("'a stage/opt/p/bin/pmnsmerge'", "'a stage/opt/scripts/Rebuild'");
    site.sh("diff -r source/docs 'a stage/opt/p/share/doc/pmns-tools/docs'");
    site.sh("for licence in source/LICENSE-*; do cmp $licence 'a stage/opt/p/share/doc/pmns-tools/'${licence#*/}; done");
    check_manuals(&site);
    check_licences(&site);
    check_completions(&site);
    check_swapping(&site);
    check_changing_form(&site, variables);
    site.sh(&format!("bmake uninstall {variables} >&2; find 'a stage' ! -type d")).prints("");

    site.sh("mv built source/target; make -C source deb; lintian --allow-root --fail-on error source/target/package/*.deb");
    site.sh("dpkg-deb --field source/target/package/*.deb Maintainer")
        .prints(&format!("{MAINTAINER}\n"));
    site.sh("dpkg-deb -x source/target/package/*.deb files; grep '^Crate: pest ' files/usr/share/doc/pmns-tools/copyright");
    site.sh(
        "dpkg-deb --field source/target/package/*.deb X-Cargo-Built-Using | grep -F ', pest (= 2.'",
    );
    site.sh("find files/usr/bin files/usr/lib -type f").prints("files/usr/bin/pmns-tools\n");
    check_diversions(&site);

    site.copy_checkout("elsewhere");
    site.sh("umask 077; TZ=Asia/Tokyo LC_ALL=C.UTF-8 make -C elsewhere deb; cmp {source,elsewhere}/target/package/*.deb");
}

/// Installs each form of the tools over the other, while they are swapped in.
fn check_changing_form(site: &Site, variables: &str) {
    for (form, programs) in [("MULTICALL=y", "1\n"), ("", "9\n"), ("MULTICALL=y", "1\n")] {
        site.sh(&format!("bmake install {variables} {form}"));
        site.sh("find 'a stage' -type f -perm -u+x | wc -l").prints(programs);
        site.assert_merges("pcp/usr/lib/pcp/bin/pmnsmerge", "pcp/usr/lib/pcp/pmns/Rebuild");
        site.sh("'a stage/opt/scripts/ReplacePmnsSubtree' --version | grep ^ReplacePmnsSubtree");
    }
    site.sh("'a stage/opt/p/bin/pmnsswap' --root pcp out; diff -r --no-dereference before pcp");
}

fn check_manuals(site: &Site) {
    for tool in TOOLS.iter().chain(&["Make.stdpmid"]) {
        let page = site
            .sh(&format!("MANWIDTH=200 man --warnings -l 'a stage/opt/p/share/man/man1/{tool}.1'"));
        let page = page.clean().stdout;
        for section in
            ["SYNOPSIS", "DESCRIPTION", "OPTIONS", "EXAMPLES", "FILES", "EXIT STATUS", "SEE ALSO"]
        {
            assert!(page.contains(&format!("\n{section}\n")), "{page}");
        }
    }
}

/// The RPM's `License` tag is written by hand, so check it against the licences of the crates in
/// the lock file.
fn check_licences(site: &Site) {
    let tag = site
        .sh("cd source; rpmspec -q --srpm --qf '%{license}' packaging/rpm/pmns-tools.spec")
        .stdout;
    let tagged: BTreeSet<_> = tag.split(" AND ").map(|it| it.trim_matches(['(', ')'])).collect();
    let listed = site.0.read("a stage/opt/p/share/doc/pmns-tools/THIRD-PARTY");
    let of_crates = listed.lines().filter_map(|line| line.strip_prefix("Licence: "));
    // Rust's standard library has tables under this licence.
    assert_eq!(tagged, of_crates.chain(["Unicode-3.0"]).collect());
    assert!(!listed.contains("Crate: pest_derive "), "that crate only runs during the build");
}

/// Swaps our tools into a copy of Debian's PCP and out again, with the commands in the docs.
fn check_swapping(site: &Site) {
    let debs = Pcp::reference().path("../reference-debs");
    site.sh(&format!(
        "for deb in {}/pcp{{,-conf}}_*.deb; do dpkg-deb -x $deb pcp; done; cp -a pcp before",
        debs.display()
    ));
    let staged =
        r#"sudo() { "$@"; }; pmnsswap() { 'a stage/opt/p/bin/pmnsswap' --root pcp "$@"; }"#;
    let printed = site.sh(&format!("{staged}\n{}", blocks(INSTALLING, "sh")[2])).clean().stdout;
    assert_eq!([": ours\n", ": PCP's\n"].map(|state| printed.matches(state).count()), [16, 8]);
    site.sh(&format!("diff -r --no-dereference before pcp; {staged}; pmnsswap in"));
    site.assert_merges("pcp/usr/lib/pcp/bin/pmnsmerge", "pcp/usr/lib/pcp/pmns/Rebuild");
}

fn check_completions(site: &Site) {
    let completions = "cd 'a stage/opt/p/share'
        for file in zsh/site-functions/*; do zsh -n $file; done
        for file in bash-completion/completions/*; do . $file; done
        COMP_WORDS=(pmnsadd --repl) COMP_CWORD=1; _pmnsadd pmnsadd --repl pmnsadd; echo $COMPREPLY
        fish --no-config -c 'for file in fish/*/*; source $file; end; complete -C \"pmnsdel --if-\"' | cut -f 1";
    site.sh(completions).clean().prints("--replace\n--if-exists\n");
}

/// Installs the .deb in a scratch root, before and after Debian's pcp, and removes it again.
fn check_diversions(site: &Site) {
    let pcp_deb = Pcp::reference().path("../reference-debs");
    // The pcp package's maintainer scripts would set up users and services, so install it without
    // them.
    site.sh(&format!(
        "dpkg-deb --raw-extract {}/pcp_*.deb bare && find bare/DEBIAN -type f ! -name control -delete && dpkg-deb -Znone --build bare pcp.deb",
        pcp_deb.display()
    ));
    let dpkg = "dpkg --root=\"$PWD/top\" --log=/dev/null --force-depends --force-script-chrootless";
    let ours = "source/target/package/*.deb";
    for packages in [["pcp.deb", ours, ours], [ours, "pcp.deb", "pcp.deb"]] {
        site.sh("rm -rf top; mkdir -p top/var/lib/dpkg top/etc; cp before/etc/pcp.conf top/etc");
        for package in packages {
            site.sh(&format!("{dpkg} --install {package}"));
        }
        site.assert_merges("top/usr/lib/pcp/bin/pmnsmerge", "top/usr/lib/pcp/pmns/Rebuild");
        site.sh("top/usr/lib/pcp/pmns/Make.stdpmid --version; top/usr/share/pcp/lib/ReplacePmnsSubtree --version");
        site.sh("top/usr/lib/pcp/bin/newhelp -S </dev/null || true")
            .says("/newhelp.distrib\" instead");
        site.sh("top/usr/bin/pmnsswap --root top out | grep -c 'until the package'").prints("8\n");
        site.sh(&format!("{dpkg} --remove pmns-tools && diff -r --no-dereference bare/usr top/usr && test ! -s top/var/lib/dpkg/diversions"));
    }
    let staged = format!("top=$PWD; sudo() {{ shift; {} \"$@\"; }}", dpkg.replace("$PWD", "$top"));
    site.sh(&format!("{staged}; cd source; {}", blocks(INSTALLING, "sh")[1]));
    site.sh("diff -r --no-dereference bare/usr top/usr");
}

#[test]
#[ignore = "needs PCP, root and packaging tools"]
fn the_rpm_builds_with_no_network() {
    let site = Site::new();
    site.sh("make -C source dist; tar -xzOf source/target/package/*.tar.gz --wildcards '*/pmns-tools.spec' >archived.spec");
    site.sh("rpmspec -q --srpm --qf '%{version}' archived.spec").prints(env!("CARGO_PKG_VERSION"));
    // With an empty CARGO_HOME and no network, the build can use only the crates in the archive.
    site.sh(
        "CARGO_HOME=$PWD/no-crates unshare -n make -C source --old-file=dist rpm RPM_FLAGS=--nodeps
         mkdir files && rpm2cpio source/target/package/*/pmns-tools-[0-9]*.rpm | cpio --quiet -id -D files",
    );
    site.assert_merges("files/usr/bin/pmnsmerge", "files/usr/libexec/pmns-tools/Rebuild");
    site.sh("grep '^Crate: pest ' files/usr/share/licenses/*/THIRD-PARTY; test -f files/usr/share/doc/pmns-tools/docs/reference.md");
    site.sh("cmp source/LICENSE-MIT files/usr/share/doc/pmns-tools/LICENSE-MIT");
    site.sh("rpm -qpl source/target/package/*/*-debuginfo-*.rpm | grep 'pmns-tools.*[.]debug$'");
    let vendored =
        site.sh("tar -tzf source/target/package/*.tar.gz | grep -c '^[^/]*/vendor/[^/]*/$'").stdout;
    site.sh("rpm -qp --provides source/target/package/*/pmns-tools-[0-9]*.rpm | grep -c '^bundled(crate('").prints(&vendored);
    site.sh("grep -c '^Provides: *bundled' archived.spec").prints(&vendored);
    let changes =
        site.sh("rpm -qp --changelog source/target/package/*/pmns-tools-[0-9]*.rpm").stdout;
    assert!(
        changes.contains(&format!("{MAINTAINER} - {}-1\n", env!("CARGO_PKG_VERSION"))),
        "{changes}"
    );
}

#[test]
#[ignore = "needs PCP and git"]
fn the_readme_s_merge_and_cargo_install() {
    let [set_up, install] = blocks("README.md", "sh").try_into().unwrap();
    let site = Site::new();
    let start = format!(
        "export CARGO_INSTALL_ROOT=$PWD/home CARGO_TARGET_DIR='{}'; cd source",
        shared_target_dir()
    );
    site.sh(&format!("{start}; {install}"));
    site.assert_merges("home/bin/pmnsmerge", "home/bin/pmnsrebuild");
    TOOLS.iter().for_each(|tool| drop(site.sh(&format!("home/bin/{tool} --version"))));

    // Run only the block's first command. The second would run this test suite again.
    let merge = set_up.lines().next().unwrap();
    site.sh(&format!("{start}; exec >../merged; {merge}"));
    site.sh("home/bin/pmnsmerge source/samples/root_{host,web} - | cmp - merged");
}

#[test]
#[ignore = "needs PCP and pre-commit"]
fn the_pre_commit_hooks_reject_a_renumbering() {
    let site = Site::new();
    let commit = site.sh("git -C source rev-parse HEAD").stdout;
    let url = format!("file://{}", site.0.path("source").display());
    let settings = blocks(GUIDE, "yaml")[1].replace("URL", &url).replace("COMMIT", commit.trim());
    for (hook, path) in
        [("pmnscheck", ""), ("pmnscheck-installed", "$(echo $PWD/cache/*/target/hook/bin):")]
    {
        site.0
            .write(format!("{hook}/.pre-commit-config.yaml"), settings.replace("pmnscheck", hook));
        let start = format!(
            "export PRE_COMMIT_HOME=$PWD/cache PATH={path}$PATH CARGO_TARGET_DIR='{}'; cd {hook}",
            shared_target_dir()
        );
        site.sh(&format!(
            "{start}; cp -R ../source/samples/queue .; git init -q; pre-commit install; {COMMIT}"
        ))
        .says("Passed");
        site.sh(&format!(
            "{start}; sed -i s/402/403/ queue/domain.h queue/help; ! {{ {COMMIT}; }}"
        ))
        .says("[renumbered-name]");
    }
}

#[test]
#[ignore = "needs PCP and a registry"]
fn each_crate_is_packaged_with_its_licences_and_a_readme() {
    let site = Site::new();
    site.sh("cd source; cargo package --workspace --locked");
    for name in [
        "pmns-syntax",
        "pmns-tree",
        "pmnsmerge",
        "pmnsadd",
        "pmnsdel",
        "pmnscheck",
        "pmnsrebuild",
        "pmnshelp",
    ] {
        site.sh(&format!(
            "cd source; packaged=$(echo target/package/{name}-*/); test -s $packaged/README.md
             cmp LICENSE-MIT $packaged/LICENSE-MIT; cmp LICENSE-APACHE $packaged/LICENSE-APACHE"
        ));
    }
}
