#pragma once

#include <prismflow/grid/triangle_mesh.h>
#include <prismflow/operators/discretization.h>
#include <prismflow/problem/body_state.h>
#include <prismflow/solvers/pressure_preconditioner.h>

#include <complex>

namespace prismflow {
/// A given function of place and time, and for a body force of the velocity. An empty one is zero.
struct ScalarField {
  std::function<double(Vec2 point, double time, Vec2 velocity)> function;
  /// A field that does not is evaluated only once.
  bool depends_on_time = true;
  bool depends_on_velocity = false;
  /// How messages refer to it.
  std::string origin = "A given function";
  bool depends_on_place = true;
  /// For a source that depends on the scalars, in place of `function`. It gets their values in the
  /// order of Problem::scalars.
  std::function<double(Vec2 point, double time, Vec2 velocity, const double *scalars)> coupled = {};
  /// For measured data. Appends the times in a short interval at which the field has a corner; the
  /// steps see each of them, however near the next one is.
  std::function<void(Vec2 point, double start, double end, std::vector<double> &times)>
      find_corners = {};
  /// For measured data: how far noise may move a value. The steps do not follow that.
  std::function<double(Vec2 point, double time)> noise = {};

  explicit operator bool() const { return function || coupled; }

  double operator()(const Vec2 point, const double time, const Vec2 velocity = {}) const {
    return function ? function(point, time, velocity) : 0;
  }

  double operator()(const Vec2 point, const double time, const Vec2 velocity,
                    const double *scalars) const {
    return coupled ? coupled(point, time, velocity, scalars) : (*this)(point, time, velocity);
  }
};

/// The field's value; throws an InputError that gives the place if that is not a finite number.
double finite_value(const ScalarField &field, Vec2 point, double time, Vec2 velocity = {});

using VectorField = std::array<ScalarField, 2>;

enum class BoundaryType { wall, velocity, pressure, slip, periodic };

/// Which part of the initial velocity the fluid brings where it enters through a pressure boundary.
enum class Backflow { automatic, full, tangential, none };

struct Circle {
  Vec2 centre;
  double radius = 1;
};

struct BoundaryCondition {
  /// Names or numbers of the mesh's groups; "default" stands for all edges not named elsewhere.
  std::vector<std::string> names = {"default"};
  BoundaryType type = BoundaryType::wall;
  VectorField velocity = {};
  ScalarField pressure = {};
  /// If empty, `heat_flux` enters the fluid.
  ScalarField temperature = {};
  ScalarField heat_flux = {};
  std::optional<Circle> circle = {};
  Backflow backflow = Backflow::automatic;
  /// Where it was stated, as a prefix for messages.
  std::string origin = {};
  /// In place of `velocity`: the volume that enters in a unit of time, with the fully developed
  /// profile. It depends on the time alone.
  ScalarField flow_rate = {};
  /// The third component of `velocity`, in an axisymmetric problem.
  ScalarField swirl = {};
  /// A Domain adds such a condition for the axis.
  bool is_axis = false;
  /// If not empty, the boundary deforms. This is a function of the place in the mesh.
  VectorField displacement = {};

  bool is_wall() const { return type == BoundaryType::wall || type == BoundaryType::slip; }
};

/// Boundaries that move as one.
struct Body {
  /// As in BoundaryCondition.
  std::vector<std::string> names;
  /// Along x and y, and the angle about the pivot, as functions of the time alone.
  std::array<ScalarField, 3> displacement = {};
  /// In the mesh. It moves with the body, and is its centre of mass.
  Vec2 pivot = {};
  /// The directions that follow from the loads, from rest.
  std::array<bool, 3> is_free = {};
  /// The mass, again the mass, and the moment of inertia; all per depth, like the rest.
  BodyVector inertia = {};
  BodyVector stiffness = {};
  BodyVector damping = {};
  /// From outside the fluid.
  std::array<ScalarField, 3> load = {};
  std::string origin = {};

  /// Its names as one text.
  std::string label() const;

  bool moves(const unsigned int direction) const {
    return is_free[direction] || displacement[direction];
  }
};

struct Temperature {
  double diffusivity = 1;
  ScalarField initial_value = {};
  /// The body force gains this vector times the temperature.
  Vec2 buoyancy = {};
  /// See Scalar::source.
  ScalarField source = {};
};

/// A scalar that the flow carries, such as the temperature.
struct Scalar {
  struct Condition {
    /// As in BoundaryCondition.
    std::vector<std::string> names = {"default"};
    /// If empty, `flux` enters the fluid, and fluid that enters brings the initial value.
    ScalarField value = {};
    ScalarField flux = {};
    std::string origin = {};
  };

  std::string name;
  double diffusivity = 0;
  ScalarField initial_value = {};
  /// The body force gains this vector times the scalar.
  Vec2 buoyancy = {};
  /// Nothing diffuses through a boundary that none of these names.
  std::vector<Condition> boundaries = {};
  /// The rate at which it is made. This may depend on the velocity and on all scalars.
  ScalarField source = {};
  /// If not empty, fluid that enters brings this in place of the initial value.
  ScalarField inflow_value = {};

  const ScalarField &entering_value() const { return inflow_value ? inflow_value : initial_value; }
};

/// What adaptation aims for: the outputs if a steady problem has any, and else the fields.
enum class Goal { automatic, velocity, outputs };

/// How accurate the results must be. An AdaptiveFlow sees to it.
struct Accuracy {
  /// With 0 the mesh stays as given.
  double tolerance = 0;
  Goal goal = Goal::automatic;
  std::optional<double> most_triangles = {};
  /// These and the heat fluxes are the outputs: a steady run estimates their errors.
  std::vector<std::string> forces_on = {};
  std::vector<Vec2> probes = {};
};

struct Problem;

/// Which modes of the steady state are wanted. An AdaptiveFlow finds them.
struct Stability {
  unsigned int n_modes = 0;
  /// If set, the modes nearest to this eigenvalue, in place of the least stable ones.
  std::optional<std::complex<double>> near = {};
  bool adjoint = false;

  /// A number of the problem, of which the value is sought that makes the leading mode neutral.
  struct Critical {
    std::string name;
    /// That of this problem.
    double value = 0;
    /// The problem at another value. Collective.
    std::function<Problem(double value, const Communicator &communicator)> problem_at;
  };

  std::optional<Critical> critical = {};
};

class DataTable;
class StoredFlow;
class Term;
struct TermSetup;

enum class Scheme { improved, paper };
enum class ConvectionTreatment { automatic, explicit_sweeps, implicit };

/// Everything that defines a run. The members mirror the keys in doc/parameters.md; empty means
/// `auto`.
struct Problem {
  TriangleMesh mesh;
  unsigned int refinements = 0;

  double viscosity = 1;
  bool convection = true;
  VectorField body_force;
  VectorField initial_velocity;
  std::vector<BoundaryCondition> boundaries;
  std::optional<Temperature> temperature;

  Scheme scheme = Scheme::improved;
  unsigned int space_degree = 4;
  std::optional<unsigned int> time_degree;
  std::optional<unsigned int> pressure_degree;

  double end_time = 1;
  std::optional<double> step_size;
  std::optional<double> cfl;
  std::optional<double> largest_step;
  std::optional<double> largest_speed;
  double tolerance = 0;
  bool steady = false;

  std::optional<unsigned int> picard_iterations;
  std::optional<double> picard_tolerance;
  ConvectionTreatment convection_treatment = ConvectionTreatment::automatic;
  PressurePreconditioner pressure_preconditioner = PressurePreconditioner::automatic;
  double pressure_tolerance = 1e-12;

  /// Doubts about the input, as sentences. The run reports them with its own.
  std::vector<std::string> warnings;

  /// Scalars besides the temperature.
  std::vector<Scalar> more_scalars;
  /// Terms of the equations besides those that come with prismflow: see equations/term.h.
  std::vector<std::function<std::unique_ptr<Term>(const TermSetup &)>> more_terms;

  /// Pressures, forces and energies, given and reported, are this times those of the equations.
  double density = 1;
  /// If not empty, a uniform force along the periodic directions holds the mean over the fluid at
  /// this. It depends on the time alone.
  VectorField mean_velocity = {};
  /// If set, the run starts from this flow plus the initial velocity. Its scalars replace the
  /// initial values of the same name.
  std::shared_ptr<const StoredFlow> start = {};
  /// If set, a steady iteration begins here with each field whose result does not depend on that.
  std::shared_ptr<const StoredFlow> steady_guess = {};
  /// Those that the fields use. A run warns of one that is used beyond its rows.
  std::vector<std::shared_ptr<const DataTable>> tables = {};

  Accuracy accuracy = {};

  /// Whether x is an axis of symmetry, and y the radius.
  bool axisymmetric = false;
  /// The third components of the initial velocity and the body force.
  ScalarField initial_swirl = {};
  ScalarField swirl_force = {};

  /// If not empty, this is the kinematic viscosity, and a Domain makes `viscosity` a typical value
  /// of it. If it is `coupled`, it gets the shear rate sqrt(2 D:D) after all of `scalars()`,
  /// which include a swirl.
  ScalarField varying_viscosity = {};

  Stability stability = {};

  std::vector<Body> bodies = {};

  /// Whether there is a body, or a boundary that deforms.
  bool has_motion() const;

  bool has_modes() const { return stability.n_modes > 0; }

  /// Then the last of scalars() is the swirl.
  bool has_swirl() const;

  bool is_adaptive() const { return accuracy.tolerance > 0; }

  bool has_steady_outputs() const {
    return steady &&
           (has_modes() || temperature || !accuracy.forces_on.empty() || !accuracy.probes.empty());
  }

  /// All scalars in the order of their components.
  std::vector<Scalar> scalars() const;

  Degrees degrees() const;

  bool has_mean_velocity() const { return mean_velocity[0] || mean_velocity[1]; }

  unsigned int n_components() const { return velocity_components.count + scalars().size(); }

  /// Throws an InputError for a number out of range, or settings that contradict each other.
  void validate() const;
};
} // namespace prismflow
