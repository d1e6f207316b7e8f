"""The tuned constants of the stationary search, each with its reason.

Read them as `tuning.NAME`, so that `python -m benchmarks.stationary ablate` can switch each heuristic off.
Weights are in units of the prior's mean weight. Styles of start are in `starts/series.py`.
"""

# The equations

# Takes the hottest start to sampling noise in about two stages. Faster cooling freezes wrong edges.
COOLING = 0.88
# Lets the noise grow to what the residual shows, where the model or the graph is wrong. The cap avoids overflow.
MOST_INFLATION = 1e12
# More samples than this would freeze the iteration before it has found the graph.
MOST_SAMPLES = 1e7

# The edges

# The share of each new message that is taken. The theory assumes large random matrices, and small ones oscillate.
DAMPING = 0.6
# A denser prior would favour the complete graph.
MOST_DENSITY = 0.6
# The noise on a first guess, in deviations of the prior, so that two starts of one style part ways.
JITTER = 0.5
# The share of the prior's variance left to a first guess that has a shape, so that the first step does not undo it.
GUESS_VARIANCE = 0.4
# Over n, the least mean weight that a Laplacian's first guess is scaled by. Unrelated eigenvectors give about 0.
LEAST_RAMP_MEAN = 0.3
# The bounds on the share of its noise that the prior leaves. At 0 or 1 the next message has no variance, or no mean.
KEPT_NOISE = (1e-3, 0.9)

# The hidden nodes

# The relative noise on the first links, without which all hidden nodes would stay alike.
LINK_JITTER = 0.5
# The heat above which the equations between observed and hidden nodes are used. They are only approximate.
GUIDED_ABOVE = 0.03
# The variance that those equations keep for what they leave out, such as links between hidden nodes.
GUIDE_FLOOR = 0.01
# A link's prior is at least this share as precise as an edge's, since an undecided link asks for a negative precision.
LEAST_SITE_PRECISION = 0.2
# And at most this many times as precise as the data, so that a link that was ruled out can come back.
MOST_SITE_PRECISION = 100

# Choosing the links afresh

# The heat at which links are chosen: the graph that they must suit is itself a little wrong.
RELINK_HEAT = 0.02
# The heat that follows, enough for the edges to adapt and too little to melt them.
REHEAT = 0.1
# The variance that holds a new link in place for a few steps.
RELINKED_VARIANCE = 0.05
# A link must raise the explained residual by this factor, or noise would add links without end.
LEAST_GAIN = 1.01

# A draft

# One to find the rough graph, and two that each begin with fresh links.
STAGES = 3
# Takes the heat down twentyfold.
STEPS_PER_STAGE = 24
# A change of weight that moves no edge in or out.
SETTLED = 1e-3
# Under a half, since refining drops a false edge more easily than it finds a lost one.
LEAST_PRESENCE = 0.3
# Ranks drafts: about what naming and stating a weight costs. An entry of U is loosely known, and counts for less.
NATS_PER_WEIGHT, WEIGHTS_PER_REGRESSOR = 4.0, 0.25
# With this share of the prior's variance left in its edges, a draft is too far off to be refined.
HOPELESS_UNCERTAINTY = 0.2
# A draft this sure, whose residual is within this many times its expected size, is refined without a trial.
CLOSE_UNCERTAINTY, CLOSE_INFLATION = 0.015, 3.0

# Refining

# A step's time grows as the square of the edges, and past this one step takes seconds.
MOST_EDGES = 1200
# Up to this size a trial of a draft that is uncertain costs less than another start.
MOST_NODES_FOR_TRIALS = 32
# The steps of a trial: enough to show where a descent is heading.
ROUGH_STEPS = 6
# Steps before any edge may change, rounds of changes, and steps in each. A right draft needs about half of them.
FIRST_STEPS, ROUNDS, STEPS_PER_ROUND = 10, 4, 8
# The effective samples per node that a fit must reach to pass its trial.
PROMISING_SAMPLES = 0.5
# Floating-point operations per start at 20 nodes, and their growth: slower than a step's, as large drafts are surer.
BUDGET_PER_START, BUDGET_GROWTH = 1.2e9, 1.6
# The most that one draft may take, in budgets of a start, so that a wrong one cannot use up the rest.
STARTS_PER_DRAFT = 4
# About the most nats that a spare hidden node costs. A fit further behind cannot win by losing one.
PRUNING_GAIN = 40.0

# Stopping

# Scores this near, in nats, come from the same graph.
SAME_SCORE = 0.5
# A graph that this many starts reach is the best there is, if its fit has so many effective samples per node.
REPEATS_TO_STOP, REPEATED_SAMPLES = 6, 3

# The loose model

# The deviations of the priors: of a log scale from its first guess, and of a noise relative to the weak eigenvalues.
SCALE_SPREAD, NOISE_SPREAD = 0.3, 0.2
# The least share of signal that an eigenvalue is credited with, however near it is to the noise.
LEAST_SIGNAL = 0.05
# A scale that moves this far from its first guess is only fleeing a wrong graph, and would go on until it overflowed.
WIDEST_LOG_SCALE = 2.5
# The mean and variance of a shared signal's dense "links": those of a usual link, as their scale is traded with U's.
SHARED_MEAN, SHARED_VARIANCE = 0.2, 0.2
# The first guess of a node's noise, as a share of the most that it can be.
FIRST_NOISE = 0.3
# Turns between the shared signals and the powers before Fisher scoring, which needs both to be about right.
FACTOR_STEPS = 4
# Brings the balancing scales far nearer to their limit than that is to the true scales.
BALANCING_STEPS = 20
# The deviation of those log scales is under 0.6 for stationary signals in one unit.
UNEQUAL_UNITS = 0.9
# A direction is slow if its variance, over that of its steps, is this many times the usual. From this many steps per
# node on, chance stays under 1.5.
SLOW_RATIO, FEWEST_STEPS_PER_NODE = 2.0, 10
# Factor analysis takes this share of the eigenvalues for signal. With many more the noise is not determined.
FACTOR_SHARE = 0.42
# Its fixed-point steps, which converge slowly, and a pull to the mean noise that keeps each node's above zero.
FACTOR_NOISE_STEPS, NOISE_PULL = 50, 0.003
# With fewer of its nodes linked, an uncertified fit is a factor model in disguise.
LEAST_LINKED_SHARE = 0.75
# One round of hidden counts, between two rounds of bets on the freedoms.
STRICT_STARTS_PER_TURN = 3
# Freedoms let wrong graphs settle too, so a draft more uncertain than this is neither refined under them nor varied.
RELIABLE_UNCERTAINTY = 0.05
# A draft that leads by fewer nats is the last best one again, and is not varied.
VARIED_LEAD = 10.0

# Sketches

# A start from a sketch or a draft is near the graph, and would lose it in long steps or under much assumed noise.
# These stand in for DAMPING and GUESS_VARIANCE.
HELD_DAMPING, HELD_VARIANCE = 0.33, 0.15
# In roots of the degree. The frequencies of a random graph end near 2, and a filter's peak is mostly at an end.
GUESSED_FREQUENCIES = (1.0, 1.6)
# Entries of all the sketches together, which gives 128 at 20 nodes, and the fewest sketches at any size.
SKETCH_ENTRIES, FEWEST_SKETCHES = 51_200, 16
# The signs settle in about this many.
SKETCH_STEPS = 12
# Of the prior's degree: half of the eigenvectors show only the plainer edges.
SKETCH_DEGREE = 0.9
# The width of the cut between edges and the rest. At twice this all sketches melt into one.
SKETCH_SOFTNESS = 0.06
# Ranks sketches: what of S v is across v counts this many times against what is along it.
SKETCH_PENALTY = 2.0
# Sketches whose frequencies all differ by less lead to the same draft.
DISTINCT_FREQUENCY = 1.0

# Giving up, when another model has a score to beat

# Random eigenvectors leave a sketch a misfit of 0.2 or more, and those of a sparse graph mostly under 0.14.
NEAR_SKETCH = 0.15
# A filter that passes both ends of the spectrum has about 0.4 of its frequencies' squares on the negative side.
SMOOTH_SHARE = 0.1
# Steps of Fisher scoring on a probing draft, and the nats per node that finishing it can still gain.
PROBE_STEPS, PROBE_NATS_PER_NODE = 3, 2.0
# The sketch that leads to the graph is nearly always among the best this many.
PROBED_SKETCHES = 4
# Enough for the loose search to reach those sketches.
PATIENCE = 48
