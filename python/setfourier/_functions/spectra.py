"""Makes spectra of other things: of terms, of tables, and of any set function."""

from .._arrays.model import Model
from . import conversion
from .base import SetFunction, Table, known_terms, offer_of, table_for
from .ground import Ground
from .labelled import derived_from, ground_of
from .spectrum import Spectrum, from_store, store_of
from .stores import DenseStore, SparseStore
from .terms import Terms


def sparse_spectrum(terms: Terms, ground: Ground, precision: float = 0.0) -> Spectrum:
    """Takes terms with distinct frequencies."""
    return from_store(SparseStore.of_terms(terms), ground, precision)


def full_spectrum(table: Table, model: Model) -> Spectrum:
    store = DenseStore.of_table(table.values, model)
    return derived_from(from_store(store, ground_of(table)), table)


def in_size_order(spectrum: Spectrum) -> Spectrum:
    return derived_from(from_store(store_of(spectrum).by_size(), ground_of(spectrum)), spectrum)


def spectrum_of(f: SetFunction, model: Model) -> Spectrum:
    """Return the whole spectrum: sparse where `f` knows its terms, else from its table."""
    if isinstance(f, Spectrum) and offer_of(f).store is not None:
        return f.convert(model)
    terms = known_terms(f)
    if terms is not None and (terms.model == model or f.n > conversion.MOST_TABULATED):
        return derived_from(sparse_spectrum(terms, ground_of(f)), f).convert(model)
    instead = "if the function has few terms, sparse_transform finds them"
    return full_spectrum(table_for(f, instead), model)
