# Eliminating one variable at a time brings in factors that belong to no solution.
# Here the parameters of the surface (u*v, u + v^2, u^2) are eliminated.

f = [x - u*v, y - u - v^2, z - u^2]
eliminated(a, b, c) = resultant(resultant(f[a], f[b], u), resultant(f[a], f[c], u), v)
factor eliminated(1, 2, 3)

# Another order squares the equation. The surface is the factor that the two results have in common.
factor eliminated(3, 1, 2)
surface = gcd(eliminated(1, 2, 3), eliminated(3, 1, 2))
surface
assert subs(surface, x = u*v, y = u + v^2, z = u^2) == 0
