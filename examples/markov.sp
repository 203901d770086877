# A queue with three places: a customer arrives with probability p, and one leaves with q.

P = [[1 - p, p,         0,         0],
     [q,     1 - p - q, p,         0],
     [0,     q,         1 - p - q, p],
     [0,     0,         q,         1 - q]]

# The stationary distribution. The five equations are one too many, but they are consistent.
shares = [empty, one, two, full]
flow = transpose(P)*shares - shares
stationary = rinterp solve([
    flow[1] == 0, flow[2] == 0, flow[3] == 0, flow[4] == 0,
    empty + one + two + full == 1], shares)
stationary

# The mean length of the queue.
sum((k - 1)*stationary[k], k = 1..4)
