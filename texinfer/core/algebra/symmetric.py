"""Many symmetric matrices times one thin matrix, reading only their lower triangles.

A matrix is packed in panels of four rows, each up to the end of its diagonal block, which is halved. So a leading
block of the matrix is a prefix of its packing, and one pass serves both a panel and its mirror image.
"""

import numpy as np

from texinfer.core.jit import kernel
from texinfer.data import Array

PANEL = 4


def padded(size: int) -> int:
    return -(-size // PANEL) * PANEL


def packed_length(size: int) -> int:
    return padded(size) * (padded(size) + PANEL) // 2


def pack(matrix: Array) -> Array:
    size = padded(len(matrix))
    whole = np.pad(matrix, (0, size - len(matrix)))
    panel = np.arange(size) // PANEL
    whole[panel[:, None] == panel] /= 2
    return whole[panel[:, None] >= panel]


# Reordering lets the four sums use vector instructions. The order is fixed at compilation, so results still repeat.
@kernel("void(f8[:, ::1], f8[:, ::1], f8[:, :, ::1], i8, i8)", fastmath={"reassoc", "contract"})
def add_products(packed: Array, thin: Array, products: Array, start: int, stop: int) -> None:
    """For each matrix j from start to stop, add `thin` (rows, padded size) times its leading block to products[j]."""
    for j in range(start, stop):
        at = 0
        for top in range(0, thin.shape[1], PANEL):
            width = top + PANEL
            first, second = packed[j, at : at + width], packed[j, at + width : at + 2 * width]
            third, fourth = packed[j, at + 2 * width : at + 3 * width], packed[j, at + 3 * width : at + 4 * width]
            at += PANEL * width
            for row in range(len(thin)):
                x, y = thin[row], products[j, row]
                x1, x2, x3, x4 = x[top], x[top + 1], x[top + 2], x[top + 3]
                sum1 = sum2 = sum3 = sum4 = 0.0
                for i in range(width):
                    a1, a2, a3, a4, value = first[i], second[i], third[i], fourth[i], x[i]
                    sum1 += a1 * value
                    sum2 += a2 * value
                    sum3 += a3 * value
                    sum4 += a4 * value
                    y[i] += a1 * x1 + a2 * x2 + a3 * x3 + a4 * x4
                y[top] += sum1
                y[top + 1] += sum2
                y[top + 2] += sum3
                y[top + 3] += sum4
