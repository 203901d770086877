# Listing the perfect matchings of a graph: they are the terms of the Pfaffian of its Tutte matrix.
# The graph is a prism: the triangles 1 2 3 and 4 5 6, and an edge from each i to i + 3.

edge(i, j) = if(j == i + 3 or j <= 3 or i > 3, e[i, j], 0)
tutte = matrix(6, 6, (i, j) -> if(i < j, edge(i, j), if(i > j, -edge(j, i), 0)))

# Given a bound of 5 on the number of matchings, 10 probes prove that the list is complete.
interp pfaffian(tutte), method = bt, terms = 5

# A star has no perfect matching.
star = matrix(4, 4, (i, j) -> if(i == 1 and j > 1, e[1, j], if(j == 1 and i > 1, -e[1, i], 0)))
zerotest pfaffian(star), terms = 3
