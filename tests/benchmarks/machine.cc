#include "machine.h"
#include "../../source/kernels/simd.h"

#include <prismflow/base/stopwatch.h>

#include <benchmark/benchmark.h>

#include <algorithm>

namespace prismflow::testing {
namespace {
using Register = kernels::Pack<double>;

template <typename Work>
double best_rate(const double amount, const Work &work) {
  double best = 0;
  for (int trial = 0; trial < 5; ++trial) {
    const double start = Stopwatch::now();
    work();
    best = std::max(best, amount / (Stopwatch::now() - start));
  }
  return best;
}
} // namespace

double measure_peak() {
  constexpr std::size_t n_chains = 12, n_rounds = 10000000;
  return best_rate(2. * kernels::n_lanes<double> * n_chains * n_rounds, [] {
    std::array<Register, n_chains> chains;
    for (std::size_t i = 0; i < n_chains; ++i)
      chains[i] = Register{} + static_cast<double>(i);
    for (std::size_t round = 0; round < n_rounds; ++round)
      for (Register &chain : chains)
        chain = 0.999 * chain + 0.1;
    for (Register chain : chains)
      benchmark::DoNotOptimize(chain);
  });
}

double measure_bandwidth(const std::size_t n_bytes) {
  const Vector data(n_bytes / 256 * 32, 1);
  const std::size_t n_rounds = 1 + (std::size_t(1) << 30) / n_bytes;
  return best_rate(static_cast<double>(n_rounds * data.size() * sizeof(double)), [&] {
    for (std::size_t round = 0; round < n_rounds; ++round) {
      std::array<Register, 4> sums = {};
      for (std::size_t at = 0; at < data.size(); at += 4 * kernels::n_lanes<double>)
        for (std::size_t i = 0; i < 4; ++i)
          sums[i] += kernels::load<Register>(&data[at + i * kernels::n_lanes<double>]);
      benchmark::DoNotOptimize(sums[0] + sums[1] + sums[2] + sums[3]);
    }
  });
}
} // namespace prismflow::testing
