// The two loops of the CSV reader that must touch every character.
#include <pybind11/stl.h>

#include <algorithm>
#include <charconv>
#include <string>
#include <string_view>
#include <vector>

#include "buffers.hpp"

namespace bindings {
namespace {

/// Each column's cells joined by NUL, or None unless every line has `width` cells and an end.
std::optional<std::vector<std::string>> split_columns(std::string_view text, char delimiter,
                                                      std::size_t width) {
  if (width == 0 || !text.ends_with('\n')) return std::nullopt;
  std::vector<std::string> columns(width);
  std::size_t column = 0;
  for (const char character : text) {
    if (character != delimiter && character != '\n') {
      columns[column].push_back(character);
      continue;
    }
    columns[column].push_back('\0');
    if (++column == width) column = 0;
    if ((column == 0) != (character == '\n')) return std::nullopt;
  }
  for (std::string& cells : columns) cells.pop_back();
  return columns;
}

/// The numbers in cells joined by NUL, or None unless each cell is one as C writes it.
py::object parse_floats([[maybe_unused]] std::string_view cells) {
#ifdef __cpp_lib_to_chars
  py::array_t<double> numbers(std::ranges::count(cells, '\0') + 1);
  double* next = numbers.mutable_data();
  const char* const end = cells.data() + cells.size();
  for (const char* at = cells.data();; ++at) {
    const auto [stop, error] = std::from_chars(at, end, *next++);
    if (error != std::errc{} || (stop != end && *stop != '\0')) return py::none();
    if (stop == end) return numbers;
    at = stop;
  }
#else
  return py::none();
#endif
}

}  // namespace

void bind_columns(py::module_& module) {
  module.def("split_columns", &split_columns);
  module.def("parse_floats", &parse_floats);
}

}  // namespace bindings
