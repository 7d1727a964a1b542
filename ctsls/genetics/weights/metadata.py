"""What a weights file says of itself: the PGS Catalog's comment lines, and GWAS-SSF's file beside it."""

import re
from itertools import takewhile

import yaml

from ctsls.config.genetics import metadata_file
from ctsls.errors import InputError
from ctsls.tables.encoding import detect_encoding, read_text
from ctsls.tables.streams import open_bytes

_HEAD_BYTES = 1 << 16
_PAIR = re.compile(r"\"?#+\s*([\w ]+?)\s*=(.*)")
# The keys of the PGS Catalog's format 1.0 and of GWAS-SSF, as format 2.0 has them.
_KEYS = {
    "original_genome_build": "genome_build",
    "genome_assembly": "genome_build",
    "number_of_variants": "variants_number",
}


def read_metadata(path: str) -> dict[str, str]:
    """Values by lower-case key. Those that are not reported are left out."""
    found = {"_".join(key.lower().split()): value for key, value in (_beside(path) | _comments(path)).items()}
    return {_KEYS.get(key, key): value for key, value in found.items() if value not in ("", "NR")}


def _comments(path: str) -> dict[str, str]:
    with open_bytes(path) as stream:
        head = stream.read(_HEAD_BYTES)
    lines = head.decode(detect_encoding(head), errors="replace").removeprefix("\ufeff").splitlines()
    comments = takewhile(lambda line: line.lstrip('"')[:1] in ("#", ""), lines)
    return {pair[1]: pair[2].strip(' \t,;"') for pair in map(_PAIR.match, comments) if pair}


def _beside(path: str) -> dict[str, str]:
    if (companion := metadata_file(path)) is None:
        return {}
    try:
        content = yaml.load(read_text(companion), yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise InputError(f"{companion} is not valid YAML. Download it again, or remove it: {error}") from None
    pairs = content.items() if isinstance(content, dict) else ()
    return {key: value for key, value in pairs if isinstance(value, str)}
