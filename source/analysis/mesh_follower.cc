#include "analysis/mesh_follower.h"
#include "analysis/jump_errors.h"
#include "analysis/mesh_plan.h"

#include <prismflow/base/errors.h>

#include <algorithm>
#include <iomanip>
#include <numeric>

namespace prismflow {
namespace {
/// The share of the tolerance for the error in space.
constexpr double share_of_space = 0.7;
/// A change of mesh costs about half as much as this many sweeps, so a mesh should serve that long.
/// If meshes do not, the margin grows.
constexpr double wanted_sweeps = 150;
constexpr double least_margin = 3, greatest_margin = 6, margin_factor = 1.5;
/// A mesh that is good enough is compared with a new plan after so many sweeps. It gives way to one
/// with less than the first share of its triangles, or once it has served long, the second.
constexpr unsigned int sweeps_between_plans = 30;
constexpr double early_share = 0.45, late_share = 0.75;
/// A later slab inherits the old mesh's error, which no refinement removes.
constexpr unsigned int most_initial_rejections = 16, most_later_rejections = 4;
/// The squared error goes at least as the area at a corner, which is where the data jump.
constexpr double follower_corner_order = 1;
} // namespace

MeshFollower::MeshFollower(const Domain &base)
    : base(base), data_watch(base, 1), most_triangles(allowed_triangles(base, 0.8)),
      margin(least_margin) {
  const Problem &problem = base.problem();
  const double length = std::sqrt(base.mesh().area);
  youth = std::sqrt(problem.accuracy.tolerance) *
          std::min({problem.end_time, length * length / problem.viscosity,
                    length / base.scales().fields[0].typical});
  sizes.resize(base.scales().fields.size());
}

double MeshFollower::least_area(const double time) const {
  const Problem &problem = base.problem();
  if (shock_time < 0 || time > shock_time + youth)
    return smallest_area(base);
  // The layer starts with no thickness. The mesh is made for the one that it has when grown.
  double diffusivity = problem.viscosity > 0 ? problem.viscosity : HUGE_VAL;
  for (const Scalar &scalar : base.scalars())
    diffusivity = std::min(diffusivity, scalar.diffusivity > 0 ? scalar.diffusivity : HUGE_VAL);
  return std::max(
      smallest_area(base),
      std::isfinite(diffusivity) ? std::pow(problem.space_degree + 1, 2) * diffusivity * youth : 0);
}

double MeshFollower::measure(const FlowSolver &solver) {
  const StaggeredMesh &mesh = solver.domain().mesh();
  const FlowState &state = solver.deviation();
  const bool is_initial = state.n_steps == 0;
  std::vector<double> allowed = field_sizes(solver);
  for (std::size_t f = 0; f < sizes.size(); ++f) {
    const FieldScale &scale = solver.domain().scales().fields[f];
    // As for the steps, a field that grows from nothing or fades is not followed all the way.
    sizes[f] = is_initial ? allowed[f] : std::max(sizes[f], allowed[f]);
    const bool is_velocity =
        f == 0 || solver.equations().discretization.fields[f].name == swirl_name;
    allowed[f] = share_of_space * base.problem().accuracy.tolerance *
                 std::max({allowed[f], (is_velocity ? 0.1 : 1) * sizes[f],
                           std::max(scale.announced, 1e-3 * scale.typical) * std::sqrt(mesh.area)});
  }
  const JumpErrors jumps(solver, allowed);
  errors = jumps.inner;
  // An initial state need not fit the boundary, and no mesh would mend that.
  double misfit = 0;
  for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell) {
    errors[cell] += is_initial ? 0 : jumps.at_boundary[cell];
    misfit += jumps.at_boundary[cell] - 9 * jumps.inner[cell];
  }
  if (is_initial)
    shock_time = base.communicator.sum(misfit) > 1 ? 0 : -1;
  else if (data_watch.has_boundary_jump(state.slab_start))
    shock_time = state.slab_start;
  // A dual cell has a third of each of its triangles.
  const double least = is_initial ? smallest_area(base) : least_area(state.time);
  for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
    if (3 * mesh.cells[cell].area < 2 * least * mesh.cells[cell].n_halves())
      errors[cell] = std::min(errors[cell], 0.1 / mesh.n_global_cells);
  return base.communicator.sum(std::reduce(errors.begin(), errors.end()));
}

BisectedMesh MeshFollower::plan(const FlowSolver &solver) const {
  const Domain &domain = solver.domain();
  const FlowState &state = solver.deviation();
  MeshRequest request;
  request.errors = gather_by_triangles(domain, errors);
  request.aim = 1 / (margin * margin);
  request.order = domain.problem().space_degree;
  request.corner_order = follower_corner_order;
  request.most_merges = state.n_steps > 0 && n_rejections == 0 ? request.most_cuts : 0;
  request.least_area = state.n_steps == 0 ? smallest_area(base) : least_area(state.time);
  request.most_triangles = most_triangles;
  if (state.n_steps > 0 && domain.problem().convection) {
    const double horizon =
        std::min(state.step_size * wanted_sweeps / std::max(state.n_iterations, 1U),
                 base.problem().end_time - state.slab_start);
    const auto velocity = solver.equations().discretization.view(state.velocity);
    request.travels.resize(request.errors.size());
    for (unsigned int d = 0; d < 2; ++d) {
      std::vector<double> means;
      for (unsigned int cell = 0; cell < velocity.n_cells(); ++cell)
        means.push_back(
            std::reduce(velocity.at(cell, d), velocity.at(cell, d) + velocity.n_nodes(cell)) /
            static_cast<double>(velocity.n_nodes(cell)) * domain.mesh().cells[cell].n_halves() / 3);
      means = gather_by_triangles(domain, means);
      for (std::size_t t = 0; t < means.size(); ++t)
        (d == 0 ? request.travels[t].x : request.travels[t].y) = horizon * means[t];
    }
  }
  return plan_mesh(*domain.bisected_mesh(), request);
}

std::shared_ptr<const BisectedMesh> MeshFollower::judge(const FlowSolver &solver) {
  const FlowState &state = solver.deviation();
  const BisectedMesh &mesh = *solver.domain().bisected_mesh();
  const double error = std::sqrt(measure(solver));
  n_sweeps += state.n_iterations;
  n_unplanned_sweeps += state.n_iterations;
  const bool is_initial = state.n_steps == 0,
             is_too_coarse =
                 error > std::max(is_initial ? 1.5 / margin : 1, margin_factor * endured),
             is_due = n_unplanned_sweeps > sweeps_between_plans && !solver.finished();
  if ((is_too_coarse || is_due) &&
      n_rejections < (state.slab_start == 0 ? most_initial_rejections : most_later_rejections)) {
    if (is_too_coarse && n_rejections == 0 && state.slab_start > 0)
      margin = std::clamp(margin * (n_sweeps < wanted_sweeps ? margin_factor : 1 / margin_factor),
                          least_margin, greatest_margin);
    n_unplanned_sweeps = 0;
    auto next = std::make_shared<const BisectedMesh>(plan(solver));
    // At the limit of triangles, a second try would only shuffle them.
    const bool is_stuck = n_rejections > 0 && mesh.n_triangles() > 0.9 * most_triangles;
    if ((error > 1 || is_too_coarse
             ? !is_stuck && next->cuts() != mesh.cuts()
             : next->n_triangles() <
                   (n_sweeps < wanted_sweeps ? early_share : late_share) * mesh.n_triangles())) {
      ++n_rejections;
      n_sweeps = 0;
      return next;
    }
  }
  if (is_too_coarse || n_rejections > 0)
    endured = error > 1 ? error : 0;
  if (error > worst && mesh.n_triangles() > most_triangles / 2) {
    worst = error;
    worst_time = state.time;
  }
  n_rejections = 0;
  return nullptr;
}

std::string MeshFollower::shortfall() const {
  if (worst * share_of_space <= 1)
    return "";
  const Accuracy &accuracy = base.problem().accuracy;
  return concat(std::setprecision(2), "Accuracy/Tolerance is not met: the error was about ",
                worst * share_of_space * accuracy.tolerance, " at t = ", std::setprecision(4),
                worst_time, std::setprecision(9),
                accuracy.most_triangles == most_triangles
                    ? concat(", as Most triangles is ", most_triangles, ".")
                    : concat(", as the memory holds no more than ", most_triangles, " triangles."));
}

void MeshFollower::serialize(Archive &archive) {
  archive.numbers("adaptation/sizes", sizes);
  archive.number("adaptation/shock time", shock_time);
  archive.number("adaptation/margin", margin);
  archive.number("adaptation/sweeps", n_sweeps);
  archive.number("adaptation/unplanned sweeps", n_unplanned_sweeps);
  archive.number("adaptation/endured", endured);
  archive.number("adaptation/worst", worst);
  archive.number("adaptation/worst time", worst_time);
}
} // namespace prismflow
