#include "operators/viscous_stress.h"

#include <algorithm>

namespace prismflow {
namespace {
using Rows = kernels::StrainRows;
}

ViscousStress::ViscousStress(const Discretization &discretization, const VelocityMass &mass,
                             const DualMetric &metric, Faces own_faces, ViscosityLaw law)
    : discretization(discretization), faces(std::move(own_faces)),
      cells(discretization, mass.cell_geometry(), metric),
      viscosity(discretization, mass, cells.rows, std::move(law)), n(discretization.n_points_1d()),
      n_directions(cells.rows.n_directions()), n_slot_rows(2 * n_directions + 2),
      penalty_factor(cells.rows.is_revolved ? 4. / 3 : 1), normals(metric.normals),
      face_weights(metric.face_weights), is_open_cell(discretization.mesh.n_owned_cells),
      exchange(discretization.communicator, 4 * is_open_cell.size(), faces.ghost_slots, at(1, 0)),
      stresses(is_open_cell.size() * discretization.n_times() * cells.rows.n_rows() *
               cells.rows.stride),
      traces(at(4 * is_open_cell.size() + faces.ghost_slots.size(), 0)), fluxes(traces),
      frozen(is_open_cell.size() * cells.rows.stride),
      strains((cells.rows.n_rows() + Rows::n_extras) * cells.rows.stride), cell_stress(strains),
      on_faces((cells.rows.n_rows() + Rows::n_extras + 2) * cells.face_stride) {
  for (const BoundaryFace &face : faces.boundary)
    is_open_cell[face.edge.cell] =
        face.rule.velocity != FluxRule::given_velocity && face.rule.velocity != FluxRule::slip;
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell)
    std::copy_n(viscosity.at(cell, 0), cells.rows.stride, &frozen[cell * cells.rows.stride]);
  settle_frozen();
}

const double *ViscousStress::viscosities(const Mode mode, const unsigned int cell,
                                         const unsigned int k) const {
  return mode == Mode::law      ? viscosity.at(cell, k)
         : mode == Mode::frozen ? &frozen[cell * cells.rows.stride]
                                : viscosity.base_values(cell);
}

void ViscousStress::evaluate(const Mode mode, const unsigned int cell, const double *u) {
  const Rows &rows = cells.rows;
  const bool is_open = is_open_cell[cell];
  const std::size_t n_rows = rows.n_rows() + (is_open ? std::size_t(Rows::n_extras) : 0);
  double *face_viscosity = &on_faces[on_faces.size() - 2 * cells.face_stride];
  cells.read(cell, u);
  for (unsigned int k = 0; k < discretization.n_times(); ++k) {
    cells.find_strains(cell, k, strains.data());
    if (mode == Mode::law)
      viscosity.update(cell, k, u, strains.data());
    double *stress = is_open ? cell_stress.data() : stress_of(cell, k);
    rows.scale(n_rows, 1, viscosities(mode, cell, k), strains.data(), 0, stress);
    cells.average(cell, viscosities(mode, cell, k), face_viscosity);
    if (mode == Mode::linearized) {
      double *change = &changes[cell * rows.stride];
      viscosity.find_changes(cell, u, strains.data(), change);
      rows.scale(n_rows, 1, change, viscosity.base_strains(cell), 1, stress);
      cells.average(cell, change, face_viscosity + cells.face_stride);
    }
    cells.extrapolate(cell, n_rows, stress, on_faces.data());
    if (is_open)
      std::copy_n(stress, rows.n_rows() * rows.stride, stress_of(cell, k));
    write_traces(cell, k, is_open);
  }
}

void ViscousStress::write_traces(const unsigned int cell, const unsigned int k,
                                 const bool is_open) {
  const std::size_t stride = cells.face_stride, extras = cells.rows.n_rows();
  const std::array<const double *, 3> values = {cells.on_faces(0, k), cells.on_faces(1, k),
                                                cells.on_faces(n_directions - 1, k)};
  const double *face_viscosity = &on_faces[on_faces.size() - 2 * stride];
  for (std::size_t face = 0, j = 0; face < 4; ++face) {
    double *slot = &traces[at(4 * std::size_t(cell) + face, k)],
           *traction = slot + n_directions * n;
    for (std::size_t i = 0; i < n; ++i, ++j) {
      const auto stress = [&](const std::size_t row) { return on_faces[row * stride + j]; };
      const Vec2 normal = normals[4 * n * cell + j];
      Vec2 force = {stress(Rows::xx) * normal.x + stress(Rows::xy) * normal.y,
                    stress(Rows::xy) * normal.x + stress(Rows::yy) * normal.y};
      // What is left of the stress if dv/dn = 0: nu ((grad v)^T - I div v) n.
      const bool is_free = is_open && face == 1;
      if (is_free)
        force =
            0.5 * force + 0.5 * stress(extras + Rows::curl) * turn_right(normal) -
            (cells.rows.is_revolved ? 2. / 3 : 0.5) * stress(extras + Rows::divergence) * normal;
      slot[i] = values[0][j];
      slot[n + i] = values[1][j];
      traction[i] = force.x;
      traction[n + i] = force.y;
      if (n_directions == 3) {
        slot[2 * n + i] = values[2][j];
        traction[2 * n + i] =
            is_free ? -stress(extras + Rows::spin) * normal.y
                    : stress(Rows::x_swirl) * normal.x + stress(Rows::y_swirl) * normal.y;
      }
      traction[n_directions * n + i] = face_viscosity[j];
      traction[(n_directions + 1) * n + i] = face_viscosity[stride + j];
    }
  }
}

void ViscousStress::interior_fluxes(const Mode mode, const kernels::InteriorFace &face) {
  const std::size_t second = n_directions * n, third = 2 * second;
  const double penalty = penalty_factor * face.penalty, *weights = &face_weights[face.slots[0] * n];
  for (unsigned int k = 0; k < discretization.n_times(); ++k)
    for (std::size_t i = 0; i < n; ++i) {
      const std::size_t a = at(face.slots[0], k) + i, b = at(face.slots[1], k) + i;
      const double inverse_sum = 1 / (traces[a + third] + traces[b + third]),
                   share = traces[b + third] * inverse_sum, rest = traces[a + third] * inverse_sum,
                   damping = 2 * penalty * share * traces[a + third];
      for (std::size_t d = 0; d < second; d += n) {
        const double jump = traces[a + d] - traces[b + d];
        double flux =
                   damping * jump - share * traces[a + second + d] + rest * traces[b + second + d],
               shifted_jump = 0;
        if (mode == Mode::linearized) {
          const double here = traces[a + third + n], there = traces[b + third + n],
                       share_change = (rest * there - share * here) * inverse_sum,
                       base_jump = base_traces[a + d] - base_traces[b + d];
          flux += 2 * penalty * (share * share * here + rest * rest * there) * base_jump -
                  share_change * (base_traces[a + second + d] + base_traces[b + second + d]);
          shifted_jump = share_change * base_jump;
        }
        fluxes[a + d] = weights[i] * flux;
        fluxes[b + d] = -weights[i] * flux;
        fluxes[a + second + d] = weights[i] * (share * jump + shifted_jump);
        fluxes[b + second + d] = weights[i] * (shifted_jump - rest * jump);
      }
    }
}

void ViscousStress::boundary_fluxes(const Mode mode, const std::size_t edge, const double *data) {
  const BoundaryFace &face = faces.boundary[edge];
  const std::size_t second = n_directions * n, third = 2 * second,
                    n_times = discretization.n_times();
  const bool is_given = face.rule.velocity == FluxRule::given_velocity,
             is_slip = face.rule.velocity == FluxRule::slip;
  for (unsigned int k = 0; k < n_times; ++k)
    for (std::size_t i = 0; i < n; ++i) {
      const std::size_t a = at(4 * std::size_t(face.edge.cell) + 1, k) + i;
      std::array<double, 3> flux = {}, jump = {};
      for (std::size_t d = 0; d < n_directions; ++d) {
        flux[d] = -traces[a + second + d * n];
        if (!is_given && !is_slip)
          continue;
        const double given =
            data == nullptr || is_slip
                ? 0
                : data[((edge * discretization.n_components + cells.component(d)) * n_times + k) *
                           n +
                       i];
        jump[d] = traces[a + d * n] - given;
        flux[d] +=
            penalty_factor * face.penalty *
            (traces[a + third] * jump[d] +
             (mode == Mode::linearized ? traces[a + third + n] * (base_traces[a + d * n] - given)
                                       : 0));
      }
      if (const Vec2 normal = face.edge.normals[i]; is_slip)
        for (std::array<double, 3> *vector : {&flux, &jump}) {
          const double across = dot({(*vector)[0], (*vector)[1]}, normal);
          *vector = {across * normal.x, across * normal.y, 0};
        }
      for (std::size_t d = 0; d < n_directions; ++d) {
        fluxes[a + d * n] = face.edge.weights[i] * flux[d];
        fluxes[a + second + d * n] = face.edge.weights[i] * jump[d];
      }
    }
}

void ViscousStress::find_fluxes(const Mode mode, const double *data) {
  exchange.start_update(traces.data());
  for (std::size_t edge = 0; edge < faces.boundary.size(); ++edge)
    boundary_fluxes(mode, edge, data);
  exchange.finish_update(traces.data());
  for (const kernels::InteriorFace &face : faces.interior)
    interior_fluxes(mode, face);
}

void ViscousStress::lift_jumps(const unsigned int cell, const unsigned int k) {
  const std::size_t stride = cells.face_stride;
  for (std::size_t face = 0, j = 0; face < 4; ++face) {
    const double *jumps = &fluxes[at(4 * std::size_t(cell) + face, k, n_directions)];
    for (std::size_t i = 0; i < n; ++i, ++j) {
      const Vec2 normal = normals[4 * n * cell + j];
      on_faces[Rows::xx * stride + j] = jumps[i] * normal.x;
      on_faces[Rows::yy * stride + j] = jumps[n + i] * normal.y;
      on_faces[Rows::xy * stride + j] = jumps[i] * normal.y + jumps[n + i] * normal.x;
      on_faces[Rows::hoop * stride + j] = 0;
      if (n_directions == 3) {
        on_faces[Rows::x_swirl * stride + j] = jumps[2 * n + i] * normal.x;
        on_faces[Rows::y_swirl * stride + j] = jumps[2 * n + i] * normal.y;
      }
    }
  }
  cells.lift(cell, cells.rows.n_rows(), on_faces.data(), strains.data());
  cells.rows.remove_trace(strains.data());
}

void ViscousStress::integrate(const Mode mode, const unsigned int cell, const double factor,
                              double *result) {
  const Rows &rows = cells.rows;
  for (unsigned int k = 0; k < discretization.n_times(); ++k) {
    lift_jumps(cell, k);
    rows.scale(rows.n_rows(), 1, cells.weights(cell), stress_of(cell, k), 0, cell_stress.data());
    rows.scale(rows.n_rows(), -1, viscosities(mode, cell, k), strains.data(), 1,
               cell_stress.data());
    if (mode == Mode::linearized)
      rows.scale(rows.n_rows(), -1, &changes[cell * rows.stride],
                 &base_lifts[cell * rows.n_rows() * rows.stride], 1, cell_stress.data());
    cells.test(cell, k, cell_stress.data());
    for (std::size_t d = 0; d < n_directions; ++d) {
      double *factors = cells.on_faces(d, k);
      for (std::size_t face = 0; face < 4; ++face)
        for (std::size_t i = 0, from = at(4 * std::size_t(cell) + face, k, d); i < n; ++i)
          *factors++ = fluxes[from + i];
    }
  }
  cells.write(cell, factor, result);
}

void ViscousStress::add(const Mode mode, const double *data, const double *u, const double factor,
                        double *result) {
  if (mode == Mode::law)
    viscosity.begin();
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell)
    evaluate(mode, cell, u);
  find_fluxes(mode, data);
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell)
    integrate(mode, cell, factor, result);
}

void ViscousStress::add_exchanges(const double *data, const double *u, Vector &exchanges) {
  const auto view = discretization.boundary_view(exchanges, {0, discretization.n_components});
  for (unsigned int edge = 0; edge < faces.boundary.size(); ++edge) {
    const std::size_t cell = faces.boundary[edge].edge.cell;
    evaluate(Mode::law, cell, u);
    boundary_fluxes(Mode::law, edge, data);
    for (unsigned int k = 0; k < discretization.n_times(); ++k)
      for (std::size_t d = 0; d < n_directions; ++d)
        for (std::size_t i = 0; i < n; ++i)
          view.at(edge, cells.component(d), k)[i] += fluxes[at(4 * cell + 1, k, d) + i];
  }
}

double ViscousStress::viscosity_at(const std::size_t edge, const unsigned int k,
                                   const std::size_t i) const {
  const std::size_t cell = faces.boundary[edge].edge.cell;
  std::array<double, padded<double>(4UL * kernels::max_nodes_1d)> extrapolated;
  cells.extrapolate(cell, 1, viscosity.at(cell, k), extrapolated.data());
  // The extrapolation is of high order, but only the mean is sure to be positive.
  const double mean = traces[at(4 * cell + 1, k, 2 * n_directions) + i];
  return std::clamp(extrapolated[n + i], mean / 2, 2 * mean);
}

ViscousStress::Range ViscousStress::range() const {
  Range range = {HUGE_VAL, 0, 0};
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell)
    for (std::size_t q = 0; q < n * n; ++q) {
      const double value = viscosity.at(cell, discretization.n_times() - 1)[q];
      range = {std::min(range.least, value), range.mean + cells.weights(cell)[q] * std::log(value),
               std::max(range.greatest, value)};
    }
  const Communicator &communicator = discretization.communicator;
  return {communicator.min(range.least),
          std::exp(communicator.sum(range.mean) / discretization.mesh.area),
          communicator.max(range.greatest)};
}

void ViscousStress::linearize(const double *data, const double *u, const bool is_exact) {
  assert(discretization.n_times() == 1);
  changes.resize(frozen.size());
  base_lifts.resize(stresses.size());
  viscosity.begin();
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell) {
    evaluate(Mode::law, cell, u);
    viscosity.linearize(cell, u, strains.data(), is_exact);
  }
  find_fluxes(Mode::law, data);
  base_traces = traces;
  const std::size_t size = cells.rows.n_rows() * cells.rows.stride;
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell) {
    lift_jumps(cell, 0);
    std::copy_n(strains.data(), size, &base_lifts[cell * size]);
  }
}

double ViscousStress::change_at(const double *u) {
  double sum = 0;
  viscosity.begin();
  for (unsigned int cell = 0; cell < is_open_cell.size(); ++cell) {
    evaluate(Mode::law, cell, u);
    for (std::size_t q = 0; q < n * n; ++q)
      sum += cells.weights(cell)[q] *
             std::abs(std::log(viscosity.at(cell, 0)[q] / viscosity.base_values(cell)[q]));
  }
  return discretization.communicator.sum(complaint().empty() ? sum : HUGE_VAL) /
         discretization.mesh.area;
}
} // namespace prismflow
