//! Writes a PCP archive with one sample, using PCP's libpcp_import.
//!
//! Usage: `write-archive ARCHIVE SECONDS`. Each line of standard input is one of these, where all
//! identifiers are in PCP's 32-bit encoding:
//!
//! - `metric NAME PMID TYPE INDOM SEMANTICS UNITS`
//! - `instance INDOM NAME NUMBER`
//! - `value METRIC VALUE [INSTANCE]`

#![allow(
    unsafe_code,
    reason = "libpcp_import is a C library, and is loaded at run time so that building does not need PCP"
)]

use std::error::Error;
use std::ffi::{CString, c_char, c_int};
use std::{env, io};

use libloading::Library;

type Text = *const c_char;

/// PCP's `pmUnits`, which is a struct of bit fields that add up to 32 bits.
#[repr(C)]
struct Units(u32);

fn main() -> Result<(), Box<dyn Error>> {
    let [_, archive, seconds] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: write-archive ARCHIVE SECONDS".into());
    };
    let check = |status: c_int, what: &str| {
        if status < 0 { Err(format!("{what}: error {status}")) } else { Ok(()) }
    };
    // SAFETY: each signature matches PCP's import.h, and each string outlives the call that uses it.
    // pmiWrite takes narrower integers before PCP 7, but they are passed in the same registers.
    unsafe {
        let library =
            Library::new("libpcp_import.so.2").or_else(|_| Library::new("libpcp_import.so.1"))?;
        let start = library.get::<unsafe extern "C" fn(Text, c_int) -> c_int>(b"pmiStart")?;
        let add_metric =
            library.get::<unsafe extern "C" fn(Text, u32, c_int, u32, c_int, Units) -> c_int>(
                b"pmiAddMetric",
            )?;
        let add_instance =
            library.get::<unsafe extern "C" fn(u32, Text, c_int) -> c_int>(b"pmiAddInstance")?;
        let put_value =
            library.get::<unsafe extern "C" fn(Text, Text, Text) -> c_int>(b"pmiPutValue")?;
        let write = library.get::<unsafe extern "C" fn(u64, u32) -> c_int>(b"pmiWrite")?;
        let end = library.get::<unsafe extern "C" fn() -> c_int>(b"pmiEnd")?;

        let archive = CString::new(archive.as_str())?;
        check(start(archive.as_ptr(), 0), "pmiStart")?;
        for line in io::stdin().lines() {
            let line = line?;
            let words: Vec<_> = line.split(' ').collect();
            let strings =
                words.iter().map(|&word| CString::new(word)).collect::<Result<Vec<_>, _>>()?;
            let text = |index: usize| {
                strings.get(index).map_or(std::ptr::null(), |string| string.as_ptr())
            };
            let status = match words[..] {
                ["metric", _, pmid, kind, indom, semantics, units] => add_metric(
                    text(1),
                    pmid.parse()?,
                    kind.parse()?,
                    indom.parse()?,
                    semantics.parse()?,
                    Units(units.parse()?),
                ),
                ["instance", indom, _, number] => {
                    add_instance(indom.parse()?, text(2), number.parse()?)
                }
                ["value", _, _, ..] => put_value(text(1), text(3), text(2)),
                _ => return Err(format!("bad line: {line}").into()),
            };
            check(status, &line)?;
        }
        check(write(seconds.parse()?, 0), "pmiWrite")?;
        check(end(), "pmiEnd")?;
    }
    Ok(())
}
