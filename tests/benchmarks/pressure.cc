// One solve of the pressure system, as a line of JSON. contrib/scaling makes tables of them.
#include "../support/pressure_trial.h"

#include <prismflow/mesh_input/mesh_file.h>

#include <deal.II/base/mpi.h>

#include <iostream>

int main(int argc, char **argv) {
  using namespace prismflow;
  const std::vector<std::string> words(argv, argv + argc);
  if (words.size() != 5) {
    std::cerr << "Usage: pressure_benchmark MESH REFINEMENTS DEGREE amg|factorization\n";
    return 2;
  }
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::vector<std::string> notes;
  Problem problem;
  problem.mesh = read_mesh(words[1], Communicator(), notes);
  problem.refinements = std::stoi(words[2]);
  problem.space_degree = std::stoi(words[3]);
  problem.pressure_degree = problem.space_degree;
  problem.time_degree = 0;
  problem.boundaries = {{}};
  problem.pressure_preconditioner =
      words[4] == "amg" ? PressurePreconditioner::amg : PressurePreconditioner::factorization;
  const Domain domain(problem, Communicator());
  const prismflow::testing::PressureTrial trial(domain);
  if (domain.communicator.is_root())
    std::cout << "{\"triangles\": " << domain.mesh().n_global_triangles
              << ", \"iterations\": " << trial.n_iterations
              << ", \"setup\": " << trial.setup_seconds << ", \"solve\": " << trial.solve_seconds
              << "}\n";
}
