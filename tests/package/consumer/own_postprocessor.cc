// The whole program with one more result: the fluid's momentum along an axis.
#include <prismflow/app/program.h>

using namespace prismflow;

class Momentum : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Momentum axis", "x", "The component in `momentum.csv`.", "x|y");
  }

  explicit Momentum(const PostprocessorSetup &setup)
      : axis(setup.parameters.choice("Output/Momentum axis")),
        table(setup.output.table("momentum", "time,momentum")) {}

  void after_slab(const FlowSolver &solver) override {
    (table << solver.time() << solver.equations().integral(solver.state().velocity, axis))
        .end_row();
  }

private:
  unsigned int axis;
  Table &table;
};

int main(int argc, char **argv) {
  return run_program(argc, argv, {PostprocessorKind::of<Momentum>()});
}
