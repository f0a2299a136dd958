#include "equations/boundary_rules.h"
#include "equations/moving_slab.h"
#include "operators/viscous_stress.h"
#include "problem/seams.h"
#include "problem/varying_viscosity.h"

#include <prismflow/equations/slab_equations.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/problem/stored_flow.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
std::vector<bool> open_patches(const Domain &domain) {
  std::vector<bool> is_open;
  for (unsigned int patch = 0; patch < domain.mesh().patches.size(); ++patch)
    is_open.push_back(domain.condition(patch).type == BoundaryType::pressure);
  return is_open;
}

Offsets in_units_of(const Domain &domain, Offsets offsets) {
  offsets.density = domain.problem().density;
  return offsets;
}

/// For each component, what the iteration begins with, less its offset.
std::vector<std::function<double(Vec2)>>
initial_fields(const Domain &domain, const Discretization &discretization, const Offsets &offsets) {
  const Problem &problem = domain.problem();
  std::vector<std::function<double(Vec2)>> fields;
  for (std::size_t f = 0; f < discretization.fields.size(); ++f) {
    const Components own = discretization.fields[f].components;
    const std::optional<Components> guessed =
        problem.steady && problem.steady_guess && !domain.remembers_start(f)
            ? problem.steady_guess->find(discretization.fields[f].name)
            : std::nullopt;
    for (unsigned int c = 0; c < own.count; ++c)
      if (guessed)
        fields.emplace_back([&problem, component = guessed->first + c,
                             level = offsets.level(own.first + c)](const Vec2 point) {
          return problem.steady_guess->value(point, component) - level;
        });
      else
        fields.emplace_back(
            [&given = f == 0 ? problem.initial_velocity[c] : domain.scalars()[f - 1].initial_value,
             level = offsets.initial_level(own.first + c)](const Vec2 point) {
              return given(point, 0) - level;
            });
  }
  return fields;
}

std::vector<Field> fields_of(const Domain &domain) {
  std::vector<std::string> names;
  for (const Scalar &scalar : domain.scalars())
    names.push_back(scalar.name);
  return list_fields(names);
}

std::vector<double> diffusivities_of(const Domain &domain) {
  std::vector<double> diffusivities(velocity_components.count, domain.problem().viscosity);
  for (const Scalar &scalar : domain.scalars())
    diffusivities.push_back(scalar.diffusivity);
  return diffusivities;
}

ViscosityLaw viscosity_law(const Domain &domain, const Offsets &offsets) {
  const ScalarField &field = domain.problem().varying_viscosity;
  ViscosityLaw law = {
      [&field](const Vec2 point, const double time, const double *state) {
        return field(point, time, {}, state);
      },
      static_cast<bool>(field.coupled),
      field.depends_on_time,
      domain.problem().viscosity,
      {},
      {},
      [&domain](const double value, const Vec2 point, const double time, const double *state) {
        return viscosity_complaint(domain, value, point, time, state);
      }};
  for (unsigned int s = 0; s < domain.scalars().size(); ++s) {
    law.levels.push_back(offsets.level(scalar_component(s).first));
    law.units.push_back(domain.scales().fields[1 + s].typical);
  }
  return law;
}
} // namespace

SlabEquations::SlabEquations(const Domain &domain, Offsets own_offsets)
    : SlabEquations(domain, std::move(own_offsets), domain.problem().degrees()) {}

SlabEquations::SlabEquations(const Domain &domain, Offsets own_offsets, const Degrees degrees)
    : domain(domain), offsets(in_units_of(domain, std::move(own_offsets))),
      discretization(domain.mesh(), domain.communicator, degrees, fields_of(domain)),
      time(discretization.degrees.time, domain.problem().scheme == Scheme::improved,
           domain.motion() != nullptr),
      assembled([&] {
        Assembled result;
        assemble_geometry(discretization, result.geometry, result.metric);
        // The given functions need not repeat beyond a periodic seam.
        const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d();
        for (std::size_t i = 0; i < result.geometry.points.size(); ++i)
          result.geometry.points[i] =
              within_domain(domain.mesh().cells[i / n_points], result.geometry.points[i]);
        return result;
      }()),
      mass(discretization, geometry()), pressure_mass(discretization, domain.closed_pieces()),
      gradient(discretization, open_patches(domain)),
      transport(discretization, geometry(), assembled.metric, boundary_rules(domain),
                domain.problem().scheme == Scheme::paper, diffusivities_of(domain)),
      data(domain, discretization, geometry(), mass, time, offsets),
      backflow_guard(std::make_unique<BackflowGuard>(term_setup())),
      old_momentum(discretization.velocity_vector(1)),
      momentum(discretization.velocity_vector(time.size())) {
  if (domain.problem().varying_viscosity)
    transport.vary_viscosity(mass, assembled.metric, viscosity_law(domain, offsets));
  if (offsets.pressure != 0 || norm(offsets.gravity) > 0)
    interpolate_hydrostatic_pressure();
  if (domain.motion() != nullptr)
    moving = std::make_unique<MovingSlab>(*this, std::move(assembled.metric));
  else
    create_terms(builtin_terms());
  assembled.metric = {};
}

SlabEquations::SlabEquations(const SlabEquations &whole, const DualMetric &metric)
    : domain(whole.domain), offsets(whole.offsets),
      discretization(
          domain.mesh(), domain.communicator,
          {whole.discretization.degrees.velocity, whole.discretization.degrees.pressure, 0},
          fields_of(domain)),
      time(0, true), assembled{whole.geometry(), {}}, mass(discretization, geometry()),
      pressure_mass(whole.pressure_mass), gradient(whole.gradient),
      transport(discretization, geometry(), metric, boundary_rules(domain), false,
                diffusivities_of(domain)),
      data(domain, discretization, geometry(), mass, time, offsets),
      backflow_guard(std::make_unique<BackflowGuard>(term_setup())), hydrostatic(whole.hydrostatic),
      old_momentum(discretization.velocity_vector(1)), momentum(old_momentum) {}

void SlabEquations::create_terms(const std::vector<TermKind> &kinds) {
  set_inflow_values(term_setup(), transport);
  terms.clear();
  for (const TermKind &kind : kinds)
    terms.push_back(kind.create(term_setup()));
  for (const auto &create : domain.problem().more_terms)
    terms.push_back(create(term_setup()));
  terms.erase(std::remove(terms.begin(), terms.end(), nullptr), terms.end());
}

const StaggeredMesh &SlabEquations::mesh_at(const double tau) const {
  return moving ? moving->mesh_at(tau) : domain.mesh();
}

SlabEquations::~SlabEquations() = default;

void SlabEquations::interpolate_hydrostatic_pressure() {
  for (const PrimalCell &triangle : domain.mesh().triangles)
    for (const Vec2 node : discretization.pressure_basis().nodes())
      hydrostatic.push_back(-offsets.pressure_deviation(0, triangle.map(node)));
  pressure_mass.remove_mean(1, hydrostatic.data());
  discretization.pressure_exchange(1).update(hydrostatic.data());
}

double SlabEquations::hydrostatic_pressure(const unsigned int triangle, const Vec2 point) const {
  if (hydrostatic.empty())
    return 0;
  const Vec2 node =
      domain.mesh().triangles[triangle].map(discretization.pressure_basis().nodes()[0]);
  return *discretization.pressure_view(hydrostatic).at(triangle) +
         dot(offsets.gravity, point - node);
}

void SlabEquations::add_hydrostatic_pressure(const double factor, Vector &pressure) const {
  const auto to = discretization.pressure_view(pressure);
  const auto from = discretization.pressure_view(hydrostatic);
  for (unsigned int t = 0; !hydrostatic.empty() && t < to.n_cells(); ++t)
    for (unsigned int k = 0; k < to.n_times(); ++k)
      kernels::combine(factor, from.at(t), 1, to.at(t, 0, k), to.n_nodes(t));
  if (moving && norm(offsets.gravity) > 0)
    moving->add_displacements(factor * offsets.gravity, pressure);
}

void SlabEquations::make_pressure_whole(Vector &pressure) const {
  add_hydrostatic_pressure(1, pressure);
  kernels::combine(offsets.density, pressure.data(), 0, pressure.data(), pressure.size());
}

void SlabEquations::make_pressure_deviation(Vector &pressure) const {
  kernels::combine(1 / offsets.density, pressure.data(), 0, pressure.data(), pressure.size());
  add_hydrostatic_pressure(-1, pressure);
}

void SlabEquations::add_levels(const double factor, Vector &velocity) const {
  for (unsigned int c = 0; c < discretization.n_components; ++c) {
    const auto component = discretization.view(velocity, {c, 1});
    const double level = factor * offsets.level(c);
    for (unsigned int cell = 0; level != 0 && cell < component.n_cells(); ++cell)
      std::for_each_n(component.at(cell), component.n_values(cell),
                      [&](double &value) { value += level; });
  }
}

Vector SlabEquations::initial_velocity() const {
  const std::vector<std::function<double(Vec2)>> initial =
      initial_fields(domain, discretization, offsets);
  return project([&](const Vec2 point, const unsigned int c) { return initial[c](point); });
}

Vector SlabEquations::project(const std::function<double(Vec2, unsigned int)> &value) const {
  const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d();
  std::vector<double> values(discretization.n_components * n_points);
  Vector velocity = discretization.velocity_vector(1);
  const auto integrals = discretization.view(velocity, {0, discretization.n_components});
  for (unsigned int cell = 0; cell < integrals.n_cells(); ++cell) {
    // Point by point, so that a stored flow looks for each only once.
    for (std::size_t q = 0; q < n_points; ++q)
      for (unsigned int c = 0; c < discretization.n_components; ++c)
        values[c * n_points + q] = value(geometry().points[cell * n_points + q], c);
    for (unsigned int c = 0; c < discretization.n_components; ++c)
      mass.add_integrals(cell, &values[c * n_points], integrals.at(cell, c));
  }
  mass.apply_inverse(discretization.n_components, 1, velocity.data(), velocity.data());
  return velocity;
}

std::shared_ptr<const StoredFlow> SlabEquations::store(const Vector &fields) const {
  StoredFlow::Record record = {
      domain.communicator.concatenate(StoredFlow::describe_cells(mesh_at(1))),
      domain.communicator.concatenate({fields.begin(), fields.end()}),
      discretization.degrees.velocity,
      {}};
  for (const Scalar &scalar : domain.scalars())
    record.scalar_names.push_back(scalar.name);
  return std::make_shared<const StoredFlow>(std::move(record));
}

void SlabEquations::set_slab(const double start, const double duration, const Vector &old) {
  assert(duration >= 0 && old.size() == old_momentum.size());
  start_time = start;
  step = duration;
  old_values = &old;
  if (duration > 0)
    discretization.set_slab(start, duration);
  if (moving) {
    moving->pose();
    return backflow_guard->update(old, data, transport);
  }
  data.sample(start, duration);
  if (ViscousStress *stress = transport.stress()) {
    std::vector<double> times = time.rule.points;
    for (double &node : times)
      node = start + duration * node;
    stress->set_times(std::move(times));
  }
  for (const std::unique_ptr<Term> &term : terms)
    term->set_slab(start, duration);
  backflow_guard->update(old, data, transport);
  mass.apply(discretization.n_components, 1, old.data(), old_momentum.data());
  for (unsigned int c = velocity_components.count;
       domain.problem().scheme == Scheme::paper && c < discretization.n_components; ++c)
    transport.set_reference(c, integral(old, c) / domain.mesh().area);
}

double SlabEquations::mean_temperature() const {
  const Field *temperature = discretization.find_field("temperature");
  if (temperature == nullptr || old_values == nullptr)
    return 0;
  return integral(*old_values, temperature->components.first) / domain.mesh().area +
         offsets.level(temperature->components.first);
}

std::vector<double> SlabEquations::integrals(const Vector &velocity) const {
  assert(velocity.size() == old_momentum.size());
  const Layout &layout = discretization.velocity_layout();
  std::vector<double> sums(discretization.n_components);
  mass.apply(discretization.n_components, 1, velocity.data(), momentum.data());
  kernels::sum_fields(layout, 0, layout.n_cells(), discretization.n_components, nullptr,
                      momentum.data(), sums.data());
  domain.communicator.sum(sums.data(), sums.size());
  return sums;
}

Transport::Terms SlabEquations::transport_terms(const bool is_local) const {
  return !domain.problem().convection ? Transport::Terms::diffusion
         : is_local                   ? Transport::Terms::nonlinear_local
                                      : Transport::Terms::nonlinear;
}

void SlabEquations::sum_linearized_terms(const Vector &deviation, Vector &result,
                                         const bool is_local) const {
  transport.apply_linearized(transport_terms(is_local), data.boundary_values().data(),
                             deviation.data(), result.data(), -1);
  for (const std::unique_ptr<Term> &term : terms)
    term->add(deviation, result);
}

void SlabEquations::sum_terms(const Vector &deviation, Vector &result, const bool is_local) const {
  assert(deviation.size() == momentum.size() && result.size() == momentum.size() &&
         &deviation != &result);
  if (moving)
    return moving->sum_terms(deviation, MovingSlab::Part::all, result);
  transport.apply(transport_terms(is_local), data.boundary_values().data(), deviation.data(),
                  result.data(), -1);
  for (const std::unique_ptr<Term> &term : terms)
    term->add(deviation, result);
}

void SlabEquations::sum_inviscid_terms(const Vector &deviation, Vector &scratch,
                                       Vector &result) const {
  if (moving)
    return moving->sum_terms(deviation, MovingSlab::Part::inviscid, result);
  transport.apply(Transport::Terms::diffusion, data.boundary_values().data(), deviation.data(),
                  result.data());
  sum_terms(deviation, scratch);
  kernels::combine(1, scratch.data(), 1, result.data(), result.size());
}

const std::vector<double> &SlabEquations::squared_errors() const {
  return moving ? moving->squared_errors() : transport.squared_errors();
}

void SlabEquations::residual_without_pressure(const Vector &deviation, Vector &result) const {
  assert(step > 0 && old_values != nullptr);
  if (moving)
    return moving->sum_terms(deviation, MovingSlab::Part::less_inertia, result);
  const unsigned int n = time.size(), n_components = discretization.n_components;
  const Layout &layout = discretization.velocity_layout();
  sum_terms(deviation, result);
  mass.apply(discretization.n_fields(), 1, deviation.data(), momentum.data());
  kernels::mix_times(layout, n_components, {time.factors.b_inverse.data(), n, n, -1 / step},
                     momentum.data(), result.data(), true);
  kernels::mix_times(layout, n_components, {time.old_factors.data(), n, 1, 1 / step},
                     old_momentum.data(), result.data(), true);
}

void SlabEquations::deviation_residual(Solution &deviation, Vector &result) const {
  residual_without_pressure(deviation.velocity, result);
  gradient.add_gradient(time.size(), -1, deviation.pressure.data(), result.data());
}

void SlabEquations::forces(const Vector &velocity, Vector &result) const {
  Solution parts = {velocity, discretization.pressure_vector(time.size())};
  add_levels(-1, parts.velocity);
  sum_terms(parts.velocity, result);
  add_hydrostatic_pressure(1, parts.pressure);
  gradient.add_gradient(time.size(), 1, parts.pressure.data(), result.data());
}

void SlabEquations::residual(Solution &solution, Vector &result) const {
  discretization.pressure_exchange(time.size()).update(solution.pressure.data());
  Solution deviation = solution;
  add_levels(-1, deviation.velocity);
  make_pressure_deviation(deviation.pressure);
  deviation_residual(deviation, result);
}

void SlabEquations::divergence(const Vector &velocity, Vector &result) const {
  result = data.boundary_flux();
  gradient.add_transposed(time.size(), -1, velocity.data(), result.data());
  // What is left of the total is round-off, and would make the singular system inconsistent.
  pressure_mass.remove_total(time.size(), result.data());
}

std::string SlabEquations::complaint() const {
  for (unsigned int k = 0; moving && k < time.size(); ++k)
    if (std::string at_node = moving->instant(k).complaint(); !at_node.empty())
      return at_node;
  std::string own = transport.stress() != nullptr ? transport.stress()->complaint() : "";
  for (const std::unique_ptr<Term> &term : terms)
    own = own.empty() ? term->complaint() : own;
  return domain.communicator.first_text(own);
}

void SlabEquations::field_norms(const Vector &velocity, std::vector<double> &result) const {
  const unsigned int n_times = discretization.view(velocity).n_times();
  std::array<double, max_components> squares;
  kernels::weighted_dots(discretization.velocity_layout(), discretization.n_components, n_times,
                         mass.weights().data(), velocity.data(), velocity.data(), squares.data());
  domain.communicator.sum(squares.data(), discretization.n_components);
  result.clear();
  for (const Field &field : discretization.fields)
    result.push_back(std::sqrt(field.components.sum(squares.data()) / n_times));
  if (discretization.has_swirl())
    result.front() = result.back() = std::hypot(result.front(), result.back());
}

Norms SlabEquations::norms(const Vector &velocity, const unsigned int n_times) const {
  std::vector<double> all;
  field_norms({velocity.begin(),
               velocity.begin() + static_cast<std::ptrdiff_t>(old_momentum.size() * n_times)},
              all);
  all.resize(2);
  return {all[0], all[1]};
}

void SlabEquations::velocity_at(const double tau, const Vector &slab, Vector &instant) const {
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {time.basis.values(tau).data(), 1, time.size()}, slab.data(), instant.data());
}

void SlabEquations::pressure_at(const double tau, const Vector &slab, Vector &instant) const {
  kernels::mix_times(discretization.pressure_layout(), 1,
                     {time.basis.values(tau).data(), 1, time.size()}, slab.data(), instant.data());
}

void SlabEquations::hold_constant(const Solution &instant, Solution &slab) const {
  LagrangeBasis::Values ones;
  ones.fill(1);
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {ones.data(), time.size(), 1}, instant.velocity.data(), slab.velocity.data());
  kernels::mix_times(discretization.pressure_layout(), 1, {ones.data(), time.size(), 1},
                     instant.pressure.data(), slab.pressure.data());
}
} // namespace prismflow
