"""Writes dcurves_reference.json. dcurves holds pandas back, so give it an environment of its own.

python -m venv /tmp/dcurves && /tmp/dcurves/bin/pip install dcurves
/tmp/dcurves/bin/python tests/evaluation/make_dcurves_reference.py
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from dcurves import dca

rng = np.random.default_rng(0)
risk = rng.beta(1.5, 3, 150).round(2).clip(0.01, 0.99)  # rounded, so some lie on a threshold
y = (rng.random(150) < risk).astype(int)
thresholds = [k / 100 for k in range(1, 100)]
curves = dca(pd.DataFrame({"y": y, "risk": risk}), "y", ["risk"], thresholds=thresholds)
reference = {"dcurves": version("dcurves"), "y": y.tolist(), "risk": risk.tolist()}
for name in "risk", "all":
    reference[f"net_benefit_{name}"] = curves[curves.model == name].net_benefit.round(12).tolist()
Path(__file__).with_name("dcurves_reference.json").write_text(json.dumps(reference) + "\n")
