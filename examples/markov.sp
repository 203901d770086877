# A queue with three places: a customer arrives with probability p, and one leaves with q.

n = 4
step(i, j) = if(j == i + 1, p, if(j == i - 1, q, 0))
P = matrix(n, n, (i, j) -> step(i, j))
P = P + diag([1 - sum(P[i]) for i in 1..n])

# The stationary distribution spans the null space of the transpose of P minus the identity.
weights = nullspace(P' - identity(n))[1]
stationary = rinterp weights/sum(weights)
stationary

# The mean length of the queue.
sum((k - 1)*stationary[k], k = 1..n)

# The mean time until it is full, from each state before that.
solve(identity(n - 1) - P[1..n - 1, 1..n - 1], [1 for i in 1..n - 1])
