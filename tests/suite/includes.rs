//! Includes, command-line macros, `#shell` and PCP's settings.

use pmns_tests::Scratch;

const USES_D: &str = "#include <defs>\nroot { m D:0:0 }\n";

fn with_domain(domain: u32) -> String {
    format!("root {{\n\tm\t{domain}:0:0\n}}\n")
}

#[test]
fn includes_are_searched_for_in_order() {
    let scratch = Scratch::with(&[("in/file", USES_D)]);
    let places = ["defs", "in/defs", "first/defs", "second/defs", "var/pmns/defs"];
    for (domain, place) in (1..).zip(places) {
        scratch.write(place, format!("#define D {domain}\n"));
    }
    let merge = "PCP_VAR_DIR=var pmnsmerge -I first -I second in/file -";
    for (domain, place) in (1..).zip(places) {
        scratch.sh(merge).clean().prints(&with_domain(domain));
        // A directory with the include's name is skipped.
        scratch.sh(&format!("rm {place} && mkdir {place}")).clean();
    }
    places.into_iter().fold(scratch.sh(merge).code(1), |run, place| {
        run.says(&format!("./{place} (a directory)"))
    });
}

#[test]
fn settings_come_from_the_environment_then_from_pcp_conf() {
    let scratch = Scratch::with(&[
        ("file", USES_D),
        ("chosen.conf", "PCP_VAR_DIR=\"b b\"\n"),
        ("top/etc/pcp.conf", "\u{feff}PCP_VAR_DIR=c\rPCP_X=1\r"),
    ]);
    for (domain, dir) in (1..).zip(["a", "b b", "c"]) {
        scratch.write(format!("{dir}/pmns/defs"), format!("#define D {domain}\n"));
    }
    scratch
        .sh("PCP_VAR_DIR=a PCP_CONF=chosen.conf PCP_DIR=top pmnsmerge file -")
        .clean()
        .prints(&with_domain(1));
    scratch.sh("PCP_CONF=chosen.conf PCP_DIR=top pmnsmerge file -").clean().prints(&with_domain(2));
    scratch.sh("unset PCP_CONF; PCP_DIR=top pmnsmerge file -").clean().prints(&with_domain(3));
}

#[test]
fn the_built_in_domains_are_used_with_one_warning() {
    let scratch = Scratch::with(&[(
        "file",
        "#include <stdpmid>\n#include \"stdpmid\"\nroot { m LINUX:0:0 }\n",
    )]);
    let run = scratch.sh("pmnsmerge file file -").success().prints(&with_domain(60));
    assert_eq!(run.stderr.matches("built-in table").count(), 1);
    scratch.write("stdpmid", "#ifndef LINUX\n#define LINUX 9\n#endif\n");
    scratch.sh("pmnsmerge file -").clean().prints(&with_domain(9));
}

#[test]
fn each_input_starts_with_only_the_command_line_s_macros() {
    let scratch =
        Scratch::with(&[("defines", "#define D 5\nroot { }\n"), ("uses", "root { m D:0:0 }\n")]);
    scratch.sh("pmnsmerge defines uses -").code(1).says("`D` is not defined");
    scratch.sh("pmnsmerge --define D=7 uses uses -").clean().prints(&with_domain(7));
    scratch
        .sh("pmnsmerge --define D=7 defines -")
        .code(1)
        .says("already defined on the command line");
}

#[test]
fn shell_lines_run_only_when_allowed() {
    let scratch =
        Scratch::with(&[("file", "#shell 'touch ran; echo \"#define D 3\"'\nroot { m D:0:0 }\n")]);
    scratch.sh("PMNS_ALLOW_SHELL=0 pmnsmerge file out").code(1).says("--allow-shell");
    assert_eq!(scratch.names(), "file");
    scratch.sh("pmnsmerge --allow-shell file -").clean().prints(&with_domain(3));
    scratch.sh("PMNS_ALLOW_SHELL=1 pmnsmerge file -").clean().prints(&with_domain(3));
}
