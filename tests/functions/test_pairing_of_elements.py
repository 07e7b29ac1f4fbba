"""When the elements of two functions are paired by position, and when that is refused."""

import itertools
import pickle

import pytest

import setfourier as sf

VALUES = [0, 1, 2, 5]
PAIRINGS = {
    "allocate": lambda f, g: sf.allocate([f, g]),
    "relative_error": sf.relative_error,
    "select_support": lambda f, g: sf.select_support([f, g], k=2, model=3),
    "filter": lambda f, g: sf.Filter.moving_average(3, g.elements)(f),
}


def table(elements=None):
    return sf.Table(VALUES, elements)


@pytest.mark.parametrize("pair", PAIRINGS.values(), ids=PAIRINGS)
@pytest.mark.parametrize("labels", [[1, 2], [2, 3], [1, 0], [0, 7], ["a", 0], [0.5, 1]])
def test_different_numbers_are_different_elements(pair, labels):
    for f, g in itertools.permutations([table([0, 1]), table(labels)]):
        with pytest.raises(ValueError, match=r"same elements.*one list as elements"):
            pair(f, g)
    pair(table([0, 1]), table([0, 1]))


def test_bidders_on_different_items_are_refused_in_any_company():
    first = {(): 0, (0,): 5, (1,): 0, (0, 1): 5}
    second = {(): 0, (1,): 7, (2,): 0, (1, 2): 7}
    for bidders in itertools.permutations([first, second, VALUES]):
        with pytest.raises(ValueError, match="same elements"):
            sf.allocate(bidders)
    wants = [
        sf.Oracle(lambda s: 5 * (0 in s), [0, 1, 2]),
        sf.Oracle(lambda s: 7 * (1 in s), [0, 1, 2]),
    ]
    assert sf.allocate(wants).value == 12


@pytest.mark.parametrize("labels", [(1, 2), ("a", "b")])
def test_elements_without_labels_take_any(labels, tmp_path, read):
    sf.save(tmp_path / "saved", table())
    sf.write_table(tmp_path / "written", table())
    for plain in (
        VALUES,
        sf.load(tmp_path / "saved"),
        sf.read_table(tmp_path / "written").table(),
        read("bits,y\n00,0\n10,1\n01,2\n11,5\n").table(),
        pickle.loads(pickle.dumps(table())),
    ):
        assert sf.relative_error(plain, table(labels)) == 0
        assert sf.allocate([plain, table(labels)]).value == 5
    assert sf.Filter.moving_average(3, 2)(table(labels)).elements == labels


def test_given_numbers_still_stand_for_names():
    assert sf.Filter.moving_average(3, [0, 1])(table("ab")).elements == ("a", "b")
    assert sf.Filter.moving_average(3, "ab")(table([0, 1])).elements == ("a", "b")


def test_given_numbers_stay_labels_in_files(tmp_path, read):
    sf.save(tmp_path / "saved", table([0, 1]))
    for given in (
        sf.load(tmp_path / "saved"),
        pickle.loads(pickle.dumps(table([0, 1]))),
        read('items,y\n{},0\n{0},1\n{1},2\n"{0, 1}",5\n').table(),
    ):
        with pytest.raises(ValueError, match="same elements"):
            sf.relative_error(given, table([1, 2]))
