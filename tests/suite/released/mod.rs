//! What programs and scripts may rely on. These tests may grow, and must never lose a line.

mod flags;
mod library;
mod results;
