# Three conics have a common point exactly if their resultant is zero. Macaulay's formula gives it
# as a quotient of two determinants, which is a box.

interp macaulay([x^2 + y^2 - r*z^2, x*y - a*z^2, x^2 - b*y*z], [x, y, z])

# With all 18 coefficients as variables, the resultant has degree 12.
conic(c1, c2, c3, c4, c5, c6) = c1*x^2 + c2*x*y + c3*x*z + c4*y^2 + c5*y*z + c6*z^2
general = interp macaulay([
    conic(a1, a2, a3, a4, a5, a6),
    conic(b1, b2, b3, b4, b5, b6),
    conic(c1, c2, c3, c4, c5, c6)], [x, y, z])
terms(general)
degree(general)
