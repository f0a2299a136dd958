// Sets up, steps and queries a flow with no parameter file.
#include <prismflow/flow/flow_solver.h>
#include <prismflow/problem/function_fields.h>

#include <deal.II/base/mpi.h>

#include <iostream>

#ifdef __AVX__
#error "Flags for one processor have leaked from the package."
#endif

/// A shear wave that decays as exp(-t).
class Wave : public dealii::Function<2> {
public:
  Wave() : dealii::Function<2>(2) {}

  double value(const dealii::Point<2> &x, const unsigned int component) const override {
    return component == 0 ? std::sin(x[1]) * std::exp(-get_time()) : 0;
  }
};

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const prismflow::VectorField wave = prismflow::vector_field(std::make_shared<Wave>());

  prismflow::Problem problem;
  problem.mesh = prismflow::TriangleMesh::rectangle({0, 0}, {1, 1}, 4, 4);
  problem.viscosity = 1;
  problem.initial_velocity = wave;
  problem.boundaries = {{{"default"}, prismflow::BoundaryType::velocity, wave}};
  problem.end_time = 1;

  prismflow::FlowSolver solver(problem);
  while (!solver.finished())
    solver.step();
  std::cout << solver.values_at({0.5, 0.5}).velocity.x << ' ' << solver.load_on("bottom").force.x
            << '\n';
}
