"""A ranking or count goes on where it stopped."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import weaklink as wl
from oracles import ring

NET = wl.demo_network()
CALLS = {"ranking": wl.worst_breakups, "count": wl.count_breakups}


def stop_after(shards):
    def progress(done, _):
        if done >= shards:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("name", CALLS)
def test_an_interrupted_job_resumes_on_other_workers(tmp_path, name):
    call, folder, left = CALLS[name], tmp_path / "kept", []
    with pytest.raises(KeyboardInterrupt):
        call(NET, max_links=5, checkpoint=folder, progress=stop_after(200))
    written = {part: part.stat().st_mtime_ns for part in folder.glob("part-*")}
    assert len(written) >= 200
    with ThreadPoolExecutor(3) as pool:
        found = call(NET, max_links=5, checkpoint=folder, executor=pool, progress=lambda *steps: left.append(steps))
    assert found.equals(call(NET, max_links=5))
    assert len(left) == 56
    assert all(part.stat().st_mtime_ns == time for part, time in written.items())
    (folder / "part-000240.json").unlink()
    assert call(NET, max_links=5, checkpoint=folder).equals(found)


def test_another_job_is_refused(tmp_path):
    wl.worst_breakups(ring(9), checkpoint=tmp_path / "kept")
    for other in (
        lambda **kept: wl.worst_breakups(ring(9), top=5, **kept),
        lambda **kept: wl.worst_breakups(ring(10), **kept),
        lambda **kept: wl.count_breakups(ring(9), **kept),
    ):
        with pytest.raises(wl.OutputError, match="other inputs or settings"):
            other(checkpoint=tmp_path / "kept")
    for options in ({"group": True}, {"method": "cycles"}):
        with pytest.raises(wl.InputError, match="checkpoint"):
            wl.worst_breakups(ring(9), checkpoint=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/checkpoint-1", tmp_path / "kept")
    assert wl.worst_breakups(NET, top=3, checkpoint=folder).equals(wl.worst_breakups(NET, top=3))


def test_the_command_keeps_a_checkpoint(command, file, tmp_path):
    links = file("source,target\n1,2\n2,3\n3,1\n")
    _, output, _ = command("breakups", links, "--count", "--checkpoint", tmp_path / "kept", "--json")
    assert [row["count"] for row in json.loads(output)] == [3, 1]
    assert json.loads((tmp_path / "kept/_manifest.json").read_text())["parts"]
