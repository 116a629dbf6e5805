"""Fits k-means once for each line of input, started from the first k points, and prints the time and the result."""

import json
import sys
import time

import numpy as np
import sklearn
from sklearn.cluster import KMeans

dimensions, k, iterations = map(int, sys.argv[2:])
points = np.fromfile(sys.argv[1], dtype=np.float32).reshape(-1, dimensions)
init = points[:k].copy()

# The two savings that its manual offers: no search for NaN, and no copy of the points.
sklearn.set_config(assume_finite=True)

for _ in sys.stdin:
    start = time.perf_counter()
    model = KMeans(k, init=init, n_init=1, max_iter=iterations, tol=0, algorithm="lloyd", copy_x=False).fit(points)
    ms = 1000 * (time.perf_counter() - start)
    result = [*model.cluster_centers_.ravel().tolist(), int(model.n_iter_)]
    print(json.dumps({"ms": ms, "result": result}), flush=True)
