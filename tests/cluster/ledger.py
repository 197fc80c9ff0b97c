"""Work as a count of (cell, block), to compare what was computed with what was recorded."""

import json
import shutil
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing
from itertools import product
from pathlib import Path

from powersweep_core.models.built_in import BLOCK


def blocks_of(cells, rules, start, stop):
    """A cell is (n, shrinkage), and a block its first and last draw."""
    blocks = [(first, min(stop, first + BLOCK)) for first in range(start, stop, BLOCK)]
    return Counter(product(cells, map(tuple, rules), blocks))


def recorded_in(checkpoint):
    """Read from a copy, which leaves the file just as a crash left it."""
    recorded = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for path in checkpoint.parent.glob(f"{checkpoint.name}*"):
            shutil.copy(path, folder)
        with closing(sqlite3.connect(Path(folder, checkpoint.name))) as db:
            query = "SELECT cells, start, stop FROM spans JOIN batches ON batch = id"
            for text, start, stop in db.execute(query):
                batch = json.loads(text)
                cells = [tuple(json.loads(key)[:2]) for key in batch["scenarios"]]
                recorded += blocks_of(cells, batch["rules"], start, stop)
    return recorded
