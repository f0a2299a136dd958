#pragma once

#include <prismflow/kernels/layout.h>

#include <functional>

namespace prismflow {
/// Flexible GMRES without restarts, for short solves inside the time loop: it allocates once.
class Gmres {
public:
  struct System {
    std::function<void(const Vector &x, Vector &y)> apply;
    std::function<void(const Vector &x, Vector &y)> precondition;
    std::function<double(const Vector &x, const Vector &y)> dot;
  };

  Gmres(System system, std::size_t size, unsigned int max_iterations);

  /// Starts from zero and stops at this reduction of the residual. Returns the iterations used.
  unsigned int solve(const Vector &b, Vector &x, double reduction);

private:
  System system;
  std::size_t size;
  /// Reserved in full, but their memory is touched only when an iteration gets that far.
  std::vector<Vector> basis;
  std::vector<Vector> directions;
  std::vector<double> hessenberg;
  std::vector<double> cosines;
  std::vector<double> sines;
  std::vector<double> residuals;
  std::vector<const double *> terms;
};
} // namespace prismflow
