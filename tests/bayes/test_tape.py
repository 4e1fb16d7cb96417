"""The tapes against PyMC's own evaluation of the same models."""

import numpy as np
import pytest

from tailfit.bayes import _graph, _holding, _model, _series_models, _shared_model
from tailfit.bayes._nuts import Model

BUILDS = {
    "tails": lambda: _model.build_model(("gpd", "lognormal", "weibull", "pareto"), True),
    "counts": _series_models.count_model,
    "interest": _series_models.interest_model,
    "shared": _shared_model.shared_model,
    "spells": _holding._build,
}


@pytest.mark.parametrize("name", BUILDS)
def test_density_gradient_and_parameters_are_those_of_pymc(name):
    import pytensor

    own = BUILDS[name]()
    free, density = own.value_vars, own.logp()
    named = own.replace_rvs_by_values(own.deterministics)
    plain = pytensor.compile.Mode("py", None)
    theirs = pytensor.function(free, [density, *pytensor.grad(density, free), *named], mode=plain)
    data = {each.name: each.get_value() for each in own.data_vars}
    shape = len(free), int(own.free_RVs[0].owner.inputs[1].eval(mode=plain)[0])
    model = Model(_graph._translated(own), data, np.prod(shape))

    points = np.random.default_rng(0).normal(0, 0.7, (5, *shape))
    origin = theirs(*points[0])[0] - model.log_density(points[0].ravel())[0]
    assert origin == pytest.approx(0, abs=1e-8)
    for point in points:
        value, *rest = theirs(*point)
        found, gradient = model.log_density(point.ravel())
        assert found == pytest.approx(value, rel=1e-10)
        assert gradient == pytest.approx(np.ravel(rest[: len(free)]), rel=1e-7, abs=1e-10)
        parameters = np.concatenate(list(model.parameters(point.ravel()).values()))
        assert parameters == pytest.approx(np.concatenate(rest[len(free) :]), rel=1e-10)


def test_a_model_with_an_unknown_operation_is_refused():
    import pymc as pm

    with pm.Model(model=None) as own:
        pm.Potential("wave", pm.math.sin(pm.Flat("x", shape=1)).sum())
    with pytest.raises(NotImplementedError, match="uses sin"):
        Model(_graph._translated(own), {}, 1)


def test_a_damaged_graph_on_disk_is_made_anew(tmp_path, monkeypatch):
    monkeypatch.setattr("tailfit._cache.root", lambda: tmp_path)
    load = _graph.graph_of.__wrapped__
    first = load(_series_models.count_model)
    (path,) = tmp_path.rglob("*.json")
    whole = path.read_bytes()
    path.write_bytes(whole[:100])
    assert load(_series_models.count_model) == first
    assert path.read_bytes() == whole
