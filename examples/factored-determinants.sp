# Determinants whose expansions are out of reach, and whose factors fit on a screen.

# The 12×12 Vandermonde determinant has 12! = 479,001,600 terms, but only 66 factors of two terms each.
V(n) = det(matrix(n, n, (i, j) -> x[i]^(j - 1)))
factor V(4)
v = factor V(12)
length(factors(v))

# A factored result is a box like any other.
assert v == prod(x[j] - x[i], i = 1..11, j = i + 1..12)

# The Cauchy determinant is a quotient, and its denominator is factored too.
factor det(matrix(3, 3, (i, j) -> 1/(x[i] + y[j])))
