"""Speed and memory of `segment` and `partition` by the likelihood, beside the default method.

python benchmarks/segmentation_bayes.py
"""

from pathlib import Path

from _measure import in_new_process

RUN = """
import time, stresskit as sk, segmentation_accuracy as cases
from segmentation import four_segments
TENSORS = [cases.FIRST, cases.SECOND, cases.THIRD]
def work(count, method):
    {work}
work(100, {method!r})
start = time.perf_counter()
work({count}, {method!r})
print(time.perf_counter() - start)
"""
WORK = {
    "four segments": "sk.segment(four_segments(count), 'km', seed=0, method=method)",
    "the Aleutians": "sk.segment(sk.datasets.aleutians((1977, 2017))[:count], 'longitude', seed=0, "
    "method=method)",
    "three volumes": "cases.cloud(TENSORS, count, 10, 0, method)",
}


def main() -> None:
    for name, work in WORK.items():
        for count in (400,) if name == "the Aleutians" else (400, 4000):
            for method in ("bayes", "rotation") if count == 400 else ("bayes",):
                code = RUN.format(work=work, count=count, method=method)
                _, megabytes, printed = in_new_process(code, PYTHONPATH=str(Path(__file__).parent))
                print(
                    f"{name}, {count} events, {method}: {float(printed):.1f} s, {megabytes:.0f} MB"
                )


if __name__ == "__main__":
    main()
