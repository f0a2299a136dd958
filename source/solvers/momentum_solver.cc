#include "operators/viscous_stress.h"
#include "solvers/cell_factorization.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/momentum_solver.h>

#include <algorithm>

namespace prismflow {

namespace {
/// Up to this stiffness lambda_max(M^-1 F) / sigma, the mass matrix serves as S.
constexpr double mass_stiffness = 0.3;
/// A frozen velocity that is off by this share of the largest speed costs no sweeps.
constexpr double negligible_change = 0.05;

/// Up to this defect, the sweeps that an incomplete factorisation adds cost less than the fill-in.
/// Without convection the sweeps are fewer, and on thin cells the defect understates the error.
double largest_defect(const StaggeredMesh &mesh, const bool is_convective) {
  return is_convective ? 0.4 : mesh.has_thin_cells ? 0.02 : 0.1;
}
} // namespace

MomentumSolver::MomentumSolver(const Discretization &discretization, const VelocityMass &mass,
                               Transport &transport, const TimeFactors &time)
    : discretization(discretization), mass(mass), transport(transport), time(time),
      scratch(discretization.velocity_vector(discretization.n_times())),
      gmres({[this](const Vector &x, Vector &y) { apply(x, y); },
             [this](const Vector &r, Vector &x) { precondition(r, x); },
             [this](const Vector &x, const Vector &y) {
               double sum = 0;
               kernels::weighted_dots(
                   this->discretization.velocity_layout(), 1, this->discretization.n_fields(),
                   this->mass.inverse_weights().data(), x.data(), y.data(), &sum);
               return this->discretization.communicator.sum(sum);
             }},
            scratch.size(), 25) {
  form_groups();
}

void MomentumSolver::form_groups() {
  // The components of a field share a matrix, unless a slip wall tells them apart. A stress couples
  // them, so that they cannot be probed together.
  const bool is_shared =
      !transport.has_slip() && (transport.stress() == nullptr || level <= Level::cells);
  groups.clear();
  for (const Field &field : discretization.fields)
    for (unsigned int c = 0, n_shared = is_shared ? field.components.count : 1;
         c < field.components.count; c += n_shared)
      groups.push_back({{field.components.first + c, n_shared}, {}, {}, {}});
}

MomentumSolver::MomentumSolver(MomentumSolver &&) noexcept = default;
MomentumSolver::~MomentumSolver() = default;

bool MomentumSolver::is_stale(const double new_step) const {
  constexpr double window = 0.35;
  return std::abs(std::log(sigma * time.gamma * new_step)) > window;
}

void MomentumSolver::set_step(const double new_step) {
  step = new_step;

  if (is_stale(step)) {
    sigma = 1 / (time.gamma * step);
    needs_build = true;
    trusts_cells = false;
  }
  if (needs_build)
    build_preconditioner();
}

void MomentumSolver::set_advection(const Vector &w) {
  frozen = w;
  sigma = 0;
}

void MomentumSolver::follow_advection(const Vector &w) {
  assert(!frozen.empty());
  if (!trusts_cells)
    return;
  std::copy(w.begin(), w.end(), scratch.begin());
  kernels::combine(-1, frozen.data(), 1, scratch.data(), w.size());
  const auto largest_speed = [&](const Vector &field) {
    double largest = 0;
    const Layout &layout = discretization.velocity_layout();
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      largest = std::max(
          largest, kernels::largest_magnitude(&field[layout.at(cell, discretization.n_components)],
                                              2 * layout.n_nodes(cell)));
    return discretization.communicator.max(largest);
  };
  if (largest_speed(scratch) > negligible_change * largest_speed(w)) {
    frozen = w;
    needs_build = true;
  }
}

void MomentumSolver::forget_geometry() {
  form_groups();
  needs_build = true;
}

bool MomentumSolver::follow_viscosity() {
  if (transport.stress() == nullptr || !transport.stress()->refreeze(sigma))
    return false;
  // What was good enough for another viscosity need not be so now.
  const double greatest = transport.stress()->greatest_frozen();
  if (std::abs(std::log(greatest / judged_viscosity)) > 1) {
    judged_viscosity = greatest;
    trusts_cells = false;
    poor_cell_sigmas = poor_sigmas = {};
  }
  build_preconditioner();
  return true;
}

void MomentumSolver::build_preconditioner() {
  needs_build = false;
  if (!frozen.empty()) {
    std::array<double, max_time_degree + 1> ones;
    ones.fill(1);
    kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                       {ones.data(), discretization.n_times(), 1}, frozen.data(), scratch.data());
    transport.freeze(scratch);
  } else if (std::all_of(groups.begin(), groups.end(), [&](const Group &group) {
               return transport.greatest_diffusivity(group.components.first) *
                          transport.stiffness() <=
                      mass_stiffness * sigma;
             }))
    return factorize(Level::mass);
  if (trusts_cells)
    return factorize(Level::cells);
  for (const Level candidate : {Level::cells, Level::incomplete})
    if (double &poor_sigma =
            (candidate == Level::cells ? poor_cell_sigmas : poor_sigmas)[frozen.empty() ? 0 : 1];
        sigma > 2 * poor_sigma) {
      factorize(candidate);
      if (defect() < largest_defect(discretization.mesh, is_convective)) {
        trusts_cells = candidate == Level::cells;
        return;
      }
      poor_sigma = sigma;
    }
  factorize(Level::factorization);
}

void MomentumSolver::apply_shifted(const Vector &x, Vector &y) {
  transport.apply(is_convective ? Transport::Terms::frozen : Transport::Terms::diffusion, nullptr,
                  x.data(), y.data());
  mass.apply(discretization.n_fields(), sigma, x.data(), scratch.data());
  kernels::combine(1, scratch.data(), 1, y.data(), y.size());
}

double MomentumSolver::defect() {
  const Vector ones(scratch.size(), 1.);
  Vector error(scratch.size());
  apply_shifted(ones, error);
  solve_in_space(error, error);
  kernels::combine(-1, ones.data(), 1, error.data(), error.size());
  std::array<double, 2> squares = {kernels::dot(error.data(), error.data(), error.size()),
                                   static_cast<double>(ones.size())};
  discretization.communicator.sum(squares.data(), squares.size());
  return std::sqrt(squares[0] / squares[1]);
}

void MomentumSolver::factorize(const Level new_level) {
  const bool keeps_pattern =
      new_level == level && (level == Level::cells || is_convective != frozen.empty());
  level = new_level;
  is_convective = !frozen.empty();
  if (!keeps_pattern)
    form_groups();
  for (Group &group : groups) {
    if (level == Level::cells) {
      if (!group.cells)
        group.cells = std::make_unique<CellFactorization>(discretization, mass.cell_geometry(),
                                                          transport, group.components);
      group.cells->factorize(sigma, is_convective);
    }
    if (level <= Level::cells)
      continue;
    if (!group.matrix)
      group.matrix = std::make_unique<BlockMatrix>(BlockGraph::of_dual_cells(discretization, 1));
    if (!group.solver)
      group.solver = std::make_unique<BlockFactorization<float>>(
          group.matrix->graph(), !is_convective && transport.is_symmetric(),
          level == Level::incomplete ? kernels::FillIn::dropped : kernels::FillIn::kept);
    probe(
        discretization, [this](const Vector &x, Vector &y) { apply_shifted(x, y); },
        group.components, false, *group.matrix);
    group.solver->factorize(*group.matrix);
    // Only a convective matrix changes often enough to be worth its memory.
    if (!is_convective)
      group.matrix.reset();
  }
}

void MomentumSolver::solve_in_space(const Vector &r, Vector &x) const {
  const unsigned int n_times = discretization.n_times();
  for (const Group &group : groups)
    if (level == Level::cells)
      group.cells->solve(r, x);
    else
      group.solver->solve({discretization.n_fields(), group.components.first * n_times,
                           group.components.count * n_times},
                          r.data(), x.data());
}

void MomentumSolver::precondition(const Vector &r, Vector &x) {
  const unsigned int n = discretization.n_times();
  const Layout &layout = discretization.velocity_layout();
  if (level == Level::mass) {
    mass.apply_inverse(discretization.n_fields(), step, r.data(), scratch.data());
    return kernels::mix_times(layout, discretization.n_components, {time.b.data(), n, n},
                              scratch.data(), x.data());
  }
  std::array<double, (max_time_degree + 1) * (max_time_degree + 1)> correction;
  for (unsigned int i = 0; i < n * n; ++i)
    correction[i] = sigma * step * time.b[i] - (i % (n + 1) == 0 ? 1 : 0);
  if (level == Level::cells) {
    const kernels::TimeMatrix mixing = {correction.data(), n, n, sigma};
    for (const Group &group : groups)
      group.cells->solve(r, x, &mixing);
    return;
  }
  solve_in_space(r, x);
  mass.apply(discretization.n_fields(), sigma, x.data(), scratch.data());
  solve_in_space(scratch, scratch);
  kernels::mix_times(layout, discretization.n_components, {correction.data(), n, n}, scratch.data(),
                     x.data(), true);
}

void MomentumSolver::apply(const Vector &x, Vector &y) {
  const unsigned int n = discretization.n_times();
  transport.apply(Transport::Terms::diffusion, nullptr, x.data(), y.data());
  mass.apply(discretization.n_fields(), 1 / step, x.data(), scratch.data());
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {time.b_inverse.data(), n, n}, scratch.data(), y.data(), true);
}

void MomentumSolver::solve(const Vector &r, Vector &x, const bool roughly) {
  // A frozen convection is an approximation anyway.
  if (is_convective || roughly)
    precondition(r, x);
  else
    gmres.solve(r, x, 1e-4);
}

void MomentumSolver::serialize(Archive &archive) {
  bool has_advection = !frozen.empty();
  archive.number("momentum/sigma", sigma);
  archive.number("momentum/poor viscous sigma", poor_sigmas[0]);
  archive.number("momentum/poor sigma", poor_sigmas[1]);
  archive.number("momentum/poor viscous sigma for cells", poor_cell_sigmas[0]);
  archive.number("momentum/poor sigma for cells", poor_cell_sigmas[1]);
  archive.number("momentum/trusts cells", trusts_cells);
  archive.number("momentum/has advection", has_advection);
  if (transport.stress() != nullptr) {
    archive.number("momentum/judged viscosity", judged_viscosity);
    transport.stress()->serialize(archive);
  }
  if (archive.is_loading()) {
    frozen = discretization.velocity_vector(has_advection ? 1 : 0);
    needs_build = true;
  }
  if (has_advection)
    archive.field("momentum/advection", frozen.data(), frozen.size());
}
} // namespace prismflow
