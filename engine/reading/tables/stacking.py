"""Tables of the same shape, one under the other."""

import numpy as np
import pandas as pd

from engine.reading.common.limits import check_shape
from engine.reading.tables.table import Table


def stacked(named: list[tuple[str, Table]], label: str) -> Table:
    """The `named` tables, with columns matched by name. A last column, `label`, has each table's name."""
    sources, tables = zip(*named, strict=True)
    first = tables[0]
    names = list(dict.fromkeys(name for table in tables for name in table.names))
    check_shape(sum(len(table.rows) for table in tables), len(names))
    every_text = [*(table.texts for table in tables), np.array(sources, object)]
    merged, texts = pd.factorize(np.concatenate(every_text))
    blocks, offset = [], 0
    for source, table in zip(merged[-len(tables) :], tables, strict=True):
        block = np.zeros((len(table.rows), len(names) + 1), np.int32)
        block[:, [names.index(name) for name in table.names]] = merged[offset + table.codes]
        block[:, -1] = source
        blocks.append(block)
        offset += len(table.texts)
    return Table(
        names=(*names, f"{label} (source)" if label in names else label),
        codes=np.concatenate(blocks),
        texts=texts,
        rows=np.concatenate([table.rows for table in tables]),
        has_header=first.has_header,
        dates_across=first.dates_across,
        source=len(names),
    )
