# `zerotest` needs only a few probes, however large the two sides would be.

# Euler's four-square identity.
zerotest (a^2 + b^2 + c^2 + d^2)*(p^2 + q^2 + r^2 + s^2) ==
    (a*p - b*q - c*r - d*s)^2 + (a*q + b*p + c*s - d*r)^2 +
    (a*r - b*s + c*p + d*q)^2 + (a*s + b*r - c*q + d*p)^2

# Matrices compare entry by entry.
A = matrix(10, 10, (i, j) -> a[i, j])
B = matrix(10, 10, (i, j) -> b[i, j])
zerotest det(A*B) == det(A)*det(B)
zerotest [[0, x], [0, 0]]*[[0, 0], [y, 0]] == [[0, 0], [y, 0]]*[[0, x], [0, 0]]

# `assert` says nothing unless it fails.
assert trace(A*B) == trace(B*A)
assert diff(x^3/(1 + x), x) == (2*x^3 + 3*x^2)/(1 + x)^2

# With a bound on the terms, "yes" is a proof.
zerotest (x + y)^3 == x^3 + 3*x*y*(x + y) + y^3, terms = 8
