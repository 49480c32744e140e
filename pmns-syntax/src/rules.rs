//! The rules that the decoder, the preprocessor and the parser report.

crate::gather_rules! {
    crate::preprocess::encoding,
    crate::preprocess::last_line,
    crate::preprocess::line,
    crate::preprocess::line_comment,
    crate::too_large,
    crate::preprocess,
    crate::preprocess::directive,
    crate::preprocess::spaced,
    crate::preprocess::control,
    crate::preprocess::define,
    crate::preprocess::include,
    crate::parse::spacing,
    crate::parse,
}
