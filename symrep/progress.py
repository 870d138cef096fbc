"""Progress bars on standard error, which appear only for work that takes a while."""

from __future__ import annotations

import sys
from typing import Any

from tqdm import tqdm


def bar(description: str, total: float, **options: Any) -> tqdm:
    interval = 0.2 if sys.stderr.isatty() else 5  # a log file needs few updates
    return tqdm(**{"desc": description, "total": total, "mininterval": interval, "delay": 2, "ncols": 90, **options})
