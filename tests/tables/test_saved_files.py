"""However a table was saved, it is the same table, and gives the same fits and predictions."""

import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from proxygold import fit_gold, fit_proxy, read_table
from proxygold.errors import InputError, ProxygoldWarning
from tests.tables.ward import WAYS, grid, parquet, saved, text, ward

GOLD, PROXY = ward(), ward(300, seed=1)


def fitted(data, release, **options):
    return fit_gold(data, release, alpha=0.01, **options)


@pytest.fixture(scope="module")
def release():
    return fit_proxy(PROXY, outcome="died")


@pytest.fixture(scope="module")
def expected(release):
    return fitted(GOLD, release).predict(GOLD)


@pytest.mark.parametrize("way", WAYS)
def test_a_file_gives_the_table_that_was_saved_and_its_predictions(
    way, tmp_path, release, expected
):
    path = saved(tmp_path, WAYS[way](GOLD))
    assert_frame_equal(read_table(path), GOLD, check_exact=True)
    assert_allclose(fitted(path, release).predict(path), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "way",
    [
        *["cp1252", "german thousands", "stray spaces", "title and footer", "SAS proc print"],
        *["sqlcmd", "gzip", "excel report", "parquet of other types", "json lines"],
    ],
)
def test_a_proxy_fit_does_not_depend_on_how_the_file_was_saved(way, tmp_path, release):
    assert fit_proxy(saved(tmp_path, WAYS[way](PROXY)), outcome="died").digest == release.digest


@pytest.mark.parametrize(
    "way", ["utf-8", "utf-16", "german thousands", "blank rows and columns", "title and footer"]
)
def test_a_long_file_reads_like_a_short_one(way, tmp_path):
    long = ward(8000)
    assert_frame_equal(read_table(saved(tmp_path, WAYS[way](long))), long, check_exact=True)


def test_a_folder_of_parquet_files_is_one_table(tmp_path):
    saved(tmp_path, parquet(GOLD[:50]), "a.parquet")
    saved(tmp_path, parquet(GOLD[50:].select(GOLD.columns[::-1])), "b.parquet")
    assert_frame_equal(read_table(tmp_path), GOLD)
    saved(tmp_path, parquet(GOLD.drop("age")), "c.parquet")
    with pytest.raises(InputError, match='differ in "age"'):
        read_table(tmp_path)


@pytest.mark.parametrize(
    "convert",
    [
        pl.DataFrame.to_dicts,
        pl.DataFrame.lazy,
        lambda frame: pd.DataFrame(frame.to_dicts()),
        lambda frame: pd.DataFrame(frame.to_dicts()).convert_dtypes().astype({"sex": "category"}),
    ],
)
def test_frames_and_lists_of_dicts_give_a_files_answer(convert, release, expected):
    data = convert(GOLD)
    assert_allclose(fitted(data, release).predict(data), expected, rtol=1e-9)


def test_case_and_the_order_of_columns_do_not_matter(tmp_path, release, expected):
    path = saved(tmp_path, text(row[::-1] for row in grid(GOLD)).swapcase())
    assert_allclose(fitted(path, release).predict(path), expected, rtol=1e-9)


def test_predictions_come_one_to_a_row_in_the_inputs_order(tmp_path, release, expected):
    model = fitted(GOLD, release)
    path = saved(tmp_path, text(grid(GOLD.reverse().with_columns(died=None))))
    assert_allclose(model.predict(path), expected[::-1])
    assert_allclose([model.predict([row])[0] for row in GOLD[:20].to_dicts()], expected[:20])
    assert model.predict(saved(tmp_path, text([GOLD.columns]))).shape == (0,)


def with_outcome(frame, no, yes):
    return frame.with_columns(pl.col("died").replace_strict({0: no, 1: yes}))


@pytest.mark.parametrize(
    ("no", "yes"),
    [("no", "Yes"), ("N", "Y"), ("FALSE", "TRUE"), (False, True), ("0.0", "1.0"), (" f", "t ")],
)
@pytest.mark.parametrize("way", ["utf-8", "excel", "json"])
def test_the_usual_spellings_of_an_outcome_need_no_option(
    no, yes, way, tmp_path, release, expected
):
    path = saved(tmp_path, WAYS[way](with_outcome(GOLD, no, yes)))
    assert_allclose(fitted(path, release).predict(GOLD), expected, rtol=1e-9)


@pytest.mark.parametrize(("no", "yes"), [("alive", "dead"), (1, 2), (2, 1)])
def test_any_other_two_labels_need_positive(no, yes, release, expected):
    gold, proxy = with_outcome(GOLD, no, yes), with_outcome(PROXY, no, yes)
    with pytest.raises(InputError, match="--positive"):
        fitted(gold, release)
    with pytest.raises(InputError, match="--positive"):
        fit_proxy(proxy, outcome="died")
    with pytest.raises(InputError, match="never has the label"):
        fitted(gold, release, positive="deceased")
    assert_allclose(fitted(gold, release, positive=str(yes)).predict(GOLD), expected, rtol=1e-9)
    assert fit_proxy(proxy, outcome="died", positive=str(yes)).columns == release.columns


def test_rows_with_no_outcome_are_left_out_and_counted(release, expected):
    unknown = ward(7, seed=2).with_columns(died=None)
    with pytest.warns(ProxygoldWarning, match="left out 7 rows with no outcome"):
        model = fitted(pl.concat([GOLD, unknown], how="vertical_relaxed"), release)
    assert_allclose(model.predict(GOLD), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("column", "cell"), [("died", "unsure"), ("age", "<5"), ("age", "pending")]
)
def test_a_stray_cell_stops_both_fits_with_its_row(column, cell, tmp_path, release):
    rows = grid(PROXY)
    rows[17][PROXY.columns.index(column)] = cell
    path = saved(tmp_path, text(rows))
    for fit in (lambda: fit_proxy(path, outcome="died"), lambda: fitted(path, release)):
        with pytest.raises(InputError, match=rf'row 17 \(line 18\).*"{column}"') as refusal:
            fit()
        assert cell in str(refusal.value)
        assert cell not in refusal.value.message
