# Grigoriev, Karpinski and Singer, "Fast parallel algorithms for sparse multivariate polynomial
# interpolation over finite fields".
field GF(2)

# The zero test probes in a small extension, at points from a Cauchy matrix.
explain zerotest (x + y)^2 == x^2 + y^2, method = gks, terms = 3

# Interpolation finds each variable's exponents, and then merges blocks of variables.
explain interp x*y + y*z + 1, method = gks, terms = 3
