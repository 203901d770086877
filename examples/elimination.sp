# Resultants and discriminants are determinants, and so are boxes like any other.

interp discriminant(x^3 + p*x + q, x)

# The curve (t^2 - 1, t^3 - t) as an equation in x and y.
interp resultant(t^2 - 1 - x, t^3 - t - y, t)

# The polynomial whose root is sqrt(2) + sqrt(3).
interp resultant(u^2 - 2, (x - u)^2 - 3, u)

interp charpoly([[0, 1, 0], [0, 0, 1], [-c, -b, -a]], x)
rank(matrix(5, 5, (i, j) -> u[i] + v[j]))

octic = interp discriminant(sum(a[i]*x^i, i = 0..8), x)
terms(octic)
