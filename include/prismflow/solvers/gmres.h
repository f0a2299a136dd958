#pragma once

#include <prismflow/kernels/layout.h>

#include <functional>
#include <memory>

namespace prismflow {
/**
 * One cycle of Trilinos's flexible GMRES (Belos), on our vectors and with any inner product. The
 * Krylov vectors are kept from one solve to the next, and take memory only once an iteration gets
 * that far.
 */
class Gmres {
public:
  struct System {
    std::function<void(const Vector &x, Vector &y)> apply;
    std::function<void(const Vector &x, Vector &y)> precondition;
    std::function<double(const Vector &x, const Vector &y)> dot;
  };

  Gmres(System system, std::size_t size, unsigned int max_iterations);
  Gmres(Gmres &&) noexcept;
  Gmres &operator=(Gmres &&) noexcept;
  Gmres(const Gmres &other);
  Gmres &operator=(const Gmres &other);
  ~Gmres();

  /// Starts from zero and stops at this reduction of the residual. Returns the iterations used. If
  /// the system gives numbers that are not finite, so does x.
  unsigned int solve(const Vector &b, Vector &x, double reduction);

  /// The reduction that the last solve reached.
  double reached() const;

private:
  class Cycle;
  std::unique_ptr<Cycle> cycle;
};
} // namespace prismflow
