# Kaltofen and Lakshman, "Improved sparse multivariate polynomial interpolation algorithms".
f = 4*x^5*y^2 - x*y*z^3 + 9*z

# §3: Zippel's algorithm adds one variable at a time, and solves transposed Vandermonde systems.
explain interp f, method = zippel

# §4 to §6: Ben-Or and Tiwari's algorithm modulo a prime, with every step quasi-linear.
explain interp f, method = prony
