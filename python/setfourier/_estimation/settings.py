"""Every tuning constant of `estimate`. Variances are for values of unit variance.

*Tuned* means chosen for the least error on development games, and confirmed only as a whole on
`TUNING` in bench/games.py. Read them as `settings.NAME`, so that bench/ablation.py can change them.
Guards against rounding, and the sizes of strips, stand beside the code that needs them.
"""

# Limits, set by time and memory.
# The fit solves for two weights of each element, in time that grows with their cube.
MOST_ELEMENTS = 2000
# The process takes so many answers. Its time grows with their cube, and its memory the square.
MOST_IN_PROCESS = 8192
# The kernels take so many elements. Their pairs cost the square of it, for each answer and wave.
MOST_ACTIVE = 128
MOST_RULES, MOST_PARENTS = 1500, 3000
# Fewer answers make no estimate, and fewer repeated ones do not measure the noise.
FEWEST_ANSWERS, LEAST_REPEATS = 16, 8

# The design.
# From so many pairs for each element, all singletons are asked for: up to `MOST_ACTIVE` elements,
# and beyond, where their share of the Shapley weight is smaller. Tuned.
PAIRS_FOR_SINGLETONS = 3, 25
# Sets are chosen from a random pool of this many times their number, and so many more. Set by time:
# on development games, halving the pool raised the errors by an eighth.
POOL_FACTOR, POOL_SPARE = 2, 512
# They are chosen in rounds, each from a shortlist this many times as long. Set by time.
ROUNDS, LEAST_IN_ROUND, SHORTLIST_FACTOR = 8, 32, 4
# With more elements, random combinations of their Shapley values stand in for them. Set by time.
MOST_DIRECTIONS = 64

# The link. Tuned.
LINK_STEPS, LINK_PENALTY = 12, 0.3
# So many smooth steps correct its curve. Their least width, as a share of the scores' reach, bounds
# the number of waves.
STEPS, NARROWEST_STEP = 9, 1 / 40
# The link saw the same answers, so the likelihood would take its weights as certain. They keep at
# least this relative deviation.
LEAST_LINK_DEVIATION = 0.6
# Smooth games overshoot the link's height by less than the first share. Beyond it there is a cliff,
# and the link is softened until the overshoot is below the second. The nugget then gains a share of
# the steep kernel's variance. Set by knapsacks, for which shares from 0.03 to 0.3 did equally well.
SMOOTH_OVERSHOOT, MOST_OVERSHOOT, MOST_SOFTENINGS, CLIFF_NUGGET = 0.3, 0.6, 4, 0.1

# Learning the hyperparameters. Tuned.
# Newton steps from a first guess, and from an earlier prior. More steps overfit.
FIRST_STEPS, LATER_STEPS = 4, 2
LONGEST_STEP, DAMPING, BACKTRACKING = 2.0, 0.5, 0.35
# The time for each answer is the square of the block. With 128, the errors rose by a tenth.
BLOCK_ROWS = 256
# More answers than the larger of these did not improve the hyperparameters.
ENOUGH_ANSWERS, ENOUGH_FOR_EACH_FEATURE = 2048, 4
# The mean and deviation of each one's normal hyperprior. All of these are logarithms.
HYPERPRIORS = {
    "importance": (0, 1.5),  # Of each element: a factor of its rates and of its weights' variance.
    "linear": (-4, 4),  # The variance of the linear weights.
    "tangent": (0, 1),  # The variance of the score's weights, relative to the link's.
    "steps": (-5, 4),  # The variance of the slope's and the steps' heights.
    "size": (-5, 4),  # The variance of a function of the size.
    "nugget": (-7, 3),  # The variance that an answer shares with no other.
    "steep": (-7, 3),  # A further nugget where the link is steep.
    "even": (-9, 4),  # The variance that it shares with its complement alone.
    "quadratic": (-8, 4),  # Of each pair's term, in a function that is nearly quadratic.
    "level0": (-2, 4),  # The variance of the kernel for everywhere.
    "level1": (-2, 4),  # That of the kernel for where the link is steep.
}
# The function of the size has at most so many knots, and this length scale in the size's log-odds.
SIZE_KNOTS, SIZE_LENGTH_SCALE = 33, 3

# Rules. Tuned.
SWEEPS = 4
# A sweep ranks rules by correlation, so many times `TRIED` by random probes, and those exactly.
TRIED, PROBED_FACTOR, RULE_PROBES = 200, 5, 24
# A deep sweep grows so many conjunctions, by up to so many elements. The first sweep is deep, and
# so are those for rules alone while there are few. Set by `TARIFFS` in bench/games.py.
BEAM_WIDTH, BEAM_STEPS, FEW_RULES = 16, 10, 32
# A rule that holds on fewer sets could be fitted to any of them.
LEAST_SUPPORT = 4
# Each element handicaps a rule by this share, as short ones are likelier to hold on other sets.
HANDICAP = 0.02
# Rules that leave more than this share of the variance hardly change the hyperparameters.
RELEARNING_SHARE = 0.85
# A rule stays while it is this share as significant as it had to be to enter.
STAYING = 0.8

# Exact fits. Tuned, on trees and quadratics against small votes, which can be fitted by accident.
# A variance that counts as none.
NEGLIGIBLE = 1e-9
# Rules are tried alone if they leave this share of what the process left, or this variance.
PROMISING_SHARE, PROMISING_VARIANCE = 0.4, 1e-4
# Alone, they need this share of the usual significance, and must leave this share of the variance.
SIGNIFICANCE_ALONE, CONVINCING_SHARE = 0.7, 0.05
# That search goes on while two sweeps bring the variance down to this share.
PROGRESS_ALONE = 0.7
# Rules that leave less than this variance are put to the test by a replica. With more, the
# jackknife's errors are large enough to cover.
NEARLY_EXACT = 1e-5
# A replica is fitted to these shares of the answers in turn, until its mean squared miss on the
# others is within this factor of the nugget. A share with fewer answers a rule is skipped.
REPLICA_SHARES, REPLICA_SLACK, ANSWERS_FOR_EACH_RULE = (0.5, 0.85), 30, 8
# In a quadratic, complements' differences leave less than this share of what their sums leave.
NEARLY_QUADRATIC = 0.02
# Roughly what it takes to name a rule, or a linear weight, that fits by accident.
BITS_PER_RULE, BITS_PER_ELEMENT, BITS_TO_SPARE = 8, 2, 16

# Standard errors. Fitted so that the 95% intervals cover in each family of the development games.
# Chosen sets are unlike the rest, so the jackknife's variance is too small by up to this factor.
MARGIN = 1.4
# How many degrees of freedom an element or a rule takes, by being weighed or chosen.
FREEDOM_EACH = 3
# Rules alone are chosen freely, and absorb most errors that are rare.
MARGIN_FOR_RULES_ALONE = 3
# A rule that m answers have not met may hold on a share 3 / m of the sets, and moves a Shapley
# value by about that share of its size. Half of that is the standard error.
UNMET_RULE = 1.5
# Up to so many answers for each element, shrinkage counts. Set by a game of 400 elements.
FEW_FOR_EACH = 16
# How far gains change towards sizes without answers, in deviations of what the link leaves. It is
# set by games in which small sets matter most, and is generous for the others.
CHANGE_WITH_SIZE = 8
# A function has a jump if it has so few values, or a link whose scores reach so far.
FEW_LEVELS, SHARP_REACH = 4, 20
# Those margins make the variances too large, but the true ones are at least this share of them.
LEAST_TRUE_SHARE = 0.3
