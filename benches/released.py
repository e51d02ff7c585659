"""A release of weaklink as a baseline. It is built once, in an environment of its own."""

import json
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BASELINE = "df3ec71"

_TIMED = """
import json, time, warnings
import weaklink as wl
from harness import peak_megabytes
warnings.simplefilter("ignore")
{setup}
started = time.{clock}()
{job}
print(json.dumps([time.{clock}() - started, peak_megabytes()]))
"""


def baseline_python():
    folder = ROOT / "target" / f"released-{BASELINE}"
    python, source, built = folder / "bin" / "python", folder / "source", folder / "built"
    if not built.exists():
        venv.create(folder, clear=True, with_pip=True)
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run(["git", "checkout", "--quiet", BASELINE], cwd=source, check=True)
        install = [python, "-m", "pip", "install", "--quiet", f"{source}[geo,plot]"]
        subprocess.run(install, check=True, stdout=sys.stderr)
        built.touch()
    return python


def cpu_seconds(job, setup="", python=sys.executable, clock="process_time"):
    """Of some statements in a new process, and that process's peak megabytes."""
    program = _TIMED.format(setup=setup, job=job, clock=clock)
    done = subprocess.run([python, "-c", program], cwd=ROOT / "benches", check=True, stdout=subprocess.PIPE)
    return tuple(json.loads(done.stdout))


def now_and_then(job, earlier_job=None, setup="", rounds=3):
    """The best CPU seconds of this build and of the baseline, over alternating runs."""
    runs = [(job, setup, sys.executable), (earlier_job or job, setup, baseline_python())]
    return [min(times) for times in zip(*([cpu_seconds(*run)[0] for run in runs] for _ in range(rounds)), strict=True)]
