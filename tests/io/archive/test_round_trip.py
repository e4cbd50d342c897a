import attrs
import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import pyflr as fl
from pyflr.core.source import Source
from pyflr.core.value import STORABLE, Unstored, Value
from pyflr.io.archive import add_to_archive, load, save

text = st.text(st.characters(), max_size=12) | st.sampled_from(
    ["", ".", "a/b", "%2F", "=1+1", "x.json", "\ud800"]
)
label = st.text(st.characters(exclude_characters="\0"), max_size=5)
plain = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | text,
    lambda inner: st.lists(inner, max_size=3).map(tuple) | st.dictionaries(text, inner, max_size=3),
    max_leaves=6,
)


@st.composite
def quants(draw):
    labels = {
        "ages": draw(st.just(["all"]) | st.builds(range, st.integers(0, 2), st.integers(3, 5))),
        "years": draw(st.builds(range, st.integers(1998, 2000), st.just(2001))),
        "unit_names": draw(st.lists(label, min_size=1, max_size=2, unique=True)),
        "seasons": draw(st.sampled_from([["all"], ["1", "2"]])),
        "areas": ["unique"],
        "iters": draw(st.sampled_from([[1], [7, 3]])),
    }
    values = draw(hnp.arrays(float, tuple(map(len, labels.values()))))
    return fl.FLQuant(values, units=draw(text), **labels)


@st.composite
def stocks(draw):
    quant = draw(quants().filter(lambda quant: quant.ages != ("all",)))
    return fl.FLStock(
        name=draw(text),
        catch_n=quant,
        m=0.2,
        plusgroup=draw(st.sampled_from([None, quant.ages[-1]])),
        fbar_ages=(quant.ages[0], quant.ages[-1]),
        refpts=draw(st.dictionaries(text, st.floats(0, 1e6), max_size=2)),
        metadata=draw(st.dictionaries(text, plain, max_size=2)),
        sources=(Source(path=draw(text), sha256="ab" * 32, slots=("catch_n",), lines=(6, 7)),),
    )


indices = st.builds(fl.FLIndex, name=text, index=quants(), start=st.just(0.0), end=st.floats(0, 1))


@attrs.frozen(kw_only=True)
class Box(Value):
    content: object
    later: int = 3


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setitem(STORABLE, "Box", Box)
    return tmp_path / "archive.h5"


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("archive") / "archive.h5"


def noise(iters):
    values = np.random.default_rng(1).lognormal(size=(10, 50, iters))
    return fl.FLQuant(values, ages=range(1, 11), years=range(1971, 2021), units="1000")


@given(
    st.dictionaries(
        text, quants() | indices | plain | st.lists(indices | plain, max_size=2), min_size=1, max_size=3
    )
)
def test_objects_survive_with_their_names_and_order(scratch, objects):
    save(scratch, objects)
    loaded = load(scratch)
    assert loaded == objects
    assert list(loaded) == list(objects)


@settings(max_examples=8)
@given(stocks())
def test_a_stock_survives_with_its_provenance(scratch, stock):
    save(scratch, stock=stock)
    loaded = load(scratch)["stock"]
    assert (loaded, loaded.sources) == (stock, stock.sources)


@given(
    hnp.arrays(
        st.sampled_from([bool, np.int8, np.uint64, np.float32, float, "U3"]),
        hnp.array_shapes(min_dims=0, min_side=0),
    )
)
def test_arrays_keep_their_type_and_shape(scratch, array):
    save(scratch, array=array)
    loaded = load(scratch)["array"]
    np.testing.assert_array_equal(loaded, array, strict=array.dtype.kind != "U")
    assert loaded.shape == array.shape


def test_long_text_and_large_seeds_survive(path):
    box = Box(content={"note": "é" * 100_000, "seed": 2**100, "flag": True}, later=2**70)
    save(path, box=box, path="an object may be called path")
    assert load(path) == {"box": box, "path": "an object may be called path"}
    assert load(path)["box"].content["flag"] is True


def test_a_function_in_a_field_keeps_only_its_name(path):
    def my_rule(ssb):
        return 0.1

    save(path, box=Box(content=(my_rule, object())))
    assert load(path)["box"].content == (Unstored("my_rule"), Unstored("object"))


@pytest.mark.parametrize("value", [len, {"f": len}, {1: 2}, np.array([None]), np.ma.array([1.0]), {1, 2}])
def test_what_cannot_be_kept_is_refused_and_the_earlier_archive_stays(path, value):
    save(path, old=1)
    with pytest.raises(fl.InputError, match="Cannot save 'new'"):
        save(path, new=value)
    with pytest.raises(fl.InputError, match="Cannot save 'new'"):
        add_to_archive(path, fine=2, new=value)
    assert load(path) == {"old": 1}
    assert list(path.parent.iterdir()) == [path]


def test_an_object_that_contains_itself_is_refused(path):
    circle = {}
    circle["a"] = circle["b"] = circle
    with pytest.raises(fl.InputError, match="contains itself"):
        save(path, circle=circle)


def test_an_object_needs_a_name(path):
    with pytest.raises(fl.InputError, match="a name"):
        save(path, noise(1))


def test_a_field_that_an_older_file_lacks_takes_its_default(path):
    save(path, box=Box(content=1, later=9))
    with h5py.File(path, "r+") as file:
        del file["box"].attrs["later"]
    assert load(path)["box"] == Box(content=1, later=3)


def test_objects_can_be_added_but_not_overwritten(path):
    save(path, b=noise(1))
    add_to_archive(path, {"a/1": noise(2)})
    with pytest.raises(fl.InputError, match="already holds 'b'"):
        add_to_archive(path, b=1)
    assert list(load(path).items()) == [("b", noise(1)), ("a/1", noise(2))]


def test_one_object_loads_without_the_rest(path):
    save(path, quant=noise(1), other=Box(content=1))
    with h5py.File(path, "r+") as file:
        del file["other"].attrs["pyflr.class"]
    assert load(path, "quant") == {"quant": noise(1)}
    with pytest.raises(fl.InputError, match="Did you mean 'quant'"):
        load(path, "quants")


@pytest.mark.parametrize("iters", [5, range(60, 140), [200, 1, 70]])
def test_a_slice_of_iterations_equals_the_selection(path, iters):
    stock = fl.FLStock(stock_n=noise(200), m=0.2)
    save(path, stock=stock)
    assert load(path, iters=iters)["stock"] == stock.replace(stock_n=stock.stock_n.sel(iter=iters))


def test_iterations_that_are_absent_or_unlabelled_are_refused(path):
    save(path, many=noise(3), one=noise(1), box=Box(content=(noise(3), np.arange(3))))
    for name, message in {"many": "no iter 4", "one": "iterations 4", "box": "no iter 4"}.items():
        with pytest.raises(fl.InputError, match=message):
            load(path, name, iters=4)
    with pytest.raises(fl.InputError, match="without labels"):
        load(path, "box", iters=2)


def test_constant_and_repeated_values_take_little_room(path):
    quant = noise(1000)
    repeated = quant.replace(values=np.broadcast_to(quant.values[..., :1], quant.shape))
    save(path, missing=quant.replace(values=np.nan), constant=quant.replace(values=0.2), repeated=repeated)
    assert path.stat().st_size < quant.values.nbytes / 10
    assert load(path)["repeated"] == repeated


def test_a_part_of_an_object_loads_alone(path):
    save(path, {"run/1": Box(content={"a/b": noise(3), "events": np.arange(3)})})
    name = "run/1/content/a/b"
    assert load(path, name, iters=2) == {name: noise(3).sel(iter=2)}
    with pytest.raises(fl.InputError, match="no object"):
        load(path, f"{name}/values")
