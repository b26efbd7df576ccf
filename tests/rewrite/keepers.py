"""Ways in which a module keeps `guard_b`. In each, `kept(q)` then asks that guard about `q`."""

from tests.rewrite.support import PARTS, module

# Each is the code before the guard, and the code after the last action.
FUNCTIONS = {
    "appended": ("", "T = []\nT.append(guard_b)\ndef kept(q): return T[0](q)"),
    "stored by key": ("", "T = {}\nT['b'] = guard_b\ndef kept(q): return T['b'](q)"),
    "stored in a loop": (
        "",
        "T = []\nfor g in (guard_a, guard_b): T += [g]\ndef kept(q): return T[1](q)",
    ),
    "stored under a condition": (
        "",
        "T = []\nif __name__ != '__main__': T.append(guard_b)\ndef kept(q): return T[0](q)",
    ),
    "stored unless run": (
        "",
        "T = []\nif __name__ == '__main__': pass\nelse: T.append(guard_b)\n"
        "def kept(q): return T[0](q)",
    ),
    "class attribute": ("", "class C: f = guard_b\ndef kept(q): return C.f(q)"),
    "attribute set later": ("", "class C: pass\nC.f = guard_b\ndef kept(q): return C.f(q)"),
    "method of the state class": ("", "Process.f = guard_b\ndef kept(q): return Process.f(q)"),
    "nested class": (
        "",
        "class C:\n class D:\n  f = staticmethod(guard_b)\ndef kept(q): return C.D.f(q)",
    ),
    "method of a nested class": (
        "",
        "class C:\n class D:\n  def f(q): return guard_b(q)\ndef kept(q): return C.D.f(q)",
    ),
    "registry call": (
        "T = []\ndef register(name, g): T.append(g)",
        "register('guard_b', guard_b)\ndef kept(q): return T[0](q)",
    ),
    "function that registers": (
        "T = []\ndef setup(): T.append(guard_b)",
        "setup()\ndef kept(q): return T[0](q)",
    ),
    "function that registers early": (
        "T = []\ndef setup(): T.append(guard_b)",
        "setup()\ndef kept(q): return T[0](q) and guard_b(q)\nimport math",
    ),
    "constructor": (
        "class C:\n def __init__(c): c.f = guard_b",
        "X = C()\nimport math\ndef kept(q): return X.f(q)",
    ),
    "registered caller": (
        "T = []\ndef register(g): T.append(g)",
        "@register\ndef check(q): return guard_b(q)\ndef kept(q): return T[0](q)",
    ),
    "argument of a decorator": (
        "def like(g): return lambda f: g",
        "@like(guard_b)\ndef kept(q): pass",
    ),
    "stored lambda": ("", "T = []\nT.append(lambda q: guard_b(q))\ndef kept(q): return T[0](q)"),
    "default argument": ("", "def kept(q, g=guard_b): return g(q)"),
    "partial": ("import functools", "kept = functools.partial(guard_b)"),
    "plain call": ("", "def kept(q): return guard_b(q)"),
    "alias": ("", "kept = guard_b"),
    "closure": ("def keep(g): return lambda q: g(q)", "kept = keep(guard_b)"),
    "record": (
        "import typing\nclass R(typing.NamedTuple):\n g: object",
        "T = []\nT.append(R(guard_b))\ndef kept(q): return T[0].g(q)",
    ),
}
# The engine cannot see what these hold, so no move may use them.
UNSEEN = {
    "by its name": ("", "T = {g.__name__: g for g in [guard_b]}\nkept = T['guard_b']"),
    "in another package": ("import queue", "Q = queue.Queue()\nQ.put(guard_b)\nkept = Q.get()"),
    "by a function, in another package": (
        "import queue\nQ = queue.Queue()\ndef setup(): Q.put(guard_b)",
        "setup()\nimport math\nkept = Q.get()",
    ),
}
# Each is the end of the state class, and the code after it.
METHODS = {
    "list in the class": (" T = []\n T.append(guard_b)", "def kept(q): return Process.T[0](q)"),
    "plain call of a method": ("", "def kept(q): return q.guard_b()"),
    "alias in the class": (" f = guard_b", "def kept(q): return q.f()"),
    "taken from the class": ("", "T = []\nT.append(Process.guard_b)\ndef kept(q): return T[0](q)"),
    "called by a stored lambda": (
        "",
        "T = []\nT.append(lambda q: q.guard_b())\ndef kept(q): return T[0](q)",
    ),
    "called in a nested class": (
        " class D:\n  def f(q): return q.guard_b()",
        "def kept(q): return Process.D.f(q)",
    ),
}

# The statement stores what its children's guards say, where `guard_a` may hold as well.
ASKING = "def action_c(p):\n p.c = 1\n p.n = sum(1 for q in p.children if kept(q))"
SPECIFICATION = "def legitimate(processes): return not any(kept(q) for q in processes)"


def with_functions(before, after, action_c=PARTS["action_c"]):
    text = module(guard_b=f"{before}\n{PARTS['guard_b']}", action_c=action_c, after=after)
    return text.replace("    c: int\n", "    c: int\n    n: int\n")


def with_methods(inside, after, action_c="def action_c(p): p.c = 1"):
    lines = [
        "a: int; b: int; c: int; n: int",
        "def guard_a(p): return p.a != len(p.children)",
        "def action_a(p): p.a = len(p.children)",
        "def guard_b(p):\n  return p.b != p.a",
        "def action_b(p): p.b = p.a",
        "def guard_c(p): return p.c != 1",
        action_c.replace("\n", "\n "),
    ]
    return "class Process:\n" + "".join(f" {line}\n" for line in lines) + f"{inside}\n{after}\n"
