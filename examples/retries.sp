# A file is sent in three chunks. A chunk is lost with probability p, and its acknowledgement with
# probability q. The sender gives up on the second failure in a row.
# In retries.kira, send[i, j] is the chance of success with i chunks sent and j failures since.

chain = load("retries.kira")
chances = reduce(chain, load("retries.targets"), [done[0]])
chances

# This is the chance of success on a line that loses one message in ten.
subs(chances[send[0, 0]], p = 1/10, q = 1/10, done[0] = 1)
