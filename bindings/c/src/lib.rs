//! A learned material for programs in C and Fortran. docs/umat.md is its manual.

mod point;
mod status;
mod umat;
