"""Other people's nearest-neighbour indexes, on one thread."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import faiss
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from sklearn.neighbors import BallTree

Floats = NDArray[np.floating[Any]]
Result = TypeVar("Result")

WANTED_RECALL = 0.99
# BallTree takes milliseconds a query, so it gets every n-th.
BALL_TREE_STRIDE = 10


@dataclass
class Row:
    method: str
    build_s: float
    query_us: float
    recall: float


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def recall(distances: Floats, truth: Floats, queries: Floats) -> float:
    """The share of answers within 0.1% of the true distance, or within the data's own rounding."""
    return float(np.mean(distances <= 1.001 * truth + 1e-7 * np.linalg.norm(queries, axis=1)))


def exact_tree(data: Floats, queries: Floats) -> tuple[Row, Floats]:
    """SciPy's row, and its distances, which are the truth for all others."""
    tree, build = timed(cKDTree, data)
    (truth, _), seconds = timed(tree.query, queries)
    return Row("scipy-ckdtree", build, 1e6 * seconds / len(queries), recall(truth, truth, queries)), truth


def other_peers(data: Floats, queries: Floats, truth: Floats) -> Iterator[Row]:
    tree, build = timed(BallTree, data)
    few = slice(None, None, BALL_TREE_STRIDE)
    (distances, _), seconds = timed(tree.query, queries[few])
    share = recall(distances[:, 0], truth[few], queries[few])
    yield Row("sklearn-balltree", build, 1e6 * seconds / len(distances), share)

    faiss.omp_set_num_threads(1)
    graph = faiss.IndexHNSWFlat(data.shape[1], 32)
    graph.hnsw.efConstruction = 100
    # Repeated rows, and paths inserted in order, would both cost it recall.
    shuffled = np.random.default_rng(0).permutation(np.unique(data, axis=0))
    _, build = timed(graph.add, shuffled)
    for breadth in np.unique(np.geomspace(8, 2048, 17).astype(int)):
        graph.hnsw.efSearch = int(breadth)
        (_, rows), seconds = timed(graph.search, queries.astype(np.float32), 1)
        share = recall(np.linalg.norm(shuffled[rows[:, 0]] - queries, axis=1), truth, queries)
        if share >= WANTED_RECALL:
            break
    yield Row("faiss-hnsw", build, 1e6 * seconds / len(queries), share)
