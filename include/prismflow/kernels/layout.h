#pragma once

#include <cstddef>
#include <cstring>
#include <new>
#include <vector>

namespace prismflow {
/// The widest SIMD register, in bytes. Kernels may read this far past the end of an array.
constexpr std::size_t simd_bytes = 64;

/// Aligns arrays for SIMD, and follows each with a register's worth of zeros.
template <typename T>
struct SimdAllocator {
  using value_type = T;

  SimdAllocator() = default;

  template <typename Other>
  explicit SimdAllocator(const SimdAllocator<Other> &) {}

  T *allocate(const std::size_t n) {
    auto *memory =
        static_cast<T *>(::operator new(n * sizeof(T) + simd_bytes, std::align_val_t(simd_bytes)));
    std::memset(memory + n, 0, simd_bytes);
    return memory;
  }

  void deallocate(T *memory, std::size_t) {
    ::operator delete(memory, std::align_val_t(simd_bytes));
  }

  bool operator==(const SimdAllocator &) const { return true; }

  bool operator!=(const SimdAllocator &) const { return false; }
};

template <typename T>
using SimdVector = std::vector<T, SimdAllocator<T>>;
using Vector = SimdVector<double>;

/// The least number of whole registers' entries that holds n.
template <typename T>
constexpr std::size_t padded(const std::size_t n) {
  return (n * sizeof(T) + simd_bytes - 1) / simd_bytes * simd_bytes / sizeof(T);
}

/**
 * Where each cell's unknowns lie in a vector of several fields: cell by cell, within a cell field
 * by field, within a field node by node. Field `c * n_times + k` is component c at time node k.
 * This is the numbering of a DoFHandler of prism elements.
 */
struct Layout {
  /// The number of nodes in space before each cell, and then their total.
  std::vector<std::size_t> offsets = {0};

  void add_cell(const std::size_t n) { offsets.push_back(offsets.back() + n); }

  unsigned int n_cells() const { return offsets.size() - 1; }

  std::size_t n_nodes() const { return offsets.back(); }

  std::size_t n_nodes(const unsigned int cell) const { return offsets[cell + 1] - offsets[cell]; }

  std::size_t at(const unsigned int cell, const unsigned int n_fields,
                 const unsigned int field = 0) const {
    return offsets[cell] * n_fields + field * n_nodes(cell);
  }
};
} // namespace prismflow
