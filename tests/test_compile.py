import os
import subprocess
import sys


def test_the_process_that_compiles_gives_the_same_bits_as_later_ones(tmp_path):
    code = """if True:
        import stresskit as sk
        field = sk.stress_field(sk.datasets.western_washington(), seed=0)
        print(field.grid(40).to_csv())
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, later = (
        subprocess.run(
            [sys.executable, "-c", code],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert "compiling" in first.stderr
    assert "compiling" not in later.stderr
    assert first.stdout == later.stdout
