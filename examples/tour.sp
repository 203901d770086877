# A first look. Run it with: sparsely examples/tour.sp

# A black box is anything that can be evaluated. Defining one expands nothing.
f = (x + y)^3 - x^3 - y^3

# `interp` evaluates the box at points, and rebuilds the polynomial from the values.
interp f

# So the cost follows the answer. Expanded, these powers have billions of terms.
s = sum(x[i], i = 1..9)
interp (s + 1)^53*(s - 1)^53 - (s^2 - 1)^53 + x[1]*x[9]

# `rinterp` gives a quotient in lowest terms.
g(u, v) = 1/u + 1/v
rinterp g(x, x + 1)

# `zerotest` decides an identity. A "no" comes with a point at which the two sides differ.
zerotest det([[a, b], [c, d]]) == a*d - b*c
zerotest (x + y)^2 == x^2 + y^2

# Over another field the answer may differ.
zerotest (x + y)^2 == x^2 + y^2 over GF(2)

# A large result is best kept under a name. It is then a box again.
T = matrix(9, 9, (i, j) -> t[abs(i - j)])
D = interp det(T)
terms(D)
assert D == det(transpose(T))

# Linear systems are solved with no symbolic elimination.
solve([k*u + v == 1, u - k*v == 0], [u, v])
