# sparsely result, format 1
# variables: x[1]; y
# unknowns: u; v
p = rinterp [(x[1]^4 + 2*I*x[1]^3 - 3/2*x[1]^2 - 1/2*I*x[1]
 + 1/16)/(y + 1), (x[1]^4*y + 2*I*x[1]^3*y - 3/2*x[1]^2*y - 1/2*I*x[1]*y
 + 1/16*y)/(y + 1)] over Q(I);
