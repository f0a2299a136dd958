#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/gmres.h>

#include <cmath>

namespace prismflow {
Gmres::Gmres(System linear_system, const std::size_t size, const unsigned int max_iterations)
    : system(std::move(linear_system)), size(size), basis(max_iterations + 1),
      directions(max_iterations), hessenberg(basis.size() * basis.size()), cosines(basis.size()),
      sines(basis.size()), residuals(basis.size()), terms(basis.size()) {
  for (std::vector<Vector> *list : {&basis, &directions})
    for (Vector &vector : *list)
      vector.reserve(size);
}

unsigned int Gmres::solve(const Vector &b, Vector &x, const double reduction) {
  const auto h = [&](const std::size_t i, const std::size_t j) -> double & {
    return hessenberg[j * basis.size() + i];
  };
  const double start = std::sqrt(system.dot(b, b));
  basis[0].resize(size);
  kernels::combine(start > 0 ? 1 / start : 0, b.data(), 0, basis[0].data(), size);
  residuals[0] = start;
  unsigned int n = 0;
  for (double length = 1; n < directions.size() && std::abs(residuals[n]) > reduction * start;
       ++n) {
    if (n > 0)
      kernels::combine(1 / length, basis[n].data(), 0, basis[n].data(), size);
    Vector &next = basis[n + 1];
    next.resize(size);
    directions[n].resize(size);
    system.precondition(basis[n], directions[n]);
    system.apply(directions[n], next);
    for (unsigned int i = 0; i <= n; ++i) {
      h(i, n) = system.dot(next, basis[i]);
      kernels::combine(-h(i, n), basis[i].data(), 1, next.data(), size);
    }
    length = std::sqrt(system.dot(next, next));
    for (unsigned int i = 0; i < n; ++i) {
      const double upper = h(i, n), lower = h(i + 1, n);
      h(i, n) = cosines[i] * upper + sines[i] * lower;
      h(i + 1, n) = cosines[i] * lower - sines[i] * upper;
    }
    const double diagonal = std::hypot(h(n, n), length);
    cosines[n] = h(n, n) / diagonal;
    sines[n] = length / diagonal;
    h(n, n) = diagonal;
    residuals[n + 1] = -sines[n] * residuals[n];
    residuals[n] *= cosines[n];
  }
  for (unsigned int i = n; i-- > 0;) {
    for (unsigned int j = i + 1; j < n; ++j)
      residuals[i] -= h(i, j) * residuals[j];
    residuals[i] /= h(i, i);
    terms[i] = directions[i].data();
  }
  if (std::isfinite(start))
    kernels::sum_up(residuals.data(), terms.data(), n, x.data(), size);
  else
    x = b; // Passes the failure on to the caller's checks.
  return n;
}
} // namespace prismflow
