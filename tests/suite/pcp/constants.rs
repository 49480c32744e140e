//! The checker gives PCP's constants the values that `pmapi.h` does.

use std::fs;

use pmns_tests::{Pcp, Scratch};

/// For each family of constants, the end of a metric table row, with `X` where the constant goes.
const FAMILIES: [(&str, &str); 5] = [
    ("PM_TYPE_", "X, PM_INDOM_NULL, PM_SEM_INSTANT"),
    ("PM_SEM_", "PM_TYPE_U32, PM_INDOM_NULL, X"),
    ("PM_SPACE_", "PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT, PMDA_PMUNITS(1,0,0,X,0,0)"),
    ("PM_TIME_", "PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT, PMDA_PMUNITS(0,1,0,0,X,0)"),
    ("PM_COUNT_", "PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT, PMDA_PMUNITS(0,0,1,0,0,X)"),
];

/// No archive has a metric of these types.
const NOT_IN_DESCRIPTORS: [&str; 2] = ["PM_TYPE_NOSUPPORT", "PM_TYPE_UNKNOWN"];

#[test]
#[ignore = "needs PCP"]
fn each_type_semantics_and_scale_has_its_value() {
    let header = fs::read_to_string(Pcp::reference().path("usr/include/pcp/pmapi.h")).unwrap();
    let scratch = Scratch::with(&[("old/pmns", "up 400:0:1\n"), ("new/pmns", "up 400:0:1\n")]);
    let mut checked = 0;
    for line in header.lines() {
        let ["#define", name, value, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            continue;
        };
        let family = FAMILIES.iter().find(|(prefix, _)| name.starts_with(prefix));
        let Some((_, row_end)) = family.filter(|_| !NOT_IN_DESCRIPTORS.contains(&name)) else {
            continue;
        };
        let is_change = |old: &str| {
            for (dir, constant) in [("old", old), ("new", name)] {
                let row = row_end.replace('X', constant);
                let table = format!("pmDesc all[] = {{ {{ PMDA_PMID(0, 1), {row} }} }};\n");
                scratch.write(format!("{dir}/up.c"), table);
            }
            let check = "pmnscheck --enable changed-descriptor --format short --against old new";
            let run = scratch.sh(check);
            let is_reported = run.stdout.contains("[changed-descriptor]");
            run.code(i32::from(is_reported));
            is_reported
        };
        // 1 and 3 are valid in every family. The type 0 is written in brackets, because a row
        // that starts with a bare 0 is a placeholder.
        assert!(is_change(if value == "1" { "3" } else { "1" }), "{name} is not known");
        assert!(!is_change(&format!("({value})")), "{name} is not {value}");
        checked += 1;
    }
    assert!(checked >= 28, "only {checked} constants were found");
}
