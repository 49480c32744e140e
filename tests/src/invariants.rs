//! Invariants that hold for any input. The property tests and the fuzz targets both assert them.

use std::io;
use std::path::Path;
use std::sync::Arc;

use pmns_syntax::{Findings, Host, NoHost, Severity, SourceFile, Unit, preprocess};
use pmns_tree::{Accept, build};
use pmnshelp::internal::{Database, Record, Resolved};
use pmnsmerge::{Level, Style};

/// Splits the bytes into files at each form feed; `#include "1"` names the second.
struct Parts<'b>(Vec<&'b [u8]>);

impl Host for Parts<'_> {
    fn include(&mut self, name: &Path, _limit: usize) -> io::Result<SourceFile> {
        let part = name.to_str().and_then(|name| self.0.get(name.parse::<usize>().ok()?));
        Ok(SourceFile::new(name, part.ok_or(io::ErrorKind::NotFound)?.to_vec()))
    }
}

fn read(bytes: &[u8]) -> Unit {
    preprocess(SourceFile::new("in", bytes.to_vec()), &[], &mut NoHost)
}

/// Asserts that findings can be rendered, and that they contain no control characters.
fn check_findings(findings: &Findings) {
    for finding in findings.iter().take(8) {
        let drawn = Style::default().render(finding, Level::Error);
        assert!(drawn.contains(&finding.span.to_string()), "{drawn}");
        assert!(!drawn.contains(|c: char| c.is_control() && c != '\n'), "{drawn:?}");
        assert!(!finding.message.contains('\n') && !finding.help.contains('\n'));
    }
}

/// Asserts that the source map maps each word to the same bytes in a source file, unless the word
/// came from a macro.
pub fn check_preprocessor(bytes: &[u8]) {
    let mut parts = Parts(bytes.split(|&byte| byte == b'\x0c').collect());
    let unit = preprocess(SourceFile::new("0", parts.0[0].to_vec()), &[], &mut parts);
    check_findings(unit.findings());
    assert!(unit.text().is_empty() || unit.text().ends_with('\n'));
    for offset in 0..unit.text().len().min(2000) {
        let word = unit.word_at(offset.try_into().unwrap());
        let span = unit.span(word);
        if word.text.len() == 1 && word.text != "?" && unit.expansion(word).is_none() {
            assert_eq!(&span.file().bytes()[span.range()], word.text.as_bytes());
        }
    }
}

/// Asserts that an input with no errors loses no PMID when it is written, and that the output has
/// no findings and is unchanged when it is read and written again.
pub fn check_namespace(bytes: &[u8]) {
    let unit = read(bytes);
    for accept in [Accept::Whole, Accept::Fragment] {
        let input = build(&unit, accept);
        check_findings(&input.findings);
        if input.findings.count(|rule| rule.severity() == Severity::Error) > 0 {
            continue;
        }
        let written = input.namespace.to_string();
        assert_eq!(written.matches(':').count(), unit.text().matches(':').count());
        let again = read(written.as_bytes());
        let again = build(&again, Accept::Whole);
        assert_eq!(again.findings.count(|_| true), 0, "{:?}", again.findings);
        assert_eq!(again.namespace.to_string(), written);
    }
}

fn compile_help(bytes: &[u8]) -> Database {
    let unit = read(b"root { a 1:1:1 alias 1:1:1 M 4:*:* g } g { b 1:1:2 }\n");
    let namespace = build(&unit, Accept::Whole).namespace;
    let files = [Arc::new(SourceFile::prose("help", bytes.to_vec()))];
    let mut findings = Findings::default();
    let entries = pmnshelp::internal::resolve(
        &files,
        &namespace,
        &|name| (name == "D").then_some(7),
        &mut findings,
    )
    .entries;
    check_findings(&findings);

    let database = Database::compile(&entries).unwrap();
    let records = database.records().unwrap();
    assert_eq!(records.len(), entries.len());
    for Resolved { key, entry } in &entries {
        assert!(records.contains(&Record {
            key: *key,
            one_line: entry.one_line,
            long: &entry.long
        }));
    }
    database
}

/// Asserts that any help source compiles to a valid database, which returns each entry's texts.
pub fn check_help_source(bytes: &[u8]) {
    compile_help(bytes);
}

/// Asserts that a help database is either rejected or has no NUL in its texts. The bytes are used
/// in two ways: as a whole database, whose index ends at the first `@@`; and as edits to a valid
/// database, each a pair of an offset and a new byte.
pub fn check_help_database(bytes: &[u8]) {
    let split = bytes.windows(2).position(|pair| pair == b"@@").unwrap_or(0);
    let raw = Database {
        index: bytes[..split].to_vec(),
        text: bytes.get(split + 2..).unwrap_or_default().to_vec(),
    };
    let mut changed = compile_help(b"@ a one\nlong\n@ 1.2\n@ g.b two\n\n@ x\n");
    for change in bytes.chunks_exact(2).take(8) {
        let mut all = changed.index.iter_mut().chain(&mut changed.text);
        all.nth(change[0].into()).into_iter().for_each(|byte| *byte = change[1]);
    }
    for database in [raw, changed] {
        match database.records() {
            Ok(records) => assert!(
                records
                    .iter()
                    .all(|record| !record.one_line.contains(&0) && !record.long.contains(&0))
            ),
            Err(fault) => assert!(!fault.to_string().is_empty()),
        }
    }
}

/// Asserts that any bytes can be read as C source, and that each row found starts at a `PMDA_PMID`.
/// Form feeds split the bytes into one C file and its headers.
pub fn check_c(bytes: &[u8]) {
    let file = |(index, part): (usize, &[u8])| {
        let name = if index == 0 { "agent.c".to_owned() } else { format!("{index}.h") };
        Arc::new(SourceFile::new(name, part.to_vec()))
    };
    let files: Vec<_> = bytes.split(|&byte| byte == b'\x0c').enumerate().map(file).collect();
    for row in pmnscheck::internal::c::Table::read(&files).rows {
        assert!(row.span.bytes().starts_with(b"PMDA_PMID"));
        assert!(row.comment.is_none_or(
            |it| it.bytes().starts_with(b"/") && it.range().end <= row.span.range().start
        ));
    }
}

/// Reads `bytes` as pmlogrewrite rules, and asserts that the rules' targets are words of the input,
/// in input order.
pub fn check_rewrites(bytes: &[u8]) {
    for name in ["rules.conf", "mk.rewrite"] {
        let file = Arc::new(SourceFile::new(name, bytes.to_vec()));
        let (rules, mut end) = (pmnscheck::internal::rewrite::Rules::read(&[file]), 0);
        assert!(rules.errors.len() <= 1);
        for rule in rules.list {
            let text = rule.target.bytes();
            assert!(!text.is_empty() && text.iter().all(u8::is_ascii_graphic));
            assert!(rule.target.range().start > end);
            end = rule.target.range().end;
        }
    }
}
