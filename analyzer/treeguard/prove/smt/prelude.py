"""The start of every query: the sorts `V` of Python values and `S` of sequences, with functions."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

COLLECTION_TAGS = ("list", "tuple", "deque", "set", "range", "keys", "values", "items")
ORDERED_TAGS = 3
"""Two lists, tuples or deques (the first three tags) with the same elements are one value."""

# A float's `edge` is 0 if it is finite, 1 or -1 for an infinity, and anything else for NaN.
# `equal` is Python's `==`, and `flat` is `==` on containers with no float inside. It is a function
# of its own, since its laws are false of `{1} == {1.0}`.
# `below` is `<` on numbers, and `before` is `<` on any values, by their `rank`.
# A `box` is any compound but a dictionary.
# `holder` tests for a container, and `letters` gives the characters of a string.
# `place`, `differ` and `unlike` are Skolem functions: the index of a member, an index at which two
# sequences differ, and a bit in which two integers do. `owner` gives the process with an id.
PRELUDE = f"""
(declare-sort S 0)
(declare-datatypes ((V 0)) (((none) (int (whole Int)) (flt (edge Int) (real Real) (minus Bool))
  (str (text Int)) (sym (symbol Int)) (proc (process Int)) (dict (table Int))
  (box (tag Int) (contents S)))))
(declare-fun len (S) Int)
(declare-fun at (S Int) V)
(declare-fun mem (S V) Bool)
(declare-fun place (S V) Int)
(declare-fun differ (S S) Int)
(declare-fun letters (V) S)
(declare-fun lookup (V V) V)
(declare-fun rank (V) Real)
(declare-fun alike (V V) Bool)
(declare-fun same_members (V V) Bool)
(declare-fun bit (Int Int) Bool)
(declare-fun unlike (Int Int) Int)
(declare-fun owner (V) V)
(define-fun self () V (proc 0))
(define-fun items ((v V)) S (ite ((_ is box) v) (contents v) (letters v)))
(define-fun number ((v V)) Bool (or ((_ is int) v) ((_ is flt) v)))
(define-fun side ((v V)) Int (ite ((_ is flt) v) (edge v) 0))
(define-fun nan ((v V)) Bool (or (> (side v) 1) (< (side v) (- 1))))
(define-fun amount ((v V)) Real (ite ((_ is flt) v) (real v) (to_real (whole v))))
(define-fun below ((a V) (b V)) Bool (and (not (nan a)) (not (nan b))
  (or (< (side a) (side b)) (and (= (side a) 0) (= (side b) 0) (< (amount a) (amount b))))))
(define-fun holder ((v V)) Bool (or ((_ is box) v) ((_ is dict) v)))
(define-fun equal ((a V) (b V)) Bool (ite (and (number a) (number b))
  (and (not (nan a)) (= (side a) (side b)) (or (not (= (side a) 0)) (= (amount a) (amount b))))
  (or (= a b) (and (holder a) (holder b) (alike a b)))))
(define-fun flat ((a V) (b V)) Bool
  (ite (and (holder a) (holder b)) (or (= a b) (same_members a b)) (equal a b)))
(define-fun before ((a V) (b V)) Bool
  (ite (and (number a) (number b)) (below a b) (< (rank a) (rank b))))
(define-fun truthy ((v V)) Bool (ite ((_ is int) v) (not (= (whole v) 0))
  (ite ((_ is flt) v) (not (and (= (edge v) 0) (= (real v) 0.0)))
  (ite ((_ is str) v) (not (= (text v) 0))
  (ite (or ((_ is dict) v) (and ((_ is box) v) (< (tag v) {len(COLLECTION_TAGS)})))
    (> (len (items v)) 0) (not ((_ is none) v)))))))
(define-fun floordiv ((a Int) (b Int)) Int (ite (> b 0) (div a b) (div (- a) (- b))))
(define-fun floormod ((a Int) (b Int)) Int (ite (> b 0) (mod a b) (- (mod (- a) (- b)))))
"""

SEQUENCE_LAWS = (
    (
        "(forall ((s S)) (! (and (>= (len s) 0) (=> (> (len s) 0) (mem s (at "
        "s 0)))) :pattern ((len s))))"
    ),
    "(forall ((s S) (x V)) (! (=> (mem s x) (and (<= 0 (place s x)) (< (place s x) (len s))"
    " (= (at s (place s x)) x))) :pattern ((mem s x))))",
    (
        "(forall ((s S) (i Int)) (! (=> (and (<= 0 i) (< i (len s))) (mem s "
        "(at s i))) :pattern ((at s i))))"
    ),
)


def numeral(value: int) -> str:
    # `str` refuses an integer of very many digits.
    digits = f"{Decimal(abs(value)):f}"
    return digits if value >= 0 else f"(- {digits})"


def floating(value: float) -> str:
    if value != value or abs(value) == float("inf"):
        return f"(flt {numeral(2 if value != value else 1 if value > 0 else -1)} 0.0 false)"
    exact = Fraction(abs(value))
    amount = f"(/ {exact.numerator}.0 {exact.denominator}.0)"
    minus = str(repr(value) == "-0.0").lower()
    return f"(flt 0 {f'(- {amount})' if value < 0 else amount} {minus})"
