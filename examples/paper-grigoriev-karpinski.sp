# Grigoriev and Karpinski, "A deterministic algorithm for rational function interpolation".

# The numerator and the denominator have at most two terms each. Their exponents are found for each
# variable, and then merged into monomials.
explain rinterp 1/x + y/(x*z + 2) - 2/(x^2*z + 2*x), method = gk, terms = 2
