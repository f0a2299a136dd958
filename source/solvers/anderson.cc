#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/anderson.h>

#include <cmath>
#include <numeric>

namespace prismflow {
Anderson::Anderson(Communicator ranks, const std::size_t first_size, const std::size_t second_size,
                   const unsigned int depth)
    : communicator(std::move(ranks)), history(depth), last{Vector(first_size), Vector(second_size)},
      products(history.size() * depth), system(products.size()), weights(depth), factors(depth),
      terms(depth) {
  for (Iterate &iterate : history) {
    iterate.residual.reserve(first_size);
    iterate.changes[0].reserve(first_size);
    iterate.changes[1].reserve(second_size);
  }
}

void Anderson::find_weights(const std::size_t newest, const std::size_t n) {
  const std::size_t depth = history.size();
  const SimdVector<float> &residual = history[newest].residual;
  double *row = &products[newest * depth];
  for (std::size_t i = 0; i < n; ++i)
    row[i] = kernels::dot(residual.data(), history[i].residual.data(), residual.size());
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
}

void Anderson::mix(const Vector &residual, Vector &first, Vector &second) {
  const std::size_t depth = history.size(), newest = n_stored++ % depth,
                    n = std::min(n_stored, depth);
  history[newest].residual.resize(residual.size());
  kernels::convert(residual.data(), residual.size(), history[newest].residual.data());
  find_weights(newest, n);
  for (std::size_t part = 0; part < 2; ++part) {
    Vector &x = part == 0 ? first : second;
    if (n == 1) {
      last[part] = x;
      continue;
    }
    history[newest].changes[part].resize(x.size());
    kernels::store_change(x.data(), last[part].data(), history[newest].changes[part].data(),
                          x.size());
    // Each change is taken back by the weights of the iterates before it.
    for (std::size_t i = 0; i + 1 < n; ++i) {
      const std::size_t place = (n_stored - n + i) % depth;
      factors[i] = (i > 0 ? factors[i - 1] : 0) - weights[place];
      terms[i] = history[(place + 1) % depth].changes[part].data();
    }
    kernels::add_terms(factors.data(), terms.data(), n - 1, x.data(), x.size());
  }
}
} // namespace prismflow
