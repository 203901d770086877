# Grigoriev and Karpinski, "A deterministic algorithm for rational function interpolation".

# Each side has at most two terms. Their monomials are found for each variable, and then merged.
explain rinterp 1/x + y/(x*z + 2) - 2/(x^2*z + 2*x), method = gk, terms = 2
