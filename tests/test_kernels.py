import os
import subprocess
import sys

import pytest

from avlflow.errors import InputError
from avlflow.kernels import cached

KERNEL = """
import sys
from avlflow.kernels import cached

@cached()
def twice(x):
    return 2 * x

print(twice(eval(sys.argv[1])), sum(twice.stats.cache_hits.values()))
"""


def start(folder, argument, **environment):
    environment = {
        key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"
    } | environment
    return subprocess.Popen(
        [sys.executable, folder / "loop.py", argument], stdout=subprocess.PIPE, env=environment
    )


def answers(*processes):
    return [process.communicate()[0].decode().split() for process in processes]


def test_jobs_that_start_at_once_each_find_their_own_code_later(tmp_path):
    (tmp_path / "loop.py").write_text(KERNEL)
    arguments, doubled = ("2", "2", "1.5", "1j"), ["4", "4", "3.0", "2j"]
    assert [
        value for value, _ in answers(*[start(tmp_path, argument) for argument in arguments])
    ] == doubled
    assert answers(*[start(tmp_path, argument) for argument in arguments[1:]]) == [
        [v, "1"] for v in doubled[1:]
    ]

    for file in tmp_path.glob("__pycache__/*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert answers(start(tmp_path, "2")) == [["4", "0"]]
    (tmp_path / "loop.py").write_text(KERNEL.replace("2 * x", "30 * x"))
    assert answers(start(tmp_path, "2")) == [["60", "0"]]


def test_kernels_are_cached_where_neither_the_package_nor_the_home_is_writable(tmp_path):
    (tmp_path / "loop.py").write_text(KERNEL)
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # a file in a folder's place stops root too, which permissions do not
    nowhere = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert [answers(start(tmp_path, "2", **nowhere)) for _ in range(2)] == [
        [["4", "0"]],
        [["4", "1"]],
    ]

    (tmp_path / f"avlflow-kernels-{os.getuid()}").chmod(0o777)
    assert answers(start(tmp_path, "2", **nowhere)) == [["4", "0"]]


def test_a_change_in_a_module_that_a_kernel_uses_is_noticed(tmp_path):
    helper = "from avlflow.kernels import inlined\n@inlined\ndef plus(x):\n    return x + {}\n"
    imports = "import helper\nfrom constants import FACTOR\n"
    (tmp_path / "loop.py").write_text(imports + KERNEL.replace("2 * x", "FACTOR * helper.plus(x)"))
    for added, factor, expected in ((1, 2, "6"), (10, 2, "24"), (10, 30, "360")):
        (tmp_path / "helper.py").write_text(helper.format(added))
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        assert answers(start(tmp_path, "2")) == [[expected, "0"]]


def test_a_numba_with_another_cache_is_named(monkeypatch):
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile._save_data")
    with pytest.raises(InputError, match=r"numba .* reinstall"):
        cached()(lambda x: x)
