#include "stepping/viscous_damping.h"

#include <prismflow/app/case_report.h>
#include <prismflow/base/errors.h>
#include <prismflow/problem/problem_size.h>
#include <prismflow/stepping/speed_gauge.h>

#include <algorithm>
#include <iomanip>

namespace prismflow {
namespace {
void print_boundary(std::ostream &out, const Domain &domain, const std::string &label,
                    const std::function<bool(const std::vector<unsigned int> &)> &has_patch) {
  const StaggeredMesh &mesh = domain.mesh();
  const Communicator &communicator = domain.communicator;
  double n_edges = 0, length = 0, type = 0;
  Box box;
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    const DualCell &cell = mesh.cells[c];
    for (unsigned int half = 0; half < cell.n_halves(); ++half)
      if (cell.patches[half] != no_index && has_patch(mesh.patches[cell.patches[half]])) {
        const CellMap &map = mesh.triangles[cell.triangles[half]].map;
        const Vec2 a = unit_corner(cell.sides[half]), b = unit_corner(cell.sides[half] + 1);
        ++n_edges;
        length += map.length(a, b);
        const BoundaryCondition &condition = domain.condition(cell.patches[half]);
        type = condition.is_axis ? 5 : static_cast<double>(condition.type);
        for (unsigned int i = 0; i <= 16; ++i)
          box.add(map(a + i / 16. * (b - a)));
      }
  }
  if (n_edges = communicator.sum(n_edges); n_edges == 0)
    return;
  constexpr std::array<const char *, 6> types = {"wall", "velocity", "pressure",
                                                 "slip", "periodic", "axis"};
  const auto tidy = [&](const double x) {
    return std::abs(x) < 1e-12 * mesh.box.diameter() ? 0 : x;
  };
  const Vec2 lower = {tidy(communicator.min(box.lower.x)), tidy(communicator.min(box.lower.y))},
             upper = {tidy(communicator.max(box.upper.x)), tidy(communicator.max(box.upper.y))};
  type = communicator.max(type);
  out << concat("  ", label, ": ", types[static_cast<std::size_t>(type)], ", ", n_edges,
                " edges, length ", communicator.sum(length), ", from ", lower, " to ", upper, "\n");
}

/// Returns the smallest incircle.
double print_quality(std::ostream &out, const Domain &domain) {
  const StaggeredMesh &mesh = domain.mesh();
  double smallest = HUGE_VAL, largest = 0, least_angle = 180, greatest_angle = 0, aspect = 0,
         n_curved = 0;
  for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t) {
    const CellMap &map = mesh.triangles[t].map;
    smallest = std::min(smallest, mesh.triangles[t].incircle());
    largest = std::max(largest, mesh.triangles[t].incircle());
    aspect = std::max(aspect, mesh.triangles[t].aspect_ratio());
    n_curved += map.is_curved() ? 1 : 0;
    for (unsigned int k = 0; k < 3; ++k) {
      const Vec2 a = map(unit_corner(k + 1)) - map(unit_corner(k)),
                 b = map(unit_corner(k + 2)) - map(unit_corner(k));
      const double angle = std::atan2(cross(a, b), dot(a, b)) * 180 / M_PI;
      least_angle = std::min(least_angle, angle);
      greatest_angle = std::max(greatest_angle, angle);
    }
  }
  const Communicator &communicator = domain.communicator;
  const std::array<double, 6> all = {
      communicator.min(least_angle), communicator.max(greatest_angle), communicator.max(aspect),
      communicator.min(smallest),    communicator.max(largest),        communicator.sum(n_curved)};
  out << concat(std::setprecision(3), "Mesh quality: angles from ", all[0], " to ", all[1],
                " degrees, aspect ratio (edge over height) up to ", all[2], ", incircles from ",
                all[3], " to ", all[4], "; ", static_cast<long>(all[5]), " curved triangles\n");
  return all[3];
}

std::string expected_steps(const Domain &domain, const double smallest_incircle) {
  const Problem &problem = domain.problem();
  if (problem.steady)
    return "5 to 30 Newton steps";
  if (problem.tolerance > 0)
    return "at least 10; the Tolerance decides";
  if (problem.step_size)
    return concat(std::ceil(problem.end_time / *problem.step_size - 1e-6));
  // Viscosity holds a fall back, as it does in a channel of half the domain's size.
  const DataScales &scales = domain.scales();
  const double fall_speed = scales.fall_speed *
                            std::min(1., scales.fall_speed * domain.mesh().box.diameter() /
                                             (32 * problem.viscosity + 1e-300)),
               speed = std::max({scales.boundary_speed, scales.initial_speed, fall_speed}),
               unit_step = problem.convection
                               ? unit_cfl_step(speed / smallest_incircle, problem.space_degree)
                               : HUGE_VAL;
  const auto n_steps = [&](const double step, const double fewest) {
    return std::ceil(
        std::max(problem.end_time / step,
                 problem.largest_step ? problem.end_time / *problem.largest_step : fewest));
  };
  const double n_explicit = n_steps(problem.cfl.value_or(usual_cfl(problem)) * unit_step, 100);
  const std::string premise =
      concat(", if the smallest cell sees the speed ", std::setprecision(3), speed);
  if (!may_take_long_steps(problem, domain.mesh().n_global_triangles))
    return concat("about ", n_explicit, premise);
  // In the longest steps, the flow crosses that cell from one time node to the next. The steps take
  // some time to grow that long. Where viscosity allows still longer ones, the error takes its
  // share.
  constexpr double n_growing = 20, n_for_accuracy = 100;
  const double crossing_time = 2 * (2 * problem.space_degree + 1) * unit_step;
  const double n_long =
      std::min({n_explicit, n_growing + n_steps((problem.degrees().time + 1) * crossing_time, 10),
                n_for_accuracy + n_steps(ViscousDamping(domain).growth_time(speed), 10)});
  return concat("about ", n_long, premise,
                n_explicit < 2 * n_long ? ""
                                        : concat("; up to ", std::round(n_explicit / n_long),
                                                 " times as many if the flow changes quickly"));
}
} // namespace

void print_size(std::ostream &out, const Domain &domain) {
  const StaggeredMesh &mesh = domain.mesh();
  const Degrees degrees = domain.problem().degrees();
  const std::size_t n_boundary =
      2 * std::size_t(mesh.n_global_cells) - 3 * std::size_t(mesh.n_global_triangles);
  const auto size = [](const Shape shape, const unsigned int degree) -> std::size_t {
    return PlaneBasis::for_fields(shape, degree).size();
  };
  const std::size_t n_nodes =
      (mesh.n_global_cells - n_boundary) * size(Shape::quadrilateral, degrees.velocity) +
      n_boundary * size(Shape::triangle, degrees.velocity);
  for (const std::string &note : domain.notes())
    out << "Note: " << note << "\n";
  out << mesh.n_global_triangles << " triangles, area " << mesh.area << "; degrees "
      << degrees.velocity << " (velocity), " << degrees.pressure << " (pressure), " << degrees.time
      << " (time); "
      << (degrees.time + 1) * (domain.problem().n_components() * n_nodes +
                               mesh.n_global_triangles * size(Shape::triangle, degrees.pressure))
      << " unknowns per slab on " << domain.communicator.size()
      << (domain.communicator.size() == 1 ? " rank" : " ranks") << std::endl;
}

void print_check(std::ostream &out, const Domain &domain) {
  const StaggeredMesh &mesh = domain.mesh();
  out << "Boundaries:\n";
  for (unsigned int g = 0; g < mesh.groups.size(); ++g)
    print_boundary(out, domain, mesh.groups[g].description(),
                   [&](const std::vector<unsigned int> &patch) {
                     return std::find(patch.begin(), patch.end(), g) != patch.end();
                   });
  print_boundary(out, domain, "default (edges in no group)",
                 [](const std::vector<unsigned int> &patch) { return patch.empty(); });
  const double smallest_incircle = print_quality(out, domain);
  for (const std::vector<std::string> &warnings :
       {domain.problem().warnings, domain.table_warnings()})
    for (const std::string &warning : warnings)
      out << "Warning: " << warning << "\n";
  out << "Expected memory: about "
      << std::ceil(expected_memory(domain.problem(), mesh.n_global_triangles,
                                   domain.communicator.size()) /
                   1e6)
      << " MB\n"
      << "Expected steps: " << expected_steps(domain, smallest_incircle)
      << "\nThe input is valid.\n";
}
} // namespace prismflow
