//! The program that `make MULTICALL=y` installs. `.ci/run packaging` also runs the tests of
//! swapping, of handing over and of PCP's service with it.

use pmns_tests::{Scratch, multicall_binaries};

use crate::TOOLS;

fn installed() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.sh(&format!("ln -s '{}' bin", multicall_binaries().display())).clean();
    scratch
}

#[test]
fn a_link_and_a_copy_act_as_the_tool_of_their_name() {
    let scratch = installed();
    for tool in TOOLS {
        let help = scratch.sh(&format!("{tool} --help")).clean().stdout;
        scratch.sh(&format!("bin/{tool} --help")).clean().prints(&help);
        scratch
            .sh(&format!("cp bin/{tool} . && ./{tool} --help && rm {tool}"))
            .clean()
            .prints(&help);
    }
}

#[test]
fn a_link_of_another_name_acts_as_the_tool_that_it_leads_to() {
    let scratch = installed();
    let version = scratch.sh("pmnsdel --version").clean().stdout;
    scratch.sh("ln -s bin/pmnsdel remove; ./remove --version").clean().prints(&version);
    scratch.sh("PATH=$PWD remove --version").clean().prints(&version);
}

#[test]
fn any_other_name_is_refused() {
    installed()
        .sh("bin/pmns-tools --help")
        .code(2)
        .prints("")
        .says("one of these names: pmnsmerge,");
}
