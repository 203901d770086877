# One determinant, as five systems write it.

>>> det(Matrix([[x**2, Rational(1, 2)], [2*y, 3]]))
Det[{{x^2, 1/2}, {2 y, 3}}] (* Mathematica *)
M := Matrix([[x^2, 1/2], [2*y, 3]]); Determinant(M);
det([x^2 0.5; 2*y 3])
julia> det([x^2 1//2; 2y 3])

# And as typeset text.
3·x² − y
