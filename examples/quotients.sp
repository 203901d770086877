# Rational functions. An expression alone is short for `rinterp`.

sum(1/((x + k)*(x + k + 1)), k = 0..99)

# A common factor cancels, though it is written nowhere.
(a^3 + b^3 + c^3 - 3*a*b*c)/(a^2 - b^2 - c^2 - 2*b*c)

# A continued fraction.
step(t) = x + y/t
step(step(step(x)))

# Lyness's map has period five, however much its iterates swell on the way.
next(p) = [p[2], (p[2] + 1)/p[1]]
next(next(next(next(next([x, y])))))

# The entries of Cauchy's matrix are quotients, and so is its determinant.
det(matrix(2, 2, (i, j) -> 1/(p[i] + q[j])))
