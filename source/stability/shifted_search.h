#pragma once

#include "solvers/arnoldi.h"
#include "stability/mode_search.h"
#include "stability/shifted_system.h"

#include <prismflow/stability/spectrum.h>

namespace prismflow {
/// Arnoldi's method at one shift, in terms of the flow's eigenvalues. All calls are collective.
class ShiftedSearch {
public:
  /// From this many random vectors: it finds an eigenvalue at most that often.
  ShiftedSearch(ShiftedSystem &system, unsigned int block_size);
  /// From a shape that is near a mode.
  ShiftedSearch(ShiftedSystem &system, const ComplexSolution &start);

  /// What may be, or become, an eigenvalue.
  struct Candidate {
    /// With a complex shift, it may yet turn out to be mirrored in the shift's frequency.
    std::complex<double> eigenvalue;
    /// How far off that is, if the modes are orthogonal.
    double uncertainty;
    bool is_converged;
    /// The cosine of the angle to the start.
    double overlap;
    Arnoldi::RitzPair pair;
  };

  /// Enlarges the Krylov space and renews the candidates; false if it was full.
  bool advance();

  const std::vector<Candidate> &candidates() const { return list; }

  unsigned int size() const { return arnoldi.size(); }

  /// One mode; two if a double real eigenvalue has split into a pair; none if the candidate is the
  /// conjugate of a mode that lies nearer to the shift.
  std::vector<Mode> modes_of(const Candidate &candidate) const;

private:
  ShiftedSearch(ShiftedSystem &system, const std::vector<Vector> &start);

  /// From a scaled vector's two parts, by one more solve, which gives the pressure and the
  /// residual.
  Mode complete(std::complex<double> inverse, const std::array<Vector, 2> &parts) const;

  ShiftedSystem &system;
  Arnoldi arnoldi;
  std::vector<Candidate> list;
};

/// Eigenvalues that differ by less than this times their distance from the shift count as one.
constexpr double eigenvalue_resolution = 1e-5;

/// The mode of this system that continues a shape: that with the given eigenvalue if it is known,
/// and else the one most like the shape. Throws a RunFailure if none converges.
Mode continue_mode(ShiftedSystem &system, const ComplexSolution &shape,
                   std::optional<std::complex<double>> eigenvalue = {},
                   const AllowedError &allowed_error = {});
} // namespace prismflow
