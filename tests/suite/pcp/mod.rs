//! Our tools beside the real PCP, which `scripts/unpack-pcp` provides.

mod check;
mod edit;
mod live;
mod merge;
mod rebuild;
