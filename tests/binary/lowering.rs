//! What lowering must get right by itself, since the final check sees only the box that it builds.

use crate::support::assert_results;

#[test]
fn a_remembered_call_tells_a_count_from_an_integer() {
    assert_results(&[
        ("f(n) = n; if(f(7) > 0, f(rank(identity(7))), 1) over GF(7)", "7"),
        ("f(n) = n; if(f(rank(identity(7))) > 0, f(7), 1) over GF(7)", "0"),
    ]);
}

#[test]
fn a_remembered_call_is_read_as_the_first_was() {
    assert_results(&[
        ("f(a) = nullspace([[a, b]]); [length(f(x)), length(f(x))]", "[1, 1]"),
        ("f(a) = nullspace([[a, b]]); f(x)[1] - f(x)[1]", "[0, 0]"),
    ]);
}
