#include "equations/moving_slab.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/flow/flow_solver.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/problem/stored_flow.h>
#include <prismflow/stepping/steady_solver.h>
#include <prismflow/stepping/time_stepper.h>

#include <algorithm>

namespace prismflow {
namespace {
Problem with_fixed_mesh(Problem problem) {
  if (problem.is_adaptive())
    throw InputError("A FlowSolver keeps its mesh, so it cannot meet Accuracy/Tolerance. Give the "
                     "problem to an AdaptiveFlow, from analysis/adaptive_flow.h.");
  return problem;
}

void serialize_bodies(const std::vector<Body> &bodies, std::vector<BodyPath> &paths,
                      Archive &archive) {
  std::vector<std::string> labels(bodies.size());
  std::transform(bodies.begin(), bodies.end(), labels.begin(), std::mem_fn(&Body::label));
  std::string stored = join(labels, "; ");
  archive.text("flow/bodies", stored);
  if (stored != join(labels, "; "))
    throw InputError(concat("The checkpoint has the bodies \"", stored, "\", but this case has \"",
                            join(labels, "; "),
                            "\". Restore them and their order, or run without --resume."));
  for (std::size_t b = 0; b < paths.size(); ++b)
    for (unsigned int d = 0; d < 3; ++d) {
      const std::string name = concat("flow/body ", b, "/", d, "/");
      archive.number(name + "place", paths[b].start.place[d]);
      archive.number(name + "rate", paths[b].start.rate[d]);
      for (std::size_t k = 0; k < paths[b].rates.size(); ++k)
        archive.number(concat(name, k), paths[b].rates[k][d]);
    }
}
} // namespace

FlowSolver::FlowSolver(Problem problem, MPI_Comm communicator)
    : FlowSolver(std::make_shared<const Domain>(with_fixed_mesh(std::move(problem)),
                                                Communicator(communicator))) {}

FlowSolver::FlowSolver(std::shared_ptr<const Domain> checked_domain)
    : FlowSolver(std::move(checked_domain), Continuation()) {}

FlowSolver::FlowSolver(std::shared_ptr<const Domain> checked_domain,
                       const Continuation &continuation)
    : shared_domain(std::move(checked_domain)),
      slab_equations(*shared_domain, shared_domain->offsets()),
      flow{slab_equations.make_solution(slab_equations.time.size()),
           continuation.fields(slab_equations), continuation.time, continuation.time,
           continuation.n_steps},
      boundary_loads(slab_equations), momentum(flow.velocity),
      divergence_integrals(slab_equations.discretization.pressure_vector(1)),
      divergence_values(divergence_integrals) {
  flow.n_retries = continuation.n_retries;
  slab_equations.hold_constant({flow.velocity, divergence_values}, flow.slab);
  if (!slab_equations.offsets.label().empty())
    whole_flow.emplace();
  if (domain().problem().steady)
    stepper = std::make_unique<SteadySolver>(slab_equations, flow);
  else
    stepper = std::make_unique<TimeStepper>(slab_equations, flow);
  publish_state();
}

void FlowSolver::publish_state() {
  slab_equations.discretization.pressure_exchange(slab_equations.time.size())
      .update(flow.slab.pressure.data());
  if (whole_flow) {
    *whole_flow = flow;
    slab_equations.add_levels(1, whole_flow->slab.velocity);
    slab_equations.add_levels(1, whole_flow->velocity);
    slab_equations.make_pressure_whole(whole_flow->slab.pressure);
  }
  has_loads = false;
}

void FlowSolver::restore_slab() {
  if (MovingSlab *motion = slab_equations.motion())
    motion->paths = flow.bodies;
  slab_equations.set_slab(flow.slab_start, flow.time - flow.slab_start, flow.velocity);
  publish_state();
}

void FlowSolver::step() {
  if (finished())
    throw std::logic_error("The run has finished; there is no step left to take.");
  try {
    stepper->step();
  } catch (const RunFailure &failure) {
    const std::string complaint = slab_equations.complaint();
    restore_slab();
    throw RunFailure(complaint.empty() ? failure.what() : concat(failure.what(), " ", complaint));
  } catch (const std::runtime_error &) {
    restore_slab();
    throw;
  }
  publish_state();
}

void FlowSolver::run() {
  while (!finished())
    step();
}

double FlowSolver::unit_time(const double moment) const {
  return flow.time > flow.slab_start
             ? std::clamp((moment - flow.slab_start) / (flow.time - flow.slab_start), 0., 1.)
             : 1;
}

double FlowSolver::kinetic_energy() const {
  const Discretization &discretization = slab_equations.discretization;
  slab_equations.mass.apply(discretization.n_components, 1, flow.velocity.data(), momentum.data());
  double energy = 0;
  for (const Field &field : discretization.fields) {
    const auto velocity = discretization.view(flow.velocity, field.components);
    const auto weighted = discretization.view(momentum, field.components);
    for (unsigned int cell = 0;
         (field.components.first == 0 || field.name == swirl_name) && cell < velocity.n_cells();
         ++cell)
      energy += kernels::dot(velocity.at(cell), weighted.at(cell), velocity.n_values(cell)) / 2;
  }
  return domain().mesh().depth() * domain().problem().density * domain().communicator.sum(energy);
}

double FlowSolver::angular_momentum() const {
  const Discretization &discretization = slab_equations.discretization;
  if (!discretization.has_swirl())
    return 0;
  const DualGeometry &geometry = slab_equations.geometry();
  const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d();
  const auto swirl = discretization.view(flow.velocity, discretization.fields.back().components);
  std::array<double, PlaneBasis::max_size> values;
  double sum = 0;
  for (unsigned int cell = 0; cell < swirl.n_cells(); ++cell) {
    slab_equations.mass.evaluate(cell, swirl.at(cell), values.data());
    for (std::size_t q = 0, at = cell * n_points; q < n_points; ++q, ++at)
      sum += geometry.weights[at] * geometry.points[at].y * values[q];
  }
  return domain().mesh().depth() * domain().problem().density * domain().communicator.sum(sum);
}

double FlowSolver::divergence() const {
  slab_equations.pressure_at(1, slab_equations.data.boundary_flux(), divergence_integrals);
  slab_equations.gradient.add_transposed(1, -1, flow.velocity.data(), divergence_integrals.data());
  std::fill(divergence_values.begin(), divergence_values.end(), 0.);
  slab_equations.pressure_mass.add_inverse(1, 1, divergence_integrals.data(),
                                           divergence_values.data());
  return std::sqrt(domain().mesh().depth() *
                   domain().communicator.sum(
                       kernels::dot(divergence_integrals.data(), divergence_values.data(),
                                    slab_equations.discretization.pressure_layout().n_nodes())));
}

FlowValues FlowSolver::values_at(const Vec2 point, const double tau) const {
  const PointEvaluator evaluator(domain(), slab_equations.mesh_at(tau), {point});
  if (!evaluator.is_inside(0))
    throw InputError(concat("The point ", point, " is outside the domain."));
  return evaluator.evaluate(slab_equations, state().slab, tau)[0];
}

const BoundaryLoads &FlowSolver::loads() const {
  if (!has_loads)
    boundary_loads.compute_from_deviation(flow.slab);
  has_loads = true;
  return boundary_loads;
}

BodyState FlowSolver::body_state(const std::size_t body, const double tau) const {
  if (body >= domain().problem().bodies.size())
    throw std::out_of_range("The problem has no body of this number.");
  return slab_equations.motion()->bodies_at(tau)[body];
}

Vec2 FlowSolver::driving_force(const double tau) const {
  const LagrangeBasis::Values weights = slab_equations.time.basis.values(tau);
  Vec2 force;
  for (std::size_t k = 0; k < flow.driving_force.size(); ++k)
    force += weights[k] * flow.driving_force[k];
  return force;
}

Solution FlowSolver::snapshot(const double tau) const {
  Solution instant = slab_equations.make_solution(1);
  slab_equations.velocity_at(tau, state().slab.velocity, instant.velocity);
  slab_equations.pressure_at(tau, state().slab.pressure, instant.pressure);
  slab_equations.discretization.pressure_exchange(1).update(instant.pressure.data());
  return instant;
}

std::vector<std::string> FlowSolver::scalar_names() const {
  std::vector<std::string> names;
  for (const Scalar &scalar : domain().scalars())
    names.push_back(scalar.name);
  return names;
}

std::shared_ptr<const StoredFlow> FlowSolver::stored_flow() const {
  return slab_equations.store(state().velocity);
}

FlowSolver::Errors FlowSolver::errors(const VectorField &velocity, const ScalarField &pressure,
                                      const ScalarField &temperature,
                                      const ScalarField &swirl) const {
  const Discretization &discretization = slab_equations.discretization;
  const Solution instant = snapshot();
  // The pressure's mean and spread about it are updated together, as a large mean would cancel the
  // digits of a sum of squares.
  const std::size_t n_pieces = domain().closed_pieces().size();
  std::vector<double> areas(n_pieces), means(n_pieces);
  std::array<double, 3> squares = {};
  visit_sub_triangles(
      slab_equations.mesh_at(1), discretization.degrees,
      gauss_rule(Shape::triangle, discretization.degrees.velocity + 4),
      [&](const SubTrianglePoint &point, const double weight) {
        const FlowValues found = point.evaluate(discretization, instant);
        const Vec2 x = point.point(),
                   miss = found.velocity - Vec2{velocity[0](x, time()), velocity[1](x, time())};
        const unsigned int piece = domain().mesh().triangles[point.triangle_index()].piece;
        double &area = areas[piece], &mean = means[piece];
        const double deviation = found.pressure - pressure(x, time()) - mean;
        area += weight;
        mean += weight / area * deviation;
        squares[0] += weight * (dot(miss, miss) + std::pow(found.swirl - swirl(x, time()), 2));
        squares[1] += weight * deviation * deviation * (1 - weight / area);
        squares[2] += weight * std::pow(found.temperature - temperature(x, time()), 2);
      });
  for (std::size_t piece = 0; piece < n_pieces; ++piece) {
    const double constant = domain().closed_pieces()[piece]
                                ? domain().communicator.sum(areas[piece] * means[piece]) /
                                      domain().communicator.sum(areas[piece])
                                : 0;
    squares[1] += areas[piece] * std::pow(means[piece] - constant, 2);
  }
  domain().communicator.sum(squares.data(), squares.size());
  return {std::sqrt(squares[0]), std::sqrt(squares[1]), std::sqrt(squares[2])};
}

void FlowSolver::serialize(Archive &archive) {
  const Discretization &discretization = slab_equations.discretization;
  const auto require_same = [&](const std::string &name, const double value,
                                const std::string &what,
                                const std::optional<double> if_absent = {}) {
    double stored = archive.is_loading() ? if_absent.value_or(value) : value;
    archive.number("identity/" + name, stored);
    if (stored != value)
      throw InputError(concat(
          "The checkpoint belongs to another ", what, ": its ", name, " is ", exact_text(stored),
          ", this case's is ", exact_text(value),
          ". Restore the setting, or run without --resume; Flow/Start from can take up its flow."));
  };
  require_same("number of triangles", domain().mesh().n_global_triangles, "mesh");
  require_same("Space degree", discretization.degrees.velocity, "degree");
  // A checkpoint from before these flags existed had them off.
  require_same("Axisymmetric flag", domain().problem().axisymmetric ? 1 : 0, "kind of run", 0);
  require_same("motion flag", domain().problem().has_motion() ? 1 : 0, "kind of run", 0);
  require_same("Steady flag", domain().problem().steady ? 1 : 0, "kind of run");
  require_same("Time degree", discretization.degrees.time, "degree");
  require_same("Pressure degree", discretization.degrees.pressure, "degree");
  require_same("number of Temperature fields", static_cast<double>(domain().scalars().size()),
               "kind of run");
  require_same("mesh checksum", domain().fingerprint(), "mesh");
  const std::string names = join(scalar_names(), "\n");
  std::string stored_names = names;
  archive.text("flow/scalars", stored_names);
  if (stored_names != names)
    throw InputError(concat("The checkpoint has the scalars ", join(lines_of(stored_names), ", "),
                            ", but this case has ", join(scalar_names(), ", "),
                            ". Restore their names and their order, or run without --resume."));

  archive.number("flow/time", flow.time);
  archive.number("flow/slab start", flow.slab_start);
  archive.number("flow/steps", flow.n_steps);
  archive.number("flow/retries", flow.n_retries);
  if (domain().problem().has_motion())
    serialize_bodies(domain().problem().bodies, flow.bodies, archive);
  flow.driving_force.resize(domain().problem().has_mean_velocity() ? discretization.n_times() : 0);
  for (std::size_t k = 0; k < flow.driving_force.size(); ++k) {
    archive.number(concat("flow/driving force x ", k), flow.driving_force[k].x);
    archive.number(concat("flow/driving force y ", k), flow.driving_force[k].y);
  }
  const auto serialize_fields = [&](const std::string &label, FlowState &state) {
    archive.field(label + "flow/velocity", state.slab.velocity.data(), state.slab.velocity.size());
    archive.field(label + "flow/pressure", state.slab.pressure.data(),
                  discretization.pressure_layout().n_nodes() * discretization.n_times());
    archive.field(label + "flow/end velocity", state.velocity.data(), state.velocity.size());
  };
  // The whole solution serves any reader. The deviation has more digits, but only for these
  // offsets.
  serialize_fields("", whole_flow && !archive.is_loading() ? *whole_flow : flow);
  if (archive.is_loading()) {
    slab_equations.add_levels(-1, flow.slab.velocity);
    slab_equations.add_levels(-1, flow.velocity);
    slab_equations.make_pressure_deviation(flow.slab.pressure);
  } else {
    std::vector<double> cells = StoredFlow::describe_cells(slab_equations.mesh_at(1));
    archive.field("flow/cells", cells.data(), cells.size());
  }
  if (whole_flow)
    serialize_fields(slab_equations.offsets.label(), flow);
  stepper->serialize(archive);
  if (archive.is_loading())
    restore_slab();
}
} // namespace prismflow
