"""QOBLIB's QUBOs: Biq Mac's layout, under a comment ``# ObjectiveOffset c``."""

import re

from dwave_persist._readers.building import Format
from dwave_persist._readers.formats import biqmac

_HEADER = re.compile(r"^#\s*ObjectiveOffset\b", re.IGNORECASE | re.MULTILINE)

FORMAT = Format(biqmac.read, (".qs",), lambda source: bool(_HEADER.search(source.head)))
