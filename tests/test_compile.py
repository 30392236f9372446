import os
import subprocess
import sys

import numba

from stresskit._compile import _TRIED


def run_with_cache(folder, code):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_process_that_compiles_gives_the_same_bits_as_later_ones(tmp_path):
    code = """if True:
        import stresskit as sk
        field = sk.stress_field(sk.datasets.western_washington(), seed=0)
        print(field.grid(40).to_csv())
    """
    first, later = run_with_cache(tmp_path, code), run_with_cache(tmp_path, code)
    assert "compiling" in first.stderr
    assert "compiling" not in later.stderr
    assert first.stdout == later.stdout


def test_a_later_process_loads_kernels_and_tables_and_mends_a_table_cut_short(tmp_path):
    code = """if True:
        import sys, stresskit as sk
        print(sk.invert(sk.datasets.western_washington()).mean_misfit)
        print("numba.np.linalg" in sys.modules)
    """
    answer, _ = run_with_cache(tmp_path, code).stdout.split()
    tables = {path: path.read_bytes() for path in tmp_path.rglob("*.npy")}
    assert len(tables) == 2
    later, has_compiler = run_with_cache(tmp_path, code).stdout.split()
    assert later == answer
    assert has_compiler == str(numba.version_info[:2] != _TRIED)
    for size, (path, whole) in zip((0, 5000), tables.items(), strict=True):
        path.write_bytes(whole[:size])
    assert run_with_cache(tmp_path, code).stdout.split()[0] == answer
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.npy")} == tables
