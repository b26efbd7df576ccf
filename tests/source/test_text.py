import ast
import codecs

import pytest

from treeguard.source.text import MAX_BYTES, SourceError, decode, encode, read


def refused(data):
    with pytest.raises(SourceError) as caught:
        decode(data, "m.py")
    return caught.value.diagnostic


@pytest.mark.parametrize(
    "data",
    [
        "x = 'é'".encode(),
        "x = 'é'".encode("utf-8-sig"),
        "# coding: utf-8\nx = 'é'".encode("utf-8-sig"),
        "# -*- coding: latin-1 -*-\nx = 'é'".encode("latin-1"),
        "#!/usr/bin/python\r\n# coding=cp1252\r\nx = '€'".encode("cp1252"),
        "# coding: cp932\rx = '木'".encode("cp932"),
        "# é coding: latin-1\nx = 'é'".encode("latin-1"),
        b"",
    ],
)
def test_text_is_what_python_reads(data):
    source = decode(data, "m.py")
    assert ast.dump(ast.parse(source.text)) == ast.dump(ast.parse(data))
    assert source.text.encode(source.encoding) == data


def test_only_python_line_ends_split_lines():
    source = decode("a\r\nb\rc\x0c\u2028\x85d\n\ne\n".encode(), "m.py")
    assert source.lines == ("a", "b", "c\x0c\u2028\x85d", "", "e")


@pytest.mark.parametrize("codec", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_wide_encodings_are_named(codec):
    assert codec[:6].upper() in refused("x = 1\n".encode(codec)).message


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_an_undecodable_byte_is_located(mark):
    diagnostic = refused(mark + "x = 1\r\ny = 'é".encode() + b"\xe9'\n")
    assert "0xe9" in diagnostic.message
    assert (diagnostic.location.line, diagnostic.location.column) == (2, 7)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"# coding: klingon\n", "klingon"),
        (b"# coding: hex\n", "hex"),
        (codecs.BOM_UTF8 + b"# coding: latin-1\n", "BOM"),
    ],
)
def test_bad_coding_comments(data, cause):
    assert cause in refused(data).message


def test_the_size_limit_is_exact(tmp_path):
    path = tmp_path / "m.py"
    path.write_bytes(b"#" * MAX_BYTES)
    assert len(read(path).data) == MAX_BYTES
    path.write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(SourceError, match="1 MB"):
        read(path)


def test_encode_follows_the_coding_comment():
    assert encode("# coding: latin-1\n'é'", "m.py").endswith(b"'\xe9'")
    with pytest.raises(SourceError, match="cannot be saved"):
        encode("# coding: latin-1\n'木'", "m.py")
