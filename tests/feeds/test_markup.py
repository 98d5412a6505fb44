import subprocess
import sys

import pytest

from edgecast.errors import InputError
from edgecast.feeds.markup import decode_xml, is_xml, text_at
from edgecast.feeds.payload import MAX_PAYLOAD_BYTES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_any_encoding_and_any_prefix(encoding):
    text = '\n<?xml version="1.0" encoding="UTF-8"?><x:a><y:b> Å &amp; &#66; </y:b></x:a>\0'
    assert is_xml(payload := text.encode(encoding))
    assert text_at(decode_xml(payload), "b") == "Å & B"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE is refused"),
        ('<!DOCTYPE a SYSTEM "absent.dtd"><a/>', "DOCTYPE is refused"),
        ("<a>&b;</a>", "undefined entity"),
        ("<a><b></a>", "mismatched tag"),
        ("<a><b/>", "no element found"),
        ("<!DOCTYPE html><p>Log in", "web page"),
        ("<a>" * 21, "limit of 20 levels"),
        ("<a/>".ljust(MAX_PAYLOAD_BYTES + 1), "limit of 1 MiB"),
    ],
    ids=range(8),
)
def test_refusals(text, message, encoding):
    with pytest.raises(InputError, match=message):
        decode_xml(text.encode(encoding))


def test_the_limits_themselves_are_allowed():
    root = decode_xml((b"<a>" * 20 + b"</a>" * 20).ljust(MAX_PAYLOAD_BYTES))
    assert len(list(root.iter())) == 20


def test_the_parser_is_not_loaded_until_it_is_needed():
    program = (
        "import sys, edgecast.feeds.prices, edgecast.feeds.weather\n"
        "sys.exit('pyexpat' in sys.modules or 'xml.etree' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
