"""The same atlas whatever the chunks, threads or cluster, and through kills and a full disk."""

import errno
import json
import logging
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import xarray as xr

import atlas
from atlas import AtlasError
from atlas.provenance import checksum
from atlas.publish.gis import cog
from atlas.sources import field
from atlas.steps import chunks, workspace
from atlas.steps.chunks import GridModel
from atlas.store.layout import CHUNKS_FOLDER
from tests.support import ROOT, SAUDI_STATIONS, build, monthly_field, wavy_cloud, write_geotiff

SMALL_CHUNKS = (
    "import sys, atlas.steps.chunks, atlas.cli; atlas.steps.chunks.CHUNK_SIDE = 32; sys.exit(atlas.cli.main())"
)
RECIPE = f"""[grid]
country = "SAU"
resolution = 0.1
[inputs]
cloud_cover = "cloud.nc"
elevation = "terrain.tif"
[stations]
files = ['{SAUDI_STATIONS}']
[outputs]
pdf = false
"""


def write_inputs(folder, cloud=wavy_cloud):
    monthly_field(cloud, range(10, 40), range(30, 60)).to_netcdf(folder / "cloud.nc")
    terrain = np.random.default_rng(0).uniform(0, 900, (600, 600)).astype(np.float32)
    write_geotiff(folder / "terrain.tif", terrain, 30, 40, 0.05, unit="m")
    (folder / "recipe.toml").write_text(RECIPE)
    return folder / "recipe.toml"


def assert_same(folder, other):
    for name in ("atlas.nc", "store/model.nc"):
        with xr.open_dataset(folder / name) as one, xr.open_dataset(other / name) as two:
            xr.testing.assert_equal(one, two)
    for name in ("geotiff/dni_monthly.tif", "geotiff/ghi_uncertainty_annual.tif", "validation.csv"):
        assert checksum(folder / name) == checksum(other / name)
    assert not (folder / CHUNKS_FOLDER).exists()


def finished(folder):
    return list(folder.glob(f"{CHUNKS_FOLDER}/*/finished/*"))


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    return write_inputs(tmp_path_factory.mktemp("inputs"))


@pytest.fixture(scope="module")
def reference(recipe):
    atlas.build(recipe, recipe.parent / "reference", threads=1).close()
    return recipe.parent / "reference"


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIDE", 32)


@pytest.fixture
def computed(monkeypatch):
    """The chunks that are computed in this process."""
    parts, finish = [], GridModel.finish
    monkeypatch.setattr(GridModel, "finish", lambda *given: (parts.append(given[-1]), finish(*given)))
    return parts


@contextmanager
def process(*arguments, **options):
    with subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL, **options) as running:
        try:
            yield running
        finally:
            running.kill()


@contextmanager
def cluster(folder, workers=2):
    """A real scheduler and workers on loopback, in a working folder of their own."""
    distributed = pytest.importorskip("distributed")
    quiet = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    where, options = folder / "scheduler.json", {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            process("-m", "dask", "scheduler", "--port", 0, "--scheduler-file", where, *quiet, **options)
        )
        wait_until(lambda: where.exists() and where.read_text().endswith("}"))
        address = json.loads(where.read_text())["address"]
        command = "-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", *quiet
        started = [stack.enter_context(process(*command, **options)) for _ in range(workers)]
        with distributed.Client(address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == workers)
        yield address, scheduler, started


@pytest.mark.parametrize(("side", "threads"), [(50, 1), (64, 3)])
def test_chunk_size_and_threads_change_nothing(recipe, reference, tmp_path, monkeypatch, side, threads):
    monkeypatch.setattr(chunks, "CHUNK_SIDE", side)
    atlas.build(recipe, tmp_path, threads=threads).close()
    assert_same(tmp_path, reference)


def test_each_chunk_in_the_region_is_computed_once_and_no_other(recipe, tmp_path, small_chunks, computed):
    with atlas.build(recipe, tmp_path) as built:
        with_values = built.data.ghi[0].coarsen(lat=32, lon=32, boundary="pad").count() > 0
    assert len(computed) == len(set(computed)) == with_values.sum() < with_values.size


def test_a_cluster_gives_the_same_atlas_though_a_worker_is_killed(
    recipe, reference, tmp_path, small_chunks, monkeypatch
):
    monkeypatch.setattr(field, "VALUES_IN_MEMORY", 100_000)  # so that the workers read the terrain themselves
    monkeypatch.chdir(recipe.parent)
    with cluster(tmp_path) as (address, _, workers), ThreadPoolExecutor(1) as pool:
        building = pool.submit(lambda: atlas.build("recipe.toml", tmp_path / "out", scheduler=address).close())
        wait_until(lambda: len(finished(tmp_path / "out")) >= 6 or building.done())
        workers[0].kill()
        assert len(finished(tmp_path / "out")) < 20
        building.result()
    assert_same(tmp_path / "out", reference)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_a_killed_build_resumes(recipe, reference, tmp_path, small_chunks, computed, caplog, on_cluster):
    out = tmp_path / "out"
    with ExitStack() as stack:
        flags = ["--scheduler", stack.enter_context(cluster(tmp_path))[0]] if on_cluster else ["--threads", 1]
        with process("-c", SMALL_CHUNKS, "build", recipe, "-o", out, *flags, cwd=ROOT) as building:
            wait_until(lambda: len(finished(out)) >= 6 or building.poll() is not None)
    kept = sum(bool(mark.read_text()) for mark in finished(out))
    with caplog.at_level(logging.INFO, "atlas"):
        atlas.build(recipe, out).close()
    assert kept >= 5 and computed and f"Resuming: {kept} of {kept + len(computed)} chunks" in caplog.text
    assert_same(out, reference)


def interrupt_after_the_chunks(recipe, folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("atlas.steps.outputs.geotiff_writers", interrupt)
        atlas.build(recipe, folder)


@pytest.mark.parametrize("change", ["input", "recipe", "lost file", "damaged file"])
def test_what_has_changed_is_computed_again(reference, tmp_path, monkeypatch, computed, change):
    monkeypatch.setattr(chunks, "CHUNK_SIDE", 128)
    recipe, out = write_inputs(tmp_path, (lambda *_: 0.9) if change == "input" else wavy_cloud), tmp_path / "out"
    if change == "recipe":
        recipe.write_text(RECIPE + '[model]\nclear_sky = "metstat"')
    interrupt_after_the_chunks(recipe, out, monkeypatch)
    all_chunks, stored = len(computed), next(out.glob(f"{CHUNKS_FOLDER}/*/dni/c/0/0/0"))
    if change == "lost file":
        stored.unlink()
    if change == "damaged file":
        stored.write_bytes(stored.read_bytes()[:500])
    computed.clear()
    atlas.build(write_inputs(tmp_path) if change in ("input", "recipe") else recipe, out).close()
    assert len(computed) == (1 if "file" in change else all_chunks)
    assert_same(out, reference)


def contents(folder):
    return {path: checksum(path) for path in folder.rglob("*.*") if path.is_file() and CHUNKS_FOLDER not in path.parts}


@pytest.mark.parametrize("scheduler", ["closed port", "no address at all", ""])
def test_an_unreachable_scheduler(tmp_path, run, monkeypatch, scheduler):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workspace, "_CONNECT_WAIT", 1)
    build(tmp_path).close()
    before = contents(tmp_path)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        addresses = {
            "closed port": f"tcp://127.0.0.1:{unused.getsockname()[1]}",
            "no address at all": "what://127.0.0.1",
        }
        flags = "-o", tmp_path / "atlas", "--scheduler", addresses.get(scheduler, "")
        status, _, message = run("build", tmp_path / "recipe.toml", *flags)
    assert status == 1 and "No Dask scheduler answers" in message and contents(tmp_path) == before


def test_a_scheduler_without_workers_and_one_that_dies(tmp_path, monkeypatch):
    build(tmp_path).close()
    before = contents(tmp_path / "atlas")
    monkeypatch.setattr(workspace, "_CONNECT_WAIT", 3)
    with cluster(tmp_path, workers=0) as (address, scheduler, _), ThreadPoolExecutor(1) as pool:
        with monkeypatch.context() as patch, pytest.raises(AtlasError, match="has no workers"):
            patch.setattr(workspace, "_WORKER_WAIT", 1)
            build(tmp_path, scheduler=address)
        building = pool.submit(build, tmp_path, scheduler=address, resolution=0.25)
        earlier = set((tmp_path / "atlas" / CHUNKS_FOLDER).iterdir())
        wait_until(lambda: set((tmp_path / "atlas" / CHUNKS_FOLDER).iterdir()) - earlier)
        scheduler.kill()
        with pytest.raises(AtlasError, match="was lost"):
            building.result(120)
    assert contents(tmp_path / "atlas") == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("largest_file", [20_000, 700_000, 2_000_000])
def test_a_disk_that_refuses_more_leaves_the_earlier_atlas(recipe, reference, tmp_path, largest_file):
    """The limits stop a chunk, a NetCDF file and a GeoTIFF's draft."""
    build(tmp_path).close()
    before = contents(tmp_path / "atlas")
    code = f"import resource, sys, atlas.cli; resource.setrlimit(resource.RLIMIT_FSIZE, ({largest_file},) * 2)"
    command = [sys.executable, "-Bc", f"{code}; sys.exit(atlas.cli.main())", "build", recipe, "--threads", "1"]
    failed = subprocess.run([*command, "-o", tmp_path / "atlas"], cwd=ROOT, capture_output=True, text=True)
    assert failed.returncode == 1 and "Check the free space" in failed.stderr and "Traceback" not in failed.stderr
    assert contents(tmp_path / "atlas") == before


def test_a_geotiff_that_the_disk_silently_cut_short_is_refused(tmp_path, monkeypatch):
    class Forgetful:
        def __init__(self, file):
            self.file = file

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.file.close()

        update_tags = write = lambda *_, **__: None

    draft = cog._draft
    monkeypatch.setattr(cog, "_draft", lambda *given: Forgetful(draft(*given)))
    with pytest.raises(AtlasError, match="lost part of it") as failure:
        build(tmp_path)
    assert failure.value.__cause__.errno == errno.EIO
