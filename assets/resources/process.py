"""Settings for a process that Quadrennium starts. They must be made before the libraries load."""

import atexit
import gc
import os
import sys


def tune() -> None:
    # Each library is also told so in its own settings. These reach every process that this one starts.
    os.environ.update(DAGSTER_DISABLE_TELEMETRY="1", GX_ANALYTICS_ENABLED="false", DO_NOT_TRACK="1")
    # Threads slow small matrices down, and the cores are shared out by task instead.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # For the workers that it starts: glibc would give each large array's memory back, and fault it in again.
    for threshold in ("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"):
        os.environ.setdefault(threshold, str(2**30))
    # So would DuckDB's allocator, after a second.
    os.environ.setdefault("DUCKDB_JE_MALLOC_CONF", "dirty_decay_ms:10000,oversize_threshold:0")
    # Arrow's own allocator would keep a second stock of memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # A step that makes many short calls waits this long after each, while a thread works ahead. Python's own is 5 ms.
    sys.setswitchinterval(0.0002)
    # The libraries create millions of lasting objects as they load, which the collector would go over again and again.
    gc.set_threshold(200_000, 20, 100)
    # And once more as the process ends, which takes seconds.
    atexit.register(gc.freeze)
