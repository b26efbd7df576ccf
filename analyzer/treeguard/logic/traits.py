"""Traits: flags for what a shape holds at any depth, tested as `shape.traits & NAN`."""

NAN = 1
FLOAT = 2
PROCESS = 4
UNKNOWN = 8
LOOSE = 16  # `==` is weaker than `same`: floats (0.0 == -0.0), sets and dictionaries
IDENTITY = 32  # an object that equals only itself
CUSTOM = 64  # a class whose `==` or hash is the user's
LIVE = 128  # a closure or iterator that depends on a running function
UNSETTLED = 256  # a set whose order of iteration may differ from that of an equal term
SET = 512
