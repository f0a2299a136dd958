#pragma once

#include <cstddef>

namespace prismflow::testing {
/// Floating-point operations per second of independent multiply-adds in double precision.
double measure_peak();
/// Bytes per second of reading an array of this size over and over.
double measure_bandwidth(std::size_t n_bytes);
} // namespace prismflow::testing
