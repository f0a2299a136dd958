#pragma once

#include <prismflow/flow/flow_solver.h>

#include <complex>

namespace prismflow {
/// The real and the imaginary part of a field of perturbations, with the pressure's ghosts.
using ComplexSolution = std::array<Solution, 2>;

/// A perturbation Re(shape exp(eigenvalue t)) of a steady state.
struct Mode {
  /// The growth rate, and the angular frequency, which is not negative.
  std::complex<double> eigenvalue;
  /// Of the shifted and inverted equations, relative to the shape.
  double residual = 0;
  /// The mean of the squared speed is 1; if the fluid does not move, that of the scalars.
  ComplexSolution shape = {};
  /// If asked for. The integral of its conjugate times the shape is 1.
  std::optional<ComplexSolution> adjoint = {};
  /// A shift at which Arnoldi's method finds it.
  std::complex<double> shift = {};
};

struct Spectrum {
  /// By falling growth. A conjugate pair counts once, and a double eigenvalue twice.
  std::vector<Mode> modes;
  /// The frequencies that were searched.
  double lowest_frequency = 0;
  double highest_frequency = 0;
  /// A hundredth of the flow's fast rates. Errors of smaller eigenvalues are measured against it.
  double least_size = 0;
  std::vector<std::string> warnings = {};
};

/// The modes that the problem's Stability asks for, of a converged steady state. doc/stability.md
/// gives the method. Throws a RunFailure if it finds none. Collective.
Spectrum find_modes(const FlowSolver &solver);
} // namespace prismflow
