//! A program that uses each documented item of the libraries, by its released path.

use std::ffi::OsStr;
use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{
    Block, Datestamp, Define, Entry, Expansion, Finding, Findings, Host, Label, NoHost, Parser,
    Rule, Severity, ShellOutput, SourceFile, Span, Start, Unit, Word, is_path, limits, preprocess,
    text,
};
use pmns_tree::{
    Accept, Change, Child, Conflict, Group, Input, Leaf, Metric, Namespace, Place, Pmid, Shape,
    SharedPmid, build,
};
use pmnsmerge::{
    Attributes, Edit, Error, Level, LoadOptions, Loader, Lock, Outcome, Replacement, Reporter,
    Settings, Style, build_all, merge,
};

fn unit(text: &str) -> Unit {
    preprocess(SourceFile::new("f", text.into()), &[], &mut NoHost)
}

struct Fixed;

impl Host for Fixed {
    fn include(&mut self, name: &Path, _limit: usize) -> io::Result<SourceFile> {
        Ok(SourceFile::new(name, b"#define C 2\n".to_vec()))
    }

    fn shell(&mut self, _command: &OsStr, _limit: usize) -> io::Result<ShellOutput> {
        let output = ShellOutput::new(SourceFile::prose("sh", b"a D:C:3\n".to_vec()), true);
        assert!(output.succeeded && output.file.size() == output.file.bytes().len());
        Ok(output)
    }
}

#[test]
fn text_to_groups() {
    let text = "#define _DATESTAMP 1\n#include \"x\"\ng {\n#shell \"y\"\n}\n";
    let define: Define = "D=1".parse().unwrap();
    let unit: Unit = preprocess(SourceFile::new("f", text.into()), &[define], &mut Fixed);
    assert_eq!((unit.text(), unit.file().name()), ("g {\na 1:2:3\n}\n", Path::new("f")));
    assert!(unit.is_complete() && !unit.findings().has_errors());
    assert_eq!(unit.macro_value("C"), Some(&b"2"[..]));
    let Datestamp { value, span, in_comment, .. } = unit.datestamp().unwrap().clone();
    assert_eq!((value, span.line(), span.column(), in_comment), (b"1".to_vec(), 1, 20, false));

    let mut parser = Parser::new(&unit);
    let Block { start, entries, .. } = parser.next_block(&mut Findings::default()).unwrap();
    assert!(!parser.has_brace_errors());
    assert_eq!(start, Start::Header { path: unit.word_at(0), is_valid: is_path("g") });
    assert!(![Start::Continued, Start::Bare, Start::Stray].contains(&start));
    let Entry { name, is_name_valid, pmid, is_pmid_valid, .. } = entries[0];
    let Word { text, offset, .. } = name;
    assert_eq!((text, offset, is_name_valid, is_pmid_valid), ("a", 4, true, true));
    let cluster = pmid.unwrap().split(':').nth(1).unwrap();
    assert_eq!(cluster, pmid.unwrap().part(2..3));
    let Expansion { name, definition, .. } = unit.expansion(cluster).unwrap();
    assert_eq!((name, definition.unwrap().to_string()), ("C", "x:1:9".into()));
    assert_eq!(unit.span(cluster).range(), 4..5);
    assert_eq!(unit.finding(pmns_tree::rules::BAD_PMID, cluster, "m", "h").related.len(), 1);
}

#[test]
fn findings_and_how_they_are_shown() {
    use pmns_syntax::rules::{LONG_LINE, MISSING_NEWLINE, TOO_LARGE};

    let file = Arc::new(SourceFile::new("f", b"a\nbc\n".to_vec()));
    let (outer, inner) = (Span::new(&file, 2..4), Span::new(&file, 3..4));
    assert!(outer.contains(&inner) && inner.line_start() == 2 && inner.file().size() == 5);
    let mut findings = Findings::default();
    findings.add(LONG_LINE, |rule| Finding::new(rule, inner, "m", "h").and(outer.clone(), "l"));
    findings.add(TOO_LARGE, |rule| Finding::new(rule, outer, "n", "i"));
    findings.skip(MISSING_NEWLINE);
    findings.append(findings.clone());
    findings.sort();
    findings.retain(|rule| rule.severity() != Severity::Warning);
    findings.discard(|finding| finding.rule.severity() == Severity::Error);
    assert_eq!(findings.count(|rule| rule.severity() == Severity::Forgiven), 2);

    let finding = findings.iter().next().unwrap();
    let Finding { rule, span, message, help, related, .. } = finding.clone();
    let Label { span: other, text, .. } = &related[0];
    assert_eq!(
        format!("{rule} {span} {message} {help} {other} {text}"),
        "long-line f:2:2 m h f:2:1 l"
    );
    assert!(Style::default().render(finding, Level::Warning).starts_with("warning[long-line]"));
    assert!(
        Style::of(&tempfile::tempfile().unwrap())
            .render(finding, Level::Error)
            .starts_with("error")
    );
    assert!(text::is_invisible('\x1b'));
    assert_eq!(
        [text::visible("\n"), text::quoted("a"), text::path(Path::new("b"))],
        ["\\n", "`a`", "b"]
    );
}

#[test]
fn constants() {
    use pmns_syntax::rules::*;
    use pmns_tree::rules::*;

    const NAME: &str = UTF16.name();
    let of_syntax: [Rule; 25] = [
        BAD_DIRECTIVE,
        BRACE_SPACING,
        BYTE_ORDER_MARK,
        COMMENT_STYLE,
        INCLUDE_DEPTH,
        LONE_CARRIAGE_RETURN,
        LONG_LINE,
        MISSING_INCLUDE,
        MISSING_NEWLINE,
        NESTED_CONDITIONAL,
        NOT_TEXT,
        NUL_IN_COMMENT,
        OPEN_AT_END,
        OUTSIDE_GROUP,
        REDEFINED_MACRO,
        SHELL_FAILED,
        SHELL_REFUSED,
        SPACED_DIRECTIVE,
        TOO_LARGE,
        UNCLOSED_COMMENT,
        UNICODE_SPACE,
        UNKNOWN_DIRECTIVE,
        UNMATCHED_BRACE,
        UNMATCHED_CONDITIONAL,
        UTF16,
    ];
    let of_tree: [Rule; 15] = [
        BAD_NAME,
        BAD_PMID,
        CONFLICTING_PMID,
        DUPLICATE_GROUP,
        DUPLICATE_NAME,
        DUPLICATE_PMID,
        EMPTY_FILE,
        EMPTY_GROUP,
        LEAF_AGAINST_GROUP,
        MISSING_ROOT,
        NAME_TOO_LONG,
        PMID_RANGE,
        UNDEFINED_GROUP,
        UNDEFINED_MACRO,
        UNLISTED_GROUP,
    ];
    assert!(of_syntax.iter().all(|rule| pmns_syntax::rules::ALL.contains(rule)));
    assert!(of_tree.iter().all(|rule| pmns_tree::rules::ALL.contains(rule)));
    assert!(matches!(of_syntax[24], UTF16) && NAME == "utf-16");
    assert_eq!([limits::MAX_INPUT_BYTES, limits::MAX_EXPANDED_BYTES], [256 << 20; 2]);
    assert_eq!(
        [limits::MAX_FINDINGS, limits::MAX_INCLUDES, limits::MAX_INCLUDE_DEPTH],
        [100, 10_000, 4]
    );
    assert_eq!([limits::MAX_LINE_BYTES, limits::SNIPPET_WIDTH], [254, 120]);
    assert_eq!([Pmid::MAX_DOMAIN, Pmid::MAX_CLUSTER, Pmid::MAX_ITEM], [510, 4095, 1023]);
}

#[test]
fn trees() {
    let units =
        [unit("root { a 1:1:1 g }\ng { b 1:1:1 }\n"), unit("g { b D:*:* }\n"), unit("c 1:1:3\n")];
    let first: Input<'_> = build(&units[0], Accept::Whole);
    let second = build(&units[1], Accept::SymbolicDomains(&|_| Some(2)));
    let third = build(&units[2], Accept::Fragment);
    assert_eq!(
        [first.shape, second.shape, third.shape],
        [Shape::Whole, Shape::Subtree(second.unit.word_at(0)), Shape::Bare]
    );
    assert_eq!(
        (first.stamp(), first.subtrees(), first.findings.has_errors()),
        (None, vec!["a", "g"], false)
    );

    let mut namespace: Namespace<'_> = first.namespace.clone();
    let conflict: Conflict<'_> = namespace.merge(second.namespace).remove(0);
    let Metric { name, leaf, .. } = conflict.lost.clone();
    assert_eq!((name.as_str(), leaf.pmid().is_dynamic(), leaf.pmid().domain()), ("g.b", true, 2));
    assert_eq!((conflict.rule(), Some(leaf.pmid())), (conflict.finding().rule, Pmid::dynamic(2)));
    let kept: Leaf<'_> = conflict.kept.unwrap();
    assert_eq!(Some(Pmid::from_bits(kept.pmid().to_bits())), Pmid::new(1, 1, 1));
    let place: Place<'_> = kept.place();
    assert!(!place.is_in_same_input(leaf.place()) && std::ptr::eq(place.unit(), first.unit));
    assert_eq!((place.word().text, place.span().line()), ("b", 2));

    let pair: SharedPmid<'_> = namespace.shared_pmids().remove(0);
    assert_eq!(
        [pair.finding().rule.name(), &pair.first.name, &pair.other.name],
        ["duplicate-pmid", "a", "g.b"]
    );
    let root: &Group<'_> = namespace.root();
    assert!(matches!(
        (root.children().next(), root.child("g")),
        (Some(("a", Child::Leaf(_))), Some(Child::Group(_)))
    ));
    let group = namespace.get("g").unwrap();
    assert!(group.leaf().is_none() && group.place().is_some());
    let mut names = Vec::new();
    group.for_each_metric("g", |name, _| names.push(name.to_owned()));
    namespace.for_each_metric(|name, _| names.push(name.to_owned()));
    assert_eq!(names, ["g.b", "a", "g.b"]);
    assert_eq!(
        (namespace.pmid("a"), namespace.near("G.b")),
        (Pmid::new(1, 1, 1), Some("g.b".into()))
    );

    assert_eq!(namespace.remove(["g", "x"]), ["x"]);
    let changes = namespace.diff(&third.namespace);
    assert!(matches!(changes[..], [Change::Removed(_), Change::Added(_)]));
    assert!(!changes.iter().any(|it| matches!(it, Change::Renumbered { old: _, new: _ })));
    let mut written = Vec::new();
    Namespace::default().write_to(&mut written).unwrap();
    assert_eq!(
        (written, changes[1].to_string()),
        (b"root {\n}\n".to_vec(), "added\tc\t1.1.3".into())
    );
}

#[test]
fn strict_parsing() {
    use pmns_syntax::rules::OPEN_AT_END;
    use pmns_tree::{Finding, Findings, Iter, ParseError, ParsePmidError, Span, Unit};

    let whole = Unit::from_text("f", "root { a 1:2:3 }\n");
    let namespace = Namespace::parse(&whole).unwrap();
    let mut metrics: Iter<'_, '_> = namespace.iter();
    let pmid = metrics.next().unwrap().pmid();
    assert_eq!((pmid.cluster(), pmid.item()), (Some(2), Some(3)));
    assert_eq!("1.2.3".parse::<Pmid>().ok(), Some(pmid));
    let invalid: ParsePmidError = "1.2".parse::<Pmid>().unwrap_err();
    assert!((&invalid as &dyn std::error::Error).to_string().contains("1.2"));

    let fragment = Unit::from("g { b 1:2:4 }\n");
    assert_eq!(Namespace::parse_fragment(&fragment).unwrap().pmid("g.b"), Pmid::new(1, 2, 4));

    let error: ParseError = Namespace::parse(&Unit::from_text("f", "root {\n")).unwrap_err();
    let (first, all): (&Finding, &Findings) = (error.first(), error.findings());
    let span: &Span = &first.span;
    assert!(first.rule == OPEN_AT_END && matches!(first.rule, OPEN_AT_END));
    assert_eq!((span.file().name(), all.into_iter().count()), (Path::new("f"), 1));
    let _: Box<dyn std::error::Error + Send + Sync> = error.into();
}

#[test]
fn merging_without_sorting_by_datestamp() -> Result<(), Error> {
    let units = [
        unit("#define _DATESTAMP 20030303\nroot { a 1:1:1 }\n"),
        unit("#define _DATESTAMP 20020202\nroot { a 1:1:2 }\n"),
    ];
    let mut reporter = Reporter::new("test");
    reporter.silence();
    let inputs = || build_all(&units, Accept::Whole);
    let in_order = pmnsmerge::merge_in_order(inputs(), &mut reporter)?;
    let sorted = merge(inputs(), &mut reporter)?;
    assert_eq!([in_order.pmid("a"), sorted.pmid("a")], [Pmid::new(1, 1, 1), Pmid::new(1, 1, 2)]);
    Ok(())
}

#[test]
fn files() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let [root, part] = ["root", "part"].map(|name| folder.path().join(name));
    let mut reporter = Reporter::new("test");
    reporter.silence();
    reporter.line("");
    reporter.note("");
    reporter.warning("");
    reporter.error("");
    reporter.findings(&Findings::default());
    Replacement::hold_off_signals();
    let lock = Lock::acquire(&root)?;
    for attributes in [Attributes::ReadOnly, Attributes::Like(&root), Attributes::Public] {
        let write = |out: &mut dyn io::Write| out.write_all(b"root { a D:1:1 b D:1:2 }\n");
        Replacement::stage(&root, attributes, &mut reporter, write)?.commit(&mut reporter)?;
    }
    drop(lock);
    std::fs::write(&part, "#include \"made\"\n").unwrap();

    let mut options = LoadOptions::default();
    (options.include_folders, options.allow_shell) = (vec![folder.path().into()], false);
    options.defines.push("D=1".parse().unwrap());
    let mut loader = Loader::new(options.clone());
    loader.work_in(folder.path());
    loader.pretend(&folder.path().join("made"), b"c 1:1:3\n".to_vec());
    let paths = [root.clone(), part.clone()];
    assert_eq!(loader.read(&root).unwrap().bytes(), loader.read_prose(&paths)?[0].bytes());
    assert_eq!(loader.load(&root)?.text(), loader.load_through(&root, |file| file)?.text());
    assert_eq!(
        loader.stdpmid(&root).macro_value("LINUX"),
        Loader::built_in_stdpmid().macro_value("LINUX")
    );
    let settings: &Settings = loader.settings();
    assert_eq!(settings.get("NO_SUCH_KEY"), None);
    assert_eq!(settings.pmns_folder(), Settings::default().pmns_folder());
    assert_eq!(settings.default_namespace().ok(), Settings::default().default_namespace().ok());
    let units = loader.load_all(&paths, &mut reporter)?;
    assert!(merge(build_all(&units, Accept::Fragment), &mut reporter)?.pmid("c").is_some());

    let addition = loader.load_for_writing(&part, &mut reporter)?;
    let edit = Edit::open(&root, Outcome::Write, &mut loader, &mut reporter)?;
    edit.check_writable()?;
    let merged = edit.merged(&["a"], vec![build(&addition, Accept::Fragment)], &mut reporter)?;
    assert!(edit.original().pmid("a").is_some() && Outcome::DryRun != Outcome::Write);
    edit.finish(&merged, &mut reporter)?;
    assert_eq!(std::fs::read_to_string(&root).unwrap(), "root {\n\tb\t1:1:2\n\tc\t1:1:3\n}\n");
    Ok(())
}

#[test]
fn errors_and_traits() {
    fn is_shareable<T: Debug + Send + Sync>() {}
    fn is_sendable<T: Debug + Send>() {}

    let (path, cause) = (|| PathBuf::from("p"), || io::Error::other("why"));
    let file = Error::file("do", path())(cause());
    assert!(matches!(&file, Error::File { action: "do", path: _, source: _, .. }));
    for error in [
        Error::OpenInput(path(), cause()),
        Error::OutputExists(path()),
        Error::CreateOutput(path(), cause()),
        Error::Stdout(cause()),
        Error::Invalid(vec![path()]),
        Error::NoDefaultNamespace("why".into()),
        file,
    ] {
        let text = (&error as &dyn std::error::Error).to_string();
        assert!(text.contains("\"p\"") || text.contains("why"), "{text}");
    }
    is_shareable::<(Unit, Findings, Input<'_>, Error, Reporter, Lock, Edit, Replacement)>();
    is_sendable::<(Loader, Settings)>();
}
