"""A small plot for the terminal."""

import numpy as np

from controller.series.arrays import Floats


def sketch(values: Floats, width: int = 64, height: int = 8) -> list[str]:
    """Each column spans the least to the greatest of its values, so no peak is lost."""
    starts = np.arange(width) * len(values) // width
    lows, highs = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    bottom, top = np.nanmin(lows), np.nanmax(highs)
    if top == bottom:
        height = 1
    low_rows, high_rows = (
        np.minimum(np.floor((edge - bottom) / (top - bottom or 1) * height), height - 1)
        for edge in (lows, highs)
    )
    labels = {0: f"{bottom:.6g}", height - 1: f"{top:.6g}"}
    return [
        f"{labels.get(row, ''):>10} |"
        + "".join(np.where((low_rows <= row) & (row <= high_rows), "#", " ")).rstrip()
        for row in reversed(range(height))
    ]
