"""The names and limits that the writer and the reader of archives share."""

import re
import urllib.parse

FORMAT = "pyflr archive"
FORMAT_VERSION = 1
SIGNATURE = b"\x89HDF\r\n\x1a\n"

# Users' names have their dots escaped, so a name with a dot is always ours.
CLASS = "pyflr.class"
JSON = ".json"
"""Ends the name of a plain value that HDF5 has no simple type for."""

MAPPING, LIST, TUPLE, PLAIN = "mapping", "list", "tuple", "plain"
"""The classes of the groups that are not storable objects."""
CONTENT = "value"
"""Where a group keeps its content if all of it is plain."""

MAX_DEPTH = 32
MAX_NAME = 250
MAX_LABELS = 10**7
MAX_TEXT_BYTES = 2**27
MAX_ARRAY_BYTES = 2**32
MAX_LOAD_BYTES = 2**34

_UNSAFE = re.compile("[%/.\x00-\x1f\x7f\ud800-\udfff]")


def encode(text: str) -> bytes:
    """UTF-8 that also holds the lone surrogates which undecodable file names bring."""
    return text.encode("utf-8", "surrogatepass")


def decode(raw: bytes) -> str:
    """The text that `encode` was given."""
    return raw.decode("utf-8", "surrogatepass")


def escape(name: str) -> str:
    """``name`` as an HDF5 link name, in which "/" would nest and "." is the group itself."""
    return _UNSAFE.sub(lambda found: "".join(f"%{byte:02X}" for byte in encode(found[0])), name) or "%"


def unescape(link: str) -> str:
    """The name that `escape` was given."""
    return "" if link == "%" else urllib.parse.unquote(link, errors="surrogatepass")
