import doctest

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from cases import ALL, BILINEAR, FEW, bound, operands
from jax import export
from jax.test_util import check_grads
from numpy.testing import assert_allclose, assert_array_equal

import setfourier as sf
import setfourier.jax as sfj
from tools import run_python


@pytest.fixture
def double():
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


def test_values_under_jit_are_those_of_numpy(rng):
    for dtype in (np.float32, np.complex64):
        given = operands(FEW[-1], rng, dtype)
        found = jax.jit(lambda *x: [bound(sfj, c, axis=-2)(*x[: c[2]]) for c in ALL])(*given)
        for case, result in zip(ALL, found, strict=True):
            expected = bound(sf, case, axis=-2)(*given[: case[2]])
            assert_array_equal(np.asarray(result), expected, strict=True)


@pytest.mark.usefixtures("double")
@pytest.mark.parametrize("case", ALL, ids=str)
def test_every_adjoint(case, rng):
    given = operands(case, rng, complex)
    check_grads(jax.jit(bound(sfj, case, axis=-2)), given, order=1, modes=["rev"])


@pytest.mark.usefixtures("double")
@pytest.mark.parametrize("case", FEW, ids=str)
def test_third_derivatives_both_ways(case, rng):
    function = bound(sfj, case)
    given = operands(case, rng, shapes=((2, 4), (4,)))
    check_grads(lambda *x: jnp.sin(function(*x) / 8), given, order=3, eps=1e-5)


@pytest.mark.usefixtures("double")
@pytest.mark.parametrize("case", FEW, ids=str)
def test_vmap_and_jacobians(case, rng):
    function, reference = bound(sfj, case), bound(sf, case)
    x, *others = operands(case, rng, shapes=((8, 3), (2, 8)))
    found = jax.vmap(function, (1, None)[: case[2]])(x, *others)
    assert_allclose(found, [reference(column, *others) for column in x.T])
    columns = np.stack([reference(impulse, *others) for impulse in np.eye(8)], -1)
    for jacobian in (jax.jacfwd, jax.jacrev):
        assert_allclose(jax.jit(jacobian(function))(x[:, 0], *others), columns, atol=1e-13)


def test_long_signals_in_a_loop(rng):
    x = rng.standard_normal(2**18).astype(np.float32)
    found = jax.lax.fori_loop(0, 6, lambda _, y: sfj.wht(y, norm="ortho"), x)
    assert_allclose(found, x, atol=1e-5)
    with jax.disable_jit():
        assert_array_equal(sfj.zeta(x), sf.zeta(x))
    assert sfj.zeta(jnp.ones((0, 4))).shape == (0, 4)


@pytest.mark.parametrize("dtype", [jnp.float16, jnp.bfloat16])
def test_half_precision_is_computed_in_single(dtype):
    y = sfj.wht(jnp.array([4096, 1, 4096, 0], dtype))
    assert (y.dtype, y[2]) == (dtype, 1)


@pytest.mark.usefixtures("double")
def test_the_path_for_other_devices(rng, monkeypatch):
    monkeypatch.setattr(
        sfj._functions, "_linear", lambda x, code: sfj._linear_off_cpu(x, code=code)
    )
    monkeypatch.setattr(
        sfj._functions, "_bilinear", lambda *x: sfj._bilinear_off_cpu(*x[:2], code=x[2])
    )
    for case in ALL:
        given = operands(case, rng)
        if case[2] == 1:
            given[0][0, 3] = np.inf
        expected = bound(sf, case, axis=-2)(*given)
        assert_allclose(bound(sfj, case, axis=-2)(*given), expected, atol=1e-13)


def test_a_shared_filter_on_several_devices():
    code = """
        import jax, jax.numpy as jnp, numpy as np, setfourier.jax as sfj
        from jax.sharding import AxisType, PartitionSpec as P

        def loss(scale, h, x):
            return (scale * sfj.wht(sfj.convolve(h, x, 3)) ** 2).sum()

        def check(function, *given, wrap=lambda gradient: gradient):
            found = wrap(jax.grad(function, (0, 1, 2)))(*given)
            for each, wanted in zip(found, expected):
                np.testing.assert_allclose(each, wanted, 1e-6)

        h, x = jnp.arange(4.0), jnp.arange(16.0).reshape(4, 4)
        expected = jax.device_get(jax.grad(loss, (0, 1, 2))(1.0, h, x))
        mesh = jax.make_mesh((4,), ("i",), axis_types=(AxisType.Auto,))
        total = lambda *given: jax.lax.psum(loss(*given), "i")
        mapped = jax.shard_map(total, mesh=mesh, in_specs=(P(), P(), P("i")), out_specs=P())
        check(jax.jit(mapped), 1.0, h, x)
        explicit = jax.make_mesh((4,), ("i",), axis_types=(AxisType.Explicit,))
        for each in (mesh, explicit):
            check(loss, 1.0, h, jax.device_put(x, jax.NamedSharding(each, P("i"))), wrap=jax.jit)
        with (getattr(jax, "set_mesh", None) or jax.sharding.use_mesh)(explicit):
            for spec in (P("i"), P(None, "i")):
                check(loss, 1.0, h, jax.device_put(x, spec))
    """
    run_python(code, XLA_FLAGS="--xla_force_host_platform_device_count=4")


# A step with a callback runs in the background only if it has to wait for its operand. JAX itself
# waits at exit for a function's first call, but not for later ones.
LAST_STEP = """
    import os, time, jax, jax.numpy as jnp, setfourier.jax as sfj
    from jax.sharding import Mesh, PartitionSpec as P
    from setfourier._gradients import rules

    def slowly(*arguments):
        time.sleep(0.3)
        os.write(1, b".")

    rules.compute_linear = slowly
    square = jax.jit(lambda w: w @ w)
    step = lambda w: sfj.wht(sfj.wht(sfj.wht(w)))
    w, mesh = jnp.ones((1024, 1024)), Mesh(jax.devices(), ("i",))
    {setup}
    step = jax.jit(step)
    step(square(w)).block_until_ready()
    step(square(w))
    {ending}
"""
SPREAD = (
    "w = jax.device_put(w, jax.NamedSharding(mesh, P('i'))); "
    "step = jax.shard_map(step, mesh=mesh, in_specs=P('i'), out_specs=P('i'))"
)
SET_MESH = "jax.sharding.set_mesh(mesh)"


@pytest.mark.parametrize(
    ("setup", "ending", "calls"),
    [
        ("", "", 6),
        ("w = jax.device_put(w, jax.devices()[1])", SET_MESH, 6),
        (SPREAD, "jax.config.update('jax_transfer_guard', 'disallow')", 12),
    ],
    ids=["one device", "another device", "two devices"],
)
def test_the_exit_waits_for_a_step_whose_result_was_dropped(setup, ending, calls):
    done = run_python(
        LAST_STEP.format(setup=setup, ending=ending),
        XLA_FLAGS="--xla_force_host_platform_device_count=2",
        NPROC="8",  # XLA's threads. With few, a step would wait for any other.
    )
    assert (done.stdout, done.stderr) == ("." * calls, "")


def test_a_forked_child_does_not_wait_at_exit():
    code = """
        import os, signal, jax, setfourier.jax as sfj

        sfj.wht(jax.numpy.ones(4)).block_until_ready()
        if os.fork():
            assert os.wait()[1] == 0
        else:
            signal.alarm(60)
            sfj._wait_for_steps()
            os._exit(0)
    """
    run_python(code)


def test_subnormal_numbers_are_kept_in_jax_and_after_it():
    code = """
        import jax, numpy as np, torch, setfourier as sf, setfourier.jax as sfj

        # The mean of these normal numbers is a sum of 2^20 subnormal ones, which are all exact.
        x = np.full(2**20, 2.0**-120, np.float32)
        assert np.asarray(sfj.iwht(x))[0] == x[0]
        assert all(sf.iwht(x, workers=2)[0] == x[0] for _ in range(8))
        assert (torch.from_numpy(x) / 2**20).numpy().all()
    """
    run_python(code, OMP_NUM_THREADS="2")


def test_xla_gets_its_own_mode_back():
    after = jax.jit(lambda x: sfj.zeta(x) * 2.0**-20)
    x = jnp.full(1, 2.0**-120)
    assert_array_equal(after(x), x * 2.0**-20)


@pytest.mark.parametrize("wrap", [lambda function: function, jax.jit], ids=["eager", "jit"])
@pytest.mark.parametrize(("mode", "value"), [(jax.debug_nans, np.inf), (jax.debug_infs, 3e38)])
@pytest.mark.parametrize("case", [("wht", {}, 1), ("convolve", {"model": 5}, 2)], ids=str)
def test_the_debugging_modes_name_the_operation(case, mode, value, wrap):
    function = wrap(bound(sfj, case))
    with mode(True):
        function(*[np.ones(2, np.float32)] * case[2])
        with pytest.raises(FloatingPointError, match="encountered in setfourier"):
            function(*np.array([[value, value], [1, 1]], np.float32)[: case[2]])


def test_an_export_for_other_platforms_takes_any_batch():
    batch = jax.ShapeDtypeStruct(export.symbolic_shape("rows, 4"), np.float32)
    gradient = jax.grad(lambda x: sfj.wht(sfj.convolve(x[0], x, 3)).sum())
    (result,) = export.export(jax.jit(gradient), platforms=["tpu"])(batch).out_avals
    assert result.shape == batch.shape


def test_other_platforms_get_no_callback():
    def program(x):
        return sfj.dsft(sum(bound(sfj, (*case, 2))(x, x) for case in BILINEAR[:-1]), 1)

    traced = jax.jit(program).trace(jnp.ones(8))
    assert "custom_call" in traced.lower(lowering_platforms=("cpu",)).as_text()
    assert "custom_call" not in traced.lower(lowering_platforms=("tpu",)).as_text()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: jax.jit(sfj.wht)(jnp.ones(6)), ValueError, "length 6"),
        (lambda: sfj.wht(jnp.arange(4)), TypeError, "floating-point.*int32"),
        (lambda: sfj.wht(np.ma.ones(4)), TypeError, "masked"),
        (lambda: sfj.convolve(jnp.ones((2, 4)), jnp.ones((3, 4)), 1), ValueError, "broadcast"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_docstring():
    assert doctest.testmod(sfj) == (0, 3)
