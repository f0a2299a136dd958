#include "base/memory_limit.h"

#include <prismflow/base/errors.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Keeps the numbers of vertices, cells and faces within 32 bits.
constexpr double max_triangles = 1e8;

/// The bytes that a factorisation may take which the user did not ask for.
constexpr double unasked_memory = 4e9;

/// The memory of all machines of the run, within the limits of a container.
double available_memory(const Communicator &communicator) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const unsigned int n_sharing = Communicator(machine).size();
  MPI_Comm_free(&machine);
  return communicator.sum(machine_memory() / n_sharing);
}

/// The blocks in a row of the pressure's triangular factor, under nested dissection. The dual mesh
/// has twice as many.
double fill_in(const double n_triangles) { return std::max(3., 0.8 * std::log2(n_triangles)); }

/// The entries for each triangle of a steady run's matrix that has one block for each dual cell.
double block_entries(const Problem &problem) {
  return 1.5 * std::pow(problem.n_components() * std::pow(problem.space_degree + 1, 2), 2);
}
} // namespace

double implicit_memory(const Problem &problem, const double n_triangles) {
  return 8 * 1.5 * (5 + 2 * fill_in(n_triangles)) * std::pow(problem.space_degree + 1, 4) *
         (problem.n_components() - 1) * n_triangles;
}

bool may_take_long_steps(const Problem &problem, const double n_triangles) {
  const bool must_stay_explicit =
      problem.convection && (problem.convection_treatment == ConvectionTreatment::explicit_sweeps ||
                             implicit_memory(problem, n_triangles) > unasked_memory);
  return !(problem.cfl || problem.picard_iterations || problem.scheme == Scheme::paper ||
           must_stay_explicit);
}

double expected_memory(const Problem &problem, const double n_triangles,
                       const unsigned int n_ranks) {
  const Degrees degrees = problem.degrees();
  const double n = std::pow(degrees.velocity + 1, 2),
               m = (degrees.pressure + 1) * (degrees.pressure + 2) / 2.;
  const double n_components = problem.n_components(), n_fields = n_components * (degrees.time + 1);
  const double fill = fill_in(n_triangles);
  double doubles = 1200 + 6 * n * m + (4 + fill) * m * m + 1.5 * n * (12 + 32 * n_fields);
  if (problem.steady)
    doubles += (3 + 0.45 * fill) * block_entries(problem);
  else
    doubles += 7.4 * n * n + 3 * n * m + 12 * n * n_fields;
  // A second pressure solver, the interpolation of the displacement, and each time node's
  // operators.
  if (problem.has_motion())
    doubles +=
        (4 + fill) * m * m + 3 * n * m + (degrees.time + 1) * (1200 + 70 * n) + 20 * n * n_fields;
  // Long steps add factors and Krylov vectors. Automatic ones give them up on a large mesh.
  const double implicit = implicit_memory(problem, n_triangles);
  double long_steps = 0.3 * implicit + 8 * 25 * n * n_fields * n_triangles;
  if (problem.steady ||
      (problem.convection && problem.convection_treatment == ConvectionTreatment::explicit_sweeps))
    long_steps = 0;
  else if (problem.tolerance == 0 && !problem.step_size &&
           problem.convection_treatment == ConvectionTreatment::automatic)
    long_steps *= may_take_long_steps(problem, 1) ? std::min(1., unasked_memory / implicit) : 0;
  // Each rank also loads the libraries, and the whole mesh during set-up.
  return 8 * doubles * n_triangles + long_steps + n_ranks * (1.75e8 + 1200 * n_triangles);
}

bool has_room_for_factors(const Problem &problem, const double n_triangles,
                          const double entry_bytes, const Communicator &communicator) {
  const double factors =
      entry_bytes * 3 * fill_in(n_triangles) * block_entries(problem) * n_triangles;
  return expected_memory(problem, n_triangles, communicator.size()) + factors <=
         available_memory(communicator);
}

double most_triangles(const Problem &problem, const Communicator &communicator) {
  const double available = available_memory(communicator);
  double fitting = 1, too_many = max_triangles + 1;
  while (too_many - fitting > 1) {
    const double middle = std::floor((fitting + too_many) / 2);
    (expected_memory(problem, middle, communicator.size()) <= available ? fitting : too_many) =
        middle;
  }
  return fitting;
}

void require_room(const Problem &problem, const double n_coarse_triangles,
                  const Communicator &communicator) {
  const double n_triangles = n_coarse_triangles * std::pow(4., problem.refinements),
               most = most_triangles(problem, communicator);
  if (n_triangles <= most)
    return;
  const std::string mesh = concat(problem.refinements > 0
                                      ? concat("With Refinements = ", problem.refinements, " the")
                                      : "The",
                                  " mesh has ", n_triangles, " triangles"),
                    cure =
                        n_coarse_triangles <= most ? "Use fewer refinements" : "Use a coarser mesh";
  if (n_triangles > max_triangles)
    throw InputError(concat(mesh, "; the limit is ", max_triangles, ". ", cure, "."));
  throw InputError(
      concat(mesh, ", which need about ",
             std::ceil(expected_memory(problem, n_triangles, communicator.size()) / 1e8) / 10,
             " GB of memory; there are ", std::floor(available_memory(communicator) / 1e8) / 10,
             " GB. ", cure, ", lower degrees, or more machines."));
}

unsigned int most_ranks(const Problem &problem) {
  constexpr double fewest_triangles = 12;
  return static_cast<unsigned int>(std::clamp(static_cast<double>(problem.mesh.triangles.size()) *
                                                  std::pow(4., problem.refinements) /
                                                  fewest_triangles,
                                              1., 1e9));
}
} // namespace prismflow
