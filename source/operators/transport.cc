#include "operators/viscous_stress.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/penalty.h>
#include <prismflow/operators/transport.h>

#include <algorithm>

namespace prismflow {
kernels::LineMatrices line_matrices(const unsigned int n) {
  const LagrangeBasis basis(gauss_rule(n).points);
  return {n, basis.matrix(basis.nodes(), 1), basis.matrix({0, 1}), basis.matrix({0, 1}, 1)};
}

namespace {
std::vector<double> curvature_of(const BoundaryEdge &edge, const std::vector<double> &derivatives) {
  const std::size_t n = edge.points.size();
  std::vector<double> curvature(n);
  for (std::size_t i = 0; i < n; ++i) {
    Vec2 turning, tangent;
    for (std::size_t j = 0; j < n; ++j) {
      turning += derivatives[i * n + j] * edge.normals[j];
      tangent += derivatives[i * n + j] * edge.points[j];
    }
    curvature[i] = dot(turning, tangent) / dot(tangent, tangent);
  }
  return curvature;
}

Vector function_integrals(const Layout &layout, const DualGeometry &geometry) {
  const std::size_t n_points = geometry.weights.size() / layout.n_cells();
  Vector integrals(layout.n_nodes());
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    const double *weights = &geometry.weights[cell * n_points];
    if (n == n_points)
      std::copy_n(weights, n, &integrals[layout.at(cell, 1)]);
    else
      for (std::size_t q = 0; q < n_points; ++q)
        kernels::combine(weights[q], &geometry.triangle_values[q * n], 1,
                         &integrals[layout.at(cell, 1)], n);
  }
  return integrals;
}

std::vector<double> with_viscosity(const double viscosity, std::vector<double> diffusivities) {
  std::fill_n(diffusivities.begin(), velocity_components.count, viscosity);
  return diffusivities;
}
} // namespace

Transport::Transport(const Discretization &discretization, const DualGeometry &geometry,
                     const DualMetric &metric, const std::vector<BoundaryRule> &rules,
                     const bool paper, const double viscosity, const double diffusivity)
    : Transport(discretization, geometry, metric, rules, paper,
                with_viscosity(viscosity, std::vector(discretization.n_components, diffusivity))) {}

Transport::Transport(const Discretization &discretization, const DualGeometry &geometry,
                     const DualMetric &metric, const std::vector<BoundaryRule> &rules,
                     const bool paper, std::vector<double> component_diffusivities)
    : discretization(discretization),
      n_points(discretization.n_points_1d()), terms{discretization.n_components,
                                                    discretization.n_times()},
      diffusivities(std::move(component_diffusivities)),
      zeros(discretization.mesh.piece_areas.size() * terms.n_fields()),
      kernel_diffusivities(diffusivities),

      cells(discretization.velocity_layout(), line_matrices(n_points), geometry.triangle_values,
            metric.volume, metric.faces),
      jumps(terms.n_components), shifts(zeros), boundary_totals(zeros), defects(zeros),
      piece_areas(discretization.mesh.piece_areas) {
  assert(diffusivities.size() == terms.n_components && terms.n_components <= max_components);
  terms.speed_factor = paper ? 2 : 1;
  terms.symmetric = terms.skew = !paper;
  const StaggeredMesh &mesh = discretization.mesh;
  const unsigned int p = discretization.degrees.velocity, n_owned = mesh.n_owned_cells;
  const auto global_slot = [&](const DualFace &face) {
    return 4 * mesh.cells[face.cell].index + face.face;
  };

  for (unsigned int c = 0; c < n_owned; ++c) {
    pieces.push_back(mesh.triangles[mesh.cells[c].triangles[0]].piece);
    if (runs.empty() || runs.back().piece != pieces[c])
      runs.push_back({c, c, pieces[c]});
    ++runs.back().end;
  }

  for (unsigned int c = 0; c < n_owned; ++c)
    for (const DualFace &other : mesh.cells[c].neighbors)
      if (other.cell != no_index && other.cell >= n_owned)
        ghosts.push_back(global_slot(other));
  std::sort(ghosts.begin(), ghosts.end());
  exchange = std::make_unique<GhostExchange>(discretization.communicator, 4 * std::size_t(n_owned),
                                             ghosts, slot_size());
  traces.resize((4 * std::size_t(n_owned) + ghosts.size()) * slot_size());

  cell_eigenvalues.resize(n_owned);
  for (const bool shared : {false, true}) {
    n_inner_faces = faces.size();
    for (unsigned int slot = 0; slot < 4 * n_owned; ++slot) {
      const DualCell &cell = mesh.cells[slot / 4];
      const DualFace other = cell.neighbors[slot % 4];
      if (other.cell == no_index || (other.cell >= n_owned) != shared ||
          4 * other.cell + other.face < slot)
        continue;
      const DualCell &neighbor = mesh.cells[other.cell];
      const unsigned int other_slot =
          shared
              ? 4 * n_owned + (std::lower_bound(ghosts.begin(), ghosts.end(), global_slot(other)) -
                               ghosts.begin())
              : 4 * other.cell + other.face;
      // An error of degree p + 1 has a squared trace about (p + 1) / size times its squared norm.
      const double size = std::min(cell.area / cell.perimeter, neighbor.area / neighbor.perimeter);
      faces.push_back({{slot, other_slot},
                       face_penalty(mesh, slot / 4, slot % 4, p, paper),
                       (shared ? 0.5 : 1) * size / (p + 1)});
      const double eigenvalue = 0.5 *
                                std::max(faces.back().penalty, 0.25 * (p + 1) * (p + 1) / size) *
                                (p + 1) * (p + 1) / size;
      for (const unsigned int c : {slot / 4, shared ? slot / 4 : other.cell})
        cell_eigenvalues[c] = std::max(cell_eigenvalues[c], eigenvalue);
      largest_eigenvalue = std::max(largest_eigenvalue, eigenvalue);
    }
  }
  plan_stages();
  largest_eigenvalue = discretization.communicator.max(largest_eigenvalue);

  for (const BoundaryEdge &edge : geometry.boundary) {
    const DualCell &cell = mesh.cells[edge.cell];
    boundary.push_back({edge, rules[cell.patch()], face_penalty(mesh, edge.cell, 1, p, paper), {}});
  }
  take_geometry(geometry, metric);
  slip = std::any_of(rules.begin(), rules.end(),
                     [](const BoundaryRule &rule) { return rule.velocity == FluxRule::slip; });
  if (hoop) {
    largest_eigenvalue += discretization.communicator.max(hoop->stiffness());
    slip = true;
  }
}

void Transport::take_geometry(const DualGeometry &geometry, const DualMetric &metric) {
  const std::size_t row = kernels::trace_row(n_points);
  node_areas = function_integrals(discretization.velocity_layout(), geometry);
  face_geometry.resize(faces.size() * 3 * row);
  for (std::size_t f = 0; f < faces.size(); ++f) {
    double *rows = &face_geometry[f * 3 * row];
    for (std::size_t i = 0, at = faces[f].slots[0] * n_points; i < n_points; ++i, ++at) {
      rows[i] = metric.face_weights[at];
      rows[row + i] = metric.normals[at].x;
      rows[2 * row + i] = metric.normals[at].y;
    }
  }
  const std::vector<double> derivatives = line_matrices(n_points).derivatives;
  for (BoundaryFace &face : boundary)
    face.curvature = curvature_of(face.edge, derivatives);
  if (discretization.mesh.is_revolved())
    hoop.emplace(discretization, geometry, boundary);
}

void Transport::vary_viscosity(const VelocityMass &mass, const DualMetric &metric,
                               ViscosityLaw law) {
  varying = std::make_shared<ViscousStress>(
      discretization, mass, metric, ViscousStress::Faces{faces, boundary, ghosts, cell_eigenvalues},
      std::move(law));
  for (unsigned int c = 0; c < terms.n_components; ++c)
    kernel_diffusivities[c] = varying->acts_on(c) ? 0 : diffusivities[c];
}

double Transport::greatest_diffusivity(const unsigned int component) const {
  return varying && varying->acts_on(component) ? varying->greatest_frozen()
                                                : diffusivity(component);
}

void Transport::plan_stages() {
  // With its values and its geometry, a stage then fits the smallest second-level caches.
  constexpr std::size_t trace_bytes = 96 << 10;
  const std::vector<unsigned int> batches = cells.batches_of_cells();
  const std::size_t n_per_stage =
      1 + cells.n_batches() * trace_bytes / (sizeof(double) * traces.size() + 1);
  std::size_t n_first = n_per_stage;
  for (unsigned int cell = 0; cell < batches.size(); ++cell)
    if (discretization.mesh.cells[cell].at_boundary())
      n_first = std::max<std::size_t>(n_first, batches[cell] + 1);
  std::vector<std::size_t> traced;
  for (std::size_t batch = 0; batch < cells.n_batches(); ++batch)
    traced.push_back(batch < n_first ? 0 : 1 + (batch - n_first) / n_per_stage);
  stages.resize(2 + (traced.empty() ? 0 : traced.back()));

  const auto stage_of = [&](const kernels::InteriorFace &face) {
    return face.slots[1] / 4 < batches.size()
               ? std::max(traced[batches[face.slots[0] / 4]], traced[batches[face.slots[1] / 4]])
               : stages.size() - 1;
  };
  std::stable_sort(faces.begin(), faces.end(),
                   [&](const auto &a, const auto &b) { return stage_of(a) < stage_of(b); });
  std::vector<std::size_t> integrated = traced;
  for (const kernels::InteriorFace &face : faces) {
    ++stages[stage_of(face)].end_of_faces;
    for (const unsigned int slot : face.slots)
      if (slot / 4 < batches.size())
        integrated[batches[slot / 4]] = std::max(integrated[batches[slot / 4]], stage_of(face));
  }
  for (std::size_t s = 1; s < stages.size(); ++s)
    stages[s].end_of_faces += stages[s - 1].end_of_faces;
  for (unsigned int batch = 0; batch < cells.n_batches(); ++batch) {
    stages[traced[batch]].traced.push_back(batch);
    stages[integrated[batch]].integrated.push_back(batch);
  }
}

void Transport::set_reference(const unsigned int component, const double value) {
  for (std::size_t first = component * terms.n_times;
       component < terms.n_components && first < shifts.size(); first += terms.n_fields())
    std::fill_n(&shifts[first], terms.n_times, value);
}

kernels::TransportTerms Transport::terms_with(const bool diffusion,
                                              const double *own_shifts) const {
  kernels::TransportTerms used = terms;
  used.diffusivities = diffusion ? kernel_diffusivities.data() : zeros.data();
  used.shifts = own_shifts != nullptr ? own_shifts : zeros.data();
  used.pieces = pieces.data();
  return used;
}

void Transport::apply_boundaries(const kernels::TransportTerms &used, const double *data,
                                 const double *advection, double *exchanges) const {
  boundary_totals = zeros;
  for (std::size_t e = 0; e < boundary.size(); ++e) {
    const std::size_t slot = slot_of(boundary[e]), rows = e * terms.n_fields() * n_points;
    boundary_fluxes(boundary[e], used, data == nullptr ? nullptr : data + rows,
                    advection == nullptr ? nullptr : advection + slot, &traces[slot],
                    &boundary_totals[pieces[boundary[e].edge.cell] * terms.n_fields()],
                    exchanges == nullptr ? nullptr : exchanges + rows);
    // A triangle's face 3 has shrunk to a point, and carries no flux.
    std::fill_n(&traces[slot + 2 * slot_size()], slot_size(), 0.);
  }
}

void Transport::find_means(const double *u) const {
  shifts = zeros;
  for (const Run &run : runs)
    kernels::sum_fields(discretization.velocity_layout(), run.begin, run.end, terms.n_fields(),
                        node_areas.data(), u, &shifts[run.piece * terms.n_fields()]);
  discretization.communicator.sum(shifts.data(), shifts.size());
  for (std::size_t i = 0; i < shifts.size(); ++i)
    shifts[i] /= piece_areas[i / terms.n_fields()];
}

void Transport::restore_conservation(const double factor, double *result) const {
  kernels::combine(-factor, boundary_totals.data(), 1, defects.data(), defects.size());
  discretization.communicator.sum(defects.data(), defects.size());
  for (std::size_t i = 0; i < defects.size(); ++i)
    defects[i] /= -piece_areas[i / terms.n_fields()];
  for (const Run &run : runs)
    kernels::add_to_fields(discretization.velocity_layout(), run.begin, run.end, terms.n_fields(),
                           node_areas.data(), &defects[run.piece * terms.n_fields()], result);
}

void Transport::apply(const Terms which, const double *data, const double *u, double *result,
                      const double factor) const {
  apply(which, which == Terms::frozen_without_diffusion ? 0 : 1, data, u, result, factor);
}

void Transport::apply(const Terms which, const double diffusion_share, const double *data,
                      const double *u, double *result, const double factor) const {
  apply_kernels(which, diffusion_share, data, u, result, factor);
  if (varying && diffusion_share > 0)
    varying->add(data != nullptr ? ViscousStress::Mode::law : ViscousStress::Mode::frozen, data, u,
                 factor * diffusion_share, result);
}

void Transport::apply_linearized(const Terms which, const double *data, const double *u,
                                 double *result, const double factor) const {
  apply_kernels(which, 1, data, u, result, factor);
  if (varying)
    varying->add(ViscousStress::Mode::linearized, data, u, factor, result);
}

void Transport::apply_kernels(const Terms which, const double diffusion_share, const double *data,
                              const double *u, double *result, const double factor) const {
  const bool is_nonlinear = which == Terms::nonlinear || which == Terms::nonlinear_local,
             is_frozen = which == Terms::frozen || which == Terms::frozen_without_diffusion,
             couples_all_cells = terms.skew && which == Terms::nonlinear;
  assert(!is_frozen || !frozen.empty());
  const bool is_relative = is_nonlinear && mesh_flow != nullptr;
  if (is_relative) {
    frozen.assign(u, u + nodal_mesh_velocity.size());
    kernels::combine(-1, nodal_mesh_velocity.data(), 1, frozen.data(), frozen.size());
    find_frozen_traces();
  }
  const double *w = is_frozen || is_relative ? frozen.data() : is_nonlinear ? u : nullptr;
  const double *w_traces = is_frozen || is_relative ? frozen_traces.data()
                           : is_nonlinear           ? traces.data()
                                                    : nullptr;
  if (couples_all_cells)
    find_means(u);
  kernels::TransportTerms used = terms_with(true, is_nonlinear ? shifts.data() : nullptr);
  shared_diffusivities = kernel_diffusivities;
  for (double &diffusivity : shared_diffusivities)
    diffusivity *= diffusion_share;
  used.diffusivities = shared_diffusivities.data();
  used.factor = factor;
  std::fill(jumps.begin(), jumps.end(), 0.);
  defects = zeros;
  for (std::size_t s = 0, first_face = 0; s < stages.size();
       first_face = stages[s++].end_of_faces) {
    const Stage &stage = stages[s];
    cells.evaluate_traces(used, stage.traced.data(), stage.traced.size(), u, traces.data());
    if (s + 2 == stages.size())
      exchange->start_update(traces.data());
    if (s == 0)
      apply_boundaries(used, data, is_relative ? traces.data() : w_traces, nullptr);
    if (s + 1 == stages.size())
      exchange->finish_update(traces.data());
    kernels::interior_fluxes(n_points, used, faces.data() + first_face,
                             stage.end_of_faces - first_face,
                             face_geometry.data() + first_face * 3 * kernels::trace_row(n_points),
                             w_traces, traces.data(), jumps.data());
    cells.integrate(used, stage.integrated.data(), stage.integrated.size(), u, w, traces.data(),
                    result, couples_all_cells ? defects.data() : nullptr);
  }
  if (is_relative)
    add_dilation(factor, u, result);
  if (couples_all_cells)
    restore_conservation(factor, result);
  if (hoop && used.diffusivity_of(0) > 0)
    hoop->add(factor * used.diffusivity_of(0), u, result);
}

void Transport::exchanges(const bool with_convection, const double *data, const double *u,
                          Vector &result) const {
  assert(result.size() == boundary.size() * terms.n_fields() * n_points);
  const kernels::TransportTerms used = terms_with(true, nullptr);
  cells.evaluate_traces(used, u, traces.data(), true);
  apply_boundaries(used, data, with_convection ? traces.data() : nullptr, result.data());
  if (varying)
    varying->add_exchanges(data, u, result);
}

void Transport::freeze(const Vector &w) {
  frozen = w;
  find_frozen_traces();
}

void Transport::find_frozen_traces() const {
  frozen_traces.resize(traces.size());
  cells.evaluate_traces(terms_with(false, nullptr), frozen.data(), frozen_traces.data());
  exchange->update(frozen_traces.data());
}
} // namespace prismflow
