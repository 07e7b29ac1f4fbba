// The fast path from a user's arguments to an operation on one array.
#pragma once

#include <type_traits>
#include <utility>

#include "arguments.hpp"
#include "buffers.hpp"
#include "stops.hpp"

namespace bindings {

/// As the user gave them.
struct Keywords {
  py::handle axis, out, modulus, workers, dtype;
};

/// Calls body(input, stored, target, shape, options) without the GIL, and returns the target.
/// Returns None, with nothing done, unless the arguments can be used as they are.
template <class Body>
py::object visit_one(py::handle given, const Keywords& keywords, bool has_divisor,
                     const Body& body) {
  constexpr long most_axes = 64;
  const py::handle out = keywords.out;
  py::object result = py::none();
  if (!is_exactly_array(given) || !(out.is_none() || is_exactly_array(out))) return result;
  const auto axis = int_within(keywords.axis, -most_axes, most_axes);
  const auto checked = options_from(keywords.modulus, keywords.workers);
  if (!axis || !checked) return result;
  const setfourier::Options options = *checked;

  const auto x = py::reinterpret_borrow<py::array>(given);
  const auto shape = shape_along(x, *axis);
  if (!shape || !is_plain(x)) return result;
  const bool divides = has_divisor && options.modulus == 0;
  const auto type = result_type(x.dtype(), keywords.dtype, divides);
  const auto stored = type ? stored_as(x.dtype(), *type) : std::nullopt;
  if (!stored) return result;
  if (out.is_none() && stored != core::Stored::native && shape->size() > most_widened_unchecked)
    return result;
  visit_type(*type, [&]<class T>(T /*type*/) {
    if constexpr (std::is_invocable_v<Body, const void*, core::Stored, T*, core::Shape,
                                      setfourier::Options>) {
      if (std::is_integral_v<T> ? divides : options.modulus != 0) return;
      py::array target =
          out.is_none() ? empty_like(x, *type) : py::reinterpret_borrow<py::array>(out);
      if (!out.is_none() && !can_receive(target, x, *type)) return;
      const void* const from = x.data();
      auto* to = static_cast<T*>(target.mutable_data());
      write_target(target, *shape, shape->size(),
                   [&] { body(from, *stored, to, *shape, options); });
      result = std::move(target);
    }
  });
  return result;
}

}  // namespace bindings
