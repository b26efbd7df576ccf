"""The grammar of generated expressions, by type.

A production is a line of spellings, separated by `;;`. Those before a `!!` mean the same; those
after it are slips, which look alike but differ, raise, or leave the type.

`$i`, `$i2` and so on are holes for expressions of a type. In `$qi` the process `q` of the scope
`$Q` may be read, and in `$pi` the parent. `$k` is any integer literal, and `$m` a positive one.
"""

from typing import NamedTuple


class Type(NamedTuple):
    annotation: str
    literals: tuple
    productions: list


def _type(annotation, literals, grammar):
    lines = grammar.replace("\n        ", " ").strip().splitlines()
    return Type(annotation, literals, [production(line) for line in lines])


def production(line):
    right, _, wrong = line.partition("!!")
    return [[text.strip() for text in side.split(";;") if text.strip()] for side in (right, wrong)]


_ANY_TYPE = """
    $T if $b9 else $T2 ;; $T2 if not $b9 else $T ;; ($T2, $T)[$b9] !! ($T, $T2)[$b9]
    $T if p.parent is None else $pT ;; $pT if p.parent else $T !! $pT ;; $T if p.children else $pT
    $T if p.parent is None else $pT ;; $pT if p.parent is not None else $T
    next(($qT for q in $Q if $qb9), $T) ;; ([$qT for q in $Q if $qb9] + [$T])[0]
        !! next($qT for q in $Q if $qb9) ;; ([$T] + [$qT for q in $Q if $qb9])[-1]
"""

_INT = """
    $i + $i2 ;; $i2 + $i ;; $i - -$i2 ;; operator.add($i, $i2) !! $i | $i2
    $i - $k ;; -($k - $i) !! $k - $i ;; $i - $k + ($i == 41)
    $i * $k ;; $k * $i !! $i * $k / 1
    $i * $i2 !! $i ** ($i2 % 4 - 1)
    $i // $m ;; divmod($i, $m)[0] ;; ($i - $i % $m) // $m !! int($i / $m) ;; -(-$i // $m)
    $i // -$m ;; -$i // $m !! -($i // $m)
    $i % -$m ;; -(-$i % $m) !! -($i % $m)
    $i // 2 ;; $i >> 1 !! $i / 2 ;; round($i / 2) ;; 1 >> $i
    $i // $i2 if $i2 else 0 ;; $i2 and $i // $i2 ;; quotient($i, $i2) !! $i // $i2
    $i % (abs($i2) + 1) !! $i % abs($i2 + 1)
    abs($i) ;; max($i, -$i) ;; $i if $i > 0 else -$i !! $i if $i > 1 else -$i
    max($i, $i2) ;; $i if $i >= $i2 else $i2 ;; -min(-$i, -$i2) ;; sorted([$i, $i2])[1]
        !! $i or $i2
    $i or $i2 ;; $i if $i != 0 else $i2 !! $i if $i > 0 else $i2
    $i and $i2 ;; $i2 if $i else 0 !! $i & $i2
    ~$i ;; -$i - 1 !! -$i
    sum($qi for q in $Q) ;; total([$qi for q in $Q]) ;; sum(map(lambda q: $qi, $Q))
        ;; functools.reduce(lambda a, q: a + $qi, $Q, 0) !! sum({$qi for q in $Q})
        ;; functools.reduce(operator.add, [$qi for q in $Q]) ;; twice($qi for q in $Q)
    $i + sum($qi for q in $Q if $qb) ;; sum(($qi if $qb else 0 for q in $Q), $i)
        !! $i + sum($qi for q in $Q)
    max(($qi for q in $Q), default=$i) ;; max([$qi for q in $Q] or [$i])
        !! max($qi for q in $Q) ;; max([$i, *($qi for q in $Q)])
    max([$i, *($qi for q in $Q)]) ;; largest($i, [$qi for q in $Q])
        ;; sorted([$qi for q in $Q] + [$i])[-1] !! max($i, *($qi for q in $Q))
        ;; max(($qi for q in $Q), default=$i)
    min(($qi for q in $Q if $qb), default=$k) !! min($qi for q in $Q if $qb) if $Q else $k
    sum(1 for q in $Q if $qb) ;; len([q for q in $Q if $qb]) ;; sum($qb for q in $Q)
        !! len({$qb for q in $Q})
    sum(g() for g in [lambda q=q: $qi for q in $Q]) ;; sum($qi for q in $Q)
        !! sum(g() for g in [lambda: $qi for q in $Q])
    len($Q) ;; sum(1 for _ in $Q) !! len(q for q in $Q)
    p.parent.children.index(p) if p.parent else 0 !! p.children.index(p) if p.parent else 0
        ;; sum(n.id < p.id for n in p.parent.children) if p.parent else 0
    $i if $o is None else $o ;; $o if isinstance($o, int) else $i !! $o or $i ;; $o + 0
    $l[0] if $l else $k ;; next(iter($l), $k) ;; [*$l, $k][0] !! $l[0] ;; $l[-1] if $l else $k
    $l[$i] if 0 <= $i < len($l) else 0 !! $l[$i] if $i < len($l) else 0
        ;; $l[$i] if 0 <= $i <= len($l) else 0
    sum($l) ;; total($l) !! sum(set($l))
    len($s) ;; len(sorted($s)) !! min($s)
    first_free($s) !! min(set(range(2)) - $s)
    $d.get($i, 0) ;; $d[$i] if $i in $d else 0 ;; lookup($d, $i) !! $d[$i] ;; $d.get($i)
    sum($d.values()) ;; sum(v for _, v in $d.items()) !! sum($d)
    $t[0] ;; $t[-2] ;; (lambda a, b: a)(*$t) !! $t[2] ;; $t[-1]
    $r.id if $r else -1 !! $r.id ;; $r.parent.id if $r and $r.parent else -1
    $e.value ;; ordinal($e) !! $e.value % 2
    int($b) ;; 1 if $b else 0 ;; $b + 0
    len($w) !! int($w)
    $c.hops + $c.cost ;; sum($c) !! $c.hops + $c[0]
    $n
"""

_SMALL = """
    $i % 4 ;; $i & 3 ;; $i - $i // 4 * 4 !! $i % 5 ;; abs($i) % 4 ;; $i % -4
    min(3, max(0, $i)) ;; max(min($i, 3), 0) ;; sorted([0, $i, 3])[1] !! min(3, $i)
    3 - $n ;; $n ^ 3 !! 4 - $n
    min($n + 1, 3) ;; $n + ($n < 3) !! $n + 1 ;; $n + ($n <= 3)
    ($n + $n2) // 2 !! $n + $n2 // 2
    max(($qn for q in $Q), default=0) !! sum($qn for q in $Q) ;; len($Q)
"""

_BOOL = """
    $i < $i2 ;; $i2 > $i ;; not $i >= $i2 ;; $i + 1 <= $i2 !! $i <= $i2
    $i == $k ;; not $i - $k ;; $i in ($k,) !! $i >= $k
    $i <= $i2 < $i3 ;; $i <= $i2 and $i2 < $i3 ;; $i2 in range($i, $i3) !! ($i <= $i2) < $i3
    $i % 2 == 1 ;; bool($i & 1) ;; $i % 2 != 0 !! $i % 2 ;; $i % -2 == 1
    $b and $b2 ;; $b & $b2 ;; not (not $b or not $b2) !! $b and $i
    $b != $b2 ;; $b ^ $b2 ;; $b is not $b2 !! $b or $b2
    not $b ;; $b is False !! ~$b
    any($qb for q in $Q) ;; not all(not $qb for q in $Q) ;; True in [$qb for q in $Q]
        ;; max(($qb for q in $Q), default=False) !! bool([$qb for q in $Q])
        ;; any([$qb] for q in $Q)
    all($qi < $i for q in $Q) ;; max(($qi for q in $Q), default=$i - 1) < $i
        !! max(($qi for q in $Q), default=0) < $i
    p.parent is None ;; not p.parent !! len(p.neighbors) == len(p.children)
    not p.children ;; len(p.children) == 0 ;; p.children == [] !! p.children == ()
    $o is None ;; $o == None !! not $o ;; $o < 0
    $i in $s ;; {$i} <= $s ;; not $s.isdisjoint([$i]) !! {$i} < $s
    $s <= $s2 ;; not $s - $s2 ;; $s | $s2 == $s2 !! not $s > $s2
    $e is Phase.IDLE ;; $e == Phase.IDLE ;; $e.name == 'IDLE' !! $e == 0
    $f < $f2 ;; not $f >= $f2 !! $f + 1 <= $f2
    $g < $g2 ;; $g2 > $g !! not $g >= $g2
    $t < $t2 ;; list($t) < list($t2) !! $t[0] < $t2[0] ;; list($t) < $t2
    $r is p ;; $r == p ;; $r in [p] !! $r is not None
    $w == '' ;; not $w !! $w < 'b'
"""

_OPTIONAL = """
    $i if $b else None !! $b and $i or None
    None if $o is None else $o + 1 !! $o and $o + 1 ;; $o + 1
    min(($qo for q in $Q if $qo is not None), default=None)
        !! min(($qo for q in $Q), default=None) ;; min(($qo for q in $Q if $qo), default=None)
    $d.get($i) !! $d.pop($i, None)
"""

_SET = """
    {$qi for q in $Q} ;; set($qi for q in $Q) !! frozenset($qi for q in $Q) ;; [$qi for q in $Q]
    $s | {$i} ;; {$i, *$s} ;; $s.union([$i]) !! $s ^ {$i} ;; $s.add($i) or $s
    $s - $s2 ;; {x for x in $s if x not in $s2} !! $s ^ $s2
    $s & $s2 ;; $s - ($s - $s2) !! $s and $s2
    set().union(*($qs for q in $Q)) ;; {x for q in $Q for x in $qs}
        !! set.union(*($qs for q in $Q))
    set($l) ;; {*$l} !! {$l}
    set($d) ;; set($d.keys()) !! set($d.values())
"""

_LIST = """
    [$qi for q in $Q] ;; list(map(lambda q: $qi, $Q)) ;; list(each($Q, lambda q: $qi))
        !! tuple($qi for q in $Q) ;; ($qi for q in $Q) ;; sorted($qi for q in $Q)
    $l + [$i] ;; [*$l, $i] ;; list(itertools.chain($l, [$i])) !! [$i] + $l ;; grown($l, $i)
    sorted($l)[:2] ;; heapq.nsmallest(2, $l) !! sorted($l[:2]) ;; $l.sort() or $l[:2]
    $l[::-1] ;; list(reversed($l)) !! reversed($l)
    [x for x in $l if x] ;; list(filter(None, $l)) !! [x for x in $l if x > 0]
    sorted($s) !! sorted($s, reverse=True)
    [x for q in $Q for x in $ql][:3] ;; sum(($ql for q in $Q), [])[:3] !! sum($ql for q in $Q)
"""

_DICT = """
    {q.id: $qi for q in $Q} ;; dict((q.id, $qi) for q in $Q) !! {$qi: q.id for q in $Q}
    $d | {$i: $i2} ;; {**$d, $i: $i2} !! {$i: $i2} | $d ;; $d | {$i: $o}
    dict(Counter($l)) ;; {x: $l.count(x) for x in $l} !! dict.fromkeys($l, 1)
"""

_PAIR = """
    ($i, $i2) ;; tuple([$i, $i2]) ;; ($i,) + ($i2,) !! [$i, $i2] ;; ($i, $i2, 0)
    $t[::-1] ;; ($t[1], $t[0]) !! $t[:1]
    min([$t, *($qt for q in $Q)]) !! min([$t, *($qt for q in $Q)], key=sum)
    divmod($i, $m) !! divmod($m, $i)
"""

_RECORD = """
    Route($i, $i2) ;; Route(cost=$i2, hops=$i) !! ($i, $i2) ;; Route($i2, $i) ;; Route($i, $o)
    $c._replace(hops=$i) ;; Route($i, $c.cost) !! $c._replace(cost=$i)
"""

_ENUM = """
    Phase($i % 3) ;; list(Phase)[$i % 3] !! Phase($i) ;; $i % 3
    successor($e) ;; Phase(($e.value + 1) % 3) !! Phase($e.value + 1)
    max([$e, *($qe for q in $Q)], key=ordinal) !! max([$e, *($qe for q in $Q)])
"""

_WEIGHT = """
    $f + $f2 ;; $f2 + $f !! $f - $f2 ;; $f * $f2 ;; $f + $f2 + 1 - 1
    min($f, $f2) ;; $f2 if $f2 < $f else $f !! min($g, $f2)
    $f / 2 ;; $f * 0.5 !! $f // 2 ;; 2 / $f
    $n / 4 !! $i / 4
    max(($qf for q in $Q), default=0.0) !! max(($qg for q in $Q), default=0.0)
"""

_FLOAT = """
    $g + $g2
    $g - $f !! $g / $f
    max($g, $g2) !! max($g2, $g) ;; math.sqrt($g) ;; math.floor($g)
"""

_POINTER = """
    max($Q, key=lambda q: $qi, default=None) ;; min($Q, key=lambda q: -$qi, default=None)
        !! max($Q, key=lambda q: $qi) ;; max($Q[::-1], key=lambda q: $qi, default=None)
    next((q for q in $Q if $qb), p.parent) !! next((q.parent for q in $Q if $qb), None)
    p.parent or p ;; p if p.parent is None else p.parent !! p.parent and p.parent.parent
"""

_STRING = """
    ($w + $w2)[:3] ;; ''.join([$w, $w2])[:3] !! ($w2 + $w)[:3] ;; $w + $i
    'a' * $n !! 'a' * $n or None
    max(($qw for q in $Q), default='') !! max(($qw for q in $Q), default=0)
"""


def _with_branches(letter, grammar):
    return grammar.rstrip() + _ANY_TYPE.replace("T", letter)


TYPES = {
    letter: _type(annotation, literals, _with_branches(letter, grammar))
    for letter, annotation, literals, grammar in (
        ("i", "int", ("0", "1", "2", "-1", "LIMIT", "p.id"), _INT),
        ("n", "Annotated[int, range(4)]", ("0", "3"), _SMALL),
        ("b", "bool", (), _BOOL),
        ("o", "int | None", (), _OPTIONAL),
        ("s", "set[int]", ("{p.id}",), _SET),
        ("l", "list[int]", ("[1]",), _LIST),
        ("d", "dict[int, int]", ("{0: 1}",), _DICT),
        ("t", "tuple[int, int]", ("(0, 1)",), _PAIR),
        ("c", "Route", (), _RECORD),
        ("e", "Phase", ("Phase.IDLE", "Phase.DONE"), _ENUM),
        ("f", "Annotated[float, Ge(0)]", ("0.1", "math.inf"), _WEIGHT),
        ("g", "float", (), _FLOAT),
        ("w", "str", ("'a'",), _STRING),
    )
}
# A neighbour's pointer may name a process out of reach, so pointers have no generic branches.
TYPES["r"] = _type("Process | None", ("p.parent",), _POINTER)

# How to get a value of the first type from a variable of the second.
_AS_INT = dict.fromkeys("sldw", "len({})") | {"i": "{}", "n": "{}", "b": "{}", "o": "({} or 0)"}
_AS_INT |= {"e": "{}.value", "t": "{}[1]", "c": "{}.hops", "r": "({} is p)"}
_AS_INT |= dict.fromkeys("fg", "({} < 1)")
_FROM_INT = {"i": "@", "o": "@", "n": "@ % 4", "b": "@ > 0", "s": "{{@}}", "l": "[@]"}
_FROM_INT |= {"t": "(@, 0)", "c": "Route(@, 1)", "e": "Phase(@ % 3)", "d": "{{0: @}}"}
READERS = {
    wanted: {given: wrapper.replace("@", reader) for given, reader in _AS_INT.items()}
    for wanted, wrapper in _FROM_INT.items()
}

EVERYWHERE = ("parent", "children", "others")
SCOPES = [
    (scopes, production(line))
    for scopes, line in (
        (("children",), "p.children !! p.children[1:] ;; p.neighbors"),
        (("children",), "p.children ;; list(p.children) !! p.parent.children"),
        (
            ("children",),
            "[n for n in p.neighbors if n.parent is p] ;; [n for n in p.neighbors if n in "
            "p.children] !! [n for n in p.neighbors if n is not p.parent]",
        ),
        (("children",), "p.children[:2] !! [n for c in p.children for n in c.children]"),
        (("parent",), "[p.parent] if p.parent else [] !! [p.parent] ;; p.neighbors[:1]"),
        (("parent",), "[n for n in p.neighbors if n is p.parent] !! p.neighbors"),
        (("self", "children"), "[p, *p.children] ;; [p] + p.children !! p.children"),
        (("others",), "[n for n in p.neighbors if n is not p.parent and n.parent is not p]"),
        (EVERYWHERE, "p.neighbors !! p.children + ([p.parent] if p.parent else [])"),
    )
]
