"""The kinds of compound, in the groups that operations treat alike."""

SETS = ("set", "frozenset")
DICTS = ("dict", "Counter", "defaultdict", "OrderedDict")
DEQUES = ("deque", "ring")
"""A "ring" is `deque(maxlen=n)`."""
VIEWS = ("keys", "values", "items")
SEQUENCES = ("list", "tuple", "range", *DEQUES)
MUTABLE = ("list", "set", *DICTS, *DEQUES)
SET_LIKE = (*SETS, "keys", "items")
COLLECTIONS = (*SEQUENCES, *SETS, *DICTS, *VIEWS)
