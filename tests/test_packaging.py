"""The version, and the guards around the private parts of Ocean that we rely on."""

import re
from importlib.metadata import version
from pathlib import Path

import dimod
import pytest
from dwave.system import LazyFixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

import dwave_persist
from dwave_persist._array_model import _set_labels


def test_the_version_is_the_installed_one():
    assert dwave_persist.__version__ == version("dwave-persist")


def test_a_lazy_embedding_that_cannot_be_locked_is_named(monkeypatch):
    sampler = LazyFixedEmbeddingComposite(MockDWaveSampler())
    monkeypatch.delattr(LazyFixedEmbeddingComposite, "_fix_embedding")
    composite = dwave_persist.PersistencyReductionComposite(sampler, rules=[])
    with pytest.raises(RuntimeError, match=r"_fix_embedding.*changed in dwave-system \d"):
        composite.sample(dimod.generators.ran_r(1, 4, seed=0))


def test_labels_that_do_not_reach_the_model_are_noticed():
    class WithCopiedLabels:
        num_variables = 2
        variables = property(lambda self: dimod.variables.Variables(range(2)))

    with pytest.raises(RuntimeError, match=r"Variables.*changed in dimod \d"):
        _set_labels(WithCopiedLabels(), dimod.variables.Variables("ab"))


def test_no_class_name_is_used_twice():
    sources = (
        path.read_text("utf-8") for path in Path(dwave_persist.__file__).parent.rglob("*.py")
    )
    names = [name for text in sources for name in re.findall(r"^class (\w+)", text, re.MULTILINE)]
    assert len(names) > 50 and len(set(names)) == len(names)
