//! Runs the binary on small projects, and compiles and runs what it writes.

mod cases;
mod pages;
mod support;

mod apply;
mod command_line;
mod faults;
mod interactive;
mod verify;
