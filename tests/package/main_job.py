"""What a new user does with an installed wheel. It needs no checkout and no pytest."""

import hashlib
import tempfile
from pathlib import Path

import msmsim
import pandas as pd

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "data.parquet")
    options = {"seed": 3, "matches": 100, "with_": ["risk_quantile"]}
    msmsim.to_parquet(msmsim.example("logistic"), file, 100, **options)
    columns = pd.read_parquet(file).to_numpy("<f8").tobytes("F")
# That of the first release.
assert hashlib.md5(columns).hexdigest().startswith("b94ed8007d46")

model = msmsim.example("known-quantile")
assert msmsim.verify(model, n=2000, seed=1).passed
# A count that takes more than 16 bits must reach the library whole.
assert msmsim.simulate(model, 70_000, seed=1, shape="wide")["id"].iloc[-1] == 70_000
analysis = {"family": "cox", "terms": "X + A", "truth": {"X": 0.4}}
data = msmsim.simulate(model, 500, seed=1)
fitted = msmsim.fit({"analysis": analysis}, data)
study = {"model": model, "replicates": 5, "scenarios": {"n": 500}, "analysis": analysis}
studied = msmsim.study(study, seed=1)
assert list(studied.estimates["estimate"][:2]) == list(fitted["estimate"][:2])
print(studied)
