use super::*;
use crate::pmda::descriptor::Field;

fn read(name: &str, text: &str) -> Rules {
    Rules::read(&[Arc::new(SourceFile::new(name, text.into()))])
}

#[test]
fn rules_are_picked_out_of_a_script() {
    let text = "# metric no { delete }\ntext metric 1.2.3 { delete }\nasymmetric no { delete }\n\
                echo \"METRIC a.b{Sem->instant # why\n type -> ${T} }\"\nmetric 1.*.* { name -> delete }";
    let Rules { list, errors, .. } = read("mk.rewrite", text);
    let targets: Vec<_> = list.iter().map(|rule| rule.target.bytes()).collect();
    assert_eq!((targets, errors.len()), (vec![&b"a.b"[..], b"1.*.*"], 0));
    assert_eq!(
        list[0].clauses,
        [Clause::Semantics(3), Clause::Computed(Aspect::Field(Field::Type))]
    );
    assert_eq!(list[1].clauses, [Clause::Name { to: "delete".into(), has_dupok: false }]);
}

#[test]
fn every_kind_of_rule_is_accepted() {
    let text = r#"global { time -> +1:00 hostname -> "a{b" }
        text metric 1.2.3 all { text -> "two \"}
        lines" } label item 1.2.3 * { item -> 1.2.4 }
        indom 1.* { indom -> duplicate 2.* iname "a" -> "b" iname replace /a{2}#/ -> /b/ inst 1 -> delete }
        metric a-b { value replace /x/ -> "y" type if 32 -> u64 indom -> NULL output iname "z" }
        metric 1.2.* { units -> 1,-1,+0,KBYTE,SEC,3 rescale } metric c { }
        metric d { extraunits -> 0,0,0,0,0,0,POWER,mW name -> e dupok }"#;
    let Rules { list, errors, .. } = read("a.conf", text);
    assert_eq!(list.len(), 5, "{errors:?}");
    assert!(errors.is_empty(), "{errors:?}");
}

#[test]
fn the_first_syntax_error_of_a_rule_file_is_reported() {
    for (text, found) in [
        ("metric a { sem -> INSTANT", "the end of the file"),
        ("metric a { typ -> U64 }", "`typ`"),
        ("metrc a { type -> U64 }", "`metrc`"),
        ("metric a { sem INSTANT }", "`INSTANT`"),
        ("metric a { type -> AGGREGATE }", "`AGGREGATE`"),
        ("metric a { type -> $T }", "`$T`"),
        ("metric 1.*.3 { delete }", "`1.*.3`"),
        ("metric a { units -> 0,1,0,0,2,0 }", "`2`"),
        ("metric a { extraunits -> 0,0,0,0,0,0,0,0 }", "`0`"),
        ("// why\nmetric a { delete }", "`/`"),
        ("text metric a { delete\nmetric b { delete }", "`b`"),
        ("text metric a all { metirc -> 1.2.3 }", "`metirc`"),
        ("label item 1.2.3 { item -> a.b }", "`a.b`"),
        ("global { time -> soon }", "`soon`"),
        ("metric q.a {", "the end of the file"),
        ("metric q.a", "the end of the file"),
        ("# metric a { delete }\n", "no rule"),
        ("# Rules for pmlogrewrite(1)\n", "no rule"),
    ] {
        let errors = read("a.conf", text).errors;
        assert!(errors.len() == 1 && errors[0].reason.ends_with(found), "{text}: {errors:?}");
    }
}

#[test]
fn other_configuration_files_are_ignored() {
    for text in [
        "metric = a\nindom 5\n",
        "log mandatory on 1 sec { a.b }",
        "a.type > 1 -> print \"x\";",
        "metric a { host = b }",
        "# metric = a\n",
        "",
    ] {
        let Rules { list, errors, .. } = read("a.conf", text);
        assert!(list.is_empty() && errors.is_empty(), "{text}");
    }
}
