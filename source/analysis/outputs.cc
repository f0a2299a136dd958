#include "analysis/outputs.h"
#include "analysis/jump_errors.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
std::string OutputError::name() const {
  std::string text;
  for (const auto &step : path)
    text += step.index() == 1 ? concat("[", std::get<1>(step), "]")
                              : concat(text.empty() ? "" : ".", std::get<0>(step));
  return text;
}

Outputs::Outputs(const FlowSolver &solver)
    : solver(solver), evaluator(solver.domain(), solver.domain().problem().accuracy.probes) {
  const Domain &domain = solver.domain();
  for (const std::string &name : domain.problem().accuracy.forces_on)
    for (unsigned int d = 0; d < 3; ++d)
      list.push_back({{{"forces", name, std::array{"x", "y", "torque"}[d]}},
                      Kind::force,
                      d,
                      domain.patches_of(name)});

  std::vector<std::string> names = {"default"};
  for (const BoundaryGroup &group : domain.mesh().groups)
    names.push_back(group.label());
  for (const std::string &name : names)
    if (const std::vector<bool> patches = domain.patches_of(name);
        domain.problem().temperature && patches != std::vector(patches.size(), false))
      list.push_back({{{"heat_flux", name}}, Kind::heat_flux, 0, patches});

  names = {"u", "v"};
  for (const Scalar &scalar : domain.scalars())
    names.push_back(scalar.name);
  names.emplace_back("p");
  for (std::size_t i = 0; i < evaluator.points().size(); ++i) {
    if (!evaluator.is_inside(i))
      throw InputError(concat("The probe ", evaluator.points()[i],
                              " is outside the domain. Move it into the fluid."));
    for (unsigned int c = 0; c < names.size(); ++c)
      list.push_back({{{"probes", i, names[c]}}, Kind::probe, c, {}, i});
  }
}

std::vector<double> Outputs::values() const {
  const unsigned int n_components = solver.equations().discretization.n_components;
  const std::vector<FlowValues> &at =
      evaluator.evaluate(solver.equations(), solver.state().slab, 1);
  std::vector<double> result;
  for (const Output &output : list)
    if (const unsigned int c = output.component; output.kind == Kind::probe)
      result.push_back(c < velocity_components.count ? at[output.probe].velocity[c]
                       : c < n_components
                           ? evaluator.scalar(output.probe, c - velocity_components.count)
                           : at[output.probe].pressure);
    else {
      const Load load = solver.loads().at(output.patches, 1);
      result.push_back(output.kind == Kind::heat_flux ? load.heat_flux
                       : c < 2                        ? load.force[c]
                                                      : load.torque);
    }
  return result;
}

std::vector<double> Outputs::typical_values() const {
  const SlabEquations &equations = solver.equations();
  const StaggeredMesh &mesh = solver.domain().mesh();
  const FlowState &state = solver.deviation();
  const std::vector<double> norms = field_sizes(solver);
  std::vector<double> sizes;
  for (std::size_t f = 0; f < norms.size(); ++f)
    sizes.insert(sizes.end(), equations.discretization.fields[f].components.count,
                 std::max(norms[f] / std::sqrt(mesh.area),
                          1e-3 * solver.domain().scales().fields[f].typical));
  const auto pressure = equations.discretization.pressure_view(state.slab.pressure);
  double squares = 0;
  for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t)
    squares += mesh.triangles[t].map.area() / static_cast<double>(pressure.n_nodes(t)) *
               kernels::dot(pressure.at(t), pressure.at(t), pressure.n_nodes(t));
  const Problem &problem = solver.domain().problem();
  sizes.push_back(problem.density *
                  std::max(std::sqrt(solver.domain().communicator.sum(squares) / mesh.area),
                           problem.viscosity * sizes[0] / std::sqrt(mesh.area)));
  return sizes;
}

std::pair<double, double> Outputs::extent(const std::vector<bool> &patches) const {
  double length = 0, lever = 0;
  for (const BoundaryEdge &edge : solver.equations().geometry().boundary)
    for (std::size_t i = 0;
         patches[solver.domain().mesh().cells[edge.cell].patch()] && i < edge.points.size(); ++i) {
      const StaggeredMesh &mesh = solver.domain().mesh();
      length += mesh.depth() * edge.weights[i];
      lever = std::max(lever, mesh.is_revolved() ? edge.points[i].y : norm(edge.points[i]));
    }
  return {solver.domain().communicator.sum(length), solver.domain().communicator.max(lever)};
}

std::vector<OutputError> Outputs::compared_with(const std::vector<double> &others) const {
  /// The largest output of a kind that stands clear of its error, and the size that the fields
  /// suggest for it.
  struct Sizes {
    double largest = 0;
    double natural = 0;
  };

  const auto has_level = [](const Output &output) {
    return output.kind == Kind::probe && output.component >= velocity_components.count &&
           std::get<std::string>(output.named.path.back()) != swirl_name;
  };
  const std::vector<double> own = values(), sizes = typical_values();
  std::map<Kind, Sizes> of_kind;
  std::vector<OutputError> result;
  // A torque counts as the force that would give it.
  std::vector<double> levers;
  for (const Output &output : list) {
    OutputError &named = result.emplace_back(output.named);
    named.value = own[levers.size()];
    named.error = std::abs(named.value - others[levers.size()]);
    levers.push_back(1);
    double natural = sizes[0];
    if (output.kind == Kind::force) {
      const auto [length, lever] = extent(output.patches);
      natural = sizes.back() * length;
      levers.back() = output.component == 2 ? lever : 1;
    } else if (output.kind == Kind::heat_flux)
      natural = solver.domain().mesh().depth() * solver.domain().scalars()[0].diffusivity *
                sizes[scalar_component(0).first];
    else if (has_level(output))
      continue;
    Sizes &kind = of_kind[output.kind];
    kind.natural = std::max(kind.natural, natural);
    if (const double size = std::abs(named.value) / levers.back();
        std::abs(named.value) > 3 * named.error && size > 1e-7 * natural)
      kind.largest = std::max(kind.largest, size);
  }
  for (std::size_t i = 0; i < list.size(); ++i)
    if (const unsigned int c = list[i].component; has_level(list[i]))
      // Neither the level of a pressure or a scalar means anything, nor its passing through zero.
      result[i].size = std::clamp(std::abs(own[i]), least_share_of_kind * sizes[c], 10 * sizes[c]);
    else {
      const Sizes &kind = of_kind[list[i].kind];
      result[i].size =
          std::max(std::abs(own[i]), least_share_of_kind * levers[i] *
                                         (kind.largest > 0 ? kind.largest : kind.natural));
    }
  return result;
}

std::vector<double> Outputs::edge_shares(BoundaryLoads &loads, const Solution &state) const {
  const Discretization &discretization = solver.equations().discretization;
  const std::vector<BoundaryEdge> &edges = solver.equations().geometry().boundary;
  loads.compute_from_deviation(state);
  const auto densities =
      discretization.boundary_view(loads.densities(), {0, discretization.n_components});
  std::vector<double> shares(list.size() * edges.size());
  for (std::size_t o = 0; o < list.size() && list[o].kind != Kind::probe; ++o)
    for (unsigned int e = 0; e < edges.size(); ++e)
      for (std::size_t i = 0; list[o].patches[discretization.mesh.cells[edges[e].cell].patch()] &&
                              i < edges[e].points.size();
           ++i) {
        const bool is_revolved = discretization.mesh.is_revolved();
        const Vec2 normal = edges[e].normals[i], force = densities.at(e, 0)[i] * normal -
                                                         densities.at(e, 1)[i] * turn_right(normal);
        const double torque =
            !is_revolved ? cross(edges[e].points[i], force)
            : discretization.has_swirl()
                ? edges[e].points[i].y * densities.at(e, discretization.n_components - 1)[i]
                : 0;
        const std::array<double, 3> load = {force.x, is_revolved ? 0 : force.y, torque};
        shares[o * edges.size() + e] +=
            discretization.mesh.depth() * edges[e].weights[i] *
            (list[o].kind == Kind::heat_flux ? densities.at(e, scalar_component(0).first)[i]
                                             : load[list[o].component]);
      }
  return shares;
}

std::vector<Solution> Outputs::derivatives(const std::vector<std::vector<double>> &weights) const {
  const SlabEquations &equations = solver.equations();
  const Discretization &discretization = equations.discretization;
  const std::vector<BoundaryEdge> &edges = equations.geometry().boundary;
  const unsigned int n_components = discretization.n_components;
  std::vector<Solution> result(weights.size(), equations.make_solution(1));

  // An edge's load depends on its own cell and triangle, so one difference serves all edges.
  const std::vector<double> sizes = typical_values();
  const Solution &state = solver.deviation().slab;
  BoundaryLoads loads(equations);
  const std::vector<double> before = edge_shares(loads, state);
  for (unsigned int c = 0; c <= n_components; ++c) {
    const auto nodal = [&](auto &solution, const BoundaryEdge &edge) {
      return c < n_components ? discretization.view(solution.velocity, {c, 1}).at(edge.cell)
                              : discretization.pressure_view(solution.pressure)
                                    .at(discretization.mesh.cells[edge.cell].triangles[0]);
    };
    const double step = 1e-5 * sizes[c];
    const std::size_t n_nodes =
        c < n_components
            ? PlaneBasis::for_fields(Shape::triangle, discretization.degrees.velocity).size()
            : discretization.pressure_basis().size();
    Solution nearby = state;
    for (std::size_t i = 0; i < n_nodes; ++i) {
      for (const BoundaryEdge &edge : edges)
        nodal(nearby, edge)[i] = nodal(state, edge)[i] + step;
      const std::vector<double> after = edge_shares(loads, nearby);
      for (std::size_t entry = 0; entry < after.size(); ++entry)
        for (std::size_t w = 0; w < weights.size(); ++w)
          nodal(result[w], edges[entry % edges.size()])[i] +=
              weights[w][entry / edges.size()] * (after[entry] - before[entry]) / step;
      for (const BoundaryEdge &edge : edges)
        nodal(nearby, edge)[i] = nodal(state, edge)[i];
    }
  }

  for (std::size_t w = 0; w < weights.size(); ++w) {
    for (std::size_t o = 0; o < list.size(); ++o)
      if (const unsigned int c = list[o].component; list[o].kind == Kind::probe) {
        std::vector<double> factors(n_components + 1);
        factors[c] = weights[w][o] * (c == n_components ? equations.offsets.density : 1);
        evaluator.add_derivative(discretization, list[o].probe, factors, result[w]);
      }
    discretization.pressure_exchange(1).start_compress(result[w].pressure.data());
    discretization.pressure_exchange(1).finish_compress(result[w].pressure.data());
  }
  return result;
}
} // namespace prismflow
