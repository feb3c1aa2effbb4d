import os
import signal
import time

import msmsim
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

COX = msmsim.example("cox")


def test_a_cluster_that_loses_a_worker_gives_the_single_machine_result():
    options = {"seed": 1, "matches": 1000, "backend": "cpu"}
    spread = msmsim.to_dask(COX, 12_000, partitions=24, **options)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        workers = client.run(os.getpid)
        assert len(set(workers.values()) - {os.getpid()}) == 2
        shards = client.compute(spread.to_delayed())
        while not any(shard.done() for shard in shards):
            time.sleep(0.01)
        os.kill(next(iter(workers.values())), signal.SIGKILL)
        assert not all(shard.done() for shard in shards)
        found = spread.compute().reset_index(drop=True)
        assert sum(len(shard) for shard in client.gather(shards)) == len(found)
        assert set(client.run(os.getpid).values()) != set(workers.values())
    assert_frame_equal(found, msmsim.simulate(COX, 12_000, **options), check_exact=True)


def test_shards_share_a_fresh_seed_and_may_be_empty(tmp_path):
    (tmp_path / "model.toml").write_text(COX.text, encoding="utf-16")
    spread = msmsim.to_dask(tmp_path / "model.toml", 3, partitions=5, matches=5)
    (tmp_path / "model.toml").unlink()
    assert spread.npartitions == 5
    assert spread["id"].compute().unique().tolist() == [1, 2, 3]
    assert_frame_equal(spread.compute(), spread.compute())
