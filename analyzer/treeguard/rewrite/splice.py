"""Apply edits of the text to the bytes of a file, so that no other byte changes."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from treeguard.rewrite.outcome import RefusalError
from treeguard.source.text import Source

_SHIFT_TO_ASCII = b"\x1b(B"


@dataclass(frozen=True, slots=True)
class Edit:
    """Put `text` in place of the characters from `start` up to `end`."""

    start: int
    end: int
    text: str = ""


def splice(source: Source, edits: Iterable[Edit]) -> Source:
    """Insertions at one place keep their order."""
    ordered = sorted(edits, key=lambda edit: (edit.start, edit.end))
    places = _byte_offsets(source, [x for edit in ordered for x in (edit.start, edit.end)])
    encoding = source.encoding.removesuffix("-sig")
    pieces, chunks = [], []
    done = done_bytes = 0
    for edit in ordered:
        if edit.start < done:
            raise RefusalError("two edits overlap; this is a fault in treeguard")
        try:
            chunks += [source.data[done_bytes : places[edit.start]], edit.text.encode(encoding)]
        except UnicodeEncodeError as error:
            character = error.object[error.start]
            reason = f"{character!r} cannot be written in {encoding}; save the file as UTF-8"
            raise RefusalError(reason) from None
        pieces += [source.text[done : edit.start], edit.text]
        done, done_bytes = edit.end, places[edit.end]
    text = "".join([*pieces, source.text[done:]])
    data = b"".join([*chunks, source.data[done_bytes:]])
    if data.decode(source.encoding, "replace") != text:
        raise RefusalError(f"text in {encoding} cannot be edited in parts; save the file as UTF-8")
    return Source(source.path, data, text, source.encoding)


def _byte_offsets(source: Source, offsets: Sequence[int]) -> dict[int, int]:
    # Encoding the text again would not do: some code pages spell one character in two ways.
    encoding = source.encoding.removesuffix("-sig")
    decoder = codecs.getincrementaldecoder(encoding)()
    position = 0 if encoding == source.encoding else len(codecs.BOM_UTF8)
    decoded, at_rest = 0, decoder.getstate()
    places = {}
    for offset in sorted(offsets):
        while decoded < offset and position < len(source.data):
            # A character takes at least one byte, so this never reads past the offset.
            chunk = source.data[position : position + offset - decoded]
            decoded += len(decoder.decode(chunk))
            position += len(chunk)
        # An encoding with shift states must be back in ASCII before anything is inserted.
        if decoder.getstate() != at_rest and source.data.startswith(_SHIFT_TO_ASCII, position):
            decoder.decode(_SHIFT_TO_ASCII)
            position += len(_SHIFT_TO_ASCII)
        places[offset] = position
    return places
