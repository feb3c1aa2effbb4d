"""Columns as pandas, databases, Arrow and polars leave them."""

import datetime
import decimal

import msmsim
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

COX = {"family": "cox", "terms": "Surv(time, status) ~ A + wait"}
# From R's coxph.
EFFECT = -0.2602175

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    wait, a = rng.integers(1, 9, 200), rng.integers(0, 2, 200)
    time = rng.exponential(np.exp(0.5 * a - 0.2 * wait))
    return pd.DataFrame({"A": a, "wait": wait, "time": time, "status": 1})


def estimates(data, analysis=COX):
    return msmsim.fit(analysis, data)["estimate"].to_numpy()


def test_numbers_stay_numbers(data):
    wanted = estimates(data)
    assert wanted[0] == pytest.approx(EFFECT, abs=1e-7)
    decimals = data.assign(wait=[decimal.Decimal(int(w)) for w in data["wait"]])
    spans = data.assign(wait=pd.to_timedelta(data["wait"], unit="D"))
    forms = [
        decimals,
        spans,
        spans.astype({"wait": object}),
        data.assign(wait=pd.Series([decimal.Decimal(int(data["wait"][0])), *data["wait"][1:]])),
        *(pa.Table.from_pandas(form) for form in (data, decimals, spans)),
        *(pl.from_pandas(form) for form in (data, spans)),
        pa.RecordBatch.from_pandas(data),
        pa.Table.from_pandas(data).to_reader(),
        pa.Table.from_pandas(decimals).to_pandas(types_mapper=pd.ArrowDtype),
        pa.Table.from_pandas(spans).to_pandas(types_mapper=pd.ArrowDtype),
    ]
    for form in forms:
        np.testing.assert_allclose(estimates(form), wanted, rtol=1e-12)
    with pytest.raises(TypeError, match="pandas, Arrow or polars, not LazyFrame"):
        estimates(pl.from_pandas(data).lazy())


def test_a_missing_value_is_no_number(data):
    wanted = estimates(data[1:])
    for make, missing in [(decimal.Decimal, None), (datetime.timedelta, pd.NaT), (int, pd.NA)]:
        wait = pd.Series([missing, *(make(int(w)) for w in data["wait"][1:])], dtype=object)
        with pytest.raises(msmsim.InputError, match="row 1, column wait: the value is missing"):
            estimates(data.assign(wait=wait))
        with pytest.warns(RuntimeWarning, match="left out 1 of"):
            found = estimates(data.assign(wait=wait), {**COX, "missing": "drop"})
        np.testing.assert_allclose(found, wanted, rtol=1e-12)


def test_text_that_looks_like_numbers(data):
    as_factor = estimates(data.astype({"wait": "category"}))
    with pytest.warns(RuntimeWarning, match="column wait is text, so it is taken for a factor"):
        np.testing.assert_allclose(estimates(data.astype({"wait": str})), as_factor)


def test_dates_and_a_categorical_outcome(data):
    data = data.assign(time=np.ceil(20 * data["time"]), status=np.arange(200) % 3 > 0)
    first = pd.Series(pd.date_range("2020-03-01", periods=200, tz="UTC"))
    last = first + pd.to_timedelta(data["time"], unit="D")
    status = pd.Categorical.from_codes(data["status"].astype(int), ["well", "dead"])
    analysis = {"family": "cox", "terms": "Surv(last - first, status) ~ A + wait"}
    for form in (lambda times: times.dt.date, lambda times: times.dt.tz_convert("Europe/Oslo")):
        dated = data.assign(first=form(first), last=form(last), status=status)
        np.testing.assert_allclose(estimates(dated, analysis), estimates(data), rtol=1e-12)
    in_polars = pl.from_pandas(data).with_columns(
        pl.Series("status", list(status), dtype=pl.Enum(["well", "dead"]))
    )
    np.testing.assert_allclose(estimates(in_polars), estimates(data), rtol=1e-12)
    with pytest.raises(msmsim.InputError, match="say which value is the event"):
        estimates(data.assign(status=list(status)))
