"""Factors come from a table's layout, not from its headings, and saved files keep them."""

import itertools
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import setfourier as sf
from conftest import ROOT

VERSION_2 = ROOT / "tests/samples/format_2_samples.npz"
# Two elements that never occur together, and a third.
APART = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]]
Y = [1.5, 2.25, 4, 8.5, 16, 33]


def groups(labelled):
    """Return the factors that are not plain."""
    return {name: labels for name, labels in labelled.factors.items() if labels != (name,)}


@pytest.mark.parametrize("count", [False, True])
@pytest.mark.parametrize(
    ("cells", "options", "factors"),
    [
        ("dose 0 5 9 5 9 0", {"reference": {"dose": 0}}, {"dose": ("dose=5", "dose=9")}),
        ("a=b 0 5 9 5 9 0", {"reference": {"a=b": 0}}, {"a=b": ("a=b=5", "a=b=9")}),
        ("dose 0 5 0 5 0 5", {}, {}),
        ("seq MD ME MN LN LD LE", {"reference": "MD"}, {"D2": ("D2E", "D2N")}),
        ("seq MD ME MN LN LD LE", {"reference": "MD", "elements": "pqr"}, {"D2": ("q", "r")}),
        ("mutant WT D2E D2N M1L M1L:D2N M1L:D2E", {}, {"D2": ("D2E", "D2N")}),
        (
            "hgvs p.= p.Ala2Gly p.Ala2Val p.[Ala2Gly;Leu3Met] p.[Ala2Val;Leu3Met] p.Leu3Met",
            {},
            {"p.Ala2": ("p.Ala2Gly", "p.Ala2Val")},
        ),
        (
            "hgvs c.= c.1A>G c.1A>T c.2C>A c.[1A>G;2C>A] c.[1A>T;2C>A]",
            {},
            {"c.1A": ("c.1A>G", "c.1A>T")},
        ),
        ("s {} a b c a+c b+c", {}, {}),
        ("g 00 01 10 00 01 10", {"elements": ["A1G", "A1T"]}, {"A1": ("A1G", "A1T")}),
    ],
)
def test_each_layout_gives_its_factors(cells, options, factors, count, read):
    rows = zip(cells.split(), ["value", *Y], strict=True)
    samples = read("".join(f"{cell},{y}\n" for cell, y in rows), count=count, **options)
    assert groups(samples) == factors


@pytest.mark.parametrize(
    "headings",
    [("a=b", "a=c", "a"), ("A12", "A12G", "A12T"), ("x=1", "x=2", "x=3"), (2, 1, 0), "ppq", "pqp"],
    ids=str,
)
def test_headings_change_no_statistics(headings, rng):
    rows = list(itertools.product([0, 5, 9], [1, 2, 4], [0, 1])) * 2
    # The first two columns are never both away from their references.
    frame = pd.DataFrame([row for row in rows if row[0] == 0 or row[1] == 1]).assign(
        y=lambda frame: rng.standard_normal(len(frame))
    )
    found = []
    for names in ("uvw", headings):
        keys = names if isinstance(names[0], int) else range(2)
        samples = sf.read_table(
            frame.set_axis([*names, "y"], axis=1), reference={keys[0]: 0, keys[1]: 1}, value="y"
        )
        assert [len(labels) for labels in samples.factors.values()] == [2, 2, 1]
        assert samples.account.notes == []
        effects = sf.effects(samples, kind="reference", order=1)
        found.append([effects.values, effects.errors, effects.p_values])
    assert_array_equal(*found)


def test_flags_make_a_factor_beside_columns_of_levels(read):
    rows = [f"{g},{t},{dose},1.5\n" for g, t, _ in APART[:3] for dose in (0, 5, 9)]
    samples = read("A12G,A12T,dose,value\n" + "".join(rows), reference={"dose": 0})
    assert groups(samples) == {"A12": ("A12G", "A12T"), "dose": ("dose=5", "dose=9")}


def test_columns_with_one_heading_stay_two_factors(read):
    samples = read("p,p,value\n0,0,1\n5,3,2\n9,4,3\n0,3,4\n5,4,5\n9,0,6", reference={0: 0, 1: 0})
    assert samples.factors == {"p": ("p=5", "p=9"), "p=": ("p=3", "p=4")}


@pytest.mark.parametrize(
    "labels", [["x=1", "x=2", "z"], ["A1G", "A1T", "z"], ["p.Ala1=", "p.Ala1Thr", "z"]]
)
def test_a_column_of_flags_for_each_level_makes_a_factor(labels, tmp_path):
    samples, path = sf.Samples(APART, Y, labels), tmp_path / "table.csv"
    sf.write_table(path, samples)
    assert groups(sf.read_table(path)) == groups(samples) != {}
    assert groups(sf.read_table(path, elements=labels[:2])) == groups(samples)
    assert sf.read_table(path).account.notes == []

    frame = pd.read_csv(path)
    for other in (frame.rename(columns={"value": "y"}), frame.assign(id=range(6))[["id", *frame]]):
        assert groups(sf.read_table(other)) == groups(samples)
        assert groups(sf.read_table(other.iloc[:, :-1], count=True)) == groups(samples)


def header_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("setfourier.json"))


@pytest.mark.parametrize(
    ("labels", "factors", "versions"),
    [
        ("abc", None, (1, 1)),
        ("abc", {"a": ["a"]}, (1, 1)),
        (["x=1", "y", "x=2"], {}, (1, 1)),
        (["x=1", "x=2", "y"], {}, (2, 1)),
        (["x=1", "x=2", "y"], None, (2, 2)),
        ("abc", {"salt": ["c"]}, (2, 2)),
        ([0, 1, 2], {(1.5, None, b"\xff", frozenset([True])): [0, 1]}, (2, 2)),
    ],
)
def test_saving_keeps_factors_and_version_1_where_it_can(labels, factors, versions, tmp_path):
    samples, path = sf.Samples(APART, Y, list(labels), factors=factors), tmp_path / "saved"
    for obj, version in zip((samples, sf.fit(samples, 3, order=1)), versions, strict=True):
        sf.save(path, obj)
        assert sf.load(path).factors == obj.factors == samples.factors
        header = header_of(path)
        assert (header["version"], "factors" in header) == (version, version == 2)


def test_a_file_of_format_2_opens_for_good():
    samples = sf.load(VERSION_2)
    assert samples.factors == {
        ("dose", 1.5): ("low", "high"),
        "x=1": ("x=1",),
        "x=2": ("x=2",),
        None: (7,),
    }
    assert (samples.sets[1].tolist(), samples.values.tolist()) == ([1, 0, 1, 0, 0], [1, 2, 3, 4])


def with_header(source, path, **fields):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        new.writestr("setfourier.json", json.dumps(header_of(source) | fields))
        for name in old.namelist()[1:]:
            new.writestr(name, old.read(name))
    return path


def test_samples_of_format_1_get_the_factors_in_their_labels(tmp_path):
    loaded = sf.load(with_header(VERSION_2, tmp_path / "old", version=1))
    assert groups(loaded) == {"x": ("x=1", "x=2")}


@pytest.mark.parametrize(
    "factors",
    [
        None, 3, "", {}, [[]], [["f"]], [["f", 0]], [["f", []]], [["f", [0, 5]]], [["f", [0, -1]]],
        [["f", [0, 0]]], [["f", [0, True]]], [["f", [0, 1.0]]], [["f", ["low"]]], [[[], [0, 1]]],
        [[{"set": []}, [0]]], [[{}, [0]]], [["f", [0]], ["f", [1]]], [["f", [0]], ["g", [0, 1]]],
        [["x=1", [0, 1]]], [["together", [0, 2]]],
    ],
    ids=str,
)  # fmt: skip
def test_damaged_factors_are_refused(factors, tmp_path):
    with pytest.raises(ValueError, match="is truncated or damaged"):
        sf.load(with_header(VERSION_2, tmp_path / "damaged", factors=factors))


def test_a_saved_table_has_every_set(tmp_path):
    sf.save(tmp_path / "table", np.arange(4))
    path = with_header(tmp_path / "table", tmp_path / "other", version=2, factors=[["f", [0, 1]]])
    with pytest.raises(ValueError, match="damaged"):
        sf.load(path)


def test_a_factor_with_a_name_that_cannot_be_saved_is_refused(tmp_path):
    with pytest.raises(TypeError, match="cannot save the label"):
        sf.save(tmp_path / "saved", sf.Samples(APART, Y, factors={len: [0, 1]}))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("write", [sf.save, sf.write_table])
@pytest.mark.parametrize("factors", [{}, {"f": [0, 1]}])
def test_writers_say_what_to_pass_for_effects(write, factors, tmp_path):
    effects = sf.effects(sf.Samples(APART, Y, factors=factors), kind="reference", order=1)
    with pytest.raises(TypeError, match=r"\.spectrum.*\.to_frame\(\)\.to_csv"):
        write(tmp_path / "file", effects)
    write(tmp_path / "file", effects.spectrum)
    effects.to_frame().to_csv(tmp_path / "file")


def test_writing_warns_of_factors_that_the_labels_do_not_show(tmp_path):
    samples = sf.Samples(APART, Y, ["low", "high", "warm"], factors={"dose": ["low", "high"]})
    with pytest.warns(UserWarning, match="use save"):
        sf.write_table(tmp_path / "table.csv", samples)
