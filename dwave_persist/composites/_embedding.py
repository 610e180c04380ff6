"""Ocean's embedding composites: what they can hold, and how they take a smaller model."""

import copy
import threading
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import dimod

from dwave_persist._common.ocean import changed_internals
from dwave_persist._common.options import DEFAULT_MAX_SIZE
from dwave_persist.composites._capacity import largest_clique_size
from dwave_persist.composites._chain import binding_structure, samplers_in

CHAIN_PARAMETERS = ("initial_chains", "fixed_chains", "restrict_chains", "suspend_chains")
_PINNING_PARAMETERS = ("fixed_chains", "restrict_chains")

_lock = threading.Lock()
_users: Counter[tuple[int, str]] = Counter()  # of each wrapped method, by the sampler's id


def finds_embeddings(child: dimod.Sampler) -> bool:
    """Whether the chain embeds a model by its graph. The clique sampler only counts variables."""
    return any(hasattr(sampler, "find_embedding") for sampler in samplers_in(child))


def is_embedding(sampler: dimod.Sampler) -> bool:
    """Whether the samplers beneath this one see qubits in place of the model's variables."""
    return any(
        hasattr(type(sampler), name) or name in getattr(sampler, "__dict__", ())
        for name in ("find_embedding", "embeddings", "largest_clique_size")
    )


def has_fixed_embedding(child: dimod.Sampler) -> bool:
    return getattr(binding_structure(child), "embedding", None) is not None


def pins_chains(child: dimod.Sampler, parameters: Mapping[str, Any]) -> bool:
    """Whether several chains are confined to given qubits, so that a new coupling may not fit."""
    given = [getattr(sampler, "embedding_parameters", None) for sampler in samplers_in(child)]
    pinned: set[Hashable] = set()
    for options in (*given, parameters.get("embedding_parameters")):
        if isinstance(options, Mapping):
            pinned.update(*(dict(options.get(name, ())) for name in _PINNING_PARAMETERS))
    return len(pinned) > 1


def default_max_size(child: dimod.Sampler) -> int:
    """The size up to which the chain takes every model, as far as it tells."""
    for sampler in samplers_in(child):
        if size := getattr(sampler, "largest_clique_size", 0):
            return int(size)
    if binding_structure(child) is None:
        for sampler in samplers_in(child):
            if getattr(sampler, "target_structure", None) is not None:
                return largest_clique_size(sampler, DEFAULT_MAX_SIZE)
    return DEFAULT_MAX_SIZE


def is_free_to_embed(sampler: dimod.Sampler | None) -> bool:
    is_lazy = any(kind.__name__ == "LazyFixedEmbeddingComposite" for kind in type(sampler).__mro__)
    return is_lazy and getattr(sampler, "embedding", ()) is None


def has_room(lazy: dimod.Sampler, num_variables: int, num_interactions: int) -> bool:
    nodes, edges, _ = lazy.target_structure
    return num_variables <= len(nodes) and num_interactions <= len(edges)


def lock_lazy_embedding(
    child: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, parameters: Mapping[str, Any]
) -> None:
    """Have a ``LazyFixedEmbeddingComposite`` that is still free embed the whole input.

    It would otherwise lock to the first reduced model, and refuse the next, which other biases on
    the same graph leave with other variables. An input that cannot be embedded leaves it free.
    """
    lazy = next(filter(is_free_to_embed, samplers_in(child)), None)
    if lazy is not None and has_room(lazy, bqm.num_variables, bqm.num_interactions):
        if not hasattr(lazy, "_fix_embedding"):
            raise changed_internals("dwave-system", "LazyFixedEmbeddingComposite._fix_embedding")
        options = lazy.embedding_parameters | (parameters.get("embedding_parameters") or {})
        source = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
        if embedding := lazy.find_embedding(source, lazy.target_structure.edgelist, **options):
            lazy._fix_embedding(embedding)


def cut_chain_parameters(
    options: Mapping[str, Any], variables: Collection[Hashable]
) -> dict[str, Any]:
    """Minorminer's options, without the chains of other variables than these."""
    cut = dict(options)
    for name in cut.keys() & CHAIN_PARAMETERS:
        cut[name] = {v: chain for v, chain in dict(cut[name]).items() if v in variables}
    return cut


@contextmanager
def using_only_needed_chains(child: dimod.Sampler) -> Iterator[None]:
    """Within this context, each embedding in the chain keeps to the variables that it is sent.

    Ocean looks up every chain of an embedding in the initial state and in the samples, and fails
    on those of removed variables. Sending these as idle variables would waste qubits and lower
    the default chain strength. Copying the chain of samplers would hide the call from the user's
    own composites. So a method of the embedding is wrapped, for the time of the call.
    """
    with ExitStack() as stack:
        for sampler in samplers_in(child):
            if hasattr(sampler, "find_embedding"):
                stack.enter_context(_wrapped(sampler, "find_embedding", _find_needed_chains))
            elif hasattr(sampler, "sample_multiple") and hasattr(sampler, "embeddings"):
                wrapper = partial(_sample_on_needed_chains, sampler)
                stack.enter_context(_wrapped(sampler, "sample_multiple", wrapper))
        yield


def _needed_chains(embedding: Any, variables: Collection[Hashable]) -> Any:
    """Cut an embedding to these variables. If it lacks one it stays whole, for Ocean's error."""
    if len(embedding) > len(variables) and all(v in embedding for v in variables):
        return {v: chain for v, chain in embedding.items() if v in variables}
    return embedding


def _find_needed_chains(find: Callable[..., Any], source: Any, target: Any, **options: Any) -> Any:
    variables = {v for edge in source for v in edge}
    embedding = find(source, target, **cut_chain_parameters(options, variables))
    return _needed_chains(embedding, variables) if isinstance(embedding, Mapping) else embedding


def _sample_on_needed_chains(
    parallel: dimod.Sampler,
    sample: Callable[..., Any],
    bqms: Sequence[dimod.BinaryQuadraticModel],
    *arguments: Any,
    **parameters: Any,
) -> Any:
    """Sample on a copy of ``ParallelEmbeddingComposite`` that has only the needed chains."""
    smaller = copy.copy(parallel)
    pairs = zip(parallel.embeddings, bqms, strict=False)
    smaller.embeddings = [_needed_chains(embedding, bqm.variables) for embedding, bqm in pairs]
    return type(parallel).sample_multiple(smaller, bqms, *arguments, **parameters)


class _Wrapper(partial[Any]):
    """Takes the place of a method, which is its first argument."""

    was_own: bool  # whether the method was an attribute of the instance, not of its class


@contextmanager
def _wrapped(sampler: dimod.Sampler, name: str, wrapper: Callable[..., Any]) -> Iterator[None]:
    """Wrap a method meanwhile. Threads share one wrapper, and the last to leave removes it."""
    key = id(sampler), name
    with _lock:
        _users[key] += 1
        if not isinstance(method := getattr(sampler, name), _Wrapper):
            wrapped = _Wrapper(wrapper, method)
            wrapped.was_own = name in vars(sampler)
            vars(sampler)[name] = wrapped
    try:
        yield
    finally:
        with _lock:
            _users[key] -= 1
            if not _users[key]:
                del _users[key]
                # A lazy embedding replaces the method when it locks, and that must stay.
                if isinstance(method := vars(sampler).get(name), _Wrapper):
                    del vars(sampler)[name]
                    if method.was_own:
                        vars(sampler)[name] = method.args[0]
