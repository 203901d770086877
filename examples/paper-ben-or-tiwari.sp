# Ben-Or and Tiwari, "A deterministic algorithm for sparse multivariate polynomial interpolation".
f = 3*x^2*y - 5*y^3 + 7*z

# Figure 1: 2T probes, and no bound on the degree.
explain interp f, method = bt, terms = 3

# §8: with positive coefficients, no bound at all.
explain interp 2*x^5 + x*y, method = bt, positive = true

# §9: over a small field, the primes give way to w, w - 1, w - 2, ...
explain interp f over GF(5), method = bt, terms = 2
