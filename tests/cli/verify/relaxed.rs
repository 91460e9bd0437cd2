use super::{check, run};
use crate::relaxed::{at_depth, closed_form, data_of};

#[test]
#[ignore = "make verify"]
fn relaxed_strip() {
    let shipped = run(&["relaxed-strip"]);
    for depth in [1.0, 4.0, 16.0] {
        let strip = run(&["relaxed-strip", &at_depth(depth)]);
        let miss = strip.last("force_reference") / closed_form(depth) - 1.0;
        check("reference against the closed form", miss.abs(), 0.005);
        check("force gap", strip.force_gap(), 0.01);
        check("final error", strip.last("error"), 0.01);
        check("untrusted steps", strip.untrusted_share(), 0.0);
        let (depth, data) = (at_depth(depth), data_of(&shipped));
        let other = run(&["relaxed-strip", &depth, &data, "COMPARE=1"]);
        check("force gap", other.force_gap(), 0.01);
    }
}
