//! Our tools beside the real PCP, which `scripts/unpack-pcp` provides.

mod edit;
mod live;
mod merge;
