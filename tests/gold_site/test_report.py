import json
import math
import re
from functools import cache
from html.parser import HTMLParser

import polars as pl
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import proxygold
from gold_site.report import render
from proxygold.release._signing import key_fingerprint, public_key_text, sign
from tests.evaluation.cohorts import FAMILIES, evaluated, patients, release, row
from tests.evaluation.conftest import one_thread  # noqa: F401


class Page(HTMLParser):
    """A report's tags, and its pieces of text by section."""

    def __init__(self, model, evaluation, name="local"):
        super().__init__()
        self.html = render(model, evaluation, name=name, version=3)
        self.tags, self.pieces, self._section = [], {}, "head"
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag in ("section", "footer"):
            self._section = dict(attrs).get("id", tag)

    def handle_data(self, data):
        if text := " ".join(data.split()):
            self.pieces.setdefault(self._section, []).append(text)

    def text(self, section):
        return " ".join(self.pieces[section])


@cache
def report(family="binomial"):
    return Page(*evaluated(family)[1:])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_verdict_comes_first_and_every_part_follows(family):
    page = report(family)
    assert list(page.pieces) == [
        *("head", "verdict", "comparison", "calibration", "bias", "path", "cohort"),
        *("subgroups", "equation", "provenance", "footer"),
    ]
    assert page.text("verdict").startswith("Yes, this is the supported model")
    assert ("Decision curve" in page.text("calibration")) == (family == "binomial")
    assert sum(tag == "svg" for tag, _ in page.tags) == 4 + (family == "binomial")
    assert "no certified medical device" in page.text("footer")


def test_it_runs_nothing_and_loads_nothing():
    page = report()
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "image", "iframe"}
    assert not re.search(r"https?:|@import|\bsrc=", page.html)
    ids = {attributes.get("id") for _, attributes in page.tags}
    targets = re.findall(r'(?:href="|url\()([^")]*)', page.html)
    assert targets
    assert all(target[0] == "#" and target[1:] in ids for target in targets)


def test_the_same_evaluation_gives_the_same_file():
    assert Page(*evaluated("gaussian")[1:]).html == report("gaussian").html


def test_a_bias_is_shown_as_odds_ratios_with_its_prevalence_at_both_sites():
    gold, model, _ = evaluated()
    smoker, pieces = row(model.bias, feature="smoker"), report().pieces["bias"]
    start = pieces.index("1 against 0") + 1
    there, here, share_there, share_here, selected = pieces[start : start + 5]
    assert float(there) == pytest.approx(math.exp(smoker["proxy_effect"]), abs=0.005)
    assert float(here) == pytest.approx(math.exp(smoker["gold_effect"]), abs=0.005)
    assert float(share_there.rstrip("%")) == pytest.approx(50, abs=3)
    assert (share_here, selected) == (f"{gold['smoker'].mean():.1%}", "100%")
    assert "not a p-value" in report().text("bias")


def test_the_printed_equation_gives_the_models_prediction():
    text = report().text("equation").replace("\N{MINUS SIGN}", "-")

    def term(label):
        return float(re.search(re.escape(label) + r" (-?[\d.]+)", text)[1])

    score = term("(intercept)") + 71 * term("age \N{MULTIPLICATION SIGN} value")
    score += term("glucose if blank") + term("smoker \N{MULTIPLICATION SIGN} value")
    score += term("ward = east")
    patient = pl.DataFrame({"age": [71], "glucose": [None], "smoker": [1], "ward": ["east"]})
    assert 1 / (1 + math.exp(-score)) == pytest.approx(evaluated()[1].predict(patient)[0], 1e-3)


def test_provenance_says_whether_a_release_is_signed():
    assert release().digest in report().text("provenance")
    assert "Unsigned" in report().text("provenance")
    key = Ed25519PrivateKey.generate()
    numbered = release().model_dump(mode="json") | {"name": "stroke", "version": 2}
    signed = proxygold.Release.model_validate_json(json.dumps(sign(numbered, key)))
    model = proxygold.fit_gold(patients(100), signed, method="proxy", seed=41)
    text = Page(model, proxygold.evaluate(model, test=patients(50, seed=2))).text("provenance")
    assert key_fingerprint(public_key_text(key)) in text
    assert "stroke, version 2" in text
    assert "Seed 41" in text
    assert "Unsigned" not in text


def test_a_model_that_is_not_the_supported_one_says_so_at_the_top():
    model = evaluated()[1]
    page = Page(model, proxygold.evaluate(model, test=patients(600, seed=2, smoking=0)))
    assert page.text("verdict").startswith("No, another method does better")
    assert "--method proxy" in page.text("verdict")


def test_a_tiny_cohort_leads_with_its_doubts_and_gives_no_headline_score():
    gold = patients(9).with_columns(y=(pl.int_range(9) < 1).cast(int))
    model = proxygold.fit_gold(gold, release(), method="proxy")
    page = Page(model, proxygold.evaluate(model, gold, refits=2))
    assert "Too few events to tell" in page.text("verdict")
    assert "Warning:" in page.text("verdict")
    assert "AUC" not in page.text("verdict")


def test_no_patients_id_label_or_value_is_in_the_report_or_the_json():
    gold = patients(200).with_columns(id=pl.format("MRN-{}", pl.int_range(200)))
    gold[0, "ward"], gold[1, "glucose"] = "secure unit", 187.654
    model = proxygold.fit_gold(gold, release(), id_column="id")
    evaluation = proxygold.evaluate(model, gold, subgroup="ward", refits=5)
    page = Page(model, evaluation)
    shown = " ".join(page.text(section) for section in page.pieces)
    assert not re.search("MRN-|secure unit", page.html)
    assert not re.search(
        r"MRN-|secure unit|\b187\.6|\b188\b", shown + json.dumps(evaluation.to_dict())
    )


def test_markup_in_names_and_labels_stays_text():
    column, label = "_<script>$\\x$ 喫煙", '"><img src=x>{{ 7*7 }}'
    outcome, name = "<u>died</u>", "</title><script>"

    def marked(rows):
        rows = rows.with_columns(pl.col("ward").replace("east", label))
        return rows.rename({"smoker": column, "y": outcome})

    gold = marked(patients(200))
    proxy = proxygold.fit_proxy(marked(patients(1000, seed=0, smoking=0)), outcome=outcome)
    model = proxygold.fit_gold(gold, proxy)
    page = Page(
        model, proxygold.evaluate(model, gold, test=gold[:99], subgroup="ward", refits=2), name
    )
    assert not {tag for tag, _ in page.tags} & {"script", "img", "u"}
    assert page.pieces["bias"].count(column) == 2  # in the chart and in the table
    assert column in page.pieces["path"]
    assert label in page.pieces["subgroups"]
    assert name in page.text("head")
    assert outcome in page.text("head")
