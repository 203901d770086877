# Resultants and discriminants are determinants, and so are boxes like any other.

# The curve (t^2 - 1, t^3 - t) as an equation in x and y.
curve = interp resultant(t^2 - 1 - x, t^3 - t - y, t)
curve
assert subs(curve, x = t^2 - 1, y = t^3 - t) == 0

# A line y = m*x + c touches the curve where the cubic in x has a double root. The squared factor
# gives the lines through the curve's double point.
touching = discriminant(subs(curve, y = m*x + c), x)
factor touching

# A resultant also gives the minimal polynomial of sqrt(2) + sqrt(3).
minimal = interp resultant(u^2 - 2, (x - u)^2 - 3, u)
minimal
assert subs(minimal, x = sqrt(2) + sqrt(3)) == 0

interp charpoly([[0, 1, 0], [0, 0, 1], [-k, -b, -a]], x)
rank(matrix(5, 5, (i, j) -> u[i] + v[j]))

octic = interp discriminant(sum(a[i]*x^i, i = 0..8), x)
terms(octic)
