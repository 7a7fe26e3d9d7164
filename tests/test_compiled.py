import contextlib
import importlib
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from bondfit.support import compiled
from bondfit.support.algebra import solve

CALLER = """
import callee
from bondfit.support.compiled import compiled

@compiled
def answer():
    return callee.value()
"""
CALLEE = "import numba\n\n@numba.njit\ndef value():\n    return {}\n"


def test_cached_code_is_dropped_when_a_kernel_that_it_calls_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "caller.py").write_text(CALLER)

    def answer(value, stamp):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        monkeypatch.setattr(compiled, "_KERNELS_STAMP", stamp)
        importlib.invalidate_caches()
        try:
            return importlib.import_module("caller").answer()
        finally:
            del sys.modules["caller"], sys.modules["callee"]

    assert [answer(1, "old"), answer(20, "old"), answer(300, "new")] == [1, 1, 300]


FIRST_FIT = """
import gc, numba, bondfit
from bondfit.experiments.speed.workloads import strips

joint = strips(1)[0]
assert bondfit.fit(joint.curve, joint.specimen).unevenness.cov
for kernel in gc.get_objects():
    if type(kernel) is numba.core.registry.CPUDispatcher and "_nrt" in kernel.targetoptions:
        print(*[f"{kernel.__name__}:{kernel.targetoptions['_nrt']}"] * len(kernel.signatures))
"""


def test_a_default_fit_needs_each_kernel_once_and_none_that_is_slow_to_compile():
    used = subprocess.run([sys.executable, "-c", FIRST_FIT], capture_output=True, text=True, check=True).stdout.split()
    assert "_trace:False" in used
    assert len(used) == len(set(used))
    assert [kernel for kernel in used if kernel.endswith("True") or "bend" in kernel] == []


def test_the_small_solver_matches_lapack():
    random = np.random.default_rng(0)
    columns, values = random.standard_normal((20, 7)), random.standard_normal(7)
    matrix, found = columns.T @ columns, values.copy()
    compiled.compiled(solve)(root := matrix.copy(), 1e-12, found)
    np.testing.assert_allclose(found, np.linalg.solve(matrix, values))
    np.testing.assert_allclose(np.tril(root), np.linalg.cholesky(matrix))


@pytest.mark.parametrize("fault", ["an empty index", "a full disk", "a new Numba"])
def test_a_faulty_cache_costs_only_time(tmp_path, monkeypatch, fault):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(7))

    def answer():
        try:
            return importlib.import_module("caller").answer()
        finally:
            del sys.modules["caller"], sys.modules["callee"]

    if fault == "an empty index":
        answer()
        (index,) = tmp_path.rglob("*.nbi")
        index.write_bytes(b"")
    elif fault == "a full disk":
        monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", Mock(side_effect=OSError(28, "No space")))
    else:
        monkeypatch.setattr(compiled._SafeCache, "__init__", Mock(side_effect=AttributeError))
    with pytest.warns(match="compiles at each start") if fault == "a new Numba" else contextlib.nullcontext():
        assert answer() == 7


def test_options_that_numba_has_dropped_are_left_out_aloud():
    with pytest.warns(match="fits are slower"):
        assert compiled._if_known({"_nrt": False, "_dropped": True}) == {}
