#pragma once

#include <prismflow/flow/point_evaluation.h>
#include <prismflow/flow/wall_profile.h>
#include <prismflow/stepping/stepper.h>

namespace prismflow {
/**
 * The solver as a library: set up from a Problem, step, query. Every call is collective, and MPI
 * must be running (dealii::Utilities::MPI::MPI_InitFinalize). doc/library.md has an example.
 *
 * Queries take the unit time `tau` within the last slab: 0 is its start, and 1 is time(). In an
 * axisymmetric flow, integrals are over the whole revolution.
 */
class FlowSolver {
public:
  /// Throws an InputError for a mistake in the problem, or if it needs an AdaptiveFlow.
  explicit FlowSolver(Problem problem, MPI_Comm communicator = MPI_COMM_WORLD);
  explicit FlowSolver(std::shared_ptr<const Domain> domain);

  /// Where a run stands that has come from another mesh.
  struct Continuation {
    double time = 0;
    unsigned int n_steps = 0;
    unsigned int n_retries = 0;
    /// The deviation of the velocity and the scalars at that time.
    std::function<Vector(const SlabEquations &)> fields = &SlabEquations::initial_velocity;
  };

  FlowSolver(std::shared_ptr<const Domain> domain, const Continuation &continuation);

  bool finished() const { return stepper->finished(); }

  /// One slab, or one Newton step of a steady problem. A RunFailure leaves the last good state.
  void step();
  /// Steps until finished.
  void run();

  double time() const { return flow.time; }

  /// The unit time of a moment in the last slab.
  double unit_time(double moment) const;
  /// Half the integral of the density times the squared velocity at time().
  double kinetic_energy() const;
  /// About the axis of a flow with swirl; else zero.
  double angular_momentum() const;
  /// The L2 norm of the discrete divergence at time().
  double divergence() const;
  /// Throws an InputError for a point outside the domain. For repeated use see PointEvaluator.
  FlowValues values_at(Vec2 point, double tau = 1) const;

  /// On the boundary of this name or number.
  Load load_on(const std::string &boundary, const double tau = 1) const {
    return loads().at(domain().patches_of(boundary), tau);
  }

  Passage passage_through(const std::string &boundary, const double tau = 1) const {
    return loads().passage(domain().patches_of(boundary), tau);
  }

  WallProfile profile_on(const std::string &boundary, const double tau = 1) const {
    return wall_profile(slab_equations, loads(), domain().patches_of(boundary), tau);
  }

  /// Of one of Problem::bodies.
  BodyState body_state(std::size_t body, double tau = 1) const;

  /// The force per mass that holds the mean velocity; zero if none is given.
  Vec2 driving_force(double tau = 1) const;

  const BoundaryLoads &loads() const;
  /// The fields at one instant, with the pressure's ghosts.
  Solution snapshot(double tau = 1) const;

  /// The velocity and the scalars at time(), for Problem::start. Include problem/stored_flow.h to
  /// look into it.
  std::shared_ptr<const StoredFlow> stored_flow() const;

  struct Errors {
    double velocity;
    double pressure;
    double temperature;
  };

  /// L2 errors at time(). With no pressure boundary, pressures are compared up to a constant.
  Errors errors(const VectorField &velocity, const ScalarField &pressure = {},
                const ScalarField &temperature = {}, const ScalarField &swirl = {}) const;

  /// `state().slab` holds the locally owned unknowns of `equations().discretization.dofs()`.
  const FlowState &state() const { return whole_flow ? *whole_flow : flow; }

  /// The state less `equations().offsets`, which has all the digits that the solver has.
  const FlowState &deviation() const { return flow; }

  const SlabEquations &equations() const { return slab_equations; }

  const Domain &domain() const { return *shared_domain; }

  Timings timings() const { return stepper->timings(); }

  /// Loading throws an InputError that names what differs if the mesh or a degree does.
  void serialize(Archive &archive);

  /// What has been learnt about the steps, and holds on any mesh.
  void serialize_control(Archive &archive) { stepper->serialize_control(archive); }

private:
  void publish_state();
  /// Poses the data of the last accepted slab again, which the loads and the divergence need.
  void restore_slab();
  std::vector<std::string> scalar_names() const;

  std::shared_ptr<const Domain> shared_domain;
  SlabEquations slab_equations;
  /// The deviation, and with the offsets if there are any.
  FlowState flow;
  std::optional<FlowState> whole_flow;
  std::unique_ptr<Stepper> stepper;
  mutable BoundaryLoads boundary_loads;
  mutable bool has_loads = false;
  /// M times the velocity; the integrals of its divergence, and that as a pressure.
  mutable Vector momentum;
  mutable Vector divergence_integrals;
  mutable Vector divergence_values;
};
} // namespace prismflow
