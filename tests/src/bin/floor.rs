//! A lower bound for the benchmarks: a program that only starts and replaces a file, with the same
//! two `fsync` calls as our tools.
//!
//! Usage: `floor BYTES FILE`

use std::fs::{self, File};
use std::io::{self, Write};

fn main() -> io::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [size, target] = arguments.as_slice() else {
        return Err(io::ErrorKind::InvalidInput.into());
    };
    let mut file = File::create("floor.tmp")?;
    file.write_all(&vec![b' '; size.parse().map_err(io::Error::other)?])?;
    file.sync_all()?;
    fs::rename("floor.tmp", target)?;
    File::open(".")?.sync_all()
}
