"""What the network is told of a table. None of it depends on the nodes' units.

Each node has k neighbours that could be linked to it, and a statistic is an array (n, k) that is seen from that node's
end, or (n, 1) if it describes the node. So the cost grows with n, but for the search for the neighbours.
A change to any of them needs the network to be trained again.
"""
