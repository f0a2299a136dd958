#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <vector>

namespace prismflow {
/// The widest SIMD register, in bytes. Kernels may read this far past the end of an array.
constexpr std::size_t simd_bytes = 64;

/// Aligns arrays for SIMD, and follows each with a register's worth of zeros. Large ones ask for
/// huge pages, as the kernels stream through more than the TLB covers.
template <typename T>
struct SimdAllocator {
  using value_type = T;

  SimdAllocator() = default;

  template <typename Other>
  explicit SimdAllocator(const SimdAllocator<Other> &) {}

  std::size_t max_size() const { return PTRDIFF_MAX / 2 / sizeof(T); }

  T *allocate(const std::size_t n) {
    auto *memory = static_cast<T *>(::operator new(n_bytes(n), std::align_val_t(alignment(n))));
    if (release_pages(memory, n))
      madvise(memory, n_bytes(n), MADV_HUGEPAGE);
    else
      std::memset(memory + n, 0, simd_bytes);
    return memory;
  }

  void deallocate(T *memory, const std::size_t n) {
    release_pages(memory, n);
    ::operator delete(memory, std::align_val_t(alignment(n)));
  }

  bool operator==(const SimdAllocator &) const { return true; }

  bool operator!=(const SimdAllocator &) const { return false; }

private:
  static std::size_t alignment(const std::size_t n) {
    constexpr std::size_t huge_page = std::size_t(2) << 20;
    return n * sizeof(T) > huge_page / 2 ? huge_page : simd_bytes;
  }

  static std::size_t n_bytes(const std::size_t n) {
    return (n * sizeof(T) + simd_bytes + alignment(n) - 1) / alignment(n) * alignment(n);
  }

  /// If the array is large, its pages then read as zeros and take no memory until they are written.
  static bool release_pages(T *memory, const std::size_t n) {
    return alignment(n) > simd_bytes && madvise(memory, n_bytes(n), MADV_DONTNEED) == 0;
  }
};

template <typename T>
using SimdVector = std::vector<T, SimdAllocator<T>>;
using Vector = SimdVector<double>;

/// The most components, of the velocity and all scalars, that the kernels take.
constexpr unsigned int max_components = 64;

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
