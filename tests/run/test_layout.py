"""The tables of `simulate` and `verify`."""

from treeguard.run.reports.layout import table, text_of


def test_numbers_go_right_and_text_left():
    rows = [["name", "moves"], ["a", 1200], ["longer", None]]
    assert table(rows) == ["  name    moves", "  a       1,200", "  longer      -"]


def test_a_cell_is_measured_as_the_terminal_shows_it():
    rows = [["\N{CJK UNIFIED IDEOGRAPH-6839}", "x"], ["\x1b", "y"], ["abcd", "z"]]
    lines = text_of(table(rows)).splitlines()
    assert lines == ["  \N{CJK UNIFIED IDEOGRAPH-6839}    x", "  \\x1b  y", "  abcd  z"]
