#pragma once

#include <prismflow/kernels/layout.h>

#include <array>
#include <utility>

namespace prismflow::kernels {
#if defined(__AVX512F__)
constexpr std::size_t register_bytes = 64;
#elif defined(__AVX__)
constexpr std::size_t register_bytes = 32;
#else
constexpr std::size_t register_bytes = 16;
#endif

template <typename T>
constexpr std::size_t n_lanes = register_bytes / sizeof(T);

template <typename T, std::size_t lanes>
struct PackOf {
  using type [[gnu::vector_size(lanes * sizeof(T))]] = T;
};

/// A register of numbers, as the compiler's vector type: deal.II's VectorizedArray may be scalar.
template <typename T, std::size_t lanes = n_lanes<T>>
using Pack = typename PackOf<T, lanes>::type;

template <typename P, typename T>
P load(const T *from) {
  P pack;
  std::memcpy(&pack, from, sizeof(P));
  return pack;
}

/// Loads once. Left alone, the compiler reads the memory again in each instruction that uses the
/// value.
template <typename P, typename T>
P load_to_register(const T *from) {
  P pack = load<P>(from);
#if defined(__x86_64__)
  asm("" : "+v"(pack));
#endif
  return pack;
}

template <typename P, typename T>
void store(const P pack, T *to) {
  std::memcpy(to, &pack, sizeof(P));
}

/// Calls work(i, a register of zeros) to cover 0 to n with ever narrower registers. For the short
/// rows of one cell this beats the compiler's loops and memcpy.
template <typename T, std::size_t lanes = n_lanes<T>, typename Work>
[[gnu::always_inline]] inline void cover(const std::size_t n, const Work &work, std::size_t i = 0) {
  if constexpr (lanes == n_lanes<T>)
    for (; i + lanes <= n; i += lanes)
      work(i, Pack<T>{});
  else if ((n & lanes) != 0) {
    work(i, std::conditional_t<lanes == 1, T, Pack<T, lanes>>{});
    i += lanes;
  }
  if constexpr (lanes > 1)
    cover<T, lanes / 2>(n, work, i);
}

template <typename T>
[[gnu::always_inline]] inline void copy(const T *from, const std::size_t n, T *to) {
  cover<T>(n,
           [&](const std::size_t i, auto pack) { store(load<decltype(pack)>(from + i), to + i); });
}

template <std::size_t first, typename P, std::size_t... lane>
P every_second(const P a, const P b, std::index_sequence<lane...>) {
  return __builtin_shufflevector(a, b, (2 * lane + first)...);
}

/// The even (first = 0) or odd entries of a, then those of b.
template <std::size_t first, typename P>
P every_second(const P a, const P b) {
  return every_second<first>(a, b, std::make_index_sequence<sizeof(P) / sizeof(a[0])>());
}

/// Trades the odd groups of `size` lanes in a for the even ones in b.
template <std::size_t size, typename P, std::size_t... lane>
[[gnu::always_inline]] inline void trade(P &a, P &b, std::index_sequence<lane...>) {
  constexpr std::size_t in_b = sizeof...(lane);
  const P even = __builtin_shufflevector(a, b, ((lane & size) == 0 ? lane : in_b + lane - size)...);
  b = __builtin_shufflevector(a, b, ((lane & size) == 0 ? lane + size : in_b + lane)...);
  a = even;
}

/// Transposes a square of registers, by shuffles that are one instruction each.
template <std::size_t size = 1, typename P, std::size_t lanes>
[[gnu::always_inline]] inline void transpose(std::array<P, lanes> &rows) {
  if constexpr (size < lanes) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < lanes; ++i)
      if ((i & size) == 0)
        trade<size>(rows[i], rows[i + size], std::make_index_sequence<lanes>());
    transpose<2 * size>(rows);
  }
}

/// The size of the next of the fewest, and then the most even, groups of at most `largest`.
constexpr std::size_t next_group(const std::size_t left, const std::size_t largest) {
  return left <= largest ? left : left < 2 * largest ? (left + 1) / 2 : largest;
}

/// Calls work(std::integral_constant<size>) for a size from `first` to `last` that is known at run
/// time.
template <std::size_t first, std::size_t last, typename Work>
void with_constant(const std::size_t size, const Work &work) {
  if (size == first)
    work(std::integral_constant<std::size_t, first>());
  else if constexpr (first < last)
    with_constant<first + 1, last>(size, work);
}
} // namespace prismflow::kernels
