//! Smooth fields recovered from the points' values.
