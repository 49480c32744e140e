//! Each way to install, tried on a copy of the checkout and used outside it.
//!
//! These tests make release builds, and need the packages of `scripts/install-test-deps`.

use std::fs;
use std::process::Command;

use pmns_tests::{Pcp, Run, Scratch, workspace};

use crate::TOOLS;

/// A folder with a copy of the checkout in `source`, and PCP's `root_*` files merged by PCP.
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
            "mkdir {name} && (cd \"$CHECKOUT\" && git ls-files -zco --exclude-standard | xargs -0 cp --parents -t \"$OLDPWD/{name}\")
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
            .env("SOURCE_DATE_EPOCH", "1700000000");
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
    let variables = "-C source DESTDIR=\"$PWD/a stage\" PREFIX=/opt/p SCRIPTDIR=/opt/scripts CARGO_TARGET_DIR=../built";
    site.sh(&format!("make install {variables} && test ! -e source/target"));
    site.assert_merges("'a stage/opt/p/bin/pmnsmerge'", "'a stage/opt/scripts/Rebuild'");
    for tool in TOOLS {
        let page = site
            .sh(&format!("MANWIDTH=200 man --warnings -l 'a stage/opt/p/share/man/man1/{tool}.1'"))
            .clean()
            .stdout;
        for section in
            ["SYNOPSIS", "DESCRIPTION", "OPTIONS", "EXIT STATUS", "ENVIRONMENT", "EXAMPLES"]
        {
            assert!(page.contains(&format!("\n{section}\n")), "{page}");
        }
    }
    let completions = "cd 'a stage/opt/p/share'
        for file in zsh/site-functions/*; do zsh -n $file; done
        for file in bash-completion/completions/*; do . $file; done
        COMP_WORDS=(pmnsadd --repl) COMP_CWORD=1; _pmnsadd pmnsadd --repl pmnsadd; echo $COMPREPLY
        fish --no-config -c 'for file in fish/*/*; source $file; end; complete -C \"pmnsdel --if-\"' | cut -f 1";
    site.sh(completions).clean().prints("--replace\n--if-exists\n");
    site.sh(&format!("make uninstall {variables} >&2; find 'a stage' ! -type d")).prints("");

    site.sh("make -C source deb CARGO_TARGET_DIR=../built");
    check_diversions(&site);

    site.copy_checkout("elsewhere");
    site.sh("umask 077; TZ=Asia/Tokyo LC_ALL=C.UTF-8 make -C elsewhere deb; cmp built/package/*.deb elsewhere/target/package/*.deb");
}

/// Installs the .deb in a scratch root, before and after Debian's pcp, and removes it again.
fn check_diversions(site: &Site) {
    let pcp_deb = Pcp::reference().path("../reference-debs");
    // pcp's own scripts would set up users and services, so its package goes in without them.
    site.sh(&format!(
        "dpkg-deb --raw-extract {}/pcp_*.deb bare && find bare/DEBIAN -type f ! -name control -delete && dpkg-deb -Znone --build bare pcp.deb",
        pcp_deb.display()
    ));
    let dpkg = "dpkg --root=\"$PWD/top\" --log=/dev/null --force-depends --force-script-chrootless";
    let ours = "built/package/*.deb";
    for packages in [["pcp.deb", ours, ours], [ours, "pcp.deb", "pcp.deb"]] {
        site.sh("rm -rf top; mkdir -p top/var/lib/dpkg");
        for package in packages {
            site.sh(&format!("{dpkg} --install {package}"));
        }
        site.assert_merges("top/usr/lib/pcp/bin/pmnsmerge", "top/usr/lib/pcp/pmns/Rebuild");
        site.sh("top/usr/lib/pcp/pmns/Make.stdpmid --version; top/usr/share/pcp/lib/ReplacePmnsSubtree --version");
        site.sh(&format!("{dpkg} --remove pmns-tools && diff -r --no-dereference bare/usr top/usr && test ! -s top/var/lib/dpkg/diversions"));
    }
}

#[test]
#[ignore = "needs PCP, root and packaging tools"]
fn the_rpm_builds_with_no_network() {
    let site = Site::new();
    site.sh("make -C source dist");
    // With an empty CARGO_HOME and no network, only the archive's own crates can serve.
    site.sh(
        "CARGO_HOME=$PWD/no-crates unshare -n make -C source --old-file=dist rpm RPM_FLAGS=--nodeps
         mkdir files && rpm2cpio source/target/package/*/*.rpm | cpio --quiet -id -D files",
    );
    site.assert_merges("files/usr/bin/pmnsmerge", "files/usr/libexec/pmns-tools/Rebuild");
}

#[test]
#[ignore = "needs PCP and a release build"]
fn cargo_install_as_the_readme_gives_it() {
    let readme = fs::read_to_string(workspace().join("README.md")).unwrap();
    let command =
        readme.lines().find(|line| line.starts_with("cargo install --locked --git")).unwrap();
    let site = Site::new();
    site.sh(&format!(
        "export CARGO_INSTALL_ROOT=$PWD/home CARGO_TARGET_DIR=$PWD/built; cd source; {command}"
    ));
    site.assert_merges("home/bin/pmnsmerge", "home/bin/pmnsrebuild");
    TOOLS.iter().for_each(|tool| drop(site.sh(&format!("home/bin/{tool} --version"))));
}

#[test]
fn the_rpm_spec_has_the_workspace_s_version() {
    let spec = fs::read_to_string(workspace().join("packaging/rpm/pmns-tools.spec")).unwrap();
    let version = spec.lines().find_map(|line| line.strip_prefix("Version:"));
    assert_eq!(version.map(str::trim), Some(env!("CARGO_PKG_VERSION")));
}
