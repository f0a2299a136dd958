#include "problem/flow_rates.h"
#include "problem/mean_velocity.h"
#include "problem/mesh_motion.h"
#include "problem/motion_checks.h"
#include "problem/openings.h"
#include "problem/scales.h"
#include "problem/starting_state.h"
#include "problem/varying_viscosity.h"

#include <prismflow/base/errors.h>
#include <prismflow/grid/bisected_mesh.h>
#include <prismflow/kernels/dense.h>
#include <prismflow/problem/boundary_names.h>
#include <prismflow/problem/data_table.h>
#include <prismflow/problem/domain.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The shares of the Accuracy's tolerance for the steps, and for Newton's method.
constexpr double share_of_steps = 0.3, share_of_newton = 1e-3;

void derive_tolerance(Problem &problem) {
  if (problem.tolerance == 0 && (problem.steady || (!problem.step_size && !problem.cfl)))
    problem.tolerance = problem.steady
                            ? std::max(share_of_newton * problem.accuracy.tolerance, 1e-10)
                            : share_of_steps * problem.accuracy.tolerance;
}

/// Whether the slip walls of a plane mesh let the fluid neither drift nor turn as a whole.
/// Collective.
bool is_boxed_in(const Domain &domain) {
  const StaggeredMesh &mesh = domain.mesh();
  // The Gram matrix of what the three rigid motions push through them.
  std::array<double, 9> gram = {};
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    if (const DualCell &cell = mesh.cells[c];
        cell.at_boundary() && domain.condition(cell.patch()).type == BoundaryType::slip) {
      const Vec2 start = cell.map({1, 0}), chord = cell.map({0, 1}) - start,
                 arm = start + 0.5 * chord - mesh.box.lower;
      const std::array<double, 3> fluxes = {chord.y, -chord.x,
                                            -dot(arm, chord) / mesh.box.diameter()};
      for (std::size_t i = 0; i < gram.size(); ++i)
        gram[i] += fluxes[i / 3] * fluxes[i % 3] / norm(chord) / mesh.box.diameter();
    }
  domain.communicator.sum(gram.data(), gram.size());
  kernels::invert(gram.data(), 3);
  constexpr double weakest_hold = 1e-3;
  return !mesh.is_revolved() &&
         std::abs(gram[0]) + std::abs(gram[4]) + std::abs(gram[8]) < 1 / weakest_hold;
}
} // namespace

Domain::Domain(Problem problem, Communicator ranks)
    : communicator(std::move(ranks)), stated(std::move(problem)) {
  stated.validate();
  if (stated.is_adaptive())
    derive_tolerance(stated);
  require_room(stated, static_cast<double>(stated.mesh.triangles.size()), communicator);
  settle_on(build_mesh(prepare_mesh()), nullptr);
}

Domain::Domain(const Domain &other, std::shared_ptr<const BisectedMesh> cells,
               const unsigned int space_degree, std::shared_ptr<const StoredFlow> steady_guess)
    : communicator(other.communicator), stated(*other.original), original(other.original),
      bisected(std::move(cells)) {
  if (stated.pressure_degree)
    stated.pressure_degree =
        std::max(*stated.pressure_degree + space_degree, stated.space_degree + 1) -
        stated.space_degree;
  stated.space_degree = space_degree;
  stated.steady_guess = std::move(steady_guess);
  settle_on(build_mesh(bisected->mesh(space_degree + 1)), &other.offsets());
}

void Domain::settle_on(const StaggeredMesh &whole, const Offsets *given_offsets) {
  for (const std::vector<unsigned int> &patch : mesh().patches)
    condition_of_patch.push_back(find_condition(mesh().groups, stated.boundaries, patch));
  scalar_list = stated.scalars();
  assign_scalar_conditions();
  held_directions = find_mean_directions(stated, whole);
  is_velocity_held = held_directions.size() == 2 || is_boxed_in(*this);
  for (BoundaryCondition &boundary : stated.boundaries)
    if (boundary.flow_rate)
      boundary.velocity = developed_inflow(*this, whole, boundary, stated.warnings);
  if (stated.start)
    adopt_start(whole, stated, scalar_list, mesh_notes);
  is_piece_closed.assign(whole.piece_areas.size(), true);
  for (const DualCell &cell : whole.cells)
    if (cell.at_boundary() && condition(cell.patch()).type == BoundaryType::pressure)
      is_piece_closed[whole.triangles[cell.triangles[0]].piece] = false;
  if (stated.has_motion()) {
    mesh_motion = std::make_shared<const MeshMotion>(*this, whole);
    require_kept_volume(*this, whole);
    warn_of_far_pivots(*this, whole, stated.warnings);
  }
  data_survey = std::make_shared<const DataSurvey>(*this, whole);
  pressure_openings = std::make_shared<const Openings>(*this, whole);
  data_offsets = given_offsets != nullptr ? *given_offsets : find_offsets(*this, whole);
  data_scales = find_scales(*this);
  if (stated.varying_viscosity)
    settle_viscosity();
  check_data();
}

void Domain::settle_viscosity() {
  // A speed that forces drive depends on the viscosity, and that on the speed.
  constexpr unsigned int most_rounds = 100;
  for (unsigned int round = 0;; ++round) {
    const ExpectedViscosity expected = expected_viscosity(*this);
    const double ratio = expected.typical / stated.viscosity;
    stated.viscosity = round == 0 ? expected.typical : stated.viscosity * std::sqrt(ratio);
    if (stated.has_swirl())
      scalar_list.back().diffusivity = stated.viscosity;
    data_scales = find_scales(*this);
    data_scales.least_viscosity = expected.least;
    if (std::abs(ratio - 1) < 0.02 || round == most_rounds)
      return;
  }
}

void Domain::assign_scalar_conditions() {
  for (Scalar &scalar : scalar_list) {
    std::vector<BoundaryCondition> claims;
    for (const Scalar::Condition &given : scalar.boundaries) {
      claims.push_back({given.names});
      claims.back().origin = given.origin;
      for (const std::string &name : given.names)
        blame(given.origin, [&] {
          if (is_default(name) || (!given.value && !given.flux))
            return;
          if (const std::vector<bool> patches = patches_of(name);
              patches == std::vector(patches.size(), false))
            throw InputError(concat("The boundary ", name,
                                    " is periodic, the axis, or has no edges, so ", scalar.name,
                                    " takes no condition there. Remove it."));
        });
    }
    // The last condition lets nothing through.
    scalar.boundaries.push_back({{}});
    std::vector<unsigned int> &places = scalar_condition_of_patch.emplace_back();
    for (const std::vector<unsigned int> &patch : mesh().patches)
      places.push_back(
          condition(places.size()).type == BoundaryType::periodic ||
                  condition(places.size()).is_axis
              ? claims.size()
              : std::min<std::size_t>(find_condition(mesh().groups, claims, patch), claims.size()));
  }
}

bool Domain::remembers_start(const std::size_t field) const {
  bool is_held = field == 0 && is_velocity_held;
  for (unsigned int patch = 0; patch < mesh().patches.size(); ++patch)
    is_held = is_held || (field > 0 ? static_cast<bool>(condition(field - 1, patch).value)
                                    : condition(patch).type == BoundaryType::wall ||
                                          condition(patch).type == BoundaryType::velocity);
  return !is_held || mesh().piece_areas.size() > 1;
}

std::vector<bool> Domain::patches_of(const std::string &name) const {
  const std::vector<unsigned int> groups =
      is_default(name) ? std::vector<unsigned int>() : find_groups(mesh().groups, name);
  std::vector<bool> members;
  for (const std::vector<unsigned int> &patch : mesh().patches) {
    const std::vector<std::string> &names = condition(members.size()).names;
    members.push_back(is_default(name)
                          ? std::any_of(names.begin(), names.end(), is_default)
                          : std::find_first_of(patch.begin(), patch.end(), groups.begin(),
                                               groups.end()) != patch.end());
  }
  for (unsigned int patch = 0; patch < members.size(); ++patch)
    members[patch] = members[patch] && condition(patch).type != BoundaryType::periodic &&
                     !condition(patch).is_axis;
  return members;
}

std::vector<std::string> Domain::table_warnings() const {
  constexpr double usual_tolerance = 0.01;
  std::vector<std::string> sentences;
  for (const std::shared_ptr<const DataTable> &table : stated.tables) {
    for (bool &overrun : table->overruns)
      overrun = communicator.max(overrun ? 1 : 0) > 0;
    for (const std::string &sentence : table->warnings(
             stated.tolerance > 0 && !stated.steady ? stated.tolerance : usual_tolerance))
      sentences.push_back(sentence);
  }
  return sentences;
}

bool Domain::is_closed() const {
  return std::none_of(
      condition_of_patch.begin(), condition_of_patch.end(),
      [&](const unsigned int c) { return stated.boundaries[c].type == BoundaryType::pressure; });
}
} // namespace prismflow
