"""How often cores disturb each other, in cycles. These change only speed and order."""

# A busy core leaves woken goals for up to this long, so that a stream's reader finds many cells.
SLICE = 200_000
REST = 400
# Having handed over a goal, it is ready to do so again after this long.
AFTER_GIVING = 50
# It tries again after this long what it could not do.
RETRY = 100
# A search of the stack that finds nothing earns it this long for each word that it passed.
REST_PER_WORD = 32

# A hand-over was worth its cost if both cores then stayed busy for this long. Otherwise the one
# that fell idle waits before it asks again: twice as long as the last time, within these limits.
WORTHWHILE = 600
LEAST_BACKOFF, MOST_BACKOFF = 16, 8000
BATCH = 16
TOP = 1
