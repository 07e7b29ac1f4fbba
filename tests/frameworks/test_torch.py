import doctest
import io
import re

import numpy as np
import pytest
import torch
from cases import ALL, FEW, bound, operands
from numpy.testing import assert_allclose, assert_array_equal
from torch.autograd import forward_ad
from torch.fx.experimental.proxy_tensor import make_fx
from torch.utils.flop_counter import FlopCounterMode

import setfourier as sf
import setfourier.torch as sft
from setfourier._gradients import rules
from tools import run_example, run_python

# PyTorch warns of its own internals.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


def tensors(case, rng, dtype=float, **options):
    return [torch.tensor(x, requires_grad=True) for x in operands(case, rng, dtype, **options)]


@pytest.mark.parametrize("case", ALL, ids=str)
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64])
def test_values_are_those_of_numpy(case, dtype, rng):
    given = operands(case, rng, dtype)
    found = bound(sft, case, axis=-2)(*map(torch.from_numpy, given))
    assert_array_equal(found.numpy(), bound(sf, case, axis=-2)(*given), strict=True)


@pytest.mark.parametrize("case", ALL, ids=str)
@pytest.mark.parametrize("dtype", [float, complex])
def test_first_and_second_derivatives(case, dtype, rng):
    function, given = bound(sft, case, axis=-2), tensors(case, rng, dtype)
    assert torch.autograd.gradcheck(function, given, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(function, given, check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("case", FEW, ids=str)
def test_function_transforms(case, rng):
    function, (x, *others) = bound(sft, case), tensors(case, rng, shapes=((8, 3), (2, 8)))
    rows = [function(column, *others) for column in x.T]
    axes = (1, None)[: case[2]]
    torch.testing.assert_close(torch.vmap(function, axes)(x, *others), torch.stack(rows))

    def loss(column):
        return function(*[column] * case[2]).sin().sum()

    each = [torch.autograd.functional.jacobian(loss, column) for column in x.T]
    torch.testing.assert_close(torch.vmap(torch.func.grad(loss))(x.T), torch.stack(each))
    expected = torch.autograd.functional.hessian(loss, x[:, 0])
    torch.testing.assert_close(torch.func.hessian(loss)(x[:, 0]), expected)
    twice_forward = torch.func.jacfwd(torch.func.jacfwd(loss))
    torch.testing.assert_close(twice_forward(x[:, 0]), expected)
    torch.testing.assert_close(torch.func.jacrev(torch.func.jacfwd(loss))(x[:, 0]), expected)


class Layer(torch.nn.Module):
    def __init__(self, function):
        super().__init__()
        self.function = function

    def forward(self, x):
        return self.function(x)


def reloaded(saver, program):
    file = io.BytesIO()
    saver.save(program, file)
    file.seek(0)
    return saver.load(file)


def exported(function, x, **options):
    return torch.export.export(Layer(function), (x,), **options)


CAPTURES = {
    "export": lambda f, x: exported(f, x).module(),
    "strict export": lambda f, x: exported(f, x, strict=True).module(),
    "decomposed export": lambda f, x: exported(f, x).run_decompositions().module(),
    "saved export": lambda f, x: reloaded(torch.export, exported(f, x)).module(),
    "trace": torch.jit.trace,
    "saved trace": lambda f, x: reloaded(torch.jit, torch.jit.trace(f, x)),
    "make_fx": lambda f, x: make_fx(f)(x),
    "functionalize": lambda f, x: torch.func.functionalize(f),
}


@pytest.mark.filterwarnings(
    "ignore::torch.jit.TracerWarning", "ignore:`torch.jit", "ignore::FutureWarning"
)
@pytest.mark.parametrize("capture", CAPTURES)
def test_a_captured_program_has_every_derivative(capture, rng):
    """The reference multiplies by each operation's matrix, in PyTorch's own operations."""
    impulses = np.eye(4)

    def by_matrix(case):
        given = (impulses,) if case[2] == 1 else (impulses[:, None], impulses[None])
        matrix = torch.tensor(bound(sf, case)(*given))
        formula = "...i,ik->...k" if case[2] == 1 else "...i,...j,ijk->...k"
        return lambda *x: torch.einsum(formula, *x, matrix)

    def chain(functions):
        def program(x):
            for case, function in zip(FEW, functions, strict=True):
                x = function(*(x, x[0].cos())[: case[2]]).sin()
            return x.sum()

        return program

    def derivatives(f):
        with forward_ad.dual_level():
            dual = forward_ad.unpack_dual(f(forward_ad.make_dual(x, tangent))).tangent
        forward, reverse = torch.func.jacfwd, torch.func.jacrev
        second = [
            outer(inner(f))(x) for outer in (forward, reverse) for inner in (forward, reverse)
        ]
        plain = torch.autograd.functional.jacobian(f, x)
        return f(x), dual, torch.func.jvp(f, (x,), (tangent,)), plain, second

    example, x, tangent = map(torch.tensor, rng.standard_normal((3, 2, 4)))
    captured = CAPTURES[capture](chain([bound(sft, case) for case in FEW]), example)
    expected = derivatives(chain([by_matrix(case) for case in FEW]))
    torch.testing.assert_close(derivatives(captured), expected)


def test_flushing_applies_to_a_whole_call_and_ends_with_it():
    code = """
        import numpy as np, torch, setfourier as sf

        # The means of these rows are sums of subnormal numbers.
        x = np.full((64, 2**14), 2.0**-120, np.float32)
        for flush, mean in ((True, 0), (False, 2.0**-120), (True, 0), (False, 2.0**-120)):
            torch.set_flush_denormal(flush)
            for workers in (2, 2, 2, 1):
                assert (sf.iwht(x, workers=workers)[:, 0] == mean).all()
        assert (torch.from_numpy(x) / 2**20).numpy().all()
    """
    run_python(code, OMP_NUM_THREADS="2")


@pytest.mark.parametrize("dynamic", [False, True])
def test_compiling_without_a_graph_break(dynamic, rng):
    functions = [(bound(sft, case, axis=-2), case[2]) for case in ALL]

    def everything(*given):
        return [function(*given[:count]) for function, count in functions]

    torch.compiler.reset()
    compiled = torch.compile(everything, fullgraph=True, dynamic=dynamic, backend="aot_eager")
    for length in (8, 16):
        given = tensors(FEW[-1], rng, shapes=((2, length, 1), (length, 3)))
        results = compiled(*given), everything(*given)
        torch.testing.assert_close(*results)
        losses = (sum(each.square().sum() for each in result) for result in results)
        torch.testing.assert_close(*(torch.autograd.grad(loss, given) for loss in losses))


def test_function_transforms_inside_compiled_code(rng):
    def loss(x):
        return sft.dsft(sft.convolve(x, x, 3), 2).sin().sum()

    def derivatives(x, tangent):
        return torch.func.jvp(loss, (x,), (tangent,))[1], torch.func.grad(loss)(x)

    given = torch.tensor(rng.random((2, 8)))
    compiled = torch.compile(derivatives, fullgraph=True, backend="aot_eager")
    torch.testing.assert_close(compiled(*given), derivatives(*given))


@pytest.mark.filterwarnings("ignore:The .grad attribute")
def test_a_compiled_backward_pass(rng):
    def loss(x):
        return sft.dsft(sft.convolve(x, sft.zeta(x), 3), 2).sin().sum()

    x = torch.tensor(rng.random(8), requires_grad=True)
    total = loss(x)
    with torch._dynamo.config.patch(compiled_autograd=True):
        torch.compile(lambda: total.backward(), backend="aot_eager")()
    torch.testing.assert_close(x.grad, torch.func.grad(loss)(x))


def test_the_default_compiler(rng):
    def loss(h, x):
        return sft.wht(sft.convolve(h, x.T, sf.Model.ADVANCE).tanh(), axis=0).square().sum()

    given = tensors(FEW[-1], rng, shapes=((8,), (8, 4)))
    results = torch.compile(loss, fullgraph=True)(*given), loss(*given)
    torch.testing.assert_close(*(torch.autograd.grad(result, given) for result in results))


@pytest.mark.parametrize("dtype", [np.float32, complex])
def test_opcheck(dtype, rng):
    f, g = tensors(FEW[-1], rng, dtype, shapes=((8, 3), (1, 8)))
    kernel = sf._arrays.model_table.encode((1, 1, 1, 0))
    torch.library.opcheck(torch.ops.setfourier.linear, (f.detach().T, (kernel, 0, 0, -1, -1)))
    torch.library.opcheck(torch.ops.setfourier.linear, (f, (kernel, 0, 0, -1, -2)))
    for code in ((), (kernel,) * 3):
        torch.library.opcheck(
            torch.ops.setfourier.bilinear, (f.T.detach().requires_grad_(), g, code)
        )


def test_tracers_see_the_operator():
    x, y = torch.ones(4), torch.arange(4.0)
    traced = make_fx(lambda a: sft.zeta(a))(x), make_fx(lambda a: sft.zeta(a), pre_dispatch=True)(x)
    for function in traced:
        assert function(y).tolist() == [0, 1, 2, 6]
    with FlopCounterMode(
        display=False, custom_mapping={torch.ops.setfourier.linear: lambda *_, **__: 7}
    ) as counter:
        sft.zeta(x)
    assert counter.get_total_flops() == 7


def test_a_constant_operand_is_left_alone():
    f, g = torch.tensor([1, torch.inf]), torch.ones(2)
    assert torch.func.jvp(lambda a: sft.covering_product(a, g), (f,), (g,))[1].tolist() == [1, 3]
    leaf = torch.ones(2, requires_grad=True)
    x = leaf * 1
    x += sft.convolve(g, x, 3)
    assert torch.autograd.grad(x.sum(), leaf)[0].tolist() == [4, 2]


def test_cotangents_without_memory_of_their_own():
    x = torch.ones(4, requires_grad=True)
    assert not torch.autograd.grad(sft.zeta(x).sgn().sum(), x)[0].any()
    assert torch.autograd.functional.jacobian(sft.zeta, x, vectorize=True).sum() == 9


def test_views_of_every_kind(rng):
    x = torch.tensor(rng.standard_normal((16, 16)) + 1j * rng.standard_normal((16, 16)))
    for view in (x.T, x[::2, ::2], x[:1].expand(3, 16), x.conj(), x.conj().imag, x[:0], x[:, :1]):
        plain = view.resolve_conj().resolve_neg().numpy()
        assert_array_equal(sft.dsft(view, 2), sf.dsft(plain, 2))
        assert_array_equal(sft.convolve(view, view, 2), sf.convolve(plain, plain, 2))


def test_the_kernels_get_the_tensor_itself_and_torchs_threads(monkeypatch):
    calls, x, before = [], torch.ones(8), torch.get_num_threads()
    monkeypatch.setattr(rules, "compute_linear", lambda *arguments: calls.append(arguments))
    torch.set_num_threads(3)
    result = sft.zeta(x)
    torch.set_num_threads(before)
    ((_, given, out, workers),) = calls
    assert (given.ctypes.data, out.ctypes.data, workers) == (x.data_ptr(), result.data_ptr(), 3)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_half_precision_is_computed_in_single(dtype):
    x = torch.tensor([4096, 1, 4096, 0], dtype=dtype, requires_grad=True)
    y = sft.wht(x)
    assert (y.dtype, y[2].item()) == (dtype, 1)
    y[3].backward()
    assert (x.grad.dtype, x.grad.tolist()) == (dtype, [1, -1, -1, 1])
    assert sft.convolve(torch.tensor([True, False]), x[:2], 3).dtype == dtype


class Spectra(torch.utils.data.Dataset):
    def __len__(self):
        return 4

    def __getitem__(self, index):
        return sft.wht(torch.full((2**18,), float(index)))


@pytest.mark.filterwarnings("ignore:.*fork", "ignore:This DataLoader will create")
def test_data_loader_workers_after_threads_have_run():
    assert Spectra()[1][0] == 2**18
    loader = torch.utils.data.DataLoader(Spectra(), batch_size=None, num_workers=2, timeout=100)
    assert [spectrum[0].item() / 2**18 for spectrum in loader] == [0, 1, 2, 3]


@pytest.mark.parametrize("case", ALL, ids=str)
def test_the_path_for_other_devices(case, rng, monkeypatch):
    monkeypatch.setattr(sft._functions, "_linear", sft._linear_off_cpu)
    monkeypatch.setattr(sft._functions, "_bilinear", sft._bilinear_off_cpu)
    given = operands(case, rng)
    if case[2] == 1:
        given[0][0, 3] = np.inf
    found = bound(sft, case, axis=-2)(*map(torch.from_numpy, given))
    assert_allclose(found.numpy(), bound(sf, case, axis=-2)(*given), atol=1e-13)
    assert not np.shares_memory(found.numpy(), given[0])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sft.wht(torch.ones(6)), ValueError, "length 6"),
        (lambda: sft.wht(torch.ones(())), ValueError, "scalar"),
        (lambda: sft.wht(torch.ones(4), axis=1), ValueError, "axis"),
        (lambda: sft.wht(torch.ones(4), norm="unit"), ValueError, "norm"),
        (lambda: sft.wht(torch.arange(4)), TypeError, "floating-point.*int64"),
        (lambda: sft.wht([1.0, 2.0]), TypeError, "must be a tensor"),
        (lambda: sft.wht(torch.ones(4).to_sparse()), TypeError, "dense"),
        (lambda: sft.dsft(torch.ones(4), 6), ValueError, "model"),
        (lambda: sft.shift(torch.ones(4), [2], 1), ValueError, "element 2"),
        (lambda: sft.shift(torch.ones(4), None, 1), TypeError, "iterable"),
        (lambda: sft.convolve(torch.ones(4), torch.ones(8), 1), ValueError, "same length"),
        (
            lambda: sft.convolve(torch.ones(4), torch.ones(4, device="meta"), 1),
            ValueError,
            "device",
        ),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_docstring():
    assert doctest.testmod(sft) == (0, 5)


def test_the_filter_bank_recovers_its_filters():
    # The noise of 0.05 is averaged over 16,384 values.
    assert float(re.search(r"any tap: (\S+)", run_example("filter_bank.py"))[1]) < 0.01
