#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/anderson.h>

#include <cmath>
#include <numeric>

namespace prismflow {
Anderson::Anderson(Communicator ranks, const std::size_t first_size, const std::size_t second_size,
                   const unsigned int depth)
    : communicator(std::move(ranks)), history(depth), products(history.size() * depth),
      system(products.size()), weights(depth), terms(depth) {
  for (Iterate &iterate : history) {
    iterate.residual.reserve(first_size);
    iterate.first.reserve(first_size);
    iterate.second.reserve(second_size);
  }
}

void Anderson::mix(Vector &residual, Vector &first, Vector &second) {
  const std::size_t depth = history.size(), newest = n_stored++ % depth,
                    n = std::min(n_stored, depth);
  Iterate &stored = history[newest];
  const auto take = [](Vector &from, Vector &to) {
    to.resize(from.size());
    to.swap(from);
  };
  take(residual, stored.residual);
  take(first, stored.first);
  take(second, stored.second);
  double *row = &products[newest * depth];
  for (std::size_t i = 0; i < n; ++i)
    row[i] = kernels::dot(stored.residual.data(), history[i].residual.data(), residual.size());
  communicator.sum(row, n);
  for (std::size_t i = 0; i < n; ++i)
    products[i * depth + newest] = row[i];

  // The weights are proportional to G^-1 1, for the slightly regularised Gram matrix G.
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      system[i * n + j] = products[i * depth + j] / row[newest] * (i == j ? 1 + 1e-10 : 1);
  kernels::invert(system.data(), n);
  const double total = std::accumulate(system.data(), system.data() + n * n, 0.);
  for (std::size_t i = 0; i < n; ++i)
    weights[i] = std::isnormal(total)
                     ? std::accumulate(&system[i * n], &system[i * n] + n, 0.) / total
                 : i == newest ? 1
                               : 0;
  for (const auto &[part, result] :
       {std::pair(&Iterate::first, &first), std::pair(&Iterate::second, &second)}) {
    for (std::size_t i = 0; i < n; ++i)
      terms[i] = (history[i].*part).data();
    kernels::sum_up(weights.data(), terms.data(), n, result->data(), result->size());
  }
}
} // namespace prismflow
