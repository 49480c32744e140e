//! The built-in table of domain numbers, used when PCP's `stdpmid` file is not installed.

use pmns_syntax::SourceFile;

const TABLE: &str = include_str!("domains.tsv");

/// Returns the table as a file of `#define` lines, with the same include guard as PCP's `stdpmid`.
pub(crate) fn built_in_stdpmid() -> SourceFile {
    let mut text = String::from("#ifndef __STDPMID\n#define __STDPMID\n");
    for row in TABLE.lines().filter(|row| !row.starts_with('#')) {
        text.extend(["#define ", row, "\n"]);
    }
    text.push_str("#endif\n");
    SourceFile::new("<built-in stdpmid>", text.into_bytes())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_is_valid_input() {
        let unit = crate::Loader::built_in_stdpmid();
        assert_eq!(unit.findings().count(|_| true), 0);
        assert_eq!(unit.macro_value("LINUX"), Some(&b"60"[..]));
    }
}
