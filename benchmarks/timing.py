"""Timing rivals side by side: they take turns, and each keeps its best."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

MAKEHAM = [sys.executable, "-m", "makeham"]


def best_seconds(rivals: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    best = dict.fromkeys(rivals, math.inf)
    for _ in range(rounds):
        for name, work in rivals.items():
            start = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


@dataclass(frozen=True)
class Process:
    output: str
    seconds: float
    megabytes: float


def whole_process(*words: object) -> Process:
    """A small launcher starts it, since the peak memory of a fork from here would count this process too."""
    script = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); subprocess.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script, *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, peak = done.stderr.split()[-2:]
    return Process(done.stdout, float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10))


def shared_megabytes(*words: object) -> float:
    """The peak of a process and its workers together, sampled. On Linux a page that they share counts once."""
    peak = 0
    with psutil.Popen([*map(str, words)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                uses = [member.memory_full_info() for member in (process, *process.children(recursive=True))]
                peak = max(peak, sum(getattr(use, "pss", use.rss) for use in uses))
            time.sleep(0.02)
    return peak / 2**20


def best_processes(rivals: Mapping[str, list], rounds: int) -> dict[str, Process]:
    runs = [{name: whole_process(*words) for name, words in rivals.items()} for _ in range(rounds)]
    return {name: min((run[name] for run in runs), key=lambda process: process.seconds) for name in rivals}


def require_same(answers: Mapping[str, float], expected: float, tolerance: float = 1e-11) -> None:
    for name, answer in answers.items():
        if not math.isclose(answer, expected, rel_tol=tolerance):
            sys.exit(f"{name} gives {answer!r}, not {expected!r}")
