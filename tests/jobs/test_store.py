import threading

import pyarrow.dataset as ds
import pytest

from estiba import InputError, Store
from estiba.jobs.store import writer
from estiba.jobs.store.storage import open_storage
from estiba.jobs.store.writer import GrowingTable


@pytest.fixture(params=["folder", "s3"])
def storage(request, store, monkeypatch):
    """An empty store of either kind, which is also the default one."""
    if request.param == "s3":
        monkeypatch.setenv("ESTIBA_STORE", request.getfixturevalue("s3_store"))
    return open_storage(None)


def test_files_are_replaced_whole_and_found_by_prefix(storage):
    for key, content in [("t/b.1", b"old"), ("t/b.0", b""), ("t/a.0", b""), ("t/b.1", b"new")]:
        storage.write(key, content)
    assert storage.find("t", "b.") == ["t/b.0", "t/b.1"]
    assert storage.read("t/b.1") == b"new"
    assert storage.find("absent") == []
    with pytest.raises(FileNotFoundError):
        storage.read("t/c.0")


def test_the_store_is_the_given_one_then_the_environments_then_a_folder_here(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert open_storage("given").uri == str(tmp_path / "given")
    assert open_storage(None).uri == str(store)
    monkeypatch.delenv("ESTIBA_STORE")
    assert open_storage(None).uri == str(tmp_path / "estiba-runs")


@pytest.mark.parametrize("uri", ["hdfs://name/prefix", "gs://bucket"])
def test_a_uri_is_not_taken_for_a_folder(uri):
    with pytest.raises(InputError, match="not supported"):
        open_storage(uri)


def test_a_growing_table_keeps_its_rows_in_few_files(storage, monkeypatch):
    monkeypatch.setattr(writer, "ROWS_PER_FILE", 10)
    table = GrowingTable(storage, "progress", "run")
    for epoch in range(25):
        table.add({"epoch": epoch})
        table.flush()
    assert len(storage.find("progress")) == 3
    assert Store().table("progress")["epoch"].to_pylist() == list(range(25))


def test_a_failed_write_loses_no_rows(storage, monkeypatch):
    def refuse(key, content):
        raise OSError("disk full")

    table = GrowingTable(storage, "progress", "run")
    table.add({"epoch": 1})
    with monkeypatch.context() as patch:
        patch.setattr(storage, "write", refuse)
        with pytest.raises(OSError, match="disk full"):
            table.flush()
    table.flush()
    assert Store().table("progress")["epoch"].to_pylist() == [1]


def test_a_table_opens_at_any_moment_while_it_is_written(store):
    table = GrowingTable(open_storage(store), "progress", "run")
    table.flush()

    def write():
        for epoch in range(150):
            table.add({"epoch": epoch})
            table.flush()

    thread = threading.Thread(target=write)
    thread.start()
    epochs = []
    while len(epochs) < 150 and thread.is_alive():
        epochs = ds.dataset(store / "progress", partitioning="hive").to_table()["epoch"].to_pylist()
        assert epochs == list(range(len(epochs)))
    thread.join()
    assert ds.dataset(store / "progress", partitioning="hive").count_rows() == 150


def test_an_empty_store_has_no_runs_and_reading_does_not_create_it(store):
    assert Store().runs().num_rows == 0
    with pytest.raises(InputError, match="there is no run 'x'"):
        Store().plan("x")
    assert not store.exists()
