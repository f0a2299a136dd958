#pragma once

#include <prismflow/grid/triangle_mesh.h>
#include <prismflow/operators/discretization.h>
#include <prismflow/solvers/pressure_preconditioner.h>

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

  explicit operator bool() const { return static_cast<bool>(function); }

  double operator()(const Vec2 point, const double time, const Vec2 velocity = {}) const {
    return function ? function(point, time, velocity) : 0;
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
};

struct Temperature {
  double diffusivity = 1;
  ScalarField initial_value = {};
  /// The body force gains this vector times the temperature.
  Vec2 buoyancy = {};
};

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

  Degrees degrees() const;

  unsigned int n_components() const { return temperature ? 3 : 2; }

  /// Throws an InputError for a number out of range, or settings that contradict each other.
  void validate() const;
};
} // namespace prismflow
