# Working with results.

p = interp (1 + x + y)^4
terms(p)
degree(p, y)
coeff(p, x, 2)
:support p x y

# `_` is the last result.
rinterp 1/x + 1/(x + y)
denominator(_)

# A result is a box, so it can be substituted into and differentiated.
subs(p, y = -x)
diff(p, x)/p

# Formats for other systems.
q = rinterp (alpha^2 - k_1)/(2*alpha)
:set format latex
q
:set format mathematica
q
:set format python
q
