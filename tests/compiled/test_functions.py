import subprocess
import sys

import numba
import numpy as np
import pytest

from atlas.compiled.functions import arccos, exp, log, power
from atlas.compiled.jit import equation
from tests.support import ROOT


@equation
def cube_root(x):
    return power(x, 1 / 3)


@pytest.mark.parametrize(
    ("function", "points", "tolerance"),
    [
        (exp, np.linspace(-10, 10, 20001), {"rtol": 1.5e-6}),
        (log, np.geomspace(1e-20, 1e20, 20001), {"rtol": 3e-7, "atol": 1e-7}),
        (cube_root, np.linspace(0, 100, 20001), {"rtol": 1e-6, "atol": 1e-9}),
        (arccos, np.linspace(0, 1, 20001), {"atol": 4e-7}),
    ],
)
def test_compiled_functions_equal_numpys_and_stay_single(function, points, tolerance):
    compiled, points = numba.njit(lambda x: function(x)), points.astype(np.float32)
    np.testing.assert_allclose([compiled(x) for x in points], function(points.astype(float)), **tolerance)
    assert compiled.nopython_signatures[0].return_type == numba.float32


def test_a_kernel_is_cached_until_an_equation_in_another_file_changes(tmp_path):
    package = tmp_path / "physics"
    package.mkdir()
    (package / "__init__.py").write_text(
        "from atlas.compiled.jit import kernel\nfrom physics.law import law\n@kernel\ndef loop(x):\n    return law(x)"
    )

    def result_and_cache_hits(factor):
        law = f"from atlas.compiled.jit import equation\n@equation\ndef law(x):\n    return {factor} * x"
        (package / "law.py").write_text(law)
        code = f"import sys; sys.path.append({str(tmp_path)!r}); from physics import loop"
        code += "; print(loop(1.0), len(loop.stats.cache_hits))"
        return subprocess.run([sys.executable, "-Bc", code], cwd=ROOT, capture_output=True, text=True).stdout.split()

    assert [result_and_cache_hits(factor) for factor in (2, 2, 3)] == [["2.0", "0"], ["2.0", "1"], ["3.0", "0"]]
