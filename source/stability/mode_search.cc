#include "stability/mode_search.h"
#include "stability/band_search.h"
#include "stability/mode_shapes.h"
#include "stepping/field_units.h"

#include <prismflow/base/errors.h>

#include <algorithm>
#include <iomanip>
#include <numeric>

namespace prismflow {
namespace {
/// The search reaches this many times the flow's fast rate, and goes higher by the second factor
/// while it finds modes in the upper half.
constexpr double first_reach = 2, reach_factor = 4;
constexpr unsigned int most_reaches = 6;
/// A shift keeps this relative distance from `Near`, which may be an eigenvalue.
constexpr double shift_offset = 0.01;
constexpr double largest_residual = 1e-5;

bool are_equal(const Mode &a, const Mode &b) {
  return std::abs(a.eigenvalue - b.eigenvalue) <
         eigenvalue_resolution * std::abs(a.eigenvalue - a.shift);
}

void search_least_stable(const LinearizedFlow &flow, const unsigned int n_modes,
                         const unsigned int block_size, Spectrum &spectrum) {
  for (unsigned int attempt = 1;; ++attempt, spectrum.highest_frequency *= reach_factor) {
    const BandSearch search(flow, n_modes, block_size, spectrum.highest_frequency);
    std::vector<Mode> &modes = spectrum.modes = search.modes();
    modes.resize(std::min<std::size_t>(modes.size(), n_modes));
    if (!modes.empty() && search.hidden_growth() > modes.back().eigenvalue.real()) {
      spectrum.warnings.push_back(concat(
          std::setprecision(2), "The search for modes has not settled: one with a growth of up to ",
          search.hidden_growth(), " may be missing. Ask for fewer Modes, or give Near."));
      return;
    }
    if (attempt == most_reaches ||
        (modes.size() == n_modes && std::all_of(modes.begin(), modes.end(), [&](const Mode &mode) {
           return 2 * std::abs(mode.eigenvalue) < spectrum.highest_frequency;
         })))
      return;
  }
}

void search_near(const LinearizedFlow &flow, const std::complex<double> target,
                 const unsigned int n_modes, const unsigned int block_size, Spectrum &spectrum) {
  using Candidate = ShiftedSearch::Candidate;
  const double offset =
      shift_offset * std::max(std::abs(target), 1 / slowest_diffusion_time(flow.equations.domain));
  ShiftedSystem system(flow, target + offset, false);
  ShiftedSearch search(system, block_size);
  std::vector<Mode> &modes = spectrum.modes = {};
  // A candidate may give no mode, and then more of them are needed.
  std::size_t n_needed = n_modes;
  for (bool has_grown = true; has_grown && modes.size() < n_modes;) {
    has_grown = search.advance();
    std::vector<Candidate> nearest = search.candidates();
    const auto distance = [&](const Candidate &candidate) {
      return std::abs(candidate.eigenvalue - target);
    };
    std::sort(nearest.begin(), nearest.end(),
              [&](const Candidate &a, const Candidate &b) { return distance(a) < distance(b); });
    const auto n_converged = static_cast<std::size_t>(
        std::find_if(nearest.begin(), nearest.end(),
                     [](const Candidate &candidate) { return !candidate.is_converged; }) -
        nearest.begin());
    if (has_grown && n_converged < n_needed)
      continue;
    modes.clear();
    for (std::size_t i = 0; i < n_converged && modes.size() < n_modes; ++i) {
      for (Mode &mode : search.modes_of(nearest[i]))
        modes.push_back(std::move(mode));
      spectrum.lowest_frequency = std::max(0., target.imag() - distance(nearest[i]));
      spectrum.highest_frequency = target.imag() + distance(nearest[i]);
    }
    n_needed = n_converged + 1;
  }
  modes.resize(std::min<std::size_t>(modes.size(), n_modes));
  std::stable_sort(modes.begin(), modes.end(), [](const Mode &a, const Mode &b) {
    return a.eigenvalue.real() > b.eigenvalue.real();
  });
}

/// Whether an eigenvalue may have further copies that would displace another.
bool fills_block(const std::vector<Mode> &modes, const unsigned int block_size) {
  return std::any_of(modes.begin(), modes.end(), [&](const Mode &mode) {
    const auto n_copies = static_cast<std::size_t>(std::count_if(
        modes.begin(), modes.end(), [&](const Mode &other) { return are_equal(mode, other); }));
    return n_copies >= block_size && n_copies < modes.size() &&
           (mode.shift.imag() != 0 || !are_equal(mode, modes.back()));
  });
}

void separate_copies(const LinearizedFlow &flow, std::vector<Mode> &modes) {
  for (std::size_t i = 0; i < modes.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      if (const ComplexSolution &earlier = modes[j].shape; are_equal(modes[i], modes[j])) {
        combine_shapes(-mean_product(flow, earlier, modes[i].shape) /
                           mean_product(flow, earlier, earlier),
                       earlier, 1, modes[i].shape);
        normalize(flow, modes[i].shape);
      }
}
} // namespace

Spectrum search_modes(const LinearizedFlow &flow, const unsigned int n_modes) {
  const std::optional<std::complex<double>> &near = flow.equations.domain.problem().stability.near;
  const double rate = flow.fast_rate();
  Spectrum spectrum = {{}, 0, first_reach * rate, rate / 100};
  for (unsigned int block_size = std::min(n_modes, 2U);;
       block_size = std::min(n_modes, 2 * block_size + 1)) {
    spectrum.warnings.clear();
    if (near)
      search_near(flow, {near->real(), std::abs(near->imag())}, n_modes, block_size, spectrum);
    else
      search_least_stable(flow, n_modes, block_size, spectrum);
    if (!fills_block(spectrum.modes, block_size))
      break;
  }
  if (spectrum.modes.empty())
    throw RunFailure("Arnoldi's method finds no mode. Give Stability/Near, or use a finer mesh.");
  if (spectrum.modes.size() < n_modes)
    spectrum.warnings.push_back(
        concat("Only ", spectrum.modes.size(), " of the ", n_modes, " modes were found."));
  separate_copies(flow, spectrum.modes);
  for (std::size_t i = 0; i < spectrum.modes.size(); ++i)
    if (spectrum.modes[i].residual > largest_residual)
      spectrum.warnings.push_back(concat(std::setprecision(2), "Mode ", i + 1, " has the residual ",
                                         spectrum.modes[i].residual,
                                         ", so its eigenvalue has few digits. A source or a "
                                         "viscosity may have a kink at the steady state."));
  return spectrum;
}

Mode follow_mode(const LinearizedFlow &flow, const ComplexSolution &shape,
                 const std::complex<double> shift, const AllowedError &allowed_error) {
  ShiftedSystem system(flow, shift, false);
  return continue_mode(system, shape, std::nullopt, allowed_error);
}

void add_adjoints(const LinearizedFlow &flow, Mode *modes, const std::size_t n_modes) {
  const SlabEquations &equations = flow.equations;
  const std::vector<double> units = component_units(equations.discretization, flow.units);
  std::optional<ShiftedSystem> system;
  for (std::size_t i = 0; i < n_modes; ++i) {
    Mode &mode = modes[i];
    if (mode.adjoint)
      continue;
    if (!system || system->shift != mode.shift)
      system.emplace(flow, mode.shift, true);
    // The transpose has the same eigenvalue for the adjoint's conjugate. If the modes were
    // orthogonal, this start would be that.
    ComplexSolution start = mode.shape;
    conjugate(start);
    for (Solution &part : start)
      for (unsigned int c = 0; c < units.size(); ++c) {
        const auto values = equations.discretization.view(part.velocity, {c, 1});
        for (unsigned int cell = 0; cell < values.n_cells(); ++cell)
          std::for_each_n(values.at(cell), values.n_values(cell),
                          [&](double &value) { value /= units[c] * units[c]; });
      }
    ComplexSolution &adjoint =
        mode.adjoint.emplace(continue_mode(*system, start, mode.eigenvalue).shape);
    conjugate(adjoint);
    const std::vector<std::complex<double>> products =
        component_products(equations, adjoint, mode.shape);
    combine_shapes(
        0, adjoint,
        1. / std::conj(equations.domain.mesh().depth() *
                       std::accumulate(products.begin(), products.end(), std::complex(0.))),
        adjoint);
  }
}

Spectrum find_modes(const FlowSolver &solver) {
  const Problem &problem = solver.domain().problem();
  if (!problem.has_modes() || !solver.finished())
    throw InputError("Modes are those of a steady state. Set the problem's stability.n_modes, and "
                     "run the solver first.");
  const LinearizedFlow flow(solver);
  Spectrum spectrum = search_modes(flow, problem.stability.n_modes);
  if (problem.stability.adjoint)
    add_adjoints(flow, spectrum.modes.data(), spectrum.modes.size());
  return spectrum;
}
} // namespace prismflow
