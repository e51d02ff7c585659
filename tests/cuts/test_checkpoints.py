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


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_checkpoint_resumes(tmp_path, version):
    folder = shutil.copytree(Path(__file__).parents[1] / f"stored/checkpoint-{version}", tmp_path / "kept")
    written = {part: part.stat().st_mtime_ns for part in folder.glob("part-*")}
    for _ in range(2):
        assert wl.worst_breakups(NET, top=3, checkpoint=folder).equals(wl.worst_breakups(NET, top=3))
    assert all(part.stat().st_mtime_ns == time for part, time in written.items())


def test_a_part_of_version_1_with_the_wrong_shape_is_worked_out_again(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/checkpoint-1", tmp_path / "kept")
    (folder / "part-000001.json").write_text("[[2, 1, 40]]")
    with pytest.warns(wl.InputWarning, match="part-000001"):
        assert wl.worst_breakups(NET, top=3, checkpoint=folder).equals(wl.worst_breakups(NET, top=3))


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("fault", ["misplaced", "of another job", "changed", "cut short"])
def test_an_unsound_part_is_worked_out_again(tmp_path, name, fault):
    for folder, max_links in (("kept", 3), ("other", 2)):
        with pytest.raises(KeyboardInterrupt):
            CALLS[name](NET, max_links=max_links, checkpoint=tmp_path / folder, progress=stop_after(3))
    part = tmp_path / "kept/part-000000.json"
    faults = {
        "misplaced": part.with_name("part-000001.json").read_text(),
        "of another job": (tmp_path / "other" / part.name).read_text(),
        "changed": part.read_text().replace("]]", "0]]"),
        "cut short": part.read_text()[:-3],
    }
    part.write_text(faults[fault])
    with pytest.warns(wl.InputWarning, match="part-000000.*worked out again"):
        assert CALLS[name](NET, max_links=3, checkpoint=part.parent).equals(CALLS[name](NET, max_links=3))


def test_the_command_keeps_a_checkpoint(command, file, tmp_path):
    links = file("source,target\n1,2\n2,3\n3,1\n")
    _, output, _ = command("breakups", links, "--count", "--checkpoint", tmp_path / "kept", "--json")
    assert [row["count"] for row in json.loads(output)] == [3, 1]
    assert json.loads((tmp_path / "kept/_manifest.json").read_text())["parts"]
