# No bound is needed, and only the number of terms matters.

# Degrees in the billions.
interp (x^1000000000 + y)*(x^1000000000 - y)

# Negative exponents.
interp (x + 1/x)^3

# Coefficients of any size, and exact decimals.
interp (10^20*x + 0.001)^2

# Hundreds of variables.
interp sum(v[i], i = 1..300)^2 - sum(v[i], i = 2..300)*(2*v[1] + sum(v[i], i = 2..300))
